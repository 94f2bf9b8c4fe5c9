"""Recomputes a vendor's burst pressures, which is the best test that its listing was read right."""

import numpy as np

from pitcast import notes
from pitcast.burst.assessment import LinePipe
from pitcast.burst.models import MODELS
from pitcast.surveys import CORROSION, Survey

_MODELS_OF = {
    "vendor_b31g_burst_mpa": ("b31g",),
    "vendor_modified_b31g_burst_mpa": ("modified_b31g",),
    "vendor_burst_mpa": ("modified_b31g", "b31g", "dnv_rp_f101", "shell_92"),
}
"""A column that names no method is tried against the usual ones."""
_SAME = 0.03
"""Vendors' figures are reproduced within 1%; rounded sizes and a grade's two names add to that."""
_SAME_BY_ANY_METHOD = 0.25
_FEW = 0.1
"""Some rows always differ, where a vendor assessed a cluster by its profile or capped the pressure."""


def usual_yield_mpa(survey: Survey, line: LinePipe) -> float:
    """The pressure at which the run's median sound pipe yields."""
    pipe = line.at(survey.listing)
    return float(np.median(pipe.pressure_at(pipe.yield_mpa)))


def check_vendors_pressures(survey: Survey, line: LinePipe) -> None:
    for column, models in _MODELS_OF.items():
        if column not in survey.listing:
            continue
        rows = survey.listing[survey.listing["kind"].isin(CORROSION) & survey.listing[column].notna()]
        rows = rows.dropna(subset=["depth_pct", "length_mm"])
        if rows.empty:
            continue
        depth = rows["depth_pct"].to_numpy() / 100
        ours = [MODELS[name].burst_mpa(line.at(rows), depth, rows["length_mm"].to_numpy()) for name in models]
        ratio = min((each / rows[column].to_numpy() for each in ours), key=lambda each: np.median(np.abs(each - 1)))
        differs = np.abs(ratio - 1) > (_SAME if len(models) == 1 else _SAME_BY_ANY_METHOD)
        if differs.mean() > _FEW:
            method = {"b31g": "B31G ", "modified_b31g": "Modified B31G "}[models[0]] if len(models) == 1 else ""
            notes.warn(
                f'Run "{survey.name}", {notes.rows_named(rows["row"][differs])}: the vendor\'s {method}burst pressures '
                f"disagree with ours from the same rows, which are typically {np.median(ratio[differs]):.2f} times as "
                "high. Check the diameter and the grade, and the columns and units of wall, depth and length."
            )
