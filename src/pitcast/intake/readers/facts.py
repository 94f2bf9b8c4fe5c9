"""What a vendor's file says of the run and the line, for a study to start from. What is in doubt is left out."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pitcast.errors import InputError
from pitcast.intake.columns import measures, sheets
from pitcast.intake.columns.dates import ORDERS, parse_date, read_dates
from pitcast.intake.columns.header import SEARCHED_ROWS, understand
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.book import Book, _kept_open
from pitcast.intake.readers._one_run import YEAR as YEAR
from pitcast.study.grades import grade_named, grade_of_strength
from pitcast.study.quantities import parse_quantity
from pitcast.study.sources import Source
from pitcast.units import MM_PER, MPA_PER

_BASE_UNITS = {"diameter": "mm", "pressure": "MPa", "wall": "mm", "smys": "MPa"}


@dataclass(frozen=True)
class Facts:
    sheet: str | None
    date: date | None
    line: dict[str, str]
    """Values for the line's keys, as a study writes them."""
    has_wall: bool


def find_listings(path: Path, vocabulary: Vocabulary) -> list[Facts]:
    """One entry for each listing sheet; failing any, for the sheet that comes nearest."""
    source, book = Source(file=str(path)), Book(path, str(path))
    names = sheets.sheets_that(sheets.is_listing, book, source, vocabulary)
    names = names or [sheets.choose_sheet(sheets.is_listing, book, source, "the run's key", vocabulary)]
    with _kept_open():
        return [_facts_of(path, source.model_copy(update={"sheet": name}), vocabulary) for name in names]


def _facts_of(path: Path, source: Source, vocabulary: Vocabulary) -> Facts:
    book = Book(path, str(path))
    names = sheets.sheets_that(sheets.is_listing, book, source, vocabulary)
    name = sheets.choose_sheet(sheets.is_listing, book, source, "the run's key", vocabulary)
    others = [row for each in book.names if each not in (*names, name) for row in book.sheet(each).top(SEARCHED_ROWS)]
    table = sheets.open_table(book, name, source, "the run's key", vocabulary)
    title = _labelled(table.sheet.top(table.header.first_row - 1), vocabulary)
    line = _labelled(others, vocabulary) | title | _of_columns(table)
    year = " ".join([name or "", *source.where.values()])
    days = [_of_date_column(table), _of_year(year, others, vocabulary)]
    if not source.where:
        days.insert(0, title.get("date"))
    if len(names) <= 1 and not source.where:
        days += [line.get("date"), *re.findall(r"(?:19|20)\d\d[-_.]?\d\d[-_.]?\d\d", path.stem)]
    day = next(filter(None, (_sure_date(text, vocabulary) for text in days if text)), None)
    line.pop("date", None)
    return Facts(name if len(book.names) > 1 else None, day, line, table.field("wall") is not None)


def _sure_date(text: str, vocabulary: Vocabulary) -> date | None:
    readings = {parse_date(text, order, vocabulary) for order in ORDERS} - {None}
    return readings.pop() if len(readings) == 1 else None


def _labelled(rows: list[list[str]], vocabulary: Vocabulary) -> dict[str, str]:
    """From cells such as 'Diameter: 24 in', or a label with its value beside it. Labels that disagree give nothing."""
    found: dict[str, set[str]] = {}
    for row in rows:
        parts = [part.strip() for cell in row for part in cell.split(":", 1) if part.strip()]
        for label, text, following in zip(parts, parts[1:], [*parts[2:], ""], strict=False):
            field = understand(0, label, vocabulary)
            unit = field.unit or vocabulary.unit_named(following) or ""
            if field.meaning == "date" and (day := _sure_date(text, vocabulary)):
                found.setdefault("date", set()).add(str(day))
            elif field.meaning in ("grade", "smys") and (grade := grade_named(text)):
                found.setdefault("grade", set()).add(grade)
            elif field.meaning in _BASE_UNITS:
                text = re.sub(r"^(\d+),(\d\d?)(?!\d)", r"\1.\2", text)
                with suppress(ValueError):
                    written = f"{text} {unit}" if text[-1].isdigit() else text
                    found.setdefault(field.meaning, set()).add(
                        parse_quantity(written, _BASE_UNITS[field.meaning], "").text
                    )
    return {key: values.pop() for key, values in found.items() if len(values) == 1}


def _of_columns(table: Table) -> dict[str, str]:
    found = {}
    for meaning in ("diameter", "pressure"):
        with suppress(InputError):
            values, field = pd.Series(measures.measure(table, meaning)), table.field(meaning)
            if field and (values > 0).any():
                unit = table.used[field.index].rpartition(" ")[2]
                found[meaning] = f"{values[values > 0].mode().max() / (MM_PER | MPA_PER)[unit]:.6g} {unit}"
    with suppress(InputError):
        if len(usual := pd.Series(measures.read_smys_mpa(table)).mode()):
            grade = grade_of_strength(usual[0])
            found |= {"grade": grade} if grade else {"smys": f"{usual[0]:.4g} MPa"}
    return found


def _of_date_column(table: Table) -> str | None:
    with suppress(InputError):
        if field := table.field("date"):
            days = read_dates(table, field)
            days = days[~np.isnat(days)]
            return str(days.min()) if len(days) and np.ptp(days) < np.timedelta64(31, "D") else None
    return None


def _of_year(sheet_name: str, rows: list[list[str]], vocabulary: Vocabulary) -> str | None:
    """Where the sheet is named for a year, and the other sheets' dates of that year lie within a few days."""
    years = YEAR.findall(sheet_name)
    cells = {cell for row in rows for cell in row if len(years) == 1 and years[0] in cell}
    days = sorted(filter(None, (_sure_date(cell, vocabulary) for cell in cells)))
    return str(days[0]) if days and (days[-1] - days[0]).days < 8 else None
