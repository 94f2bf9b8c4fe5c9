"""Dates in every usual spelling. Day and month are told apart by the whole column, or by the user."""

import re
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns._evidence import narrowed, sample, take_for, unknown_fields
from pitcast.intake.columns._questions import Question
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.cells import Column

_EXCEL_EPOCH = date(1899, 12, 30)
_TIME_OF_DAY = re.compile(r"(?:[ T,]+)\d\d?:\d\d.*$")
_YEAR = re.compile(r"(19|20)\d\d")
_DATE_IN_TEXT = re.compile(
    r"(?<![\w.])(?:\d{4}-\d\d-\d\d(?: 00:00:00)?|\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d{8}|[2-6]\d{4}"
    r"|(?:\d\d?[-./ ]?)?[^\W\d_]{3,10}\.?[-./ ']*(?:\d\d?,? )?(?:\d{4}|\d\d)"
    r"|\d\d?[-./](?:19|20)\d\d|(?:19|20)\d\d[-./]\d\d?)(?![\w°])"
)
_YEAR_IN_TEXT = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_SAME_VISIT = np.timedelta64(92, "D")
"""A dig is opened, measured, repaired and filled in within a season, over which corrosion does not grow measurably."""
ORDERS = ("day_first", "month_first")


def parse_date(text: str, order: str, vocabulary: Vocabulary) -> date | None:
    """The date in `text`, taking day and month in the given order where the spelling leaves it open."""
    text = _TIME_OF_DAY.sub("", text.strip())
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(days=int(text[:5]))
    if re.fullmatch(r"1\d{12}|[6-9]\d{11}", text):  # milliseconds since 1970, as GIS programs export them
        return date(1970, 1, 1) + timedelta(milliseconds=int(text))
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    digits = re.findall(r"\d+", text)
    months = vocabulary.months.read(re.sub(r"\d+(st|nd|rd|th)?", " ", text)).ideas
    if months and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        month = months[-1]
    elif len(digits) != 3:
        return None
    elif len(digits[0]) == 4:
        year, month, day = digits
    else:
        is_day_first = order == "day_first" or re.fullmatch(r"\d+\. ?\d+\. ?\d+\.?", text)  # 01.02.2024 always is
        day, month, year = digits if is_day_first else (digits[1], digits[0], digits[2])
    full_year = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 69 else 2000)
    try:
        return date(full_year, int(month), int(day)) if 1900 <= full_year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def _day_or_period(text: str, order: str, vocabulary: Vocabulary, exact: bool = False) -> date | None:
    """Unless `exact`, a year alone stands for 1 July, and a month for its 15th."""
    if (day := parse_date(text, order, vocabulary)) or exact:
        return day
    digits = re.findall(r"\d+", text)
    wording = vocabulary.months.read(re.sub(r"\d+", " ", text))
    years = [each for each in digits if _YEAR.fullmatch(each)]
    if len(digits) == 1 and len(wording.ideas) == 1 and not wording.unknown and len(digits[0]) in (2, 4):
        return parse_date(f"15 {text}", order, vocabulary)
    if len(years) != 1 or wording.ideas or wording.unknown or len(digits) > 2:
        return None
    digits.remove(years[0])
    return parse_date(f"{years[0]}-{digits[0]}-15" if digits else f"{years[0]}-07-01", order, vocabulary)


def _dated_part(header: str, words: Vocabulary) -> str | None:
    """The date, month or year in a header; None if it has none, or two as "Loss 2015-2020" has."""
    spaced = header.replace("_", " ")
    for start in (word.start() for word in re.finditer(r"(?<!\w)\w", spaced)):
        found = _DATE_IN_TEXT.match(spaced, start)
        if found and any(_day_or_period(found[0], order, words) for order in ORDERS):
            return found[0]
    years = _YEAR_IN_TEXT.findall(header)
    return years[0] if len(years) == 1 else None


def _find_dates(table: Table) -> None:
    """Where no header says date, the columns that hold dates are its rivals."""
    if table.field("date") is None and "date" not in table.source.columns:
        for field in unknown_fields(table):
            cells = sample(table, field)
            if len(cells) and _holds_dates(table, cells).mean() > 0.9 and not field.ideas & {"downstream", "original"}:
                take_for(table, field, "date")
                notes.assume(f"{table.sheet.place}: {field.label} is taken for a date, to judge by its values.")


