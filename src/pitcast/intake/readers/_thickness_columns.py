"""Which columns of a circuit's sheet hold readings.

Every column of numbers that are like the readings is accounted for: as a reading, a limit, something worked out from
the readings, or a question.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.errors import InputError
from pitcast.intake.columns import _rivals
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_serial,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unit_of,
    values_of,
)
from pitcast.intake.columns.dates import (
    _dated_part,
    _holds_dates,
)
from pitcast.intake.columns.header import Field, understand
from pitcast.intake.columns.table import Table
from pitcast.intake.readers._thickness_header import label_of, names_a_side
from pitcast.units import MM_PER

UNITS = ("mm", "in", "mils")
_ALIKE = 1.6
"""Readings of one location are within this factor of each other, in the median."""
_THINNEST_MM = 0.5
_THICKEST_MM = 200.0
_NOT_MEASURED = {"other", "loss", "mean", "peak", "depth", "diameter", "distance", "length", "width", "age", "years"}


def find_readings(table: Table, usual_mm: float | None) -> list[Field]:
    """Gives them the meaning `thickness`. `usual_mm` is the study's nominal or minimum."""
    stated = stated_roles(table)
    for index, role in stated.items():
        if role == "none":
            pass_over(table, table.fields[index], "the study says it holds no readings")
        else:
            table.fields[index] = replace(table.fields[index], meaning="thickness", is_named=True)
    hint = table.source.columns.get("thickness")
    if hint and hint.name:
        return table.candidates("thickness")
    _require_a_row_for_each_location(table)
    _find_first_readings(table)
    dated_minima = [each for each in table.candidates("minimum") if _dated_part(each.header, table.vocabulary)]
    for field in dated_minima if not table.field("thickness") else ():
        if "required" not in field.ideas and not field.is_named:
            take_for(table, field, "thickness")  # "Min WT Apr-2016"
    numeric = [field for field in table.fields if _could_be_read(table, field)]
    sure = [field for field in numeric if field.is_named or _is_headed_as_a_reading(table, field)]
    sure = sure or _least_of_its_own(table) or _like_the_nominal(table, numeric, usual_mm)
    if not sure:
        raise table.ask_column("thickness")
    model = max(sure, key=lambda field: (field.meaning == "thickness", _friends(table, field, sure), field.fit))
    for field in table.candidates("thickness"):
        table.reassign(field, None)
    alike = [field for field in numeric if field.is_named or _are_alike(table, field, model)]
    _warn_of_unlike(table, [field for field in sure if field not in alike])
    given_unit = hint and hint.unit and table.vocabulary.unit_named(hint.unit)
    for field in alike or sure:
        unit = given_unit or field.unit or _unit_in_title(table)
        table.fields[field.index] = replace(field, meaning="thickness", unit=unit)
    _pass_over_derived(table)
    return sorted(table.candidates("thickness"), key=lambda field: field.index)


def stated_roles(table: Table) -> dict[int, str]:
    """The study's `thickness_columns`, by column."""
    stated = getattr(table.source, "thickness_columns", {})
    return {table._named(name, "thickness_columns").index: role for name, role in stated.items()}


def _require_a_row_for_each_location(table: Table) -> None:
    location = table.field("location")
    is_across = sum("tml" in field.ideas and holds_numbers(table, field) for field in table.fields) > 2
    is_across &= location is None or names_a_side(location, table.vocabulary)
    if is_across or (location and _holds_dates(table, sample(table, location)).mean() > 0.3):
        raise InputError(
            f"{table.sheet.place}: has a column for each location. Give it a row for each instead; Excel's Paste "
            "Special can transpose it."
        )


def _find_first_readings(table: Table) -> None:
    """An "initial thickness" that has its own "initial date" was measured."""

    def words_for_original(field: Field) -> set[str]:
        return {phrase for phrase, ideas in table.vocabulary.headers._phrases(field.header) if "original" in ideas}

    for field in table.candidates("nominal"):
        own_dates = [
            each
            for each in table.fields
            if "date" in each.ideas and words_for_original(each) & words_for_original(field)
        ]
        if own_dates and not field.is_named and "nominal" not in field.ideas and len(table.candidates("date")):
            table.fields[field.index] = replace(field, meaning="thickness", ideas=field.ideas - {"original"})
            take_for(table, own_dates[0], "date")


