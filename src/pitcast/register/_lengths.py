"""The error of a group's length, where digs have calibrated its run's lengths."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pitcast import notes

_FEWEST_DIGS = 10
"""With fewer, the fit is mostly its prior, which is surer than the published field comparisons."""
_LEAST_SLOPE = 0.3
"""A tool whose lengths may follow the field's less than this says too little to be turned round."""
_SDS_IN_BAND = 2 * ndtri(0.95)
_SHORTEST_SHARE = 0.5
"""An intercept cannot take more than this of a short anomaly's length."""
_STEP = 1.02
"""Ratios are rounded up to powers of this, so that a long line needs few tables of them."""


def with_calibrated_lengths(rows: pd.DataFrame, calibration: pd.DataFrame) -> pd.DataFrame:
    """A run's fit, reported = intercept + slope x true + error, takes the place of the published Type I ratio."""
    rows = rows.assign(is_length_calibrated=False)
    for run, fit in calibration[calibration["digs"] >= _FEWEST_DIGS].groupby("run"):
        fit = fit.set_index("parameter")
        if fit["q05"]["slope"] < _LEAST_SLOPE:
            notes.warn(f'Run "{run}": its lengths hardly follow the digs\', so the published length errors are used.')
            continue
        is_listed = (rows["source"] == "tool") & (rows["run"] == run)
        is_own = is_listed.groupby(rows["group"]).transform("all").eq(True) & (rows["group_length_mm"] > 0)
        length_mm = rows["group_length_mm"][is_own]
        mean = fit["mean"]
        doubt = (fit["q95"] - fit["q05"]) / _SDS_IN_BAND
        ratio = (1 - mean["intercept"] / length_mm).clip(lower=_SHORTEST_SHARE) / mean["slope"]
        sd = np.hypot(np.hypot(mean["scatter"], doubt["intercept"]) / length_mm, ratio * doubt["slope"]) / mean["slope"]
        rows.loc[is_own, "type_one_mean"] = _rounded(ratio)
        rows.loc[is_own, "type_one_sd"] = _rounded(np.minimum(sd, ratio))
        rows.loc[is_own, "is_length_calibrated"] = True
    return rows


def _rounded(ratio: pd.Series) -> pd.Series:
    return _STEP ** np.ceil(np.log(ratio) / np.log(_STEP))
