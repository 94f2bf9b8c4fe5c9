"""What an xlsx sheet shows that its values do not: percentages, units, errors and formulas never calculated.

The library that reads the values gives none of these, and lays a sheet out as a full grid. So the sheet's XML is
scanned first, and stray cells far from the table are taken out of a copy in memory.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags, Ints
from pitcast.errors import InputError
from pitcast.intake.files import limits
from pitcast.intake.files.cells import UNCALCULATED, column_letter

SCALED_PERCENT = "x 100%"
"""The unit of a cell that is shown as a percentage of what it holds."""
_SHOWN_UNIT = re.compile(r'[0#][\\ ]*" ?(%|mm|cm|m|km|in|ft|mils?)\.?"$')
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
"""0% and 0.00% (ECMA-376, part 1, 18.8.30)."""
_CHEAP_GRID_CELLS = 1_000_000
"""A grid up to this size takes well under a second, however empty it is."""
_FAR_ROWS = 10_000
_FAR_COLUMNS = 50
"""No table has a gap of so many empty rows, or columns."""
_MOST_STRAYS_IN_A_ROW = 2
"""More could be a record, which needs a position, a depth and a length."""
_MOST_STRAYS = 100

_OPEN = rb"<(?:\w+:)?"
_CLOSE = rb"</(?:\w+:)?"
_PLACED_CELL = _OPEN + rb'c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_FILLED_CELL = re.compile(_PLACED_CELL + rb"[^>]*(?<!/)>.*?" + _CLOSE + rb"c>", re.DOTALL)
_ERROR = re.compile(_PLACED_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>.*?' + _OPEN + rb"v>([^<]*)<", re.DOTALL)
_FORMULA = re.compile(
    _PLACED_CELL + rb"([^>]*)(?<!/)>\s*" + _OPEN + rb"f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:" + _OPEN + rb"v>([^<]*)<)?"
)
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_CELL_ROW = re.compile(rb' r="[A-Z]+(\d+)"')

Cell = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Markings:
    rows: int = 0
    columns: int = 26
    """The grid's size. One-letter columns are not counted."""
    filled_cells: int = 0
    unit_rows: dict[int, dict[str, list[int]]] = field(default_factory=dict)
    """By column and by the unit that their format shows, the rows of such cells."""
    texts: dict[Cell, str] = field(default_factory=dict)
    """What is shown in place of a value."""

    @property
    def could_have_strays(self) -> bool:
        grid_cells = self.rows * self.columns
        return grid_cells > _CHEAP_GRID_CELLS and (self.filled_cells < 5 * self.rows or self.columns > _FAR_COLUMNS)


def sheet_member(package: zipfile.ZipFile, name: str) -> str | None:
    """The part of the package that holds a sheet; None if the package is no xlsx."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(package.namelist()):
        return None
    links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == name:
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
            member = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
            return member if member in package.namelist() else None
    return None


def read_markings(package: zipfile.ZipFile, member: str, place: str) -> Markings:
    found = Markings()
    units = _units_by_style(package)
    zeros: list[Cell] = []
    has_results = False
    for block in _whole_rows(package, member):
        _extend(found, block)
        limits.check_shape(place, found.rows, 1)
        limits.check_shape(place, 1, found.columns)
        for style in (each for each in units if b' s="%d"' % each in block):
            for letters, row in re.findall(_PLACED_CELL + rb'[^>]*\bs="%d"' % style, block):
                found.unit_rows.setdefault(_column_index(letters), {}).setdefault(units[style], []).append(int(row) - 1)
        for letters, row, shown in _ERROR.findall(block) if b't="e"' in block else ():
            found.texts[int(row) - 1, _column_index(letters)] = shown.decode(errors="replace")
        for letters, row, attributes, saved in _FORMULA.findall(block) if _has_formulas(block) else ():
            if saved == b"0":
                zeros.append((int(row) - 1, _column_index(letters)))
            elif saved or b't="str"' in attributes:
                has_results = True
            else:
                found.texts[int(row) - 1, _column_index(letters)] = UNCALCULATED
    # Scripts save 0 for every formula, and leave a request that Excel calculate them on opening.
    if not has_results and re.search(rb'fullCalcOnLoad="(1|true)"', package.read("xl/workbook.xml")):
        found.texts |= dict.fromkeys(zeros, UNCALCULATED)
    return found


def without_strays(package: zipfile.ZipFile, member: str, place: str) -> tuple[io.BytesIO, int, int] | None:
    """A copy of the workbook without this sheet's stray cells, and its rows and columns; None if it has none."""
    rows, columns = _filled_places(package, member)
    is_stray = _beyond_a_gap(rows, _FAR_ROWS)
    is_far_right = _beyond_a_gap(columns, _FAR_COLUMNS)
    if is_far_right.sum() <= _MOST_STRAYS:
        is_stray |= is_far_right
    if not is_stray.any():
        return None
    far_rows, counts = np.unique(rows[is_stray], return_counts=True)
    if counts.max() > _MOST_STRAYS_IN_A_ROW or counts.sum() > _MOST_STRAYS:
        raise InputError(
            f"{place}, {notes.rows_named(far_rows + 1)}: lies far from the table, and could be a record. Delete stray "
            "cells, or move the records up to the table."
        )
    strays = [
        f"{column_letter(column)}{row + 1}" for row, column in zip(rows[is_stray], columns[is_stray], strict=True)
    ]
    notes.assume(f"{place}: {notes.listed(strays)} lies far from the table, and is not used.")
    copy = _copy_without(package, member, strays)
    return copy, int(rows[~is_stray].max()) + 1, int(columns[~is_stray].max()) + 1


