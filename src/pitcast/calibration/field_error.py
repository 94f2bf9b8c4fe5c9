"""The field tools' own scatter, from two of them on the same defects (Al-Amin 2012, appendix 2B)."""

import numpy as np
from scipy.special import softmax

from pitcast.arrays import Floats


def grubbs_variances(first: Floats, second: Floats) -> tuple[float, float]:
    """Each tool's error variance. One may come out negative; Jaech's cannot."""
    covariance = np.cov(first, second)
    return covariance[0, 0] - covariance[0, 1], covariance[1, 1] - covariance[0, 1]


def jaech_variances(first: Floats, second: Floats) -> tuple[float, float]:
    """Shares out the variance of the differences by its constrained expected likelihood."""
    count, covariance = len(first), np.cov(first, second)
    apart, share = sum(grubbs_variances(first, second)), (np.arange(2000) + 0.5) / 2000
    left = apart * share**2 + 2 * share * (covariance[0, 1] - covariance[0, 0]) + covariance[0, 0]
    expected = float(softmax(-0.5 * count * np.log(left)) @ share)
    total = apart * (count - 1) / count
    return total * expected, total * (1 - expected)
