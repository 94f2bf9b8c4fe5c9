"""Growth laws. Each gives depths (pit by time) for ages in years, which rise along each row and are 0 before birth.

`size` is roughly the depth that a pit has at 20 years.
"""

from collections.abc import Callable

import numpy as np

from pitcast.arrays import Floats

_USUAL_AGE = 20.0
_SPELL_YEARS = 4.0


def power_law(rng: np.random.Generator, size: Floats, age: Floats) -> Floats:
    return size[:, None] * (age / _USUAL_AGE) ** rng.uniform(0.5, 1.0, (len(size), 1))


def linear(rng: np.random.Generator, size: Floats, age: Floats) -> Floats:
    return size[:, None] * age / _USUAL_AGE


def gamma_process(rng: np.random.Generator, size: Floats, age: Floats) -> Floats:
    shape = 8.0 * (age / _USUAL_AGE) ** 0.8
    return size[:, None] / 8.0 * rng.gamma(np.diff(shape, prepend=0.0)).cumsum(axis=1)


def episodic(rng: np.random.Generator, size: Floats, age: Floats) -> Floats:
    """A quick start, then spells of activity and rest that tend to persist. None of pitcast's models assumes this."""
    depth = 0.2 * -np.expm1(-age / 2.0)
    is_active = rng.random(len(size)) < 0.75
    start = np.zeros(len(size))
    while (start < age[:, -1]).any():
        duration = rng.uniform(0.5, 1.5, len(size)) * _SPELL_YEARS
        pace = np.where(is_active, rng.gamma(6.0, 1.2 / 6.0, len(size)), 0.1) * 0.8 / _USUAL_AGE
        depth += pace[:, None] * np.clip(age - start[:, None], 0, duration[:, None])
        is_active = rng.random(len(size)) < np.where(is_active, 0.85, 0.35)
        start += duration
    return size[:, None] * depth


LAWS: dict[str, Callable[[np.random.Generator, Floats, Floats], Floats]] = {
    law.__name__: law for law in (episodic, power_law, linear, gamma_process)
}
