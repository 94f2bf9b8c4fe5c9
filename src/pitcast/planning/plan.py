"""The dig plan: a joint is due at the earliest of its criteria, its queries and its reliability target."""

from datetime import date

import numpy as np
import pandas as pd

from pitcast._released import retired
from pitcast.planning._deadlines import BY_RULE
from pitcast.planning.targets import passing_targets
from pitcast.units import DAYS_PER_YEAR

_SHOWN = ["defect", "run", "row", "distance_m", "clock_deg", "depth_pct", "length_mm"]
_PRESSURES = ["burst_mpa", "burst_with_tolerance_mpa"]
_FIRMEST_FIRST = ("immediate", "scheduled", "growth", "query", "target")
"""The bases. Of those that give a joint the same date, the first is shown."""
_BY_CRITERIA = _FIRMEST_FIRST[:3]


def _schedule(
    demands: pd.DataFrame,
    anomalies: pd.DataFrame,
    reliability: pd.DataFrame,
    shares: pd.DataFrame,
    limits: pd.DataFrame,
    newest: date,
    today: date,
    period: int,
    earliest_days: int = 0,
    further: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`anomalies` are those that can fail, and `demands` those of them that are due, with `within_days`, `basis`,
    `reason` and `is_group`. `limits` has the targets `small_leak` and `burst` by joint, and `further` the `year` and
    `reason` of joints that another target makes due. No target is due before `earliest_days`."""
    passed = passing_targets(reliability, limits, period)
    due = pd.concat([passed.dropna(subset="year"), further]).sort_values("year", kind="stable")
    by_target = _with_governing(due[~due.index.duplicated()].reset_index(names="joint"), shares, anomalies)
    days = np.floor((by_target["year"] - 1) * DAYS_PER_YEAR).astype("int64").clip(lower=earliest_days)
    by_target = by_target.assign(within_days=days, basis="target", is_group=False)
    every = pd.concat([demands, by_target.drop(columns="risk")], ignore_index=True)
    every = every.assign(firmness=every["basis"].map(_FIRMEST_FIRST.index), is_unseen=every["status"] == "not_seen")
    order = ["within_days", "firmness", "is_unseen", "is_group", "criteria_burst_mpa", "depth_pct", "row"]
    plan = every.sort_values(order, ascending=[name != "depth_pct" for name in order]).drop_duplicates("joint")
    criteria_days = demands[demands["basis"].isin(_BY_CRITERIA)].groupby("joint")["within_days"].min()
    required_days = demands[demands["basis"].isin(BY_RULE)].groupby("joint")["within_days"].min()
    plan = plan.join(passed["risk"], on="joint").assign(
        precedence=plan["is_unseen"] | ~plan["basis"].isin(_BY_CRITERIA),
        reason=_with_remarks(plan) + _rules_besides(plan, every),
        required_by=_days_after(newest, plan["joint"].map(required_days)).dt.date,
        criteria_by=_days_after(newest, plan["joint"].map(criteria_days)).dt.date,
    )
    plan = plan.sort_values(["within_days", "precedence", "risk", "distance_m"], ascending=[True, True, False, True])
    dig_by = _days_after(newest, plan["within_days"])
    plan = plan.assign(rank=np.arange(len(plan)) + 1, dig_by=dig_by.dt.date, overdue=dig_by < pd.Timestamp(today))
    first = ["rank", "joint", "dig_by", "overdue", "reason", "basis", "segment"]
    plan = plan.reindex(
        columns=[*first, *_SHOWN, *_PRESSURES, "source", "criteria_by", "citation", "dent_depth_pct", "required_by"]
    )
    plan = plan.astype({"basis": "str", "reason": "str", "citation": "str"}).replace({"citation": {"": None}})
    return plan.astype({"citation": "str"}).reset_index(drop=True)


def _days_after(newest: date, days: pd.Series) -> pd.Series:
    return (pd.Timestamp(newest) + pd.to_timedelta(days.astype(float), unit="D")).astype("M8[ms]")


def _with_remarks(plan: pd.DataFrame) -> pd.Series:
    """The reason, with what a reader of the listing would not expect."""
    remarks = {
        ". The newest run does not list this anomaly": plan["is_unseen"] & (plan["basis"] != "query"),
        ". It was measured in the field": plan["source"] == "field",
        ". It was measured by a sensor": plan["source"] == "sensor",
        ". It is recoated, which adds no strength": plan["status"] == "repaired",
    }
    reason = plan["reason"].astype("str")
    for remark, applies in remarks.items():
        reason = reason.mask(applies, reason + remark)
    return reason + (". " + plan["repair_note"].astype("str")).fillna("")


def _rules_besides(plan: pd.DataFrame, every: pd.DataFrame) -> pd.Series:
    """Where something else makes a joint due sooner than a paragraph does, that paragraph too."""
    cited = every.reindex(columns=["joint", "basis", "within_days", "citation"]).astype({"citation": "str"})
    cited = cited[(cited["basis"] == "scheduled") & (cited["citation"].fillna("") != "")]
    first = cited.sort_values("within_days", kind="stable").drop_duplicates("joint").set_index("joint")["citation"]
    words = ". It is also scheduled by " + plan["joint"].map(first).astype("str")
    return words.where(~plan["basis"].isin(BY_RULE)).fillna("")


def _with_governing(due: pd.DataFrame, shares: pd.DataFrame, anomalies: pd.DataFrame) -> pd.DataFrame:
    """With the weakest record of the defect that has the largest share in the year that the joint is due."""
    joints = shares["joint"].astype("category").cat
    due_year = due.set_index("joint")["year"].reindex(joints.categories).to_numpy()
    then = shares[due_year[joints.codes] == shares["year"].to_numpy()].astype({"joint": "str"})
    governing = due.astype({"year": "int64"}).merge(then, on=["joint", "year"])
    governing = governing.sort_values("share", ascending=False, kind="stable").drop_duplicates("joint")
    of_governing = anomalies[anomalies["defect"].isin(governing["defect"])]
    weakest = of_governing.sort_values(["burst_mpa", "row"]).drop_duplicates(["defect", "joint"])
    return governing.merge(weakest, on=["defect", "joint"])


__getattr__ = retired(__name__)
