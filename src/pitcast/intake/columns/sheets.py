"""Picks the sheets of a workbook that hold the table wanted."""

from collections.abc import Callable

import numpy as np

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns._questions import NoHeaderError, Question
from pitcast.intake.columns.header import SEARCHED_ROWS, Header, apply_hints, find_header, understand
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.files.cells import Sheet
from pitcast.study.sources import Source

_PLACES = {"distance", "weld_distance", "offset", "downstream_offset"}


def is_placed(meanings: set[str]) -> bool:
    return bool(meanings & _PLACES)


def is_listing(meanings: set[str]) -> bool:
    return is_placed(meanings) and bool(meanings & {"depth", "remaining_wall"})


def is_weld_list(meanings: set[str]) -> bool:
    return not is_listing(meanings) and (
        {"joint", "joint_length"} <= meanings or (is_placed(meanings) and bool(meanings & {"joint", "joint_length"}))
    )


def sheets_that(
    fits: Callable[[set[str]], bool], book: Book, source: Source, vocabulary: Vocabulary
) -> list[str | None]:
    headers = {name: find_header(book.sheet(name), vocabulary, source.columns) for name in book.names}
    fitting = {name: header for name, header in headers.items() if header and fits(header.meanings)}
    return [name for name, header in fitting.items() if _has_records(book.sheet(name), header)] or list(fitting)


def _has_records(sheet: Sheet, header: Header) -> bool:
    """A template may have a remark such as "None" under its header, but no row with two cells."""
    below = [column.take(slice(header.last_row, header.last_row + SEARCHED_ROWS)).filled for column in sheet.columns]
    return bool((np.sum(below, axis=0) > 1).any())


def choose_sheet(
    fits: Callable[[set[str]], bool], book: Book, source: Source, key: str, vocabulary: Vocabulary
) -> str | None:
    if source.sheet is not None or len(book.names) == 1:
        return source.sheet or book.names[0]
    # Failing a good sheet, take the one that comes nearest, so that the message says which column it lacks.
    found = sheets_that(fits, book, source, vocabulary) or sheets_that(is_placed, book, source, vocabulary)
    for name in (found or book.names)[:1] if len(found) != 1 else ():
        _require_upright(book.sheet(name), find_header(book.sheet(name), vocabulary, source.columns), vocabulary)
    if len(found) != 1:
        problem = "several sheets could be meant" if found else "no sheet has a header with a distance and a depth"
        names = " or ".join(f'"{name}"' for name in found or book.names)
        message = f"{book.place}: {problem}. Set {key}.sheet to {names}."
        raise Question(message, key, ["sheet"], [str(name) for name in found or book.names], is_open=not found)
    return found[0]


def _require_upright(sheet: Sheet, header: Header | None, vocabulary: Vocabulary) -> None:
    """A form has its labels down the first column, and its values beside them."""
    if header and is_placed(header.meanings) and len(header.meanings) >= 3:
        return
    rows = [row for row in sheet.top(SEARCHED_ROWS) if any(row[1:])]
    labels = [cell for row in rows for place, cell in enumerate(row) if place == 0 or cell.endswith(":")]
    meanings = {meaning for label in labels if (meaning := understand(0, label, vocabulary).meaning)}
    if is_listing(meanings) and len(meanings) >= 4:
        raise InputError(
            f"{sheet.place}: its headers run down the first column, as on a form. Make one table with a row for each "
            "anomaly; Excel's Paste Special can transpose it."
        )


def open_table(
    book: Book, name: str | None, source: Source, key: str, vocabulary: Vocabulary, may_be_empty: bool = False
) -> Table:
    sheet = book.sheet(name)
    if not len(sheet):
        raise InputError(f"{sheet.place}, row 1: the sheet is empty. Export the table again, or name another sheet.")
    header = find_header(sheet, vocabulary, source.columns)
    _require_upright(sheet, header, vocabulary)
    if header is None:
        raise NoHeaderError(
            f"{sheet.place}: none of rows 1 to {min(len(sheet), SEARCHED_ROWS)} is a header that names a distance, "
            f"a depth or the like. Add a header row, name the columns in {key}.columns, or add the words to a "
            "`vocabulary` file."
        )
    table = Table(sheet, apply_hints(header, source.columns, vocabulary, sheet.place, key), source, key, vocabulary)
    if len(table):
        table.keep_records()
    if not len(table):
        message = f"{sheet.place}, row {header.last_row}: there are no records under the header."
        if not may_be_empty:
            raise InputError(f"{message} Export the table again.")
        notes.warn(message)
    return table
