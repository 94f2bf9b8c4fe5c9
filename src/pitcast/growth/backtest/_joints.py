"""Holds out the newest run, and asks what decides digs: how many joints would be past each depth, and which."""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.growth._exceedance import DEPTHS_PCT, JointChances, expected_count
from pitcast.growth.counts import count_pits
from pitcast.growth.defects.fit import GrowthFit
from pitcast.growth.defects.forecast import forecast_defects

_JOINT_COLUMNS = {
    "held_out": "str",
    "model": "str",
    "deeper_than_pct": int,
    "joints": int,
    "expected": float,
    "expected_q05": float,
    "expected_q95": float,
    "found": int,
    "in_band": bool,
    "ranked_by_forecast": int,
    "ranked_by_depth": int,
}
_MOST_DEFECTS = 20_000
"""Of a longer line, a random share of the joints is tested."""


def joints_to_test(histories: pd.DataFrame, defects: pd.DataFrame, newest: str) -> pd.Series:
    """The deepest that the newest run reads on each corroded joint that it inspected and that was never repaired; 0
    where it lists nothing."""
    repaired = defects["joint"][defects["status"].isin(("repaired", "removed"))]
    unrepaired = defects[defects["joint"].notna() & ~defects["joint"].isin(repaired)]
    read = histories[histories["run"] == newest].merge(unrepaired[["defect", "joint"]], on="defect")
    found_pct = read.groupby("joint")["depth_pct"].max().fillna(0.0)
    share = _MOST_DEFECTS / max(len(unrepaired), _MOST_DEFECTS)
    return found_pct.sample(frac=share, random_state=0)


def score_joints(
    fit: GrowthFit,
    histories: pd.DataFrame,
    known: pd.DataFrame,
    found_pct: pd.Series,
    ahead: float,
    measuring: Floats,
    seed: int,
) -> pd.DataFrame:
    """`histories` and `known` are the earlier runs', and `found_pct` is by joint, `ahead` years after the last of them.

    Each ranking names as many joints as were found past the depth, and scores those that are right.
    """
    tested = known[known["joint"].isin(found_pct.index)]
    outlook = forecast_defects(fit, histories, tested, None, int(ahead) + 1, seed, refine=False)
    chances = JointChances.of(outlook, tested, count_pits(fit, outlook, tested, seed), measuring)
    before, after = np.moveaxis(chances.reported[:, -2:], 1, 0)
    reported = before + (ahead % 1) * (after - before)
    expected, low, high = expected_count([(reported, chances.reported_doubt)])
    last_read = histories.dropna(subset="depth_pct").groupby("defect")["depth_pct"].last()
    deepest_pct = tested["defect"].map(last_read).groupby(tested["joint"]).max()
    rows = []
    for place, depth_pct in enumerate(DEPTHS_PCT):
        worst = found_pct.index[found_pct > depth_pct]
        rankings = pd.Series(reported[:, place], chances.joint), deepest_pct
        right = [ranking.nlargest(len(worst)).index.isin(worst).sum() for ranking in rankings]
        band = low[place], high[place]
        in_band = band[0] <= len(worst) <= band[1]
        rows.append((depth_pct, len(found_pct), expected[place], *band, len(worst), in_band, *right))
    return pd.DataFrame(rows, columns=list(_JOINT_COLUMNS)[2:])
