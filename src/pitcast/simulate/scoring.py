"""Compares results with a simulated line's truth."""

import numpy as np
import pandas as pd


def match_scores(matches: pd.DataFrame, sightings: pd.DataFrame, runs: list[str]) -> tuple[float, float]:
    """Precision and recall over all pairs of rows, from different runs, that share a defect or a pit."""
    rows = matches.merge(sightings, on=["run", "row"]).assign(order=lambda rows: rows["run"].map(runs.index))

    def pairs(some: pd.DataFrame, keys: list[str]) -> int:
        both = some.merge(some, on=keys)
        return int((both["order_x"] < both["order_y"]).sum())

    real = rows[rows["pit"] >= 0]
    right = pairs(real, ["defect", "pit"])
    return right / pairs(rows, ["defect"]), right / pairs(real, ["pit"])


def two_run_line(older_pct: pd.Series, newer_pct: pd.Series, years_apart: float, years_ahead: float) -> pd.Series:
    """Industry's forecast: the straight line through two reported depths, never falling and within the wall."""
    return (newer_pct + np.maximum(newer_pct - older_pct, 0) * years_ahead / years_apart).clip(upper=100)
