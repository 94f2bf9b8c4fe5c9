"""Where the planned joints are, and what their governing defects rest on."""

import numpy as np
import pandas as pd


def with_excavations(plan: pd.DataFrame, joints: pd.DataFrame) -> pd.DataFrame:
    """Joints that adjoin share an `excavation`, numbered by urgency and due when its first joint is."""
    place = pd.Series(pd.Index(joints["joint"]).get_indexer(plan["joint"]), plan.index)
    place = place.mask(place < 0, -2).sort_values()  # what the newest run did not pass over adjoins nothing
    group = (place.diff() != 1).cumsum()[plan.index]
    first = plan.groupby(group)[["dig_by"]].transform("first")["dig_by"]
    return plan.assign(excavation=pd.factorize(group)[0] + 1, excavate_by=first)


def with_sources(plan: pd.DataFrame, histories: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """`source_rows` are the governing defect's in each run, and `cluster_length_mm` is that of its whole cluster."""
    listed = histories[histories["defect"].isin(plan["defect"]) & histories["row"].notna()]
    rows = (listed["run"] + " row " + listed["row"].astype("str") + "; ").groupby(listed["defect"]).sum().str[:-2]
    length_mm = plan["defect"].map(units.groupby("defect")["length_mm"].max()).astype(float)
    return plan.assign(
        source_rows=plan["defect"].map(rows).astype("str"), cluster_length_mm=np.fmax(length_mm, plan["length_mm"])
    )
