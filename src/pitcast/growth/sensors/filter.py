"""Follows a sensed pit with an augmented particle filter (Heidary 2019, section 4.4.1).

A particle holds the growth law's exponent, the size of the process noise, and when and how hard the rate has jumped.
Given those, depth and rate are linear and Gaussian, so it carries their mean and covariance rather than one sample.
Years count from the newest run, and depths are in percent of wall.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from pitcast.arrays import Floats

DEPTH, RATE, SURPLUS, EXTRA = range(4)
"""The state. `SURPLUS` is the part of the rate that the runs have not seen, and `EXTRA` what it has added since."""
_PARTICLES = 2000
_TRIED_JUMPS = 0.05
"""Jumps are tried in this share of the particles at each step, and weighted back."""
_SMOOTHING = 0.1
"""Liu and West's kernel factor."""


@dataclass(frozen=True)
class SensedGrowth:
    """The filter's model. Pairs are the bounds of uniform priors, of the logarithm but for the exponent."""

    age: float
    """Of the pit at the newest run."""
    interval: float
    """The years between the last two runs."""
    exponent: tuple[float, float] = (0.4, 1.05)
    noise_pct: tuple[float, float] = (0.05, 1.0)
    """Of the depth's random walk over a year."""
    jump_pct: tuple[float, float] = (0.5, 10.0)
    """The standard deviation of a jump in the yearly rate."""
    jumps: float = 0.1
    """A year."""

    def start(self, year: float, depth_pct: float) -> tuple[Floats, Floats]:
        """The state's mean and standard deviation before the first reading."""
        rate = max(depth_pct, 0.0) / (self.age + year)
        return np.array([depth_pct, 0.7 * rate, 0, 0]), np.array([20, rate + 0.5, 0, 0])

    def clock(self, exponent: Floats, start: Floats | float, end: Floats | float) -> Floats:
        """The depth gained between two years, over the rate in the first."""
        return (self.age + start) / exponent * (((self.age + end) / (self.age + start)) ** exponent - 1)


@dataclass(frozen=True)
class Filtered:
    mean_pct: Floats
    sd_pct: Floats
    """Both by reading, given those up to it."""
    states: Floats
    """Draws at the last reading."""
    exponent: Floats
    jumped_in: Floats
    """By draw: the year of the largest jump that the runs have not wholly seen; NaN for none."""


def follow(years: Floats, readings_pct: Floats, scatter_pct: Floats, model: SensedGrowth, seed: int) -> Filtered:
    rng = np.random.default_rng(seed)
    centre, spread = model.start(years[0], readings_pct[0])
    mean, cover = np.tile(centre, (_PARTICLES, 1)), np.tile(np.diag(spread**2), (_PARTICLES, 1, 1))
    bounds = np.array([model.exponent, np.log(model.noise_pct)]).T
    laws, log_weight = rng.uniform(bounds[0], bounds[1], (_PARTICLES, 2)), np.zeros(_PARTICLES)
    largest, track = np.tile([0.0, np.nan], (_PARTICLES, 1)), []
    for before, year, reading, scatter in zip([years[0], *years], years, readings_pct, scatter_pct, strict=False):
        if (chance := -np.expm1(-model.jumps * (year - before))) > 0:
            tried = max(chance, _TRIED_JUMPS)
            has_jumped, unseen = rng.random(_PARTICLES) < tried, np.clip(1 + before / model.interval, 0, 1)
            size = has_jumped * model.jump_pct[0] * (model.jump_pct[1] / model.jump_pct[0]) ** rng.random(_PARTICLES)
            log_weight += np.log(np.where(has_jumped, chance / tried, (1 - chance) / (1 - tried)))
            cover += size[:, None, None] ** 2 * np.outer(moved := np.array([0, 1, unseen, 0]), moved)
            is_largest = size * unseen > largest[:, 0]
            largest[is_largest] = np.column_stack([size * unseen, np.full(_PARTICLES, before)])[is_largest]
        step = np.tile(np.eye(4), (_PARTICLES, 1, 1))
        step[:, DEPTH, RATE] = model.clock(laws[:, 0], before, year)
        step[:, EXTRA, SURPLUS] = step[:, DEPTH, RATE] - model.clock(laws[:, 0], before, np.clip(0, before, year))
        step[:, RATE, RATE] = step[:, SURPLUS, SURPLUS] = (1 + (year - before) / (model.age + before)) ** (
            laws[:, 0] - 1
        )
        mean, cover = np.einsum("pij,pj->pi", step, mean), step @ cover @ step.swapaxes(1, 2)
        cover[:, DEPTH, DEPTH] += np.exp(2 * laws[:, 1]) * (year - before)
        variance, surprise = cover[:, DEPTH, DEPTH] + scatter**2, reading - mean[:, DEPTH]
        gain = cover[:, DEPTH] / variance[:, None]
        mean, cover = mean + gain * surprise[:, None], cover - gain[:, :, None] * cover[:, None, DEPTH]
        log_weight -= (surprise**2 / variance + np.log(variance)) / 2
        weight = np.exp(log_weight - logsumexp(log_weight))
        depth = weight @ mean[:, DEPTH]
        track.append((depth, np.sqrt(weight @ (cover[:, DEPTH, DEPTH] + (mean[:, DEPTH] - depth) ** 2))))
        if 1 / (weight @ weight) < _PARTICLES / 2:
            kept, log_weight = _resampled(weight, rng), np.zeros(_PARTICLES)
            mean, cover, largest, laws = (
                mean[kept],
                cover[kept],
                largest[kept],
                _smoothed(laws[kept], rng).clip(*bounds),
            )
    kept = _resampled(softmax(log_weight), rng)
    values, vectors = np.linalg.eigh(cover[kept])
    noise = np.einsum("pij,pj->pi", vectors, np.sqrt(values.clip(min=0)) * rng.normal(size=values.shape))
    mean_pct, sd_pct = np.transpose(track)
    return Filtered(mean_pct, sd_pct, mean[kept] + noise, laws[kept, 0], largest[kept, 1])


def _resampled(weight: Floats, rng: np.random.Generator) -> np.ndarray:
    return np.searchsorted(weight.cumsum(), (np.arange(len(weight)) + rng.random()) / len(weight)).clip(
        max=len(weight) - 1
    )


def _smoothed(laws: Floats, rng: np.random.Generator) -> Floats:
    """Shaken apart, and drawn together so that their variance stays as it was."""
    kept = np.sqrt(1 - _SMOOTHING**2)
    return kept * laws + (1 - kept) * laws.mean(axis=0) + _SMOOTHING * laws.std(axis=0) * rng.normal(size=laws.shape)
