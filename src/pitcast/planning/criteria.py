"""The anomalies that meet a deterministic criterion."""

import numpy as np
import pandas as pd

from pitcast.study.criteria import Criterion

_LEAST_GENERAL_MM = 10.0


def meeting_criteria(anomalies: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
    """Each anomaly that meets one with the tool's tolerance, with the most urgent's `within_days` and `reason`.

    `anomalies` have their sizes, `maop_mpa`, `design_factor` and the columns of the assessment.
    """
    found = [anomalies[:0].assign(within_days=0, reason="", without_tolerance=False)]
    for criterion in criteria:
        meets = _meets(anomalies, criterion, anomalies["criteria_depth_pct"], anomalies["criteria_burst_mpa"])
        met = anomalies[meets]
        plainly = _meets(met, criterion, met["depth_pct"], met["burst_mpa"])
        reason = _in_words(criterion) + pd.Series(" with the tool's tolerance", met.index).mask(plainly, "")
        found.append(met.assign(within_days=criterion.within_days, reason=reason, without_tolerance=plainly))
    every = pd.concat(found).sort_values(["within_days", "without_tolerance"], ascending=[True, False], kind="stable")
    return every.drop_duplicates(["run", "row"])


def _meets(anomalies: pd.DataFrame, criterion: Criterion, depth_pct: pd.Series, burst_mpa: pd.Series) -> pd.Series:
    meets = pd.Series(True, index=anomalies.index)
    if criterion.depth_over is not None:
        meets &= depth_pct > 100 * criterion.depth_over + 1e-9
    if criterion.burst_at_most is not None:
        meets &= burst_mpa <= criterion.burst_at_most * anomalies["maop_mpa"]
    if criterion.safe_at_most is not None:
        meets &= burst_mpa * anomalies["design_factor"] <= criterion.safe_at_most * anomalies["maop_mpa"]
    if criterion.general:
        least_mm = 3 * np.maximum(anomalies["wall_mm"], _LEAST_GENERAL_MM)
        meets &= ~(anomalies["length_mm"] < least_mm) & ~(anomalies["width_mm"] < least_mm)
    return meets


def _in_words(criterion: Criterion) -> str:
    conditions = {
        "general corrosion": criterion.general,
        f"depth over {100 * (criterion.depth_over or 0):g}% of wall": criterion.depth_over is not None,
        f"burst pressure at most {criterion.burst_at_most or 0:g} x MAOP": criterion.burst_at_most,
        f"safe pressure at most {criterion.safe_at_most or 0:g} x MAOP": criterion.safe_at_most,
    }
    when = f"Within {criterion.within_days} days" if criterion.within_days else "Immediate"
    return f"{when}: {' and '.join(words for words, applies in conditions.items() if applies)}"