def _holds_dates(table: Table, cells: Column, may_be_periods: bool = False) -> Flags:
    def is_date(text: str) -> bool:
        is_written = may_be_periods or not re.fullmatch(r"[\d.,]{1,7}|\d{5}[.,]\d+", text)  # or else a plain number
        return is_written and any(_day_or_period(text, order, table.vocabulary, not may_be_periods) for order in ORDERS)

    return cells.translate(is_date, bool)


def read_dates(table: Table, field: Field) -> np.ndarray:
    """As datetime64[D], with NaT for empty cells."""
    is_year = table.column(field).translate(lambda text: bool(_YEAR.fullmatch(text)), bool)
    table.refuse(is_year, field, "is a year alone, which is not enough", "Write the day, like 2022-02-23.")
    return _read(table, field, exact=True)


def _read_periods(table: Table, field: Field) -> np.ndarray:
    """For readings years apart, where a month or a year will do."""
    days = _read(table, field, exact=False)
    if (is_period := ~np.isnat(days) & ~_holds_dates(table, table.column(field))).any():
        notes.assume(f"{table.at(is_period)}: a year alone is dated 1 July, and a month the 15th.")
    return days


def _read(table: Table, field: Field, exact: bool) -> np.ndarray:
    column = table.text(field)
    readings = _in_each_order(table, field, exact)
    given = column.translate(lambda text: text.lower() not in ("", *table.vocabulary.blanks), bool)
    remedy = "Write all dates of the column alike, best as 2022-02-23."
    table.refuse(given & np.isnat(readings[0]), field, "is not a date like the others", remedy)
    is_open = given & (readings[0] != readings[-1])
    if is_open.any() and not (given & np.isnat(readings[-1])).any():
        remedy = f"Set {table.key}.date_order to day_first or month_first."
        message = table._fault(is_open, field, "could have the day or the month first", remedy)
        raise Question(message, table.key, ["date_order"], ORDERS, table._samples([field]))
    return readings[0]


def _in_each_order(table: Table, field: Field, exact: bool) -> list[np.ndarray]:
    """The one that reads most cells first. Another column of dates may show the sheet's order."""

    def read(column: Column, order: str) -> np.ndarray:
        return column.translate(partial(_day_or_period, order=order, vocabulary=table.vocabulary, exact=exact), "M8[D]")

    orders = [table.source.date_order] if table.source.date_order else list(ORDERS)
    readings = {order: read(table.column(field), order) for order in orders}
    unread = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    for other in (each for each in table.fields if "date" in each.ideas and each.index != field.index):
        if len(set(unread.values())) == 1 and len(unread) > 1:
            unread = {order: int(np.isnat(read(table.column(other), order)).sum()) for order in orders}
    return [readings[order] for order in orders if unread[order] == min(unread.values())]


def _settle_date(table: Table, fields: list[Field]) -> None:
    """Of several columns of dates, the one that says it is of the measurement. The others must be close to it, unless
    their headers say less."""
    fields = narrowed(
        table, fields, lambda field: _holds_dates(table, sample(table, field), True).any(), "it holds no dates"
    )
    fields = narrowed(table, fields, lambda field: "earlier" not in field.ideas, "it is of an earlier inspection")
    if len(fields) < 2:
        return
    first = max(fields, key=lambda field: (_standing(field), table.column(field).filled.all(), field.fit))
    own = _in_each_order(table, first, exact=False)
    for rival in (field for field in fields if field != first):
        gaps = [np.abs(days - others) for days in own for others in _in_each_order(table, rival, exact=False)]
        if all((each > _SAME_VISIT).any() for each in gaps) and _standing(rival) == _standing(first):
            problem = f"{first.label} and {rival.label} could both be the date, and differ"
            raise table._ask_between(problem, "date", [first, rival])
        if all((each > np.timedelta64(0, "D")).any() for each in gaps):
            notes.assume(f"{table.sheet.place}: the date is that of {first.label}, not of {rival.label}.")
    table.fields[first.index] = replace(first, fit=max(field.fit for field in fields) + 1)


def _standing(field: Field) -> int:
    """How surely a header says that its date is that of the measurement."""
    if field.unknown:
        return 0
    return 3 if field.ideas & {"field", "reading"} else 2 if field.ideas & {"run", "action", "status"} else 1
