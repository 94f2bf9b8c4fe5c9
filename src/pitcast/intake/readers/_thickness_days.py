"""The day, and the quadrant, of each column of a circuit's readings."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.intake.columns._evidence import (
    is_steady_within,
    narrowed,
    pass_over,
    sample,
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
from pitcast.intake.readers._thickness_columns import stated_roles
from pitcast.intake.readers._thickness_header import day_of, label_of, names_a_side

_EARLIER = {"earlier", "upstream"}


@dataclass(frozen=True)
class ReadingColumn:
    field: Field
    days: np.ndarray
    """For each row."""
    quadrant: str
    date_field: Field | None = None


def with_days(table: Table, fields: list[Field], locations: np.ndarray) -> list[ReadingColumn]:
    words = table.vocabulary
    stated = stated_roles(table)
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
        labels = _without_common_words([each.quadrant for each in group])
        own_words = [replace(each.field, header=label) for each, label in zip(group, labels, strict=True)]
        sides = [
            each
            for each, own in zip(group, own_words, strict=True)
            if names_a_side(each.field, words) or names_a_side(own, words) or stated.get(own.index) == "quadrant"
        ]
        unexplained = sorted(
            (each.field for each in group if all(each is not side for side in sides)), key=lambda field: field.fit
        )
        if len(group) > 1 and unexplained:
            other = next(each.field for each in group if each.field != unexplained[0])
            problem = f"{unexplained[0].label} and {other.label} could both be the thickness"
            answer = (
                "thickness_columns to say whether it is a quadrant, has a day of its own, or is none of the readings"
            )
            path = ("thickness_columns", table._name_of(unexplained[0]))
            raise table._ask(problem, path, answer, ["none", "quadrant", "2020-11-17"], [unexplained[0], other])
        has_quadrants = len(group) > 1 or "side" in group[0].field.ideas
        labels = labels if has_quadrants else [""]
        settled += [replace(each, quadrant=label) for each, label in zip(group, labels, strict=True)]
    return settled


def _without_common_words(labels: list[str]) -> list[str]:
    """ "Previous top" and "Current top" are of one quadrant."""
    common = set.intersection(*(set(label.split()) for label in labels)) if len(labels) > 1 else set()
    return [" ".join(word for word in label.split() if word not in common) or label for label in labels]
