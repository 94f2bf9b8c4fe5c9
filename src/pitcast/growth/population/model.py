"""Pits as a population, with no matches (Heidary 2019, chapter 5).

Pits start as a Poisson process and deepen as a gamma process whose scale differs from pit to pit. A run detects some,
sizes them with error, and adds false calls. Years count from the newest run.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, gammaincc, ndtr, softmax

from pitcast.arrays import Floats
from pitcast.calibration.tools import expected_reading, intercept_of, reading_scatter

EDGES_PCT = np.concatenate([[0, 0.2], np.arange(0.5, 10, 0.5), np.arange(10, 30), np.arange(30, 101, 2)])
_MIDDLES_PCT = (EDGES_PCT[1:] + EDGES_PCT[:-1]) / 2
_COHORTS = np.linspace(0, 1, 17) ** 1.5
_LOG_DEPTHS = np.linspace(-7, 8.5, 156)
_PIT_SCORES = np.linspace(-3.5, 4.5, 21)
_PIT_WEIGHTS = softmax(-(_PIT_SCORES**2) / 2)


@dataclass(frozen=True)
class Pits:
    """The fields are numbers, or arrays with one for each path of a bank."""

    line_age: float
    births: Floats
    """A year, at half the line's age."""
    depth_pct: Floats
    """The mean of a pit that is as old as the line."""
    exponent: Floats
    shape: Floats
    """Of the gamma process, at that age."""
    spread: Floats
    """Of the logarithm of a pit's own scale."""
    trend: Floats
    """In the logarithm of the births, over half the line's age."""

    @classmethod
    def of(cls, line_age: float, free: Floats) -> "Pits":
        births, depth_pct, _, shape, spread = np.exp(free[:5])
        return cls(line_age, births, depth_pct, 1.3 * expit(free[2]), shape, spread, free[5])

    def shape_at(self, age: Floats) -> Floats:
        return self.shape * (age / self.line_age) ** self.exponent

    def scale_pct(self, score: Floats) -> Floats:
        return self.depth_pct / self.shape * np.exp(self.spread * (score - self.spread / 2))

    def births_in(self, year: Floats) -> Floats:
        """The trend is not carried into the future."""
        return self.births * np.exp(self.trend * (1 + 2 * np.minimum(year, 0) / self.line_age))

    def deeper_than(self, year: float, levels_pct: Floats, oldest: float | None = None) -> Floats:
        """The expected number of pits, of any age or up to the `oldest`."""
        bounds = _COHORTS * (self.line_age + year if oldest is None else oldest)
        age = (bounds[1:] + bounds[:-1]) / 2
        counts = np.diff(bounds) * self.births_in(year - age)
        tail = counts @ gammaincc(self.shape_at(age)[:, None] + 1e-9, np.exp(_LOG_DEPTHS))
        scaled = np.log(np.maximum(levels_pct, 1e-9)[:, None] / self.scale_pct(_PIT_SCORES))
        deeper = np.exp(np.interp(scaled, _LOG_DEPTHS, np.log(tail + 1e-200))) @ _PIT_WEIGHTS
        return np.where(levels_pct > 0, deeper, counts.sum())

    def by_depth(self, year: float) -> Floats:
        """Between `EDGES_PCT`. A pit that has gone through the wall is no longer there to be read."""
        return -np.diff(self.deeper_than(year, EDGES_PCT))


@dataclass(frozen=True)
class Sizing:
    """One run's tool, from its free parameters: bias, the logarithms of slope and scatter, the growth of scatter, the
    log odds of missing a pit however deep, and the logarithms of the detection and credible depths."""

    free: Floats

    @cached_property
    def _line(self) -> tuple[Floats, Floats]:
        return intercept_of(self.free[0], np.exp(self.free[1])), np.exp(self.free[1])

    def reading(self, depth_pct: Floats) -> tuple[Floats, Floats]:
        """Its mean and standard deviation."""
        return expected_reading(*self._line, depth_pct), reading_scatter(np.exp(self.free[2]), self.free[3], depth_pct)

    def detected(self, depth_pct: Floats) -> Floats:
        """Heidary's eq. 5.2."""
        return expit(-self.free[4]) * -np.expm1(-depth_pct / np.exp(self.free[5]))

    def true_share(self, reported_pct: Floats) -> Floats:
        """Of the calls of this depth; the rest are false (eq. 5.3)."""
        return -np.expm1(-np.maximum(reported_pct, 0.5) / np.exp(self.free[6]))

    def reported(self, by_depth: Floats, edges_pct: Floats) -> Floats:
        """The expected number of calls between the edges. The last bin is open."""
        mean, scatter = self.reading(_MIDDLES_PCT)
        over = ndtr((mean - edges_pct[:-1, None]) / np.hypot(scatter, np.diff(EDGES_PCT) / 3))
        calls = -np.diff(over @ (by_depth * self.detected(_MIDDLES_PCT)), append=0.0)
        return calls / self.true_share((edges_pct[1:] + edges_pct[:-1]) / 2)
