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

_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_CELL_ROW = re.compile(rb' r="[A-Z]+(\d+)"')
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
    """Check a zipped workbook. The reader lays a sheet out as a full grid, so one far-off cell can cost gigabytes."""
    with zipfile.ZipFile(path) as package:
        check_size(place, sum(member.file_size for member in package.infolist()))
        for member in package.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                with package.open(member) as stream:
                    _check_excel_sheet(blocks(stream), place)
            elif member == "content.xml":
                with package.open(member) as stream:
                    _check_open_document(blocks(stream), place)


def _check_excel_sheet(xml: Iterator[bytes], place: str) -> None:
    rows, columns, tail = 0, 26, b""
    for block in xml:
        block = tail + block
        for letters in set(_FAR_CELL.findall(block)):
            columns = max(columns, sum((code - 64) * 26**power for power, code in enumerate(reversed(letters))))
        end = max(block.rfind(b"</c>"), block.rfind(b":c>"))  # of the last cell that holds anything
        if end >= 0 and (last := _CELL_ROW.match(block, max(block.rfind(b' r="', 0, end), 0))):
            rows = max(rows, int(last[1]))
        check_shape(place, rows, columns)
        tail = block[-200:]


def _check_open_document(xml: Iterator[bytes], place: str) -> None:
    """Long repeats are harmless as trailing blanks, and count only where a value follows them."""
    rows, columns, widest, valued_rows = 0, 0, 1, 0
    for block in xml:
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
                check_shape(place, valued_rows, widest)
