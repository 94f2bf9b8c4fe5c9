"""Completes the register: the pressures that each row must hold and can hold, and a row for each group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import interval_of
from pitcast.burst.assessment import _profile_sizes, _strips
from pitcast.register._schema import REGISTER, checked
from pitcast.register._strength import PRESSURE_AT, each_alone, interacting, together
from pitcast.study.variables import Variables

_PROFILE_MODELS = ("rstreng", "csa_z662")
_ROUNDING = 1.005
"""A listing's MAOP is the study's if they differ by less than this factor."""


@dataclass(frozen=True)
class CriteriaModel:
    name: str = "modified_b31g"
    variables: Variables | None = None
    stations: pd.DataFrame | None = None
    """Measured profiles."""


def with_pressures(known: pd.DataFrame, joints: pd.DataFrame, model: CriteriaModel) -> pd.DataFrame:
    """`joints` has `joint`, `start_m`, `segment`, `pressure_mpa` and the study's `maop_mpa`."""
    nearest = interval_of(joints["start_m"].to_numpy(), known["distance_m"].to_numpy())
    own = pd.Index(joints["joint"]).get_indexer(known["joint"])
    stated = joints.iloc[np.where(own >= 0, own, nearest)].set_axis(known.index)
    _warn_of_pressures(joints, stated, known["listed_maop_mpa"])
    maop_mpa = stated[["pressure_mpa", "maop_mpa"]].max(axis=1)
    rows = known.join(_profile_shares(known, model)).assign(
        segment=stated["segment"],
        pressure_mpa=stated["pressure_mpa"],
        maop_mpa=maop_mpa.mask(known["listed_maop_mpa"] > _ROUNDING * maop_mpa, known["listed_maop_mpa"]),
    )
    rows = each_alone(rows, model.name)
    groups = together(interacting(rows), model.name).reset_index()
    groups = groups.assign(kind="group", depth_pct=groups["mean_depth_pct"], query=None, counts=False, governs=False)
    groups[list(PRESSURE_AT)[1:]] = np.nan
    rows.loc[rows["kind"] == "dent", list(PRESSURE_AT.values())] = np.nan
    return checked(pd.concat([rows, groups]), REGISTER)


def _profile_shares(known: pd.DataFrame, model: CriteriaModel) -> pd.DataFrame:
    """Most models take the box as it is. Those of a profile take a mean depth and an effective length."""
    shares = pd.DataFrame(1.0, known.index, ["profile_depth_share", "profile_length_share"])
    if model.name not in _PROFILE_MODELS:
        return shares
    for (source, run), own in known.groupby(["source", "run"]):
        records = own.set_index("row")
        stations = model.stations
        if stations is not None:
            stations = stations[
                (stations["run"] == run) & stations["anomaly_row"].isin(records.index) & (source == "tool")
            ]
        strips = _strips(records, stations)
        strips = strips[strips["profile"].isin(records.index)]
        deepest_pct = records["criteria_depth_pct"]
        sizes = _profile_sizes(records, strips, deepest_pct, own["diameter_mm"].iloc[0], model.variables or Variables())
        mean_pct, effective_mm = sizes[model.name]
        shares.loc[own.index, "profile_depth_share"] = (mean_pct / deepest_pct).to_numpy()
        shares.loc[own.index, "profile_length_share"] = (effective_mm / records["length_mm"]).to_numpy()
    return shares.where(np.isfinite(shares), 1.0)


def _warn_of_pressures(joints: pd.DataFrame, stated: pd.DataFrame, listed_mpa: pd.Series) -> None:
    if len(over := joints["segment"][joints["pressure_mpa"] > joints["maop_mpa"]].unique()):
        names = notes.listed(f'"{name}"' for name in over)
        notes.warn(f"Segment {names}: the pressure is above the MAOP, so the criteria use the pressure. Check both.")
    is_higher = listed_mpa > _ROUNDING * stated[["pressure_mpa", "maop_mpa"]].max(axis=1)
    if is_higher.any():
        notes.warn(
            f"Joint {notes.listed(stated['joint'][is_higher].unique())}: the newest listing gives a higher MAOP than "
            "the study, so the criteria use the listing's. If the line has been derated, set that run's "
            "`columns: {pressure: none}`."
        )
