"""The best chain of weld pairs within a band, by dynamic programming."""

import math

import numba
import numpy as np

from pitcast.arrays import Floats, Ints

MOST_SKIPPED = 7
_BREAK_COST = 8.0
"""Of a step whose distances disagree: a slip of the odometer, a cut-out, a stretch that was relaid."""
_BREAK_COST_PER_WELD = 0.25
_ONE_LENGTH_M = 0.08
_BONUS = 0.8
"""For each pair, so that a line whose joints are all alike, and so give no evidence, still aligns."""


@numba.njit(cache=True)
def log_agreement(misfit_m: float, span_m: float, scatter_m: float) -> float:
    """Log density of the difference between two runs' measures of one span: Student's t with 3 degrees of freedom."""
    scale = scatter_m * max(1.0, span_m / 12.0) ** 0.75
    return math.log(0.3676 / scale) - 2.0 * math.log1p((misfit_m / scale) ** 2 / 3.0)


@numba.njit(cache=True)
def best_chain(
    older_m: Floats, newer_m: Floats, low: Ints, high: Ints, log_chance: Floats, scatter_m: float, skip_cost: float
) -> tuple[Ints, Floats]:
    """The pairs, and for each the log odds that the step to it earned (NaN after a break).

    `log_chance` is the log density, among all joints, of the length that ends at each newer weld: agreeing on a common
    length is little evidence. The chain may start and end anywhere. `low` must not fall.
    """
    first = np.zeros(len(older_m) + 1, np.int64)
    first[1:] = np.cumsum(high - low)
    score, earned = np.zeros(first[-1]), np.full(first[-1], np.nan)
    previous = np.full(first[-1], -1)
    # For each newer weld, the best cell so far in its column, with the cost of skipping welds taken out of the score.
    column, column_cell = np.full(len(newer_m), -np.inf), np.full(len(newer_m), -1)
    behind, behind_cell, passed = -np.inf, -1, 0
    lengths = np.diff(newer_m)
    is_usual = np.abs(lengths - np.median(lengths)) < _ONE_LENGTH_M
    usual_share = is_usual.mean()
    best_agreement = log_agreement(0.0, 0.0, scatter_m)
    for i in range(len(older_m)):
        while passed < low[i]:
            if column[passed] > behind:
                behind, behind_cell = column[passed], column_cell[passed]
            passed += 1
        reach, reach_cell = behind, behind_cell
        for j in range(low[i], high[i]):
            cell = first[i] + j - low[i]
            after_break = reach - _BREAK_COST - _BREAK_COST_PER_WELD * (i + j - 2)
            if after_break > 0.0:
                score[cell], previous[cell] = after_break, reach_cell
            q = j - 1
            for p in range(i - 1, max(i - MOST_SKIPPED - 2, -1), -1):
                span = older_m[i] - older_m[p]
                while q > 0 and abs(newer_m[j] - newer_m[q - 1] - span) < abs(newer_m[j] - newer_m[q] - span):
                    q -= 1
                misfit = newer_m[j] - newer_m[q] - span
                if q < low[p] or q >= high[p] or j - q > MOST_SKIPPED + 1 or abs(misfit) > 2.0:
                    continue
                skipped = i - p + j - q - 2
                chance = log_chance[j] if skipped == 0 else min(log_chance[j], 0.0)
                handicap = chance + skip_cost * math.sqrt(skipped)
                source = first[p] + q - low[p]
                if score[source] + max(best_agreement - handicap, 0.0) + _BONUS <= score[cell]:
                    continue  # not even a perfect agreement would make this the best step
                odds = log_agreement(misfit, span, scatter_m) - handicap
                if skipped == 0 and abs(misfit) < 5.0 * scatter_m:
                    # Where nearly all joints have one length, how closely two of them agree is only luck.
                    odds *= 1.0 - is_usual[j - 1] * usual_share**2
                if score[source] + odds + _BONUS > score[cell]:
                    score[cell], previous[cell], earned[cell] = score[source] + odds + _BONUS, source, odds
            if column[j] > reach:
                reach, reach_cell = column[j], column_cell[j]
        for j in range(low[i], high[i]):
            lifted = score[first[i] + j - low[i]] + _BREAK_COST_PER_WELD * (i + j)
            if lifted > column[j]:
                column[j], column_cell[j] = lifted, first[i] + j - low[i]
    pairs, gains, count = np.empty((len(older_m), 2), np.int64), np.empty(len(older_m)), 0
    cell, i = (np.argmax(score) if len(score) else -1), len(older_m) - 1
    while cell >= 0:
        while first[i] > cell:
            i -= 1
        count += 1
        pairs[-count, 0], pairs[-count, 1], gains[-count] = i, cell - first[i] + low[i], earned[cell]
        cell = previous[cell]
    return pairs[len(pairs) - count :], gains[len(pairs) - count :]
