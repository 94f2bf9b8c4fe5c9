"""Holds out the newest run, and the newest digs, and scores each model on predicting them from what came before."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.calibration.calibrate import calibrate, gather_evidence, specifications_of
from pitcast.calibration.evidence import FIELD_SCATTER_PCT, by_run
from pitcast.calibration.tools import Specification
from pitcast.errors import InputError
from pitcast.growth._reading import _DEPTHS_PCT, _READINGS_PCT, _binned, as_read_by
from pitcast.growth.backtest._joints import _JOINT_COLUMNS, joints_to_test, score_joints
from pitcast.growth.defects._activity import joints_of
from pitcast.growth.defects.fit import GrowthFit, fit_line
from pitcast.growth.defects.forecast import forecast_defects
from pitcast.growth.outlook import Outlook
from pitcast.growth.readings import years_after
from pitcast.growth.rules.of_thumb import RULES, RuleSettings, forecast_by_rule
from pitcast.units import years_between

COLUMNS = {
    **{"held_out": "str", "model": "str", "defects": int},
    **dict.fromkeys(("rmse_pct", "bias_pct", "msep", "within_ten", "coverage", "p_value"), float),
}
_FEWEST_DEFECTS, _MOST_DEFECTS = 10, 3000
_MOST_NEIGHBOURS = 10 * _MOST_DEFECTS
_ENOUGH_DEFECTS = 30_000
"""Of a line's, to fit on and to test. Neither the fits nor the tests take in as many."""
_DEFECTS_A_STRETCH = 500
"""Joints keep their neighbours, which tell whether they are active."""
_SHUFFLES = 999


def randomisation_p(errors: Floats, rival_errors: Floats, seed: int) -> float:
    """Of the hypothesis that the two mean squared errors are equal, against the first's being less (van der Voet's
    test, as Al-Amin 2012 uses it in chapter 3)."""
    differences = errors**2 - rival_errors**2
    shuffled = np.random.default_rng(seed).choice([-1.0, 1.0], (_SHUFFLES, len(differences))) @ differences
    return float((1 + (shuffled <= differences.sum() + 1e-9).sum()) / (1 + _SHUFFLES))


@dataclass(frozen=True)
class Trial:
    """Depths to predict, and all that may be used to predict them."""

    held_out: str
    histories: pd.DataFrame
    known: pd.DataFrame
    """The defects that `histories` list."""
    calibration: xr.Dataset
    scored: pd.DataFrame
    """Defects, with the `actual_pct` depth and the years `ahead` of the last known run at which it was measured."""
    measuring: Floats
    """The chance of each held-out reading at each true depth."""
    _fits: dict[tuple[str, date | None, int], GrowthFit] = field(default_factory=dict, repr=False, init=False)

    def _fit(self, model: str, installed: date | None, seed: int) -> GrowthFit:
        if (key := (model, installed, seed)) not in self._fits:
            self._fits[key] = fit_line(self.histories, self.known, self.calibration, model, installed, seed)
        return self._fits[key]


