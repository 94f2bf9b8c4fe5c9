"""Holds out the newest run, and scores each model on predicting its readings from the runs before."""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.calibration.calibrate import specifications_of
from pitcast.calibration.evidence import by_run
from pitcast.calibration.tools import Specification, expected_reading, reading_scatter
from pitcast.growth.fit import fit_line
from pitcast.growth.forecast import forecast_defects
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.units import years_between

COLUMNS = {"model": "str", "defects": int, "rmse_pct": float, "bias_pct": float, "msep": float, "coverage": float}
_FEWEST_DEFECTS = 10
_SHUFFLES = 999
_READINGS_PCT = np.arange(0.5, 100, 1.0)


def randomisation_p(errors: Floats, rival_errors: Floats, seed: int) -> float:
    """Of the hypothesis that the two mean squared errors are equal, against the first's being less (van der Voet's
    test, as Al-Amin 2012 uses it in chapter 3)."""
    differences, rng = errors**2 - rival_errors**2, np.random.default_rng(seed)
    shuffled = np.array([rng.choice([-1.0, 1.0], len(differences)) @ differences for _ in range(_SHUFFLES)])
    return float((1 + (shuffled <= differences.sum()).sum()) / (1 + _SHUFFLES))


def backtest(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    models: list[str],
    installed: date | None,
    seed: int,
) -> pd.DataFrame:
    """On the unrepaired defects that the last three runs all list; empty if there are too few.

    `coverage` is that of 90% bands with the held-out tool's error, and `p_value` compares with the two-run line.
    """
    runs, table = specifications_of(calibration), pd.DataFrame(columns=[*COLUMNS, "p_value"]).astype(COLUMNS)
    active = defects[defects["status"] == "active"]
    reported = by_run(histories, "depth_pct", active["defect"], runs)[:, -3:]
    is_scored = np.isfinite(reported).all(axis=1)
    if len(runs) < 3 or is_scored.sum() < _FEWEST_DEFECTS:
        return table
    older, newer, actual = reported[is_scored].T
    ahead = years_between(runs[-2].date, runs[-1].date)
    line = newer + (newer - older) * ahead / years_between(runs[-3].date, runs[-2].date)
    rivals = {"two-run line": line, "two-run line, never falling": line.clip(newer, 100), "no growth": newer}
    found: dict[str, tuple[Floats, float]] = {name: (each - actual, np.nan) for name, each in rivals.items()}
    earlier = histories[histories["run"] != runs[-1].run]
    known = defects[defects["defect"].isin(earlier["defect"][earlier["row"].notna()])]
    for model in models:
        with notes.collect():  # the study's own fit says all that this one would
            fit = fit_line(earlier, known, calibration.isel(run=slice(-1)), model, installed, seed)
            outlook = forecast_defects(fit, earlier, active[is_scored], None, int(ahead) + 1, seed)
        chances = _reading_chances(outlook, ahead, calibration.isel(run=-1), runs[-1])
        below = (chances * (actual[:, None] > _READINGS_PCT)).sum(axis=1)
        name = model if fit.converged else f"{model} (not converged)"
        found[name] = chances @ _READINGS_PCT - actual, float(((below > 0.05) & (below < 0.95)).mean())
    rows = [
        (
            name,
            len(e),
            np.sqrt(np.mean(e**2)),
            e.mean(),
            np.mean(e**2),
            coverage,
            randomisation_p(e, line - actual, seed),
        )
        for name, (e, coverage) in found.items()
    ]
    return pd.DataFrame(rows, columns=table.columns).astype(COLUMNS).sort_values("rmse_pct", ignore_index=True)


def _reading_chances(outlook: Outlook, year: float, tool: xr.Dataset, run: Specification) -> Floats:
    """Defect by reading, given that the run lists it."""
    whole, part = divmod(year, 1.0)
    deeper = np.tensordot(ndtr(outlook.scores[:, int(whole) : int(whole) + 2]), [1 - part, part], (1, 0))
    mass, true_pct = -np.diff(deeper, append=0.0), np.append((LEVELS_PCT[1:] + LEVELS_PCT[:-1]) / 2, 100.0)
    draws = {
        name: tool[name].to_numpy().reshape(-1, 1)[::20] for name in ("intercept", "slope", "scatter", "scatter_growth")
    }
    mean = expected_reading(draws["intercept"], draws["slope"], true_pct)[..., None]
    scatter = reading_scatter(draws["scatter"], draws["scatter_growth"], true_pct)[..., None]
    edges = np.concatenate([[-np.inf], _READINGS_PCT[1:] - 0.5, [np.inf]]).clip(min=run.cut_pct)
    chances = mass @ np.diff(ndtr((edges - mean) / scatter)).mean(axis=0)
    return (chances / chances.sum(axis=1, keepdims=True))[outlook.pattern_of]
