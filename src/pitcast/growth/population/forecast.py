"""What a fitted population says of each listed anomaly, and of the pits that the newest run did not list."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import gamma

from pitcast.arrays import Floats, normal_density
from pitcast.calibration.evidence import FIELD_SCATTER_PCT
from pitcast.growth.counts import COUNTED, COUNTED_PCT, count_table, listed_counts
from pitcast.growth.defects.gamma_process import gamma_deeper
from pitcast.growth.defects.likelihood import FIELD_ERROR
from pitcast.growth.defects.paths import draw_uniforms
from pitcast.growth.outlook import LEVELS_PCT, Outlook, Unlisted
from pitcast.growth.population.fit import MISFIT, PopulationFit, _is_inspected
from pitcast.growth.population.model import Pits, Sizing
from pitcast.growth.readings import last_digs, run_years, stop_years, years_after

_PATHS, _OLDER_PATHS = 2**13, 2**11
_SCORE_CENTRE, _SCORE_SPREAD = 0.6, 1.4
"""The bank leans towards fast pits, and is weighted back."""
_LAW_DOUBT = 0.02
"""In the log of a count, for each year ahead. Where growth goes by the joint, the error grows by 0.025 to 0.03 a year;
under the simulator's other laws, by under 0.02."""
_DUG = -1
_SHOWN_YEARS = (5, 10)


class _Bank:
    """Possible pits in one year. Each takes one draw of the fit, and `count` is the number that it stands for."""

    def __init__(self, fit: PopulationFit, year: float, size: int, seed: int) -> None:
        uniforms, oldest = draw_uniforms(size, seed), fit.line_age + year
        self.draw = (uniforms[:, 3] * len(fit.pits)).astype(int)
        self.pits, self.now_pct = Pits.of(fit.line_age, fit.pits[self.draw].T), 100 * uniforms[:, 0] ** 2
        self.age, standard = oldest * uniforms[:, 1], ndtri(uniforms[:, 2])
        score = _SCORE_CENTRE + _SCORE_SPREAD * standard
        self.scale_pct = self.pits.scale_pct(score)
        density = gamma.pdf(self.now_pct, self.pits.shape_at(self.age), scale=self.scale_pct) * 200 * uniforms[:, 0]
        leaning = _SCORE_SPREAD * np.exp((standard**2 - score**2) / 2)
        self.count = density * leaning * self.pits.births_in(year - self.age) * oldest / size
        self.deeper_after = cache(self._deeper_after)

    def _deeper_after(self, years: float) -> Floats:
        if years <= 0:
            return (self.now_pct[:, None] > LEVELS_PCT).astype(float)
        further = self.pits.shape_at(self.age + years) - self.pits.shape_at(self.age)
        return gamma_deeper(self.now_pct, further, self.scale_pct, LEVELS_PCT)


@dataclass(frozen=True)
class PopulationForecast:
    outlook: Outlook
    unlisted: Unlisted
    counts: pd.DataFrame


