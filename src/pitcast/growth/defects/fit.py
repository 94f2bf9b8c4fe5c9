"""Fits the population of pits, and how the runs' tools differ, on the marginal likelihood of all histories."""

from dataclasses import asdict, dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import expit, softmax

from pitcast import notes
from pitcast.arrays import Floats, Ints, thinned
from pitcast.calibration.calibrate import specifications_of
from pitcast.calibration.evidence import by_run
from pitcast.calibration.laplace import posterior_draws
from pitcast.calibration.recurring import SCATTER, SHARED, recurring_shift
from pitcast.calibration.tools import PARAMETERS, Specification, absolute_directions, to_free
from pitcast.growth.defects.likelihood import DETECTION_PRIOR, PER_RUN, Likelihood, posteriors
from pitcast.growth.defects.paths import Bank, Scales, draw_bank
from pitcast.growth.readings import Readings, gather_growing, run_years
from pitcast.units import years_between

DRAWS = 256
FIT_PATHS = 4096
_MOST_PATTERNS = 3000
_MOST_DEFECTS = 1000
"""A longer line counts as this many defects: no population is true enough to the model to be known better."""
_ASSUMED_YEARS_BEFORE_FIRST_RUN = 30
_USUAL_DEPTH_PCT = 15.0
SEGMENT_SHARE = 0.4
"""How far a segment's tilts may stray from its line's, as a share of their prior scales."""
_FALLBACK = "draws as wide as the prior"
_NUDGE = 0.001
_WORTH_REFITTING = 1.0
"""A rise in the log odds of the error that recurs."""


@dataclass(frozen=True)
class GrowthFit:
    """Draws from the normal approximation to the posterior."""

    model: str
    scales: Scales
    runs: list[Specification]
    tilts: Floats
    """Draw by feature."""
    tools: Floats
    """Draw by free parameter by run."""
    converged: bool
    fallback: str = ""
    """What took the place of a fit that did not converge."""

    def to_dataset(self) -> xr.Dataset:
        variables = {
            "tilts": (("chain", "draw", "feature"), self.tilts[None]),
            "tools": (("chain", "draw", "parameter", "run"), self.tools[None]),
        }
        coords = {"chain": [0], "draw": np.arange(len(self.tilts)), "run": [run.run for run in self.runs]}
        attrs = {"model": self.model, **asdict(self.scales), "converged": int(self.converged)}
        if self.fallback:
            attrs["fallback"] = self.fallback
        return xr.Dataset(variables, coords, attrs)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset, calibration: xr.Dataset) -> "GrowthFit":
        tilts, tools = stored["tilts"].to_numpy()[0], stored["tools"].to_numpy()[0]
        return cls(
            stored.model,
            Scales(stored.line_age, stored.typical_pct, tuple(np.ravel(stored.run_years).tolist())),
            specifications_of(calibration),
            tilts,
            tools,
            bool(stored.converged),
            stored.attrs.get("fallback", ""),
        )


