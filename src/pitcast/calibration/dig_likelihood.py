"""The likelihood of Al-Amin's measurement-error model, with the selection that real digs have, and its gradient.

Anomalies are listed, and digs chosen, for their reported depth. Both can be ignored only if the anomalies that were
not dug are in the likelihood too, so each run has a smooth distribution of true depths that must explain its listing.

The gradient is written out because compiling it from PyMC's graph takes ten times as long as sampling.
"""

import numpy as np
from scipy.special import ndtr

from pitcast.arrays import Floats, hinges, normal_density
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PIVOT_PCT, Specification, expected_reading, from_free, reading_scatter

KNOTS = np.log([5.0, 10.0, 18.0, 32.0, 55.0])
_DEPTHS_PCT = np.linspace(1.0, 10.0, 46) ** 2
_EDGES_OVER_CUT = np.array([0, 3, 6, 9, 12, 16, 20, 25, 30, 37, 45, 55.0])
_MOST_ROWS, _ROWS_PER_DIG = 2000, 40
"""A longer listing counts as this many rows: no smooth curve is true to more, and with few digs the listing's shape
would otherwise calibrate the tool by itself."""
_MISS_RATE = 0.1
"""The chance that a later run leaves out a recoated defect for another reason than its reading."""
_STRAY_DENSITY = 1 / 50


