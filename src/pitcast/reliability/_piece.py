"""A share of a segment's joints, which one job works out. A joint's chances do not depend on which share it is in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_CLOSE_COST = 8
"""A unit of a severe joint takes about this many times as long as another."""


class Piece(NamedTuple):
    number: int = 1
    of: int = 1

    def share_of(self, units: pd.DataFrame) -> pd.DataFrame:
        """Whole joints that follow one another, and are about as much work as any other piece's."""
        cost = pd.Series(np.where(units["is_close"], _CLOSE_COST, 1), units.index)
        cost_before = (cost.cumsum() - cost).groupby(units["joint"]).transform("first")
        return units[cost_before * self.of // max(cost.sum(), 1) == self.number - 1]


WHOLE = Piece()
