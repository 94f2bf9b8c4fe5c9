"""Joins anomalies that interact into clusters, and measures the gap from each cluster to its nearest neighbour."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pitcast.arrays import Floats, Ints, overlapping
from pitcast.geometry import mm_per_degree, wrap_degrees
from pitcast.study.interaction import InteractionRule

LONGEST_ISOLATED_MM = 87.0
"""The longest lone anomaly in the sizing thesis. A longer row is a cluster that its vendor lists as metal loss."""
FAR_OVER_WALL = 60.0
"""Spacings are measured up to this many walls; P_ID is 0.999 there."""


def components(count: int, first: Ints, second: Ints) -> Ints:
    """The connected groups of `count` items, numbered in order of their first item."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def cluster_anomalies(corrosion: pd.DataFrame, rule: InteractionRule, diameter_mm: float) -> tuple[Ints, Floats]:
    """For each record of `Survey.corrosion` its cluster, and the gap in walls to the nearest record of another.

    Clusters run across welds and 12 o'clock. A vendor's own cluster is never split. An anomaly with no clock position
    interacts with whatever it is near along the pipe.
    """
    start, end = 1000 * corrosion["start_m"].to_numpy(), 1000 * corrosion["end_m"].to_numpy()
    wall, width = corrosion["wall_mm"].to_numpy(), corrosion["width_mm"].fillna(0).to_numpy()
    reach = np.maximum(FAR_OVER_WALL * wall, rule.axial.in_mm(diameter_mm, wall)) / 2
    first, second = overlapping(start - reach, end + reach, start - reach, end + reach)
    first, second = first[first < second], second[first < second]
    axial = np.maximum(np.maximum(start[first], start[second]) - np.minimum(end[first], end[second]), 0)
    clock = corrosion["clock_deg"].to_numpy()
    apart = np.abs(wrap_degrees(clock[first] - clock[second])) * mm_per_degree(diameter_mm)
    around = np.fmax(apart - (width[first] + width[second]) / 2, 0)
    thicker = np.maximum(wall[first], wall[second])
    joined = (axial <= rule.axial.in_mm(diameter_mm, thicker) + 1e-3) & (
        around <= rule.circumferential.in_mm(diameter_mm, thicker) + 1e-3
    )
    owner = pd.Index(corrosion["row"]).get_indexer(corrosion["cluster_row"].fillna(-1))
    members = np.flatnonzero(owner >= 0)
    cluster = components(len(corrosion), np.append(first[joined], members), np.append(second[joined], owner[members]))
    gap = np.full(len(corrosion), np.inf)
    separate = cluster[first] != cluster[second]
    for side in (first, second):
        np.minimum.at(gap, side[separate], np.hypot(axial, around)[separate])
    return cluster, np.minimum(gap / wall, FAR_OVER_WALL)


def _long_length_mm(lengths_mm: pd.Series) -> float:
    """What is assumed of an anomaly that has no length."""
    return float(lengths_mm.quantile(0.9)) if lengths_mm.notna().any() else LONGEST_ISOLATED_MM


def cluster_shapes(records: pd.DataFrame) -> pd.DataFrame:
    """By `cluster`: `members`, `kind` (`isolated` or `cluster`), its ends and length, its spacing, and the `row` and
    `depth_pct` of its deepest member. Where a member has no length the cluster is taken to be a long one."""
    counted = records[records["counts"]].sort_values("depth_pct", ascending=False, kind="stable").groupby("cluster")
    shapes = counted.agg(row=("row", "first"), depth_pct=("depth_pct", "max"), members=("row", "size"))
    whole = records.assign(is_vendors=records["kind"] == "cluster").groupby("cluster")
    shapes = shapes.join(whole.agg({"start_m": "min", "end_m": "max", "spacing_over_wall": "min"}))
    length_mm = (1000 * (shapes["end_m"] - shapes["start_m"])).round(3)
    long_mm = _long_length_mm(records["length_mm"])
    length_mm = length_mm.mask(whole["length_mm"].count() < whole.size(), length_mm.clip(lower=long_mm))
    is_cluster = (shapes["members"] > 1) | whole["is_vendors"].any() | (length_mm > LONGEST_ISOLATED_MM)
    return shapes.assign(kind=pd.array(np.where(is_cluster, "cluster", "isolated"), dtype="str"), length_mm=length_mm)
