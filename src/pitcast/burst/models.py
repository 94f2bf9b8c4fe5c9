"""Burst models. Depths are fractions of the wall; everything broadcasts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pitcast.arrays import Floats
from pitcast.units import MPA_PER

FLOW_STRESS_MARGIN_MPA = 10 * MPA_PER["ksi"]
_LOW_STRENGTH_MPA = 241.5


@dataclass(frozen=True)
class Pipe:
    diameter_mm: float
    wall_mm: Floats | float
    yield_mpa: Floats | float
    tensile_mpa: Floats | float

    def pressure_at(self, hoop_stress_mpa: Floats | float) -> Floats:
        """Barlow's formula."""
        return np.asarray(2 * self.wall_mm * hoop_stress_mpa / self.diameter_mm)

    def slenderness(self, length_mm: Floats) -> Floats:
        """z = L^2 / (D t)."""
        return length_mm**2 / (self.diameter_mm * self.wall_mm)


@dataclass(frozen=True)
class BurstModel:
    """A model of the form intact x (1 - c x) / (1 - c x / M), with x the depth and c the share of its box lost."""

    intact_mpa: Callable[[Pipe], Floats]
    shape: Callable[[Floats], tuple[Floats | float, Floats]]
    """c and the bulging factor M, for a slenderness."""
    deepest: float
    """The end of the model's range."""

    def burst_mpa(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Floats:
        share, bulging = self.shape(pipe.slenderness(length_mm))
        return self.intact_mpa(pipe) * (1 - share * depth) / (1 - share * depth / bulging)

    def critical_depth(self, pipe: Pipe, length_mm: Floats, pressure_mpa: Floats) -> Floats:
        """The depth that bursts at this pressure: 0 if sound pipe would, and above 1 if the wall is pierced first."""
        share, bulging = self.shape(pipe.slenderness(length_mm))
        load = np.minimum(pressure_mpa / self.intact_mpa(pipe), 1.0)
        return (1 - load) / (share * np.maximum(1 - load / bulging, 1e-9))


def folias(slenderness: Floats) -> Floats:
    """The three-term bulging factor, with its straight continuation for long flaws."""
    short = np.minimum(slenderness, 50.0)
    return np.where(slenderness > 50, 3.3 + 0.032 * slenderness, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2))


def _parabolic(slenderness: Floats) -> tuple[Floats, Floats]:
    is_long = slenderness > 20
    return np.where(is_long, 1.0, 2 / 3), np.where(is_long, np.inf, np.sqrt(1 + 0.8 * slenderness))


MODELS = {
    # ASME B31G-2012, level 1: the original method and the 0.85dL method.
    "b31g": BurstModel(lambda pipe: pipe.pressure_at(1.1 * pipe.yield_mpa), _parabolic, deepest=0.8),
    "modified_b31g": BurstModel(
        lambda pipe: pipe.pressure_at(pipe.yield_mpa + FLOW_STRESS_MARGIN_MPA),
        lambda slenderness: (0.85, folias(slenderness)),
        deepest=0.8,
    ),
}


def rupture_mpa(pipe: Pipe, length_mm: Floats, smys_mpa: Floats | float) -> Floats:
    """The pressure at which a through-wall flaw runs along the pipe (CSA Z662 annex O; Al-Amin 2012, section 4.3)."""
    flow_stress_mpa = np.where(
        np.less_equal(smys_mpa, _LOW_STRENGTH_MPA), 1.15 * pipe.yield_mpa, 0.9 * pipe.tensile_mpa
    )
    return pipe.pressure_at(flow_stress_mpa) / folias(pipe.slenderness(length_mm))
