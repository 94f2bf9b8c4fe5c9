"""Offsets between two runs that drift along the line: the roll of the tool, and what weld alignment leaves over."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from pitcast.arrays import Floats, Ints

_BINS = 120
_BLOCK = 40
_COST_PER_BIN = 0.35
_COST_OF_A_JUMP = 7.0
_WINDOWS = (11, 41, 161, 1281)
_JOINT_SHRINKAGES = (np.inf, 12.0, 4.0, 1.0)


def track_roll(box: Ints, turn_deg: Floats, vote: Floats, count: int) -> tuple[Floats, float]:
    """The clock offset at each of `count` boxes, in order along the line, and the votes that it gathers.

    Candidate pairs vote for their difference in clock position, in blocks of boxes; the offset is the path through the
    blocks that gathers most votes for the least turning (Viterbi).
    """
    if not len(vote):
        return np.zeros(count), 0.0
    origin = turn_deg[vote.argmax()]  # so that turning one run's clock changes nothing else
    bins = np.floor((turn_deg - origin) * _BINS / 360 + 0.5013).astype(int) % _BINS
    blocks = -(-count // _BLOCK)
    votes = np.bincount(box // _BLOCK * _BINS + bins, vote, blocks * _BINS).reshape(blocks, _BINS)
    votes = 8 * gaussian_filter1d(votes, 1.5, axis=1, mode="wrap")
    apart = np.abs((np.arange(_BINS)[:, None] - np.arange(_BINS) + _BINS // 2) % _BINS - _BINS // 2)
    cost = np.minimum(_COST_PER_BIN * apart, _COST_OF_A_JUMP)
    score, came_from = np.zeros(_BINS), np.empty((blocks, _BINS), dtype=np.int16)
    for block in range(blocks):
        options = score - cost
        came_from[block], score = options.argmax(axis=1), options.max(axis=1) + votes[block]
    path = np.full(blocks, score.argmax())
    for block in range(blocks - 1, 0, -1):
        path[block - 1] = came_from[block, path[block]]
    smooth = np.unwrap(path * 360 / _BINS, period=360)
    return origin + np.interp(np.arange(count), (np.arange(blocks) + 0.5) * _BLOCK, smooth), float(score.max())


def local_offset(residual: Floats, weight: Floats, joint: Ints) -> Floats:
    """What each box's neighbours say its residual should be, from a moving window and then from its own joint.

    The box itself has no say, so a match cannot vouch for itself, and the same rule picks the window and how far a
    joint is believed: whichever predicts the residuals best.
    """
    if weight.sum() < 3:
        return np.zeros(len(residual))
    weighted = weight * residual
    overall = (weighted.sum() - weighted) / (weight.sum() - weight + 1)

    def best(options: list[Floats]) -> Floats:
        return min(options, key=lambda offset: float(weight @ np.abs(residual - offset)))

    def windowed(size: int) -> Floats:
        sums = [size * uniform_filter1d(values, size, mode="constant") - values for values in (weighted, weight)]
        return (sums[0] + 2 * overall) / (sums[1] + 2)

    smooth = best([overall, *map(windowed, _WINDOWS)])
    left = weight * (residual - smooth)
    others, their_weight = np.bincount(joint, left)[joint] - left, np.bincount(joint, weight)[joint] - weight
    return best([smooth + others / (their_weight + shrinkage) for shrinkage in _JOINT_SHRINKAGES])
