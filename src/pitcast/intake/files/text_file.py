"""CSV and its relatives: finds the encoding and the separator, and keeps each row's number."""

import codecs
import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from pitcast.errors import InputError
from pitcast.intake.files import limits
from pitcast.intake.files.cells import Column, Sheet

_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 2**18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text_file(path: Path, place: str, encoding: str | None) -> Sheet:
    _check_length(path, place)
    raw = path.read_bytes()
    if raw[:1] in b"\x03\x30\x83\x8b" and b"\0\0\0" in raw[:32]:
        raise InputError(f"{place}: is a dBase table, not a spreadsheet or delimited text. Save it as xlsx or CSV.")
    data, encoding = _as_utf8(raw, place, encoding)
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    if not sample.strip():
        raise InputError(f"{place}, row 1: the file is empty. Export the table again.")
    if "\0" in sample or re.match(r"\s*(%PDF|<\?xml|<html|<!doctype|<table|\[?\s*\{\s*\")", sample, re.IGNORECASE):
        raise InputError(f"{place}: is neither a spreadsheet nor delimited text. Save it as xlsx or CSV.")
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\r?\n', sample):  # Excel obeys this line and does not show it
        data, sample = data[len(declared[0].encode()) :], sample[declared.end() :]
    separator, width = _find_separator(sample, declared[1] if declared else _SEPARATORS, place)
    lines = [line for line in sample.splitlines()[:200] if line.strip()]
    if width <= 2 and sum(len(re.findall(r"\S {2,}\S", line)) >= 3 for line in lines) > len(lines) / 2:
        raise InputError(
            f"{place}: its columns are lined up with spaces, so empty cells cannot be told. Open it in Excel as fixed "
            "width, and save it as xlsx or CSV."
        )
    limits.check_shape(place, data.count(b"\n"), width)
    return _parse(data, Sheet(place, None, [], separator, encoding), width)


def _check_length(path: Path, place: str) -> None:
    limits.check_size(place, path.stat().st_size)
    if path.stat().st_size > limits.MAX_ROWS:
        lines = 0
        with path.open("rb") as stream:
            for block in limits.blocks(stream):
                lines += block.count(b"\n") or block.count(b"\r")
                limits.check_shape(place, lines, 1)


def _as_utf8(raw: bytes, place: str, encoding: str | None) -> tuple[bytes, str]:
    encoding = encoding or _find_encoding(raw)
    try:
        data = raw if encoding == "utf-8" and raw.isascii() else raw.decode(encoding).encode()
    except UnicodeError as error:
        row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, row {row}: is cut off here, or is not {encoding} text. "
            "Save it again as UTF-8, or set `encoding` beside its `file`."
        ) from error
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data.rstrip(b"\x1a"), encoding


def _find_encoding(raw: bytes) -> str:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:4000]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        raw.isascii() or raw.decode()
    except UnicodeDecodeError:
        # Cyrillic words are whole runs of high bytes; Western accents stand among ASCII letters.
        letters = re.findall(rb"[\xc0-\xff]+", raw[: 8 * _SAMPLE_BYTES])
        in_words = sum(len(run) for run in letters if len(run) >= 3)
        return "cp1251" if 2 * in_words > sum(map(len, letters)) else "cp1252"
    return "utf-8"


def _find_separator(sample: str, candidates: str, place: str) -> tuple[str, int]:
    """The separator that gives most rows the same number of cells, and the widest row's number of cells."""
    best, best_score = (candidates[-1], 1), 0.0
    for separator in candidates:
        try:
            rows = list(csv.reader(io.StringIO(sample, newline=""), delimiter=separator))[:1000]
        except csv.Error:
            limits.check_shape(place, 1, sample.partition("\n")[0].count(separator))
            continue
        counts = Counter(len(row) for row in rows if len(row) > 1)
        if not counts:
            continue
        usual, agreeing = counts.most_common(1)[0]
        # Decimal commas split rows evenly too, but leave the true separator inside the cells.
        others = _SEPARATORS[: _SEPARATORS.find(separator)]
        leftover = np.mean([any("".join(row).count(other) > 1 for other in others) for row in rows])
        score = (agreeing + 0.5 * counts.total()) * min(usual, 4) * (1.05 - leftover)
        if score > best_score:
            # One stray long row must not set the width, unless it is the header above ragged rows.
            is_ragged = agreeing < 0.9 * counts.total() and counts.total() - agreeing > 20
            header = max((len(row) for row in rows[:60] if not any(c[:1].isdigit() for c in row)), default=0)
            best, best_score = (separator, max(counts) if is_ragged else max(usual, header)), score
    return best


def _parse(data: bytes, blank: Sheet, width: int) -> Sheet:
    uneven: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = [str(index) for index in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data if data.endswith((b"\n", b"\r")) else data + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            arrow_csv.ParseOptions(
                delimiter=blank.separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        short = {row: next(csv.reader([text], delimiter=str(blank.separator)), []) for row, text in uneven.items()}
    except (pa.ArrowInvalid, csv.Error) as error:
        raise InputError(f"{blank.file}: a quotation mark is opened and never closed. Export it again.") from error
    columns = [column.combine_chunks() for column in table.columns]
    total = len(table) + len(short)
    if short:
        whole = np.setdiff1d(np.arange(total), list(short), assume_unique=True)
        order = np.argsort(np.concatenate([whole, list(short)]), kind="stable")
        padded = zip(*((cells + [""] * width)[:width] for cells in short.values()), strict=True)
        columns = [pa.concat_arrays([c, pa.array(more)]).take(order) for c, more in zip(columns, padded, strict=True)]
    if b'"' in data:
        _check_quotes(columns, blank)
    last_is_short = len(short.get(total - 1, names)) < width
    others_are_whole = sum(total - 30 <= row < total - 1 and len(cells) > 1 for row, cells in short.items()) == 0
    return Sheet(
        blank.file,
        None,
        [Column(_trimmed(column)) for column in columns],
        blank.separator,
        blank.encoding,
        overfull=tuple(row + 1 for row, cells in short.items() if any(cell.strip() for cell in cells[width:])),
        cut_short=last_is_short and others_are_whole and not data.endswith((b"\n", b"\r")),
    )


def _trimmed(column: pa.Array) -> pa.Array:
    """Most columns hold nothing but visible ASCII, which a glance at their bytes shows."""
    is_plain = (data := column.buffers()[2]) is None or np.frombuffer(data, np.int8).min(initial=127) > ord(" ")
    return column if is_plain else pc.utf8_trim(column, " \t\r\n\xa0\u200b\u202f\ufeff")


def _check_quotes(columns: list[pa.Array], blank: Sheet) -> None:
    """An unclosed quotation mark swallows the rows after it into one cell."""
    for column in columns:
        broken = pc.indices_nonzero(pc.match_substring(column, "\n"))
        swallowed = pc.count_substring(column.take(broken), blank.separator).to_numpy() >= max(len(columns) - 1, 3)
        if swallowed.any():
            raise InputError(
                f"{blank.file}, row {broken[int(swallowed.argmax())].as_py() + 1}: a quotation mark is opened and "
                "not closed, so the rows after it run together. Remove the mark, or export the file again."
            )
