"""What has become of each defect: active, repaired, removed or not seen; and which of its records still hold."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._released import retired
from pitcast._tolerances import ACCOUNTED_PCT
from pitcast.arrays import Floats, gap_to_nearest
from pitcast.matching._credit import Stretches, named, reach, repair_credit
from pitcast.matching._dents import furthest_ends_m
from pitcast.matching._earlier import unexplained_growth
from pitcast.matching._field import SURE_WITHIN_M, WithDigs
from pitcast.matching._pipe import is_split_since
from pitcast.matching._records import METAL_LOSS, STATIC_LOSSES, Trust, vendors_flags
from pitcast.matching.defects import AlignedRuns
from pitcast.matching.repairs import STRONGEST_FIRST

DEEP_PCT = 40.0
"""A defect this deep that the newest run does not list is flagged."""
_REMEASURED_WITHIN_PCT = 3.0
"""Two field depths this close are one depth, so the later is taken. Else the deeper is, since pits do not heal."""


def _of_records(
    known: WithDigs, digs: pd.DataFrame, stretches: Stretches, runs: AlignedRuns, diameter_mm: float, trust: Trust
) -> pd.DataFrame:
    """The records with their repair credit and these. `is_current`: it is the best that is known of its corrosion.
    `replaced_by`: the row of the dig that has taken its place. `unsure_dig`: the row of one that may be of it.
    `known_as`: the defect that stands for it now. `is_relaid`: its pipe looks replaced. `grown_from_pct`: what a deep
    loss that is listed as not growing read before. `weld_gap_m` and `crossing_gap_m`: to the nearest girth weld, and
    the nearest crossing of another pipeline that a run lists."""
    records = known.records.join(repair_credit(known, stretches, runs, diameter_mm, trust))
    records["is_contradicted"] = records["is_contradicted"].eq(True)
    with_depth = known.sure[records["row"][known.sure["dig"]].isin(digs["row"][digs["depth_pct"].notna()]).to_numpy()]
    records["replaced_by"] = _replacing_digs(records, with_depth, diameter_mm, trust)
    records["is_current"] = records["is_last"] & records["replaced_by"].isna()
    records = _with_clusters_following(records)
    records["known_as"] = _known_as(records)
    records["is_relaid"] = _is_relaid(records, runs)
    ends_m = furthest_ends_m(records)
    records["weld_gap_m"] = gap_to_nearest(*ends_m, runs.newest.welds["distance_m"].to_numpy())
    records["crossing_gap_m"] = gap_to_nearest(*ends_m, _crossings_m(runs))
    static = records[
        records["is_current"] & records["cause"].isin(STATIC_LOSSES) & (records["depth_pct"] >= ACCOUNTED_PCT)
    ]
    records["grown_from_pct"] = unexplained_growth(static, records, runs, diameter_mm, trust)["then_pct"]
    records["unsure_dig"] = _unsure_digs(records, known.sure, digs)
    return records


def _crossings_m(runs: AlignedRuns) -> Floats:
    places_m = []
    for survey in runs.surveys:
        crossings = survey.listing[vendors_flags(survey.listing)["said_at_crossing"]]
        places_m.append(runs.carry(survey.name, crossings["distance_m"].to_numpy(float)))
    return np.concatenate(places_m)


def _replacing_digs(records: pd.DataFrame, sure: pd.DataFrame, diameter_mm: float, trust: Trust) -> pd.Series:
    """A dig replaces a tool's sizes from its date. A later run's stand beside it, unless a repair stopped growth."""
    pairs = sure.merge(reach(sure["record"].unique(), records, diameter_mm))
    dig = records.loc[pairs["dig"]].reset_index(drop=True)
    part = records.loc[pairs["part"]].reset_index(drop=True)
    has_stopped = part["repair"].notna() & dig["said_repair"].notna() & ~part["is_contradicted"]
    is_in_time = trust.has_passed(dig["measured_on"]) & ((dig["measured_on"] >= part["measured_on"]) | has_stopped)
    replaces = dig["is_last"] & (part["source"] == "tool") & part["cause"].isin(METAL_LOSS) & is_in_time
    return dig["row"][replaces].groupby(pairs["part"]).max().reindex(records.index).astype("Int64")


def _with_clusters_following(records: pd.DataFrame) -> pd.DataFrame:
    """A vendor's cluster whose members count is replaced, or repaired, once all of them are."""
    members = records[records["counts"] & records["is_last"] & records["cluster_row"].notna()]
    members = members.assign(weakness=_weakness(members), row=members["cluster_row"].astype("int64"))
    by_cluster = members.astype({"replaced_by": float}).groupby(["run", "row"])
    whole = by_cluster[["weakness", "repaired_on", "replaced_by"]].max(skipna=False)
    clusters = records[records["is_vendors_cluster"] & ~records["counts"] & records["is_last"]]
    whole = clusters[["run", "row"]].join(whole, on=["run", "row"])
    replaced_by = records["replaced_by"].fillna(whole["replaced_by"].astype("Int64"))
    return records.assign(
        repair=records["repair"].fillna(_named_repair(whole["weakness"])),
        repaired_on=records["repaired_on"].fillna(whole["repaired_on"]),
        replaced_by=replaced_by,
        is_current=records["is_last"] & replaced_by.isna(),
    )


