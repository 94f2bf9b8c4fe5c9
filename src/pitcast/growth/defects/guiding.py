"""Adaptive importance sampling of a bank's uniforms, towards the paths that fit a few chosen defects."""

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import multivariate_normal

from pitcast.arrays import Floats

_TEMPERED_PATHS = 60
_WIDENING = 1.4
"""Of a proposal's variance, so that it holds the tails."""
_UNGUIDED = 0.1


def guided(plain: Floats, uniforms: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Moves `plain` uniforms to where each row of `weights` lies on `uniforms`. Returns them, and the log of their
    density. The last dimension stays as it is."""
    scores, standard = ndtri(uniforms[:, :-1]), ndtri(plain[:, :-1])
    size, moved = standard.shape[1], standard.copy()
    normals = [(np.zeros(size), np.eye(size)), *(_moments(scores, each) for each in weights)]
    # Consecutive Sobol points are evenly spread by themselves, so each proposal takes a run of them.
    bounds = np.append(0, np.linspace(_UNGUIDED * len(plain), len(plain), len(normals)).astype(int))
    for (mean, covariance), start, stop in zip(normals, bounds, bounds[1:], strict=False):
        moved[start:stop] = mean + standard[start:stop] @ np.linalg.cholesky(covariance).T
    logs = np.array([multivariate_normal.logpdf(moved, *normal) for normal in normals])
    log_density = logsumexp(logs, b=np.diff(bounds)[:, None] / len(plain), axis=0) - logs[0]
    return np.column_stack([ndtr(moved).clip(1e-12, 1 - 1e-12), plain[:, -1]]), log_density


def _moments(scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weights that rest on too few paths are flattened until they do not."""
    weights = weights.astype(float) + 1e-300
    while weights.sum() ** 2 < _TEMPERED_PATHS * (weights**2).sum():
        weights = weights**0.8
    covariance = np.cov(scores.T, aweights=weights)
    return np.average(scores, axis=0, weights=weights), _WIDENING * (
        0.9 * covariance + 0.1 * np.diag(np.diag(covariance) + 1e-4)
    )
