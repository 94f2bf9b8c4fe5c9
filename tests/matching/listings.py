"""Small listings made to order."""

from datetime import date

import numpy as np
import pandas as pd

from pitcast.intake.readers.listing import COLUMNS
from pitcast.surveys import Survey

PIT = {
    "kind": "metal_loss",
    "depth_pct": 20.0,
    "length_mm": 20.0,
    "width_mm": 20.0,
    "clock_deg": 180.0,
    "surface": "external",
}
WELDS_M = np.append(0, np.random.default_rng(0).uniform(9, 13, 60).cumsum()).round(3)


def survey(year, records=(), welds_m=WELDS_M):
    """The records, which default to `PIT`, are rows 2 onwards; the welds follow."""
    rows = pd.DataFrame(
        [*(PIT | record for record in records), *({"kind": "weld", "distance_m": at} for at in welds_m)]
    )
    rows = rows.assign(row=rows.index + 2, wall_mm=8.0).reindex(columns=COLUMNS)
    text = dict.fromkeys(("surface", "joint_number", "repair", "feature", "comment", "sheet"), "str")
    return Survey(str(year), date(year, 6, 1), rows.astype({"cluster_row": "Int64", **text}))


def background(count=40):
    """Pits far apart, from which the offsets between two runs can be learnt."""
    return [
        {"distance_m": WELDS_M[10 + index] + 2 + index % 5, "clock_deg": 37.0 * index % 360} for index in range(count)
    ]
