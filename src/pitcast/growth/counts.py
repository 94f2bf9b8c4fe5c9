"""Counts a segment's pits, listed or not."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, softmax
from scipy.stats import nbinom

from pitcast.arrays import Floats, Ints
from pitcast.growth.defects.fit import FIT_PATHS, GrowthFit
from pitcast.growth.defects.forecast import _of_never_listed, _unlisted_by
from pitcast.growth.defects.paths import draw_bank
from pitcast.growth.outlook import LEVELS_PCT, Outlook

COUNTED_PCT = np.arange(10, 81, 10)
COUNTED = np.searchsorted(LEVELS_PCT, COUNTED_PCT)


def count_pits(fit: GrowthFit | None, outlook: Outlook, defects: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Pits deeper than each of `COUNTED_PCT` in each year: the listed and, given a fit, the unlisted and unborn."""
    years = np.arange(outlook.scores.shape[1])
    listed, listed_variance = listed_counts(outlook, defects["status"] != "removed")
    hidden, every = _of_both_populations(fit, years, len(defects), seed) if fit else np.zeros((2, 1, *listed.shape))
    if fit and fit.dormant_tilts is not None:
        # The freer population's far tail rests on few pits. Where it holds more listed pits than their own readings
        # bear out, or fewer, it is taken to be as wrong about the unlisted ones.
        hidden = hidden * (listed[0] + 1) / (np.mean(every - hidden, axis=0)[0] + 1)
    mean = listed + np.mean(hidden, axis=0)
    doubt = (mean * np.std(every, axis=0) / (np.mean(every, axis=0) + 1e-12)) ** 2
    return count_table(mean, listed_variance + np.mean(hidden, axis=0) + doubt, np.mean(hidden, axis=0))


def listed_counts(outlook: Outlook, is_present: pd.Series) -> tuple[Floats, Floats]:
    """Mean and variance, by year and counted depth."""
    present = np.bincount(outlook.pattern_of, is_present, len(outlook.scores))
    chance = ndtr(outlook.scores[:, :, COUNTED].astype(float))
    return np.tensordot(present, chance, 1), np.tensordot(present, chance * (1 - chance), 1)


def count_table(mean: Floats, variance: Floats, unlisted_mean: Floats) -> pd.DataFrame:
    years = np.arange(len(mean))
    low, high = _band_of_a_count(mean, variance)
    return pd.DataFrame(
        {
            "year": np.repeat(years, len(COUNTED_PCT)),
            "deeper_than_pct": np.tile(COUNTED_PCT, len(years)),
            "count_mean": mean.ravel(),
            "count_q05": low.ravel(),
            "count_q95": high.ravel(),
            "unlisted_mean": unlisted_mean.ravel(),
        }
    )


def _band_of_a_count(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The 5% and 95% quantiles of a negative binomial, which is never narrower than a Poisson count."""
    variance = np.maximum(variance, 1.01 * mean) + 2e-12
    shape = (mean + 1e-12) ** 2 / (variance - mean - 1e-12), (mean + 1e-12) / variance
    return nbinom.ppf(0.05, *shape), nbinom.ppf(0.95, *shape)


def _of_both_populations(fit: GrowthFit, years: Ints, listed: int, seed: int) -> Floats:
    if fit._dormant is None or fit.active_odds is None:
        return _beyond_the_listed(fit, years, listed, seed)
    active = listed * float(expit(fit.active_odds).mean())
    return _beyond_the_listed(fit, years, active, seed) + _beyond_the_listed(fit._dormant, years, listed - active, seed)


def _beyond_the_listed(fit: GrowthFit, years: Ints, listed: float, seed: int) -> Floats:
    """By draw, year and depth: the expected number of pits that no run listed, and of all pits."""
    bank = draw_bank(fit.model, FIT_PATHS, fit.scales, seed)
    log_weights = bank.paths.log_weight[:, None] + bank.paths.features @ fit.tilts[:64].T
    deeper = np.stack([bank.deeper_than(year, COUNTED_PCT) for year in years.tolist()], axis=1, dtype=float)
    # If pits go on starting as they have, those of the next n years will then be as those of the last n are now.
    unborn = deeper[:, :1] * (bank.paths.age[:, None] < years)[:, :, None]
    never_listed = _of_never_listed(fit, bank)
    hidden, every = [], []
    for log_weight, tools in zip(log_weights.T, fit.tools, strict=False):
        unseen, seen = _unlisted_by(never_listed, tools)
        pits = softmax(log_weight) * listed / (softmax(log_weight) @ seen)
        hidden.append(np.tensordot(pits * unseen, deeper, 1) + np.tensordot(pits * (unseen + seen), unborn, 1))
        every.append(hidden[-1] + np.tensordot(pits * seen, deeper, 1))
    return np.array([hidden, every])
