"""Dates in every usual spelling. Day and month are told apart by the whole column, or by the user."""

import re
from datetime import date, timedelta
from functools import partial

import numpy as np

from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary

_EXCEL_EPOCH = date(1899, 12, 30)
_TIME_OF_DAY = re.compile(r"(?:[ T,]+)\d\d?:\d\d.*$")
ORDERS = ("day_first", "month_first")


def parse_date(text: str, order: str, vocabulary: Vocabulary) -> date | None:
    """The date in `text`, taking day and month in the given order where the spelling leaves it open."""
    text = _TIME_OF_DAY.sub("", text.strip())
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(days=int(text[:5]))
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


def read_dates(table: Table, field: Field) -> np.ndarray:
    """As datetime64[D], with NaT for empty cells."""
    column, orders = table.text(field), [table.source.date_order] if table.source.date_order else ORDERS
    readings = [
        column.translate(partial(parse_date, order=order, vocabulary=table.vocabulary), "M8[D]") for order in orders
    ]
    given = column.translate(lambda text: text.lower() not in ("", *table.vocabulary.blanks), bool)
    readings.sort(key=lambda dates: int(np.isnat(dates).sum()))
    remedy = "Write all dates of the column alike, best as 2022-02-23."
    table.refuse(given & np.isnat(readings[0]), field, "is not a date like the others", remedy)
    if not (given & np.isnat(readings[-1])).any():
        remedy = f"Set {table.key}.date_order to day_first or month_first."
        table.refuse(given & (readings[0] != readings[-1]), field, "could have the day or the month first", remedy)
    return readings[0]
