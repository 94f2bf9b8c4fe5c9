"""The interface of a growth model: a bank of possible depth histories, shared by all defects.

Given the population's parameters defects are independent, so each one's posterior is a set of weights on the bank.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from pitcast.arrays import Floats

UNIFORMS = 12


@dataclass(frozen=True)
class Scales:
    line_age: float
    """At the newest run; no pit is older."""
    typical_pct: float
    """The median reported depth, round which the prior is set."""
    run_years: tuple[float, ...]
    is_dormant: bool = False
    """Whether the bank is of pits that have all but stopped."""


class Paths(Protocol):
    """A model is a module of this package whose class `Paths` does this. Years count from the newest run."""

    age: Floats
    """Of each path's pit at the newest run."""
    log_weight: Floats
    """The prior's density over the bank's."""
    features: Floats
    """Path by feature. The population is the prior tilted by exp(features @ tilts)."""
    tilt_scales: Floats
    """The standard deviation of each tilt's normal prior."""

    def __init__(self, uniforms: Floats, scales: Scales) -> None:
        """`uniforms` is path by dimension. The last dimension is not the model's to use."""

    def depth_pct(self, year: float) -> Floats:
        """In the past the depth, and in the future its mean; not capped at the wall."""

    def deeper_than(self, year: float, levels_pct: Floats) -> Floats:
        """Path by level, for a year after the newest run."""


@dataclass(frozen=True)
class Bank:
    paths: Paths
    scales: Scales
    shared_error: Floats
    """The standard normal part of a pit's reading error that all runs share."""

    def __len__(self) -> int:
        return len(self.shared_error)

    def deeper_than(self, year: float, levels_pct: Floats) -> Floats:
        if year > 0:
            return self.paths.deeper_than(year, levels_pct).astype(np.float32)
        return (self.paths.depth_pct(year)[:, None] > levels_pct).astype(np.float32)


def draw_uniforms(size: int, seed: int) -> Floats:
    return qmc.Sobol(UNIFORMS, seed=seed).random(size).clip(1e-9, 1 - 1e-9)


def bank_at(model: str, uniforms: Floats, scales: Scales) -> Bank:
    paths = import_module(f"{__package__}.{model}").Paths(np.delete(uniforms, 1, axis=1), scales)
    return Bank(paths, scales, ndtri(uniforms[:, 1]))


def draw_bank(model: str, size: int, scales: Scales, seed: int) -> Bank:
    return bank_at(model, draw_uniforms(size, seed), scales)
