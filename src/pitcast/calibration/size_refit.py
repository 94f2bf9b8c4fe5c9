"""Refits P_ID and the length errors on the user's own digs, and judges the fit (the sizing thesis, section 3.3)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import chi2

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.calibration.size_errors import PUBLISHED, SizeErrors, p_id

FEWEST_OF_EACH_TYPE = 30
_FOLDS, _GROUPS = 5, 10
_PRIOR_SD = 30.0
"""Round the published coefficients: too wide to matter, but it keeps them finite if spacing parts the types."""


def fit_p_id(spacing_over_wall: Floats, is_type_one: Flags) -> tuple[float, float]:
    design = np.column_stack([np.ones(len(is_type_one)), np.log(spacing_over_wall.clip(min=1e-6))])

    def cost(at: Floats) -> tuple[float, Floats]:
        odds, pull = design @ at, (at - PUBLISHED.coefficients) / _PRIOR_SD
        value = np.logaddexp(0, odds).sum() - odds @ is_type_one + pull @ pull / 2
        return value, design.T @ (expit(odds) - is_type_one) + pull / _PRIOR_SD

    return tuple(minimize(cost, PUBLISHED.coefficients, jac=True).x.tolist())


def hosmer_lemeshow(chance: Floats, is_type_one: Flags) -> tuple[float, float]:
    """The statistic and its p-value, over ten groups of about one size; equal chances stay together."""
    group = pd.qcut(pd.Series(chance).rank(), _GROUPS, labels=False, duplicates="drop").fillna(0).to_numpy(int)
    count, seen, expected = (np.bincount(group, values)[np.unique(group)] for values in (None, is_type_one, chance))
    statistic = float(((seen - expected) ** 2 / (expected * (1 - expected / count) + 1e-12)).sum())
    return statistic, float(chi2.sf(statistic, max(len(count) - 2, 1)))


def youden_threshold(chance: Floats, is_type_one: Flags) -> float:
    """The P_ID from which to call Type I, so that sensitivity plus specificity is greatest."""
    thresholds, place = np.unique(chance, return_inverse=True)
    called = [np.bincount(place, which)[::-1].cumsum()[::-1] / which.sum() for which in (is_type_one, ~is_type_one)]
    return float(thresholds[np.argmax(called[0] - called[1])])


def held_out_chances(spacing_over_wall: Floats, is_type_one: Flags) -> Floats:
    """Each dig's P_ID from a fit without its fold. The folds are stratified by type and spacing."""
    fold = np.argsort(np.lexsort((spacing_over_wall, is_type_one))) % _FOLDS
    chance = np.empty(len(fold))
    for held in (fold == each for each in range(_FOLDS)):
        chance[held] = p_id(spacing_over_wall[held], fit_p_id(spacing_over_wall[~held], is_type_one[~held]))
    return chance


def refit_size_errors(digs: pd.DataFrame) -> tuple[SizeErrors, pd.DataFrame]:
    """The published values, with each part replaced that has enough digs; and a table of what is used and why."""
    digs = digs[digs["type"].notna() & (digs["reported_length_mm"] > 0) & (digs["length_mm"] > 0)]
    spacing, is_type_one = digs["spacing_over_wall"].to_numpy(), (digs["type"] == "I").to_numpy()
    errors, judged, basis = PUBLISHED, {}, "published"
    if min(is_type_one.sum(), (~is_type_one).sum()) >= FEWEST_OF_EACH_TYPE:
        refitted, held_out = fit_p_id(spacing, is_type_one), held_out_chances(spacing, is_type_one)
        chance = p_id(spacing, refitted)
        judged = dict(zip(("hosmer_lemeshow", "hosmer_lemeshow_p"), hosmer_lemeshow(chance, is_type_one), strict=True))
        judged["youden_threshold"] = youden_threshold(chance, is_type_one)
        judged["held_out_accuracy"] = float(((held_out >= judged["youden_threshold"]) == is_type_one).mean())
        judged["held_out_brier"] = float(((held_out - is_type_one) ** 2).mean())
        judged["published_brier"] = float(((p_id(spacing) - is_type_one) ** 2).mean())
        if judged["held_out_brier"] < judged["published_brier"]:
            errors, basis = replace(errors, coefficients=refitted), "digs"
        if basis == "digs" and judged["hosmer_lemeshow_p"] < 0.05:
            notes.warn("P_ID refitted on the digs predicts better than the published one, but fails Hosmer-Lemeshow.")
    rows = [
        (f"p_id_{name}", value, basis, len(digs))
        for name, value in zip(("intercept", "slope"), errors.coefficients, strict=True)
    ]
    rows += [(name, value, "digs", len(digs)) for name, value in judged.items()]
    log_ratio, kind = (
        np.log(digs["length_mm"] / digs["reported_length_mm"]),
        digs["kind"].where(is_type_one, "type_two"),
    )
    ratios = dict(errors.length_ratios)
    for name in ratios:
        own = log_ratio[kind == name]
        if is_enough := len(own) >= FEWEST_OF_EACH_TYPE:
            mean = float(np.exp(own.mean() + own.var() / 2))
            ratios[name] = mean, mean * float(np.sqrt(np.expm1(own.var())))
        for moment, value in zip(("mean", "sd"), ratios[name], strict=True):
            rows.append((f"{name}_length_ratio_{moment}", value, "digs" if is_enough else "published", len(own)))
    return replace(errors, length_ratios=ratios), pd.DataFrame(rows, columns=["quantity", "value", "basis", "digs"])
