"""What of a large line goes into the page, and what is left to the tables."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

ALWAYS_SHOWN_PCT = 40
MOST_JOINTS = 4_000
MOST_BOXES = 120_000
"""Of the joints that are shown in full. With their explanations these take about 6 MB."""


@dataclass(frozen=True)
class Selection:
    whole_joints: pd.Index
    """Those shown with all their anomalies and their explanation: the planned ones by rank, and then the deepest."""
    defects: pd.Index
    """Theirs, and any that governs a dig, was ever read past `ALWAYS_SHOWN_PCT`, or is its joint's deepest."""

    @classmethod
    def of(cls, readings: pd.DataFrame, plan: pd.DataFrame) -> Self:
        """`readings` have `joint`, `defect` and `depth_pct`."""
        deepest_first = readings.sort_values("depth_pct", ascending=False, kind="stable")
        deepest = deepest_first.drop_duplicates("joint")
        by_urgency = pd.Index(pd.concat([plan["joint"], deepest["joint"]])).unique()[:MOST_JOINTS]
        boxes = readings["joint"].value_counts().reindex(by_urgency, fill_value=0)
        whole_joints = by_urgency[boxes.cumsum().to_numpy() <= MOST_BOXES]
        is_wanted = readings["joint"].isin(whole_joints) | (readings["depth_pct"] >= ALWAYS_SHOWN_PCT)
        wanted = pd.concat([readings["defect"][is_wanted], plan["defect"].dropna(), deepest["defect"]])
        return cls(whole_joints, pd.Index(wanted).unique())
