"""Fits a segment's population of pits to each run's histogram of reported depths."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag, null_space
from scipy.optimize import least_squares
from scipy.special import xlogy
from scipy.stats import qmc

from pitcast import notes
from pitcast.arrays import Floats, lattice_step
from pitcast.calibration.calibrate import specifications_of
from pitcast.calibration.laplace import _wider_middles, squeezed
from pitcast.calibration.tools import PARAMETERS, Specification
from pitcast.growth.defects.fit import age_of_line, tool_prior
from pitcast.growth.defects.likelihood import DETECTION_PRIOR
from pitcast.growth.population.model import Pits, Sizing
from pitcast.growth.readings import run_years

DRAWS = 128
MISFIT = 0.08
"""No population is true to the model: a bin's count may be off by this share, however many pits there are."""
_BINS_PCT = np.concatenate(
    [np.arange(0.5, 12), np.arange(12.5, 30, 2), np.arange(30.5, 60, 5), np.arange(60.5, 101, 10)]
)
_GROWTH_SCALES = np.array([1.5, 0.9, 0.5, 0.9, 0.6, 0.3])
_CREDIBLE_SHARE, _CREDIBLE_SCALE = 0.25, 0.6
"""Unless a run states it, its credible depth is about this share of its threshold: 2% of the calls there are false."""
_STATED_SCALE = 0.02
_HELD = [0, 1, 4, 5]
"""Places in `Sizing.free`: bias, slope, the odds of a miss and the detection depth. Histograms cannot show what all
tools share of these. Left free, they are settled by the model's own shape, and the bands are too narrow."""
_FEW_READINGS, _FEW_CALLS = 100, 20
_PILED = 2.0
"""A first bin this many times as full as the next holds calls that the vendor rounded up to its threshold."""
_POOR_FIT = 3.0
"""The mean square of the bins' residuals."""
_MOST_EVALUATIONS = 200
"""Of the residuals, in the search for the mode."""
_CANDIDATES = 8 * DRAWS
"""Of the fallback. Most of the prior's populations would list many times too many pits or too few, so it keeps an
eighth."""
_FALLBACK = "the wide draws that fit best"

Claims = Mapping[str, tuple[float | None, float | None]]
"""By run: the detection depth and the credible depth that the vendor states."""


@dataclass(frozen=True)
class Histogram:
    edges_pct: Floats
    counts: Floats
    covered: float
    """The share of the segment that the run inspected."""

    @classmethod
    def of(cls, depths_pct: Floats, cut_pct: float, covered: float = 1.0) -> "Histogram":
        """Edges fall between the values that the vendor rounds to."""
        edges = _BINS_PCT
        if len(depths_pct) >= _FEW_READINGS and (step := lattice_step(depths_pct)) > 1.2:
            lowest = depths_pct[depths_pct >= cut_pct].min()
            edges, cut_pct = np.unique(np.floor((edges - lowest) / step) + 0.5) * step + lowest, lowest - step / 2
        edges = np.append(cut_pct, edges[edges > cut_pct + 0.4])
        counts = np.histogram(depths_pct.clip(edges[0], edges[-1]), edges)[0]
        density = (counts + 3 * np.sqrt(counts) * (np.arange(len(counts)) > 0))[:2] / np.diff(edges).clip(min=1)[:2]
        is_piled = len(counts) > 2 and counts[0] >= _FEW_READINGS and density[0] > _PILED * density[1]
        if is_piled:
            notes.assume(f"Calls pile up at a run's threshold, so those under {edges[1]:g}% are left out of the fit.")
        return cls(edges[int(is_piled) :], counts[int(is_piled) :], covered)


@dataclass(frozen=True)
class PopulationFit:
    line_age: float
    runs: list[Specification]
    histograms: list[Histogram]
    pits: Floats
    """Draw by free parameter of `Pits`."""
    tools: Floats
    """Draw by free parameter of `Sizing`, by run."""
    converged: bool

    def each(self) -> list[Pits]:
        return [Pits.of(self.line_age, free) for free in self.pits]

    def reported(self, year: float, run: int, edges_pct: Floats) -> Floats:
        """Draw by bin: what that run's tool would list in that year."""
        pairs = zip(self.each(), self.tools, strict=True)
        return np.array([Sizing(tools[:, run]).reported(pits.by_depth(year), edges_pct) for pits, tools in pairs])

    def forecast(self, year: float) -> Floats:
        """Draw by bin: what the newest run's tool would list. What the fit missed in that run is taken to persist."""
        own = self.histograms[-1]
        now, then = (self.reported(each, -1, own.edges_pct) for each in (0.0, year))
        return then * (own.counts + _FEW_CALLS) / (now * own.covered + _FEW_CALLS)

    def to_dataset(self) -> xr.Dataset:
        drawn = vars(Pits.of(self.line_age, self.pits.T))
        variables = {name: (("chain", "draw"), values[None]) for name, values in drawn.items() if name != "line_age"}
        attrs = {"model": "population", "line_age": self.line_age, "converged": int(self.converged)}
        if not self.converged:
            attrs["fallback"] = _FALLBACK
        return xr.Dataset(
            variables | {"tools": (("chain", "draw", "parameter", "run"), self.tools[None])},
            {"chain": [0], "draw": np.arange(len(self.pits)), "run": [run.run for run in self.runs]},
            attrs,
        )


