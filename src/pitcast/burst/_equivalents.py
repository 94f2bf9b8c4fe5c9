"""Profiles for anomalies that have no measured one: a deepest pit in the middle of the box, between two shoulders.

A shape is in shares of its box, so that it can be laid on the anomaly at any size.
"""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._tolerances import USUAL_TOLERANCE_PCT
from pitcast.arrays import Floats
from pitcast.burst.models import MODELS, Pipe, _sound_mpa, folias
from pitcast.calibration.size_errors import EFFECTIVE_RATIOS
from pitcast.matching.clusters import LONGEST_ISOLATED_MM
from pitcast.study.variables import Variables

VENDORS_PRESSURE = "vendor_effective_area_burst_mpa"
SHAPE = ["pit_depth_share", "pit_length_share", "shoulder_depth_share", "whole_length_share"]
FILL_OF_CLUSTER = EFFECTIVE_RATIOS["effective_depth"]["cluster"][0]
"""A stretch's mean depth in the field, over that of the tool's boxes."""

_FILL_OF_PIT = EFFECTIVE_RATIOS["effective_depth"]["isolated"][0]
_RSTRENG = MODELS["rstreng"]
_PIT_SHARE = 0.7
"""Of the length at which the deepest pit alone would give the vendor's pressure. It is our assumption, which matters
only once the anomaly has grown."""
_ROUNDING = 1.01
_CLEARLY_WEAKER = 1.03
"""Rounded sizes and a grade's two names move a pressure by less than these factors."""
_FEW = 0.1
"""If more of a run's pressures than this are above sound pipe's, its vendor took another pipe or another method."""
_SHORTEST_PIT_WALLS = 2.0
"""A pressure is not believed if the deepest pit would have to be shorter than this."""
_GRAVE = 0.7
"""Of sound pipe's pressure. It is about where a line at 72% of SMYS has an immediate condition."""
_SLENDERNESSES = np.geomspace(1e-4, 1e6, 400)


