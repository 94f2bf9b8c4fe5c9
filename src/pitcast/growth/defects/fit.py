"""Fits the population of pits, and how the runs' tools differ, on the marginal likelihood of all histories."""

from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import expit

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.calibration.calibrate import specifications_of
from pitcast.calibration.evidence import by_run
from pitcast.calibration.laplace import _Mode, _search
from pitcast.calibration.recurring import SCATTER, SHARED, recurring_shift
from pitcast.calibration.tools import PARAMETERS, Specification, absolute_directions, to_free
from pitcast.growth.defects._activity import ACTIVE_ODDS_CENTRE, ACTIVE_ODDS_SCALE, joints_differ
from pitcast.growth.defects._joint_sample import JointSample
from pitcast.growth.defects._modes import Search, from_both_sides
from pitcast.growth.defects._sample import Sample
from pitcast.growth.defects.likelihood import DETECTION_PRIOR, PER_RUN
from pitcast.growth.defects.paths import Bank, Scales, draw_bank
from pitcast.growth.defects.prior import _TAIL_SCALE, _TAIL_TILTS, _scales_by_joint
from pitcast.growth.readings import run_years
from pitcast.units import years_between

DRAWS = 256
FIT_PATHS = 4096
_ASSUMED_YEARS_BEFORE_FIRST_RUN = 30
_USUAL_DEPTH_PCT = 15.0
_MOST_ACTIVE = 0.85
"""With more of the joints active, the few dormant ones are as likely pits at rest, and would mislead about the tools.
One population is fitted instead."""
_DORMANT_MODEL = "power_law"
_DORMANT_PATHS = 1024
"""Dormant pits differ in little but depth, so a smaller bank serves."""
SEGMENT_SHARE = 0.4
"""How far a segment's tilts may stray from its line's, as a share of their prior scales."""
_HELD_SCALE = 0.01
"""A prior this narrow keeps a tilt where it is."""
_FALLBACK = "draws as wide as the prior"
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
    dormant_tilts: Floats | None = None
    """Of the dormant population, where joints are told apart. `tilts` are then the active one's."""
    active_odds: Floats | None = None
    """Draws of the log odds that a joint is active."""

    @property
    def _dormant(self) -> "GrowthFit | None":
        """The dormant population, as a fit of its own."""
        if self.dormant_tilts is None:
            return None
        scales = replace(self.scales, is_dormant=True)
        return GrowthFit(_DORMANT_MODEL, scales, self.runs, self.dormant_tilts, self.tools, self.converged)

    def _with_population(self, draws: Floats) -> "GrowthFit":
        """`draws` have the active population's tilts, and may go on with the dormant one's and the odds."""
        count = self.tilts.shape[1]
        if draws.shape[1] == count:
            return replace(self, tilts=draws)
        return replace(self, tilts=draws[:, :count], dormant_tilts=draws[:, count:-1], active_odds=draws[:, -1])

    @property
    def _population(self) -> Floats:
        parts = (self.tilts, self.dormant_tilts, self.active_odds)
        return np.column_stack([part for part in parts if part is not None])

    def to_dataset(self) -> xr.Dataset:
        variables = {
            "tilts": (("chain", "draw", "feature"), self.tilts[None]),
            "tools": (("chain", "draw", "parameter", "run"), self.tools[None]),
        }
        if self.dormant_tilts is not None and self.active_odds is not None:
            variables["dormant_tilts"] = (("chain", "draw", "dormant_feature"), self.dormant_tilts[None])
            variables["active_odds"] = (("chain", "draw"), self.active_odds[None])
        coords = {"chain": [0], "draw": np.arange(len(self.tilts)), "run": [run.run for run in self.runs]}
        attrs = {"model": self.model, **asdict(self.scales), "converged": int(self.converged)}
        del attrs["is_dormant"]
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
            *(stored[name].to_numpy()[0] for name in ("dormant_tilts", "active_odds") if name in stored),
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
    if joints_differ(histories, defects, runs):
        with notes.collect() as noted:
            fit = _fitted(histories, defects, calibration, model, bank, True, seed)
        if fit.converged and fit.active_odds is not None and expit(fit.active_odds).mean() < _MOST_ACTIVE:
            for note in noted:
                (notes.warn if note["level"] == "warning" else notes.assume)(note["message"])
            return fit
    return _finished(_fitted(histories, defects, calibration, model, bank, False, seed))


