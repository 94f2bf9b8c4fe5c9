"""A sheet of cells, held by column, whatever kind of file it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from pitcast.arrays import Flags, Floats, Ints

UNCALCULATED = "=(no saved value)"
"""The text of a cell whose formula was never calculated."""


@dataclass(frozen=True)
class Column:
    text: pa.Array
    """Trimmed; empty where the cell is empty or is stored as a number."""
    stored: Floats | None = None
    """The cells that a workbook stores as numbers, which need no guess at a decimal mark; NaN elsewhere."""
    units: pa.Array | None = None
    """What a stored cell's format shows after its number. It is stored as it is shown: 78 for 78%."""

    def __len__(self) -> int:
        return len(self.text)

    def take(self, rows: Ints | slice) -> "Column":
        text = _taken(self.text, rows)
        stored = None if self.stored is None else self.stored[rows]
        return Column(text, stored, None if self.units is None else _taken(self.units, rows))

    @cached_property
    def has_text(self) -> Flags:
        return pc.binary_length(self.text).to_numpy() > 0

    @cached_property
    def filled(self) -> Flags:
        return self.has_text if self.stored is None else self.has_text | np.isfinite(self.stored)

    @cached_property
    def shown(self) -> pa.Array:
        """Every cell as text."""
        if self.stored is None:
            return self.text
        numbers = pc.cast(pa.array(self.stored.round(9), from_pandas=True), pa.string())
        if self.units is not None:
            numbers = pc.binary_join_element_wise(numbers, self.units, "")
        return pc.coalesce(numbers, self.text)

    def cell(self, index: int) -> str:
        return self.take(slice(index, index + 1)).shown[0].as_py()

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts, and each cell's place among them."""
        encoded = self.shown.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def translate(self, meaning: Callable[[str], Any], dtype: DTypeLike) -> np.ndarray:
        """`meaning` of each cell, worked out once for each different text."""
        texts, places = self.distinct
        return np.array([meaning(text) for text in texts], dtype=dtype)[places]

    def strings(self) -> Any:
        return pd.array(self.shown, dtype="str")


def _taken(texts: pa.Array, rows: Ints | slice) -> pa.Array:
    return texts[rows] if isinstance(rows, slice) else texts.take(rows)


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None
    columns: list[Column]
    separator: str | None = None
    encoding: str | None = None
    overfull: tuple[int, ...] = ()
    """Rows of a text file with more cells than the others."""
    cut_short: bool = False
    """Whether a text file ends in the middle of a row."""
    merged_down: tuple[tuple[int, int, int], ...] = ()
    """The column, first row and last row, from 0, of each cell that is merged over several rows."""
    has_uncalculated: bool = False

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def place(self) -> str:
        return self.file if self.name is None else f'{self.file}, sheet "{self.name}"'

    def top(self, rows: int) -> list[list[str]]:
        return [list(row) for row in zip(*(c.take(slice(rows)).shown.to_pylist() for c in self.columns), strict=True)]


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