def shapes_of_pressures(records: pd.DataFrame, pipe: Pipe, run: str) -> pd.DataFrame:
    """For one run's rows that have an effective-area pressure, the `SHAPE` to which RSTRENG gives that pressure.

    `pipe` is as the listing gives it, row by row. `is_pressure_unexplained` marks a grave one that no shape reaches.
    """
    given_mpa = records.reindex(columns=[VENDORS_PRESSURE])[VENDORS_PRESSURE].to_numpy(float)
    depth = records["depth_pct"].to_numpy(float) / 100
    length_mm = records["length_mm"].to_numpy(float)
    is_given = (given_mpa > 0) & (depth > 0) & (length_mm > 0)
    sound_mpa = _sound_mpa(_RSTRENG, pipe)
    pit_alone_mpa = _RSTRENG.burst_mpa(pipe, depth, np.minimum(length_mm, _SHORTEST_PIT_WALLS * pipe.wall_mm))
    is_of_other_pipe = (is_given & (given_mpa > _ROUNDING * sound_mpa)).sum() > _FEW * is_given.sum()
    is_too_strong = is_given & (given_mpa > np.minimum(_ROUNDING * sound_mpa, _CLEARLY_WEAKER * pit_alone_mpa))
    is_too_weak = is_given & (_CLEARLY_WEAKER * given_mpa < _RSTRENG.burst_mpa(pipe, depth, length_mm))
    is_used = is_too_weak | (is_given & ~is_too_strong & ~is_of_other_pipe)
    if is_too_strong.any():
        notes.warn(
            f'Run "{run}", {notes.rows_named(sorted(records["row"][is_too_strong]))}: the vendor\'s effective-area '
            "pressure is higher than a pit so deep allows, so "
            f"{'none of this run is' if is_of_other_pipe else 'it is not'} used. Check the pipe's size and grade."
        )
    if is_too_weak.any():
        notes.warn(
            f'Run "{run}", {notes.rows_named(sorted(records["row"][is_too_weak]))}: the vendor\'s effective-area '
            "pressure is lower than the whole box at its greatest depth would give. The box is deepened to agree, by "
            f"{USUAL_TOLERANCE_PCT:g}% of wall at most. Ask whether it holds a tolerance, or is of a cluster."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = _shares(pipe, depth, length_mm, given_mpa)
    deepened_mpa = _RSTRENG.burst_mpa(pipe, shares[0] * depth, length_mm)
    is_unexplained = (_CLEARLY_WEAKER * given_mpa < deepened_mpa) & (given_mpa < _GRAVE * sound_mpa)
    shapes = pd.DataFrame(np.column_stack(shares), records.index, SHAPE)
    return shapes.assign(is_pressure_unexplained=is_unexplained)[is_used]


def _shares(pipe: Pipe, depth: Floats, length_mm: Floats, given_mpa: Floats) -> tuple[Floats, ...]:
    even_depth = _RSTRENG.critical_depth(pipe, length_mm, given_mpa)
    is_full = even_depth >= depth
    pit_depth = even_depth.clip(depth, np.minimum(depth + USUAL_TOLERANCE_PCT / 100, 1.0))
    # No pit is shorter than the wall is thick.
    pit_mm = np.maximum(_PIT_SHARE * _length_alone_mm(pipe, depth, given_mpa), pipe.wall_mm)
    pit_mm = np.where(is_full, length_mm, np.minimum(pit_mm, length_mm))
    # The weakest stretch has one shoulder or both. Neither may be weaker than the vendor says.
    shoulders = [
        (_RSTRENG.critical_depth(pipe, stretch_mm, given_mpa) * stretch_mm - depth * pit_mm) / (stretch_mm - pit_mm)
        for stretch_mm in ((pit_mm + length_mm) / 2, length_mm)
    ]
    shoulder_depth = np.where(pit_mm < length_mm, np.minimum(*shoulders).clip(0, depth), 0.0)
    return pit_depth / depth, pit_mm / length_mm, shoulder_depth / depth, np.ones(len(depth))


def _length_alone_mm(pipe: Pipe, depth: Floats, burst_mpa: Floats) -> Floats:
    """The length at which an even depth bursts at this pressure: RSTRENG's formula, solved for its bulging factor."""
    remaining = np.minimum(burst_mpa / _sound_mpa(_RSTRENG, pipe), 1.0)
    bulging = remaining * depth / (remaining + depth - 1)
    slenderness = np.interp(bulging, folias(_SLENDERNESSES), _SLENDERNESSES)
    return np.sqrt(slenderness * pipe.diameter_mm * pipe.wall_mm)


def shapes_by_ratios(length_mm: pd.Series, variables: Variables) -> pd.DataFrame:
    """A row is its box as far as one pit can reach. What lies beyond takes the mean profile ratios.

    Those are field figures, so they are turned into the boxes that a tool would draw.
    """
    pit_share = (LONGEST_ISOLATED_MM / length_mm).clip(upper=1)
    whole_share = pit_share + variables.effective_length.mean * (1 - pit_share)
    shares = (1.0, pit_share, min(variables.effective_depth.mean / FILL_OF_CLUSTER, 1.0), whole_share)
    return pd.DataFrame(dict(zip(SHAPE, shares, strict=True)), length_mm.index)


def boxes_of_shapes(rows: pd.DataFrame, from_start: bool = False) -> pd.DataFrame:
    """Two boxes for each row that has a `SHAPE`, under the row's label: the pit, and the shoulders that it lies in.

    They lie in the row's middle, or at its start.
    """
    rows = rows.dropna(subset=SHAPE)
    whole_m = rows["end_m"] - rows["start_m"]
    parts = []
    for depth, length in (("pit_depth_share", "pit_length_share"), ("shoulder_depth_share", "whole_length_share")):
        length_m = rows[length] * whole_m
        start_m = rows["start_m"] if from_start else rows["start_m"] + (whole_m - length_m) / 2
        depth_pct = (rows[depth] * rows["depth_pct"]).clip(upper=100)
        parts.append(pd.DataFrame({"start_m": start_m, "end_m": start_m + length_m, "depth_pct": depth_pct}))
    return pd.concat(parts)


def fullest_share(length_mm: Floats) -> Floats:
    """The mean depth that the field finds in a stretch that is listed as a full box, over its greatest.

    As far as one pit reaches it is that of lone pits, and beyond that of clusters (sizing thesis, table 4.1).
    """
    pit_share = LONGEST_ISOLATED_MM / np.maximum(length_mm, LONGEST_ISOLATED_MM)
    return FILL_OF_CLUSTER + pit_share * (_FILL_OF_PIT - FILL_OF_CLUSTER)
