"""The rules of thumb that engineers know (Noor 2009, chapter 3): the last reported depth, plus a rate times the years.

They take readings at face value. Each gives every defect a few rates, in percent of wall a year.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.calibration.evidence import FIELD_SCATTER_PCT, by_run
from pitcast.calibration.tools import Specification
from pitcast.errors import InputError
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.growth.readings import last_digs, run_years, stop_years, years_after
from pitcast.growth.rules import rate_statistics
from pitcast.units import years_between

_EVEN_EDGES = np.linspace(0, 1, 25)
_EDGES_WITH_TAIL = np.concatenate([_EVEN_EDGES[:-4], 1 - 0.6 ** np.arange(24) / 6, [1.0]])
"""A distribution of rates is cut into classes at these probabilities. The fastest sixth is cut ever finer, down to
one in a million, since targets are as small as that."""
_FEWEST_PAIRS = 10
_YEARS_FOR_A_RATE = 2.0
"""A dig this soon after a run takes the place of its reading: their difference is the tool's error, and not growth."""
_OTHER_MODELS = "Use defect_free, half_life, fixed_rate or power_law."


@dataclass(frozen=True)
class RuleSettings:
    installed: date | None = None
    coating_life: float = 0.0
    rate_pct: float | None = None
    """Of `fixed_rate`."""

    @classmethod
    def of(cls, installed: str | None, **others: Any) -> Self:
        return cls(date.fromisoformat(installed) if installed else None, **others)


@dataclass(frozen=True)
class Evidence:
    """By defect, for the whole line: its last two readings and their years. NaN where it has only one."""

    older_pct: Floats
    newer_pct: Floats
    older_year: Floats
    newer_year: Floats
    installed_year: float | None
    settings: RuleSettings
    edges: Floats = field(default_factory=_EVEN_EDGES.copy)
    """Of the classes of probability for which a rule gives one rate each."""

    @property
    def _quantiles(self) -> Floats:
        return ((self.edges[:-1] + self.edges[1:]) / 2)[None]

    def _mean_of(self, values: Floats) -> Floats:
        """Over the second axis, which has one value or one for each class."""
        return np.tensordot(values, np.diff(self.edges), (1, 0)) if values.shape[1] > 1 else values[:, 0]

    @property
    def rates(self) -> Floats:
        return (self.newer_pct - self.older_pct) / (self.newer_year - self.older_year)

    @property
    def known(self) -> Floats:
        known = self.rates[np.isfinite(self.rates)]
        if len(known) < _FEWEST_PAIRS:
            raise InputError(f"growth.model: this rule needs {_FEWEST_PAIRS} matched defects. {_OTHER_MODELS}")
        return known

    @property
    def mean_rate(self) -> float:
        if self.known.mean() <= 0:
            raise InputError(f"growth.model: this rule needs the line's mean rate to be positive. {_OTHER_MODELS}")
        return float(self.known.mean())

    def exposure(self) -> Floats:
        if self.installed_year is None:
            raise InputError("growth.model: this rule needs the line's age. Set the line's `installed`.")
        return self.newer_year - self.installed_year


def two_run(evidence: Evidence) -> Floats:
    """Eq. 3.1. A negative rate counts as none, and a defect seen once takes the mean of the others."""
    return np.nan_to_num(evidence.rates, nan=evidence.known.clip(min=0).mean())[:, None].clip(min=0)


def modified_rate(evidence: Evidence) -> Floats:
    """Eq. 3.21, with the mean value of its correction."""
    is_paired = np.isfinite(evidence.rates)
    older, mean_rate = evidence.older_pct[is_paired], evidence.known.clip(min=0).mean()
    drawn = rate_statistics.shrinkage(older.var(), evidence.newer_pct[is_paired].var())
    rates = evidence.rates + drawn * (evidence.older_pct - older.mean()) / (evidence.newer_year - evidence.older_year)
    return np.nan_to_num(rates, nan=mean_rate)[:, None].clip(min=0)


def weibull(evidence: Evidence) -> Floats:
    if len(np.unique(positive := evidence.known[evidence.known > 0])) < 2:
        raise InputError(f"growth.model: weibull needs positive rates that differ. {_OTHER_MODELS}")
    shape, scale, p_value = rate_statistics.fit_weibull(positive)
    (notes.warn if p_value < 0.05 else notes.assume)(
        f"The positive rates are taken as Weibull, of shape {shape:.2f} and scale {scale:.2f}% of wall a year, which "
        f"the chi-square test {'rejects' if p_value < 0.05 else 'accepts'} (p = {p_value:.2g})."
    )
    return scale * (-np.log1p(-evidence._quantiles)) ** (1 / shape)


def z_score(evidence: Evidence) -> Floats:
    return evidence.mean_rate + rate_statistics.z_score_sd(evidence.mean_rate) * ndtri(evidence._quantiles)


def exponential(evidence: Evidence) -> Floats:
    """Section 3.4.2: the measured mean, with a shape that has no negative rates."""
    unit = -np.log1p(-evidence._quantiles)
    return evidence.mean_rate * unit / evidence._mean_of(unit)


def extreme(evidence: Evidence) -> Floats:
    """Eq. 3.28: exponential rates, in proportion to depth."""
    return exponential(evidence) * (evidence.newer_pct / evidence.newer_pct.mean())[:, None]


