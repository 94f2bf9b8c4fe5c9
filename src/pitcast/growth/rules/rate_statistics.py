"""Noor's (2009, chapter 3) treatments of a set of two-run rates, many of which come out negative."""

import numpy as np
from scipy.stats import chi2, weibull_min

from pitcast.arrays import Floats

_FEWEST_EXPECTED = 5


def z_score_sd(mean: float) -> float:
    """The spread that puts a rate of zero three standard deviations below the mean (eq. 3.12)."""
    return mean / 3


def shrinkage(older_variance: float, newer_variance: float) -> float:
    """How far the older run's depths are drawn towards their mean, if they scatter more than the newer's (eq. 3.24)."""
    return float(np.sqrt(1 - newer_variance / older_variance)) if older_variance > newer_variance else 0.0


def chi_square(observed: Floats, expected: Floats, fitted: int = 0) -> tuple[float, float]:
    """The statistic and its p-value. The last bins that expect fewer than five join the one before them."""
    last = max(int(np.flatnonzero(np.append(True, expected[1:] >= _FEWEST_EXPECTED))[-1]), 1)
    observed, expected = (np.append(counts[:last], counts[last:].sum()) for counts in (observed, expected))
    statistic = float(((observed - expected) ** 2 / expected).sum())
    return statistic, float(chi2.sf(statistic, max(last - fitted, 1)))


def fit_weibull(values: Floats) -> tuple[float, float, float]:
    """Shape and scale by maximum likelihood, and the p-value of the chi-square test on equally likely bins."""
    shape, _, scale = weibull_min.fit(values, floc=0)
    bins = int(np.clip(len(values) // (2 * _FEWEST_EXPECTED), 2, 8))
    observed = np.histogram(weibull_min.cdf(values, shape, scale=scale), bins, (0, 1))[0]
    return shape, scale, chi_square(observed, np.full(bins, len(values) / bins), fitted=2)[1]
