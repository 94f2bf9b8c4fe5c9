"""Burst models. Depths are fractions of the wall; everything broadcasts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pitcast.arrays import Flags, Floats
from pitcast.units import MPA_PER

FLOW_STRESS_MARGIN_MPA = 10 * MPA_PER["ksi"]
_LOW_STRENGTH_MPA = 245.5
"""CSA's flow stress follows the yield strength up to grade B, which is listed as 241 or as 245 MPa."""
_DNV_MODELLING_FACTOR = 0.9
"""F1 of DNV-RP-F101 part B."""
_MODIFIED_AREA_SHARE = 0.85
"""Of its box, that Modified B31G takes a flaw to have lost."""
_TINY = 1e-9


@dataclass(frozen=True)
class Pipe:
    diameter_mm: float
    wall_mm: Floats | float
    yield_mpa: Floats | float
    tensile_mpa: Floats | float
    smys_mpa: Floats | float | None = None
    """Where the yield strength is not the specified one."""

    def pressure_at(self, hoop_stress_mpa: Floats | float) -> Floats:
        """Barlow's formula."""
        return np.asarray(2 * self.wall_mm * hoop_stress_mpa / self.diameter_mm)

    def slenderness(self, length_mm: Floats) -> Floats:
        """z = L^2 / (D t)."""
        return length_mm**2 / (self.diameter_mm * self.wall_mm)


