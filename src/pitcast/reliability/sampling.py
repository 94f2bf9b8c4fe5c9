"""The quasi-random points that reliability is integrated on.

What all joints share (the pressure, and the doubt about tools and growth) is drawn at outer nodes that every segment
of a line has in common. Given a node, joints are independent, which is what lets them be rolled up exactly.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri, softmax
from scipy.stats import qmc

from pitcast.arrays import Floats, Ints, lognormal
from pitcast.study.variables import Variable

REPLICATES, NODES, STRATA = 8, 16, 32
_WIDENING = 1.25
"""The nodes are spread wider than the variables, and weighted back, so that they reach the tails."""
_STRATUM_EDGES = ndtr(np.concatenate([[-np.inf], np.linspace(-6.2, 2.2, STRATA - 1), [np.inf]]))
_BITS = 30
_DIMENSIONS = 7


def ratio_at(variable: Variable, score: Floats) -> Floats:
    """The variable at a standard normal score."""
    sd = variable.mean * variable.cov
    if variable.distribution == "lognormal":
        return lognormal(variable.mean, sd, score)
    if variable.distribution == "gumbel":
        score = -(np.log(-log_ndtr(score)) + np.euler_gamma) * np.sqrt(6) / np.pi
    return np.maximum(variable.mean + sd * score, 1e-3)


@dataclass(frozen=True)
class Points:
    pressure_score: Floats
    growth_score: Floats
    weight: Floats
    """All three by node. Each replicate's nodes follow one another, and their weights add up to 1."""
    inner: Ints
    """Dimension by point, as integers; `STRATA` points in a row belong to one node."""

    @classmethod
    def draw(cls, seed: int) -> Self:
        rngs = np.random.default_rng(seed).spawn(REPLICATES)
        scores = _WIDENING * ndtri(np.stack([qmc.Sobol(2, seed=rng).random(NODES) for rng in rngs]).clip(1e-9))
        weight = softmax(-(scores**2).sum(axis=2) * (1 - _WIDENING**-2) / 2, axis=1)
        inner = np.concatenate([qmc.Sobol(_DIMENSIONS, bits=_BITS, seed=rng).random(NODES * STRATA) for rng in rngs])
        return cls(
            scores[..., 0].ravel(), scores[..., 1].ravel(), weight.ravel(), (inner.T * 2**_BITS).astype(np.int32)
        )

    def uniforms(self, dimension: int, names: pd.Series) -> Floats:
        """Name by point. Each name has a digital shift of its own, so its errors are independent of the others',
        and its result does not depend on which segment it is in."""
        keys = pd.util.hash_array(names.astype(str).to_numpy(object), hash_key=f"{dimension:016d}")
        shifted = self.inner[dimension] ^ (keys % 2**_BITS).astype(np.int32)[:, None]
        return (shifted + 0.5) / 2**_BITS

    def estimate(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean over the first axis, which is by node, and its standard error."""
        by_replicate = np.einsum("rn,rn...->r...", *(v.reshape(-1, NODES, *v.shape[1:]) for v in (self.weight, values)))
        return by_replicate.mean(axis=0), by_replicate.std(axis=0, ddof=1) / np.sqrt(len(by_replicate))


def stratified_scores(uniforms: Floats) -> tuple[Floats, Floats]:
    """Normal scores that crowd into the lower tail, and their weights, which add up to 1 at each node."""
    stratum, within = np.divmod(uniforms * STRATA, 1.0)
    low, width = _STRATUM_EDGES[stratum.astype(int)], np.diff(_STRATUM_EDGES)[stratum.astype(int)]
    return ndtri((low + within * width).clip(1e-16, 1 - 1e-16)), width
