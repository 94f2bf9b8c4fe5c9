"""Weighs a large bank for each defect's history, and counts a segment's pits, listed or not."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtr, softmax
from scipy.stats import nbinom

from pitcast import notes
from pitcast.arrays import Floats, Ints
from pitcast.growth.fit import DRAWS, FIT_PATHS, GrowthFit
from pitcast.growth.likelihood import Likelihood, posteriors
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.growth.paths import Bank, draw_bank
from pitcast.growth.readings import UNLISTED, UNPIERCED, Readings, gather, run_years

FORECAST_PATHS = 2**14
COUNTED_PCT = np.arange(10, 81, 10)
_FEWEST_EFFECTIVE_PATHS = 5
_PATTERNS_AT_ONCE = 512


def forecast_defects(
    fit: GrowthFit, histories: pd.DataFrame, defects: pd.DataFrame, digs: pd.DataFrame | None, horizon: int, seed: int
) -> Outlook:
    """Each path takes one of the fit's draws, so the doubt about tools and population costs nothing extra."""
    bank = draw_bank(fit.model, FORECAST_PATHS, fit.scales, seed)
    readings = gather(histories, defects, fit.runs, digs)
    draw = np.random.default_rng(seed).permutation(len(bank)) % DRAWS
    prior = softmax(_log_priors(fit, bank)[np.arange(len(bank)), draw])
    tools = np.moveaxis(fit.tools[draw], 0, -1)
    deeper = np.empty((len(readings.patterns), horizon + 1, len(LEVELS_PCT)), dtype=np.float32)
    effective = np.empty(len(readings.patterns))
    stops = readings.stops.clip(max=horizon)
    for stop in np.unique(stops):
        years, place = np.unique(np.minimum(np.arange(horizon + 1), stop), return_inverse=True)
        kernel = np.concatenate([bank.deeper_than(year, LEVELS_PCT) for year in years], axis=1)
        kernel[kernel < 1e-15] = 0
        group = np.flatnonzero(stops == stop)
        own = readings.take(group)
        chances = Likelihood(bank, own.table, fit.runs).chances(tools)
        for start in range(0, len(group), _PATTERNS_AT_ONCE):
            some = slice(start, start + _PATTERNS_AT_ONCE)
            weights, _ = posteriors(chances, own.patterns[some], prior)
            deeper[group[some]] = (weights @ kernel).reshape(len(weights), len(years), -1)[:, place]
            effective[group[some]] = 1 / np.einsum("nk,nk->n", weights, weights).clip(1e-9)
    is_rough = (effective < _FEWEST_EFFECTIVE_PATHS)[readings.pattern_of] & defects["repaired_on"].isna().to_numpy()
    if is_rough.any():
        notes.warn(
            f"Defect {notes.listed(defects['defect'][is_rough])}: few growth paths fit the readings, so the forecast's "
            "band is rough. Check that the readings are of one defect."
        )
    outlook = Outlook.of_chances(defects["defect"].to_numpy(), readings.pattern_of, deeper)
    return replace(outlook, shared_doubt=_shared_doubt(fit, readings, outlook.mean_pct, seed))


def _unlisted(fit: GrowthFit, bank: Bank, tools: Floats) -> tuple[Floats, Floats]:
    """For each path, the chance that it has not leaked and that no run lists it, and that some run does."""
    runs = {"kind": UNLISTED, "run": np.arange(len(fit.runs)), "year": run_years(fit.runs)}
    table = pd.concat([pd.DataFrame({"kind": [UNPIERCED], "run": -1, "year": 0.0}), pd.DataFrame(runs)])
    table = table.reset_index(drop=True).assign(depth_pct=0.0, scatter=1.0, stray=0.0)
    chances = Likelihood(bank, table, fit.runs).chances(tools).astype(float)
    return chances.prod(axis=0), chances[0] - chances.prod(axis=0)


def _log_priors(fit: GrowthFit, bank: Bank) -> Floats:
    """Path by draw: the number of such pits for each one that is listed."""
    log_weights = bank.paths.log_weight[:, None] + bank.paths.features @ fit.tilts.T
    _, listed = _unlisted(fit, bank, fit.tools.mean(axis=0))
    return log_weights - logsumexp(log_weights, b=listed[:, None], axis=0)