class BurstModel(Protocol):
    def burst_mpa(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Floats: ...

    def critical_depth(self, pipe: Pipe, length_mm: Floats, pressure_mpa: Floats) -> Floats:
        """The depth that bursts at this pressure: 0 if sound pipe would, and 1 or more if the wall is pierced first."""

    def is_beyond(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Flags:
        """The model's range."""


@dataclass(frozen=True)
class AreaModel:
    """A model of the form intact x (1 - c x) / (1 - c x / M), with x the depth and c the share of its box lost."""

    intact_mpa: Callable[[Pipe], Floats]
    shape: Callable[[Floats], tuple[Floats | float, Floats]]
    """c and the bulging factor M, for a slenderness."""
    deepest: float

    def burst_mpa(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Floats:
        share, bulging = self.shape(pipe.slenderness(length_mm))
        return self.intact_mpa(pipe) * (1 - share * depth) / np.maximum(1 - share * depth / bulging, _TINY)

    def critical_depth(self, pipe: Pipe, length_mm: Floats, pressure_mpa: Floats) -> Floats:
        share, bulging = self.shape(pipe.slenderness(length_mm))
        load = np.minimum(pressure_mpa / self.intact_mpa(pipe), 1.0)
        return (1 - load) / (share * np.maximum(1 - load / bulging, _TINY))

    def is_beyond(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Flags:
        return depth > self.deepest + _TINY


class Pcorrc:
    """Heidary (2019), eq. 6.5."""

    def burst_mpa(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Floats:
        decay = 0.157 * np.sqrt(2 * pipe.slenderness(length_mm) / np.maximum(1 - depth, _TINY))
        return pipe.pressure_at(pipe.tensile_mpa) * (1 + depth * np.expm1(-decay))

    def critical_depth(self, pipe: Pipe, length_mm: Floats, pressure_mpa: Floats) -> Floats:
        """By bisection, to 0.05% of wall."""
        depth = np.full(np.broadcast(length_mm, pressure_mpa, pipe.wall_mm).shape, 0.5, dtype=np.float32)
        for step in 0.5 ** np.arange(2, 12, dtype=np.float32):
            depth += np.where(self.burst_mpa(pipe, depth, length_mm) > pressure_mpa, step, -step)
        return np.select([pipe.pressure_at(pipe.tensile_mpa) <= pressure_mpa, depth > 0.999], [0.0, 2.0], depth)

    def is_beyond(self, pipe: Pipe, depth: Floats, length_mm: Floats) -> Flags:
        return (depth > 0.8 + _TINY) | (length_mm > 2 * pipe.diameter_mm)


def folias(slenderness: Floats) -> Floats:
    """The three-term bulging factor, with its straight continuation for long flaws."""
    short = np.minimum(slenderness, 50.0)
    of_short = np.sqrt(1 + short * (0.6275 - 0.003375 * short))
    of_long = 3.3 + 0.032 * slenderness
    return np.maximum(of_short, of_long * (slenderness > 50))  # several times as fast as np.where


def _parabolic(slenderness: Floats) -> tuple[Floats, Floats]:
    is_long = slenderness > 20
    return np.where(is_long, 1.0, 2 / 3), np.where(is_long, np.inf, np.sqrt(1 + 0.8 * slenderness))


def _modified_intact_mpa(pipe: Pipe) -> Floats:
    return pipe.pressure_at(pipe.yield_mpa + FLOW_STRESS_MARGIN_MPA)


def _csa_intact_mpa(pipe: Pipe) -> Floats:
    is_low = np.less_equal(pipe.yield_mpa if pipe.smys_mpa is None else pipe.smys_mpa, _LOW_STRENGTH_MPA)
    return pipe.pressure_at(np.where(is_low, 1.15 * pipe.yield_mpa, 0.9 * pipe.tensile_mpa))


def _dnv_intact_mpa(pipe: Pipe) -> Floats:
    return pipe.pressure_at(pipe.tensile_mpa) / (1 - pipe.wall_mm / pipe.diameter_mm)


MODELS: dict[str, BurstModel] = {
    # ASME B31G-2012, level 1: the original method and the 0.85dL method.
    "b31g": AreaModel(lambda pipe: pipe.pressure_at(1.1 * pipe.yield_mpa), _parabolic, deepest=0.8),
    "modified_b31g": AreaModel(_modified_intact_mpa, lambda z: (_MODIFIED_AREA_SHARE, folias(z)), deepest=0.8),
    # These two take a mean depth: RSTRENG that of its effective length, and CSA (Al-Amin 2012, 4.3) that of the whole.
    "rstreng": AreaModel(_modified_intact_mpa, lambda z: (1.0, folias(z)), deepest=0.8),
    "csa_z662": AreaModel(_csa_intact_mpa, lambda z: (1.0, folias(z)), deepest=0.8),
    "dnv_rp_f101": AreaModel(_dnv_intact_mpa, lambda z: (1.0, np.sqrt(1 + 0.31 * z)), deepest=0.85),
    "shell_92": AreaModel(
        lambda pipe: pipe.pressure_at(0.9 * pipe.tensile_mpa), lambda z: (1.0, np.sqrt(1 + 0.805 * z)), deepest=0.85
    ),
    "pcorrc": Pcorrc(),
}


def _sound_mpa(model: BurstModel, pipe: Pipe) -> Floats:
    """With no metal lost."""
    nothing = np.zeros_like(pipe.wall_mm)
    return model.burst_mpa(pipe, nothing, nothing)


def _safe_share(model: str, design_factor: Floats | float) -> Floats | float:
    """The safe pressure over the burst pressure."""
    return _DNV_MODELLING_FACTOR * design_factor if model == "dnv_rp_f101" else design_factor


def safe_mpa(model: str, pipe: Pipe, burst_mpa: Floats, design_factor: Floats | float) -> Floats:
    """The original B31G caps it at the design pressure."""
    if model == "b31g":
        burst_mpa = np.minimum(burst_mpa, pipe.pressure_at(pipe.yield_mpa))
    return _safe_share(model, design_factor) * burst_mpa


def rupture_mpa(pipe: Pipe, length_mm: Floats) -> Floats:
    """The pressure at which a through-wall flaw runs along the pipe (CSA Z662 annex O; Al-Amin 2012, section 4.3)."""
    return _csa_intact_mpa(pipe) / folias(pipe.slenderness(length_mm))
