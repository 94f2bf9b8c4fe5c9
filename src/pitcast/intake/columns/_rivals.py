"""Columns that could have the same meaning. Their values decide between them, or the user is asked.

Afterwards the columns that still share a meaning say the same, or are filled on different rows.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from pitcast.arrays import Flags, Floats
from pitcast.errors import InputError
from pitcast.intake.columns._evidence import (
    holds_numbers,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unit_of,
    values_of,
)
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.files.cells import UNCALCULATED
from pitcast.units import MM_PER, MPA_PER

FACTORS = MM_PER | MPA_PER | {"%": 1.0, "fraction": 100.0}
LESSER = {
    "earlier": "it is of an earlier inspection",
    "predicted": "it is a prediction",
    "cluster": "it is the whole cluster's",
    "middle": "it is of the anomaly's middle",
}
"""Words by which a header says that it is of something else, which matters only beside one that does not."""


def ask_which(table: Table, first: Field, rival: Field) -> InputError:
    meaning = first.meaning or ""
    problem = f"{first.label} and {rival.label} could both be the {meaning.replace('_', ' ')}, and differ"
    return table._ask_between(problem, meaning, [first, rival])


def require_agreement(
    table: Table, fields: list[Field], rows: Flags, units: tuple[str, ...], slack: float = 0.0
) -> None:
    """`units` are those that a column which names none could be in; `slack` is in mm, MPa or percent."""
    if len(fields) < 2:
        leave_only(table, fields)
        return
    first, *rivals = sorted(fields, key=lambda field: (coarseness(table, field), -field.fit))
    kept = [first]
    for rival in rivals:
        if not agree(table, first, rival, rows, units, slack):
            raise ask_which(table, first, rival)
        if (rows & np.isnan(values_of(table, first)) & np.isfinite(values_of(table, rival))).any():
            kept.append(rival)
        else:
            pass_over(table, rival, f"it repeats {first.label}")
    leave_only(table, kept)


def coarseness(table: Table, field: Field) -> float:
    """Its rounding in mm, MPa or percent; infinite if it names no unit. Of columns that agree the finest is read."""
    unit = unit_of(table, field)
    return rounding_step(values_of(table, field)) * FACTORS[unit] if unit in FACTORS else np.inf


def agree(table: Table, first: Field, rival: Field, rows: Flags, units: tuple[str, ...], slack: float = 0.0) -> bool:
    """To within their rounding, on every row that both fill."""
    own = values_of(table, first)
    other = values_of(table, rival)
    shared = rows & np.isfinite(own) & np.isfinite(other)
    own = np.abs(own[shared])
    other = np.abs(other[shared])
    for pair in product(possible_units(table, first, units), possible_units(table, rival, units)):
        scale, other_scale = (FACTORS[unit] for unit in pair)
        rounding: Floats | float = 0.51 * max(rounding_step(own) * scale, rounding_step(other) * other_scale)
        if pair[0] != pair[1]:  # each was rounded from the truth, perhaps with a rounded factor
            rounding = 2 * rounding + (0.0 if slack else 0.005) * own * scale
        if (np.abs(own * scale - other * other_scale) <= rounding + slack + 1e-9).all():
            return True
    return False


def possible_units(table: Table, field: Field, units: tuple[str, ...]) -> tuple[str, ...]:
    unit = unit_of(table, field)
    return (unit,) if unit else units


def leave_only(table: Table, fields: list[Field]) -> None:
    """They rank equal, so that each fills the others' gaps. A unit that the study gives goes to whichever won."""
    if not fields or fields[0].is_named:
        return
    hint = table.source.columns.get(fields[0].meaning or "")
    for field in fields:
        table.fields[field.index] = replace(field, fit=fields[0].fit)
    if hint and hint.unit:
        take_for(table, fields[0], fields[0].meaning or "", fit=100.0)


def contenders(table: Table, meaning: str, rows: Flags) -> list[Field]:
    for field in table.candidates(meaning):
        cells = sample(table, field)
        has_digits = cells.translate(lambda text: any(map(str.isdigit, text)), bool).any() if len(cells) else True
        if not has_digits and not field.is_named and UNCALCULATED not in cells.distinct[0]:
            table.reassign(field, None)  # as "Wall" does over a column of surfaces
    fields = table.candidates(meaning)
    fields = narrowed(table, fields, lambda field: holds_numbers(table, field), "it holds no numbers")
    fields = narrowed(
        table,
        fields,
        lambda field: np.nan_to_num(values_of(table, field))[rows].any(),
        "it is empty where it is needed",
    )
    return without_lesser(table, fields)


def without_lesser(table: Table, fields: list[Field]) -> list[Field]:
    for idea, reason in LESSER.items():
        plain = [table.column(field).filled for field in fields if idea not in field.ideas]
        for field in [field for field in fields if idea in field.ideas] if plain else ():
            if idea in ("earlier", "predicted") or (table.column(field).filled & np.any(plain, axis=0)).any():
                pass_over(table, field, reason)
                fields = [other for other in fields if other != field]
    return fields
