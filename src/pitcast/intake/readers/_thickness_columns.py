"""Which columns of a circuit's sheet hold readings, and of which day and quadrant each is.

Every column of numbers that are like the readings is accounted for: as a reading, a limit, something worked out from
the readings, or a question.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.errors import InputError
from pitcast.intake.columns import _rivals
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_serial,
    is_steady_within,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unit_of,
    values_of,
)
from pitcast.intake.columns._title import day_in_title
from pitcast.intake.columns.dates import (
    ORDERS,
    _dated_part,
    _day_or_period,
    _find_dates,
    _holds_dates,
    _read_periods,
    _settle_date,
)
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise
from pitcast.intake.readers._thickness_header import day_of, label_of, names_a_side
from pitcast.units import MM_PER

UNITS = ("mm", "in", "mils")
_ALIKE = 1.6
"""Readings of one location are within this factor of each other, in the median."""
_THINNEST_MM = 0.5
_THICKEST_MM = 200.0
_NOT_MEASURED = {"other", "loss", "mean", "peak", "depth", "diameter", "distance", "length", "width", "age", "years"}
_EARLIER = {"earlier", "upstream"}


@dataclass(frozen=True)
class ReadingColumn:
    field: Field
    days: np.ndarray
    """For each row."""
    quadrant: str
    date_field: Field | None = None


def find_readings(table: Table, usual_mm: float | None) -> list[Field]:
    """Gives them the meaning `thickness`. `usual_mm` is the study's nominal or minimum."""
    stated = {table._named(name, "thickness_columns").index: role for name, role in _stated(table).items()}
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


def _stated(table: Table) -> dict[str, str]:
    return getattr(table.source, "thickness_columns", {})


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
    is_a_letter = len(label_of(field.header, table.vocabulary)) <= 2 or "other" not in field.ideas
    is_limit = field.meaning in ("nominal", "minimum") or "original" in field.ideas
    if is_limit or not (is_open or (is_lettered and is_a_letter)) or not holds_numbers(table, field):
        return False
    values = values_of(table, field)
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
    block = []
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


def with_days(table: Table, fields: list[Field], locations: np.ndarray) -> list[ReadingColumn]:
    words = table.vocabulary
    stated = {table._named(name, "thickness_columns").index: role for name, role in _stated(table).items()}
    days = _header_days(table, [each for each in fields if each.index not in stated])
    days |= {index: np.datetime64(role, "D") for index, role in stated.items() if role not in ("none", "quadrant")}
    undated = _without_undatable(table, [each for each in fields if each.index not in days], bool(days), locations)
    date_fields = _date_columns(table, undated, bool(days), locations)
    for field in (each for each in undated if each.index not in date_fields):
        if days or not (title_day := day_in_title(table) or _day_in_sheet_name(table)):
            raise _ask_for_its_day(table, field, has_company=len(fields) > 1)
        date_fields[field.index] = None
    read = {field: _read_periods(table, field) for field in set(date_fields.values()) if field}
    columns = []
    for field in (each for each in fields if each.index in days or each.index in date_fields):
        date_field = date_fields.get(field.index)
        day = days.get(field.index) or (None if date_field else title_day)
        own = read[date_field] if date_field else np.full(len(table), day)
        columns.append(ReadingColumn(field, own, label_of(field.header, words), date_field))
    return _with_quadrants(table, columns, stated)


def _header_days(table: Table, fields: list[Field]) -> dict[int, np.datetime64]:
    """A header's year counts for nothing where a column beside it gives the days."""
    words = table.vocabulary
    dated = [field for field in fields if _dated_part(field.header, words)]
    own_dates = {_dated_part(field.header, words) for field in table.candidates("date")}
    dated = [field for field in dated if _dated_part(field.header, words) not in own_dates]
    _require_alike_headers(table, dated)
    orders = [table.source.date_order] if table.source.date_order else ORDERS
    readings = [[day_of(field.header, order, words) for field in dated] for order in orders]
    readings = [days for days in readings if all(days)]
    if not readings or readings[0] != readings[-1]:
        problem = "the headers' dates could have the day or the month first"
        raise table.ask(problem, "date_order", "to day_first or month_first", ORDERS, dated)
    parts = [str(_dated_part(field.header, words)) for field in dated]
    if any(_day_or_period(part, "day_first", words, exact=True) is None and "/" not in part for part in parts):
        notes.assume(f"{table.sheet.place}: a column headed by a year alone is dated 1 July, and by a month the 15th.")
    return {field.index: np.datetime64(day, "D") for field, day in zip(dated, readings[0], strict=True)}


