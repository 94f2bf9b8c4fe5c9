"""Passes the change that a sensor found on to the pits that only the runs see (Heidary 2019, section 4.5).

A pit's similarity index is its depth over the sensed pit's, had nothing changed. It gains that many times what the
change adds to the sensed pit, so a change multiplies all depths by one factor.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from pitcast.arrays import Floats
from pitcast.growth.counts import COUNTED_PCT
from pitcast.growth.outlook import LEVELS_PCT, Outlook, Unlisted

_SIDES = ("internal", "external")


def pass_on(
    outlook: Outlook,
    unlisted: Unlisted | None,
    population: pd.DataFrame,
    defects: pd.DataFrame,
    effects: list[xr.Dataset],
) -> tuple[Outlook, Unlisted | None, pd.DataFrame]:
    """A growing defect follows the nearest sensor that is on a known defect, and not on the wall's other side."""
    defects = defects.set_index("defect").loc[outlook.defect]
    is_growing = defects["status"].isin(("active", "not_seen")).to_numpy()
    places, sides, sensed = (
        np.array([each.attrs[key] for each in effects]) for key in ("distance_m", "surface", "defect")
    )
    side = defects["surface"].fillna("").to_numpy(str)[:, None]
    is_alike = is_growing[:, None] & ~((side != sides) & np.isin(side, _SIDES) & np.isin(sides, _SIDES))
    is_alike &= np.array([each.attrs["is_placed"] for each in effects], dtype=bool)
    gap_m = np.where(is_alike, np.abs(defects["distance_m"].to_numpy()[:, None] - places), np.inf)
    follows = np.where(is_alike.any(axis=1), gap_m.argmin(axis=1), -1)
    pairs, pattern_of = np.unique(np.column_stack([outlook.pattern_of, follows]), axis=0, return_inverse=True)
    scores, mean_pct = outlook.scores[pairs[:, 0]], outlook.mean_pct[pairs[:, 0]]
    factors = np.array([each["factor"].to_numpy() for each in effects])
    for place in np.flatnonzero((factors > 1).any(axis=(1, 2))).tolist():
        own = pairs[:, 1] == place
        moved = _deepened(replace(outlook, scores=scores[own]), factors[place])
        scores[own], mean_pct[own] = moved.scores, moved.mean_pct
    own = Outlook.of_chances(sensed, sensed, np.array([each["deeper"].to_numpy() for each in effects]))
    for place, defect in enumerate(sensed):
        pattern_of[outlook.defect == defect] = len(pairs) + place
    scores, mean_pct = (
        np.concatenate([scores, own.scores]),
        np.vstack([mean_pct, *(each["mean_pct"] for each in effects)]),
    )
    shares = np.bincount(follows[is_growing] + 1, minlength=len(effects) + 1)[1:] / max(is_growing.sum(), 1)
    usual = 1 + np.tensordot(shares, factors - 1, 1)
    if (usual > 1).any():
        population = _recounted(population, usual.mean(axis=0))
        unlisted = unlisted and replace(unlisted, outlook=_deepened(unlisted.outlook, usual))
    return replace(outlook, pattern_of=pattern_of, scores=scores, mean_pct=mean_pct), unlisted, population


def _with_finds(outlook: Outlook, effects: list[xr.Dataset], finds: np.ndarray) -> Outlook:
    """From `pass_on`, which ends with each sensor's own pattern. Adds those of `finds`, which no run or dig lists."""
    sensed = np.array([each.attrs["defect"] for each in effects])
    places = np.flatnonzero(np.isin(sensed, finds) & ~np.isin(sensed, outlook.defect))
    own_patterns = len(outlook.scores) - len(effects) + places
    return replace(
        outlook,
        defect=np.append(outlook.defect, sensed[places]),
        pattern_of=np.append(outlook.pattern_of, own_patterns),
    )


def _read_off(values: Floats, levels_pct: Floats, at_pct: Floats) -> Floats:
    """Interpolates along the last axis, for each year at its own depths. Below the first level it extrapolates."""
    upper = np.searchsorted(levels_pct, at_pct).clip(1, len(levels_pct) - 1)
    low, high = (values[..., np.arange(len(at_pct))[:, None], place] for place in (upper - 1, upper))
    return low + (high - low) * (at_pct - levels_pct[upper - 1]) / (levels_pct[upper] - levels_pct[upper - 1])


def _deepened(outlook: Outlook, factors: Floats) -> Outlook:
    deeper = sum(ndtr(_read_off(outlook.scores, LEVELS_PCT, LEVELS_PCT / each[:, None])) for each in factors)
    moved = Outlook.of_chances(outlook.defect, outlook.pattern_of, np.divide(deeper, len(factors)))
    return replace(moved, shared_doubt=outlook.shared_doubt)


def _recounted(population: pd.DataFrame, factor: Floats) -> pd.DataFrame:
    def moved(counts: pd.Series) -> Floats:
        logs = np.log(counts.to_numpy().reshape(len(factor), -1) + 1e-9)
        return np.exp(_read_off(logs, COUNTED_PCT, COUNTED_PCT / factor[:, None])).ravel()

    means = {name: moved(population[name]) for name in ("count_mean", "unlisted_mean")}
    return population.assign(
        **means, **{name: moved(population[name] + 1).round() - 1 for name in ("count_q05", "count_q95")}
    )