def _fitted(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    model: str,
    bank: Bank,
    by_joint: bool,
    seed: int,
) -> GrowthFit:
    runs = specifications_of(calibration)
    sample, prior_scales = _sample_of(histories, defects, runs, bank, by_joint, seed)
    count = len(prior_scales)
    tool_centre, tool_spread = tool_prior(calibration)
    centre = np.append(np.zeros(count), tool_centre)
    if by_joint:
        centre[count - 1] = ACTIVE_ODDS_CENTRE
    spread = block_diag(np.diag(prior_scales**2), tool_spread)
    held = np.pad(absolute_directions(len(runs)), ((count, len(DETECTION_PRIOR) * len(runs)), (0, 0)))
    search: Search = partial(_fit, sample, centre, spread, held, None, seed)
    if by_joint:
        search = partial(from_both_sides, search, count - 1)
    draws, converged, _ = search(centre)
    if converged and len(runs) > 1 and sample is not None and not calibration["digs"].any():
        fitted = draws[:, count:].mean(axis=0).reshape(PER_RUN, -1)
        shift = recurring_shift(fitted, runs)
        if shift[SHARED].mean() > _WORTH_REFITTING:
            moved = (fitted + shift - tool_centre.reshape(fitted.shape))[[SCATTER, SHARED]]
            centre[count:].reshape(fitted.shape)[[SCATTER, SHARED]] += moved
            draws, converged, _ = search(centre)
            notes.assume(
                "The runs agree with each other better than their tolerances imply, so about "
                f"{expit((fitted + shift)[SHARED].mean()):.0%} of a reading's variance is taken to recur in every run. "
                "If the tools are that good, set each run's `tolerance`; digs would settle it."
            )
    if by_joint and converged:
        draws = _with_tail_refitted(sample, draws, count, seed)
    tilts = draws[:, : len(bank.paths.tilt_scales)]
    fit = GrowthFit(model, bank.scales, runs, tilts, draws[:, count:].reshape(DRAWS, PER_RUN, -1), converged)
    return fit._with_population(draws[:, :count])


def _with_tail_refitted(sample: Sample | JointSample | None, draws: Floats, count: int, seed: int) -> Floats:
    """Moves the draws to the sizes that the deep pits show, with all else held. The first `count` are the population's.

    Were the tail this free in the first search, it could trade places with the tools' scatter.
    """
    found = draws.mean(axis=0)
    centre = found[:count].copy()
    centre[_TAIL_TILTS] = 0.0
    scales = np.full(count, _HELD_SCALE)
    scales[_TAIL_TILTS] = _TAIL_SCALE
    tools = found[count:].reshape(PER_RUN, -1)
    refit = _fit(sample, centre, np.diag(scales**2), np.empty((count, 0)), tools, seed, found[:count])
    if not refit.converged:
        return draws
    return draws + np.pad(refit.draws.mean(axis=0) - found[:count], (0, len(found) - count))


def _sample_of(
    histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification], bank: Bank, by_joint: bool, seed: int
) -> tuple[Sample | JointSample | None, Floats]:
    """With the scales of the normal prior on each of its population's parameters."""
    if not by_joint:
        return Sample.of(histories, defects, runs, bank, seed), bank.paths.tilt_scales
    dormant = draw_bank(_DORMANT_MODEL, _DORMANT_PATHS, replace(bank.scales, is_dormant=True), seed)
    of_both = [_scales_by_joint(each.paths.tilt_scales) for each in (bank, dormant)]
    prior_scales = np.concatenate([*of_both, [ACTIVE_ODDS_SCALE]])
    return JointSample.of(histories, defects, runs, (bank, dormant), seed), prior_scales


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
    sample, prior_scales = _sample_of(histories, defects, line.runs, bank, line.dormant_tilts is not None, seed)
    centre = line._population.mean(axis=0)
    spread = np.diag((SEGMENT_SHARE * prior_scales) ** 2)
    none_held = np.empty((len(centre), 0))
    draws, converged, _ = _fit(sample, centre, spread, none_held, line.tools.mean(axis=0), seed, centre)
    own = line._with_population(line._population - centre + np.random.default_rng(seed).permutation(draws))
    return _finished(replace(own, converged=converged and line.converged, fallback=""))


def _fit(
    sample: Sample | JointSample | None,
    centre: Floats,
    spread: Floats,
    held: Floats,
    tools: Floats | None,
    seed: int,
    start: Floats,
) -> _Mode:
    """The tools are among the parameters unless they are given."""

    def scores(at: Floats) -> tuple[Floats, Floats]:
        assert sample is not None
        count = sample.size
        return sample.scores(at[:count], at[count:].reshape(PER_RUN, -1) if tools is None else tools, tools is None)

    counts = np.empty(0) if sample is None else sample.counts
    return _search(scores, counts, centre, spread, held, DRAWS, seed, start)