def _require_alike_headers(table: Table, dated: list[Field]) -> None:
    """A dated column with a word that the others lack, as in "Outlook 2030", may hold no readings."""
    words = table.vocabulary
    unknown = [frozenset(words.headers.read(label_of(field.header, words)).unknown) for field in dated]
    for field, own in zip(dated, unknown, strict=True):
        is_odd = any(len(word) > 2 for word in own) and unknown.count(own) == 1 and unknown.count(frozenset()) > 1
        if is_odd and not names_a_side(field, words):
            problem = f"{field.label} has a date and values like the readings, but is not headed as they are"
            choices = ["none", str(day_of(field.header, table.source.date_order or ORDERS[0], words))]
            answer = "thickness_columns to its day, or to none if it was worked out"
            raise table._ask(problem, ("thickness_columns", table._name_of(field)), answer, choices, [field])


def _without_undatable(table: Table, fields: list[Field], has_dated: bool, locations: np.ndarray) -> list[Field]:
    """An earlier reading with no date of its own cannot be used, and a column that never changes holds no readings."""
    kept = list(fields)
    has_dates_for_all = len(table.candidates("date")) >= len(fields) and len(table.candidates("date")) > 1
    for field in (each for each in fields if not each.is_named and not names_a_side(each, table.vocabulary)):
        has_its_date = has_dates_for_all or any(each.ideas & _EARLIER for each in table.candidates("date"))
        values = values_of(table, field)
        is_fixed = is_steady_within(values, locations) or 3 * pd.Series(values).nunique() <= len(set(locations))
        if field.ideas & _EARLIER and "last" not in normalise(field.header) and not has_its_date:
            reason = "it is an earlier reading with no date"
        elif (field.unknown and is_fixed) or (
            is_steady_within(values, locations)
            and not all(is_steady_within(values_of(table, each), locations) for each in fields)
        ):
            reason = "it does not change as readings do"
        else:
            continue
        if has_dated or len(kept) > 1:
            kept.remove(field)
            pass_over(table, field, reason)
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, since {reason}. To use it, give its day in "
                f"{table.key}.thickness_columns, or name it in {table.key}.columns."
            )
    return kept


def _date_columns(
    table: Table, fields: list[Field], has_dated_headers: bool, locations: np.ndarray
) -> dict[int, Field | None]:
    """The column of dates for each column of readings that has one."""
    if not fields:
        return {}
    for field in (each for each in table.candidates("date") if "date" not in each.ideas and not each.is_named):
        if not _holds_dates(table, sample(table, field), True).any():  # "Years", or "mm/yr"
            table.reassign(field, None)
    if not has_dated_headers:
        _find_dates(table)
    dates = table.candidates("date")
    dates = narrowed(
        table, dates, lambda each: _holds_dates(table, sample(table, each), True).any(), "it holds no dates"
    )
    dates.sort(key=lambda field: field.index)
    if len(dates) > 1 and len(fields) > 1:
        pairs = _paired_by_words(table, fields, dates) or _paired_by_place(fields, dates)
        if pairs:
            return dict(pairs)
    if not dates:
        return {}
    _settle_date(
        table, narrowed(table, dates, lambda field: _changes(table, field, locations), "it is fixed for a location")
    )
    return dict.fromkeys((field.index for field in fields), table.field("date"))


def _changes(table: Table, field: Field, locations: np.ndarray) -> bool:
    return not is_steady_within(table.column(field).distinct[1], locations)