def _known_as(records: pd.DataFrame) -> pd.Series:
    """Its own defect, unless all of that lies in a box that a crew measured as one with another."""
    defect_of_dig = records[records["source"] == "field"].set_index("row")["defect"]
    is_still_known = records["defect"].isin(records["defect"][records["is_current"]])
    absorbed = records[records["replaced_by"].notna() & ~is_still_known]
    absorbing = absorbed["replaced_by"].map(defect_of_dig).groupby(absorbed["defect"]).first()
    return records["defect"].map(absorbing).fillna(records["defect"]).astype("int64")


def _is_relaid(records: pd.DataFrame, runs: AlignedRuns) -> pd.Series:
    """Where one joint has become several, a new joint that continues no defect is taken to be new pipe."""
    is_relaid = pd.Series(False, records.index)
    tools = records.loc[records["source"] == "tool", ["defect", "order", "joint", "distance_m", "is_current"]]
    first_order = tools.groupby("defect")["order"].transform("min")
    is_newest = tools["order"] == len(runs.surveys) - 1
    for order, survey in enumerate(runs.surveys[:-1]):
        own = tools[tools["is_current"] & (tools["order"] == order)]
        split = own["joint"][is_split_since(runs, survey, own["distance_m"].to_numpy())]
        old_joints = tools["joint"][is_newest & (first_order <= order) & tools["joint"].isin(split)]
        is_relaid[split.index] = ~split.isin(old_joints)
    return is_relaid


def _unsure_digs(records: pd.DataFrame, sure: pd.DataFrame, digs: pd.DataFrame) -> pd.Series:
    """Of the record that each dig most likely is of, where that is not sure."""
    unsure = digs[~digs["row"].isin(records["row"][sure["dig"]])]
    is_pointless = unsure["action"].notna() & unsure["depth_pct"].isna() & unsure["anomaly_row"].isna()
    if is_pointless.any():
        notes.warn(f"Digs, {notes.rows_named(unsure['row'][is_pointless])}: on no listed anomaly, so they repair none.")
    likely = unsure.dropna(subset="anomaly_row").astype({"anomaly_row": "int64"})
    if len(likely):
        notes.warn(
            f"Digs, {notes.rows_named(likely['row'])}: near a listed anomaly but not surely on it, so they neither "
            "clear nor repair it, and what they measured is a defect of its own. A dig is sure within "
            f"{SURE_WITHIN_M:g} m if no other anomaly is as near; to name one, copy its distance and clock position."
        )
    by_row = likely.groupby(["run", "anomaly_row"])["row"].max().rename("dig_row")
    tools = records.loc[records["source"] == "tool", ["run", "row"]]
    return tools.join(by_row, on=["run", "row"])["dig_row"].reindex(records.index).astype("Int64")


def _weakness(records: pd.DataFrame) -> pd.Series:
    return records["repair"].map({repair: place for place, repair in enumerate(STRONGEST_FIRST)}).astype(float)


def _named_repair(weakness: pd.Series) -> pd.Series:
    return weakness.map(dict(enumerate(STRONGEST_FIRST))).astype("str")