def _could_be_read(table: Table, field: Field) -> bool:
    if field.index in table.passed_over or not table.column(field).filled.any():
        return False
    if field.meaning == "thickness" and (field.is_named or not field.unknown):
        return (
            field.is_named
            or np.isfinite(values_of(table, field)).sum() >= _holds_dates(table, sample(table, field)).sum()
        )
    is_lettered = names_a_side(field, table.vocabulary) and not field.is_named  # N is a number's, and D a depth's
    is_open = field.meaning in (None, "thickness") and not field.ideas & _NOT_MEASURED
    whole_words = " ".join(word for word in label_of(field.header, table.vocabulary).split() if len(word) > 2)
    is_a_letter = _NOT_MEASURED.isdisjoint(understand(0, whole_words, table.vocabulary).ideas)
    is_limit = field.meaning in ("nominal", "minimum") or "original" in field.ideas
    if is_limit or not (is_open or (is_lettered and is_a_letter)):
        return False
    values = values_of(table, field)
    is_headed = _dated_part(field.header, table.vocabulary) or names_a_side(field, table.vocabulary)
    if not (np.isfinite(values).any() if is_headed else holds_numbers(table, field)):
        return False
    if not any(_THINNEST_MM <= pd.Series(values).median() * MM_PER[unit] <= _THICKEST_MM for unit in UNITS):
        return False
    return not (is_serial(values) and np.nanmin(values) <= 1) and not (
        field.meaning == "location" and _is_whole(values)
    )


def _is_whole(values: Floats) -> bool:
    return rounding_step(values) >= 1 and np.nanmedian(values) < 50  # a wall in mils is more


def _is_headed_as_a_reading(table: Table, field: Field) -> bool:
    is_dated = _dated_part(field.header, table.vocabulary) is not None
    is_a_side = names_a_side(field, table.vocabulary) and not _is_whole(values_of(table, field))
    return field.meaning == "thickness" or is_dated or is_a_side or "side" in field.ideas


def _least_of_its_own(table: Table) -> list[Field]:
    """With no other reading, a "Min" beside a mean or beside the required minimum is the reading."""
    plain = [field for field in table.candidates("minimum") if "required" not in field.ideas and not field.is_named]
    has_company = len(table.candidates("minimum")) > len(plain) or any(f.ideas & {"mean", "peak"} for f in table.fields)
    return [take_for(table, field, "thickness") for field in plain if has_company]


def _like_the_nominal(table: Table, numeric: list[Field], usual_mm: float | None) -> list[Field]:
    """Headers such as "Current" say nothing, but their values lie about the nominal."""
    if nominal := table.field("nominal"):
        return [field for field in numeric if _are_alike(table, field, nominal)]
    medians = {field: np.nanmedian(values_of(table, field)) for field in numeric}
    shares = {
        field: [median * MM_PER[unit] / (usual_mm or np.nan) for unit in UNITS] for field, median in medians.items()
    }
    return [field for field in numeric if field.unit and any(0.5 < share < 3 for share in shares[field])]


def _in_units_of(table: Table, field: Field, model: Field) -> Floats:
    units = unit_of(table, field), unit_of(table, model)
    scale = MM_PER[units[0]] / MM_PER[units[1]] if units[0] in MM_PER and units[1] in MM_PER else 1.0
    return values_of(table, field) * scale


def _are_alike(table: Table, field: Field, model: Field) -> bool:
    own = _in_units_of(table, field, model)
    other = values_of(table, model)
    shared = (own > 0) & (other > 0)
    if not (own > 0).any() or not (other > 0).any():
        return field == model
    ratio = np.median(own[shared] / other[shared]) if shared.any() else np.median(own[own > 0]) / np.nanmedian(other)
    return bool(1 / _ALIKE < ratio < _ALIKE)


