"""What a depth's tolerance means, and when two depths differ by more than their errors explain."""

from typing import Any

import numpy as np
from scipy.special import ndtri

CERTAINTY = 0.8
"""The share of readings that a tolerance is stated to hold."""
SCATTERS_PER_TOLERANCE = float(ndtri(0.5 + CERTAINTY / 2))
USUAL_TOLERANCE_PCT = 10.0
"""Of magnetic tools' depths, in percent of wall."""
ACCOUNTED_PCT = 50.0
"""Every reading this deep is in the plan, or `dispositions` says why not."""
_BIAS_BETWEEN_TOOLS_PCT = 4.0
"""The standard deviation of a tool's bias before any dig, as in the calibration's prior."""
_SCATTERS_EXPLAINED = 2.0
"""A depth that has not changed appears to rise by more than this in one comparison of 44."""


def explained_change_pct(first_tolerance_pct: Any, second_tolerance_pct: Any) -> Any:
    """The most by which two readings of one depth can be expected to differ: 23% of wall for two tools of 10%."""
    scatter_pct = np.hypot(first_tolerance_pct, second_tolerance_pct) / SCATTERS_PER_TOLERANCE
    return _SCATTERS_EXPLAINED * np.hypot(scatter_pct, _BIAS_BETWEEN_TOOLS_PCT)
