"""What a column's values say of it, whatever its header says."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.errors import InputError
from pitcast.intake.columns.header import Field, find_unit
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise
from pitcast.intake.files.cells import Column

SAMPLE = 2000
"""Cells that show what sort of column it is."""
_MOSTLY = 0.6
YES = frozenset({"yes", "y", "true", "x", "si", "sim", "oui", "ja", "да", "истина"})
NO = frozenset({"no", "n", "false", "nao", "non", "nein", "нет", "ложь"})


def sample(table: Table, field: Field, rows: Flags | bool = True) -> Column:
    """Filled cells, spread evenly over the table."""
    column = table.column(field)
    filled = np.flatnonzero(column.filled & rows)
    cells = column.take(filled[:: len(filled) // SAMPLE + 1])
    return cells.take(np.flatnonzero(cells.translate(lambda text: text.lower() not in table.vocabulary.blanks, bool)))


def holds_numbers(table: Table, field: Field) -> bool:
    from_text = table._parsed(sample(table, field))
    return len(from_text.values) > 0 and np.isfinite(from_text.values).mean() >= _MOSTLY


def holds_yes_or_no(table: Table, field: Field) -> bool:
    texts = sample(table, field).distinct[0]
    return bool(texts) and {normalise(text) for text in texts} <= YES | NO


def values_of(table: Table, field: Field) -> Floats:
    """Bare, with NaN for whatever is no number."""
    try:
        return table.numbers(field, needed=False)[0]
    except InputError:
        return table.parsed(field).values


def unit_of(table: Table, field: Field) -> str | None:
    try:
        return table.numbers(field, needed=False)[1]
    except InputError:
        return field.unit


def is_serial(values: Floats) -> bool:
    """Rows counted one by one."""
    given = values[np.isfinite(values)]
    return len(given) > 2 and bool((np.diff(given) == 1).all())


def rounding_step(values: Floats) -> float:
    """The power of ten that all values are multiples of."""
    given = values[np.isfinite(values)][:SAMPLE]
    for step in 10.0 ** np.arange(1, -6, -1):
        if np.allclose(given / step, np.round(given / step), rtol=0, atol=1e-4) and (step < 10 or len(given) >= 8):
            return float(step)
    return 0.0


def is_steady_within(values: Floats, groups: np.ndarray, slack: float = 0.0) -> bool:
    """Whether the values are the same within each group; false if no group has two."""
    spread = pd.Series(values).groupby(groups).agg(["min", "max", "count"])
    several = spread[spread["count"] > 1]
    return len(several) > 0 and bool((several["max"] - several["min"] <= slack).mean() >= 0.9)


def unknown_fields(table: Table) -> list[Field]:
    """Those that hold anything, and that no header or earlier evidence has explained."""
    return [
        field
        for field in table.fields
        if field.meaning is None
        and "other" not in field.ideas
        and field.index not in table.passed_over
        and table.column(field).filled.any()
    ]


def pass_over(table: Table, field: Field, reason: str) -> None:
    """`check` shows the reason beside the column."""
    table.reassign(field, None)
    table.used.pop(field.index, None)
    table.passed_over[field.index] = reason


def take_for(table: Table, field: Field, meaning: str, fit: float = 10.0) -> Field:
    """Give a column the meaning that its values show, unless the study has settled that meaning."""
    hint = table.source.columns.get(meaning)
    if hint and hint.name:
        pass_over(table, field, f"the study names the {meaning.replace('_', ' ')}")
        return table.fields[field.index]
    unit, odd_unit = find_unit(field.header, meaning, table.vocabulary)
    if hint and hint.unit:
        unit = table.vocabulary.unit_named(hint.unit)
        odd_unit = None
    table.fields[field.index] = replace(field, meaning=meaning, unit=unit, odd_unit=odd_unit, fit=fit)
    return table.fields[field.index]


def narrowed(table: Table, fields: list[Field], passes: Callable[[Field], object], reason: str) -> list[Field]:
    """The columns that pass, if any does. The others are passed over for `reason`."""
    passing = [field for field in fields if passes(field)] if len(fields) > 1 else fields
    for field in fields if passing else ():
        if field not in passing:
            pass_over(table, field, reason)
    return passing or fields


@contextmanager
def on_trial(table: Table) -> Iterator[None]:
    """Reading a column only to compare it leaves no note and no mark."""
    used = dict(table.used)
    with notes.collect():
        try:
            yield
        finally:
            table.used = used
