"""Opens the user's small sheets whose headers are ours to set."""

import re
from pathlib import Path

from pitcast.errors import InputError
from pitcast.intake.columns.header import SEARCHED_ROWS, Field, Header, understand
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary, normalise
from pitcast.intake.files.book import Book
from pitcast.study.sources import Source


def open_by_headers(
    source: Source,
    folder: Path,
    key: str,
    vocabulary: Vocabulary | None,
    headers: tuple[str, ...],
    measured: tuple[str, ...] = (),
) -> Table:
    """Each of `headers` is its column's meaning. The `measured` columns are found as a listing's are."""
    book, vocabulary = Book(folder / source.file, source.file, source.encoding), vocabulary or load_vocabulary()

    def field(index: int, cell: str) -> Field:
        if normalise(cell) in headers:
            return Field(index, cell, normalise(cell))
        return found if (found := understand(index, cell, vocabulary)).meaning in measured else Field(index, cell)

    for name in [source.sheet] if source.sheet else book.names:
        sheet = book.sheet(name)
        for number, cells in enumerate(sheet.top(SEARCHED_ROWS), start=1):
            header = Header(number, number, [field(*each) for each in enumerate(cells)])
            if header.meanings >= {*headers, *measured}:
                table = Table(sheet, header, source, key, vocabulary)
                if len(table):
                    table.keep_records()
                return table
    raise InputError(
        f"{source.file}: no row has the headers {', '.join(headers + measured)}. Add them above the records."
    )


def row_number(text: str) -> int:
    """0 if the text is none."""
    found = re.fullmatch(r"(\d{1,8})([.,]0{1,2})?", text)
    return int(found[1]) if found else 0
