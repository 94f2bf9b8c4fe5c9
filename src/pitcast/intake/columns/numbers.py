"""Numbers written as text: decimal commas, thousands separators, stations, bounds and units in the cell."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pitcast.arrays import Flags, Floats
from pitcast.intake.files.cells import Column

_PARTS = (
    r"^'?(?P<bound>[<≤]=?|[>≥]=?|~|±|\+/-)?\s*"
    r"(?P<digits>[-+]?[.,]?\d(?:[\d.,]|[ '’]\d{3})*(?:[eE][-+]?\d+)?)\s*(?P<suffix>\D*)$"
)
_FITS = {
    "point": r"^[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?$",
    "comma": r"^[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?$",
}
_STATION = r"^(-?\d+) ?\+ ?(\d{2,3}(?:[.,]\d+)?)$"
_SAMPLE = 300


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where the cell is blank or unreadable. Where `doubtful`, read with a decimal point."""
    with_comma: Floats | None = None
    """Read with a decimal comma; None if that changes nothing."""
    marks: frozenset[str] = frozenset()
    """The decimal marks that some cell of the column proves."""
    unreadable: Flags | None = None
    bounds: Column | None = None
    suffixes: Column | None = None
    station_digits: int = 0
    """Where cells are stations, the digits after the plus: 2 in 123+45.6, and 3 in 2+004.3, which is km and m."""

    @property
    def doubtful(self) -> Flags:
        """Cells such as 1,234, which is 1234 or 1.234 by the decimal mark."""
        if self.with_comma is None:
            return np.zeros(len(self.values), dtype=bool)
        return np.isfinite(self.values) & (self.values != self.with_comma)


def parse_numbers(column: Column, blanks: list[str]) -> Numbers:
    stored = np.full(len(column), np.nan) if column.stored is None else column.stored
    if not column.has_text.any():
        return _with_shown_units(Numbers(stored), column.units)
    return _with_shown_units(_parse_plain(column, stored) or _parse_any(column, stored, blanks), column.units)


def _with_shown_units(numbers: Numbers, units: pa.Array | None) -> Numbers:
    """A unit that a cell's format shows is read as if it were typed."""
    if units is None:
        return numbers
    typed = "" if numbers.suffixes is None else numbers.suffixes.text
    return replace(numbers, suffixes=Column(pc.if_else(pc.equal(units, ""), typed, units)))


def _to_floats(text: pa.Array, usable: Flags, elsewhere: Floats) -> Floats:
    if usable.all():
        return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    values = elsewhere.copy()
    values[usable] = pc.cast(text.filter(usable), pa.float64()).to_numpy()
    return values


def _parse_plain(column: Column, stored: Floats) -> Numbers | None:
    """The quick way, for a column of bare numbers whose first cells settle the decimal mark."""
    sample = column.text.take(np.flatnonzero(column.has_text)[:_SAMPLE]).to_pylist()
    marks = frozenset(mark for mark, other in (("point", "comma"), ("comma", "point")) if _proves(sample, mark, other))
    has_points = marks != {"point"} and pc.any(pc.match_substring(column.text, ".")).as_py()
    if len(marks) > 1 or has_points:
        return None
    try:
        text = pc.replace_substring(column.text, ",", ".") if marks == {"comma"} else column.text
        values = _to_floats(text, column.has_text, stored)
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else Numbers(values, marks=marks)


def _proves(cells: list[str], mark: str, other: str) -> bool:
    return any(re.match(_FITS[mark], cell) and not re.match(_FITS[other], cell) for cell in cells)


def _parse_any(column: Column, stored: Floats, blanks: list[str]) -> Numbers:
    text = pc.replace_substring_regex(pc.replace_substring(column.text, "\u2212", "-"), "[\xa0\u202f\u2009]", " ")
    counts_metres = pc.any(pc.match_substring_regex(text, r"^\d+ ?\+ ?\d{3}\b")).as_py()
    if counts_metres:  # 2+45.6 beside 2+104.3 is 2+045.6
        text = pc.replace_substring_regex(text, r"^(\d+ ?\+ ?)(\d\d?\b)", r"\100\2")
        text = pc.replace_substring_regex(text, r"\+ ?0(\d{3})\b", r"+\1")
    is_station = pc.any(pc.match_substring_regex(text, _STATION)).as_py()
    text = pc.replace_substring_regex(text, _STATION, r"\1\2")
    parts = pc.extract_regex(text, _PARTS)
    bounds, digits, suffixes = (pc.fill_null(part, "") for part in parts.flatten())
    digits = pc.replace_substring_regex(digits, "[ '’]|^\\+", "")
    found = parts.is_valid().to_numpy(zero_copy_only=False)
    point, comma = (found & pc.match_substring_regex(digits, fits).to_numpy(False) for fits in _FITS.values())
    as_point = _to_floats(pc.replace_substring(digits, ",", ""), point, stored)
    as_comma = _to_floats(pc.replace_substring(pc.replace_substring(digits, ".", ""), ",", "."), comma, stored)
    values = np.where(point, as_point, as_comma)
    values[np.isinf(values)] = np.nan
    is_blank = pc.is_in(pc.utf8_lower(text), pa.array(blanks)).to_numpy(False)
    return Numbers(
        values,
        with_comma=np.where(comma, as_comma, values),
        marks=frozenset(mark for mark, only in (("point", point & ~comma), ("comma", comma & ~point)) if only.any()),
        unreadable=column.has_text & np.isnan(values) & ~is_blank,
        bounds=Column(bounds),
        suffixes=Column(suffixes),
        station_digits=(3 if counts_metres else 2) if is_station else 0,
    )
