"""Finds the members of a vendor's clusters, by a column of cluster numbers or by lying inside the cluster's box."""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, best_in_group, pairs_within
from pitcast.geometry import mm_per_degree, wrap_degrees

_SLACK_MM = 6.0
_SLACK_DEG = 2.0


def cluster_rows(records: pd.DataFrame, cluster_number: pd.Series, diameter_mm: float | None) -> pd.Series:
    """For each metal-loss record that is a member of a listed cluster, that cluster's row."""
    is_cluster, is_loss = records["kind"] == "cluster", records["kind"] == "metal_loss"
    owner = np.full(len(records), np.nan)
    numbered = is_cluster & (cluster_number != "")
    if numbered.any() and cluster_number[numbered].is_unique:
        owner = (
            cluster_number.map(records["row"][numbered].set_axis(cluster_number[numbered])).where(is_loss).to_numpy()
        )
    elif is_cluster.any() and is_loss.any():
        owner[is_loss] = _enclosing(records[is_cluster], records[is_loss], diameter_mm)
    return pd.Series(owner, index=records.index).astype("Int64")


def _enclosing(clusters: pd.DataFrame, pits: pd.DataFrame, diameter_mm: float | None) -> Floats:
    """Where clusters are listed without their members, a pit can lie in one's box by chance. So members are believed
    only if most clusters enclose two or more, with the distance marking either the start or the centre of a box."""
    at_mm, length_mm = 1000 * clusters["distance_m"].to_numpy(), clusters["length_mm"].fillna(0).to_numpy()
    pit_mm = 1000 * pits["distance_m"].to_numpy()
    best = np.full(len(pits), np.nan)
    for before in (0.0, 0.5):
        low = at_mm - before * length_mm
        cluster, pit = pairs_within(low - _SLACK_MM, low + length_mm + _SLACK_MM, pit_mm)
        turn = np.abs(wrap_degrees(pits["clock_deg"].to_numpy()[pit] - clusters["clock_deg"].to_numpy()[cluster]))
        # The clock position may be the box's edge or its deepest point, so allow a whole width either way.
        reach = clusters["width_mm"].to_numpy()[cluster] / mm_per_degree(diameter_mm or 300.0) + _SLACK_DEG
        deeper = pits["depth_pct"].to_numpy()[pit] > clusters["depth_pct"].to_numpy()[cluster] + 0.5
        inside = ~(turn > reach) & ~deeper
        cluster, pit, turn = cluster[inside], pit[inside], turn[inside]
        nearest = best_in_group(pit, -np.nan_to_num(turn))
        members = np.bincount(cluster[nearest], minlength=len(clusters))
        if (members >= 2).mean() >= 0.5 and len(nearest) > np.isfinite(best).sum():
            best[:] = np.nan
            best[pit[nearest]] = clusters["row"].to_numpy()[cluster[nearest]]
    return best
