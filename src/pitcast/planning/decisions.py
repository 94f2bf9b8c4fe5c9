"""What follows from a plan: the pressure at which each joint could wait, the risk, and the next inspection."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._released import retired
from pitcast.arrays import Floats
from pitcast.growth.outlook import Outlook
from pitcast.planning import benefit, derating
from pitcast.planning.targets import passing_targets
from pitcast.reliability.conditions import Conditions
from pitcast.study.criteria import Criterion
from pitcast.study.settings import Plan
from pitcast.units import DAYS_PER_YEAR, years_between


@dataclass(frozen=True)
class Policy:
    limits: pd.DataFrame
    """By joint: `segment`, `pressure_mpa`, `maop_mpa`, `design_factor`, and the targets `small_leak` and `burst`."""
    criteria: list[Criterion]
    settings: Plan
    product: str
    newest: date
    today: date


@dataclass(frozen=True)
class Decisions:
    plan: pd.DataFrame
    risk: pd.DataFrame
    budget: pd.DataFrame
    inspection: pd.DataFrame


@dataclass(frozen=True)
class _Risks:
    """What the reliability stage found, and what it takes to work that out again at another pressure."""

    reliability: pd.DataFrame
    shares: pd.DataFrame
    joints: pd.DataFrame
    population: pd.DataFrame
    units: pd.DataFrame
    of_segment: Callable[[str], tuple[Outlook, Conditions]]
    seed: int
    threads: int = 1


def _due_within_a_year(plan: pd.DataFrame, policy: Policy) -> pd.DataFrame:
    return plan[pd.to_datetime(plan["dig_by"]) < pd.Timestamp(policy.today + timedelta(days=365))]


def _days_to_wait(policy: Policy) -> float:
    """From the newest run to a year from today."""
    return (years_between(policy.newest, policy.today) + 1) * DAYS_PER_YEAR


def _year_to_wait(policy: Policy, risks: _Risks) -> int:
    return min(int(np.ceil(years_between(policy.newest, policy.today) + 1)), int(risks.reliability["year"].max()))


def _unlisted_failures(risks: _Risks) -> Floats:
    """By year: the pits that are expected to be over 80% deep and in no listing."""
    return risks.population.query("deeper_than_pct == 80").groupby("year")["unlisted_mean"].sum().to_numpy()


def _completed(plan: pd.DataFrame, by_criteria: pd.Series, risks: _Risks, policy: Policy) -> Decisions:
    settings = policy.settings
    dates = (policy.newest, policy.today)
    plan = plan.assign(acceptable_mpa=_acceptable_mpa(plan, by_criteria, risks, policy))
    risk = benefit.risk_with_plan(plan, risks.reliability, *dates)
    budget = benefit.best_digs(plan, risks.reliability, settings.period, settings.budget)
    if (budget["required"] & ~budget["in_budget"]).any():
        notes.warn(
            f"The criteria demand {budget['required'].sum()} digs, which is more than the budget of {settings.budget}."
        )
    unlisted = _unlisted_failures(risks)
    cap_years = settings.longest_interval or benefit.LONGEST_INTERVAL[policy.product]
    length_m = risks.joints["length_m"].sum()
    return Decisions(
        plan, risk, budget, benefit.next_inspection(risk, unlisted, length_m, settings.line_target, cap_years, *dates)
    )


def _acceptable_mpa(plan: pd.DataFrame, by_criteria: pd.Series, risks: _Risks, policy: Policy) -> pd.Series:
    """Null where no pressure would do. A joint that is not due within the year is acceptable as it is."""
    due = _due_within_a_year(plan, policy)
    limits = [policy.limits["pressure_mpa"].reindex(plan["joint"]), by_criteria]
    ceilings_mpa = by_criteria.groupby(level=0).min().dropna()
    year = _year_to_wait(policy, risks)
    units = derating.telling_units(risks.units[risks.units["joint"].isin(due["joint"])], risks.shares, year)
    of_due = risks.reliability[risks.reliability["id"].isin(due["joint"])]
    is_fine_now = ~(passing_targets(of_due, policy.limits)["year"] <= year)
    for segment, own in due.groupby("segment"):
        outlook, conditions = risks.of_segment(str(segment))
        some = units[units["joint"].isin(own["joint"]) & units["defect"].isin(outlook.defect)]
        with notes.collect():  # the reliability stage has said it all
            found = derating._by_targets_under(
                ceilings_mpa, some, outlook, conditions, policy.limits, year, risks.seed, is_fine_now
            )
        limits.append(found)
    least = plan["joint"].map(pd.concat(limits).groupby(level=0).min()).astype(float)
    return least.where(least > 0)


__getattr__ = retired(__name__)