def fit_line(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    model: str,
    installed: date | None,
    seed: int,
) -> GrowthFit:
    runs = specifications_of(calibration)
    line_age = age_of_line(installed, runs[0].date, runs[-1].date)
    if len(runs) == 1:
        notes.warn("One run cannot show growth. The forecast rests on each defect's depth, the line's age and priors.")
    medians = histories.groupby("run")["depth_pct"].median().dropna()
    scales = Scales(
        line_age, max(float(medians.mean()), 1.0) if len(medians) else _USUAL_DEPTH_PCT, tuple(run_years(runs).tolist())
    )
    _warn_of_shrinking(histories, runs)
    bank = draw_bank(model, FIT_PATHS, scales, seed)
    count, (tool_centre, tool_spread) = len(bank.paths.tilt_scales), tool_prior(calibration)
    centre = np.append(np.zeros(count), tool_centre)
    spread = block_diag(np.diag(bank.paths.tilt_scales**2), tool_spread)
    held = np.pad(absolute_directions(len(runs)), ((count, len(DETECTION_PRIOR) * len(runs)), (0, 0)))
    sample = _Sample.of(histories, defects, runs, bank, seed)
    draws, converged = _fit(sample, centre, spread, held, None, seed)
    if converged and len(runs) > 1 and sample is not None and not calibration["digs"].any():
        fitted = draws[:, count:].mean(axis=0).reshape(PER_RUN, -1)
        shift = recurring_shift(fitted, runs)
        if shift[SHARED].mean() > _WORTH_REFITTING:
            moved = (fitted + shift - tool_centre.reshape(fitted.shape))[[SCATTER, SHARED]]
            centre[count:].reshape(fitted.shape)[[SCATTER, SHARED]] += moved
            draws, converged = _fit(sample, centre, spread, held, None, seed)
            notes.assume(
                "The runs agree with each other better than their tolerances imply, so about "
                f"{expit((fitted + shift)[SHARED].mean()):.0%} of a reading's variance is taken to recur in every run. "
                "If the tools are that good, set each run's `tolerance`; digs would settle it."
            )
    return _finished(
        GrowthFit(model, scales, runs, draws[:, :count], draws[:, count:].reshape(DRAWS, PER_RUN, -1), converged)
    )


def age_of_line(installed: date | None, first_run: date, newest_run: date) -> float:
    line_age = years_between(installed or first_run, newest_run)
    if installed is None:
        line_age += _ASSUMED_YEARS_BEFORE_FIRST_RUN
        notes.assume(f"No pit is taken to be older than {line_age:.0f} years. Set the line's `installed` to be exact.")
    return line_age


def tool_prior(calibration: xr.Dataset) -> tuple[Floats, Floats]:
    """Mean and covariance of the tools' free parameters, flattened: the calibration's, then those of detection."""
    free = np.stack(to_free(*(calibration[name].to_numpy() for name in PARAMETERS)), axis=2)
    free = free.reshape(-1, len(PARAMETERS) * calibration.sizes["run"])
    detection = np.repeat(DETECTION_PRIOR, calibration.sizes["run"], axis=0)
    return np.append(free.mean(axis=0), detection[:, 0]), block_diag(np.cov(free.T), np.diag(detection[:, 1] ** 2))


def _finished(fit: GrowthFit) -> GrowthFit:
    if fit.converged:
        return fit
    notes.warn(
        "The fit of the growth model did not converge, so it is not used. Each defect is forecast from its own "
        "readings and a wide range of growth, which covers both the prior and what the line's readings suggest. The "
        "bands are wider for it, and the probabilities rougher."
    )
    return replace(fit, fallback=_FALLBACK)


def _warn_of_shrinking(histories: pd.DataFrame, runs: list[Specification]) -> None:
    """Pits do not heal, so if most read shallower than before, the tool has changed."""
    reported = by_run(histories, "depth_pct", pd.Index(histories["defect"].unique()), runs)
    for (older, newer), change in zip(pairwise(runs), np.diff(reported, axis=1).T, strict=True):
        fell, rose = int((change < 0).sum()), int((change > 0).sum())
        if fell - rose > 3 * np.sqrt(fell + rose) and fell > 1.5 * rose:
            notes.warn(
                f'Run "{newer.run}" reads shallower than run "{older.run}" on {fell:,} of {fell + rose:,} matched '
                "defects whose readings differ, so the tool changed. No defect is forecast to shrink; digs would tell "
                "which run is right."
            )


def fit_segment(line: GrowthFit, histories: pd.DataFrame, defects: pd.DataFrame, seed: int) -> GrowthFit:
    """The segment's own population, drawn towards the line's as far as its defects are few."""
    bank = draw_bank(line.model, FIT_PATHS, line.scales, seed)
    centre, spread = line.tilts.mean(axis=0), np.diag((SEGMENT_SHARE * bank.paths.tilt_scales) ** 2)
    sample = _Sample.of(histories, defects, line.runs, bank, seed)
    draws, converged = _fit(sample, centre, spread, np.empty((len(centre), 0)), line.tools.mean(axis=0), seed)
    tilts = line.tilts - centre + np.random.default_rng(seed).permutation(draws)
    return _finished(GrowthFit(line.model, line.scales, line.runs, tilts, line.tools, converged and line.converged))


