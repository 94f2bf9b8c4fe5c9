"""A fleet's wastage readings by age: raw, or counted in classes of depth."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats, lattice_step
from pitcast.errors import InputError
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_serial,
    narrowed,
    pass_over,
    unit_of,
    unknown_fields,
    values_of,
)
from pitcast.intake.columns._rivals import require_agreement
from pitcast.intake.columns.grids import open_readings
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary
from pitcast.intake.readers.listing import Reading
from pitcast.study.plant import Fleet
from pitcast.units import MM_PER

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLASS = re.compile(rf"{_NUMBER}(?: ?(?:-|\u2013|to) ?{_NUMBER})? ?[(\[]?(?:mm|in|mils)?[)\]]?")
_OLDEST, _DEEPEST_MM, _FINEST_MM = 100, 50.0, 0.01


def read_wastage(
    fleet: Fleet, folder: Path = Path(), *, key: str = "fleet", vocabulary: Vocabulary | None = None
) -> Reading:
    """One record for each reading or class: `row`, `age`, `depth_mm`, `low_mm`, `high_mm` and `count`.

    A depth without bounds is the middle of a class as wide as the step between the depths.
    """
    words = (vocabulary or load_vocabulary()).for_readings("fleet")
    table = open_readings(
        fleet.surveys, folder, f"{key}.surveys", words, "age", "depth", lambda f: bool(_CLASS.fullmatch(f.header))
    )
    every_row = np.ones(len(table), dtype=bool)
    if (field := table.field("age")) is None:
        raise table.ask_column("age")
    for meaning, units in {"age": ("%",), "count": ("%",), "depth": ("mm", "in")}.items():
        fields = [each for each in table.candidates(meaning) if "spread" not in each.ideas]
        fields = narrowed(table, fields, lambda each: holds_numbers(table, each), "it holds no numbers")
        fields = narrowed(table, fields, lambda each: unit_of(table, each) != "%", "another gives it as a length")
        for serial in (each for each in fields if meaning == "count" and _counts_rows(table, each)):
            pass_over(table, serial, "it only counts the rows")
        require_agreement(table, [each for each in fields if each.index not in table.passed_over], every_row, units)
    field = table.field("age") or field
    spread = [each for each in table.fields if "spread" in each.ideas]
    for other in table._unread_numbers() if spread else ():
        if re.search(r"\d", other.header) and other.index not in table.passed_over:
            raise InputError(
                f"{table.sheet.place}: {other.label} seems to be a class of depth with no end. Head it with both "
                f"bounds, like 1-2, or list it under {table.key}.ignore."
            )
    table.text(field)
    parts: list[tuple[Any, Any, Floats, Field]] = [
        (*_bounds(each.header), _counts(table, each, 0), each) for each in spread
    ] or [_of_rows(table)]
    has_reading = np.any([np.isfinite(low) & (count > 0) for low, _, count, _ in parts], axis=0)
    age = table.numbers(field, has_reading)[0]
    table.refuse(has_reading & ~((age >= 0) & (age <= _OLDEST)), field, "is not an age in years")
    if not has_reading.any():
        raise InputError(f"{table.sheet.place}: holds no reading. Fill in the depths and their counts.")
    if not has_reading.all():
        notes.assume(f"{table.at(~has_reading)}: no reading.")
    records = []
    for low, high, count, own in parts:
        if own.unit is None:
            notes.assume(f"{table.sheet.place}: the depths name no unit, and are taken to be in mm.")
        if own.unit not in (None, *MM_PER):
            raise InputError(f"{table.sheet.place}: {own.label} is a percentage, and classes must be lengths.")
        scale, table.used[own.index] = MM_PER[own.unit or "mm"], f"depth, in {own.unit or 'mm'}"
        is_odd = has_reading & ((low < 0) | (high < low) | (high * scale > _DEEPEST_MM))
        table.refuse(
            is_odd,
            own,
            f"is not between 0 and {_DEEPEST_MM:g} mm",
            f"Correct it, or set {table.key}.columns.depth.unit.",
        )
        columns = {"row": table.rows, "age": age, "low_mm": low * scale, "high_mm": high * scale, "count": count}
        records.append(pd.DataFrame(columns).dropna())
    every = pd.concat(records).assign(depth_mm=lambda rows: (rows["low_mm"] + rows["high_mm"]) / 2)
    half_mm = (every["low_mm"] == every["high_mm"]) * max(lattice_step(every["depth_mm"].to_numpy()), _FINEST_MM) / 2
    every = every.assign(low_mm=(every["low_mm"] - half_mm).clip(lower=0), high_mm=every["high_mm"] + half_mm).round(9)
    every = (
        every[every["count"] > 0].astype({"count": "int64"}).sort_values(["age", "depth_mm", "row"], ignore_index=True)
    )
    return Reading(every[["row", "age", "depth_mm", "low_mm", "high_mm", "count"]], [table])


def _bounds(text: str) -> tuple[float, float]:
    found = _CLASS.fullmatch(text)
    low, high = (float(each.replace(",", ".")) for each in (found[1], found[2] or found[1])) if found else (np.nan,) * 2
    return low, high


def _counts(table: Table, field: Field, blank: float) -> Floats:
    table.text(field)
    counts = np.nan_to_num(table.numbers(field)[0], nan=blank)
    table.refuse((counts < 0) | (counts % 1 > 0) | (counts > 1e9), field, "is not a count", "Give a whole number.")
    return counts


def _of_rows(table: Table) -> tuple[Floats, Floats, Floats, Field]:
    counted, depth, start, end = (table.field(name) for name in ("count", "depth", "depth_from", "depth_to"))
    counts = _counts(table, counted, np.nan) if counted else np.ones(len(table))
    if counted and (sized := depth or start):
        table.refuse(np.isnan(counts) & table.column(sized).filled, counted, "is empty", "Give a whole number.")
    elif len(table):
        _ask_about_unnamed_counts(table)
        notes.assume(f"{table.sheet.place}: no counts are given, so each row is one reading.")
    if start and end:
        table.text(end)
        return table.numbers(start)[0], table.numbers(end)[0], counts, start
    if depth is None:
        raise table.ask_column("depth")
    low, high = table.column(depth).translate(_bounds, float).T
    if (high > low).any():
        table.refuse(np.isnan(low) & table.column(depth).filled, depth, "is not a class like the others")
        return low, high, counts, depth
    values, unit = table.numbers(depth)
    if unit in ("%", "fraction"):
        values, unit = _from_percent(table, depth, values * (100 if unit == "fraction" else 1))
    return values, values, counts, Field(depth.index, depth.header, "depth", unit)


def _ask_about_unnamed_counts(table: Table) -> None:
    """In a table of classes no age has the same depth twice, and a column of whole numbers stands beside them."""
    keys = [field for meaning in ("age", "depth", "depth_from") for field in table.candidates(meaning)[:1]]
    is_binned = not pd.DataFrame({field.index: table.column(field).strings() for field in keys}).duplicated().any()
    for field in unknown_fields(table) if is_binned and "count" not in table.source.columns else ():
        values = values_of(table, field)
        if (values % 1 == 0).all() and not is_serial(values) and not field.ideas and np.ptp(values) > 0:
            problem = f"{field.label} could be the number of readings of each depth"
            choices = [table._name_of(field), "none"]
            raise table._ask(problem, ("columns", "count", "name"), "columns.count to it, or to none", choices, [field])


def _counts_rows(table: Table, field: Field) -> bool:
    return field.ideas == {"number"} and not field.is_named and is_serial(values_of(table, field))


def _from_percent(table: Table, depth: Field, percent: Floats) -> tuple[Floats, str | None]:
    if (original := table.field("nominal")) is None:
        raise InputError(
            f"{table.sheet.place}: {depth.label} is a percentage, and wastage must be a length. Add a column of the "
            "original thickness, or give the wastage in mm."
        )
    table.text(original)
    thickness, unit = table.numbers(original)
    table.refuse(np.isfinite(percent) & np.isnan(thickness), original, "is empty", "Fill it in.")
    return percent / 100 * thickness, unit
