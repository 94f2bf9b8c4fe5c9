"""The tolerance that digs measure, for a tool that they show to be outside its specification."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from pitcast import notes
from pitcast._tolerances import CERTAINTY
from pitcast.calibration.tools import reading_scatter

_READINGS_PCT = np.arange(0.0, 101.0, 10.0)
_ERRORS = ndtri((np.arange(50) + 0.5) / 50)
"""Equally likely standard normal errors."""
_SHOWN_AT_PCT = 50.0
_DIGS_FOR_COUNTING = 20
"""With so many, the deepest tenth is two digs."""


def measured_tolerances(posterior: xr.Dataset, check: pd.DataFrame, unity: pd.DataFrame) -> pd.DataFrame:
    """`run`, `reported_pct` and `tolerance_pct`: the true depth is deeper by more than this one time in ten, as it is
    for a tolerance that holds at 80% certainty.

    With few digs it comes from the calibration, so that one dig of the wrong pit does not set it. With many it is at
    least what counting gives, so that the calibration cannot put a tool's wild readings down to muddled records.
    """
    tables = [pd.DataFrame({"run": pd.array([], dtype="str"), "reported_pct": [], "tolerance_pct": []})]
    for run in check["run"][check["verdict"] == "falls short"]:
        tool = posterior.sel(run=run)
        intercept, slope, scatter, growth = (
            tool[name].to_numpy().reshape(-1, 1) for name in ("intercept", "slope", "scatter", "scatter_growth")
        )
        centre_pct = (_READINGS_PCT - intercept) / slope
        spread_pct = reading_scatter(scatter, growth, centre_pct.clip(0, 100)) / slope
        true_pct = centre_pct + spread_pct * _ERRORS[:, None, None]
        bound_pct = np.maximum.accumulate(np.quantile(true_pct, 0.5 + CERTAINTY / 2, axis=(0, 1)))
        tolerance_pct = np.maximum(bound_pct - _READINGS_PCT, _counted_pct(unity[unity["run"] == run]))
        tables.append(pd.DataFrame({"run": run, "reported_pct": _READINGS_PCT, "tolerance_pct": tolerance_pct}))
        if (shown_pct := np.interp(_SHOWN_AT_PCT, _READINGS_PCT, tolerance_pct)) > tool["tolerance_pct"]:
            notes.assume(
                f'Run "{run}": by the digs, the criteria add {shown_pct:.0f}% of wall to a reading of '
                f"{_SHOWN_AT_PCT:g}%, in place of the vendor's {float(tool['tolerance_pct']):g}%."
            )
    return pd.concat(tables, ignore_index=True)


def _counted_pct(dug: pd.DataFrame) -> float:
    if len(dug) < _DIGS_FOR_COUNTING:
        return -np.inf
    return float(np.quantile(dug["field_pct"] - dug["reported_pct"], 0.5 + CERTAINTY / 2, method="lower"))
