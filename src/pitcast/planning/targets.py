"""The year in which each joint first passes a reliability target."""

import numpy as np
import pandas as pd

from pitcast._in_words import about, against_target
from pitcast.arrays import Floats
from pitcast.reliability.rollup import _annual, _of_joints

_WORDS = {"small_leak": "a small leak", "burst": "a burst"}
_TOO_LIKELY_TODAY = 0.05
"""Yearly rates are given survival, so they can be small for a joint that is likely to fail at once. Past this chance it
is due whatever they are."""


def _yearly_rates(cumulative: Floats) -> Floats:
    """By joint: the chances of a small leak and of a burst in each year from the first, given survival."""
    annual = np.nan_to_num(_annual(cumulative, is_joint=True)[:, 1:], nan=1.0)
    return np.stack([annual[..., 0], annual[..., 1] + annual[..., 2]], axis=-1)


def passing_targets(reliability: pd.DataFrame, targets: pd.DataFrame, period: int = 10) -> pd.DataFrame:
    """By `joint`: `year` (NaN if it never does), `reason`, and `risk`, the chance of failing within `period`.

    `targets` has `small_leak` and `burst` by joint. The chance of not holding the pressure today is no
    part of any year's rate. `from_corrosion` counts, which under the default burst model is the whole probability.
    """
    if not (reliability["level"] == "joint").any():
        return pd.DataFrame({"year": 0.0, "reason": "", "risk": 0.0}, index=pd.Index([], dtype="str", name="joint"))
    names, cumulative = _of_joints(reliability)
    names = names.rename("joint")
    years = cumulative.shape[1]
    rates = _yearly_rates(cumulative)
    limits = targets.loc[names, list(_WORDS)].to_numpy()
    excess = rates / limits[:, None]
    is_over = excess.max(axis=2) > 1
    each, year = np.arange(len(names)), is_over.argmax(axis=1)
    mode = excess[each, year].argmax(axis=1)
    due = np.flatnonzero(is_over.any(axis=1))
    words = np.array(list(_WORDS.values()))[mode]
    reasons = [
        f"Chance of {what} in year {when + 1} is {against_target(rate, limit)}"
        for what, when, rate, limit in zip(
            words[due], year[due], rates[each, year, mode][due], limits[each, mode][due], strict=True
        )
    ]
    passed = pd.DataFrame(
        {
            "year": pd.Series(year[due] + 1.0, names[due]),
            "reason": pd.Series(reasons, names[due], dtype="str"),
            "risk": pd.Series(cumulative[:, min(period, years - 1), -1], names),
        },
        index=names,
    )
    today = cumulative[:, 0, -1]
    is_doubted = (today > np.maximum(limits[:, 1], _TOO_LIKELY_TODAY)) & (passed["year"] != 1)
    passed.loc[is_doubted, "year"] = 1.0
    passed.loc[is_doubted, "reason"] = [
        f"Chance of not holding the pressure today is {about(chance)}. Confirm the pressure that it has held, or dig"
        for chance in today[is_doubted]
    ]
    return passed
