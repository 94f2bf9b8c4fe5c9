"""Weighs a large bank for each defect's history."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit, logsumexp, softmax

from pitcast import notes
from pitcast.arrays import Floats, Ints
from pitcast.calibration.evidence import FIELD_SCATTER_PCT
from pitcast.growth.defects._activity import chance_of_activity
from pitcast.growth.defects._futures import Futures
from pitcast.growth.defects.fit import FIT_PATHS, GrowthFit
from pitcast.growth.defects.guiding import guided
from pitcast.growth.defects.likelihood import Likelihood, posteriors
from pitcast.growth.defects.paths import Bank, bank_at, draw_bank, draw_uniforms
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.growth.readings import UNLISTED, UNPIERCED, Readings, gather, run_years

FORECAST_PATHS = 2**14
_GUIDING_PATHS = (2**12, 2**12, FORECAST_PATHS)
"""In each round of refinement."""
_ENOUGH_EFFECTIVE_PATHS = 1000
_FEWEST_EFFECTIVE_PATHS = 5
_DEEP_PCT = 40.0
"""A defect is worth refining if it is expected to be this deep at the horizon."""
_FEW_PATTERNS = 100
"""So few are all refined."""
_GUIDES = 24
_AVERAGED = 128
_PATTERNS_AT_ONCE = 512
_ODDS_STEP = 0.75
_ODDS_RANGE = (-6.0, 4.5)
"""The log odds that a defect is active are rounded, so that patterns recur."""


def forecast_defects(
    fit: GrowthFit,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    digs: pd.DataFrame | None,
    horizon: int,
    seed: int,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
    refine: bool = True,
) -> Outlook:
    """Deep or fast defects that few paths of the shared bank fit are weighed again, on a bank of their own."""
    readings = gather(histories, defects, fit.runs, digs, field_scatter_pct)
    deeper, effective = _of_one_population(fit, readings, horizon, seed, refine)
    pattern_of = readings.pattern_of
    effective = effective[pattern_of]
    if (dormant := fit._dormant) and fit.active_odds is not None and len(defects):
        log_ratio = (_log_likelihoods(fit, readings, seed) - _log_likelihoods(dormant, readings, seed))[pattern_of]
        is_active = chance_of_activity(defects, log_ratio, float(fit.active_odds.mean()))
        if_dormant, _ = _of_one_population(dormant, readings, horizon, seed, refine=False)
        deeper, pattern_of = _mixed(deeper, if_dormant, pattern_of, is_active)
        effective = np.where(is_active > 0.5, effective, np.inf)
    is_rough = (effective < _FEWEST_EFFECTIVE_PATHS) & defects["repaired_on"].isna().to_numpy()
    if is_rough.any():
        notes.warn(
            f"Defect {notes.listed(defects['defect'][is_rough])}: few growth paths fit the readings, so the forecast's "
            "band is rough. Check that the readings are of one defect."
        )
    outlook = Outlook.of_chances(defects["defect"].to_numpy(), pattern_of, deeper)
    now_pct = np.zeros((len(readings.patterns), 1))
    now_pct[readings.pattern_of] = outlook.mean_pct[pattern_of, :1]
    return replace(outlook, shared_doubt=shared_doubt(fit, readings, now_pct, seed))


def _log_likelihoods(fit: GrowthFit, readings: Readings, seed: int) -> Floats:
    """Of each pattern, given that some run lists it."""
    bank = draw_bank(fit.model, FIT_PATHS, fit.scales, seed)
    tools = fit.tools.mean(axis=0)
    prior = softmax(bank.paths.log_weight + bank.paths.features @ fit.tilts.mean(axis=0))
    chances = Likelihood(bank, readings.table, fit.runs).chances(tools)
    blocks = np.array_split(readings.patterns, len(readings.patterns) // _PATTERNS_AT_ONCE + 1)
    marginal = np.concatenate([posteriors(chances, block, prior)[1] for block in blocks])
    return np.log(marginal / (prior @ unlisted(fit, bank, tools)[1]))


def _mixed(if_active: Floats, if_dormant: Floats, pattern_of: Ints, is_active: Floats) -> tuple[Floats, Ints]:
    """Defects share a pattern if they also have about the same chance of being active."""
    step = np.round(logit(is_active.clip(*expit(_ODDS_RANGE))) / _ODDS_STEP).astype(int)
    kinds, kind_of = np.unique(np.column_stack([pattern_of, step]), axis=0, return_inverse=True)
    share = expit(_ODDS_STEP * kinds[:, 1]).astype(np.float32)[:, None, None]
    return share * if_active[kinds[:, 0]] + (1 - share) * if_dormant[kinds[:, 0]], kind_of.ravel()


def _of_one_population(
    fit: GrowthFit, readings: Readings, horizon: int, seed: int, refine: bool
) -> tuple[Floats, Floats]:
    """The chance of being deeper, by pattern, year and level; and each pattern's effective number of paths."""
    uniforms = draw_uniforms(FIT_PATHS if fit.scales.is_dormant else FORECAST_PATHS, seed)
    shared = _Weighing.of(_Populations.of(fit, draw_bank(fit.model, FIT_PATHS, fit.scales, seed)), uniforms)
    deeper, effective = shared.forecast(readings, horizon)
    is_deep = deeper[:, -1, np.searchsorted(LEVELS_PCT, _DEEP_PCT)] > 0.5
    is_worth_it = is_deep | (len(effective) <= _FEW_PATTERNS)
    is_thin = effective < np.where(is_worth_it, _ENOUGH_EFFECTIVE_PATHS, 4 * _FEWEST_EFFECTIVE_PATHS)
    if refine and len(thin := np.flatnonzero(is_thin & (readings.stops > 0))):
        ranked = thin[np.argsort(effective[thin], kind="stable")]
        guides = readings.take(ranked[np.unique(np.geomspace(1, len(thin), _GUIDES).astype(int)) - 1])
        finer, more = _refined(shared, uniforms, guides, seed).forecast(readings.take(thin), horizon)
        effective[thin] += more
        deeper[thin] += (more / effective[thin])[:, None, None] * (finer - deeper[thin])
    return deeper, effective


