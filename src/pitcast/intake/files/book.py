"""Opens an input by its content, whatever its name ends in."""

import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from pitcast.errors import InputError
from pitcast.intake.files import limits
from pitcast.intake.files.cells import Column, Sheet
from pitcast.intake.files.text_file import read_text_file

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Book:
    """A workbook, or a text file as a workbook of one unnamed sheet. Sheets are read when first asked for."""

    def __init__(self, path: Path, place: str, encoding: str | None = None) -> None:
        self.place = place
        self._sheets: dict[str | None, Sheet] = {}
        self.names: list[str | None] = [None]
        try:
            with path.open("rb") as stream:
                start = stream.read(4)
                if start not in (_ZIP, _OLE):
                    self._sheets[None] = read_text_file(path, place, encoding)
                    return
                limits.check_size(place, path.stat().st_size)
                if start == _ZIP:
                    limits.check_package(path, place)
                stream.seek(0)
                self._workbook = CalamineWorkbook.from_filelike(stream)
        except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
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
        try:
            found = self._workbook.get_sheet_by_name(name)
            if found.end is None:
                return Sheet(self.place, name, [])
            limits.check_shape(f'{self.place}, sheet "{name}"', found.end[0] + 1, found.end[1] + 1)
            grid = np.array(found.to_python(skip_empty_area=False), dtype=object)
        except CalamineError as error:
            raise self._damaged() from error
        for (top, left), (bottom, _) in found.merged_cell_ranges or ():
            if top < grid.shape[0] and left < grid.shape[1] and not isinstance(grid[top, left], str):
                grid[top : bottom + 1, left] = grid[top, left]  # a number merged down holds for each of its rows
        return Sheet(self.place, name, [_column(cells) for cells in grid.T])

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.place}: the workbook is truncated, damaged or protected by a password, so no sheet can be read. "
            "Get a whole copy, or open it and save it again."
        )


def _column(cells: np.ndarray) -> Column:
    kinds = np.frompyfunc(type, 1, 1)(cells)
    is_number = np.isin(kinds, np.array([float, int]))
    stored = np.full(len(cells), np.nan)
    stored[is_number] = cells[is_number]
    text = np.full(len(cells), "", dtype=object)
    wordy = ~is_number & (cells != "")
    text[wordy] = np.frompyfunc(_text, 1, 1)(cells[wordy])
    return Column(pa.array(text, pa.string()), stored if is_number.any() else None)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
