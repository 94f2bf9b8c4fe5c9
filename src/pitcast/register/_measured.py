"""Profiles that were measured on the pipe: which records they are of, and whether they agree with them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._tolerances import SCATTERS_PER_TOLERANCE, explained_change_pct
from pitcast.burst.profiles import strips_of_stations
from pitcast.matching._credit import named

_LEAST_SPAN = 0.5
"""Of its anomaly's length. A shorter profile says nothing of the rest, or is in another unit."""
_NOTABLY_DEEPER_PCT = 5.0


@dataclass(frozen=True)
class Profiled:
    rows: pd.DataFrame
    """With `is_profiled`, and a profile's sizes where they are greater."""
    boxes: pd.DataFrame
    """Each profile as a row of boxes, under its row's label."""


def with_measured(
    rows: pd.DataFrame, records: pd.DataFrame, stations: pd.DataFrame | None, field_scatter_pct: float
) -> Profiled:
    if stations is None or stations.empty:
        return Profiled(rows.assign(is_profiled=False), rows.loc[[], ["start_m", "end_m", "depth_pct"]])
    tolerance_pct = SCATTERS_PER_TOLERANCE * field_scatter_pct
    stations = _believed(stations.merge(_owners(records, stations)), rows, tolerance_pct)
    strips = strips_of_stations(stations, "label").set_index("profile")
    origin_m = rows["start_m"][strips.index] - strips.groupby("profile")["start_mm"].transform("min") / 1000
    ends = {f"{side}_m": origin_m.to_numpy() + strips[f"{side}_mm"].to_numpy() / 1000 for side in ("start", "end")}
    corroded = strips[strips["depth_pct"] > 0].groupby("profile")
    length_mm = (corroded["end_mm"].max() - corroded["start_mm"].min()).reindex(rows.index)
    depth_pct = stations.groupby("label")["depth_pct"].max().reindex(rows.index).clip(upper=100)
    if (is_deeper := depth_pct > rows["depth_pct"].fillna(0) + _NOTABLY_DEEPER_PCT).any():
        notes.warn(
            f"{named(rows[is_deeper])}: its profile is deeper, so the criteria and probabilities take that depth."
        )
    with_tolerance_pct = (depth_pct + tolerance_pct).clip(upper=100)
    raised = rows.assign(
        is_profiled=depth_pct.notna(),
        depth_pct=np.fmax(rows["depth_pct"], depth_pct),
        depth_with_tolerance_pct=np.fmax(rows["depth_with_tolerance_pct"], with_tolerance_pct),
        criteria_depth_pct=np.fmax(rows["criteria_depth_pct"], with_tolerance_pct),
        length_mm=np.fmax(rows["length_mm"], length_mm),
        end_m=np.fmax(rows["end_m"], rows["start_m"] + length_mm / 1000),
    )
    return Profiled(raised, strips[["depth_pct"]].assign(**ends))


def _owners(records: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """For each `run` and `anomaly_row` with a profile, the `label` of the record that now governs that anomaly."""
    listed = records[records["source"] == "tool"].reset_index(names="record")
    listed = listed[listed.set_index(["run", "row"]).index.isin(stations.set_index(["run", "anomaly_row"]).index)]
    digs = records[(records["source"] == "field") & records["is_current"]].reset_index(names="dig")
    pairs = listed.merge(digs[["run", "defect", "dig", "start_m"]], on=["run", "defect"], suffixes=("", "_dug"))
    pairs = pairs.assign(gap_m=(pairs["start_m"] - pairs["start_m_dug"]).abs()).sort_values("gap_m", kind="stable")
    pairs = pairs[~pairs["is_current"]].drop_duplicates("dig").drop_duplicates("record")
    listed["label"] = listed["record"].where(
        listed["is_current"], listed["record"].map(pairs.set_index("record")["dig"])
    )
    if (is_outdated := listed["label"].isna()).any():
        notes.warn(f"{named(listed[is_outdated])}: measured again since, so the probabilities do not use its profile.")
    owners = listed.loc[~is_outdated, ["run", "row", "label"]].rename(columns={"row": "anomaly_row"})
    return owners.astype({"label": "int64"})


def _believed(stations: pd.DataFrame, rows: pd.DataFrame, tolerance_pct: float) -> pd.DataFrame:
    """A profile far smaller than its anomaly may be of another, or in another unit. It clears nothing."""
    by_label = stations.groupby("label")
    deepest_pct = by_label["depth_pct"].max()
    own = rows.loc[deepest_pct.index]
    explained_pct = np.minimum(explained_change_pct(own["tolerance_pct"], tolerance_pct), own["depth_pct"] / 2)
    is_shallow = own["depth_pct"] - deepest_pct > explained_pct
    is_short = by_label["distance_mm"].max() - by_label["distance_mm"].min() < _LEAST_SPAN * own["length_mm"]
    is_doubted = is_shallow | (is_short & ~(deepest_pct > own["depth_pct"]))
    if is_doubted.any():
        notes.warn(
            f"{named(own[is_doubted])}: its profile is far shallower or shorter, so the probabilities do not use it. "
            "Check the profile's row and units. If it is right, list the dig with its sizes."
        )
    return stations[~stations["label"].map(is_doubted).astype(bool)]
