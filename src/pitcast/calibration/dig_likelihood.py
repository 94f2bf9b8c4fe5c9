"""The likelihood of Al-Amin's measurement-error model, with the selection that real digs have, and its gradient.

Anomalies are listed, and digs chosen, for their reported depth. Both can be ignored only if the anomalies that were
not dug are in the likelihood too, so each run has a smooth distribution of true depths that must explain its listing.

A dig may be a stray, whose field depth is of another defect. Its reading is then one more row of the listing, and its
field depth is anywhere in the wall. Either way the dig's likelihood is a density given that it was listed, so it stays
bounded for a tool that would list next to nothing.

The gradient is written out because compiling it from PyMC's graph takes ten times as long as sampling.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from pitcast.arrays import Floats, hinges, normal_density
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PIVOT_PCT, Specification, expected_reading, from_free, reading_scatter

KNOTS = np.log([5.0, 10.0, 18.0, 32.0, 55.0])
_DEPTHS_PCT = np.linspace(1.0, 10.0, 46) ** 2
_LOG_WIDTHS = 2 * np.gradient(np.sqrt(_DEPTHS_PCT)) / np.sqrt(_DEPTHS_PCT)
"""Each point's share of the log scale. The grid is even in the square root of depth."""
_EDGES_OVER_CUT = np.array([0, 3, 6, 9, 12, 16, 20, 25, 30, 37, 45, 55.0])
_MOST_ROWS, _ROWS_PER_DIG = 2000, 40
"""A longer listing counts as this many rows: no smooth curve is true to more, and with few digs the listing's shape
would otherwise calibrate the tool by itself."""
_DIGS_FOR_ALL_ROWS = 20
"""With fewer digs, each brings fewer rows in proportion. At the full count a listing of ordinary shape outvoted five
digs that all found 30% of wall more than was reported."""
_MISS_RATE = 0.1
"""The chance that a later run leaves out a recoated defect for another reason than its reading."""
_STRAY_DENSITY = 1 / 50
"""Of a reading of another defect, in a run that the dig was not chosen from."""
_MUDDLED_RECORDS = 0.02
_STRAYS_IF_MUDDLED = 0.5
"""Strays come together: one line in fifty has records so muddled that half of its digs are of other defects. Were they
independent, two or three digs that contradict each other would be put down to the tool's scatter."""
_LOG_RECORDS = np.log([1 - _MUDDLED_RECORDS, _MUDDLED_RECORDS])
"""The chances of sound records and of muddled ones."""
_WALL_PCT = 100.0
_NARROWEST_LAST_BIN_PCT = 10.0
"""The last bin ends at the wall, unless the threshold is so high that it begins about there."""
_LEAST_SHARE = 1e-9
"""Of a listing in any bin, so that one wild row cannot rule a tool out."""
_BY_RUN_AND_COLUMN = ((-2, -1), (-2, -1))


