"""One run of a line, as the stages after intake see it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, Ints, interval_of

CORROSION = ("metal_loss", "cluster")
_SAME_WELD_M = 0.005
_SAME_DERIVED_WELD_M = 0.3
_NOMINAL_JOINT_M = 12.0


@dataclass(frozen=True)
class Survey:
    name: str
    date: date
    listing: pd.DataFrame
    position: str = "start"
    """The point of an anomaly that its distance gives: `start` or `centre`."""

    @cached_property
    def welds(self) -> pd.DataFrame:
        """`row`, `distance_m` and `number`, in order. Without weld rows they follow from joint numbers and offsets,
        and `row` is that of the joint's first record."""
        listed = self.listing[self.listing["kind"] == "weld"]
        welds = listed[["row", "distance_m", "joint_number"]] if len(listed) else self._derived_welds()
        welds = welds.sort_values(["distance_m", "row"]).rename(columns={"joint_number": "number"})
        apart = welds["distance_m"].diff(-1).abs().fillna(np.inf) > (
            _SAME_WELD_M if len(listed) else _SAME_DERIVED_WELD_M
        )
        return welds[apart].reset_index(drop=True)

    def _derived_welds(self) -> pd.DataFrame:
        placed = self.listing.assign(distance_m=self.listing["distance_m"] - self.listing["offset_m"])
        placed = placed.dropna(subset="distance_m").sort_values(["distance_m", "row"])
        joint = (placed["distance_m"].diff() > _SAME_DERIVED_WELD_M).cumsum()
        starts = placed.groupby(joint.to_numpy()).agg(
            {"row": "min", "distance_m": "median", "joint_number": "first", "joint_length_m": "first"}
        )
        ends = starts.assign(distance_m=starts["distance_m"] + starts["joint_length_m"], row=-1, joint_number=None)
        is_new = ends["distance_m"] < starts["distance_m"].shift(-1, fill_value=np.inf) - _SAME_DERIVED_WELD_M
        return pd.concat([starts, ends[is_new]]).drop(columns="joint_length_m").astype({"joint_number": "str"})

    @cached_property
    def joints(self) -> pd.DataFrame:
        """`joint`, `number`, `start_m` and `length_m`, covering every record. `joint` is the vendor's number where
        that is unique. A listing that says nothing of welds is cut at its joint numbers or into 12 m lengths."""
        distance_m = self.listing["distance_m"]
        starts = self.welds[["distance_m", "number"]]
        if starts.empty and self.listing["joint_number"].notna().any():
            starts = distance_m.groupby(self.listing["joint_number"].rename("number")).min().sort_values().reset_index()
        elif starts.empty:
            cuts = np.arange(distance_m.min(), distance_m.max() + 1e-6, _NOMINAL_JOINT_M)
            starts = pd.DataFrame({"distance_m": cuts, "number": pd.array([None] * len(cuts), dtype="str")})
        corroded = distance_m[self.listing["kind"].isin(CORROSION)]
        has_lead = bool(corroded.min() < starts["distance_m"].iloc[0] - _SAME_DERIVED_WELD_M)
        if has_lead:
            starts = pd.concat([pd.DataFrame({"distance_m": [corroded.min()]}), starts], ignore_index=True)
        start_m, number = starts["distance_m"].to_numpy(), starts["number"].astype("str")
        ordinal = pd.Series(np.arange(len(starts)) + (not has_lead)).astype("str")
        joint = ordinal if number.isna().all() else number.fillna(number.ffill().fillna("0") + "+")
        repeat = joint.groupby(joint).cumcount()
        return pd.DataFrame(
            {
                "joint": joint.mask(repeat > 0, joint + " (" + (repeat + 1).astype("str") + ")"),
                "number": number,
                "start_m": start_m,
                "length_m": np.diff(start_m, append=max(distance_m.max(), start_m[-1])),
            }
        )

    def joint_at(self, distance_m: Floats) -> Ints:
        return interval_of(self.joints["start_m"].to_numpy(), distance_m + 1e-6)

    def _crosses_weld(self, start_m: Floats, end_m: Floats) -> np.ndarray:
        welds_m = self.welds["distance_m"].to_numpy()
        return np.searchsorted(welds_m, end_m) > np.searchsorted(welds_m, start_m, side="right")

    def wall_at(self, distance_m: Floats | list[float]) -> Floats:
        ordered = self.listing[["distance_m", "wall_mm"]].sort_values("distance_m", kind="stable")
        return ordered["wall_mm"].to_numpy()[interval_of(ordered["distance_m"].to_numpy(), np.asarray(distance_m))]

    @cached_property
    def corrosion(self) -> pd.DataFrame:
        """Every metal-loss and cluster record, with `start_m` and `end_m`, in an order that owes nothing to the file's.

        Of a cluster and its listed members only one side may count. The members do if they reach the cluster's depth.
        `lead_row` is the record that counts in each one's place: itself, its cluster, or its deepest member.
        """
        records = self.listing[self.listing["kind"].isin(CORROSION)]
        records = records.sort_values(["distance_m", "length_mm", "width_mm", "depth_pct", "clock_deg", "row"])
        members = records.dropna(subset="cluster_row").sort_values("depth_pct", ascending=False, kind="stable")
        deepest = members.drop_duplicates("cluster_row").set_index("cluster_row")
        own = deepest.reindex(records["row"]).set_axis(records.index)
        gives_way = own["depth_pct"] >= records["depth_pct"].fillna(0) - 0.5
        is_covered = records["cluster_row"].notna() & ~records["cluster_row"].isin(records["row"][gives_way])
        lead_row = records["row"].mask(gives_way, own["row"]).mask(is_covered, records["cluster_row"].astype(float))
        return self._with_extents(records.assign(lead_row=lead_row.astype("int64"))).reset_index(drop=True)

    def _with_extents(self, records: pd.DataFrame) -> pd.DataFrame:
        length_m = records["length_mm"].fillna(0) / 1000
        start_m = records["distance_m"] - length_m * (0.5 if self.position == "centre" else 0.0)
        return records.assign(start_m=start_m, end_m=start_m + length_m)

    @cached_property
    def anomalies(self) -> pd.DataFrame:
        """The records of `corrosion` that count."""
        counts = self.corrosion["lead_row"] == self.corrosion["row"]
        return self.corrosion if counts.all() else self.corrosion[counts].reset_index(drop=True)
