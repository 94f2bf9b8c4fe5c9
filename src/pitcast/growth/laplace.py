"""The normal approximation to a posterior, from each case's log-likelihood and its gradient."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from pitcast.arrays import Floats

_ROUNDS = (4, 8, 16, 32, 32)
_NEAR_ENOUGH = 0.7
"""The distance left to the mode, in posterior standard deviations."""


def approximate(
    scores: Callable[[Floats], tuple[Floats, Floats]], counts: Floats, centre: Floats, spread: Floats, held: Floats
) -> tuple[Floats, Floats, bool]:
    """The mode, a square root of the covariance, and whether the search converged. The prior is normal.

    Along the columns of `held` the prior stands whatever the data say, and the rest follows: a cut posterior.
    """
    prior_root = np.linalg.cholesky(spread)
    if not len(counts):
        return centre, prior_root, True
    fixed = np.linalg.qr(np.linalg.solve(prior_root, held))[0]
    free = null_space(fixed.T) if held.size else np.eye(len(centre))

    def evaluate(standard: Floats) -> tuple[float, Floats, Floats]:
        log_likelihood, gradients = scores(centre + prior_root @ standard)
        gradients = gradients @ prior_root
        return standard @ standard / 2 - counts @ log_likelihood, standard - counts @ gradients, gradients

    def whitened(step: Floats, origin: Floats, root: Floats) -> tuple[float, Floats]:
        value, gradient, _ = evaluate(origin + root @ step)
        return value, root.T @ gradient

    mode = np.zeros(len(centre))
    for steps in (*_ROUNDS, 0):
        _, gradient, gradients = evaluate(mode)
        # The scatter of the cases' gradients is the curvature (Berndt, Hall, Hall and Hausman, 1974).
        curvature = np.eye(len(mode)) + gradients.T @ (gradients * counts[:, None])
        root = free @ np.linalg.cholesky(np.linalg.inv(free.T @ curvature @ free))
        if (converged := bool(np.linalg.norm(root.T @ gradient) < _NEAR_ENOUGH)) or not steps:
            break
        options = {"maxiter": steps, "maxfun": 2 * steps, "gtol": 0.1}
        found = minimize(whitened, np.zeros(free.shape[1]), (mode, root), "L-BFGS-B", jac=True, options=options)
        mode = mode + root @ found.x
    following = fixed - root @ root.T @ curvature @ fixed
    return centre + prior_root @ mode, prior_root @ np.column_stack([following, root]), converged
