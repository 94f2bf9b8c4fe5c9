"""What growth hands on, whatever the model: each defect's distribution of true depth in each year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from pitcast.arrays import Floats, Ints

LEVELS_PCT = np.concatenate([[0.01, 0.5, 1, 2, 3, 4.5, 6, 8, 10, 13, 16], np.arange(20, 101, 10 / 3)]).round(9)
SURE = 8.0
"""The normal score that stands for certainty."""


@dataclass(frozen=True)
class Outlook:
    defect: Ints
    pattern_of: Ints
    """Defects with the same history share a pattern."""
    scores: Floats
    """Pattern by year by level of `LEVELS_PCT`: the normal score of the chance of being deeper. It is nearly straight
    between levels, and keeps the far tail that a few hundred draws would not."""
    mean_pct: Floats
    """Pattern by year."""
    shared_doubt: float
    """The correlation of a deep defect's score with what all share: the doubt about the tools and the population."""

    @classmethod
    def of_chances(cls, defect: Ints, pattern_of: Ints, deeper: Floats) -> "Outlook":
        """Chances near 1 are sums in single precision, so they are no surer than one in a million."""
        deeper = np.maximum.accumulate(np.minimum.accumulate(deeper, axis=2), axis=1).clip(0, 1)  # against rounding
        scores = np.where(deeper > 1 - 1e-6, SURE, ndtri(deeper).clip(-SURE)).astype(np.float32)
        mean_pct = (LEVELS_PCT[0] + np.trapezoid(deeper, LEVELS_PCT, axis=2)).clip(max=100)
        return cls(defect, pattern_of, scores, mean_pct, 0.0)

    def _patterns_of(self, defects: pd.Series | Ints) -> Ints:
        return self.pattern_of[pd.Index(self.defect).get_indexer(defects)]

    def quantile_pct(self, probability: float) -> Floats:
        target = np.float32(-ndtri(probability))
        above = (self.scores > target).sum(axis=2, keepdims=True)
        upper = above.clip(1, len(LEVELS_PCT) - 1)
        high, low = (np.take_along_axis(self.scores, place, axis=2) for place in (upper - 1, upper))
        share = ((high - target) / np.maximum(high - low, 1e-6)).clip(0, 1)
        return (LEVELS_PCT[upper - 1] + share * (LEVELS_PCT[upper] - LEVELS_PCT[upper - 1]))[..., 0]

    def forecast(self) -> pd.DataFrame:
        years = self.mean_pct.shape[1]
        depths = {"depth_mean": self.mean_pct} | {f"depth_q{q:02d}": self.quantile_pct(q / 100) for q in (5, 50, 95)}
        columns = {"defect": np.repeat(self.defect, years), "year": np.tile(np.arange(years), len(self.defect))}
        return pd.DataFrame(columns | {name: v[self.pattern_of].ravel().astype(float) for name, v in depths.items()})

    def to_dataset(self) -> xr.Dataset:
        variables = {
            "pattern_of": ("defect", self.pattern_of),
            "scores": (("pattern", "year", "level_pct"), self.scores),
            "mean_pct": (("pattern", "year"), self.mean_pct),
        }
        return xr.Dataset(variables, {"defect": self.defect, "level_pct": LEVELS_PCT}, {"shared": self.shared_doubt})

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Outlook":
        arrays = {name: stored[name].to_numpy() for name in ("defect", "pattern_of", "scores", "mean_pct")}
        return cls(**arrays, shared_doubt=float(stored.attrs["shared"]))


@dataclass(frozen=True)
class Unlisted:
    """The pits of a segment that the newest run does not list, or that start later."""

    outlook: Outlook
    """Of any one of them, as defect 0."""
    count: float
    replaces: Ints
    """The defects, listed by older runs only, that these stand in for."""

    def to_dataset(self) -> xr.Dataset:
        return self.outlook.to_dataset().assign(replaces=("replaced", self.replaces)).assign_attrs(pits=self.count)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Unlisted":
        return cls(Outlook.from_dataset(stored), float(stored.attrs["pits"]), stored["replaces"].to_numpy())
