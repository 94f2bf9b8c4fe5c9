"""How far a stretch of the true profile is from what each kind of evidence says of it."""

import numpy as np
from numpy.typing import NDArray

from pitcast.arrays import Floats, in_precision_of, lognormal
from pitcast.burst._equivalents import FILL_OF_CLUSTER, fullest_share
from pitcast.calibration.size_errors import true_length_mm
from pitcast.matching.clusters import LONGEST_ISOLATED_MM
from pitcast.study.variables import Variables

_FILL_COV = 0.2
"""The published 0.4 holds the tool's depth error, which is in the forecast already. This is our figure for the rest."""
_FULLEST_BOX = 0.85
"""No pit has a flat bottom. Modified B31G takes this share of its box."""
_LEAST_SHARE = 1e-3


def true_depth_share(
    share: Floats, length_mm: Floats, evidence: NDArray[np.str_], variables: Variables, score: Floats
) -> Floats:
    """A stretch's mean depth over the deepest pit's. A measured one has no error."""
    box = np.maximum(share, 1)  # a vendor's pressure may have deepened it
    usual = np.minimum(share * FILL_OF_CLUSTER, fullest_share(length_mm) * box)
    cov = np.where(evidence == "ratios", max(variables.effective_depth.cov, _FILL_COV), _FILL_COV)
    is_measured = evidence == "measured"
    lowest = np.maximum(share * is_measured, _LEAST_SHARE)
    highest = np.where(is_measured, lowest, _FULLEST_BOX * box)
    drawn = in_precision_of(score, usual) * lognormal(1.0, cov, score)
    return np.maximum(np.minimum(drawn, highest), lowest)


def true_stretch_mm(reported_mm: Floats, cluster_ratio: Floats, pit_ratio: Floats) -> Floats:
    """A stretch errs as a cluster does, but no less than the lone pit that could be in it.

    So its length does not hang on how the vendor boxed it, and it rises with the reported one.
    """
    as_pit_mm = np.minimum(reported_mm, LONGEST_ISOLATED_MM) * pit_ratio
    return np.maximum(true_length_mm(reported_mm, cluster_ratio), as_pit_mm)
