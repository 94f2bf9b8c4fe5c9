"""Reported length = intercept + slope x field length + error, for each run whose digs give lengths."""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats

_PRIOR_MEAN, _PRIOR_PRECISION = np.array([0.0, 1.0]), np.diag([1.0, 30.0**2])
"""Worth about one dig."""
_PRIOR_SCATTER_MM, _PRIOR_COUNT = 8.0, 2
"""The usual specification: 10 mm at 80% certainty."""
_DRAWS = 4000


def calibrate_lengths(digs: pd.DataFrame, seed: int) -> pd.DataFrame:
    """On Type I digs, since the others measure clustering and not the tool. Digs are not chosen for their length,
    so a conjugate regression serves."""
    rng, rows = np.random.default_rng(seed), []
    for run, own in digs[digs["type"] == "I"].groupby("run"):
        draws = _regression(own["length_mm"].to_numpy(), own["reported_length_mm"].to_numpy(), rng)
        for name, values in zip(("intercept", "slope", "scatter"), draws, strict=True):
            rows.append((run, name, values.mean(), *np.quantile(values, [0.05, 0.95]), len(own)))
    types = {"run": "str", "parameter": "str", "mean": float, "q05": float, "q95": float, "digs": int}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _regression(field_mm: Floats, reported_mm: Floats, rng: np.random.Generator) -> tuple[Floats, ...]:
    design = np.column_stack([np.ones(len(field_mm)), field_mm])
    precision = _PRIOR_PRECISION + design.T @ design
    mean = np.linalg.solve(precision, _PRIOR_PRECISION @ _PRIOR_MEAN + design.T @ reported_mm)
    squares = ((reported_mm - design @ mean) ** 2).sum() + (mean - _PRIOR_MEAN) @ _PRIOR_PRECISION @ (
        mean - _PRIOR_MEAN
    )
    scatter = np.sqrt(
        (squares + _PRIOR_COUNT * _PRIOR_SCATTER_MM**2) / rng.chisquare(len(field_mm) + _PRIOR_COUNT, _DRAWS)
    )
    return *(mean + scatter[:, None] * rng.multivariate_normal([0, 0], np.linalg.inv(precision), _DRAWS)).T, scatter
