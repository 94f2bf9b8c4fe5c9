"""The pressure at which a joint that is due could wait a year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast.growth.outlook import Outlook
from pitcast.planning._conditions import Anomalies
from pitcast.planning.targets import passing_targets
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.joints import segment_risk
from pitcast.study.criteria import Criterion
from pitcast.study.settings import Reliability

_STEPS = np.array([1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3])
"""Shares of the operating pressure."""
_CLEARLY_UNDER = 3.0
_CLEARLY_OVER = 1.5
"""A rough chance that is this many times under or over its target is taken to be on the same side as the full one. The
log of their ratio scatters by 0.3 on simulated joints. To err in the second only lowers a pressure, so it is nearer."""


def by_criteria(anomalies: pd.DataFrame, criteria: list[Criterion], within_days: float) -> pd.Series:
    """By `joint`: the greatest pressure that meets no criterion due by then; 0 where none would do."""
    unrepaired = anomalies[~anomalies["is_repaired"]]
    fixed = [each for each in criteria if not each.schedule and (each.within_days < within_days or each.as_it_grows)]
    rows = Anomalies(unrepaired)
    limits = [rows.limits_mpa(each) for each in fixed]
    limits += [rows.limits_of_schedule_mpa(each, within_days) for each in criteria if each.schedule]
    least_mpa = np.fmin.reduce([np.full(len(unrepaired), np.inf), *limits])
    return pd.Series(least_mpa, unrepaired.index).groupby(unrepaired["joint"]).min()


def telling_units(units: pd.DataFrame, shares: pd.DataFrame, year: int) -> pd.DataFrame:
    """Without the defects that together make less than a thousandth of their joint's chance by that year."""
    own = shares[shares["year"] == year]
    own = own[own["defect"].isin(units["defect"])].sort_values("share", kind="stable")
    return units[units["defect"].isin(own["defect"][~(own.groupby("joint")["share"].cumsum() < 1e-3)])]


def by_targets(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, targets: pd.DataFrame, year: int, seed: int
) -> pd.Series:
    """By `joint`: the first step down at which it passes no target up to `year`; 0 if there is none."""
    ceilings_mpa = pd.Series(np.inf, units["joint"].unique())
    return _by_targets_under(ceilings_mpa, units, outlook, conditions, targets, year, seed)


def _by_targets_under(
    ceilings_mpa: pd.Series,
    units: pd.DataFrame,
    outlook: Outlook,
    conditions: Conditions,
    targets: pd.DataFrame,
    year: int,
    seed: int,
    is_fine_now: pd.Series | None = None,
) -> pd.Series:
    """As `by_targets`, for joints that something else keeps under `ceilings_mpa`: no step is tried above the one that
    reaches that. The chance falls with the pressure, so each joint's steps are searched by bisection.

    `is_fine_now` is, by joint, what the reliability stage found at the operating pressure, which is not tried again.
    """
    outlook = replace(outlook, scores=outlook.scores[:, : year + 1])
    settings = conditions.settings.model_copy(update={"method": Reliability().method})
    steps_mpa = conditions.pressure_mpa * _STEPS
    ceilings_mpa = ceilings_mpa.reindex(units["joint"].unique(), fill_value=np.inf)
    no_step = len(steps_mpa)
    # Each joint's answer lies between these two places among the steps.
    first = pd.Series((steps_mpa[1:] >= ceilings_mpa.to_numpy()[:, None]).sum(axis=1), ceilings_mpa.index)
    first = first.where(ceilings_mpa > 0, no_step)
    last = pd.Series(no_step, ceilings_mpa.index)
    if is_fine_now is not None:
        is_fine = is_fine_now.reindex(first.index, fill_value=False)
        last = first.where(is_fine, last)
        first = first.where(is_fine, first.clip(lower=1))
    tried = first.copy()  # the highest step most often serves
    while (is_open := first < last).any():
        for step, joints in tried[is_open].groupby(tried[is_open]).groups.items():
            lowered = replace(conditions, pressure_mpa=steps_mpa[step], settings=settings)
            is_fine = _meets_targets(units[units["joint"].isin(joints)], outlook, lowered, targets, seed)
            last[is_fine.index[is_fine]] = step
            first[is_fine.index[~is_fine]] = step + 1
        tried = (first + last) // 2
    return pd.Series(np.append(steps_mpa, 0.0)[last], last.index)


def _meets_targets(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, targets: pd.DataFrame, seed: int
) -> pd.Series:
    """By `joint`. A severe joint gets its full count of points only where an eighth of them leaves it in doubt."""

    def chances(of_units: pd.DataFrame) -> pd.DataFrame:
        return segment_risk(of_units, outlook, conditions, seed).joints.assign(level="joint")

    def meets(found: pd.DataFrame, factor: float = 1.0) -> pd.Series:
        scaled = found.assign(from_corrosion=(factor * found["from_corrosion"]).clip(upper=1))
        return passing_targets(scaled, targets)["year"].isna()

    rough = chances(units.assign(is_close=False))
    is_fine = meets(rough)
    is_clear = meets(rough, _CLEARLY_UNDER) | ~meets(rough, 1 / _CLEARLY_OVER)
    doubtful = units[units["is_close"] & units["joint"].isin(is_clear.index[~is_clear])]
    if len(doubtful):
        is_fine.update(meets(chances(doubtful)))
    return is_fine
