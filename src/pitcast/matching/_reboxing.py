"""Follows corrosion through runs whose vendors draw their boxes differently."""

import numpy as np
import pandas as pd

from pitcast.arrays import Flags, Ints
from pitcast.matching._boxes import near_pairs
from pitcast.matching.clusters import components

_TOUCHING_M = 0.05
_TOUCHING_DEG = 8.0
"""How far two aligned runs typically place one box apart, and a little more."""
_LOOSER = 1.7
"""A factor on those, for a vendor who draws larger boxes throughout: few match closely, so the runs align less well."""
_LARGE_BOXES = 0.9
"""The quantile of a run's lengths that shows how its vendor draws."""
_ALWAYS_COVERED_PCT = 30.0
_SHALLOWER_PCT = 10.0
"""A deeper pit is covered only by a box that reads at most this much shallower: a shallower depth needs proof."""
_LARGER = 1.5
"""A box this many times as long or as wide as a pit may hold it besides the one that it was matched with."""


def _boxes(sightings: pd.DataFrame) -> pd.DataFrame:
    boxes = sightings.loc[
        sightings["counts"] & sightings["is_placed"],
        ["defect", "run", "row", "order", "depth_pct", "clock_deg", "width_mm", "length_mm", "surface"],
    ]
    return boxes.assign(start_m=sightings["newest_start_m"], end_m=sightings["newest_end_m"])


def _touching(first: pd.DataFrame, second: pd.DataFrame, diameter_mm: float, slack: float = 1.0) -> tuple[Ints, Ints]:
    own, other = near_pairs(first, second, diameter_mm, slack * _TOUCHING_M, slack * _TOUCHING_DEG)
    faces = [
        each["surface"].iloc[places].fillna("").to_numpy(object) for each, places in ((first, own), (second, other))
    ]
    is_same_face = (faces[0] == faces[1]) | (faces[0] == "") | (faces[1] == "")
    return own[is_same_face], other[is_same_face]


def _touching_as_drawn(lost: pd.DataFrame, boxes: pd.DataFrame, diameter_mm: float) -> tuple[Ints, Ints]:
    """A pair may come twice."""
    large_mm = boxes.groupby("order")["length_mm"].quantile(_LARGE_BOXES)
    own, other = _touching(lost, boxes, diameter_mm, _LOOSER)
    of_pits = lost["order"].iloc[own].map(large_mm).to_numpy()
    of_boxes = boxes["order"].iloc[other].map(large_mm).to_numpy()
    draws_larger = of_boxes > _LARGER * of_pits
    close_own, close_other = _touching(lost, boxes, diameter_mm)
    return np.append(close_own, own[draws_larger]), np.append(close_other, other[draws_larger])


def with_covered_pits_joined(sightings: pd.DataFrame, diameter_mm: float, kept_apart: pd.MultiIndex) -> pd.DataFrame:
    """A defect that a later run does not match, but whose place a larger box of that run covers or touches, is part of
    that box's defect. `kept_apart` are the runs and rows of which the user has rejected a match."""
    boxes = _boxes(sightings)
    is_last = boxes["order"] == boxes.groupby("defect")["order"].transform("max")
    lost = boxes[is_last & (boxes["order"] < sightings["order"].max())]
    own, other = _touching_as_drawn(lost, boxes, diameter_mm)
    pit = lost.iloc[own].reset_index(drop=True)
    box = boxes.iloc[other].reset_index(drop=True)
    deepest_pct = pit["defect"].map(lost.groupby("defect")["depth_pct"].max())
    is_larger = (box["length_mm"] > _LARGER * pit["length_mm"]) | (box["width_mm"] > _LARGER * pit["width_mm"])
    has_no_past = box["order"] == box["defect"].map(boxes.groupby("defect")["order"].min())
    is_deep_enough = (deepest_pct < _ALWAYS_COVERED_PCT) | (box["depth_pct"] >= deepest_pct - _SHALLOWER_PCT)
    is_judged = pd.MultiIndex.from_frame(sightings[["run", "row"]]).isin(kept_apart)
    is_free = ~pit["defect"].isin(sightings["defect"][is_judged])
    covers = (box["order"] > pit["order"]) & (is_larger | has_no_past) & is_deep_enough & is_free
    best = box.assign(pit=pit["defect"])[covers].sort_values(["order", "length_mm"], ascending=False, kind="stable")
    best = best.drop_duplicates("pit")
    group = components(
        int(sightings["defect"].to_numpy().max(initial=0)) + 1, best["pit"].to_numpy(), best["defect"].to_numpy()
    )
    joined = sightings.assign(defect=group[sightings["defect"]])
    return joined.sort_values(["defect", "order"], kind="stable").reset_index(drop=True)


def could_hide_in_a_box(sightings: pd.DataFrame, defects: pd.Series, order: int, diameter_mm: float) -> Flags:
    """Whether that run has a box on or beside each of these defects, so that it had no need to list them apart."""
    boxes = _boxes(sightings)
    theirs = boxes[boxes["defect"].isin(defects)]
    own, _ = _touching(theirs, boxes[boxes["order"] == order], diameter_mm)
    return np.isin(defects, theirs["defect"].iloc[own])


def pits_of_defects(sightings: pd.DataFrame) -> pd.Series:
    """By defect, the most boxes that any one run lists in it. A run that draws one box round them reads them all."""
    rows = sightings[sightings["counts"]].groupby(["defect", "order"]).size()
    return rows.groupby("defect").max()