def histograms_of(
    sightings: pd.DataFrame, histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification]
) -> list[Histogram]:
    """Of the segment that holds `defects`. Which sightings share a defect plays no part."""
    own = sightings[sightings["defect"].isin(defects["defect"])].dropna(subset="depth_pct")
    histograms = []
    for run in runs:
        covered = _is_inspected(histories, defects, run.run).mean() if len(defects) else 1.0
        histograms.append(Histogram.of(own["depth_pct"][own["run"] == run.run].to_numpy(), run.cut_pct, covered))
    return histograms


def _is_inspected(histories: pd.DataFrame, defects: pd.DataFrame, run: str) -> pd.Series:
    """By defect. One that has no row in the run only because another's box holds it shares a joint with that one."""
    has_row = defects["defect"].isin(histories["defect"][histories["run"] == run])
    if "joint" not in defects:
        return has_row
    return has_row | defects["joint"].isin(defects["joint"][has_row].dropna())


def fit_population(
    histograms: list[Histogram],
    calibration: xr.Dataset,
    installed: date | None,
    seed: int,
    claims: Claims | None = None,
) -> PopulationFit:
    """All runs are fitted at once, which is the same as updating on each in turn."""
    runs = specifications_of(calibration)
    line_age, years, count = age_of_line(installed, runs[0].date, runs[-1].date), run_years(runs), len(_GROWTH_SCALES)
    tool_centre, tool_spread = _tool_prior(calibration, runs, claims or {})
    centre = np.append(_growth_centre(histograms[-1], line_age), tool_centre)
    root = np.linalg.cholesky(block_diag(np.diag(_GROWTH_SCALES**2), tool_spread))
    observed = np.concatenate([each.counts for each in histograms])

    @lru_cache(2 * count)
    def true_counts(*free: float) -> list[Floats]:
        return [Pits.of(line_age, np.array(free)).by_depth(year) for year in years]

    def residuals(standard: Floats) -> Floats:
        free = centre + root @ squeezed(standard)[0]
        each_run = zip(free[count:].reshape(-1, len(runs)).T, true_counts(*free[:count]), histograms, strict=True)
        expected = [Sizing(tool).reported(pits, own.edges_pct) * own.covered for tool, pits, own in each_run]
        return np.append(_deviance(observed, np.concatenate(expected) + 1e-4), standard)

    of_every_tool = np.eye(len(tool_centre) // len(runs))[:, _HELD].repeat(len(runs), axis=0)
    held = np.pad(of_every_tool, ((count, 0), (0, 0)))
    standard, at_mode, converged = _randomised_fits(residuals, np.linalg.solve(root, held), seed)
    _explain(observed, at_mode[: len(observed)], converged, len(runs), claims)
    draws = centre + squeezed(standard)[0] @ root.T
    tools = draws[:, count:].reshape(DRAWS, -1, len(runs))
    return PopulationFit(line_age, runs, histograms, draws[:, :count], tools, converged)


def _growth_centre(newest: Histogram, line_age: float) -> Floats:
    middles, total = (newest.edges_pct[1:] + newest.edges_pct[:-1]) / 2, newest.counts.sum() + 1
    mean_pct = (middles @ newest.counts + 15) / total
    return np.array([np.log(2 * total / line_age), np.log(mean_pct), 0.35, np.log(4.0), np.log(0.3), 0.0])


def _tool_prior(calibration: xr.Dataset, runs: list[Specification], claims: Claims) -> tuple[Floats, Floats]:
    centre, spread = tool_prior(calibration)
    sizing = np.flatnonzero(np.repeat(np.array(PARAMETERS) != "shared", len(runs)))
    stated = np.array([claims.get(run.run, (None, None)) for run in runs], dtype=float).T
    usual = np.log([max(run.cut_pct, 1.0) for run in runs]) + np.array(
        [[DETECTION_PRIOR[1, 0]], [np.log(_CREDIBLE_SHARE)]]
    )
    is_stated = np.isfinite(stated)
    # A stated detection curve is taken to be the whole story.
    centres = [np.where(is_stated[0], -5.0, DETECTION_PRIOR[0, 0]), *np.where(is_stated, np.log(stated), usual)]
    scales = [
        np.full(len(runs), DETECTION_PRIOR[0, 1]),
        *np.where(is_stated, _STATED_SCALE, [[0.5], [_CREDIBLE_SCALE]]),
    ]
    own = spread[np.ix_(sizing, sizing)] + 1e-10 * np.eye(len(sizing))
    return np.append(centre[sizing], centres), block_diag(own, np.diag(np.ravel(scales) ** 2))


def _deviance(observed: Floats, expected: Floats) -> Floats:
    """The signed roots of a negative binomial's, whose squares add up to minus twice the log-likelihood."""
    size = MISFIT**-2
    half = xlogy(observed, observed / expected) - (observed + size) * np.log((observed + size) / (expected + size))
    return np.sign(expected - observed) * np.sqrt(2 * np.maximum(half, 0))


def _randomised_fits(residuals: Callable[[Floats], Floats], held: Floats, seed: int) -> tuple[Floats, Floats, bool]:
    """Draws by randomise-then-optimise (Bardsley and others, 2014), which follow a curved ridge where a normal
    approximation would leave it; the residuals at the mode; and whether that was found. If it was not, the
    draws are `_wider_draws`.

    Along the columns of `held` the prior stands, since listings alone cannot tell what all tools get wrong.
    """
    fixed = np.linalg.qr(held)[0]
    count = fixed.shape[1]
    free = null_space(fixed.T)
    found = least_squares(
        lambda at: residuals(free @ at), np.zeros(free.shape[1]), ftol=1e-5, max_nfev=_MOST_EVALUATIONS
    )
    if not found.success:
        return _wider_draws(residuals, free @ found.x, seed), found.fun, False
    basis, triangle = np.linalg.qr(found.jac)
    follow, draws = free @ np.linalg.inv(triangle), []
    half = qmc.MultivariateNormalQMC(np.zeros(len(held)), seed=seed).random(DRAWS // 2)

    def solved(noise: Floats) -> tuple[Floats, float]:
        at, aim = free @ found.x + fixed @ noise[:count], basis.T @ found.fun + noise[count:]
        miss, stride = basis.T @ residuals(at) - aim, 1.0
        for _ in range(12):
            tried = at - stride * follow @ miss
            left = basis.T @ residuals(tried) - aim
            at, miss, stride = (tried, left, stride) if left @ left < miss @ miss else (at, miss, stride / 2)
            if miss @ miss < 0.3:
                break
        return at, miss @ miss

    for noise in np.concatenate([half, -half]):
        # Where the model fits badly a draw can lose its way, and is then taken nearer the mode.
        tries = (solved(share * noise) for share in (1.0, 0.7, 0.4, 0.0))
        draws.append(next(at for at, miss in tries if miss < len(noise)))
    return np.array(draws), found.fun, True


def _wider_draws(residuals: Callable[[Floats], Floats], best: Floats, seed: int) -> Floats:
    """Of candidates as widely scattered as the prior, round its centre and round `best`, those that fit best."""
    noise = qmc.MultivariateNormalQMC(np.zeros(len(best)), seed=seed).random(_CANDIDATES)
    candidates = _wider_middles(best, _CANDIDATES, seed) + noise
    misfits = [np.sum(residuals(candidate) ** 2) for candidate in candidates]
    return candidates[np.sort(np.argsort(misfits)[:DRAWS])]


def _explain(observed: Floats, residuals: Floats, converged: bool, runs: int, claims: Claims | None) -> None:
    if not converged:
        notes.warn(
            "The fit of the population did not converge, so it is not used. A wide range of populations that roughly "
            "reproduce the reported depths takes its place. The counts' bands are far wider for it, and the "
            "probabilities likely too high. Try another `growth.model`."
        )
    if observed.sum() < _FEW_READINGS * runs or runs == 1:
        notes.warn("A population is fitted to one run, or to fewer than 100 readings a run, so it leans on its priors.")
    elif converged and np.mean(residuals[observed > 0] ** 2) > _POOR_FIT:
        notes.warn(
            "The population model does not reproduce the reported depths, so its counts are less sure than their bands "
            "say. Compare the distributions, and check each run's `tolerance`, `threshold` and `credible_depth`."
        )
    if not any(value for stated in (claims or {}).values() for value in stated):
        notes.assume(
            "Tools are taken to detect about 90% of pits at their threshold, and to make few false calls. Set each "
            "run's `detection_depth` and `credible_depth` if the vendor states them."
        )
