"""What of a large line goes into the page, and what is left to the tables."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

ALWAYS_SHOWN_PCT = 40
MOST_JOINTS = 4_000
"""Are shown in full. Their explanations take about 2 MB."""
MOST_BOXES = 80_000
"""Of those joints, and as many again of the others. Together they take about 6 MB."""


@dataclass(frozen=True)
class Selection:
    whole_joints: pd.Index
    """Those shown with all their anomalies and their explanation: the planned ones by rank, and then the deepest."""
    defects: pd.Index
    """Shown along the line: theirs, and any that sets a dig's date, was ever read past `ALWAYS_SHOWN_PCT`, or is its
    joint's deepest."""
    drawn: pd.Index
    """Those of them that have their boxes and forecast too: the whole joints', and then the deepest."""

    @classmethod
    def of(cls, readings: pd.DataFrame, plan: pd.DataFrame) -> Self:
        """`readings` have `joint`, `defect` and `depth_pct`."""
        deepest_first = readings[["joint", "defect", "depth_pct"]].sort_values(
            "depth_pct", ascending=False, kind="stable"
        )
        deepest = deepest_first.drop_duplicates("joint")
        by_urgency = pd.Index(pd.concat([plan["joint"], deepest["joint"]])).unique()[:MOST_JOINTS]
        whole_joints = _as_many_as_fit(by_urgency, readings["joint"])
        of_whole_joints = pd.Index(readings["defect"][readings["joint"].isin(whole_joints)]).unique()

        is_deep = deepest_first["depth_pct"] >= ALWAYS_SHOWN_PCT
        is_shown = is_deep | deepest_first["defect"].isin(pd.concat([plan["defect"], deepest["defect"]]))
        others = pd.Index(deepest_first["defect"][is_shown]).unique().difference(of_whole_joints, sort=False)
        drawn = of_whole_joints.append(_as_many_as_fit(others, readings["defect"]))
        return cls(whole_joints, of_whole_joints.append(others), drawn)


def _as_many_as_fit(wanted: pd.Index, of_each_box: pd.Series) -> pd.Index:
    boxes = of_each_box.value_counts().reindex(wanted, fill_value=0)
    return wanted[boxes.cumsum().to_numpy() <= MOST_BOXES]
