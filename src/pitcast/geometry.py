"""Positions on a pipe's surface."""

import numpy as np

from pitcast.arrays import Floats


def wrap_degrees(angle_deg: Floats) -> Floats:
    """The same angle in [-180, 180): the short way round, across 12 o'clock if need be."""
    return angle_deg - 360.0 * np.floor(angle_deg / 360.0 + 0.5)


def mm_per_degree(diameter_mm: float) -> float:
    return float(np.pi * diameter_mm / 360.0)


def clock_text(clock_deg: float) -> str:
    """'4:30' for 135 degrees; empty where the position is unknown."""
    if not np.isfinite(clock_deg):
        return ""
    hours, minutes = divmod(round(clock_deg * 2) % 720, 60)
    return f"{hours or 12}:{minutes:02d}"
