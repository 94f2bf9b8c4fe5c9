"""Draws of the tools given digs, by the first method that converges."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pitcast.arrays import Floats
from pitcast.calibration import sampling
from pitcast.calibration._dig_density import DigDensity
from pitcast.calibration._importance import Mode, importance_draws
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.sampling import CHAINS, DRAWS, Diagnostics, _diagnose_weighted, sample_density
from pitcast.calibration.tools import Specification

_MOST_DIGS_TO_WEIGH = 20
"""Up to here the posterior is near enough to the prior for importance sampling. Beyond, one mode outweighs the rest,
and the weights miss its skewed tails: with 300 simulated digs their bands were up to a fifth narrower than NUTS's."""
_WIDENING = 2.0
"""Of the normal approximation's standard deviations in the fallback, since nothing has checked them."""
_FALLBACK = "fallback: the prior and a widened normal approximation"
_INSTEAD = (
    "A wider answer takes their place, which covers both what was known of the tools without the digs and what the "
    "digs suggest. Check the digs that are far from their readings."
)


def dig_draws(
    evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats, seed: int
) -> tuple[Floats, dict[str, Any]]:
    """Chain by draw by standard coordinate of the tools; and the method and its diagnostics."""
    density = DigDensity(evidence, specifications, centre, root)
    modes = density.modes()
    tools = slice(len(centre))
    if np.isfinite(evidence.reported_pct).any(axis=1).sum() <= _MOST_DIGS_TO_WEIGH:
        draws, effective = importance_draws(density.log_posterior, modes, CHAINS, DRAWS, seed)
        found = _diagnose_weighted(draws, effective)
        if found.converged:
            return draws[..., tools], _described("importance sampling", found)

    draws, found = _chains_round(modes[0], density, seed)
    if found.converged:
        return draws[..., tools], _described("NUTS", found)
    return _wider_draws(modes[0], seed)[..., tools], _described(_FALLBACK, found)


def _chains_round(mode: Mode, density: DigDensity, seed: int) -> tuple[Floats, Diagnostics]:
    """The sampler moves in coordinates in which the posterior is nearly round, so it has little to learn."""

    def log_density(offset: Floats) -> tuple[float, Floats]:
        cost, gradient = density._cost(mode.centre + mode.root @ offset)
        return -cost, -gradient @ mode.root

    offsets, found = sample_density(log_density, density.size, seed, "The calibration", sampling._SETTINGS, _INSTEAD)
    return mode.centre + offsets @ mode.root.T, found


def _described(method: str, found: Diagnostics) -> dict[str, Any]:
    return asdict(found) | {"method": method, "converged": int(found.converged)}


def _wider_draws(mode: Mode, seed: int) -> Floats:
    """In turn from the prior, and from round the mode."""
    draws = np.random.default_rng(seed).normal(size=(CHAINS, DRAWS, len(mode.centre)))
    draws[:, 1::2] = mode.centre + _WIDENING * draws[:, 1::2] @ mode.root.T
    return draws