class DigLikelihood:
    """Of `free` (the tools' free parameters, by run) and `bends` (the log density of log true depth is piecewise
    linear; a row for each of `runs`, those that digs were chosen from). Names with `by_` are derivatives."""

    def __init__(self, evidence: DigEvidence, specifications: list[Specification]) -> None:
        self.evidence, self.cuts = evidence, np.array([each.cut_pct for each in specifications])
        self.is_read, self.reported_pct = np.isfinite(evidence.reported_pct), np.nan_to_num(evidence.reported_pct)
        self.log_stray = np.log(evidence.wrong) + self.is_read.sum(axis=1) * np.log(_STRAY_DENSITY)
        self.log_stray += evidence.is_unlisted.sum(axis=1) * np.log(0.5)
        self.runs = np.flatnonzero(evidence.is_chosen_from.any(axis=0))
        self.shape, self.edges = _shape(_DEPTHS_PCT), self.cuts[self.runs, None] + _EDGES_OVER_CUT
        self.counts, self.dug = np.zeros(self.edges.shape), np.zeros((len(self.runs), self.shape.shape[1]))
        for place, run in enumerate(self.runs):
            counts = np.histogram(evidence.undug_pct[run], np.append(self.edges[place], np.inf))[0]
            most = min(_MOST_ROWS, _ROWS_PER_DIG * evidence.is_chosen_from[:, run].sum())
            self.counts[place] = counts * min(1.0, most / max(counts.sum(), 1))
            self.dug[place] = _shape(evidence.true_pct[evidence.is_chosen_from[:, run], run].clip(min=1.0)).sum(axis=0)
        self.listed = self.counts.sum(axis=1) + evidence.is_chosen_from.sum(axis=0)[self.runs]

    def __call__(self, free: Floats, bends: Floats) -> tuple[float, Floats, Floats]:
        with np.errstate(all="ignore"):  # the sampler tries wild values, and turns back at a NaN
            tools = np.array(from_free(free))
            readings, by_free = self._readings(tools)
            listings, by_own, by_bends = self._listings(tools[:, self.runs], bends)
        by_free[:, self.runs] += by_own
        return readings + listings, by_free, by_bends

    def _readings(self, tools: Floats) -> tuple[float, Floats]:
        """Of each dig's readings given its field depth. The error that they share is integrated out in closed form."""
        (intercept, slope, scatter, shared, growth), evidence, is_read = tools, self.evidence, self.is_read
        mean = expected_reading(intercept, slope, evidence.true_pct)
        total = reading_scatter(scatter, growth, evidence.true_pct) * evidence.relative_scatter
        loading, own, field = total * np.sqrt(shared), total**2 * (1 - shared), (slope * evidence.true_scatter_pct) ** 2
        residual, weight = self.reported_pct - mean, is_read / (own + field)
        precision = 1 + _each(weight * loading**2)
        common = _each(weight * loading * residual) / precision
        read = precision * common**2 - np.log(precision)
        read = 0.5 * (read - _each(weight * residual**2 + is_read * np.log(2 * np.pi * (own + field))))
        spread = np.sqrt(own + field + loading**2 / precision)
        score = (self.cuts - mean - loading * common) / spread
        unlisted = _MISS_RATE + (1 - _MISS_RATE) * ndtr(score)
        right = (read + _each(evidence.is_unlisted * np.log(unlisted)))[:, 0] + np.log1p(-evidence.wrong)
        value = np.logaddexp(right, self.log_stray)

        by_shift = -(1 - _MISS_RATE) * normal_density(score, 0.0, 1.0) / (unlisted * spread) * evidence.is_unlisted
        by_spread2, by_common = by_shift * score / (2 * spread), _each(by_shift * loading) / precision
        by_sum = common + by_common
        by_precision = (
            -(common**2 + 1 / precision) / 2 - by_common * common - _each(by_spread2 * loading**2) / precision**2
        )
        by_mean = by_shift + weight * (residual - by_sum * loading)
        by_loading = by_shift * common + 2 * by_spread2 * loading / precision
        by_loading += weight * (by_sum * residual + 2 * by_precision * loading)
        by_variance = weight**2 * (residual**2 / 2 - by_sum * loading * residual - by_precision * loading**2)
        by_variance += by_spread2 - weight / 2
        by_free = _by_free(evidence.true_pct, slope, by_mean, by_loading * loading + 2 * by_variance * own)
        by_free[1] += 2 * by_variance * field
        by_free[3] += by_loading * loading * (1 - shared) / 2 - by_variance * own * shared
        return value.sum(), np.exp(right - value) @ by_free

    def _listings(self, tools: Floats, bends: Floats) -> tuple[float, Floats, Floats]:
        """Of the dug defects' true depths and the others' reported ones, given that all were listed."""
        intercept, slope, scatter, _, growth = tools[:, :, None]
        # The grid is even in the square root of depth, so a point's share of the log scale falls as that root rises.
        mass = (np.exp(bends @ self.shape.T) / np.sqrt(_DEPTHS_PCT))[:, None]
        spread = reading_scatter(scatter, growth, _DEPTHS_PCT)
        score = (expected_reading(intercept, slope, _DEPTHS_PCT)[:, None] - self.edges[..., None]) / spread[:, None]
        parts = ndtr(score) * mass
        above = parts.sum(axis=2)
        between = -np.diff(above, append=0.0) + 1e-9 * above[:, :1]
        value = (self.dug * bends).sum() + (self.counts * np.log(between)).sum() - self.listed @ np.log(above[:, 0])

        by_above = np.diff(self.counts / between, prepend=0.0)
        by_above[:, 0] += 1e-9 * (self.counts / between).sum(axis=1) - self.listed / above[:, 0]
        by_score = by_above[..., None] * normal_density(score, 0.0, 1.0) * mass
        by_free = _by_free(_DEPTHS_PCT, slope, by_score.sum(axis=1) / spread, -(by_score * score).sum(axis=1))
        return value, by_free.sum(axis=2), self.dug + (by_above[..., None] * parts).sum(axis=1) @ self.shape


def _each(values: Floats) -> Floats:
    return values.sum(axis=1, keepdims=True)


def _by_free(true_pct: Floats, slope: Floats, by_mean: Floats, by_log_scatter: Floats) -> Floats:
    by_growth = by_log_scatter * np.log(reading_scatter(1.0, 1.0, true_pct))
    return np.array([by_mean, by_mean * slope * (true_pct - PIVOT_PCT), by_log_scatter, 0 * by_mean, by_growth])


def _shape(depths_pct: Floats) -> Floats:
    """Zero at the middle knot."""
    logs = np.append(np.log(depths_pct), KNOTS[2])
    columns = np.column_stack([logs, hinges(logs, KNOTS)])
    return columns[:-1] - columns[-1]
