"""The inner loops: at one point, a joint's defects fail independently, and the first failure ends the joint."""

import numba
import numpy as np
from scipy.special import log_ndtr

from pitcast.arrays import Floats, Ints
from pitcast.growth.outlook import SURE

GRID_STEP_PCT = 2.0
_LAST_LEVEL, _PER_SCORE = int(100 / GRID_STEP_PCT) - 1, 256
_HAZARDS = -log_ndtr(-np.linspace(-SURE, SURE + 1, int((2 * SURE + 1) * _PER_SCORE) + 1))
CERTAIN = 50.0


@numba.njit(cache=True, fastmath=True, inline="always")
def _place(limit_pct: float) -> tuple[int, float]:
    """The level of the grid below a depth, and how far it is on to the next."""
    level = min(int(limit_pct * (1 / GRID_STEP_PCT)), _LAST_LEVEL)
    return level, limit_pct * (1 / GRID_STEP_PCT) - level


@numba.njit(cache=True, fastmath=True, inline="always")
def _hazard(low: float, high: float, along: float, shift: float, stretch: float) -> float:
    """Minus the log of the chance of not being deeper. Numba would count references to an array on every call."""
    if low <= -SURE:
        return 0.0
    at = (min((low + along * (high - low) + shift) * stretch, SURE) + SURE) * _PER_SCORE
    if at <= 0:
        return 0.0
    below = _HAZARDS[int(at)]
    return below + (at - int(at)) * (_HAZARDS[int(at) + 1] - below)


@numba.njit(cache=True, fastmath=True, inline="always")
def _per_hazard(hazard: float) -> float:
    """The chance of failing under this hazard, over the hazard."""
    return 1 - hazard * (0.5 - hazard / 6) if hazard < 0.01 else -np.expm1(-hazard) / hazard