@dataclass(frozen=True)
class _Populations:
    """The fit's tilts, split into the part that goes with each draw of the tools and the rest.

    The rest is averaged over on every path. Left to chance, it would put a deep defect's weight on a few lucky paths.
    """

    fit: GrowthFit
    parts: Floats
    """Part by draw by feature."""
    log_listed: Floats
    """Part by draw: the log of the weight of the pits that some run lists."""

    @classmethod
    def of(cls, fit: GrowthFit, bank: Bank) -> Self:
        tools, mean = (fit.tools - fit.tools.mean(axis=0)).reshape(len(fit.tools), -1), fit.tilts.mean(axis=0)
        following = tools @ np.linalg.lstsq(tools, fit.tilts - mean)[0]
        parts = np.stack([mean + following, fit.tilts - mean - following])
        log_weights = bank.paths.log_weight + np.stack([parts[0], mean + parts[1]]) @ bank.paths.features.T
        return cls(fit, parts, logsumexp(log_weights, b=unlisted(fit, bank, fit.tools.mean(axis=0))[1], axis=-1))

    def log_prior(self, bank: Bank, draw: Ints) -> Floats:
        own = np.einsum("kf,kf->k", bank.paths.features, self.parts[0, draw]) - self.log_listed[0, draw]
        rest = bank.paths.features @ self.parts[1, :_AVERAGED].T - self.log_listed[1, :_AVERAGED]
        largest = rest.max(axis=1)
        shares = np.exp((rest - largest[:, None]).astype(np.float32))  # SciPy's logsumexp takes five times as long
        return bank.paths.log_weight + own + largest + np.log(shares.sum(axis=1, dtype=float))


