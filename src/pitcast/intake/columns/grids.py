"""Opens a sheet of readings, which has either a row for each or a column for each date, quadrant or class."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pitcast.errors import InputError
from pitcast.intake.columns._questions import NoHeaderError, Question
from pitcast.intake.columns.header import (
    SEARCHED_ROWS,
    Field,
    Header,
    apply_hints,
    find_header,
    find_unit,
    is_row_of_units,
    understand,
)
from pitcast.intake.columns.sheets import _has_records
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.files.cells import Sheet
from pitcast.study.sources import Source

Spread = Callable[[Field], bool]
"""Whether a column is one of several that hold the values."""


def open_readings(
    source: Source, folder: Path, key: str, vocabulary: Vocabulary, name: str, value: str, is_spread: Spread
) -> Table:
    """Rows are named by the column that means `name`. Spread columns get the meaning `value` and the idea `spread`."""

    def header_of(sheet: Sheet) -> Header | None:
        return _header(sheet, source, key, vocabulary, name, value, is_spread)

    return _only(_open_tables(source, folder, key, vocabulary, header_of, f"the {name} and the {value}"))


def _only(tables: list[Table]) -> Table:
    if len(tables) > 1:
        raise _ask_for_the_sheet(tables)
    return tables[0]


def _ask_for_the_sheet(tables: list[Table]) -> Question:
    names = [str(table.sheet.name) for table in tables]
    choices = " or ".join(f'"{name}"' for name in names)
    message = f"{tables[0].sheet.file}: several sheets could be meant. Set {tables[0].key}.sheet to {choices}."
    return Question(message, tables[0].key, ["sheet"], names)


def _open_tables(
    source: Source,
    folder: Path,
    key: str,
    vocabulary: Vocabulary,
    header_of: Callable[[Sheet], Header | None],
    wanted: str,
) -> list[Table]:
    book = Book(folder / source.file, source.file, source.encoding)
    headers = {name: header_of(book.sheet(name)) for name in ([source.sheet] if source.sheet else book.names)}
    found = {name: header for name, header in headers.items() if header}
    names = [name for name, header in found.items() if _has_records(book.sheet(name), header)] or list(found)
    if not names:
        raise NoHeaderError(
            f"{book.place}: no row is a header that names {wanted}. Add a header row, or name the columns in "
            f"{key}.columns."
        )
    tables = [Table(book.sheet(name), found[name], source, key, vocabulary) for name in names]
    for table in tables:
        table.keep_records()
    if not any(map(len, tables)):
        raise InputError(f"{table.sheet.place}, row {table.header.last_row}: there are no records under the header.")
    return [table for table in tables if len(table)]


def _header(
    sheet: Sheet, source: Source, key: str, vocabulary: Vocabulary, name: str, value: str, is_spread: Spread
) -> Header | None:
    """The row that names the most. A record may look like a header with one date, but never like a better one."""
    rows, hint = sheet.top(SEARCHED_ROWS) if len(sheet) else [], source.columns.get(value)
    best = find_header(sheet, vocabulary, source.columns) if rows else None
    most, hints = len(best.meanings) if best and value in best.meanings else 0, source.columns
    called = (source.columns[name].name or "").casefold() if name in source.columns else None
    for number, cells in enumerate(rows if not (hint and hint.name) else (), start=1):
        fields = [understand(index, cell, vocabulary) for index, cell in enumerate(cells)]
        fields = [replace(field, meaning=name) if field.header.casefold() == called else field for field in fields]
        spread = [field for field in fields if field.meaning in (None, value) and is_spread(field)]
        meanings = {field.meaning for field in fields if field.meaning and field not in spread}
        if spread and name in meanings and len(meanings) + len(spread) > most - bool(best and best.last_row == number):
            above = " ".join(rows[number - 2]) if number > 1 else ""
            given = vocabulary.unit_named(hint.unit) if hint and hint.unit else None
            has_units = number < len(rows) and is_row_of_units(rows[number], vocabulary)
            for field in spread:
                below = vocabulary.unit_named(rows[number][field.index]) if has_units else None
                unit = (
                    given
                    or below
                    or find_unit(field.header, value, vocabulary)[0]
                    or _bracketed(above, value, vocabulary)
                )
                fields[field.index] = replace(field, meaning=value, unit=unit, ideas=field.ideas | {"spread"})
            best, most = Header(number, number + has_units, fields), len(meanings) + len(spread)
            hints = {meaning: own for meaning, own in source.columns.items() if meaning != value}
    best = best and apply_hints(best, hints, vocabulary, sheet.place, key)
    return best if best and name in best.meanings else None


def _bracketed(title: str, meaning: str, vocabulary: Vocabulary) -> str | None:
    return find_unit(title, meaning, vocabulary)[0] if set(title) & set("([") else None