def _paired_by_words(table: Table, fields: list[Field], dates: list[Field]) -> dict[int, Field]:
    """As "Previous thickness" goes with "Prev. date", and "Reading 2" with "Date 2"."""

    def qualifiers(field: Field) -> frozenset[str]:
        phrases = table.vocabulary.headers._phrases(field.header)
        kept = [
            ideas[0] if ideas else phrase
            for phrase, ideas in phrases
            if not ideas or set(ideas) & {*_EARLIER, "original"}
        ]
        return frozenset(kept)

    by_words = {qualifiers(field): field for field in dates}
    pairs = {}
    for field in fields:
        fitting = [words for words in by_words if words <= qualifiers(field)]
        if fitting:
            pairs[field.index] = by_words[max(fitting, key=len)]
    is_whole = len(by_words) == len(dates) and len(pairs) == len(fields) and len(set(pairs.values())) > 1
    is_whole &= len(set(pairs.values())) >= min(len(dates), len(fields))
    return pairs if is_whole else {}


def _paired_by_place(fields: list[Field], dates: list[Field]) -> dict[int, Field]:
    """Each date stands before its readings, or each after them."""
    places = np.array([field.index for field in dates])
    own = np.array([field.index for field in fields])
    following = np.searchsorted(places, own)
    for chosen in (following - 1, following):
        counts = np.bincount(chosen.clip(0), minlength=len(dates))
        if 0 <= chosen.min() <= chosen.max() < len(dates) and counts.min() == counts.max():
            return {field.index: dates[place] for field, place in zip(fields, chosen, strict=True)}
    return {}


def _day_in_sheet_name(table: Table) -> np.datetime64 | None:
    days = {day_of(table.sheet.name or "", order, table.vocabulary) for order in ORDERS} - {None}
    if len(days) != 1:
        return None
    notes.assume(f"{table.sheet.place}: the readings are dated {next(iter(days))}, by the sheet's name.")
    return np.datetime64(days.pop(), "D")


def _ask_for_its_day(table: Table, field: Field, has_company: bool) -> Exception:
    problem = f"{field.label} holds thickness readings, but no date column was found and its header gives no date"
    answer = (
        f"thickness_columns to the day of its readings{', or to none' * has_company}; or set {table.key}.columns.date"
    )
    choices = ["2020-11-17", *["none"] * has_company]
    return table._ask(problem, ("thickness_columns", table._name_of(field)), answer, choices, [field], is_open=True)


def _with_quadrants(table: Table, columns: list[ReadingColumn], stated: dict[int, str]) -> list[ReadingColumn]:
    """Columns that share their days must be of different quadrants."""
    words = table.vocabulary
    groups: dict[object, list[ReadingColumn]] = {}
    for column in columns:
        groups.setdefault(column.date_field or column.days[0], []).append(column)
    settled = []
    for group in groups.values():
        sides = [
            each for each in group if names_a_side(each.field, words) or stated.get(each.field.index) == "quadrant"
        ]
        unexplained = sorted((each.field for each in group if each not in sides), key=lambda field: field.fit)
        if len(group) > 1 and unexplained:
            other = next(each.field for each in group if each.field != unexplained[0])
            problem = f"{unexplained[0].label} holds numbers like the readings of {other.label}, and both could be the thickness"
            answer = (
                "thickness_columns to say whether it is a quadrant, has a day of its own, or is none of the readings"
            )
            path = ("thickness_columns", table._name_of(unexplained[0]))
            raise table._ask(problem, path, answer, ["none", "quadrant", "2020-11-17"], [unexplained[0], other])
        has_quadrants = len(group) > 1 or "side" in group[0].field.ideas
        labels = _without_common_words([each.quadrant for each in group]) if has_quadrants else [""]
        settled += [replace(each, quadrant=label) for each, label in zip(group, labels, strict=True)]
    return settled


def _without_common_words(labels: list[str]) -> list[str]:
    """ "Previous top" and "Current top" are of one quadrant."""
    common = set.intersection(*(set(label.split()) for label in labels)) if len(labels) > 1 else set()
    return [" ".join(word for word in label.split() if word not in common) or label for label in labels]
