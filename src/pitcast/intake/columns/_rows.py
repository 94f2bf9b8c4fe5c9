"""Which of the rows under a header are records."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pitcast import notes
from pitcast.arrays import Flags, Ints
from pitcast.errors import InputError
from pitcast.intake.columns._blocks import under_one_header
from pitcast.intake.columns.header import Field, is_row_of_units
from pitcast.intake.columns.vocabulary import normalise

if TYPE_CHECKING:
    from pitcast.intake.columns.table import Table

_POSITIONS = ("distance", "weld_distance", "offset", "downstream_offset")
_LAST_ROWS = 10
"""Where totals stand."""


def keep_records(table: "Table") -> None:
    if table.source.last_row:
        table.set_aside(table.rows > table.source.last_row, "after last_row")
    if len(table):
        _check_whole(table)
        _set_aside_other_headers(table)
    if len(table):
        _set_aside_non_records(table)
    for header, wanted in table.source.where.items():
        _keep_where(table, table._named(header, "where"), header, wanted)


def _counts(table: "Table") -> Ints:
    return np.sum([table.column(field).filled for field in table.fields], axis=0)


def _positions(table: "Table") -> list[Field]:
    return [field for meaning in _POSITIONS for field in table.candidates(meaning)]


def _is_located(table: "Table") -> Flags:
    joints = table.candidates("joint")[:1]
    if positions := _positions(table):
        is_located = np.zeros(len(table), dtype=bool)
        for field in positions + joints:
            if not is_located.all():
                is_located |= np.isfinite(table.parsed(field).values)
        return is_located
    return table.column(joints[0]).filled if joints else _counts(table) > 0  # joints may be named with letters


def _set_aside_other_headers(table: "Table") -> None:
    if _positions(table):
        suspect = ~_is_located(table) & (_counts(table) > 0)
    else:
        headers = pa.array([field.header for field in table.fields if field.meaning and field.header], pa.string())
        suspect = np.any(
            [pc.is_in(table.column(field).text, headers).to_numpy(False) for field in table.fields], axis=0
        )
    if suspect.any():
        is_repeat = _repeats_header(table, suspect)
        table._columns, is_other = under_one_header(table, suspect, is_repeat)
        if is_other.any():
            table._numbers = {}
        table.set_aside(is_repeat, "repeated header")
        table.set_aside(is_other[~is_repeat], "another header")


def _set_aside_non_records(table: "Table") -> None:
    is_located = _is_located(table)
    is_first = np.arange(len(table)) == 0
    first_row = [table.column(field).cell(0) for field in table.fields if table.column(field).filled[0]]
    is_numbering = len(first_row) > 3 and first_row == [str(number + 1) for number in range(len(first_row))]
    reasons = {
        "empty": _counts(table) == 0,
        "column numbers": is_first & is_numbering,
        "units": is_first & (is_row_of_units(first_row, table.vocabulary) or set(first_row) == {"-"}),
        "total": _totals(table, is_located),
    }
    is_explained = np.any(list(reasons.values()), axis=0)
    is_lost = ~is_located & ~is_explained
    sizes = [field for meaning in ("depth", "remaining_wall") for field in table.candidates(meaning)[:1]]
    if is_lost.any() and sizes and (positions := _positions(table)):
        is_sized = is_lost & np.isfinite(table.parsed(sizes[0]).values)
        table.refuse(is_sized, positions[0], "does not place this anomaly", "Fill in the cell, or delete the row.")
    if is_lost.any():
        notes.warn(f"{table.at(is_lost)}: not used, for want of a position on the line.")
    reasons["no position"] = is_lost
    table.unused |= {reason: table.rows[flagged] for reason, flagged in reasons.items() if flagged.any()}
    table._drop(is_explained | is_lost)


def _keep_where(table: "Table", field: Field, header: str, wanted: str) -> None:
    """A year also picks the dates of that year. Rows that leave the cell empty, as welds may, are kept."""
    column = table.column(field)
    words = normalise(wanted)
    is_year = words.isdigit() and len(words) == 4
    is_wanted = column.translate(
        lambda text: normalise(text) == words or (is_year and words in normalise(text).split()), bool
    )
    if not is_wanted.any():
        choices = [text for text in column.distinct[0] if text]
        answer = f"where to one of {notes.listed(choices)}"
        raise table._ask(f'no row of {field.label} holds "{wanted}"', ("where", header), answer, choices, [field])
    table.passed_over[field.index] = f'it picks the rows of "{wanted}"'
    table.set_aside(~is_wanted & column.filled, f"another {header}")


def _check_whole(table: "Table") -> None:
    sheet = table.sheet
    if overfull := [row for row in sheet.overfull if table.header.last_row < row <= table.rows[-1]]:
        raise InputError(
            f"{sheet.place}, {notes.rows_named(overfull)}: more cells than the header has, so the columns have "
            f'slipped. Put quotes round any text or number that holds a "{sheet.separator}".'
        )
    last = [table.column(field).cell(len(table) - 1) for field in table.fields]
    filled = sum(map(bool, last))
    is_a_remark = filled == 1 and not last[0][:1].isdigit() and len(last[0]) >= 12
    if sheet.cut_short and table.rows[-1] == len(sheet) and filled and not is_a_remark:
        raise InputError(
            f"{sheet.place}, row {table.rows[-1]}: the file is truncated in the middle of this row. Get a whole copy."
        )


def _repeats_header(table: "Table", suspect: Flags) -> Flags:
    rows = np.flatnonzero(suspect)
    known = [pa.array(["", *cells]) for cells in zip(*table.sheet.top(table.header.last_row), strict=True)]
    cells = [table.column(field).take(rows) for field in table.fields]
    same = [pc.is_in(column.shown, texts).to_numpy(False) for column, texts in zip(cells, known, strict=True)]
    repeats = np.zeros(len(table), dtype=bool)
    repeats[rows] = np.all(same, axis=0)
    return repeats


def _totals(table: "Table", is_located: Flags) -> Flags:
    """Rows that open with a word such as Total. Only the last few and those with no position are looked at."""
    totals = np.zeros(len(table), dtype=bool)
    is_last = np.arange(len(table)) >= len(table) - _LAST_ROWS
    rows = np.flatnonzero((~is_located & (_counts(table) > 0)) | is_last)
    opened = np.zeros(len(rows), dtype=bool)
    for field in table.fields:
        cells = table.column(field).take(rows)
        says = cells.translate(lambda text: table.vocabulary.features.read(text).ideas[:1] == ("total",), bool)
        totals[rows] |= says & (~opened | ~is_located[rows] | (field.meaning == "kind"))
        opened |= cells.filled
    return totals
