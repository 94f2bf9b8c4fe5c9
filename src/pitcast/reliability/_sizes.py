"""What the forecast of depth says about a cluster's size when it was tested, and about its measured profile."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pitcast.growth.outlook import Outlook
from pitcast.reliability.conditions import Conditions

_SHORTEST_LIFE_YEARS = 20.0
"""However slowly it grows now, a defect is taken to have gained a twentieth of today's depth in each past year."""
_FAST_SCORE = 2.0
"""The pits that fail are the fast ones, so the rate is that of a depth this far up the forecast."""
_SHALLOWEST_PCT = 1.0


def with_sizes(units: pd.DataFrame, outlook: Outlook, conditions: Conditions) -> pd.DataFrame:
    pattern = outlook._patterns_of(units["defect"])
    if conditions.hydrotest:
        units = units.assign(
            tested_depth_share=_tested_depth_share(units, outlook, pattern, conditions.hydrotest.years)
        )
    if "is_profiled" in units and units["is_profiled"].any():
        units = _with_profiles_as_measured(units, outlook.mean_pct[pattern, 0])
    return units


def _tested_depth_share(units: pd.DataFrame, outlook: Outlook, pattern: np.ndarray, years: float) -> pd.Series:
    """Of its depth at the newest run. A smaller flaw proves less, so a cluster shrinks as its fastest member does."""
    fast_pct = outlook.quantile_pct(float(ndtr(_FAST_SCORE)))[pattern]
    yearly_share = (fast_pct[:, 1] - fast_pct[:, 0]) / np.maximum(fast_pct[:, 0], _SHALLOWEST_PCT)
    share = 1 - years * np.maximum(yearly_share, 1 / _SHORTEST_LIFE_YEARS)
    return pd.Series(share.clip(0, 1), units.index).groupby(units["cluster"]).transform("min")


def _with_profiles_as_measured(units: pd.DataFrame, forecast_pct: np.ndarray) -> pd.DataFrame:
    """A measured profile grows with the forecast, but starts no shallower than it was measured."""
    scale = np.maximum(forecast_pct, _SHALLOWEST_PCT) / units["depth_pct"].clip(lower=_SHALLOWEST_PCT)
    return units.assign(depth_scale=np.fmin(units["depth_scale"], scale.where(units["is_profiled"])))
