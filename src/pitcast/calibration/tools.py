"""The measurement-error model that calibration fits and growth uses (Al-Amin 2012, chapter 2).

Reported = intercept + slope x true + error. Part of the error belongs to the defect (its shape, its neighbours) and
recurs in every run: two runs' errors correlate by the square root of the product of their `shared` parts.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._tolerances import CERTAINTY as CERTAINTY
from pitcast._tolerances import SCATTERS_PER_TOLERANCE
from pitcast.surveys import Survey

PIVOT_PCT = 30.0
"""The true depth at which a tool's bias and scatter are stated."""
PARAMETERS = ("intercept", "slope", "scatter", "shared", "scatter_growth")
_USUAL_THRESHOLD_PCT = 10.0
_ENOUGH_TO_SHOW_A_THRESHOLD = 50


@dataclass(frozen=True)
class Specification:
    """What is known of a run without digs."""

    run: str
    date: date
    tolerance_pct: float
    """At 80% certainty; the listing's median where it gives one for each row."""
    cut_pct: float
    """The reading below which an anomaly is not listed: the threshold, less half of the step that depths round to."""

    @property
    def scatter_pct(self) -> float:
        return self.tolerance_pct / SCATTERS_PER_TOLERANCE

    @classmethod
    def of(cls, survey: Survey, tolerance_pct: float = 10.0, threshold_pct: float | None = None) -> Self:
        depths = survey.anomalies["depth_pct"].dropna()
        if threshold_pct is None:
            threshold_pct = float(depths.quantile(0.01, interpolation="lower")) if len(depths) else _USUAL_THRESHOLD_PCT
            if len(depths) < _ENOUGH_TO_SHOW_A_THRESHOLD:
                threshold_pct = min(threshold_pct, _USUAL_THRESHOLD_PCT)
            notes.assume(f'Run "{survey.name}": the reporting threshold is taken to be {threshold_pct:.3g}% of wall.')
        is_whole = bool(((depths - depths.round()).abs() < 0.15).all())
        own = survey.anomalies["tolerance_pct"].fillna(tolerance_pct)
        return cls(
            survey.name, survey.date, own.median() if len(own) else tolerance_pct, threshold_pct - 0.5 * is_whole
        )

    def relative_scatter(self, tolerance_pct: pd.Series) -> pd.Series:
        """A row's scatter over the run's."""
        return (tolerance_pct / self.tolerance_pct).fillna(1.0).clip(0.25, 4.0)


def expected_reading(intercept: Any, slope: Any, true_pct: Any) -> Any:
    return intercept + slope * true_pct


def reading_scatter(scatter: Any, scatter_growth: Any, true_pct: Any) -> Any:
    return scatter * ((true_pct + 10) / (PIVOT_PCT + 10)) ** scatter_growth


def intercept_of(bias: Any, slope: Any) -> Any:
    return bias + PIVOT_PCT * (1 - slope)


def from_free(free: Any) -> tuple:
    """`PARAMETERS` from unbounded and nearly uncorrelated ones; `bias` is that at the pivot."""
    bias, log_slope, log_scatter, log_odds, growth = free[: len(PARAMETERS)]
    slope = np.exp(log_slope)
    return intercept_of(bias, slope), slope, np.exp(log_scatter), 1 / (1 + np.exp(-log_odds)), growth


def to_free(intercept: Any, slope: Any, scatter: Any, shared: Any, growth: Any) -> tuple:
    return intercept - PIVOT_PCT * (1 - slope), np.log(slope), np.log(scatter), np.log(shared / (1 - shared)), growth


def free_prior(specifications: list[Specification]) -> tuple[np.ndarray, np.ndarray]:
    """Centres and scales (parameter by run) of the free parameters before any dig: a tool is near its specification.

    The scales take in the four tools of Al-Amin's case 1, whose biases run to 6.5% of wall and slopes to 1.4. A tool
    that claims to be finer than the usual 10% gets a bias that is finer too.
    """
    centres = [[0.0, 0.0, np.log(each.scatter_pct), -2.0, 0.0] for each in specifications]
    scales = [[0.4 * min(each.tolerance_pct, 10.0), 0.15, 0.3, 1.4, 0.25] for each in specifications]
    return np.array(centres).T, np.array(scales).T


def absolute_directions(runs: int) -> np.ndarray:
    """Columns over the flattened free parameters: the same change in every run's bias, the same in every run's slope,
    and each run's shared error.

    Listings can compare one tool with another but not with the truth, and an error that recurs looks just like depth.
    A fit without digs is held still along these, or it would settle them by the shape of its own assumptions.
    """
    shared = np.eye(len(PARAMETERS) * runs, runs, k=-PARAMETERS.index("shared") * runs)
    return np.column_stack([np.eye(len(PARAMETERS), 2).repeat(runs, axis=0), shared])
