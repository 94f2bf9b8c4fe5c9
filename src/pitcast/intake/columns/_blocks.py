"""A second table under the first. If its header does more than reorder the columns, it is a question."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns.header import UNITS_OF, Field, is_row_of_units, understand
from pitcast.intake.columns.vocabulary import normalise
from pitcast.intake.files.cells import Column

if TYPE_CHECKING:
    from pitcast.intake.columns.table import Table

_MOST_HEADERS = 200
"""Rows that are looked at one by one. A sheet with more is wrong in some other way."""
_NUMBER = re.compile(r"[-+]?\d[\d ]*([.,]\d+)?%?")
_YEAR = re.compile(r"(19|20)\d\d")
_ESSENTIAL = {"distance", "weld_distance", "offset", "depth", "remaining_wall", "thickness"}


def under_one_header(table: "Table", suspect: Flags, is_repeat: Flags) -> tuple[list[Column], Flags]:
    """The table's columns with every block in the first one's order, and the rows that are other blocks' headers.

    `suspect` rows could be a header. One that `is_repeat` of the first header restores its order.
    """
    columns = [table.column(field) for field in table.fields]
    counts = np.sum([column.filled for column in columns], axis=0)
    rows = np.flatnonzero(suspect & ~is_repeat & (counts >= 2))[:_MOST_HEADERS]
    cells = zip(*(column.take(rows).shown.to_pylist() for column in columns), strict=True)
    headers = {int(row): texts for row, texts in zip(rows, cells, strict=True) if _is_header(table, texts)}
    if 0 in headers and is_row_of_units(list(headers[0]), table.vocabulary):
        del headers[0]
    is_header = np.isin(np.arange(len(table)), list(headers))
    block = np.cumsum(is_header | is_repeat) if headers else np.zeros(0)
    for row, texts in headers.items():
        is_under = (block == block[row]) & ~is_header
        if (counts[is_under] >= 2).any():
            sources = _sources(table, texts, row)
            notes.assume(f"{table.sheet.place}, row {table.rows[row]}: the rows below are read by this second header.")
            originals = [None if source is None else table.column(source) for source in sources]
            columns = [_spliced(own, other, is_under) for own, other in zip(columns, originals, strict=True)]
    return columns, is_header


def _is_header(table: "Table", texts: tuple[str, ...]) -> bool:
    """It has words where the records have numbers, or the first header's own words, and no measurement."""
    if any(_NUMBER.fullmatch(text) and not _YEAR.fullmatch(text) for text in texts):
        return False
    worded = [
        field
        for field, text in zip(table.fields, texts, strict=True)
        if text and text.lower() not in table.vocabulary.blanks
    ]
    known = {normalise(field.header) for field in table.fields if field.meaning}
    named = sum(normalise(text) in known for text in texts if text)
    in_place_of_numbers = sum(field.meaning in UNITS_OF for field in worded)
    is_about_as_wide = 2 * len(worded) >= sum(bool(field.header) for field in table.fields)
    meanings = {understand(0, text, table.vocabulary).meaning for text in texts if text}
    names_a_place = bool(meanings & {"distance", "weld_distance", "offset"}) and len(meanings - {None}) >= 3
    return names_a_place or (is_about_as_wide and (named > 0 or in_place_of_numbers >= 3))


def _sources(table: "Table", texts: tuple[str, ...], row: int) -> list[Field | None]:
    """For each column of the first table, the one that holds it in this block."""
    own = [understand(index, text, table.vocabulary) for index, text in enumerate(texts) if text]
    sources = [_counterpart(field, own, table.fields) for field in table.fields]
    found = {source.index for source in sources if source}
    lacks = any(
        source is None and field.meaning in _ESSENTIAL for field, source in zip(table.fields, sources, strict=True)
    )
    has_strangers = any(field.index not in found for field in own)
    if lacks or has_strangers:
        last_row = str(table.rows[row] - 1)
        problem = (
            f"row {table.rows[row]} is a different header ({notes.listed(field.header for field in own)}), so a second "
            "table stands under the first"
        )
        answer = f"to {last_row} to leave it out, or give both tables the same headers"
        raise table.ask(problem, "last_row", answer, [last_row])
    return sources


def _counterpart(field: Field, own: list[Field], first: list[Field]) -> Field | None:
    def by_words(each: Field) -> object:
        return normalise(each.header)

    def by_sense(each: Field) -> object:
        return each.meaning and (each.meaning, each.unit, each.ideas, each.unknown)

    for key in (by_words, by_sense):
        alike = [other for other in own if key(field) and key(other) == key(field)]
        if len(alike) == 1 and sum(key(other) == key(field) for other in first) == 1:
            return alike[0]
    return next((other for other in own if other.index == field.index and other.header == field.header), None)


def _spliced(column: Column, other: Column | None, is_taken: Flags) -> Column:
    other = other or Column(pa.repeat("", len(column)))
    nothing = np.full(len(column), np.nan)
    stored = [nothing if each.stored is None else each.stored for each in (other, column)]
    units = ["" if each.units is None else each.units for each in (other, column)]
    return Column(
        pc.if_else(is_taken, other.text, column.text), np.where(is_taken, *stored), pc.if_else(is_taken, *units)
    )