def _whole_rows(package: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with package.open(member) as stream:
        for block in limits.blocks(stream):
            end = block.rfind(b"row>")
            cut = end + len(b"row>") if end >= 0 else len(block)
            yield rest + block[:cut]
            rest = block[cut:]
    yield rest


def _extend(found: Markings, block: bytes) -> None:
    for letters in set(_FAR_CELL.findall(block)):
        found.columns = max(found.columns, _column_index(letters) + 1)
    found.filled_cells += block.count(b"</c>") or block.count(b":c>")
    end = max(block.rfind(b"</c>"), block.rfind(b":c>"))  # of the last cell that holds anything
    if end >= 0 and (last := _CELL_ROW.match(block, max(block.rfind(b' r="', 0, end), 0))):
        found.rows = max(found.rows, int(last[1]))


def _has_formulas(block: bytes) -> bool:
    return b"</f>" in block or b":f>" in block or b"<f " in block


def _column_index(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**power for power, code in enumerate(reversed(letters))) - 1


def _units_by_style(package: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in package.namelist():
        return {}
    styles = ElementTree.fromstring(package.read("xl/styles.xml"))
    units = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, SCALED_PERCENT)
    for own in styles.iterfind("{*}numFmts/{*}numFmt"):
        code = own.get("formatCode", "")
        # A sign in quotes, or after a backslash or an underscore, is only shown, and does not scale the number.
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", code):
            units[own.get("numFmtId", "")] = SCALED_PERCENT
        elif shown := _SHOWN_UNIT.search(code.partition(";")[0]):
            units[own.get("numFmtId", "")] = shown[1]
    formats = [style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {place: units[each] for place, each in enumerate(formats) if each in units}


def _filled_places(package: zipfile.ZipFile, member: str) -> tuple[Ints, Ints]:
    rows = []
    columns = []
    for block in _whole_rows(package, member):
        places = np.array(re.findall(rb' r="([A-Z]+)(\d+)"[^>/]*>', block), dtype="S7").reshape(-1, 2)
        letters, inverse = np.unique(places[:, 0], return_inverse=True)
        columns.append(np.array([_column_index(each) for each in letters], dtype=np.int32)[inverse])
        rows.append(places[:, 1].astype(np.int32) - 1)
    return np.concatenate(rows), np.concatenate(columns)


def _beyond_a_gap(places: Ints, gap: int) -> Flags:
    taken = np.flatnonzero(np.bincount(places))
    before_gaps = taken[:-1][np.diff(taken) > gap]
    return places > before_gaps[0] if len(before_gaps) else np.zeros(len(places), dtype=bool)


def _copy_without(package: zipfile.ZipFile, member: str, cells: list[str]) -> io.BytesIO:
    unwanted = {cell.encode() for cell in cells}

    def kept(cell: re.Match[bytes]) -> bytes:
        return b"" if cell[1] + cell[2] in unwanted else cell[0]

    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as written:
        for other in set(package.namelist()) - {member}:
            written.writestr(other, package.read(other))
        with written.open(member, "w", force_zip64=True) as sheet:
            for block in _whole_rows(package, member):
                has_strays = any(b'"%s"' % cell in block for cell in unwanted)
                trimmed = _FILLED_CELL.sub(kept, block) if has_strays else block
                sheet.write(re.sub(_OPEN + rb"dimension [^>]*/>", b"", trimmed, count=1))
    copy.seek(0)
    return copy
