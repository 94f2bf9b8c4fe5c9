"""The quasi-random points that reliability is integrated on.

What all joints share (the pressure, and the doubt about tools and growth) is drawn at outer nodes that every segment
of a line has in common. Given a node, joints are independent, which is what lets them be rolled up exactly.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, softmax
from scipy.stats import qmc

from pitcast.arrays import Floats, Ints, normal_density

REPLICATES, NODES = 8, 32
CLOSE = 16
ROUGH = 4
_LIGHT = 2
"""Points at each node, for a line's severe joints, for most others, and for the mild ones of a long line."""
_CENTRES, _SPREADS = np.array([0.5, 0.8]), np.array([1.4, 1.7])
"""The nodes lean towards high pressure and fast growth, and are weighted back."""
_LOWEST_ERROR, _HIGHEST_ERROR = -6.3, {CLOSE: 1.5, ROUGH: 0.0, _LIGHT: -1.5}
_BITS = 30
_TABLE_BITS = 16
"""Scores are looked up by a point's leading bits. That is sixteen times as fine as a severe joint's points."""
DIMENSIONS = (
    *(
        "length",
        "yield_strength",
        "depth_share",
        "tensile_strength",
        "wall",
        "length_rate",
        "length_share",
        "model_error",
    ),
    *("joint depth", "joint length", "joint depth_share"),
)


@dataclass(frozen=True)
class Points:
    pressure_score: Floats
    growth_score: Floats
    weight: Floats
    """All three by node. Each replicate's nodes follow one another, and their weights add up to 1."""
    inner: dict[int, Ints]
    """For each number of points at a node: dimension by point, as integers. A node's points follow one another."""

    @classmethod
    @cache
    def draw(cls, seed: int) -> Self:
        rngs = np.random.default_rng(seed).spawn(REPLICATES)
        outer = np.stack([qmc.Sobol(3, bits=_BITS, seed=rng).random(NODES) for rng in rngs])
        standard = ndtri(outer[..., :2].clip(1e-9))
        scores = _CENTRES + _SPREADS * standard
        weight = softmax((standard**2 - scores**2).sum(axis=2) / 2, axis=1)
        inner = {}
        for count in (1, ROUGH, CLOSE, _LIGHT):
            sobols = (qmc.Sobol(len(DIMENSIONS), bits=_BITS, seed=rng).random(NODES * count) for rng in rngs)
            each = [_shuffled(points.reshape(NODES, count, -1), rng) for rng, points in zip(rngs, sobols, strict=True)]
            inner[count] = (np.reshape(each, (-1, len(DIMENSIONS))).T * 2**_BITS).astype(np.int32)
        inner[1][DIMENSIONS.index("model_error")] = outer[..., 2].ravel() * 2**_BITS
        return cls(scores[..., 0].ravel(), scores[..., 1].ravel(), weight.ravel(), inner)

    def uniforms(self, variable: str, names: pd.Series, count: int) -> Floats:
        """Name by point. Each name has a digital shift of its own, so its errors are independent of the others',
        and its result does not depend on which segment it is in."""
        return (self._shifted(variable, names, count) + 0.5) / 2**_BITS

    def _shifted(self, variable: str, names: pd.Series, count: int) -> Ints:
        dimension = DIMENSIONS.index(variable)
        keys = pd.util.hash_array(names.astype(str).to_numpy(object), hash_key=f"{dimension:016d}", categorize=False)
        return self.inner[count][dimension] ^ (keys % 2**_BITS).astype(np.int32)[:, None]

    def scores(self, variable: str, names: pd.Series, count: int) -> Floats:
        return self._scores_within(variable, names, count, 0.0, 1.0)

    def _scores_within(self, variable: str, names: pd.Series, count: int, start: float, share: float) -> Floats:
        """Of the part of the normal distribution that has this share of it, from the quantile `start` on."""
        return _table_of_scores(start, share).take(self._shifted(variable, names, count) >> (_BITS - _TABLE_BITS))

    def error_scores(self, names: pd.Series, count: int) -> tuple[Floats, Floats]:
        """Scores of the model error, and their weights, which add up to 1 at each node.

        All but one of a node's points are evenly spaced down the lower tail. The last stands for the rest.
        """
        highest = _HIGHEST_ERROR[count]
        step, offset = (highest - _LOWEST_ERROR) / (count - 1), self.uniforms("model_error", names, 1)[..., None]
        tail = _LOWEST_ERROR + step * (np.arange(count - 1) + offset)
        weight = step * normal_density(tail, 0.0, 1.0)
        rest = -ndtri(ndtr(-highest) * self.uniforms("model_error", names, count)[:, ::count, None])
        return np.dstack([tail, rest]).reshape(len(names), -1), np.dstack([weight, 1 - weight.sum(axis=2)]).reshape(
            len(names), -1
        )

    def estimate(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean over the first axis, which is by node, and its standard error."""
        return spread_of(
            np.einsum("rn,rn...->r...", *(v.reshape(-1, NODES, *v.shape[1:]) for v in (self.weight, values)))
        )


def _points_of(units: pd.DataFrame) -> Ints:
    """At each node, by unit. A caller's own table may lack `is_mild`."""
    return np.where(units["is_close"], CLOSE, np.where(units.get("is_mild", False), _LIGHT, ROUGH))


@cache
def _table_of_scores(start: float, share: float) -> Floats:
    middles = (np.arange(2**_TABLE_BITS) + 0.5) / 2**_TABLE_BITS
    return ndtri(start + share * middles).astype(np.float32)


def _shuffled(points: Floats, rng: np.random.Generator) -> Floats:
    """In their own order, Sobol points would be correlated with the nodes. A block of them that is evenly spread by
    itself goes to each place in the model error's tail."""
    return rng.permutation(rng.permutation(points.reshape(-1, NODES, points.shape[2]), axis=1)).swapaxes(0, 1)


def spread_of(by_replicate: Floats) -> tuple[Floats, Floats]:
    return by_replicate.mean(axis=0), by_replicate.std(axis=0, ddof=1) / np.sqrt(len(by_replicate))
