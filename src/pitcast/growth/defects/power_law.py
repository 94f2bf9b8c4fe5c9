"""Depth = a (t - t0)^b, with a, b and t0 drawn from a population (Al-Amin 2012, chapter 3)."""

import numpy as np
from scipy.special import ndtr

from pitcast.arrays import Floats
from pitcast.growth.defects.paths import Scales
from pitcast.growth.defects.prior import PowerPopulation

FUTURE_ERROR = 0.35
"""The model error: the standard deviation of the logarithm of real growth from now on over the law's."""


class Paths(PowerPopulation):
    fixed_exponent: float | None = None

    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        super().__init__(uniforms, scales)
        if self.fixed_exponent is not None:
            self.exponent = np.full(len(uniforms), self.fixed_exponent)
        self.size_pct = self.now_pct / self.maturity(0.0)
        self.weigh(self.size_pct)

    def depth_pct(self, year: float) -> Floats:
        return self.size_pct * self.maturity(year)

    def deeper_than(self, year: float, levels_pct: Floats) -> Floats:
        return power_deeper(self.now_pct, self.depth_pct(year) - self.now_pct, levels_pct)


def power_deeper(now_pct: Floats, growth_pct: Floats, levels_pct: Floats) -> Floats:
    """Pit by level: the chance of being deeper, if the law says that it grows this much."""
    to_go = np.maximum(levels_pct - now_pct[:, None], 1e-30)
    return ndtr(np.log(np.maximum(growth_pct, 1e-12)[:, None] / to_go) / FUTURE_ERROR - FUTURE_ERROR / 2)