def backtest(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    digs: pd.DataFrame,
    models: list[str],
    settings: RuleSettings,
    seed: int,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> pd.DataFrame:
    """Empty if there is too little to hold out."""
    return _backtests(histories, defects, calibration, digs, models, settings, seed, field_scatter_pct)[0]


def _backtests(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    digs: pd.DataFrame,
    models: list[str],
    settings: RuleSettings,
    seed: int,
    field_scatter_pct: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of defects' depths, and of joints."""
    histories, defects = _some_stretches(histories, defects, digs)
    with notes.collect():  # the study's own fits say all that these would
        of_the_run = list(_newest_run(histories, defects, calibration))
        trials = [*of_the_run, *_newest_digs(histories, defects, calibration, digs, field_scatter_pct)]
        of_depths = [score(trial, models, settings, seed) for trial in trials]
        of_joints = []
        for trial, model in product(of_the_run, models):
            found_pct = joints_to_test(histories, defects, specifications_of(calibration)[-1].run)
            if trial.known["joint"].isin(found_pct.index).any():
                fit = trial._fit(model, settings.installed, seed)
                ahead = float(trial.scored["ahead"].iloc[0])
                scores = score_joints(fit, trial.histories, trial.known, found_pct, ahead, trial.measuring, seed)
                of_joints.append(scores.assign(held_out=trial.held_out, model=model))
    return _together(of_depths, COLUMNS), _together(of_joints, _JOINT_COLUMNS)


def _some_stretches(
    histories: pd.DataFrame, defects: pd.DataFrame, digs: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of a long line, evenly spread stretches of whole joints, and every joint that was dug."""
    one_in = len(defects) // _ENOUGH_DEFECTS
    if one_in < 2:
        return histories, defects
    joint = pd.Series(joints_of(defects), defects.index)
    stretch = joint.rank(method="min").astype(int) // _DEFECTS_A_STRETCH
    dug_joints = joint[defects["defect"].isin(digs["defect"].dropna())]
    kept = defects[(stretch % one_in == 0) | joint.isin(dug_joints)]
    return histories[histories["defect"].isin(kept["defect"])], kept


def _together(tables: list[pd.DataFrame], columns: Mapping[str, object]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(columns=list(columns)).astype(columns), *tables], ignore_index=True).astype(columns)


def _among_their_neighbours(fit: GrowthFit, trial: Trial, scored: pd.DataFrame, horizon: int, seed: int) -> Outlook:
    """The forecast of the scored defects, which may lean on the other pits of their joints."""
    if fit.dormant_tilts is None:
        return forecast_defects(fit, trial.histories, scored, None, horizon, seed, refine=False)
    places = trial.known.set_index("defect")[["joint", "distance_m"]]
    placed = scored[["defect", "status", "repaired_on"]].join(places, on="defect")
    others = trial.known[trial.known["joint"].isin(placed["joint"]) & ~trial.known["defect"].isin(placed["defect"])]
    every = pd.concat([placed, others[placed.columns].head(_MOST_NEIGHBOURS)], ignore_index=True)
    outlook = forecast_defects(fit, trial.histories, every, None, horizon, seed, refine=False)
    return replace(outlook, defect=outlook.defect[: len(placed)], pattern_of=outlook.pattern_of[: len(placed)])


def score(trial: Trial, models: list[str], settings: RuleSettings, seed: int) -> pd.DataFrame:
    """`coverage` is that of 90% bands with the held-out measurement's error; `p_value` is against the two-run line."""
    scored = trial.scored.sample(min(len(trial.scored), _MOST_DEFECTS), random_state=0)
    runs, actual, ahead = (
        specifications_of(trial.calibration),
        scored["actual_pct"].to_numpy(),
        scored["ahead"].to_numpy(),
    )
    older, newer = by_run(trial.histories, "depth_pct", scored["defect"], runs[-2:]).T
    line = newer + (newer - older) * ahead / years_between(runs[-2].date, runs[-1].date)
    rivals = {"two-run line": line, "two-run line, never falling": line.clip(newer, 100), "no growth": newer}
    found: dict[str, tuple[Floats, float]] = {name: (each - actual, np.nan) for name, each in rivals.items()}

    def judge(name: str, outlook: Outlook, measuring: Floats) -> None:
        chances = _depth_chances(outlook, ahead) @ measuring + 1e-300
        chances /= chances.sum(axis=1, keepdims=True)
        below = (chances * (actual[:, None] > _READINGS_PCT)).sum(axis=1)
        found[name] = chances @ _READINGS_PCT - actual, float(((below > 0.05) & (below < 0.95)).mean())

    horizon = int(ahead.max()) + 1
    for model in models:
        fit = trial._fit(model, settings.installed, seed)
        outlook = _among_their_neighbours(fit, trial, scored, horizon, seed)
        judge(model if fit.converged else f"{model} (not converged)", outlook, trial.measuring)
    listed = trial.histories[trial.histories["defect"].isin(trial.known["defect"])]
    for rule in RULES:
        with suppress(InputError):  # the line lacks what the rule needs
            judge(rule, forecast_by_rule(rule, listed, scored, runs, horizon, settings), _binned(_DEPTHS_PCT, 1.5))
    rows = [
        (
            *(trial.held_out, name, len(e), np.sqrt(np.mean(e**2)), e.mean(), np.mean(e**2), np.mean(np.abs(e) <= 10)),
            *(coverage, randomisation_p(e, line - actual, seed)),
        )
        for name, (e, coverage) in found.items()
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS).sort_values("rmse_pct", kind="stable")


def _newest_run(histories: pd.DataFrame, defects: pd.DataFrame, calibration: xr.Dataset) -> Iterator[Trial]:
    """On the unrepaired defects that the last three runs all list."""
    runs, active = specifications_of(calibration), defects[defects["status"] == "active"]
    reported = by_run(histories, "depth_pct", active["defect"], runs)[:, -3:]
    is_scored = np.isfinite(reported).all(axis=1)
    if len(runs) >= 3 and is_scored.sum() >= _FEWEST_DEFECTS:
        scored = active.assign(actual_pct=reported[:, -1], ahead=years_between(runs[-2].date, runs[-1].date))[is_scored]
        earlier, known = _before(histories, defects, runs[:-1])
        measuring = as_read_by(calibration.isel(run=-1), runs[-1])
        yield Trial(f"run {runs[-1].run}", earlier, known, calibration.isel(run=slice(-1)), scored, measuring)


def _newest_digs(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    digs: pd.DataFrame,
    field_scatter_pct: float,
) -> Iterator[Trial]:
    """On the first digs of defects that the two runs before list. The tools are calibrated afresh without them."""
    every_run = specifications_of(calibration)
    first = digs.dropna(subset=["defect", "depth_pct"]).astype({"defect": "int64"})
    first = first.sort_values(["date", "depth_pct"], ascending=[True, False]).drop_duplicates("defect")
    for count in range(len(every_run), 1, -1):
        runs, ahead = every_run[:count], years_after(first["date"], every_run[:count])
        until = years_between(runs[-1].date, every_run[count].date) if count < len(every_run) else np.inf
        is_listed = np.isfinite(by_run(histories, "depth_pct", first["defect"], runs[-2:])).all(axis=1)
        scored = first[["defect"]].assign(
            actual_pct=first["depth_pct"], ahead=ahead, status="active", repaired_on=pd.NaT
        )
        if len(scored := scored[is_listed & (ahead >= 0) & (ahead < until)]) >= _FEWEST_DEFECTS:
            earlier, known = _before(histories, defects, runs)
            evidence = gather_evidence(
                runs, earlier, known, digs[years_after(digs["date"], runs) < 0], None, field_scatter_pct
            )
            measuring = _binned(_DEPTHS_PCT, np.hypot(field_scatter_pct, 1.0))
            yield Trial(
                f"digs after {runs[-1].run}",
                earlier,
                known,
                calibrate(runs, *evidence, roughly=True),
                scored,
                measuring,
            )
            return


def _before(
    histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    earlier = histories[histories["run"].isin([run.run for run in runs])]
    return earlier, defects[defects["defect"].isin(earlier["defect"][earlier["row"].notna()])]


def _depth_chances(outlook: Outlook, ahead: Floats) -> Floats:
    """Defect by depth, each in its own year."""
    whole, part = ahead.astype(int), (ahead % 1)[:, None]
    before, after = (ndtr(outlook.scores[outlook.pattern_of, year].astype(float)) for year in (whole, whole + 1))
    return -np.diff((1 - part) * before + part * after, append=0.0)
