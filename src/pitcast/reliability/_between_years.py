"""Shares the failures of a span of several years among those years."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from pitcast.arrays import Floats, Ints

_LEAST_CHANCE = 1e-30
"""In each span, so that every log is finite and rises."""


def yearly_shares(by_span: Floats, ends: Ints) -> Floats:
    """Each year's share of its span's first failures. The second axis is the span's, and becomes the year's. `ends`
    has each span's last year, begins with 0 and 1, and has at least one more.

    The chance of a failure since year 0 rises about as a power of time, so its log is interpolated against the year's,
    by a monotone cubic (SciPy's PCHIP). Of 500 simulated joints, 7 then pass a target two years or more
    from the year that the full count gives, where 39 do with even shares.
    """
    spans = np.diff(ends, prepend=-1)
    even = np.broadcast_to(1 / spans.repeat(spans)[:, None], (len(by_span), ends[-1] + 1, by_span.shape[2]))
    so_far = np.cumsum(by_span[:, 1:] + _LEAST_CHANCE, axis=1)
    years = np.arange(1, ends[-1] + 1)
    smooth = np.exp(PchipInterpolator(np.log(ends[1:]), np.log(so_far), axis=1)(np.log(years)))
    rises = np.diff(smooth, axis=1, prepend=0.0).clip(min=0)
    rises = np.concatenate([even[:, :1], rises], axis=1)
    of_span = np.add.reduceat(rises, ends - spans + 1, axis=1).repeat(spans, axis=1)
    return np.divide(rises, of_span, out=even.copy(), where=of_span > 0)
