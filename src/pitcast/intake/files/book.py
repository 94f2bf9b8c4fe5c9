"""Opens an input by its content, whatever its name ends in."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from pitcast.errors import InputError
from pitcast.intake.files import limits
from pitcast.intake.files._excel import SCALED_PERCENT, Markings, read_markings, sheet_member, without_strays
from pitcast.intake.files.cells import UNCALCULATED, Column, Sheet
from pitcast.intake.files.text_file import read_text_file

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, ParseError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


_KEPT: ContextVar[dict[tuple[Path, str | None], dict[str | None, Sheet]] | None] = ContextVar("kept", default=None)


@contextmanager
def _kept_open() -> Iterator[None]:
    """Within the block each sheet is read once, however often its file is opened."""
    token = _KEPT.set({} if _KEPT.get() is None else _KEPT.get())
    try:
        yield
    finally:
        _KEPT.reset(token)


class Book:
    """A workbook, or a text file as a workbook of one unnamed sheet. Sheets are read when first asked for."""

    def __init__(self, path: Path, place: str, encoding: str | None = None) -> None:
        self.place = place
        kept = _KEPT.get()
        self._sheets: dict[str | None, Sheet] = {} if kept is None else kept.setdefault((path, encoding), {})
        self.names: list[str | None] = [None]
        self._path = path
        try:
            with path.open("rb") as stream:
                start = stream.read(4)
                if start not in (_ZIP, _OLE):
                    self._sheets[None] = self._sheets.get(None) or read_text_file(path, place, encoding)
                    return
                limits.check_size(place, path.stat().st_size)
                self._is_zipped = start == _ZIP
                if self._is_zipped:
                    limits.check_package(path, place)
                stream.seek(0)
                self._workbook = CalamineWorkbook.from_filelike(stream)
        except _DAMAGE as error:
            raise self._damaged() from error
        except OSError as error:
            raise InputError(f"{place}: {error.strerror}. Check the path, and that you may read it.") from error
        self.names = [sheet.name for sheet in self._workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, name: str | None) -> Sheet:
        if name not in self._sheets:
            self._sheets[name] = self._read(self._exact_name(name))
        return self._sheets[name]

    def _exact_name(self, name: str | None) -> str:
        if self.names == [None]:
            raise InputError(f'{self.place}: is a text file, which has no sheet "{name}". Remove that key.')
        alike = [known for known in self.names if str(known).strip().casefold() == str(name).strip().casefold()]
        if not alike:
            known = ", ".join(f'"{known}"' for known in self.names)
            raise InputError(f'{self.place}: has no sheet "{name}". Name one of {known}.')
        return str(name if name in alike else alike[0])

    def _read(self, name: str) -> Sheet:
        place = f'{self.place}, sheet "{name}"'
        try:
            workbook, markings = self._scanned(name, place)
            found = workbook.get_sheet_by_name(name)
            if found.end is None:
                return Sheet(self.place, name, [])
            limits.check_shape(place, found.end[0] + 1, found.end[1] + 1)
            grid = np.array(found.to_python(skip_empty_area=False), dtype=object)
        except _DAMAGE as error:
            raise self._damaged() from error
        grid = _with_texts(grid, markings.texts)
        merged = found.merged_cell_ranges or ()
        return Sheet(
            self.place,
            name,
            [_column(cells, markings.unit_rows.get(index, {})) for index, cells in enumerate(grid.T)],
            merged_down=tuple((left, top, bottom) for (top, left), (bottom, _) in merged if bottom > top),
            has_uncalculated=UNCALCULATED in markings.texts.values(),
        )

    def _scanned(self, name: str, place: str) -> tuple[CalamineWorkbook, Markings]:
        """The workbook to read this sheet from, and what an xlsx shows besides its values."""
        if not self._is_zipped:
            return self._workbook, Markings()
        with zipfile.ZipFile(self._path) as package:
            member = sheet_member(package, name)
            if member is None:
                return self._workbook, Markings()
            markings = read_markings(package, member, place)
            trimmed = without_strays(package, member, place) if markings.could_have_strays else None
        copy, rows, columns = trimmed or (None, markings.rows, markings.columns)
        limits._check_grid(place, rows, columns, markings.filled_cells)
        markings.texts = {cell: text for cell, text in markings.texts.items() if cell[0] < rows and cell[1] < columns}
        return CalamineWorkbook.from_filelike(copy) if copy else self._workbook, markings

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.place}: the workbook is truncated, damaged or protected by a password, so no sheet can be read. "
            "Get a whole copy, or open it and save it again."
        )


def _with_texts(grid: np.ndarray, texts: dict[tuple[int, int], str]) -> np.ndarray:
    """A cell with no value may lie outside the grid of values."""
    if not texts:
        return grid
    rows, columns = np.array(list(texts)).T
    more_rows = max(rows.max() + 1 - grid.shape[0], 0)
    more_columns = max(columns.max() + 1 - grid.shape[1], 0)
    whole = np.pad(grid, ((0, more_rows), (0, more_columns)), constant_values="")
    whole[rows, columns] = list(texts.values())
    return whole


def _column(cells: np.ndarray, rows_by_unit: dict[str, list[int]]) -> Column:
    kinds = np.frompyfunc(type, 1, 1)(cells)
    is_number = np.isin(kinds, np.array([float, int]))
    stored = np.full(len(cells), np.nan)
    stored[is_number] = cells[is_number]
    text = np.full(len(cells), "", dtype=object)
    wordy = ~is_number & (cells != "")
    text[wordy] = np.frompyfunc(_text, 1, 1)(cells[wordy])
    if not rows_by_unit:
        return Column(pa.array(text, pa.string()), stored if is_number.any() else None)
    units = np.full(len(cells), "", dtype=object)
    for unit, rows in rows_by_unit.items():
        units[[row for row in rows if row < len(cells)]] = unit
    units[~is_number] = ""
    stored[units == SCALED_PERCENT] = (100 * stored[units == SCALED_PERCENT]).round(10)
    units[units == SCALED_PERCENT] = "%"
    return Column(pa.array(text, pa.string()), stored if is_number.any() else None, pa.array(units, pa.string()))


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
