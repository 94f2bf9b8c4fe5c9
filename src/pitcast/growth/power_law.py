"""Depth = a (t - t0)^b, with a, b and t0 drawn from a population (Al-Amin 2012, chapter 3)."""

import numpy as np
from scipy.special import ndtr

from pitcast.arrays import Floats, hinges
from pitcast.growth.paths import Scales

FUTURE_ERROR = 0.35
"""The model error: the standard deviation of the logarithm of real growth from now on over the law's."""
_DEEPEST_PCT = 130.0
_SIZE_KNOTS = np.log([0.6, 1.0, 1.6, 2.5, 4.0])


class Paths:
    """The bank is spread over today's depth rather than over `a`, so that deep pits get their share of it."""

    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        self.now_pct = _DEEPEST_PCT * uniforms[:, 0] ** 2
        self.age = scales.line_age * uniforms[:, 1] ** 1.25
        self.exponent = 0.02 + 1.33 * uniforms[:, 2]
        when = 2 * self.age / scales.line_age - 1
        # A pit's size is its depth at half the line's age.
        log_size = np.log(self.now_pct / scales.typical_pct) - self.exponent * np.log1p(when)
        size, bend = (log_size + 0.2) / 0.8, (self.exponent - 0.7) / 0.25
        # Before any data: pits start at a steady rate, with a lognormal size and an exponent near 0.7.
        self.log_weight = -(size**2) / 2 - bend**2 / 2 - np.log(uniforms[:, 0]) + 0.25 * np.log(uniforms[:, 1])
        bounded = np.tanh(size / 3) * 3
        others = {"size": (size, 0.4), "bend": (bend, 1.2), "bend^2": (bend**2, 0.15), "when": (when, 0.8)}
        others |= {"when^2": (when**2, 0.4), "size x bend": (bounded * bend, 0.2), "size x when": (bounded * when, 0.3)}
        self.features = np.column_stack([*(values for values, _ in others.values()), hinges(log_size, _SIZE_KNOTS)])
        self.tilt_scales = np.array([scale for _, scale in others.values()] + [1.0] * len(_SIZE_KNOTS))

    def depth_pct(self, year: float) -> Floats:
        return self.now_pct * np.maximum(1 + year / self.age, 0) ** self.exponent

    def deeper_than(self, year: float, levels_pct: Floats) -> Floats:
        to_go = np.maximum(levels_pct - self.now_pct[:, None], 1e-30)
        growth = np.maximum(self.depth_pct(year) - self.now_pct, 1e-12)
        return ndtr(np.log(growth[:, None] / to_go) / FUTURE_ERROR - FUTURE_ERROR / 2)
