"""Each record's wall and grade: the least that any run gives its joint."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.burst.assessment import LinePipe

_SAME_WITHIN = 0.02
"""Vendors round one wall or grade differently, by up to this share."""


def with_pipe(records: pd.DataFrame, stated: pd.DataFrame, line: LinePipe, newest: str) -> pd.DataFrame:
    """`stated` has what each `run` says of each `joint`. The study's wall and grade serve where none says anything."""
    least = stated.groupby("joint")[["wall_mm", "smys_mpa"]].min().reindex(records["joint"]).set_axis(records.index)
    wall_mm = _lesser(records["listed_wall_mm"], least["wall_mm"]).fillna(records["wall_mm"])
    smys_mpa = _lesser(records["smys_mpa"], least["smys_mpa"]).fillna(line.smys_mpa)
    _warn_of_changes(records, "wall", ~_is_same(wall_mm, records["wall_mm"]))
    _warn_of_changes(records, "grade", ~_is_same(smys_mpa, records["smys_mpa"].fillna(line.smys_mpa)))
    # A depth in millimetres was turned into a share of an assumed wall, and is a greater share of a thinner one.
    is_rescaled = records["is_depth_absolute"] & records["listed_wall_mm"].isna()
    scale = (records["wall_mm"] / wall_mm).clip(lower=1).where(is_rescaled, 1.0)
    decided = records.assign(
        diameter_mm=line.diameter_mm,
        wall_mm=wall_mm,
        smys_mpa=smys_mpa,
        depth_pct=(records["depth_pct"] * scale).clip(0, 100),
        listed_maop_mpa=records["joint"].map(stated[stated["run"] == newest].set_index("joint")["maop_mpa"]),
    )
    return decided.assign(smts_mpa=line.at(decided).tensile_mpa)


def _lesser(own: pd.Series, of_joint: pd.Series) -> pd.Series:
    return own.where(_is_same(own, of_joint), np.fmin(own, of_joint))


def _is_same(first: pd.Series, second: pd.Series) -> pd.Series:
    return (first / second - 1).abs() <= _SAME_WITHIN


def _warn_of_changes(records: pd.DataFrame, what: str, differs: pd.Series) -> None:
    if len(joints := records["joint"][differs & records["is_current"]].unique()):
        notes.warn(
            f"Joint {notes.listed(joints)}: the runs do not all give the same {what}, so the least that any gives is "
            "used. If the pipe was replaced between them, list the cut-out and its date in the line's `repairs` file."
        )
