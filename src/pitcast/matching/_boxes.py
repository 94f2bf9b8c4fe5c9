"""Which boxes on the pipe's surface lie near which. Frames have `start_m`, `end_m`, `clock_deg` and `width_mm`."""

from typing import Any

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, Ints, overlapping
from pitcast.geometry import mm_per_degree, wrap_degrees

BETWEEN_RUNS_M = 0.15
BETWEEN_RUNS_DEG = 25.0
"""How far apart two aligned runs can place one anomaly: some three times the scatter on the real line."""
_LONGEST_OVERCALL = 4.0
_LENGTH_SLACK_MM = 100.0


def is_far_longer(length_mm: Any, other_mm: Any) -> Any:
    """By more than a tool's error, so that it holds corrosion which the other box does not."""
    return length_mm > _LONGEST_OVERCALL * other_mm + _LENGTH_SLACK_MM


def turn_deg(first: pd.DataFrame, second: pd.DataFrame) -> Floats:
    """Row by row, the angle between the centres. A box with no clock position could be anywhere, so it is 0."""
    return np.nan_to_num(np.abs(wrap_degrees(first["clock_deg"].to_numpy() - second["clock_deg"].to_numpy())))


def half_width_deg(boxes: pd.DataFrame, diameter_mm: float) -> Floats:
    return boxes["width_mm"].fillna(0).to_numpy() / 2 / mm_per_degree(diameter_mm)


def near_pairs(
    first: pd.DataFrame, second: pd.DataFrame, diameter_mm: float, along_m: float = 0.0, around_deg: float = 0.0
) -> tuple[Ints, Ints]:
    """The places in each frame of the boxes that overlap, or would if they were moved this far."""
    own, other = overlapping(
        first["start_m"].to_numpy() - along_m,
        first["end_m"].to_numpy() + along_m,
        second["start_m"].to_numpy(),
        second["end_m"].to_numpy(),
    )
    columns = ["clock_deg", "width_mm"]
    these = first[columns].iloc[own]
    those = second[columns].iloc[other]
    reach_deg = half_width_deg(these, diameter_mm) + half_width_deg(those, diameter_mm) + around_deg
    is_near = turn_deg(these, those) <= reach_deg
    return own[is_near], other[is_near]


def lies_within(inner: pd.DataFrame, outer: pd.DataFrame, slack_m: float) -> np.ndarray:
    """Row by row, along the pipe."""
    starts_within = inner["start_m"].to_numpy() >= outer["start_m"].to_numpy() - slack_m
    return starts_within & (inner["end_m"].to_numpy() <= outer["end_m"].to_numpy() + slack_m)
