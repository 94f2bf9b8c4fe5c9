"""What a field crew takes along: a sheet for each planned joint, and a form that comes back as the next `digs` file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pitcast.report.exports.workbook import write_sheets
from pitcast.report.results import LineResults

MOST_JOINTS = 500
"""Of the plan, from the top."""
_MOST_ANOMALIES = 12
"""On a sheet, so that it fits a page."""
_KEY = ["source", "run", "row"]
_LANDMARKS = ("marker", "valve", "tee", "tap", "casing")


def _anomalies(results: LineResults) -> pd.DataFrame:
    """The register's rows that can fail on planned joints, in the plan's order."""
    plan = results["plan"].head(MOST_JOINTS)
    rows = results.some("register", joint=plan["joint"].tolist(), kind=["defect", "dent"])
    is_shown = rows["can_fail"] & (rows["counts"] | rows["query"].notna())
    is_governing = pd.MultiIndex.from_frame(rows[_KEY]).isin(pd.MultiIndex.from_frame(plan[_KEY]))
    rows = rows[is_shown | (is_governing & ~rows["joint"].isin(rows["joint"][is_shown]))]
    return rows.merge(plan[["joint", "rank"]], on="joint").sort_values(["rank", "distance_m", "row"])


def write_field_form(results: LineResults, path: Path) -> None:
    """The digs made so far come first, so that the form can take their file's place."""
    sizes = {"depth_pct": "Field depth_pct", "length_mm": "Field length_mm", "width_mm": "Field width_mm"}
    place = ["run", "distance_m", "clock_deg"]
    made = results["digs"][[*place, "date", *sizes, "action"]].assign(date=lambda digs: digs["date"].dt.date)
    due = _anomalies(results).query("is_placed and is_current").assign(run=results.line.newest)
    origin = due["source"].map({"tool": ", row ", "field": ", dig of row ", "sensor": ", sensor's row "}).astype("str")
    depth = due["depth_pct"].map("{:.0f}%".format).astype("str")
    depth = depth.where(due["governs"], "as " + due["feature"].fillna(due["cause"]))
    about = "Joint " + due["joint"] + origin + due["row"].astype("str") + ", listed " + depth
    form = pd.concat([made, due[place].assign(comment=about)], ignore_index=True).rename(columns=sizes)
    advice = [
        "Copy this file out of the results folder, fill it in, and name the copy as the line's `digs`.",
        "For each anomaly that was exposed, give the date, what was measured, and the action.",
        "The action is recoat, sleeve, cut-out or none. A joint leaves the plan once what put it there is repaired.",
        "Leave the other rows as they are. Add a row for corrosion that is not listed.",
    ]
    write_sheets(
        {"Digs": form, "How to fill it in": pd.DataFrame({"advice": advice})}, results.units, results.today, path
    )


def dig_sheets(results: LineResults) -> list[dict[str, Any]]:
    """Distances are on the newest run's odometer, and a joint's offsets from its upstream weld."""
    joints = results["joints"]
    plan = results._placed_plan.head(MOST_JOINTS)
    plan = plan[plan["joint"].isin(joints["joint"])]
    welds = results._route.at(plan["joint"].map(joints.set_index("joint")["start_m"]).astype(float))
    plan = plan.join(welds.add_prefix("weld_"))
    marks = results.listing(results.line.newest, ["distance_m", "feature", "comment"], _LANDMARKS)
    marks = marks[marks["kind"].isin(_LANDMARKS[:2])] if marks["kind"].isin(_LANDMARKS[:2]).any() else marks
    rows = _anomalies(results)
    anomalies = dict(list(rows.join(results._forecast_today(rows["defect"].tolist()), on="defect").groupby("joint")))
    sheets = []
    for dig, place in zip(plan.to_dict("records"), pd.Index(joints["joint"]).get_indexer(plan["joint"]), strict=True):
        start_m, own = joints["start_m"].iloc[place], anomalies[dig["joint"]]
        count, own = len(own), own.assign(governs=own["defect"] == dig["defect"])
        own = own.sort_values(["governs", "depth_pct"], ascending=False, kind="stable").head(_MOST_ANOMALIES)
        listed = {
            "governs": own["governs"],
            "From the weld_m": own["distance_m"] - start_m,
            **{name: own[name] for name in ("clock_deg", "surface", "depth_pct", "length_mm", "width_mm")},
            "Expect from_pct": own["depth_q05"],
            "Expect up to_pct": own["depth_q95"],
            **{name: own[name] for name in ("source", "run", "row")},
            "comment": own["query"].fillna(_with_feature(own)),
        }
        nearest = marks.iloc[np.argsort(np.abs(marks["distance_m"].to_numpy() - start_m), kind="stable")[:2]]
        landmarks = {
            "landmark": nearest["feature"].fillna(nearest["kind"]),
            "comment": nearest["comment"],
            "distance_m": nearest["distance_m"],
            "The weld is": np.where(start_m >= nearest["distance_m"], "downstream of it", "upstream of it"),
            "By_m": (start_m - nearest["distance_m"]).abs(),
        }
        around = joints.iloc[max(place - 3, 0) : place + 4]
        neighbours = around[["joint", "start_m", "length_m"]].rename(columns={"start_m": "Upstream weld_m"})
        tables = {
            "anomalies": listed,
            "landmarks": landmarks,
            "neighbours": neighbours.assign(this_one=around["joint"] == dig["joint"]),
        }
        sheets.append(
            {"dig": dig, "start_m": start_m, "count": count}
            | {name: pd.DataFrame(table) for name, table in tables.items()}
        )
    return sheets


def _with_feature(rows: pd.DataFrame) -> pd.Series:
    """The vendor's comment, after its name for what is not metal loss."""
    dent_depth = rows["dent_depth_pct"].map(", {:.1f}% of diameter".format, na_action="ignore").astype("str").fillna("")
    named = rows["feature"].fillna(rows["cause"]) + dent_depth + (". " + rows["comment"]).fillna("")
    return rows["comment"].where(rows["cause"] == "corrosion", named)
