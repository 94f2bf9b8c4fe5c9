"""Decides between columns that could each place a row: odometers, stations, offsets and joint numbers."""

import re

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.intake.columns._evidence import (
    holds_numbers,
    holds_yes_or_no,
    is_serial,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    unit_of,
    values_of,
)
from pitcast.intake.columns._rivals import (
    LESSER,
    agree,
    ask_which,
    contenders,
    leave_only,
    require_agreement,
    without_lesser,
)
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_ALONG = ("m", "ft", "km", "mi", "mm")
_SAME_PLACE_MM = 20.0
"""Positions closer than this match the same anomalies."""
_COARSE_MM = 500.0
"""A position that is rounded to more than this cannot match anomalies."""


def settle_places(table: Table) -> None:
    """The meanings that every row has."""
    every = np.ones(len(table), dtype=bool)
    _pass_over_an_earlier_run(table)
    _settle_joint(table)
    _settle_distance(table)
    fields = contenders(table, "offset", every)
    fields = narrowed(table, fields, lambda field: "peak" not in field.ideas, "it is of the deepest point")
    require_agreement(table, fields, every, _ALONG, _SAME_PLACE_MM)
    for meaning in ("weld_distance", "downstream_offset") + ("end_distance", "end_offset") * (
        not table.field("length")
    ):
        require_agreement(table, contenders(table, meaning, every), every, _ALONG, _SAME_PLACE_MM)


def _pass_over_an_earlier_run(table: Table) -> None:
    """A column headed with a year, beside one that is not, is of an earlier run if it lacks anomalies that the other
    has, and is shallower where it has them. Then so is every other column with that year."""
    depths = [field for field in table.candidates("depth") if holds_numbers(table, field)]
    plain = [field for field in depths if not field.unknown and not field.ideas & set(LESSER)]
    for field in depths if plain else ():
        years = {word for word in field.unknown if re.fullmatch(r"(19|20)\d\d", word)}
        own = values_of(table, field)
        current = values_of(table, plain[0])
        if not years or field.is_named or unit_of(table, field) != unit_of(table, plain[0]):
            continue
        is_a_part = (
            not (np.isfinite(own) & np.isnan(current)).any() and np.isfinite(own).sum() < np.isfinite(current).sum()
        )
        if is_a_part and np.nansum(own - current) < 0:
            notes.assume(f"{table.sheet.place}: the columns of {min(years)} are of an earlier run, and are not read.")
            for other in (each for each in table.fields if each.meaning and years & set(each.unknown)):
                if not other.is_named and len(table.candidates(other.meaning or "")) > 1:
                    pass_over(table, other, "it is of an earlier run")


def _settle_joint(table: Table) -> None:
    def has_digits(field: Field) -> bool:
        cells = sample(table, field)
        return len(cells) > 0 and cells.translate(lambda text: any(map(str.isdigit, text)), bool).mean() > 0.5

    for field in table.candidates("joint"):
        is_words = "number" not in field.ideas and not has_digits(field) and len(sample(table, field).distinct[0]) < 4
        if not field.is_named and (is_words or holds_yes_or_no(table, field)):
            table.reassign(field, None)
    fields = narrowed(table, table.candidates("joint"), has_digits, "it holds no joint numbers")
    fields = narrowed(table, fields, lambda field: len(sample(table, field).distinct[0]) > 1, "it never changes")
    fields = narrowed(table, fields, lambda field: "number" in field.ideas or not field.unknown, "it is no number")
    fields = without_lesser(table, fields)
    most = max((table.column(field).filled.sum() for field in fields), default=0)
    fields = narrowed(table, fields, lambda field: 2 * table.column(field).filled.sum() > most, "it is mostly empty")
    for rival in fields[1:]:
        shared = table.column(fields[0]).filled & table.column(rival).filled
        pairs = pd.DataFrame({each.index: table.column(each).distinct[1][shared] for each in (fields[0], rival)})
        joints = pairs.nunique()
        # Two numberings may part ways at a weld, which one counts to the joint before it.
        if joints.min() < 0.8 * joints.max() or len(pairs.drop_duplicates()) > 2 * joints.max():
            raise ask_which(table, fields[0], rival)
        pass_over(table, rival, f"it numbers the same joints as {fields[0].label}")
        if not table.column(fields[0]).shown.filter(shared).equals(table.column(rival).shown.filter(shared)):
            notes.assume(f"{table.sheet.place}: joints are named by {fields[0].label}, not by {rival.label}.")


def _settle_distance(table: Table) -> None:
    every = np.ones(len(table), dtype=bool)
    fields = contenders(table, "distance", every)
    fields = narrowed(table, fields, lambda field: not is_serial(values_of(table, field)), "it only counts the rows")
    fields = narrowed(table, fields, lambda field: np.nanstd(values_of(table, field)) > 0, "it never changes")
    if len(fields) > 1 and max(_orderliness(values_of(table, field)) for field in fields) > 0.98:
        for field in [field for field in fields if _orderliness(values_of(table, field)) < 0.8]:
            table.reassign(field, None)  # it may yet prove to be the offset from the weld
            fields.remove(field)
    if len(fields) < 2:
        leave_only(table, fields)
        return
    steps = {field: _step_mm(table, field) for field in fields}
    fields = narrowed(table, fields, lambda field: steps[field] <= _COARSE_MM, "it is rounded too coarsely")
    if all(agree(table, fields[0], rival, every, _ALONG, _SAME_PLACE_MM) for rival in fields[1:]):
        finest = max(min(steps[field] for field in fields), _SAME_PLACE_MM)
        fields = narrowed(table, fields, lambda field: steps[field] <= finest, "another gives it more finely")
    else:
        stations = [field for field in fields if "station" in field.ideas and not field.ideas & {"tool", "odometer"}]
        if any(
            field.ideas & {"odometer", "distance", "tool"} and not field.unknown
            for field in set(fields) - set(stations)
        ):
            fields = narrowed(table, fields, lambda field: field not in stations, "it is the surveyed station")
        for station in (field for field in stations if field not in fields):
            notes.assume(
                f"{table.sheet.place}: distances are those of {fields[0].label}, not of {station.label}, which "
                "differs. Digs, repairs and segments must be on the same scale."
            )
    require_agreement(table, fields, every, _ALONG, _SAME_PLACE_MM)


def _orderliness(values: Floats) -> float:
    """The share of steps that go the usual way."""
    steps = np.diff(values[np.isfinite(values)])
    return max((steps >= 0).mean(), (steps <= 0).mean()) if len(steps) else 1.0


def _step_mm(table: Table, field: Field) -> float:
    """A station that names no unit is taken to be in km if it spans under a hundredth of another column."""
    values = values_of(table, field)
    widest = max(np.nanstd(values_of(table, other)) for other in table.candidates("distance"))
    unit = unit_of(table, field) or ("km" if np.nanstd(values) < widest / 100 else "m")
    return rounding_step(values) * MM_PER[unit]