def _of_defects(records: pd.DataFrame, runs: AlignedRuns) -> pd.DataFrame:
    """By `defect`: `status`, `repair`, `repaired_on` and `flagged`. It is repaired only if every part of it is."""
    is_absorbed = records["is_last"] & (records["known_as"] != records["defect"])
    parts = records[(records["is_current"] | is_absorbed) & records["counts"] & (records["defect"] > 0)]
    by_defect = parts.assign(weakness=_weakness(parts)).groupby("defect")
    repair = _named_repair(by_defect["weakness"].max(skipna=False))
    is_relaid = by_defect["is_relaid"].all()
    last_read = records["measured_on"][records["is_last"]].groupby(records["defect"]).max().reindex(repair.index)
    is_seen = last_read >= pd.Timestamp(runs.newest.date)
    states = {"removed": (repair == "cut_out") | is_relaid, "repaired": repair.notna(), "active": is_seen}
    status = pd.Series(np.select(list(states.values()), list(states), "not_seen"), repair.index)
    flagged = (by_defect["depth_pct"].max() >= DEEP_PCT) & repair.isna() & ~is_seen
    stopped_on = by_defect["repaired_on"].max(skipna=False).fillna(last_read.where(is_relaid))
    defects = pd.DataFrame({"status": status, "repair": repair, "repaired_on": stopped_on, "flagged": flagged})
    is_lost = parts["defect"].isin(flagged.index[flagged]) | parts["defect"].isin(parts["defect"][~parts["is_placed"]])
    deepest = parts[is_lost].sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates("defect")
    _warn_of_the_unseen(deepest.join(defects[["status", "flagged"]], on="defect"))
    return defects.astype({"repaired_on": "M8[s]"})


def _warn_of_the_unseen(deepest: pd.DataFrame) -> None:
    for state, message in (("not_seen", "stay in the assessment"), ("removed", "lie in pipe that looks replaced")):
        if len(lost := deepest[deepest["flagged"] & (deepest["status"] == state) & deepest["is_placed"]]):
            notes.warn(
                f"{named(lost)}: {DEEP_PCT:g}% deep or more, not listed by the newest run, and with no "
                f"repair on record. They {message}; check the repair records."
            )
    if len(off := deepest[~deepest["is_placed"] & deepest["status"].isin(("active", "not_seen"))]):
        notes.warn(
            f"{named(off)}: where the newest run did not go or cannot be aligned, so in no joint's probability. The "
            f"dig criteria still apply. The deepest is {off['depth_pct'].max():g}%."
        )


def _of_digs(digs: pd.DataFrame, records: pd.DataFrame, sure: pd.DataFrame) -> pd.DataFrame:
    """The digs with the `measured_defect` that each counts for, and whether it `is_sure` to be a listed one.

    One that `governs` is the deepest that is known of its defect, so the forecast starts from it. One that `informs`
    is an earlier depth of a defect that a later run reads deeper.
    """
    field = records[records["source"] == "field"].set_axis(digs.index)
    is_measured = digs["depth_pct"].notna() & field["is_last"] & (field["defect"] > 0)
    tools = records[(records["source"] == "tool") & records["is_current"] & records["defect"].isin(field["defect"])]
    by_tools = tools.groupby("defect")[["depth_pct", "measured_on"]].max().reindex(field["defect"]).set_axis(digs.index)
    is_latest = field["measured_on"] == field["measured_on"].where(is_measured).groupby(field["defect"]).transform(
        "max"
    )
    standing = (field["depth_pct"] + _REMEASURED_WITHIN_PCT * is_latest)[is_measured]
    is_chosen = digs.index.isin(standing.groupby(field["defect"]).idxmax())
    governs = is_chosen & ~(by_tools["depth_pct"] > field["depth_pct"])
    return digs.assign(
        measured_defect=field["defect"].where(field["defect"] > 0).astype("Int64"),
        is_sure=digs["row"].isin(records["row"][sure["dig"]]),
        governs=governs,
        informs=is_chosen & ~governs & (field["measured_on"] < by_tools["measured_on"]),
    )


__getattr__ = retired(__name__)
