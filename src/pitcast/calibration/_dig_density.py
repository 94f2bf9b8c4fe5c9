"""The density of the tools given digs, in standard coordinates, and its modes."""

import numpy as np
from scipy.optimize import approx_fprime, minimize

from pitcast.arrays import Floats
from pitcast.calibration._importance import Mode
from pitcast.calibration.dig_likelihood import KNOTS, DigLikelihood
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PARAMETERS, Specification

_USUAL_BENDS = np.array([2.0, *[-1.0] * len(KNOTS)])
"""Roughly a lognormal with a median of 12% of wall."""
_BEND_SCALE = 0.5
"""Below the threshold no data shape the population. Twice this scale left more bias on each of four simulated ones."""
BIAS_TAILS = 5
"""The degrees of freedom of the prior on a bias, so that a few digs that agree can show a tool to be far off. The other
priors are normal: with heavy tails, a few digs that contradict each other would pass for a tool that reads wildly."""
_START_LEVELS = np.linspace(0.0, 1.0, 7)
"""Quantiles of the digs' errors. A search starts from a tool that is off by each."""
_START_STEP_PCT = 10.0
"""Starts are rounded to this, since a search feels the pull of digs that are within a tolerance of it."""
_MOST_EVALUATIONS = 1000
"""In one search. Most take under a hundred."""
_LEAST_CURVATURE = 0.5
"""Over the prior's, so that a flat direction does not make the normal approximation boundless."""
_SAME_MODE = 1.0
"""Searches that end within this many posterior standard deviations have found one mode."""
_NUDGE = 1e-5


class DigDensity:
    """The tools' free parameters, flattened, are `centre + root @` the first coordinates, of which the biases come
    first. The rest shape the populations."""

    def __init__(
        self, evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats
    ) -> None:
        self.likelihood = DigLikelihood(evidence, specifications)
        self.centre = centre
        self.root = root
        self.runs = len(specifications)
        self.size = len(centre) + len(self.likelihood.runs) * len(_USUAL_BENDS)

    def log_likelihood(self, standard: Floats) -> tuple[float, Floats]:
        """At one point, with the gradient."""
        value, by_free, by_bends = self.likelihood(*self._unpacked(standard))
        return value, np.append(by_free.ravel() @ self.root, _BEND_SCALE * by_bends)

    def log_posterior(self, draws: Floats) -> Floats:
        """At many points, up to a constant."""
        with np.errstate(all="ignore"):  # a wild draw gives NaN
            values = self.likelihood._evaluate(*self._unpacked(draws))[0] + self._log_prior(draws)[0]
        return np.where(np.isfinite(values), values, -np.inf)

    def modes(self) -> list[Mode]:
        """The weightiest first. There is one for each set of digs that can be believed while the rest are strays."""
        modes: list[Mode] = []
        for start in self._starts():
            if modes and not np.isfinite(self._cost(start)[0]):
                continue
            found = minimize(self._cost, start, jac=True, method="L-BFGS-B", options={"maxfun": _MOST_EVALUATIONS})
            if not any(mode.distance(found.x) < _SAME_MODE for mode in modes):
                modes.append(self._mode_at(found.x))
        return sorted(modes, key=lambda mode: -mode.log_mass)

    def _unpacked(self, standard: Floats) -> tuple[Floats, Floats]:
        tools, populations = np.split(standard, [len(self.centre)], axis=-1)
        draws = standard.shape[:-1]
        free = (self.centre + tools @ self.root.T).reshape(*draws, len(PARAMETERS), self.runs)
        bends = _USUAL_BENDS + _BEND_SCALE * populations.reshape(*draws, len(self.likelihood.runs), len(_USUAL_BENDS))
        return np.moveaxis(free, -2, 0), bends

    def _log_prior(self, standard: Floats) -> tuple[Floats, Floats]:
        """With its gradient."""
        is_bias = np.arange(self.size) < self.runs
        values = np.where(is_bias, (BIAS_TAILS + 1) * np.log1p(standard**2 / BIAS_TAILS), standard**2)
        pull = np.where(is_bias, (BIAS_TAILS + 1) / (BIAS_TAILS + standard**2), 1.0)
        return -values.sum(axis=-1) / 2, -pull * standard

    def _cost(self, standard: Floats) -> tuple[float, Floats]:
        likelihood, by_likelihood = self.log_likelihood(standard)
        prior, by_prior = self._log_prior(standard)
        if not np.isfinite(likelihood) or not np.isfinite(by_likelihood).all():
            return np.inf, -by_prior
        return -likelihood - float(prior), -by_likelihood - by_prior

    def _starts(self) -> Floats:
        """From the specification, digs that are far off all look like strays, and a search never feels their pull. So
        others start from tools that are as far off as the digs say: all runs together, and each by itself."""
        evidence = self.likelihood.evidence
        errors_pct = evidence.reported_pct - evidence.true_pct
        dug = np.flatnonzero(evidence.counts)
        together = np.zeros((len(_START_LEVELS), self.runs))
        for run in dug:
            together[:, run] = np.nanquantile(errors_pct[:, run], _START_LEVELS, method="nearest") - self.centre[run]
        together = _START_STEP_PCT * np.round(together / _START_STEP_PCT)
        alone = [together * (np.arange(self.runs) == run) for run in dug]
        shifts_pct = np.unique(np.vstack([np.zeros(self.runs), together, *alone]), axis=0)
        shifts_pct = shifts_pct[np.argsort(np.abs(shifts_pct).sum(axis=1), kind="stable")]
        biases = np.linalg.solve(self.root[: self.runs, : self.runs], shifts_pct.T).T
        return np.pad(biases, ((0, 0), (0, self.size - self.runs)))

    def _mode_at(self, standard: Floats) -> Mode:
        curvature = approx_fprime(standard, lambda at: self._cost(at)[1], _NUDGE)
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        scales = values.clip(min=_LEAST_CURVATURE) ** -0.5
        return Mode(standard, vectors * scales, np.log(scales).sum() - self._cost(standard)[0])
