"""Adaptive importance sampling (Cornuet and others, 2012), for a posterior near its prior that has several modes.

A Markov chain seldom crosses between modes, so it cannot tell their weights. Independent draws can.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from pitcast.arrays import Floats

_ROUNDS = 12
_DRAWS_A_ROUND = 4000
_DRAWS_AT_ONCE = 250
"""So few keep the likelihood's arrays in the processor's cache."""
_ENOUGH_EFFECTIVE_DRAWS = 1500
_TAILS = 20
"""The degrees of freedom of the proposals, whose tails must be heavier than a normal's."""
_EVEN_SHARE = 0.2
"""Of each round is shared evenly between the proposals, so that a mode whose weight is underrated is still visited."""
_LEAST_MASS = 1e-4
"""A mode that weighs less than this share of the weightiest is left out."""
_FEWEST_TO_ADAPT_TO = 200
"""Effective draws. Weights are flattened until they leave so many, or a proposal would shrink round one lucky draw."""
_INERTIA = 2.0
"""A proposal's former shape counts as this many draws for each dimension."""


@dataclass(frozen=True)
class Mode:
    """A hump of the posterior."""

    centre: Floats
    root: Floats
    """Of its covariance."""
    log_mass: float

    def distance(self, points: Floats) -> Floats:
        """In standard deviations."""
        return np.linalg.norm((points - self.centre) @ np.linalg.inv(self.root).T, axis=-1)


def importance_draws(
    log_density: Callable[[Floats], Floats], modes: list[Mode], chains: int, draws: int, seed: int
) -> tuple[Floats, float]:
    """Chain by draw by parameter, and the effective number of draws. Each chain is resampled from points of its own, so
    that R-hat can compare them. The coordinates are those in which the prior is about standard normal."""
    rng = np.random.default_rng(seed)
    size = len(modes[0].centre)
    lightest = modes[0].log_mass + np.log(_LEAST_MASS)
    proposals = [mode for mode in modes if mode.log_mass >= lightest]
    proposals.append(Mode(np.zeros(size), np.eye(size), lightest))
    rounds: list[list[Mode]] = []
    points = np.empty((0, size))
    log_target = np.empty(0)
    log_proposed = np.empty(0)
    for _ in range(_ROUNDS):
        new = _draw(proposals, rng)
        batches = np.array_split(new, max(len(new) // _DRAWS_AT_ONCE, 1))
        log_target = np.concatenate([log_target, *map(log_density, batches)])
        # Every point is weighed against the proposals of all rounds, whichever of them drew it.
        by_earlier = logsumexp([_log_parts(mode, new) for mode in rounds], axis=(0, 1)) if rounds else -np.inf
        log_proposed = np.append(log_proposed, np.broadcast_to(by_earlier, len(new)))
        points = np.vstack([points, new])
        log_parts = _log_parts(proposals, points)
        log_proposed = np.logaddexp(log_proposed, logsumexp(log_parts, axis=0))
        log_weights = log_target - log_proposed
        if _effective(log_weights) >= _ENOUGH_EFFECTIVE_DRAWS:
            break
        rounds.append(proposals)
        proposals = _adapted(proposals, points, softmax(log_parts, axis=0) * _flattened(log_weights))
    resampled = [_resample(points[chain::chains], log_weights[chain::chains], draws, rng) for chain in range(chains)]
    return np.array(resampled), _effective(log_weights)


def _shares(proposals: list[Mode]) -> Floats:
    by_mass = softmax([mode.log_mass for mode in proposals])
    return (1 - _EVEN_SHARE) * by_mass + _EVEN_SHARE / len(proposals)


def _draw(proposals: list[Mode], rng: np.random.Generator) -> Floats:
    points = []
    for mode, count in zip(proposals, rng.multinomial(_DRAWS_A_ROUND, _shares(proposals)), strict=True):
        student = rng.normal(size=(count, len(mode.centre))) / np.sqrt(rng.chisquare(_TAILS, (count, 1)) / _TAILS)
        points.append(mode.centre + student @ mode.root.T)
    return rng.permutation(np.vstack(points))


def _log_parts(proposals: list[Mode], points: Floats) -> Floats:
    """Proposal by point: its share times its density, up to a constant."""
    parts = []
    for mode, share in zip(proposals, _shares(proposals), strict=True):
        falloff = (_TAILS + len(mode.centre)) / 2 * np.log1p(mode.distance(points) ** 2 / _TAILS)
        parts.append(np.log(share) - np.linalg.slogdet(mode.root)[1] - falloff)
    return np.array(parts)


def _effective(log_weights: Floats) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def _flattened(log_weights: Floats) -> Floats:
    for power in np.linspace(1.0, 0.1, 10):
        if _effective(power * log_weights) >= _FEWEST_TO_ADAPT_TO:
            break
    return softmax(power * log_weights)


def _adapted(proposals: list[Mode], points: Floats, weights: Floats) -> list[Mode]:
    """Each moves towards the points that it accounts for, as far as they are many. `weights` are proposal by point."""
    adapted = []
    for mode, own in zip(proposals, weights + np.finfo(float).tiny, strict=True):
        mass = own.sum()
        effective = _effective(np.log(own))
        trust = effective / (effective + _INERTIA * len(mode.centre))
        centre = (1 - trust) * mode.centre + trust * (own / mass) @ points
        off = points - centre
        covariance = (1 - trust) * mode.root @ mode.root.T + trust * (off.T * (own / mass)) @ off
        adapted.append(Mode(centre, np.linalg.cholesky(covariance), np.log(mass)))
    return adapted


def _resample(points: Floats, log_weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Systematically, which repeats as few points as can be."""
    levels = (np.arange(count) + rng.random()) / count
    picked = np.searchsorted(softmax(log_weights).cumsum(), levels).clip(max=len(points) - 1)
    return points[rng.permutation(picked)]
