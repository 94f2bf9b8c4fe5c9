"""At one point, a joint's defects fail independently, and the first failure ends the joint."""

import numba
import numpy as np

from pitcast.arrays import Floats, Ints
from pitcast.reliability._kernel import CERTAIN as CERTAIN
from pitcast.reliability._kernel import GRID_STEP_PCT as GRID_STEP_PCT
from pitcast.reliability._kernel import of_joints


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
    pressure would have burst, has no knots. `weight` and `shift` are by joint and point. The points are a multiple
    of 128, and a node's follow one another.

    Returns the chance of holding the proof and then each first failure, by joint, node, year and mode, after an axis
    for all pipe and for pipe that holds negligible corrosion; the chance of holding the proof, by joint and node; and
    each unit's part of what corrosion adds to its joint, by year.
    """
    critical_pct = _knot_before_point(critical_pct)
    counts = np.ones(weight.shape, np.float32)
    if negligible_pct >= 0:
        counts[:] = np.minimum.reduceat(critical_pct.min(axis=(0, 2)), joint_bounds[:-1]) > negligible_pct
    return of_joints(
        joint_bounds,
        cluster_bounds,
        scale,
        scores,
        length_shares,
        critical_pct,
        _knot_before_point(rupture_margin),
        np.ascontiguousarray(proof_pct, dtype=np.float32),
        knot_of_year,
        leak_pct,
        np.ascontiguousarray(weight, dtype=float),
        counts,
        node_weight,
        np.ascontiguousarray(shift, dtype=np.float32),
        stretch,
    )


def _knot_before_point(values: Floats) -> Floats:
    """It makes no copy of what is laid out so in memory."""
    return np.ascontiguousarray(values.swapaxes(2, 3), dtype=np.float32)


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
