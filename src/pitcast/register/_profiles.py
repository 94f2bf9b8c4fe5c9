"""Each group's river-bottom profile from the best evidence, and the two stretches of it that could burst first."""

from functools import partial

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.burst._equivalents import (
    FILL_OF_CLUSTER,
    SHAPE,
    boxes_of_shapes,
    fullest_share,
    shapes_by_ratios,
    shapes_of_pressures,
)
from pitcast.burst.assessment import LinePipe
from pitcast.burst.profiles import effective_sizes, strips_of_boxes
from pitcast.study.variables import Variables

STRETCHES = ["weakest_length_mm", "weakest_depth_share", "deep_length_mm", "deep_depth_share"]
_PEAKS_PCT = {"weakest": 40.0, "deep": 85.0}
"""A profile's weakest stretch shortens as it deepens, so it is found with the deepest pit at these two depths. Were it
found at the reading, a deeper reading could drop the long stretch and so lower the chance of a burst."""
_STEPS_MM = (130.0, 190.0, 280.0, 420.0, 630.0)
"""Each is half as long again as the last, from the longest pit on."""
_FILLED = 0.8
"""Of a cluster's length. Members that span less are not all of it."""
_ANY_DEPTH_PCT = 50.0
"""For a group that has no depth at all. Only the profile's shape is kept, so the figure hardly matters."""


def with_vendors_shapes(records: pd.DataFrame, line: LinePipe) -> pd.DataFrame:
    """Before the pipe is decided: a vendor's pressure is of the wall and grade that its own listing gives."""
    listed = records[(records["source"] == "tool") & (records["cause"] == "corrosion")]
    shapes = [shapes_of_pressures(own, line.at(own), str(run)) for run, own in listed.groupby("run")]
    return records.join(pd.concat([pd.DataFrame(columns=[*SHAPE, "is_pressure_unexplained"], dtype=float), *shapes]))


def profiles_of(members: pd.DataFrame, measured: pd.DataFrame, variables: Variables) -> pd.DataFrame:
    """For each of these rows, its group's `profile` and `STRETCHES`. Depths are shares of its deepest corrosion.

    The rows' profiles are laid on one line along the pipe, with sound metal between them. `measured` are the boxes of
    the rows that have a measured one.
    """
    corrosion_pct = members["depth_pct"].where(members["counts"] & (members["cause"] == "corrosion"))
    deepest_pct = corrosion_pct.where(corrosion_pct > 0).groupby(members["group"]).max().fillna(_ANY_DEPTH_PCT)
    # Other metal loss does not grow, so it must not set the scale of a profile that does.
    depth_pct = np.fmin(members["depth_pct"], members["group"].map(deepest_pct))
    rows = _best_evidence(members.assign(depth_pct=depth_pct), variables)
    boxes = pd.concat([_boxes_of(rows), measured[measured.index.isin(rows.index)]])
    boxes = boxes.join(rows[["group", "profile"]]).reset_index(drop=True)
    found = pd.DataFrame({"profile": _chief_evidence(boxes)}, deepest_pct.index).fillna("box")
    strips = strips_of_boxes(boxes, "group")
    is_measured = strips["profile"].map(found["profile"]) == "measured"
    by_group = members.groupby("group")
    pipe = (members["diameter_mm"].max(), by_group["wall_mm"].min())
    for name, peak_pct in _PEAKS_PCT.items():
        scale = peak_pct / strips.groupby("profile")["depth_pct"].max().clip(lower=1)
        scaled = strips.assign(depth_pct=strips["depth_pct"] * strips["profile"].map(scale))
        as_listed = effective_sizes(scaled[~is_measured], *pipe, deepest_pct=partial(_fullest_pct, peak_pct))
        sizes = pd.concat([as_listed, effective_sizes(scaled[is_measured], *pipe)]).reindex(found.index)
        found[f"{name}_length_mm"] = sizes["length_mm"].fillna(by_group["group_length_mm"].first())
        found[f"{name}_depth_share"] = (sizes["depth_pct"] / scale / deepest_pct).fillna(1.0)
    return members[["group"]].join(found, on="group").drop(columns="group")


def _fullest_pct(peak_pct: float, length_mm: Floats) -> Floats:
    """A stretch of boxes that is deeper than this on average is no weaker for it in the field."""
    return peak_pct * fullest_share(length_mm) / FILL_OF_CLUSTER


def _best_evidence(members: pd.DataFrame, variables: Variables) -> pd.DataFrame:
    """The rows that make up the profiles, each with its `profile` and `SHAPE`.

    A vendor's cluster that was measured, or has an effective-area pressure, takes the place of its members. One that
    its members do not fill stands beside them.
    """
    is_measured = members["is_profiled"]
    has_shape = members[SHAPE].notna().all(axis=1)
    takes_over = members["is_vendors_cluster"] & (is_measured | has_shape)
    own = pd.MultiIndex.from_frame(members[["run", "row"]])
    owner = pd.MultiIndex.from_frame(members[["run", "cluster_row"]].fillna({"cluster_row": -1}))
    gives_way = owner.isin(own[takes_over]) & ~is_measured
    by_cluster = members.groupby(["run", "cluster_row"])
    span_mm = 1000 * (by_cluster["end_m"].max() - by_cluster["start_m"].min()).reindex(own).to_numpy()
    is_unfilled = members["is_vendors_cluster"] & (span_mm < _FILLED * members["length_mm"])
    is_used = is_measured | takes_over | is_unfilled | (members["counts"] & ~gives_way)
    by_ratios = shapes_by_ratios(members["length_mm"], variables)
    kinds = {
        "measured": is_measured,
        "vendor": has_shape,
        "ratios": by_ratios["pit_length_share"] < 1,
        "members": members["counts"].groupby(members["group"]).transform("sum") > 1,
    }
    shaped = members.assign(**members[SHAPE].fillna(by_ratios))
    return shaped.assign(profile=np.select(list(kinds.values()), list(kinds), "box"))[is_used]


def _boxes_of(rows: pd.DataFrame) -> pd.DataFrame:
    """A profile by the ratios starts where its row does, and has a step at each of `_STEPS_MM`. So a longer row holds
    every stretch that a shorter one would."""
    by_ratios = rows[rows["profile"] == "ratios"]
    shares = (np.minimum(by_ratios["whole_length_share"], mm / by_ratios["length_mm"]) for mm in (*_STEPS_MM, np.inf))
    stepped = [boxes_of_shapes(by_ratios.assign(whole_length_share=share), from_start=True) for share in shares]
    return pd.concat([boxes_of_shapes(rows[~rows["profile"].isin(("measured", "ratios"))]), *stepped])


def _chief_evidence(boxes: pd.DataFrame) -> pd.Series:
    """By group: `measured` if any of it is, since that must not be discounted; else the kind of its longest box."""
    ranked = boxes.assign(is_measured=boxes["profile"] == "measured", length_m=boxes["end_m"] - boxes["start_m"])
    ranked = ranked.sort_values(["is_measured", "length_m"], ascending=False, kind="stable")
    return ranked.drop_duplicates("group").set_index("group")["profile"]
