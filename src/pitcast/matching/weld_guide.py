"""A first, rough alignment from stretches whose joint lengths are distinctive. It keeps the exact search linear."""

from bisect import bisect_left

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import cKDTree

from pitcast.arrays import Floats, Ints

_WINDOW = 5
_MOST_PROBES = 3000
_HALF_BAND = 24
_UNGUIDED_HALF_BAND = 150


def find_anchors(older_m: Floats, newer_m: Floats) -> Ints:
    """Pairs of weld indices, rising in both runs, at which a few joints in a row look alike and like no others."""
    if min(len(older_m), len(newer_m)) < _WINDOW + 3:
        return np.empty((0, 2), dtype=int)
    older, newer = (sliding_window_view(np.diff(welds), _WINDOW) for welds in (older_m, newer_m))
    oddness = np.abs(older - np.median(older)).clip(max=3.0).sum(axis=1)
    stride = -(-len(older) // _MOST_PROBES)
    padded = np.pad(oddness, (0, -len(older) % stride), constant_values=-1).reshape(-1, stride)
    probes = padded.argmax(axis=1) + stride * np.arange(len(padded))
    distance, nearest = cKDTree(newer).query(older[probes], k=2)
    distinct = (distance[:, 0] < 0.6 * distance[:, 1]) & (distance[:, 0] < 0.6)
    chain = _longest_rising(np.column_stack([probes, nearest[:, 0]])[distinct])
    steady = np.abs(np.diff(chain[:, 1] - chain[:, 0])) <= 3
    return chain[np.append(steady, False) | np.insert(steady, 0, False)] if len(chain) else chain


def _longest_rising(pairs: Ints) -> Ints:
    ends: list[int] = []
    last: list[int] = []
    before = []
    for index, value in enumerate(pairs[:, 1].tolist()):
        length = bisect_left(ends, value)
        ends[length : length + 1], last[length : length + 1] = [value], [index]
        before.append(last[length - 1] if length else -1)
    chain = last[-1:]
    while chain and before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return pairs[chain[::-1]]


def search_band(older_m: Floats, newer_m: Floats, anchors: Ints) -> tuple[Ints, Ints]:
    """For each older weld, the range of newer ones that could be it: those that the count of welds or the distance
    from the anchor on either side points to, and some more."""
    index = np.arange(len(older_m))
    half = _HALF_BAND if len(anchors) else _UNGUIDED_HALF_BAND
    anchors = anchors if len(anchors) else np.zeros((1, 2), dtype=int)
    following = np.searchsorted(anchors[:, 0], index)
    guesses = []
    for side in (np.maximum(following - 1, 0), np.minimum(following, len(anchors) - 1)):
        older, newer = anchors[side].T
        guesses += [newer + index - older, np.searchsorted(newer_m, newer_m[newer] + older_m - older_m[older])]
    low, high = np.min(guesses, axis=0) - half, np.max(guesses, axis=0) + half + 1
    low = np.minimum.accumulate(low[::-1])[::-1]
    return low.clip(0, len(newer_m)), high.clip(0, len(newer_m))