@dataclass(frozen=True)
class _Weighing:
    """Each path takes one draw of the tools, so the doubt about them costs nothing extra."""

    populations: _Populations
    bank: Bank
    prior: Floats
    tools: Floats

    @classmethod
    def of(cls, populations: _Populations, uniforms: Floats, log_density: Floats | float = 0.0) -> Self:
        """The last uniform picks the draw. `log_density` is that of the uniforms, if they are not even."""
        fit = populations.fit
        bank, draw = bank_at(fit.model, uniforms, fit.scales), (uniforms[:, -1] * len(fit.tilts)).astype(int)
        prior = softmax(populations.log_prior(bank, draw) - log_density)
        return cls(populations, bank, prior, np.moveaxis(fit.tools[draw], 0, -1))

    def chances(self, readings: Readings) -> Floats:
        return Likelihood(self.bank, readings.table, self.populations.fit.runs).chances(self.tools)

    def forecast(self, readings: Readings, horizon: int) -> tuple[Floats, Floats]:
        """The chance of being deeper, by pattern, year and level; and each pattern's effective number of paths."""
        deeper = np.empty((len(readings.patterns), horizon + 1, len(LEVELS_PCT)), dtype=np.float32)
        effective = np.empty(len(readings.patterns))
        stops = readings.stops.clip(max=horizon)
        by_depth = np.argsort(self.bank.paths.depth_pct(0.0), kind="stable")
        prior = self.prior[by_depth]
        in_year = cache(lambda year: self.bank.deeper_than(year, LEVELS_PCT)[by_depth])
        for stop in np.unique(stops):
            years, place = np.unique(np.minimum(np.arange(horizon + 1), stop), return_inverse=True)
            futures = Futures.of([in_year(year) for year in years])
            group = np.flatnonzero(stops == stop)
            own = readings.take(group)
            chances = self.chances(own).take(by_depth, axis=1)
            for start in range(0, len(group), _PATTERNS_AT_ONCE):
                some = slice(start, start + _PATTERNS_AT_ONCE)
                weights, _ = posteriors(chances, own.patterns[some], prior)
                deeper[group[some]] = futures.averaged(weights)[:, place]
                effective[group[some]] = 1 / np.einsum("nk,nk->n", weights, weights).clip(1e-9)
        return deeper, effective


def _refined(weighing: _Weighing, uniforms: Floats, guides: Readings, seed: int) -> _Weighing:
    for step, size in enumerate(_GUIDING_PATHS, start=1):
        weights, _ = posteriors(weighing.chances(guides), guides.patterns, weighing.prior)
        uniforms, log_density = guided(draw_uniforms(size, seed + step), uniforms, weights)
        weighing = _Weighing.of(weighing.populations, uniforms, log_density)
    return weighing


def unlisted(fit: GrowthFit, bank: Bank, tools: Floats) -> tuple[Floats, Floats]:
    """For each path, the chance that it has not leaked and that no run lists it, and that some run does."""
    return _unlisted_by(_of_never_listed(fit, bank), tools)


def _of_never_listed(fit: GrowthFit, bank: Bank) -> Likelihood:
    """Its readings are that the pit has not leaked, and then that each run does not list it."""
    runs = {"kind": UNLISTED, "run": np.arange(len(fit.runs)), "year": run_years(fit.runs)}
    table = pd.concat([pd.DataFrame({"kind": [UNPIERCED], "run": -1, "year": 0.0}), pd.DataFrame(runs)])
    table = table.reset_index(drop=True).assign(depth_pct=0.0, scatter=1.0, stray=0.0)
    return Likelihood(bank, table, fit.runs)


def _unlisted_by(never_listed: Likelihood, tools: Floats) -> tuple[Floats, Floats]:
    chances = never_listed.chances(tools).astype(float)
    return chances.prod(axis=0), chances[0] - chances.prod(axis=0)


def shared_doubt(fit: GrowthFit, readings: Readings, mean_pct: Floats, seed: int, year: float = 5.0) -> float:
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
