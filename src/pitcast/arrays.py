"""Array types, and the index arithmetic that several stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
"""NumPy's stubs mistype weighted counts and mixed precision, so this name informs the reader, not the checker."""
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
SCORES = np.linspace(-8, 8, 321)
"""The standard normal scores at which a distribution is tabulated."""


def expand_ranges(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with start[i] <= j < stop[i], as two arrays."""
    counts = np.maximum(stop - start, 0)
    owner = np.repeat(np.arange(len(start)), counts)
    return owner, np.arange(counts.sum()) + np.repeat(start - (np.cumsum(counts) - counts), counts)


def pairs_within(low: Floats, high: Floats, points: Floats) -> tuple[Ints, Ints]:
    """Every (i, j) with low[i] <= points[j] <= high[i]. The points need not be sorted."""
    order = np.argsort(points, kind="stable")
    ordered = points[order]
    owner, place = expand_ranges(np.searchsorted(ordered, low), np.searchsorted(ordered, high, side="right"))
    return owner, order[place]


def overlapping(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> tuple[Ints, Ints]:
    """Every (i, j), once, for which interval i of the first set meets interval j of the other."""
    first, second = pairs_within(low, high, other_low)
    more_second, more_first = pairs_within(np.nextafter(other_low, np.inf), other_high, low)
    return np.concatenate([first, more_first]), np.concatenate([second, more_second])


def best_in_group(group: Ints, value: Floats) -> Ints:
    """For each group that occurs, in rising order, the index of its greatest value; the first one wins a tie."""
    order = np.lexsort((-value, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-np.inf))]


def interval_of(starts: Floats, points: Floats) -> Ints:
    """The interval that holds each point, given the sorted starts. Points before the first start fall in the first."""
    return np.maximum(np.searchsorted(starts, points, side="right") - 1, 0)


def gap_to_nearest(low: Floats, high: Floats, points: Floats) -> Floats:
    """From each interval to the nearest of the points: 0 if it holds one, and infinite if there are none."""
    padded = np.concatenate([[-np.inf], np.sort(points), [np.inf]])
    following = np.searchsorted(padded, low).clip(1, len(padded) - 1)
    return np.minimum(low - padded[following - 1], np.maximum(padded[following] - high, 0.0))


def thinned(chance: Floats, seed: int) -> tuple[Ints, Floats]:
    """A systematic sample that keeps each item with its chance, capped at 1: the items kept, and their chances."""
    chance = np.minimum(chance, 1.0)
    kept = np.flatnonzero(np.diff(np.floor(chance.cumsum() + np.random.default_rng(seed).random()), prepend=0))
    return kept, chance[kept]


def robust_sd(residuals: Floats) -> float:
    """The standard deviation about zero of the normal distribution that has these residuals' median size."""
    return 1.4826 * float(np.median(np.abs(residuals)))


def hinges(values: Floats, knots: Floats, width: float = 0.2, math: Any = np) -> Floats:
    """A column for each knot that is flat before it and rises at slope 1 after: a smooth basis with straight tails."""
    return width * math.logaddexp(0, (values[:, None] - knots) / width)


def at_score(tables: Floats, row: Ints, score: Floats) -> Floats:
    """Interpolates tables of values at `SCORES`. `score` has a row for each of `row`."""
    place = ((score - float(SCORES[0])) / float(SCORES[1] - SCORES[0])).clip(0, len(SCORES) - 1.0001)
    low = np.floor(place)
    index = low.astype(np.intp) + len(SCORES) * row.reshape(-1, *[1] * (score.ndim - 1))
    values = in_precision_of(score, tables.ravel())
    return values.take(index) + (place - low) * np.diff(values).take(index)


def in_precision_of(leading: Any, values: Any) -> Any:
    """Keeps a calculation in single precision, which is twice as fast, if that is what it was begun in."""
    return np.asarray(values, np.float32) if getattr(leading, "dtype", None) == np.float32 else values


def lognormal(mean: Floats | float, sd: Floats | float, score: Floats) -> Floats:
    """The value, at a standard normal score, of the lognormal with this mean and standard deviation."""
    variance = in_precision_of(score, np.log1p(np.square(sd / mean)))
    return in_precision_of(score, mean) * np.exp(np.sqrt(variance) * score - variance / 2)


def normal_density(value: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    """Floored nine standard deviations out, which keeps single precision clear of its slow subnormal numbers."""
    density = np.asarray((value - mean) / sd)
    np.square(density, out=density)  # in place, since this is most of the time of a fit of growth
    density *= -0.5
    np.exp(np.maximum(density, -40, out=density), out=density)
    density *= 0.3989422804014327 / sd
    return density


def lattice_step(values: Floats) -> float:
    """The step that values seem to be rounded to; 0 if they are all alike."""
    distinct = np.unique(values.round(9))
    return float(np.median(np.diff(distinct[: max(len(distinct) // 2, 4)]))) if len(distinct) > 1 else 0.0


def crossing(rising: Floats, level: float) -> Floats:
    """Where each row first reaches the level, in steps from its start and between them; NaN if it never does."""
    upper = (rising >= level).argmax(axis=-1)[..., None]
    high, low = (np.take_along_axis(rising, place, axis=-1) for place in (upper, np.maximum(upper - 1, 0)))
    found = (upper - (high - level) / np.maximum(high - low, 1e-300) * (upper > 0))[..., 0]
    return np.where(high[..., 0] >= level, found, np.nan)
