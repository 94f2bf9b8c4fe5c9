"""A hierarchical gamma process (Heidary 2019, section 3.3.4): increments are independent, with a shape that grows as a
power of the pit's age and a scale of the pit's own. Depth never falls, and the future stays random."""

import numpy as np
from scipy.special import betaincinv, gammaincc, gammaincinv

from pitcast.arrays import Floats
from pitcast.growth.defects.paths import Scales
from pitcast.growth.defects.prior import PowerPopulation

LEAST_SHAPE, GREATEST_SHAPE = 4.0, 60.0
"""At half the line's age. The smaller, the more a pit grows in fits and starts."""


class Paths(PowerPopulation):
    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        super().__init__(uniforms, scales)
        self.steadiness = LEAST_SHAPE * (GREATEST_SHAPE / LEAST_SHAPE) ** uniforms[:, 4]
        self.scale_pct = self.now_pct / np.maximum(gammaincinv(self._shape(0.0), uniforms[:, 3]), 1e-12)
        self.weigh(self.scale_pct * self.steadiness, (2 * uniforms[:, 4] - 1, 1.0))
        # Given a later depth, an earlier one is a beta-distributed share of it. It is drawn at each earlier run, for
        # as many as there are uniforms, and follows the mean in between.
        self._known = {0.0: self.now_pct}
        for year, draws in zip(scales.run_years[-2::-1], uniforms[:, 5:-1].T, strict=False):
            later = min(self._known)
            before, since = self._shape(year), self._shape(later) - self._shape(year)
            share = betaincinv(np.maximum(before, 1e-9), np.maximum(since, 1e-9), draws)
            self._known[year] = self._known[later] * share * (before > 0)

    def _shape(self, year: float) -> Floats:
        return self.steadiness * self.maturity(year)

    def depth_pct(self, year: float) -> Floats:
        if year > 0:
            return self.now_pct + self.scale_pct * (self._shape(year) - self._shape(0.0))
        later = min(known for known in self._known if known >= year)
        earlier = max((known for known in self._known if known < year), default=-np.inf)
        low = self._known.get(earlier, 0.0)
        share = (self._shape(year) - self._shape(earlier)) / np.maximum(
            self._shape(later) - self._shape(earlier), 1e-12
        )
        return low + share * (self._known[later] - low)

    def deeper_than(self, year: float, levels_pct: Floats) -> Floats:
        return gamma_deeper(self.now_pct, self._shape(year) - self._shape(0.0), self.scale_pct, levels_pct)


def gamma_deeper(now_pct: Floats, further_shape: Floats, scale_pct: Floats, levels_pct: Floats) -> Floats:
    """Pit by level: the chance of being deeper after an increment of this shape."""
    to_go = np.maximum(levels_pct - now_pct[:, None], 0.0)
    return gammaincc(further_shape[:, None] + 1e-12, to_go / scale_pct[:, None])
