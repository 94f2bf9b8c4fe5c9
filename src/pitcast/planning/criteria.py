"""The anomalies that meet a deterministic criterion."""

import numpy as np
import pandas as pd

from pitcast.study.criteria import Criterion

_PLACES = {
    "girth_weld": ("on_girth_weld", "on a girth weld"),
    "seam": ("on_seam", "on the seam"),
    "dent": ("in_dent", "in a dent"),
    "top_dent": ("in_dent", "in a dent on top of the pipe"),
}


def meeting_criteria(anomalies: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
    """Each anomaly that meets one with the tool's tolerance, with the most urgent's `within_days` and `reason`.

    `anomalies` have their sizes, `maop_mpa`, `design_factor` and the columns of the assessment.
    """
    return _most_urgent(anomalies.reset_index(drop=True), criteria).drop_duplicates(["run", "row"])


def _most_urgent(anomalies: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
    """As `meeting_criteria`, with one row for each label."""
    found = [anomalies[:0].assign(within_days=0, reason="", without_tolerance=False)]
    for criterion in criteria:
        meets = _meets(anomalies, criterion, anomalies["criteria_depth_pct"], anomalies["criteria_burst_mpa"])
        met = anomalies[meets]
        plainly = _meets(met, criterion, met["depth_pct"], met["burst_mpa"])
        reason = _in_words(criterion) + pd.Series(" with the tool's tolerance", met.index, "str").mask(plainly, "")
        found.append(met.assign(within_days=criterion.within_days, reason=reason, without_tolerance=plainly))
    every = pd.concat(found).sort_values(["within_days", "without_tolerance"], ascending=[True, False], kind="stable")
    return every[~every.index.duplicated()].astype({"reason": "str"})


def _meets(anomalies: pd.DataFrame, criterion: Criterion, depth_pct: pd.Series, burst_mpa: pd.Series) -> pd.Series:
    meets = pd.Series(True, index=anomalies.index)
    if criterion.depth_over is not None:
        meets &= depth_pct > 100 * criterion.depth_over + 1e-9
    if criterion.burst_at_most is not None:
        meets &= burst_mpa <= criterion.burst_at_most * anomalies["maop_mpa"]
    if criterion.safe_at_most is not None:
        meets &= burst_mpa * anomalies["design_factor"] <= criterion.safe_at_most * anomalies["maop_mpa"]
    return meets & _is_of_the_kind(anomalies, criterion)


def pressure_limits(anomalies: pd.DataFrame, criterion: Criterion) -> pd.Series:
    """The MAOP under which each anomaly does not meet the criterion; 0 if it always does, and infinite if never."""
    burst_mpa, limit = anomalies["criteria_burst_mpa"], pd.Series(0.0, anomalies.index)
    if criterion.burst_at_most is not None:
        limit = burst_mpa / criterion.burst_at_most
    if criterion.safe_at_most is not None:
        limit = np.maximum(limit, burst_mpa * anomalies["design_factor"] / criterion.safe_at_most)
    others = criterion.model_copy(update={"burst_at_most": None, "safe_at_most": None})
    return (limit * (1 - 1e-3)).where(_meets(anomalies, others, anomalies["criteria_depth_pct"], burst_mpa), np.inf)


def _is_of_the_kind(anomalies: pd.DataFrame, criterion: Criterion) -> pd.Series:
    """What the listing does not say counts against the anomaly."""
    is_it = anomalies[_PLACES[criterion.on][0]] if criterion.on else pd.Series(True, index=anomalies.index)
    if criterion.on == "top_dent":
        is_it = is_it & ~anomalies.get("dent_clock_deg", anomalies["clock_deg"]).between(120, 240, inclusive="neither")
    if criterion.general:
        is_it = is_it & (anomalies["pof_class"].fillna("general") == "general")
    return is_it


def _in_words(criterion: Criterion) -> str:
    conditions = {
        "general corrosion": criterion.general,
        f"metal loss {_PLACES[criterion.on or 'dent'][1]}": criterion.on,
        f"depth over {100 * (criterion.depth_over or 0):g}% of wall": criterion.depth_over is not None,
        f"burst pressure at most {criterion.burst_at_most or 0:g} x MAOP": criterion.burst_at_most,
        f"safe pressure at most {criterion.safe_at_most or 0:g} x MAOP": criterion.safe_at_most,
    }
    when = f"Within {criterion.within_days} days" if criterion.within_days else "Immediate"
    return f"{when}: {' and '.join(words for words, applies in conditions.items() if applies)}"
