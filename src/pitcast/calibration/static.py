"""Compares the runs' tools on defects that cannot have grown between them, whose true depth is not known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss
from scipy.linalg import block_diag
from scipy.special import expit, ndtr

from pitcast import notes
from pitcast._released import retired
from pitcast.arrays import Floats, normal_density
from pitcast.calibration.evidence import by_run
from pitcast.calibration.laplace import posterior_draws
from pitcast.calibration.tools import Specification, absolute_directions, expected_reading, from_free, reading_scatter

_MOST_DEFECTS = 400
_DEPTHS_PCT = np.linspace(1.0, 10.0, 28) ** 2
_POPULATION_PRIOR = np.array([[np.log(20.0), 0.7], [np.log(0.5), 0.4], [-3.0, 1.2]])
"""Centre and scale of the mean of log depth, of the log of its standard deviation, and of the log odds that readings
are unrelated though their match looks sure."""
_SHARED_ERRORS, _SHARED_WEIGHTS = hermegauss(7)
_NUDGE = 1e-5


@dataclass(frozen=True)
class StaticEvidence:
    reported_pct: Floats
    """Defect by run; NaN where the run did not list it, or it may still have been growing."""
    relative_scatter: Floats
    wrong: Floats
    """The chance that a defect's readings are not all of one."""

    @property
    def counts(self) -> np.ndarray:
        return np.isfinite(self.reported_pct).sum(axis=0)


def static_evidence(histories: pd.DataFrame, stopped_on: pd.Series, runs: list[Specification]) -> StaticEvidence:
    """`stopped_on` is by defect: the day from which it cannot have grown."""
    days = np.array([run.date for run in runs], dtype="M8[s]")
    is_static = stopped_on.to_numpy("M8[s]")[:, None] <= days
    reported = np.where(is_static, by_run(histories, "depth_pct", stopped_on.index, runs), np.nan)
    kept = np.flatnonzero(np.isfinite(reported).sum(axis=1) > 1)
    kept = kept[np.unique(np.linspace(0, len(kept), _MOST_DEFECTS, endpoint=False).astype(int))[: len(kept)]]
    follows = np.isfinite(reported) & (np.isfinite(reported).cumsum(axis=1) > 1)
    holds = np.nanprod(np.where(follows, by_run(histories, "probability", stopped_on.index, runs), 1.0), axis=1)
    tolerances = by_run(histories, "tolerance_pct", stopped_on.index, runs)
    scatter = np.column_stack(
        [run.relative_scatter(pd.Series(own)) for run, own in zip(runs, tolerances.T, strict=True)]
    )
    return StaticEvidence(reported[kept], scatter[kept], 1 - holds[kept])


def _compared(
    evidence: StaticEvidence, runs: list[Specification], centre: Floats, root: Floats
) -> tuple[Floats, Floats, bool]:
    """Updates a normal prior on the free parameters (flattened), given as its mean and a root of its covariance.

    Gives the same two of the posterior, and whether the fit converged.
    """
    if not len(evidence.wrong):
        return centre, root, True
    cuts, count = np.array([run.cut_pct for run in runs]), len(centre)

    def scores(at: Floats) -> tuple[Floats, Floats]:
        every = np.array([_log_likelihoods(evidence, cuts, each) for each in (at, *(at + _NUDGE * np.eye(len(at))))])
        return every[0], (every[1:] - every[0]).T / _NUDGE

    draws, converged = posterior_draws(
        scores,
        np.ones(len(evidence.wrong)),
        np.append(centre, _POPULATION_PRIOR[:, 0]),
        block_diag(root @ root.T, np.diag(_POPULATION_PRIOR[:, 1] ** 2)),
        np.pad(absolute_directions(len(runs)), ((0, len(_POPULATION_PRIOR)), (0, 0))),
        draws=2048,
        seed=0,
    )
    if not converged:
        notes.warn(
            "The comparison of the tools on static defects did not converge, so it is not used. A wider answer takes "
            "its place, which covers both the vendors' specifications and what the static defects suggest."
        )
    return draws[:, :count].mean(axis=0), np.linalg.cholesky(np.cov(draws[:, :count].T)), converged


def _log_likelihoods(evidence: StaticEvidence, cuts: Floats, parameters: Floats) -> Floats:
    """Given that the runs that listed each defect did. The true depth and the shared error are summed over."""
    tools = np.array(from_free(parameters[:-3].reshape(-1, len(cuts))))
    true_pct, error = np.repeat(_DEPTHS_PCT, len(_SHARED_ERRORS)), np.tile(_SHARED_ERRORS, len(_DEPTHS_PCT))
    # The grid is even in the square root of depth.
    mass = normal_density(np.log(_DEPTHS_PCT), parameters[-3], np.exp(parameters[-2])) / np.sqrt(_DEPTHS_PCT)
    mass = np.outer(mass, _SHARED_WEIGHTS).ravel()
    (together, listed), apart = np.tile(mass, (2, len(evidence.wrong), 1)), np.ones(len(evidence.wrong))
    for run, (intercept, slope, scatter, shared, growth) in enumerate(tools.T):
        is_read = np.isfinite(evidence.reported_pct[:, run])
        ratios, ratio_of = np.unique(evidence.relative_scatter[is_read, run], return_inverse=True)
        total = ratios[:, None] * reading_scatter(scatter, growth, true_pct)
        mean = expected_reading(intercept, slope, true_pct) + total * np.sqrt(shared) * error
        own = np.sqrt(total**2 * (1 - shared) + true_pct / 12)  # no finer than the grid
        density = normal_density(evidence.reported_pct[is_read, run, None], mean[ratio_of], own[ratio_of])
        above = ndtr((mean - cuts[run]) / own)[ratio_of]
        together[is_read] *= density
        listed[is_read] *= above
        apart[is_read] *= (density @ mass) / (above @ mass + 1e-300)
    alike = together.sum(axis=1) / (listed.sum(axis=1) + 1e-300)
    right = (1 - evidence.wrong) * expit(-parameters[-1])
    return np.log(right * alike + (1 - right) * apart + 1e-300)


__getattr__ = retired(__name__)