@dataclass(frozen=True)
class _Sample:
    """The patterns that are fitted on, followed by those that give their chance of being listed."""

    likelihood: Likelihood
    readings: Readings
    counts: Floats
    listing: Ints

    @classmethod
    def of(
        cls, histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification], bank: Bank, seed: int
    ) -> "_Sample | None":
        if defects.empty:
            return None
        readings, listing = gather_growing(histories, defects, runs)
        if not len(readings.pattern_of):
            return None
        counts = readings.counts * min(1.0, _MOST_DEFECTS / len(readings.pattern_of))
        # Of very many patterns the common and the deep ones stay, and a share of the rest stands in for them all.
        deepest = readings.table["depth_pct"].to_numpy()[readings.patterns].max(axis=1)
        worth = counts * np.exp(deepest / 25)
        kept, chance = thinned(
            worth * (_MOST_PATTERNS / worth.sum() if (counts > 0).sum() > _MOST_PATTERNS else 1e9), seed
        )
        extra, place = np.unique(listing[kept], return_inverse=True)
        readings = readings.take(np.append(kept, extra))
        return cls(Likelihood(bank, readings.table, runs), readings, counts[kept] / chance, len(kept) + place)

    def scores(self, tilts: Floats, tools: Floats, with_tools: bool) -> tuple[Floats, Floats]:
        """Each pattern's log-likelihood given that it was listed, and the gradient of that."""
        paths, patterns = self.likelihood.bank.paths, self.readings.patterns
        chances = self.likelihood.chances(tools)
        weights, marginal = posteriors(chances, patterns, softmax(paths.log_weight + paths.features @ tilts))
        scores = weights @ paths.features.astype(np.float32)
        if with_tools:
            scores = np.column_stack([scores, self._tool_scores(weights, chances, tools)])
        (blank, missed), own = self.listing.T, slice(len(self.counts))
        listed = np.maximum(marginal[blank] - marginal[missed], 1e-5 * marginal[blank])
        share = (marginal[missed] / listed)[:, None]
        return np.log(marginal[own] / listed), scores[own] - scores[blank] - share * (scores[blank] - scores[missed])

    def _tool_scores(self, weights: Floats, chances: Floats, tools: Floats) -> Floats:
        """A reading depends on its own run's tool alone, so one nudge of a parameter serves all runs."""
        moved = [self.likelihood.chances(tools + nudge[:, None]) for nudge in _NUDGE * np.eye(PER_RUN)]
        slopes = (np.stack(moved, axis=1) - chances[:, None]) / (np.float32(_NUDGE) * chances[:, None] + 1e-20)
        scores = np.zeros((len(weights), *tools.shape))
        for run in range(tools.shape[1]):
            for reading, rows in pd.Series(0, self.readings.patterns[:, run]).groupby(level=0).indices.items():
                scores[rows, :, run] = weights[rows] @ slopes[reading].T
        return scores.reshape(len(weights), -1)


def _fit(
    sample: _Sample | None, centre: Floats, spread: Floats, held: Floats, tools: Floats | None, seed: int
) -> tuple[Floats, bool]:
    """The tools are among the parameters unless they are given."""

    def scores(at: Floats) -> tuple[Floats, Floats]:
        assert sample is not None
        count = len(sample.likelihood.bank.paths.tilt_scales)
        return sample.scores(at[:count], at[count:].reshape(PER_RUN, -1) if tools is None else tools, tools is None)

    counts = np.empty(0) if sample is None else sample.counts
    return posterior_draws(scores, counts, centre, spread, held, DRAWS, seed)
