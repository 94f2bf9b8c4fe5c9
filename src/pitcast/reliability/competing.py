"""The inner loop: at one point, a joint's defects fail independently, and the first failure ends the joint."""

import numba
import numpy as np
from scipy.special import log_ndtr

from pitcast.arrays import Floats, Ints
from pitcast.growth.outlook import SURE

GRID_STEP_PCT = 2.0
_PER_SCORE = 256
_HAZARDS = -log_ndtr(-np.linspace(-SURE, SURE + 1, int((2 * SURE + 1) * _PER_SCORE) + 1))
_CERTAIN = 50.0


@numba.njit(cache=True, fastmath=True)
def first_failures(
    bounds: Ints,
    cluster: Ints,
    scale: Floats,
    scores: Floats,
    critical_pct: Floats,
    rupture_margin: Floats,
    knot_of_year: Floats,
    leak_pct: float,
    weight: Floats,
    node_weight: Floats,
    shift: Floats,
    stretch: float,
) -> tuple[Floats, Floats, Floats]:
    """Units `bounds[j]` to `bounds[j + 1]` are joint j's; each has a `cluster`, `scores` by year and depth, and a
    `scale` from its own depth to its defect's. `critical_pct` and `rupture_margin` are by cluster, point and knot.

    Returns the chance of each first failure by node, joint, year and mode; the part of it that sound pipe would have
    too, by node, joint and mode; and each unit's part of its joint's by year.
    """
    joints, years, nodes = len(bounds) - 1, len(knot_of_year), len(shift)
    per_node, last = weight.shape[1] // nodes, scores.shape[2] - 2
    failures, sound = np.zeros((nodes, joints, years, 3)), np.zeros((nodes, joints, 3))
    parts = np.zeros((len(cluster), years))
    rises, totals = np.zeros((np.diff(bounds).max(), years)), np.zeros((years, 3))
    worth = np.zeros(years)
    for joint in range(joints):
        first, stop = bounds[joint], bounds[joint + 1]
        for point in range(weight.shape[1]):
            node, is_unsound = point // per_node, False
            totals[:] = 0.0
            for unit in range(first, stop):
                critical, margin, hazard = critical_pct[cluster[unit], point], rupture_margin[cluster[unit], point], 0.0
                is_unsound |= critical[0] <= 0
                for year in range(years):
                    knot = int(knot_of_year[year])
                    along = knot_of_year[year] - knot
                    burst_pct = critical[knot] + along * (critical[knot + 1] - critical[knot])
                    limit_pct = min(burst_pct, leak_pct) if year else burst_pct
                    place = limit_pct * scale[unit] / GRID_STEP_PCT
                    level = min(int(place), last)
                    low = scores[unit, year, level]
                    score = (low + (place - level) * (scores[unit, year, level + 1] - low) + shift[node]) * stretch
                    rise = 0.0
                    if burst_pct <= 0:
                        rise = _CERTAIN - hazard
                    elif score > -SURE and low > -SURE and (year > 0 or burst_pct < 100):
                        at = (min(score, SURE) + SURE) * _PER_SCORE
                        below = _HAZARDS[int(at)]
                        rise = max(below + (at - int(at)) * (_HAZARDS[int(at) + 1] - below) - hazard, 0.0)
                    hazard += rise
                    rises[unit - first, year] = rise
                    if burst_pct > limit_pct:
                        totals[year, 0] += rise
                    else:
                        totals[year, 1 + (margin[knot] + along * (margin[knot + 1] - margin[knot]) <= 0)] += rise
            standing = weight[joint, point]
            for year in range(years):
                total = totals[year, 0] + totals[year, 1] + totals[year, 2]
                worth[year] = standing * (1 - total / 2 if total < 1e-3 else -np.expm1(-total) / total)
                standing -= worth[year] * total
                for mode in range(3):
                    failures[node, joint, year, mode] += worth[year] * totals[year, mode]
            if is_unsound:
                sound[node, joint] += worth[0] * totals[0]
            else:
                for unit in range(first, stop):
                    for year in range(years):
                        parts[unit, year] += node_weight[node] * worth[year] * rises[unit - first, year]
    return failures, sound, parts
