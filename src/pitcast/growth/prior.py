"""The population that the models share: each pit has an age, and a mean depth that follows a power of it."""

import numpy as np

from pitcast.arrays import Floats, hinges
from pitcast.growth.paths import Scales

_DEEPEST_PCT = 130.0
_SIZE_KNOTS = np.log([0.6, 1.0, 1.6, 2.5, 4.0])


class PowerPopulation:
    """Takes the first three uniforms. The bank is spread over today's depth rather than over the rate, so that deep
    pits get their share of it."""

    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        self.now_pct = _DEEPEST_PCT * uniforms[:, 0] ** 2
        self.age = scales.line_age * uniforms[:, 1] ** 1.25
        self.exponent = 0.02 + 1.33 * uniforms[:, 2]
        self.scales = scales
        self._log_spread = 0.25 * np.log(uniforms[:, 1]) - np.log(uniforms[:, 0])

    def maturity(self, year: float) -> Floats:
        """The mean depth in that year, over that at half the line's age."""
        return (2 * np.maximum(self.age + year, 0) / self.scales.line_age) ** self.exponent

    def weigh(self, size_pct: Floats, **further: tuple[Floats, float]) -> None:
        """Sets the prior, given each pit's mean depth at half the line's age, and further features with their scales.

        Before any data pits start at a steady rate, with a lognormal size and an exponent near 0.7.
        """
        log_size, when = np.log(size_pct / self.scales.typical_pct), 2 * self.age / self.scales.line_age - 1
        size, bend = (log_size + 0.2) / 0.8, (self.exponent - 0.7) / 0.25
        self.log_weight = self._log_spread - size**2 / 2 - bend**2 / 2
        bounded = np.tanh(size / 3) * 3
        own = {"size": (size, 0.4), "bend": (bend, 1.2), "bend^2": (bend**2, 0.15), "when": (when, 0.8)}
        own |= {"when^2": (when**2, 0.4), "size x bend": (bounded * bend, 0.2), "size x when": (bounded * when, 0.3)}
        columns, scales = zip(*(own | further).values(), strict=True)
        self.features = np.column_stack([*columns, hinges(log_size, _SIZE_KNOTS)])
        self.tilt_scales = np.append(scales, np.ones(len(_SIZE_KNOTS)))
