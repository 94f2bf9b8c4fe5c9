"""How large an input may be. Each limit is checked before the memory is spent."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pitcast.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 150_000_000
MAX_UNPACKED_BYTES = 4 * 2**30
_MAX_WORKBOOK_CELLS = 100_000_000
"""The most that the workbook library will lay out."""
_SPARSE_GRID_CELLS = 10_000_000
_CELLS_PER_FILLED_CELL = 100
"""A grid of over ten million cells must have one in a hundred filled."""

_ODS_REPEAT = re.compile(rb'number-(rows|columns)-repeated="(\d{3,})"|office:value-type=|</table:table(-row|)>')


def check_size(place: str, size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{place}: {size_bytes / 2**30:.1f} GiB of data is past the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB. "
            "Remove the columns and sheets that are not needed, or split the line."
        )


def check_shape(place: str, rows: int, columns: int) -> None:
    for count, limit, what in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if count > limit:
            raise InputError(
                f"{place}: has more than the limit of {limit:,} {what}. "
                "Delete stray cells far from the table, or split the line."
            )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{place}: {rows:,} rows by {columns} columns is past the limit of {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, and the columns that are not needed."
        )


def blocks(stream: IO[bytes], size: int = 2**23) -> Iterator[bytes]:
    while block := stream.read(size):
        yield block


def check_package(path: Path, place: str) -> None:
    """Check a zipped workbook's size, and an OpenDocument's shape. An xlsx sheet's is checked as it is scanned."""
    with zipfile.ZipFile(path) as package:
        check_size(place, sum(member.file_size for member in package.infolist()))
        if "content.xml" in package.namelist():
            with package.open("content.xml") as stream:
                _check_open_document(blocks(stream), place)


def _check_grid(place: str, rows: int, columns: int, filled_cells: int) -> None:
    """A workbook's sheet is laid out as a full grid, so a few far-off cells could cost gigabytes."""
    check_shape(place, rows, columns)
    is_too_large = rows * columns > _MAX_WORKBOOK_CELLS
    if is_too_large or rows * columns > _SPARSE_GRID_CELLS + _CELLS_PER_FILLED_CELL * filled_cells:
        limit = f"{_MAX_WORKBOOK_CELLS:,} cells" if is_too_large else "empty cells"
        raise InputError(
            f"{place}: {rows:,} rows by {columns} columns is past the limit of {limit} for a workbook. "
            "Delete stray cells far from the table, or save it as CSV."
        )


def _check_open_document(xml: Iterator[bytes], place: str) -> None:
    """Long repeats are harmless as trailing blanks, and count only where a value follows them."""
    rows, columns, widest, valued_rows = 0, 0, 1, 0
    filled_cells = 0
    for block in xml:
        filled_cells += block.count(b"office:value-type=")
        for found in _ODS_REPEAT.finditer(block):
            if found[1] == b"rows":
                rows += int(found[2])
            elif found[1] == b"columns":
                tag = block[block.rfind(b"<", 0, found.start()) : found.start()]
                columns += int(found[2]) * (b"table-cell" in tag)
            elif found[3] is not None:
                rows, columns = (rows + 1 if found[3] else 0), 0
            elif columns > widest or rows > valued_rows:
                widest, valued_rows = max(widest, columns), max(valued_rows, rows)
                _check_grid(place, valued_rows, widest, filled_cells)