def forecast_population(
    fit: PopulationFit,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    digs: pd.DataFrame | None,
    horizon: int,
    seed: int,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> PopulationForecast:
    """Each defect goes by its last reading alone, or by its dig.

    What only older runs listed is most likely listed again under another name, or else is among the unlisted pits. So
    those stand in for it in the counts and the risk, unless it is deep or the newest run is silent there.
    """
    evidence, years = _last_evidence(fit, histories, defects, digs), np.arange(horizon + 1)
    pattern_of = evidence.groupby(list(evidence.columns), dropna=False).ngroup().to_numpy()
    patterns = evidence.iloc[np.unique(pattern_of, return_index=True)[1]].reset_index(drop=True)
    bank_in = cache(lambda year: _Bank(fit, year, _OLDER_PATHS if year else _PATHS, seed))
    deeper = np.empty((len(patterns), len(years), len(LEVELS_PCT)))
    for (run, year, stop), own in patterns.groupby(["run", "year", "stop"]):
        bank, read_pct = bank_in(year), own["depth_pct"].to_numpy()[:, None]
        if run == _DUG:
            mean, scatter, real = bank.now_pct, np.hypot(field_scatter_pct, FIELD_ERROR * bank.now_pct), np.ones(1)
        else:
            tool = Sizing(fit.tools[bank.draw, :, run].T)
            (mean, scatter), real = tool.reading(bank.now_pct), tool.true_share(np.nan_to_num(read_pct, nan=100.0))
            scatter, real = scatter * own["scatter"].to_numpy()[:, None], real.mean(axis=1)
        weights = np.nan_to_num(normal_density(read_pct, mean, scatter), nan=1.0)
        weights *= bank.count * (1.0 if run == _DUG else tool.detected(bank.now_pct))
        weights *= (real / weights.sum(axis=1).clip(1e-300))[:, None]
        deeper[own.index] = np.stack([weights @ bank.deeper_after(min(t, stop) - year) for t in years], axis=1)
    pierced = deeper[:, :1, -1:].clip(max=0.999)  # none had leaked at the newest run
    deeper = (deeper - pierced).clip(min=0) / (1 - pierced)
    outlook = Outlook.of_chances(defects["defect"].to_numpy(), pattern_of, deeper)
    every = np.array([[pits.deeper_than(year, COUNTED_PCT) for year in years.tolist()] for pits in fit.each()[::2]])
    doubt = np.hypot(np.log(every + 1e-9).std(axis=0).clip(max=3), MISFIT / 2)
    doubt = np.hypot(doubt, _LAW_DOUBT * years[:, None])
    hidden = _unlisted_counts(fit, bank_in(0.0), years)
    is_replaced = (defects["status"] == "not_seen") & ~defects["flagged"]
    is_replaced &= _is_inspected(histories, defects, fit.runs[-1].run)
    listed, variance = listed_counts(outlook, ~is_replaced & (defects["status"] != "removed"))
    mean = listed + hidden[:, COUNTED]
    counts = count_table(mean, variance + hidden[:, COUNTED] + (mean * doubt) ** 2, hidden[:, COUNTED])
    total = max(hidden.max(), 1e-9)
    rare = ndtri((every[:, min(5, horizon), 4] / every[:, -1, 0]).clip(1e-15, 0.5)).std()
    shared = float(min(rare / np.hypot(1, rare), 0.9))
    any_one = replace(Outlook.of_chances(np.array([0]), np.array([0]), hidden[None] / total), shared_doubt=shared)
    unlisted = Unlisted(any_one, total, defects["defect"][is_replaced].to_numpy())
    return PopulationForecast(replace(outlook, shared_doubt=shared), unlisted, counts)


def _last_evidence(
    fit: PopulationFit, histories: pd.DataFrame, defects: pd.DataFrame, digs: pd.DataFrame | None
) -> pd.DataFrame:
    """By defect: `run` (its place), `year`, `depth_pct`, `scatter` (over the run's) and `stop`."""
    names, stops = [run.run for run in fit.runs], stop_years(defects, fit.runs)
    seen = histories[histories["row"].notna() & histories["defect"].isin(stops.index)]
    seen = seen.assign(run=seen["run"].map(names.index), is_sized=seen["depth_pct"].notna())
    last = seen.sort_values(["is_sized", "run"]).drop_duplicates("defect", keep="last").set_index("defect")
    last = last.reindex(stops.index).fillna({"run": len(names) - 1}).astype({"run": int})  # a find has only its dig
    scatter = pd.Series(1.0, last.index)
    for place, run in enumerate(fit.runs):
        scatter = scatter.mask(last["run"] == place, run.relative_scatter(last["tolerance_pct"]).round(1))
    columns = {"year": run_years(fit.runs)[last["run"]], "depth_pct": (4 * last["depth_pct"]).round() / 4}
    evidence = last[["run"]].assign(**columns, scatter=scatter)
    if digs is not None:
        dug = last_digs(digs, stops.index).set_index("defect")
        dug = dug.assign(run=_DUG, year=(2 * years_after(dug["date"], fit.runs)).round() / 2, scatter=1.0)
        dug = dug[dug["governs"] | (dug["year"] + 0.5 >= np.minimum(evidence["year"], stops)[dug.index])]
        evidence.loc[dug.index] = dug[evidence.columns]
    return evidence.assign(stop=stops)


def _unlisted_counts(fit: PopulationFit, bank: _Bank, years: np.ndarray) -> Floats:
    """Year by level: pits that the newest run missed or read under its threshold, and those that start later."""
    tool = Sizing(fit.tools[bank.draw, :, -1].T)
    mean, scatter = tool.reading(bank.now_pct)
    missed = bank.count * (1 - tool.detected(bank.now_pct) * ndtr((mean - fit.runs[-1].cut_pct) / scatter))
    unborn = [[pits.deeper_than(year, LEVELS_PCT, oldest=year) for year in years] for pits in fit.each()[::4]]
    return np.array([missed @ bank.deeper_after(year) for year in years]) + np.mean(unborn, axis=0)


def depth_distributions(fit: PopulationFit | None, horizon: int = 0) -> pd.DataFrame:
    """Each run's calls by depth, as reported and as fitted; then, with no `run`, the newest tool's in later years."""
    types = dict.fromkeys(("year", "from_pct", "to_pct", "reported", "fitted_mean", "fitted_q05", "fitted_q95"), float)
    tables = [pd.DataFrame(columns=["run", *types]).astype({"run": "str", **types})]
    if fit is None:
        return tables[0]
    ahead = [(-1, year) for year in sorted({min(year, horizon) for year in _SHOWN_YEARS})]
    for place, year in (*enumerate(run_years(fit.runs)), *ahead):
        own = fit.histograms[place]
        draws = fit.reported(year, place, own.edges_pct) * own.covered if place >= 0 else fit.forecast(year)
        columns = [year, own.edges_pct[:-1], own.edges_pct[1:], own.counts if place >= 0 else np.nan]
        columns += [draws.mean(axis=0), *np.quantile(draws, [0.05, 0.95], axis=0)]
        run = fit.runs[place].run if place >= 0 else None
        tables.append(pd.DataFrame({"run": run, **dict(zip(types, columns, strict=True))}).astype(tables[0].dtypes))
    return pd.concat(tables, ignore_index=True)