def _friends(table: Table, field: Field, others: list[Field]) -> int:
    return sum(_are_alike(table, other, field) for other in others[:20])


def _warn_of_unlike(table: Table, fields: list[Field]) -> None:
    """Readings in another unit, or of a wall that has gone fast, are unlike the others."""
    for field in fields:
        label = label_of(field.header, table.vocabulary)
        if not table.vocabulary.headers.read(label).unknown or "side" in field.ideas:
            take_for(table, field, "thickness")
        else:
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, since its values are unlike the readings. If they "
                f"are readings, say so in {table.key}.thickness_columns."
            )


def _unit_in_title(table: Table) -> str | None:
    """As in "Wall thickness (mm)" or "All readings in inches"."""
    cells = [cell for row in table.sheet.top(table.header.first_row - 1) for cell in row if cell]
    found = set()
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        ideas = table.vocabulary.headers.read(cell).ideas
        spelt = re.sub(r"\bin (?=\w)", "", f"{cell} {following}" if ideas == ("unit",) else cell)
        if not re.search(r"\d", spelt) and {"wall", "reading", "unit"} & set(ideas):
            found |= set(table.vocabulary.units.read(spelt).ideas) & set(UNITS)
    return found.pop() if len(found) == 1 else None


def _pass_over_derived(table: Table) -> None:
    """The least, mean, greatest or latest of a row's readings, and the same readings in another unit."""
    words = table.vocabulary
    fields = table.candidates("thickness")
    headed = [each for each in fields if _dated_part(each.header, words) or names_a_side(each, words)]
    summaries = [each for each in fields if each not in headed or "minimum" in each.ideas] + table.candidates("minimum")
    for field in (each for each in summaries if not each.is_named):
        day = _dated_part(field.header, words)
        others = [each for each in headed if each != field and "minimum" not in each.ideas]
        own_day = [each for each in others if _dated_part(each.header, words) == day]
        to_the_left = _block_before(field, others)
        if any(_summarises(table, field, group) for group in (others, own_day, to_the_left) if len(group) > 1):
            pass_over(table, field, "it is worked out from the row's readings")
    fields = sorted(table.candidates("thickness"), key=lambda field: (_rivals.coarseness(table, field), -field.fit))
    for place, field in enumerate(fields):
        for other in fields[:place]:
            is_same = label_of(field.header, words) == label_of(other.header, words) or not {field, other} & set(headed)
            is_same &= _dated_part(field.header, words) == _dated_part(other.header, words)
            is_same &= len(table.candidates("date")) < 2 or field.unit != other.unit
            shared = np.isfinite(values_of(table, field))
            is_covered = np.isfinite(values_of(table, other))[shared].all()
            if is_same and is_covered and not field.is_named and _rivals.agree(table, other, field, shared, UNITS):
                pass_over(table, field, f"it repeats {other.label}")


def _block_before(field: Field, others: list[Field]) -> list[Field]:
    by_index = {other.index: other for other in others}
    last = max((index for index in by_index if index < field.index), default=-1)
    block: list[Field] = []
    while last - len(block) in by_index:
        block.append(by_index[last - len(block)])
    return block


def _summarises(table: Table, field: Field, group: list[Field]) -> bool:
    own = values_of(table, field)
    readings = pd.DataFrame({each.index: _in_units_of(table, each, field) for each in group}).sort_index(axis=1)
    shared = np.isfinite(own) & readings.notna().any(axis=1).to_numpy()
    summaries = [readings.min(axis=1)]
    if field.meaning == "thickness":
        summaries += [readings.mean(axis=1), readings.max(axis=1), readings.ffill(axis=1).iloc[:, -1]]
    slack = 0.51 * min(rounding_step(own), rounding_step(readings.to_numpy().ravel())) + 1e-9
    return bool(shared.any() and any((np.abs(own - each) <= slack)[shared].mean() >= 0.9 for each in summaries))
