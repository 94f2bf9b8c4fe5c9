"""Each group's river-bottom profile from the best evidence, and the two stretches of it that could burst first."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.burst._equivalents import SHAPE, boxes_of_shapes, shapes_by_ratios, shapes_of_pressures
from pitcast.burst.assessment import LinePipe
from pitcast.burst.profiles import effective_sizes, strips_of_boxes, strips_of_stations
from pitcast.matching._credit import named
from pitcast.study.variables import Variables

STRETCHES = ["weakest_length_mm", "weakest_depth_share", "deep_length_mm", "deep_depth_share"]
_PEAKS_PCT = {"weakest": 40.0, "deep": 85.0}
"""A profile's weakest stretch shortens as it deepens, so it is found with the deepest pit at these two depths. Were it
found at the reading, a deeper reading could drop the long stretch and so lower the chance of a burst."""
_ANY_DEPTH_PCT = 50.0
"""For a group that has no depth at all. Only the profile's shape is kept, so the figure hardly matters."""


def with_vendors_shapes(records: pd.DataFrame, line: LinePipe) -> pd.DataFrame:
    """Before the pipe is decided: a vendor's pressure is of the wall and grade that its own listing gives."""
    listed = records[(records["source"] == "tool") & (records["cause"] == "corrosion")]
    shapes = [shapes_of_pressures(own, line.at(own), str(run)) for run, own in listed.groupby("run")]
    return records.join(pd.concat([pd.DataFrame(columns=SHAPE, dtype=float), *shapes]))


def measured_boxes(records: pd.DataFrame, stations: pd.DataFrame | None) -> pd.DataFrame:
    """Each measured profile as a row of boxes, under the label of the record that now governs its anomaly."""
    if stations is None or stations.empty:
        return records.loc[[], ["start_m", "end_m", "depth_pct"]]
    listed = records[records["source"] == "tool"].reset_index(names="record")
    listed = listed[listed.set_index(["run", "row"]).index.isin(stations.set_index(["run", "anomaly_row"]).index)]
    digs = records[(records["source"] == "field") & records["is_current"]].reset_index(names="dig")
    pairs = listed.merge(digs[["run", "defect", "dig", "start_m"]], on=["run", "defect"], suffixes=("", "_dug"))
    pairs = pairs.assign(gap_m=(pairs["start_m"] - pairs["start_m_dug"]).abs()).sort_values("gap_m", kind="stable")
    dig = listed["record"].map(pairs.drop_duplicates("dig").drop_duplicates("record").set_index("record")["dig"])
    listed["label"] = listed["record"].where(listed["is_current"], dig)
    if (is_outdated := listed["label"].isna()).any():
        notes.warn(f"{named(listed[is_outdated])}: measured again since, so the probabilities do not use its profile.")
    owners = listed.loc[~is_outdated, ["run", "row", "label"]].rename(columns={"row": "anomaly_row"})
    strips = strips_of_stations(stations.merge(owners.astype({"label": "int64"})), "label").set_index("profile")
    origin_m = records["start_m"][strips.index] - strips.groupby("profile")["start_mm"].transform("min") / 1000
    ends = {f"{side}_m": origin_m.to_numpy() + strips[f"{side}_mm"].to_numpy() / 1000 for side in ("start", "end")}
    return strips[["depth_pct"]].assign(**ends)