def defect_free(evidence: Evidence) -> Floats:
    """Eq. 3.27: all of the depth has grown since the coating gave way."""
    return (evidence.newer_pct / np.maximum(evidence.exposure() - evidence.settings.coating_life, 1.0))[:, None]


def half_life(evidence: Evidence) -> Floats:
    """All of the depth has grown in the second half of the line's life."""
    return (2 * evidence.newer_pct / evidence.exposure())[:, None]


def fixed_rate(evidence: Evidence) -> Floats:
    if evidence.settings.rate_pct is None:
        raise InputError('growth.model: fixed_rate needs growth.rate. Set it, like "2 %/year".')
    return np.full((1, 1), evidence.settings.rate_pct)


RULES: dict[str, Callable[[Evidence], Floats]] = {
    rule.__name__: rule
    for rule in (two_run, modified_rate, weibull, z_score, exponential, extreme, defect_free, half_life, fixed_rate)
} | {"random_linear": exponential}


def forecast_by_rule(
    rule: str,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    runs: list[Specification],
    horizon: int,
    settings: RuleSettings,
    digs: pd.DataFrame | None = None,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> Outlook:
    """Rates come from all of `histories`. The band is that of the rates, and of the newest tool's specification or the
    field tool's scatter."""
    every = pd.Index(pd.concat([histories["defect"], defects["defect"]]).unique())
    reported_pct = by_run(histories, "depth_pct", every, runs)
    evidence = replace(_evidence(reported_pct, runs, settings), edges=_EDGES_WITH_TAIL)
    scatter_pct = np.full(len(every), runs[-1].scatter_pct)
    if digs is not None:
        dug = last_digs(digs, every).query("governs").set_index("defect").reindex(every)
        evidence = _with_digs(evidence, reported_pct, runs, dug)
        scatter_pct[dug["depth_pct"].notna()] = field_scatter_pct
    own = every.get_indexer(defects["defect"])
    rates = RULES[rule](evidence) if len(own) else np.zeros((1, 1))
    starts = [evidence.newer_pct[own].round(1), evidence.newer_year[own], stop_years(defects, runs).clip(upper=horizon)]
    keys = np.column_stack(
        [*starts, scatter_pct[own], np.broadcast_to(rates, (len(every), rates.shape[1]))[own].round(2)]
    )
    patterns, pattern_of = np.unique(keys, axis=0, return_inverse=True)
    (depth_pct, since, stop, scatter), rates = patterns.T[:4, :, None], patterns[:, 4:]
    deeper = np.empty((len(patterns), horizon + 1, len(LEVELS_PCT)), dtype=np.float32)
    usual = evidence._mean_of(rates)[:, None]
    for year in range(horizon + 1):
        elapsed = (np.minimum(year, stop) - since).clip(min=0)
        # The random linear model draws each year's rate afresh (eq. 3.32), so its spread grows as the root of time.
        grown = usual * elapsed + (rates - usual) * (np.sqrt(elapsed) if rule == "random_linear" else elapsed)
        deeper[:, year] = evidence._mean_of(ndtr(((depth_pct + grown)[..., None] - LEVELS_PCT) / scatter[..., None]))
    return Outlook.of_chances(defects["defect"].to_numpy(), pattern_of, deeper)


def _with_digs(evidence: Evidence, reported_pct: Floats, runs: list[Specification], dug: pd.DataFrame) -> Evidence:
    """A dig is its defect's newer reading, and the last run well before it gives the older."""
    is_dug = dug["depth_pct"].notna().to_numpy()
    dig_year = years_after(dug["date"], runs).to_numpy()
    is_well_before = run_years(runs) <= dig_year[:, None] - _YEARS_FOR_A_RATE
    before = pd.DataFrame(np.where(is_well_before, reported_pct, np.nan))
    older_pct = before.ffill(axis=1).iloc[:, -1]
    older_year = (0 * before + run_years(runs)).max(axis=1)
    return replace(
        evidence,
        older_pct=np.where(is_dug, older_pct, evidence.older_pct),
        older_year=np.where(is_dug, older_year, evidence.older_year),
        newer_pct=np.where(is_dug, dug["depth_pct"], evidence.newer_pct),
        newer_year=np.where(is_dug, dig_year, evidence.newer_year),
    )


def _evidence(reported_pct: Floats, runs: list[Specification], settings: RuleSettings) -> Evidence:
    """A defect with no depth at all takes the median of the others."""
    count_from_end = np.isfinite(reported_pct)[:, ::-1].cumsum(axis=1)[:, ::-1] * np.isfinite(reported_pct)

    def reading(values: Floats, place: int) -> Floats:
        return np.fmax.reduce(np.where(count_from_end == place, values, np.nan), axis=1)

    newer_pct, years = pd.Series(reading(reported_pct, 1)), run_years(runs)
    installed_year = None if settings.installed is None else years_between(runs[-1].date, settings.installed)
    newer_pct, newer_year = newer_pct.fillna(newer_pct.median()).to_numpy(), np.nan_to_num(reading(years, 1))
    return Evidence(reading(reported_pct, 2), newer_pct, reading(years, 2), newer_year, installed_year, settings)
