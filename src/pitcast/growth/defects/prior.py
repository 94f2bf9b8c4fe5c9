"""The population that the models share: each pit has an age, and a mean depth that follows a power of it."""

from typing import Any

import numpy as np

from pitcast.arrays import Floats, hinges
from pitcast.growth.defects.paths import Scales

_DEEPEST_PCT = 130.0
_YOUTH = 1.25
"""Above 1 the bank has more than its share of young pits, which are the fast ones."""
SIZE_KNOTS = np.log([0.6, 1.0, 1.6, 2.5, 4.0])
LEAST_EXPONENT, GREATEST_EXPONENT = 0.02, 1.35
_DORMANT_EXPONENT = 0.05
"""The mean, above the least. A dormant pit of 30% then grows by about 0.06% of wall a year."""
_DORMANT_AGEING = 4.0
"""Dormant pits are old ones: their density rises as this power of their age."""
_FREEDOM_BY_JOINT = (1, 1, 2, 1, 1, 3, 2) + (1,) * len(SIZE_KNOTS)
"""Factors on the scales of `population_terms`, where joints are told apart. Dormant joints then hold the tools still,
so the readings may say more of whether large pits grow as small ones do. With one population, the same freedom raised
the error on simulated lines by 1 to 4%."""
_FIRST_BEND = len(_FREEDOM_BY_JOINT) - len(SIZE_KNOTS)
_TAIL_TILTS = _FIRST_BEND + np.arange(4)
"""The places of the bends in the distribution of sizes, but for the last, past which there is seldom a pit."""
_TAIL_SCALE = 5.0
"""Their prior's scale when they are refitted by themselves. The pits of active joints are more alike than those of a
whole line, and with a scale of 1 the bends end at their bound."""


def maturity(age: Any, exponent: Any, line_age: float) -> Any:
    """The mean depth at an age that is not negative, over that at half the line's age."""
    return (2 * age / line_age) ** exponent


def _bend(exponent: Any) -> Any:
    """Its standard score before any data."""
    return (exponent - 0.7) / 0.25


def population_terms(
    log_size: Any, age_share: Any, exponent: Any, math: Any = np
) -> tuple[Any, list[tuple[Any, float]]]:
    """The log of the density before any data, and the features that tilt it, each with the scale of its tilt.

    Before any data pits start at a steady rate, with a lognormal size and an exponent near 0.7. `log_size` is that of
    the mean depth at half the line's age, over the typical reading. `math` is NumPy or PyTensor.
    """
    size, when, bend = (log_size + 0.2) / 0.8, 2 * age_share - 1, _bend(exponent)
    bounded = math.tanh(size / 3) * 3
    features = [(size, 0.4), (bend, 1.2), (bend**2, 0.15), (when, 0.8), (when**2, 0.4)]
    features += [(bounded * bend, 0.2), (bounded * when, 0.3)]
    bends = hinges(log_size, SIZE_KNOTS, math=math)
    return -(size**2) / 2 - bend**2 / 2, features + [(bends[:, knot], 1.0) for knot in range(len(SIZE_KNOTS))]


def _scales_by_joint(tilt_scales: Floats) -> Floats:
    """A model's own further tilts come last, and keep their scales."""
    further = len(tilt_scales) - len(_FREEDOM_BY_JOINT)
    return tilt_scales * np.pad(_FREEDOM_BY_JOINT, (0, further), constant_values=1)


class PowerPopulation:
    """Takes the first three uniforms. The bank is spread over today's depth rather than over the rate, so that deep
    pits get their share of it."""

    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        self.now_pct = _DEEPEST_PCT * uniforms[:, 0] ** 2
        self.age = scales.line_age * uniforms[:, 1] ** _YOUTH
        self.exponent = LEAST_EXPONENT + (GREATEST_EXPONENT - LEAST_EXPONENT) * uniforms[:, 2]
        self.scales = scales
        self._log_spread = (_YOUTH - 1) * np.log(uniforms[:, 1]) - np.log(uniforms[:, 0])
        if scales.is_dormant:
            self.age = scales.line_age * uniforms[:, 1] ** (1 / (1 + _DORMANT_AGEING))
            self.exponent = LEAST_EXPONENT - _DORMANT_EXPONENT * np.log(uniforms[:, 2])
            # These are drawn from their own prior, so that of the usual exponent is undone.
            self._log_spread = _bend(self.exponent) ** 2 / 2 - np.log(uniforms[:, 0])

    def maturity(self, year: float) -> Floats:
        return maturity(np.maximum(self.age + year, 0), self.exponent, self.scales.line_age)

    def weigh(self, size_pct: Floats, *further: tuple[Floats, float]) -> None:
        """Sets the prior, given each pit's mean depth at half the line's age, and further features and scales."""
        log_size = np.log(size_pct / self.scales.typical_pct)
        log_density, features = population_terms(log_size, self.age / self.scales.line_age, self.exponent)
        columns, scales = zip(*features, *further, strict=True)
        self.log_weight = self._log_spread + log_density
        self.features, self.tilt_scales = np.column_stack(columns), np.array(scales)
