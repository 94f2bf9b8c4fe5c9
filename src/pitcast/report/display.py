"""Turns result columns into the headers and units that the user's study is written in."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from pitcast.geometry import clock_text
from pitcast.report._headings import Style, code_in_words, heading_of, holds_codes
from pitcast.study.plant import Circuit, Fleet
from pitcast.study.settings import Line
from pitcast.units import MM_PER, MPA_PER

_DECIMALS = {"m": 2, "ft": 1, "mm": 1, "in": 2, "% of wall": 0, "% of diameter": 1, "years": 1}
_DECIMALS |= {"psi": 0, "kPa": 0, "bar": 1, "MPa": 2, "ksi": 3}
"""By unit: about as fine as a listing gives it."""
_WALL_DECIMALS_IN = 3
_ROUNDING_SLACK = 1e-6
"""Keeps a round figure from dropping a step for an error in its last bit."""


@dataclass(frozen=True)
class _Column:
    heading: str
    values: pd.Series
    style: Style
    """None is two significant figures."""


@dataclass(frozen=True)
class Units:
    distance: str = "m"
    size: str = "mm"
    pressure: str = "MPa"
    is_fine: bool = False
    """Whether sizes are thicknesses, which need more decimals."""

    @classmethod
    def for_subject(cls, line: Line | Circuit | Fleet) -> Self:
        """Metric lines are often named in inches too, so feet go with psi."""
        if not isinstance(line, Line):
            given = line.renewal_limit_mm if isinstance(line, Fleet) else line.nominal_mm or line.minimum_mm
            return cls(size="in" if given and given.unit in ("in", "inch", "inches", "thou") else "mm", is_fine=True)
        pressure = line.pressure_mpa.unit if line.pressure_mpa.unit in MPA_PER else "MPa"
        is_imperial = pressure in ("psi", "ksi") and line.diameter_mm.unit in ("in", "inch", "inches")
        return cls("ft", "in", pressure) if is_imperial else cls(pressure=pressure)

    def scale(self, suffix: str) -> tuple[str, float] | None:
        """The unit shown for columns with this ending, and the factor that leads to it."""
        return {
            "m": (self.distance, 1000 / MM_PER[self.distance]),
            "mm": (self.size, 1 / MM_PER[self.size]),
            "mpa": (self.pressure, 1 / MPA_PER[self.pressure]),
            "pct": ("% of wall", 1.0),
        }.get(suffix)

    def of(self, suffix: str) -> tuple[str, float]:
        return self.scale(suffix) or ("", 1.0)

    def decimals(self, header: str) -> int | None:
        """By the unit in its brackets. None for a number that is shown to two significant figures."""
        unit = header.rpartition("(")[2].removesuffix(")")
        if self.is_fine and unit == self.size:
            return _DECIMALS[unit] + 1
        if self.is_fine and unit == f"{self.size}/year":
            return _DECIMALS[self.size] + 2
        if header.startswith("Wall") and unit == "in":
            return _WALL_DECIMALS_IN
        return _DECIMALS.get(unit)

    def _rounded_down(self, limit_mpa: Any) -> Any:
        """A limit on the pressure must not be shown as higher than it is."""
        unit, factor = self.of("mpa")
        steps_per_mpa = factor * 10 ** _DECIMALS[unit]
        return np.floor(limit_mpa * steps_per_mpa + _ROUNDING_SLACK) / steps_per_mpa

    def shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({column.heading: column.values for column in self._columns(frame)})

    def _columns(self, frame: pd.DataFrame, table: str | None = None) -> list[_Column]:
        """`table` is its sheet's name in the workbook, where headings.yaml has words for that table alone."""
        return [self._column(str(name), values, table) for name, values in frame.items()]

    def _column(self, name: str, values: pd.Series, table: str | None) -> _Column:
        stem, _, suffix = name.rpartition("_")
        scale = self.scale(suffix) if stem else None
        heading, style = heading_of(name, table) or (_spelt_out(stem if scale else name), None)
        if name == "clock_deg":
            values = values.map({each: clock_text(each) for each in values.dropna().unique()})
        elif holds_codes(name):
            values = values.map({each: code_in_words(each, name) for each in values.dropna().unique()})
        elif scale:
            unit, factor = scale
            if style == "limit":
                values = self._rounded_down(values)
                style = None
            values = values * factor
            has_brackets = heading.endswith(")") and " " not in name
            heading = heading.replace("{unit}", unit) if has_brackets else f"{heading} ({unit})"
        if style is None:
            style = "chance" if heading.startswith("Chance") else self.decimals(heading)
        return _Column(heading, values, style)


def _spelt_out(name: str) -> str:
    """A name with a space is taken to be in words already."""
    spaced = name if " " in name else name.replace("_", " ")
    return spaced[0].upper() + spaced[1:]