@numba.njit(cache=True, fastmath=True, nogil=True, error_model="numpy")
def first_failures(
    joint_bounds: Ints,
    cluster_bounds: Ints,
    scale: Floats,
    scores: Floats,
    length_shares: Floats,
    critical_pct: Floats,
    rupture_margin: Floats,
    proof_pct: Floats,
    knot_of_year: Floats,
    leak_pct: float,
    negligible_pct: float,
    weight: Floats,
    node_weight: Floats,
    shift: Floats,
    stretch: float,
) -> tuple[Floats, Floats, Floats]:
    """`joint_bounds` divide the clusters, and `cluster_bounds` the units. A unit has `scores` by year and depth, and a
    `scale` from its own depth to its defect's. A cluster is averaged over a few lengths, with `length_shares`.

    `critical_pct` and `rupture_margin` are by length, cluster, point and knot; `proof_pct`, the depth that the proven
    pressure would have burst, has no knots. `weight` and `shift` are by joint and point.

    Returns the chance of holding the proof and then each first failure, by joint, node, year and mode, after an axis
    for all pipe and for pipe that holds negligible corrosion; the chance of holding the proof, by joint and node; and
    each unit's part of what corrosion adds to its joint, by year.
    """
    joints, years, nodes, lengths = len(joint_bounds) - 1, len(knot_of_year), len(node_weight), len(length_shares)
    failures, held, parts = (
        np.zeros((2, joints, nodes, years, 3)),
        np.zeros((joints, nodes)),
        np.zeros(scores.shape[:2]),
    )
    # Hazards in each year: of each unit and of one cluster at each length, and of the joint.
    rises, of_cluster, totals = (
        np.zeros((lengths, len(scale), years)),
        np.zeros((lengths, years, 3)),
        np.zeros((years, 3)),
    )
    left, failing, worth = np.zeros(lengths), np.zeros(lengths), np.zeros(years)
    factors = np.ones((lengths, len(cluster_bounds), years))
    knots = knot_of_year.astype(np.int64)
    alongs = knot_of_year - knots
    for joint in range(joints):
        clusters = range(joint_bounds[joint], joint_bounds[joint + 1])
        for point in range(weight.shape[1]):
            node, moved, standing, least_pct = (
                point * nodes // weight.shape[1],
                shift[joint, point],
                weight[joint, point],
                np.inf,
            )
            if standing == 0:
                continue
            for own in clusters:
                for length in range(lengths):
                    for knot in range(critical_pct.shape[3]):
                        least_pct = min(least_pct, critical_pct[length, own, point, knot])
            last = years if least_pct > 0 else 1  # if sound pipe bursts, it is over
            counts = least_pct > negligible_pct
            for own in clusters:
                for length in range(lengths):
                    proof, proven_pct = 0.0, proof_pct[length, own, point]
                    for unit in range(cluster_bounds[own], cluster_bounds[own + 1]):
                        hazard = 0.0 if proven_pct > 0 else CERTAIN
                        if 0 < proven_pct < 100:
                            level, on = _place(proven_pct * scale[unit])
                            hazard = _hazard(scores[unit, 0, level], scores[unit, 0, level + 1], on, moved, stretch)
                        proof += hazard
                        for year in range(last):
                            knot = knots[year]
                            along, before = alongs[year], critical_pct[length, own, point, knot]
                            burst_pct = before + along * (critical_pct[length, own, point, knot + 1] - before)
                            limit_pct, rise = min(burst_pct, leak_pct) if year else burst_pct, 0.0
                            if burst_pct <= 0:
                                rise = CERTAIN - hazard
                            elif year > 0 or burst_pct < 100:
                                level, on = _place(limit_pct * scale[unit])
                                low, high = scores[unit, year, level], scores[unit, year, level + 1]
                                rise = max(_hazard(low, high, on, moved, stretch) - hazard, 0.0)
                            rises[length, unit, year] = rise
                            if rise > 0:
                                hazard += rise
                                margin = rupture_margin[length, own, point, knot]
                                margin += along * (rupture_margin[length, own, point, knot + 1] - margin)
                                mode = 0 if burst_pct > limit_pct else 1 + (margin <= 0)
                                if lengths > 1:
                                    of_cluster[length, year, mode] += rise
                                else:
                                    totals[year, mode] += rise
                    left[length] = length_shares[length] * (np.exp(-min(proof, CERTAIN)) if proof > 0 else 1.0)
                standing *= left[0] if lengths == 1 else left.sum()
                # Chances average over the lengths, and hazards do not.
                for year in range(last if lengths > 1 else 0):
                    before, failed = 1e-300, 0.0
                    for length in range(lengths):
                        total = of_cluster[length, year, 0] + of_cluster[length, year, 1] + of_cluster[length, year, 2]
                        failing[length] = left[length] * _per_hazard(total)
                        before, failed = before + left[length], failed + failing[length] * total
                        left[length] = max(left[length] - failing[length] * total, 0.0)
                    lost = failed / before
                    per_chance = 1 + lost / 2 + lost**2 / 3 if lost < 0.01 else -np.log(max(1 - lost, 1e-15)) / lost
                    for length in range(lengths):
                        factors[length, own, year] = failing[length] / before * per_chance
                        for mode in range(3):
                            totals[year, mode] += factors[length, own, year] * of_cluster[length, year, mode]
                            of_cluster[length, year, mode] = 0.0
            held[joint, node] += standing
            for year in range(last):
                total = totals[year, 0] + totals[year, 1] + totals[year, 2]
                worth[year] = standing * _per_hazard(total)
                standing = max(standing - worth[year] * total, 0.0)
                for mode in range(3):
                    failures[0, joint, node, year, mode] += worth[year] * totals[year, mode]
                    failures[1, joint, node, year, mode] += worth[year] * totals[year, mode] * counts
                    totals[year, mode] = 0.0
            for length in range(lengths if counts else 0):
                for own in clusters:
                    for unit in range(cluster_bounds[own], cluster_bounds[own + 1]):
                        for year in range(last):
                            parts[unit, year] += (
                                node_weight[node] * worth[year] * factors[length, own, year] * rises[length, unit, year]
                            )
    return failures, held, parts


@numba.njit(cache=True, fastmath=True, nogil=True, error_model="numpy")
def accumulate(failures: Floats, node_weight: Floats, replicates: int) -> tuple[Floats, Floats]:
    """Cumulative chances, with `any` as a fourth mode, from first failures by joint, node, year and mode.

    Returns them by replicate, joint, year and mode; and the chance that no joint has one, by node, year and mode.
    """
    joints, nodes, years, _ = failures.shape
    chances, survival, so_far = np.zeros((replicates, joints, years, 4)), np.ones((nodes, years, 4)), np.zeros(4)
    for joint in range(joints):
        for node in range(nodes):
            replicate, weight = node * replicates // nodes, node_weight[node]
            so_far[:] = 0.0
            for year in range(years):
                for mode in range(3):
                    so_far[mode] += failures[joint, node, year, mode]
                so_far[3] = so_far[0] + so_far[1] + so_far[2]
                for mode in range(4):
                    chances[replicate, joint, year, mode] += weight * so_far[mode]
                    survival[node, year, mode] *= max(1 - so_far[mode], 0.0)
    return chances, survival