def _shared_doubt(fit: GrowthFit, readings: Readings, mean_pct: Floats, seed: int, year: float = 5.0) -> float:
    """The deepest defects decide the risk. How much of their doubt is between the fit's draws, not within them?"""
    growing = np.flatnonzero(readings.stops > year)
    if not len(growing):
        return 0.0
    deep = readings.take(growing[np.argsort(-mean_pct[growing, 0], kind="stable")[:50]])
    bank = draw_bank(fit.model, FIT_PATHS, fit.scales, seed)
    likelihood, depth_pct = Likelihood(bank, deep.table, fit.runs), bank.paths.depth_pct(year).clip(max=150)
    moments = []
    for tilts, tools in zip(fit.tilts[:64:2], fit.tools[:64:2], strict=True):
        prior = softmax(bank.paths.log_weight + bank.paths.features @ tilts)
        weights, _ = posteriors(likelihood.chances(tools), deep.patterns, prior)
        moments.append([weights @ depth_pct, weights @ depth_pct**2])
    mean, square = np.moveaxis(np.array(moments), 1, 0)
    between, within = mean.var(axis=0).mean(), (square - mean**2).mean()
    return float(np.sqrt(between / (between + within + 1e-9)).clip(max=0.9))


def count_pits(fit: GrowthFit | None, outlook: Outlook, defects: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Pits deeper than each of `COUNTED_PCT` in each year: the listed and, given a fit, the unlisted and unborn."""
    years = np.arange(outlook.scores.shape[1])
    present = np.bincount(outlook.pattern_of, defects["status"] != "removed", len(outlook.scores))
    chance = ndtr(outlook.scores[:, :, np.searchsorted(LEVELS_PCT, COUNTED_PCT)].astype(float))
    listed, listed_variance = np.tensordot(present, chance, 1), np.tensordot(present, chance * (1 - chance), 1)
    hidden, every = _beyond_the_listed(fit, years, len(defects), seed) if fit else np.zeros((2, 1, *listed.shape))
    mean = listed + np.mean(hidden, axis=0)
    doubt = (mean * np.std(every, axis=0) / (np.mean(every, axis=0) + 1e-12)) ** 2
    variance = np.maximum(listed_variance + np.mean(hidden, axis=0) + doubt, 1.01 * mean) + 2e-12
    shape = (mean + 1e-12) ** 2 / (variance - mean - 1e-12), (mean + 1e-12) / variance
    return pd.DataFrame(
        {
            "year": np.repeat(years, len(COUNTED_PCT)),
            "deeper_than_pct": np.tile(COUNTED_PCT, len(years)),
            "count_mean": mean.ravel(),
            "count_q05": nbinom.ppf(0.05, *shape).ravel(),
            "count_q95": nbinom.ppf(0.95, *shape).ravel(),
        }
    )


def _beyond_the_listed(fit: GrowthFit, years: Ints, listed: int, seed: int) -> Floats:
    """By draw, year and depth: the expected number of pits that no run listed, and of all pits."""
    bank = draw_bank(fit.model, FIT_PATHS, fit.scales, seed)
    log_weights = bank.paths.log_weight[:, None] + bank.paths.features @ fit.tilts[:64].T
    deeper = np.stack([bank.deeper_than(year, COUNTED_PCT) for year in years.tolist()], axis=1)
    # If pits go on starting as they have, those of the next n years will then be as those of the last n are now.
    unborn = deeper[:, :1] * (bank.paths.age[:, None] < years)[:, :, None]
    hidden, every = [], []
    for log_weight, tools in zip(log_weights.T, fit.tools, strict=False):
        unseen, seen = _unlisted(fit, bank, tools)
        pits = softmax(log_weight) * listed / (softmax(log_weight) @ seen)
        hidden.append(np.tensordot(pits * unseen, deeper, 1) + np.tensordot(pits * (unseen + seen), unborn, 1))
        every.append(hidden[-1] + np.tensordot(pits * seen, deeper, 1))
    return np.array([hidden, every])
