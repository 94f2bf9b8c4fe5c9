"""Whether each record lies on a weld or in a dent, by what any run shows. Dents and seams do not go away."""

import numpy as np
import pandas as pd

from pitcast.geometry import wrap_degrees
from pitcast.matching._boxes import BETWEEN_RUNS_DEG, BETWEEN_RUNS_M, near_pairs

_UNSIZED_DENT_M = 0.3
"""The length taken for a dent that is listed as a point; most dents are shorter."""


def with_surroundings(records: pd.DataFrame, diameter_mm: float) -> pd.DataFrame:
    """`on_girth_weld`, `on_seam`, `in_dent` and `dent_clock_deg`."""
    dent_clock_deg = _dents_over(records, diameter_mm)
    is_said_dented = _said_by_any_run(records, "said_in_dent", diameter_mm)
    by_dent = dent_clock_deg.reindex(records.index)
    in_dent = records.index.isin(dent_clock_deg.index) | is_said_dented
    return records.assign(
        on_girth_weld=records["crosses_weld"] | records["said_on_girth_weld"],
        on_seam=_said_by_any_run(records, "said_on_seam", diameter_mm),
        in_dent=in_dent,
        dent_clock_deg=by_dent.fillna(records["clock_deg"]).where(in_dent),
    )


def _dents_over(records: pd.DataFrame, diameter_mm: float) -> pd.Series:
    """For the records that lie in a dent, its clock position; of several dents, the nearest to the top."""
    is_gone = records["is_relaid"] | (records["repair"] == "cut_out")
    dents = records[(records["cause"] == "dent") & records["is_last"] & ~is_gone]
    margin_m = _UNSIZED_DENT_M / 2 * dents["length_mm"].isna()
    whole_turn_mm = np.pi * diameter_mm
    dents = dents.assign(
        start_m=dents["start_m"] - margin_m,
        end_m=dents["end_m"] + margin_m,
        width_mm=dents["width_mm"].fillna(whole_turn_mm),
    )
    own, dent = near_pairs(records, dents, diameter_mm)
    loosely_own, loosely = near_pairs(records, dents, diameter_mm, BETWEEN_RUNS_M, BETWEEN_RUNS_DEG)
    is_of_another_run = records["run"].to_numpy()[loosely_own] != dents["run"].to_numpy()[loosely]
    own = np.append(own, loosely_own[is_of_another_run])
    dent = np.append(dent, loosely[is_of_another_run])
    clock_deg = dents["clock_deg"].iloc[dent].set_axis(records.index[own])
    from_top = clock_deg.iloc[np.argsort(np.abs(wrap_degrees(clock_deg.to_numpy())), kind="stable")]
    return from_top[~from_top.index.duplicated()]


def _said_by_any_run(records: pd.DataFrame, flag: str, diameter_mm: float) -> pd.Series:
    """Of the record itself, or of an earlier sighting of the same corrosion."""
    said = records[records[flag]]
    later = records[records["defect"].isin(said["defect"])]
    own, other = near_pairs(later, said, diameter_mm, BETWEEN_RUNS_M, BETWEEN_RUNS_DEG)
    is_same_defect = later["defect"].to_numpy()[own] == said["defect"].to_numpy()[other]
    is_later = later["order"].to_numpy()[own] > said["order"].to_numpy()[other]
    return records[flag] | records.index.isin(later.index[own[is_same_defect & is_later]])
