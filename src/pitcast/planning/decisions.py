"""All of a line's decisions, from the tables of the stages before."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._released import retired
from pitcast.growth.outlook import Outlook
from pitcast.planning import benefit, derating
from pitcast.planning._deadlines import Deadlines, of_pressure
from pitcast.planning._dispositions import dispositions
from pitcast.planning.excavations import with_excavations, with_sources
from pitcast.planning.plan import _schedule
from pitcast.register._strength import together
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


def _decide(
    deadlines: Deadlines, readings: pd.DataFrame, risks: _Risks, policy: Policy
) -> tuple[Decisions, pd.DataFrame]:
    """The decisions, and the dispositions of the `readings`."""
    demands = deadlines.demands()
    governing = deadlines.rows[deadlines.rows["governs"]]
    tables = (risks.reliability, risks.shares, policy.limits)
    plan = _schedule(demands, governing, *tables, policy.newest, policy.today, policy.settings.period)
    lengths = governing[["defect", "group_length_mm"]].rename(columns={"group_length_mm": "length_mm"})
    plan = with_sources(with_excavations(plan, risks.joints), _source_rows(readings, plan), lengths)
    by_criteria = _pressures_by_criteria(deadlines, _due_within_a_year(plan, policy)["joint"], policy)
    return _completed(plan, by_criteria, risks, policy), dispositions(readings, deadlines, demands, plan)


def _source_rows(readings: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    """The deepest record of each planned defect in each run, dig and sensor."""
    own = readings[readings["defect"].isin(plan["defect"]) & readings["counts"]]
    own = own[own["is_last"] | (own["source"] == "tool")]
    own = own.sort_values(["measured_on", "depth_pct"], ascending=[True, False], kind="stable")
    own = own.drop_duplicates(["defect", "source", "measured_on"])
    return own.assign(run=own["run"].mask(own["source"] == "field", "digs"))


def _due_within_a_year(plan: pd.DataFrame, policy: Policy) -> pd.DataFrame:
    return plan[pd.to_datetime(plan["dig_by"]) < pd.Timestamp(policy.today + timedelta(days=365))]


def _days_to_wait(policy: Policy) -> float:
    """From the newest run to a year from today."""
    return (years_between(policy.newest, policy.today) + 1) * DAYS_PER_YEAR


def _pressures_by_criteria(deadlines: Deadlines, joints: pd.Series, policy: Policy) -> pd.Series:
    """At the sizes of a year from today. A joint may occur several times."""
    days = _days_to_wait(policy)
    rows = deadlines.rows[deadlines.rows["joint"].isin(joints)]
    members = deadlines.members[deadlines.members["group"].isin(rows["group"])]
    groups = together(deadlines.ageing.alone(members, days), deadlines.ageing.model, ("criteria_depth_pct",))
    on_joints = members[["group", "joint"]].drop_duplicates().join(groups.drop(columns="joint"), on="group")
    return pd.concat(
        [
            rows.groupby("joint")["pressure_mpa"].max(),
            derating.by_criteria(deadlines.ageing.alone(rows, days).assign(is_repaired=False), policy.criteria, days),
            derating.by_criteria(on_joints.assign(is_repaired=False), of_pressure(policy.criteria), days),
        ]
    ).loc[lambda limits: limits.index.isin(joints)]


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
    unlisted = risks.population.query("deeper_than_pct == 80").groupby("year")["unlisted_mean"].sum().to_numpy()
    cap_years = settings.longest_interval or benefit.LONGEST_INTERVAL[policy.product]
    length_m = risks.joints["length_m"].sum()
    return Decisions(
        plan, risk, budget, benefit.next_inspection(risk, unlisted, length_m, settings.line_target, cap_years, *dates)
    )


def _acceptable_mpa(plan: pd.DataFrame, by_criteria: pd.Series, risks: _Risks, policy: Policy) -> pd.Series:
    """Null where no pressure would do. A joint that is not due within the year is acceptable as it is."""
    due = _due_within_a_year(plan, policy)
    limits = [policy.limits["pressure_mpa"].reindex(plan["joint"]), by_criteria]
    year = min(int(np.ceil(years_between(policy.newest, policy.today) + 1)), int(risks.reliability["year"].max()))
    units = derating.telling_units(risks.units[risks.units["joint"].isin(due["joint"])], risks.shares, year)
    for segment, own in due.groupby("segment"):
        outlook, conditions = risks.of_segment(str(segment))
        some = units[units["joint"].isin(own["joint"]) & units["defect"].isin(outlook.defect)]
        with notes.collect():  # the reliability stage has said it all
            limits.append(derating.by_targets(some, outlook, conditions, policy.limits, year, risks.seed))
    least = plan["joint"].map(pd.concat(limits).groupby(level=0).min()).astype(float)
    return least.where(least > 0)


__getattr__ = retired(__name__)
