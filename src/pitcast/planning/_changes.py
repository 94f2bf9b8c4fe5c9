"""How a plan differs from an earlier one: the digs that entered, left or moved, and why."""

import numpy as np
import pandas as pd

_KEY = ["source", "run", "row"]
_CHANGES = ["entered", "sooner", "later", "left"]
_GONE = {"repaired": "It has been repaired", "removed": "It has been cut out, or its pipe relaid"}


def plan_changes(
    before: pd.DataFrame, plan: pd.DataFrame, readings: pd.DataFrame, register: pd.DataFrame
) -> pd.DataFrame:
    """`joint`, `change`, `dig_by`, `dig_by_before`, `joint_before` and `why`.

    A new run may number its joints afresh, so an earlier dig is followed by the row of the listing that it was for.
    It goes by its joint's name only if that row is no longer there, or has moved to another place in its file.
    """
    earlier = before.assign(source=before.get("source", "tool"))
    listed = readings[[*_KEY, "joint", "defect", "depth_pct"]].drop_duplicates(_KEY)
    earlier = earlier.merge(listed, on=_KEY, how="left", suffixes=("_before", ""))
    is_same_row = np.isclose(earlier["depth_pct"], earlier["depth_pct_before"], atol=0.5, equal_nan=True)
    is_followed = is_same_row & earlier["joint"].notna()
    earlier = earlier.assign(
        joint=earlier["joint"].where(is_followed, earlier["joint_before"]), defect=earlier["defect"].where(is_followed)
    )
    earlier = earlier.sort_values("dig_by", kind="stable").drop_duplicates("joint")
    both = plan[["joint", "dig_by", "reason"]].merge(
        earlier[["joint", "joint_before", "defect", "dig_by", "reason"]], "outer", "joint", suffixes=("", "_before")
    )
    now, then = (pd.to_datetime(both[column]) for column in ("dig_by", "dig_by_before"))
    change = np.select([then.isna(), now < then, now > then, now.isna()], _CHANGES, "")
    why = both["reason"].fillna(_why_it_left(both["defect"], register)) + "."
    before_words = (" Before: " + both["reason_before"] + ".").fillna("")
    table = both.assign(change=change, why=why + before_words, day=now.fillna(then))[change != ""]
    table = table.assign(order=table["change"].map(_CHANGES.index))
    columns = ["joint", "change", "dig_by", "dig_by_before", "joint_before", "why"]
    return table.sort_values(["order", "day", "joint"])[columns].reset_index(drop=True)


def _why_it_left(defects: pd.Series, register: pd.DataFrame) -> pd.Series:
    rows = register[register["kind"] != "group"].sort_values(["can_fail", "depth_pct"], ascending=False, kind="stable")
    now = rows.drop_duplicates("defect").set_index("defect").reindex(defects).set_axis(defects.index)
    known = now["depth_pct"].map("It is known as {:.0f}% deep, and nothing".format, na_action="ignore").astype("str")
    within = known.fillna("Nothing") + " on the joint now meets a criterion or passes a target"
    return now["status"].map(_GONE).astype("str").fillna(within)
