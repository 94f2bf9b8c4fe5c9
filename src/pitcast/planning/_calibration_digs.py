"""The few digs that would teach most about the newest tool, preferring those that are due anyway."""

from datetime import date

import numpy as np
import pandas as pd

from pitcast.calibration._design import ToolDraws, most_telling_digs
from pitcast.units import DAYS_PER_YEAR

_COST_IF_DUE_SOON = 0.1
"""As a share of a dig. The hole is paid for within a year, so only the measuring is extra. Our own choice."""
_COST_IF_DUE_LATER = 0.5
"""The dig is only brought forward. Our own choice."""


def calibration_digs(
    register: pd.DataFrame, plan: pd.DataFrame, today: date, tool: ToolDraws, field_scatter_pct: float
) -> pd.DataFrame:
    """As `most_telling_digs`, with each joint's `dig_by`. Of what the newest run lists and no dig has measured."""
    is_listed = (register["kind"] == "defect") & (register["cause"] == "corrosion") & (register["status"] == "active")
    is_unmeasured = (register["source"] == "tool") & register["is_current"] & register["repair"].isna()
    anomalies = register.loc[is_listed & is_unmeasured & register["counts"], ["joint", "row", "depth_pct"]].dropna()
    days_left = (pd.to_datetime(plan["dig_by"]) - pd.Timestamp(today)).dt.days
    costs = pd.Series(np.where(days_left <= DAYS_PER_YEAR + 1, _COST_IF_DUE_SOON, _COST_IF_DUE_LATER), plan["joint"])
    digs = most_telling_digs(anomalies, costs, tool, field_scatter_pct)
    return digs.merge(plan[["joint", "dig_by"]], on="joint", how="left")
