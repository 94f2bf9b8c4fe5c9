"""What an estimator is given and what it returns, for a few whole joints at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, Ints
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.sampling import Points

CLUSTER = ["joint", "cluster", "wall_mm", "smys_mpa"]


@dataclass(frozen=True)
class Block:
    units: pd.DataFrame
    """In the order of `CLUSTER`."""
    depth_scores: Floats
    """Unit by year by level, as in an `Outlook`."""
    shared_doubt: float
    conditions: Conditions
    points: Points
    seed: int

    @cached_property
    def joint(self) -> Ints:
        return pd.factorize(self.units["joint"])[0]

    @cached_property
    def cluster(self) -> Ints:
        return self.units.groupby(CLUSTER, dropna=False, sort=False).ngroup().to_numpy()

    @property
    def years(self) -> int:
        return self.depth_scores.shape[1]


@dataclass(frozen=True)
class Failures:
    first: Floats
    """The chance of each first failure, by joint, node, year and mode, given that the proven pressure was held."""
    corroded: Floats
    """The same, if corrosion that is still negligible could not burst."""
    parts: Floats
    """Each unit's part of its joint's `corroded`, by year."""
    held: Floats
    """Each joint's chance of holding the proven pressure."""
    sensitivities: pd.DataFrame | None = None


def bounds_of(group: Ints) -> Ints:
    """Of sorted groups that are numbered from 0."""
    return np.searchsorted(group, np.arange(group[-1] + 2))