class DigLikelihood:
    """Of `free` (the tools' free parameters, by run) and `bends` (the log density of log true depth is piecewise
    linear; a row for each of `runs`, those that digs were chosen from). Names with `by_` are derivatives."""

    def __init__(self, evidence: DigEvidence, specifications: list[Specification]) -> None:
        self.evidence = evidence
        self.cuts = np.array([each.cut_pct for each in specifications])
        self.is_read = np.isfinite(evidence.reported_pct)
        self.reported_pct = np.nan_to_num(evidence.reported_pct)
        self.runs = np.flatnonzero(evidence.is_chosen_from.any(axis=0))
        self.shape = _shape(_DEPTHS_PCT)
        self.edges = self.cuts[self.runs, None] + _EDGES_OVER_CUT
        self.counts = np.zeros(self.edges.shape)
        for place, run in enumerate(self.runs):
            counts = np.histogram(evidence.undug_pct[run], np.append(self.edges[place], np.inf))[0]
            digs = evidence.is_chosen_from[:, run].sum()
            most = min(_MOST_ROWS, _ROWS_PER_DIG * digs * min(1.0, digs / _DIGS_FOR_ALL_ROWS))
            self.counts[place] = counts * min(1.0, most / max(counts.sum(), 1))

        # The threshold did not select a reading that is under it, so such a dig is a plain pair of depths.
        is_selected = evidence.is_chosen_from & (self.reported_pct >= self.cuts)
        self.listed = self.counts.sum(axis=1) + is_selected.sum(axis=0)[self.runs]
        wrong = _stray_chances(evidence.wrong)
        self.log_right = np.log1p(-wrong)
        self.log_stray = np.log(wrong) + (self.is_read & ~is_selected).sum(axis=1) * np.log(_STRAY_DENSITY)
        self.log_stray += evidence.is_unlisted.sum(axis=1) * np.log(0.5)
        self.dug = np.zeros((len(evidence.wrong), len(self.runs), self.shape.shape[1]))
        self.is_in_bin = np.zeros((len(evidence.wrong), *self.edges.shape))
        for dig, place in np.argwhere(is_selected[:, self.runs]):
            self._enter_dig(dig, place)

    def _enter_dig(self, dig: int, place: int) -> None:
        """Where its field depth falls in its run's population, and its reading in that run's listing."""
        run = self.runs[place]
        edges = self.edges[place]
        true_pct = max(self.evidence.true_pct[dig, run], _DEPTHS_PCT[0])
        self.dug[dig, place] = _shape(np.array([true_pct]))[0]
        self.log_right[:, dig] -= np.log(true_pct)  # the population's density is of log depth
        own_bin = np.searchsorted(edges, self.reported_pct[dig, run], side="right") - 1
        widths_pct = np.append(np.diff(edges), max(_WALL_PCT - edges[-1], _NARROWEST_LAST_BIN_PCT))
        self.is_in_bin[dig, place, own_bin] = 1.0
        self.log_stray[:, dig] -= np.log(widths_pct[own_bin] * _WALL_PCT)

    def __call__(self, free: Floats, bends: Floats) -> tuple[float, Floats, Floats]:
        with np.errstate(all="ignore"):  # the sampler tries wild values, and turns back at a NaN
            value, gradient = self._evaluate(free, bends)
            return float(value), *gradient()

    def _evaluate(self, free: Floats, bends: Floats) -> tuple[Floats, Callable[[], tuple[Floats, Floats]]]:
        """The value, and a function for its gradient. For the value alone, `free` may be parameter by draw by run,
        and `bends` draw by run by bend."""
        tools = np.array(from_free(free))
        readings, readings_gradient = self._readings(tools)
        above, listings_gradient = self._listings(tools[..., self.runs], bends)
        ever_listed = above[..., 0]
        between = -np.diff(above, append=0.0) + _LEAST_SHARE * ever_listed[..., None]
        if_right = readings + np.tensordot(bends, self.dug, _BY_RUN_AND_COLUMN)
        if_stray = np.tensordot(np.log(between), self.is_in_bin, _BY_RUN_AND_COLUMN)
        # From here there is an axis for sound records and muddled ones, before that of the digs.
        right = self.log_right + if_right[..., None, :]
        either = np.logaddexp(right, self.log_stray + if_stray[..., None, :])
        records = _LOG_RECORDS + either.sum(axis=-1)
        digs = np.logaddexp.reduce(records, axis=-1)
        undug = (self.counts * np.log(between)).sum(axis=(-2, -1))

        def gradient() -> tuple[Floats, Floats]:
            chance_right = np.exp(records - digs) @ np.exp(right - either)
            by_between = (self.counts + np.tensordot(1 - chance_right, self.is_in_bin, 1)) / between
            by_above = np.diff(by_between, prepend=0.0)
            by_above[:, 0] += _LEAST_SHARE * by_between.sum(axis=1) - self.listed / ever_listed
            by_own, by_bends = listings_gradient(by_above)
            by_free = chance_right @ readings_gradient()
            by_free[:, self.runs] += by_own
            return by_free, by_bends + np.tensordot(chance_right, self.dug, 1)

        return digs + undug - np.log(ever_listed) @ self.listed, gradient

    def _readings(self, tools: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """By dig: of its readings given its field depth. The error that they share is integrated out in closed form."""
        intercept, slope, scatter, shared, growth = tools[..., None, :]
        evidence = self.evidence
        mean = expected_reading(intercept, slope, evidence.true_pct)
        total = reading_scatter(scatter, growth, evidence.true_pct) * evidence.relative_scatter
        loading = total * np.sqrt(shared)
        own = total**2 * (1 - shared)
        field = (slope * evidence.true_scatter_pct) ** 2
        residual = self.reported_pct - mean
        weight = self.is_read / (own + field)
        precision = 1 + _each(weight * loading**2)
        common = _each(weight * loading * residual) / precision
        read = precision * common**2 - np.log(precision)
        read = 0.5 * (read - _each(weight * residual**2 + self.is_read * np.log(2 * np.pi * (own + field))))
        spread = np.sqrt(own + field + loading**2 / precision)
        score = (self.cuts - mean - loading * common) / spread
        unlisted = _MISS_RATE + (1 - _MISS_RATE) * ndtr(score)

        def gradient() -> Floats:
            by_shift = -(1 - _MISS_RATE) * normal_density(score, 0.0, 1.0) / (unlisted * spread) * evidence.is_unlisted
            by_spread2 = by_shift * score / (2 * spread)
            by_common = _each(by_shift * loading) / precision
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
            return by_free

        return (read + _each(evidence.is_unlisted * np.log(unlisted)))[..., 0], gradient

    def _listings(self, tools: Floats, bends: Floats) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats]]]:
        """Run by edge: how much of the population is read above that edge."""
        intercept, slope, scatter, _, growth = tools[..., None, None]
        mass = np.exp(bends @ self.shape.T)[..., None, :] * _LOG_WIDTHS
        spread = reading_scatter(scatter, growth, _DEPTHS_PCT)
        score = (expected_reading(intercept, slope, _DEPTHS_PCT) - self.edges[..., None]) / spread
        parts = ndtr(score) * mass

        def gradient(by_above: Floats) -> tuple[Floats, Floats]:
            by_score = by_above[..., None] * normal_density(score, 0.0, 1.0) * mass
            by_free = _by_free(_DEPTHS_PCT, slope, by_score / spread, -by_score * score)
            return by_free.sum(axis=(2, 3)), (by_above[..., None] * parts).sum(axis=1) @ self.shape

        return parts.sum(axis=-1), gradient


def _stray_chances(wrong: Floats) -> Floats:
    """By dig, in sound records and in muddled ones. On average a dig's chance stays `wrong`."""
    if_muddled = 1 - (1 - wrong) * (1 - _STRAYS_IF_MUDDLED)
    if_sound = (wrong - _MUDDLED_RECORDS * if_muddled) / (1 - _MUDDLED_RECORDS)
    return np.array([if_sound.clip(min=_LEAST_SHARE), if_muddled])


def _each(values: Floats) -> Floats:
    return values.sum(axis=-1, keepdims=True)


def _by_free(true_pct: Floats, slope: Floats, by_mean: Floats, by_log_scatter: Floats) -> Floats:
    by_growth = by_log_scatter * np.log(reading_scatter(1.0, 1.0, true_pct))
    return np.array([by_mean, by_mean * slope * (true_pct - PIVOT_PCT), by_log_scatter, 0 * by_mean, by_growth])


def _shape(depths_pct: Floats) -> Floats:
    """Zero at the middle knot."""
    logs = np.append(np.log(depths_pct), KNOTS[2])
    columns = np.column_stack([logs, hinges(logs, KNOTS)])
    return columns[:-1] - columns[-1]