def profiles_of(members: pd.DataFrame, measured: pd.DataFrame, variables: Variables) -> pd.DataFrame:
    """For each of these rows, its group's `profile` and `STRETCHES`. Depths are shares of its deepest corrosion.

    The rows' profiles are laid on one line along the pipe, with sound metal between them.
    """
    corrosion_pct = members["depth_pct"].where(members["counts"] & (members["cause"] == "corrosion"))
    deepest_pct = corrosion_pct.where(corrosion_pct > 0).groupby(members["group"]).max().fillna(_ANY_DEPTH_PCT)
    # Other metal loss does not grow, so it must not set the scale of a profile that does.
    depth_pct = np.fmin(members["depth_pct"], members["group"].map(deepest_pct))
    rows = _best_evidence(members.assign(depth_pct=depth_pct), measured.index, variables)
    boxes = pd.concat([boxes_of_shapes(rows[rows["profile"] != "measured"]), measured[measured.index.isin(rows.index)]])
    boxes = boxes.join(rows[["group", "profile"]]).reset_index(names="record")
    strips = strips_of_boxes(boxes, "group")
    by_group = members.groupby("group")
    whole_mm = by_group["group_length_mm"].first()
    found = pd.DataFrame({"profile": _chief_evidence(boxes)}, deepest_pct.index).fillna("box")
    peak_pct = strips.groupby("profile")["depth_pct"].max()
    for name, scaled_peak_pct in _PEAKS_PCT.items():
        scale = scaled_peak_pct / peak_pct.clip(lower=1)
        scaled = strips.assign(depth_pct=strips["depth_pct"] * strips["profile"].map(scale))
        sizes = effective_sizes(scaled, members["diameter_mm"].max(), by_group["wall_mm"].min())
        found[f"{name}_length_mm"] = sizes["length_mm"].reindex(found.index).fillna(whole_mm)
        found[f"{name}_depth_share"] = (sizes["depth_pct"] / scale / deepest_pct).reindex(found.index).fillna(1.0)
    return members[["group"]].join(found, on="group").drop(columns="group")


def _best_evidence(members: pd.DataFrame, measured: pd.Index, variables: Variables) -> pd.DataFrame:
    """The rows that make up the profiles, each with its `profile` and `SHAPE`.

    A vendor's cluster that was measured, or has an effective-area pressure, takes the place of its members.
    """
    is_measured = members.index.isin(measured)
    has_shape = members[SHAPE].notna().all(axis=1)
    clusters = members[members["is_vendors_cluster"] & (is_measured | has_shape)]
    owner = pd.MultiIndex.from_frame(members[["run", "cluster_row"]].fillna({"cluster_row": -1}))
    gives_way = owner.isin(pd.MultiIndex.from_frame(clusters[["run", "row"]])) & ~is_measured
    is_used = is_measured | members.index.isin(clusters.index) | (members["counts"] & ~gives_way)
    by_ratios = shapes_by_ratios(members["length_mm"], variables)
    kinds = {
        "measured": is_measured,
        "vendor": has_shape,
        "ratios": by_ratios["pit_length_share"] < 1,
        "members": members["counts"].groupby(members["group"]).transform("sum") > 1,
    }
    shaped = members.assign(**members[SHAPE].fillna(by_ratios))
    shaped = shaped.assign(profile=np.select(list(kinds.values()), list(kinds), "box"))[is_used]
    # Nothing says where in a long box its pit is, so it is put where it does most harm.
    return shaped.assign(focus_m=_middle_of_the_others(shaped).where(shaped["profile"] == "ratios"))


def _middle_of_the_others(rows: pd.DataFrame) -> pd.Series:
    """For each row, the mean place of the rest of its group, weighted by depth. NaN if it is alone."""
    weight = rows["depth_pct"].fillna(0)
    moment = weight * (rows["start_m"] + rows["end_m"]) / 2
    others = weight.groupby(rows["group"]).transform("sum") - weight
    return (moment.groupby(rows["group"]).transform("sum") - moment) / others.where(others > 0)


def _chief_evidence(boxes: pd.DataFrame) -> pd.Series:
    """By group: the kind of evidence that accounts for the most lost metal."""
    lost = (boxes["end_m"] - boxes["start_m"]) * boxes["depth_pct"]
    by_kind = lost.groupby([boxes["group"], boxes["profile"]]).sum().sort_values(ascending=False, kind="stable")
    return by_kind.reset_index(name="lost").drop_duplicates("group").set_index("group")["profile"]
