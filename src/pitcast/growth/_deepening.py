"""How much deeper each defect is expected to be on one day than on another."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.growth.outlook import Outlook


@dataclass(frozen=True)
class Deepening:
    pattern_of: pd.Series
    """By defect."""
    mean_pct: Floats
    """Pattern by year after the newest run. The last pattern does not grow."""

    @classmethod
    def of(cls, outlooks: Iterable[Outlook]) -> Self:
        patterns: list[pd.Series] = []
        means: list[Floats] = []
        for outlook in outlooks:
            patterns.append(pd.Series(outlook.pattern_of + sum(map(len, means)), outlook.defect))
            means.append(np.maximum.accumulate(outlook.mean_pct, axis=1))
        return cls(pd.concat(patterns), np.vstack([*means, np.zeros(means[0].shape[1])]))

    @property
    def horizon(self) -> int:
        return self.mean_pct.shape[1] - 1

    def between(self, defect: pd.Series, since: Floats, until: Floats) -> Floats:
        """In percent of wall. Before the newest run and past the horizon, the nearest year's rate goes on."""
        pattern = self.pattern_of.reindex(defect, fill_value=-1).to_numpy()
        return self._depth_pct(pattern, until) - self._depth_pct(pattern, since)

    def _depth_pct(self, pattern: np.ndarray, years: Floats) -> Floats:
        whole = np.floor(years).clip(0, self.horizon - 1).astype(int)
        before = self.mean_pct[pattern, whole]
        return before + (years - whole) * (self.mean_pct[pattern, whole + 1] - before)
