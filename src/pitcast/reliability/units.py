"""The things that can fail."""

import numpy as np
import pandas as pd

from pitcast.burst.models import MODELS, Pipe
from pitcast.burst.profiles import effective_sizes, strips_of_boxes
from pitcast.calibration.size_errors import MIXTURE
from pitcast.register._profiles import STRETCHES

CLOSE_UNITS = 1500
CLOSE_SHARE = 0.02
"""The worst joints of a line, up to this many units and this share more, get all points. The next get an eighth."""
_NOT_MILD_UNITS = 10_000
_NOT_MILD_SHARE = 0.1
"""Past these a joint gets a sixteenth. On a simulated line that raised such a joint's standard error by a third."""
_UNSIZED_PCT = 50.0
_ALLOWANCE_PCT = 15.0
"""For ranking alone: a tolerance and some growth, so that long shallow corrosion is not taken for sound pipe."""
_OF_PROFILE = ["is_length_calibrated", "is_profiled", "profile", *STRETCHES]


def failure_units(
    boxes: pd.DataFrame, defects: pd.DataFrame, classes: pd.DataFrame, diameter_mm: float
) -> pd.DataFrame:
    """What can fail on a line: the unrepaired part of one defect in one cluster, with the cluster's length.

    A defect's depth is that of its deepest record. `depth_scale` leads from a shallower part's depth to it.
    """
    standing = defects[defects["status"].isin(("active", "not_seen")) & defects["joint"].notna()].set_index("defect")
    parts = boxes[boxes["counts"] & ~boxes["is_repaired"] & boxes["defect"].isin(standing.index)]
    units = parts.sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates(["defect", "cluster"])
    scale = units["defect"].map(standing["depth_pct"]) / units["depth_pct"].clip(lower=0.1)
    units = units[["defect", "cluster", "wall_mm", "smys_mpa", "depth_pct"]].assign(
        joint=units["defect"].map(standing["joint"]).astype("str"), depth_scale=scale.fillna(1.0).clip(lower=1.0)
    )
    units = units.merge(classes[["cluster", "kind", "length_mm", *MIXTURE]], on="cluster")
    return _with_severity(units, diameter_mm)


def _boxes_of(register: pd.DataFrame) -> pd.DataFrame:
    """The register's corrosion that can fail, with its group as `cluster`."""
    is_corrosion = register["governs"] & register["counts"] & (register["cause"] == "corrosion")
    boxes = register[is_corrosion & register["can_fail"] & register["is_placed"]]
    return boxes.astype({"group": "int64"}).rename(columns={"group": "cluster"})


def _units_of(register: pd.DataFrame) -> pd.DataFrame:
    """As `failure_units`, from the register. What is recoated is among them, since a coating adds no strength."""
    deepest_pct = register[register["governs"] & register["counts"]].groupby("defect")["depth_pct"].max()
    parts = _boxes_of(register)
    units = parts.sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates(["defect", "cluster"])
    scale = units["defect"].map(deepest_pct) / units["depth_pct"].clip(lower=0.1)
    units = units[["defect", "cluster", "wall_mm", "smys_mpa", "depth_pct", *MIXTURE, *_OF_PROFILE]].assign(
        joint=units["joint"],
        depth_scale=scale.fillna(1.0).clip(lower=1.0),
        kind=units["group_kind"],
        length_mm=units["group_length_mm"],
        lengthens=units["cluster"].isin(parts["cluster"][parts["grows"]]),
    )
    diameter_mm = float(register["diameter_mm"].max())
    units = units.reset_index(drop=True)
    return _with_severity(units, diameter_mm)


def _with_severity(units: pd.DataFrame, diameter_mm: float) -> pd.DataFrame:
    """`is_close` and `is_mild`, by the rank of each joint's deepest or weakest unit. That goes by reported sizes alone,
    so that neither the pressure nor the segments change which points a joint gets."""
    depth = ((units["depth_pct"].fillna(_UNSIZED_PCT) + _ALLOWANCE_PCT) / 100).clip(upper=1)
    nominal = Pipe(diameter_mm, units["wall_mm"].to_numpy(), 1.0, 1.0)
    burst_mpa = MODELS["modified_b31g"].burst_mpa(nominal, depth.to_numpy(), units["length_mm"].to_numpy())
    of_unit = np.minimum(pd.Series(burst_mpa).rank(), (-depth).rank())
    rank = of_unit.groupby(units["joint"]).transform("min").rank(method="min")
    return units.assign(
        is_close=rank <= CLOSE_UNITS + CLOSE_SHARE * len(units),
        is_mild=rank > _NOT_MILD_UNITS + _NOT_MILD_SHARE * len(units),
    )


def with_effective_sizes(units: pd.DataFrame, boxes: pd.DataFrame, diameter_mm: float) -> pd.DataFrame:
    """RSTRENG's `effective_length_mm` of each cluster, and `effective_share`: its mean depth over the greatest."""
    members = boxes[boxes["counts"] & boxes["cluster"].isin(units["cluster"])]
    by_cluster = members.groupby("cluster")
    found = effective_sizes(strips_of_boxes(members, "cluster"), diameter_mm, by_cluster["wall_mm"].min())
    return units.assign(
        effective_length_mm=units["cluster"].map(found["length_mm"]).fillna(units["length_mm"]),
        effective_share=units["cluster"].map(found["depth_pct"] / by_cluster["depth_pct"].max()).fillna(1.0).clip(0.01),
    )
