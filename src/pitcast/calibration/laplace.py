"""The normal approximation to a posterior, from each case's log-likelihood and its gradient."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import approx_fprime, minimize
from scipy.stats import qmc

from pitcast.arrays import Floats

FURTHEST = 3.0
"""No parameter goes further than this many prior standard deviations from its centre. Thousands of cases would
outweigh any normal prior, and carry a model that is a little wrong to values that no tool or pipe has."""
_ROUNDS = (5, 8, 12, 20, 30, 30, 30)
"""The most steps of the search, between one estimate of the curvature and the next."""
_NEAR_ENOUGH = 0.7
"""The distance left to the mode, in posterior standard deviations."""
_WORTHWHILE = 0.1
"""A gain in the log posterior."""
_ALIKE = 0.1
"""With fewer distinct cases than this share, their gradients do not show the curvature, and it is measured."""

Scores = Callable[[Floats], tuple[Floats, Floats]]


def squeezed(standard: Floats) -> tuple[Floats, Floats]:
    """Within `FURTHEST`, and nearly unchanged within two standard deviations; with the slope."""
    squeeze = 1 + (standard / FURTHEST) ** 4
    return standard * squeeze**-0.25, squeeze**-1.25


def posterior_draws(
    scores: Scores, counts: Floats, centre: Floats, spread: Floats, held: Floats, draws: int, seed: int
) -> tuple[Floats, bool]:
    """Draws in mirrored pairs, and whether the search for the mode converged. `spread` is the prior's covariance.

    Along the columns of `held` the prior stands whatever the data say, and the rest follows: a cut posterior.

    If the search fails, no normal approximation is made. The pairs then scatter as widely as the prior, half round
    its centre and half round the best point that was found.
    """
    found = _search(scores, counts, centre, spread, held, draws, seed, centre)
    return found.draws, found.converged


class _Mode(NamedTuple):
    draws: Floats
    converged: bool
    log_evidence: float
    """Laplace's approximation, but for a constant that all modes of one posterior share."""


def _search(
    scores: Scores, counts: Floats, centre: Floats, spread: Floats, held: Floats, draws: int, seed: int, start: Floats
) -> _Mode:
    """As `posterior_draws`, round the mode that is reached from `start`."""
    values, vectors = np.linalg.eigh(spread / np.outer(scales := np.sqrt(np.diag(spread)), scales))
    prior_root = scales[:, None] * (vectors * np.sqrt(values) @ vectors.T)

    def bounded(standard: Floats) -> tuple[Floats, Floats]:
        within, slope = squeezed(standard)
        return centre + within @ prior_root.T, slope

    def standard_scores(standard: Floats) -> tuple[Floats, Floats]:
        at, slope = bounded(standard)
        log_likelihood, gradients = scores(at)
        return log_likelihood, gradients @ prior_root * slope

    mode, root, converged = np.zeros(len(centre)), np.eye(len(centre)), True
    log_evidence = 0.0
    if len(counts):
        first = np.linalg.solve(prior_root, start - centre)
        mode, root, converged, height = _approximate(standard_scores, counts, np.linalg.solve(prior_root, held), first)
        log_evidence = height + np.linalg.slogdet(root)[1]
    noise = qmc.MultivariateNormalQMC(np.zeros(len(mode)), seed=seed).random(draws // 2)
    if converged:
        middles = np.tile(mode, (len(noise), 1))
        half = noise @ root.T
    else:
        middles = _wider_middles(mode, len(noise), seed)
        half = noise
    mirrored = np.stack([middles + half, middles - half], axis=1).reshape(draws, -1)
    return _Mode(bounded(mirrored)[0], converged, log_evidence)


def _wider_middles(best: Floats, count: int, seed: int) -> Floats:
    """For a fit that failed: half are the prior's centre, and half the best point that was found. They are shuffled,
    since every other point of a Sobol sequence would lie on one side."""
    is_at_best = np.random.default_rng(seed).permutation(count) < count // 2
    return is_at_best[:, None] * np.nan_to_num(best).clip(-FURTHEST, FURTHEST)


def _approximate(scores: Scores, counts: Floats, held: Floats, start: Floats) -> tuple[Floats, Floats, bool, float]:
    """Under a standard normal prior: the mode, a root of the covariance, whether it converged, and its log density."""
    fixed = np.linalg.qr(held)[0]
    free = null_space(fixed.T) if held.size else np.eye(len(held))

    def evaluate(at: Floats) -> tuple[float, Floats, Floats]:
        log_likelihood, gradients = scores(at)
        return at @ at / 2 - counts @ log_likelihood, at - counts @ gradients, gradients

    def whitened(step: Floats, origin: Floats, root: Floats) -> tuple[float, Floats]:
        value, gradient, _ = evaluate(origin + root @ step)
        return value, root.T @ gradient

    mode, before = free @ (free.T @ start), np.inf
    for steps in (*_ROUNDS, 0):
        value, gradient, gradients = evaluate(mode)
        if not np.isfinite(value) or not np.isfinite(gradients).all():
            return mode, np.eye(len(mode)), False, -np.inf
        # The scatter of the cases' gradients is the curvature (Berndt, Hall, Hall and Hausman, 1974).
        curvature = np.eye(len(mode)) + gradients.T @ (gradients * counts[:, None])
        root = free @ np.linalg.cholesky(np.linalg.inv(free.T @ curvature @ free))
        left = float(np.linalg.norm(root.T @ gradient))
        # The gradients are not exact, so a search that gains no more may stop nearer the mode than a typical draw is.
        is_settled = before - value < _WORTHWHILE and left < np.sqrt(free.shape[1])
        converged = left < _NEAR_ENOUGH or is_settled
        if converged or not steps:
            break
        options = {"maxiter": steps, "maxfun": 2 * steps, "gtol": 0.1}
        found = minimize(whitened, np.zeros(free.shape[1]), (mode, root), "L-BFGS-B", jac=True, options=options)
        mode, before = mode + root @ found.x, value
    if len(counts) < _ALIKE * counts.sum():
        measured = approx_fprime(mode, lambda at: evaluate(at)[1], 0.1)
        values, vectors = np.linalg.eigh((measured + measured.T) / 2)
        curvature = vectors * values.clip(min=1) @ vectors.T
        root = free @ np.linalg.cholesky(np.linalg.inv(free.T @ curvature @ free))
    return mode, np.column_stack([fixed - root @ root.T @ curvature @ fixed, root]), bool(converged), -value
