"""A share of a segment's joints, which one job works out. A joint's chances do not depend on which share it is in."""

from typing import NamedTuple

import pandas as pd

from pitcast.reliability.sampling import _LIGHT, CLOSE, ROUGH

_COST = {CLOSE: 24, ROUGH: 3, _LIGHT: 2}
"""Of a unit, by its points at each node: about in proportion to the times that were measured."""


class Piece(NamedTuple):
    number: int = 1
    of: int = 1

    def share_of(self, units: pd.DataFrame) -> pd.DataFrame:
        """Whole joints, in order of `points` and name, that are about as much work as any other piece's."""
        if self.of == 1:
            return units
        cost = units["points"].map(_COST).groupby([units["points"], units["joint"]]).sum()
        place = (cost.cumsum() - cost) * self.of // max(cost.sum(), 1)
        return units[units["joint"].isin(place.index[place == self.number - 1].get_level_values("joint"))]


WHOLE = Piece()
