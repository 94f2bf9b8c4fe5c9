"""Accounts for every deep record: it is in the plan, or this table says why not."""

import numpy as np
import pandas as pd

from pitcast._tolerances import ACCOUNTED_PCT
from pitcast.matching._records import METAL_LOSS
from pitcast.planning._deadlines import Deadlines

_KEY = ["source", "run", "row"]
_COLUMNS = ["run", "row", "source", "joint", "disposition", "why", "defect", "measured_on", "distance_m", "depth_pct"]
_GRAVEST_FIRST = ("planned", "query", "accepted", "within_limits", "repaired", "removed")
_REPAIRS = {
    "sleeve": "Under a sleeve",
    "wrap": "Under a composite wrap",
    "repair": "Reported as repaired",
    "recoat": "Recoated, which stops its growth, and it meets no criterion",
}


def dispositions(
    readings: pd.DataFrame, deadlines: Deadlines, demands: pd.DataFrame, plan: pd.DataFrame
) -> pd.DataFrame:
    """One row for each record that read 50% of wall or more, or met a criterion, alone or in its group.

    A record that is in the register has its own outcome. Any other has the gravest of its defect's.
    """
    register = deadlines.register
    by_criteria = demands["item"][demands["basis"].isin(("immediate", "scheduled"))]
    is_due = _has_key(readings, register.loc[by_criteria, _KEY])
    is_loss = readings["cause"].isin(METAL_LOSS)
    met = deadlines.met_as_read(readings if is_loss.all() else readings[is_loss], deadlines.criteria)
    accounted = readings[(readings["depth_pct"] >= ACCOUNTED_PCT) | is_due | readings.index.isin(met.index)]
    register = register[(register["kind"] != "group") & register["defect"].isin(accounted["defect"])]
    outcomes = register[[*_KEY, "defect", "governs", "depth_pct", "measured_on"]].join(
        _outcomes(register.assign(is_accepted=register.index.isin(deadlines.accepted)), demands, plan)
    )
    own = accounted[_KEY].join(outcomes.set_index(_KEY), on=_KEY)
    gravity = outcomes["disposition"].map(_GRAVEST_FIRST.index)
    ranked = outcomes.assign(gravity=gravity).sort_values(["gravity", "depth_pct"], ascending=[True, False])
    now = ranked.drop_duplicates("defect").set_index("defect").reindex(accounted["defect"]).set_axis(accounted.index)
    inherited = _inherited(accounted, now)
    table = accounted.assign(**{name: own[name].fillna(inherited[name]) for name in ("disposition", "why")})
    return table.sort_values(["distance_m", "measured_on", "row"])[_COLUMNS].reset_index(drop=True)


def _has_key(readings: pd.DataFrame, among: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(readings[_KEY]).isin(pd.MultiIndex.from_frame(among[_KEY]))


def _outcomes(register: pd.DataFrame, demands: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    """The `disposition` of each of the register's rows, and `why`. `is_urgent` if it meets a criterion today."""
    first = demands.sort_values(["within_days", "is_group"], kind="stable").drop_duplicates("item").set_index("item")
    first = first.reindex(register.index)
    is_asked = register.index.isin(demands["item"][demands["basis"] == "query"])
    is_demanded = first["basis"].isin(("immediate", "scheduled")) | (first["basis"].notna() & ~is_asked)
    of_joint = plan.set_index("joint").reindex(register["joint"]).set_axis(register.index)
    is_due = is_demanded | ((of_joint["defect"] == register["defect"]) & (of_joint["basis"] == "target"))
    due = "Its joint is due by " + of_joint["dig_by"].astype("str") + ". "
    is_cut_out = register["earns_credit"] & (register["repair"] == "cut_out")
    repaired = register["repair"].map(_REPAIRS).astype("str")
    cases = [
        (first["of_feature"] == "marked", "planned", due + first["reason"]),
        (is_cut_out, "removed", "Cut out"),
        (register["status"] == "removed", "removed", "The newest run shows new welds here, so the pipe was relaid"),
        (~register["can_fail"], "repaired", repaired),
        (is_demanded, "planned", due + first["reason"]),
        (is_asked, "query", register["query"]),
        (is_due, "planned", due + of_joint["reason"]),
        (register["is_accepted"], "accepted", "An engineer has accepted it; the judgements give the reason"),
        (register["earns_credit"], "repaired", repaired),
        (of_joint["rank"].notna(), "planned", due + "That is for another anomaly; this one meets no criterion"),
    ]
    disposition = pd.Series("within_limits", register.index, dtype="str")
    why = pd.Series("It meets no criterion within the horizon, and its joint passes no target", register.index)
    for applies, outcome, words in reversed(cases):
        disposition = disposition.mask(applies, outcome)
        why = why.mask(applies, words)
    why = why + (". " + register["repair_note"]).fillna("") + "."
    return pd.DataFrame(
        {"disposition": disposition, "why": why, "is_urgent": is_demanded & (first["basis"] != "growth")}
    )


def _inherited(records: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """Of records that something later has taken the place of."""
    sources = {"tool": "run", "field": "the dig of", "sensor": "sensor"}
    name = now["run"].mask(now["source"] == "field", now["measured_on"].dt.strftime("%Y-%m-%d"))
    known_as = now["depth_pct"].map("{:.0f}%".format).astype("str") + " by " + now["source"].map(sources) + " " + name
    is_cleared = (
        (now["source"] != "tool")
        & (records["source"] == "tool")
        & (now["measured_on"] >= records["measured_on"])
        & (now["depth_pct"] < records["depth_pct"])
        & now["disposition"].isin(("planned", "within_limits"))
        & ~now["is_urgent"].eq(True)
    )
    disposition = now["disposition"].mask(is_cleared, "cleared_in_field")
    why = "The defect is now known as " + known_as + ". " + now["why"]
    return pd.DataFrame({"disposition": disposition, "why": why})
