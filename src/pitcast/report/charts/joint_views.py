"""For each planned joint, what its two drawings show. The templates draw them as SVG."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from pitcast.geometry import mm_per_degree
from pitcast.report.results import LineResults
from pitcast.units import DAYS_PER_YEAR, years_between

_MOST_BOXES = 150
"""Of one joint; the deepest are drawn."""


def joint_views(results: LineResults, most: int) -> dict[str, dict[str, Any]]:
    """Boxes are in shares of the joint's length and circumference, and depths against years after the newest run."""
    line = results.line
    joints = results["joints"].set_index("joint")
    plan = results["plan"].head(most)
    plan = plan[plan["joint"].isin(joints.index)]
    readings = results.some("work/readings", joint=plan["joint"].tolist())
    readings = readings[readings["counts"] & (readings["is_last"] | (readings["source"] == "tool"))]
    status = results["defects"].set_index("defect")["status"]
    boxes = readings.join(joints[["start_m", "length_m"]].add_prefix("joint_"), on="joint").join(status, on="defect")
    boxes = boxes.sort_values("depth_pct", ascending=False, kind="stable").groupby("joint").head(_MOST_BOXES)
    length_m = boxes["joint_length_m"].clip(lower=0.1)
    runs = pd.Index(list(line.runs))
    height = (
        (boxes["width_mm"].fillna(0) / mm_per_degree(line.diameter_mm) / 360)
        .clip(upper=1)
        .mask(boxes["clock_deg"].isna(), 1.0)
    )
    boxes = boxes.assign(
        x=(boxes["start_m"] - boxes["joint_start_m"]) / length_m,
        width=(boxes["end_m"] - boxes["start_m"]) / length_m,
        y=boxes["clock_deg"].fillna(180) / 360 - height / 2,
        height=height,
        order=_colour_order(boxes, runs),
        run=boxes["run"].mask(boxes["source"] == "field", "digs"),
    )
    by_joint = _records_by("joint", boxes.sort_values("order", kind="stable"))
    governing = plan["defect"].tolist()
    forecasts = results.some("forecast", defect=governing)
    histories = results.some("work/readings", defect=governing).dropna(subset="depth_pct").sort_values("depth_pct")
    histories = histories[histories["is_last"] | (histories["source"] == "tool")]
    histories = histories.drop_duplicates(["defect", "source", "measured_on"], keep="last")
    years = pd.Series({name: years_between(line.dates[line.newest], day) for name, day in line.dates.items()})
    days = (histories["measured_on"] - pd.Timestamp(line.dates[line.newest])).dt.days
    histories = histories.assign(year=days / DAYS_PER_YEAR, order=_colour_order(histories, runs))
    histories_by_defect = _records_by("defect", histories)
    forecasts_by_defect = _records_by("defect", forecasts)
    return {
        dig["joint"]: {
            "dig": dig,
            "length_m": joints["length_m"][dig["joint"]],
            "boxes": by_joint[dig["joint"]],
            "readings": histories_by_defect[dig["defect"]],
            "forecast": forecasts_by_defect[dig["defect"]],
            "years": (float(np.floor(years.min())) - 1, results.study.horizon),
            "due_year": years_between(line.dates[line.newest], dig["dig_by"]),
        }
        for dig in plan.to_dict("records")
    }


def _records_by(key: str, table: pd.DataFrame) -> dict[Any, list[dict[str, Any]]]:
    grouped = defaultdict(list)
    for record in table.to_dict("records"):
        grouped[record[key]].append(record)
    return grouped


def _colour_order(records: pd.DataFrame, runs: pd.Index) -> np.ndarray:
    """A run's place; digs and sensors come after the newest."""
    return np.where(records["source"] == "tool", runs.get_indexer(records["run"]), len(runs))
