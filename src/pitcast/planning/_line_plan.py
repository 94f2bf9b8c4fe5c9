"""All of a line's decisions, from the register and the tables of the stages before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.planning import benefit, derating
from pitcast.planning._consequence import segments_table
from pitcast.planning._costs import Losses
from pitcast.planning._deadlines import Ageing, Deadlines, of_pressure
from pitcast.planning._discovery import from_earlier_discoveries
from pitcast.planning._dispositions import dispositions
from pitcast.planning._judgements import Judged
from pitcast.planning._kilometres import Kilometres
from pitcast.planning._pressure_cuts import pressure_cuts
from pitcast.planning._referrals import referrals
from pitcast.planning._wording import rules_table
from pitcast.planning.decisions import (
    Decisions,
    Policy,
    _completed,
    _days_to_wait,
    _due_within_a_year,
    _Risks,
    _unlisted_failures,
    _year_to_wait,
)
from pitcast.planning.excavations import with_excavations, with_sources
from pitcast.planning.plan import _schedule
from pitcast.study._policy import Judgement
from pitcast.study._rules import RuleSet


@dataclass(frozen=True)
class Terms:
    """What the study says of the rules."""

    rules: Sequence[RuleSet]
    today: date
    newest_run: str
    discoveries: Mapping[str, date] = field(default_factory=dict)
    """By run, where they are stated."""
    judgements: Sequence[Judgement] = ()
    weak_seam: bool = False

    @classmethod
    def of(
        cls,
        rules: list[dict[str, Any]],
        today: str,
        discoveries: dict[str, str],
        judgements: list[dict[str, Any]],
        **others: Any,
    ) -> Self:
        """From plain values."""
        return cls(
            rules=[RuleSet(**each) for each in rules],
            today=date.fromisoformat(today),
            discoveries={run: date.fromisoformat(day) for run, day in discoveries.items()},
            judgements=[Judgement(**each) for each in judgements],
            **others,
        )


@dataclass(frozen=True)
class Ruling:
    """What the rules and the engineer's judgements demand. It needs no probabilities."""

    register: pd.DataFrame
    readings: pd.DataFrame
    ageing: Ageing
    terms: Terms

    @cached_property
    def judged(self) -> Judged:
        return Judged(self.terms.judgements, self.readings, self.register)

    @cached_property
    def deadlines(self) -> Deadlines:
        terms = self.terms
        criteria = [criterion for each in terms.rules for criterion in each.criteria]
        accepted = self.judged.acceptances["item"].tolist()
        return Deadlines(
            self.register, criteria, self.ageing, terms.today, terms.discoveries.get(terms.newest_run), accepted
        )

    @cached_property
    def demands(self) -> pd.DataFrame:
        terms = self.terms
        earlier = {run: day for run, day in terms.discoveries.items() if run != terms.newest_run}
        by_criteria = from_earlier_discoveries(self.deadlines.demands(), self.deadlines, self.readings, earlier)
        marked = self.judged.demands(terms.rules, self.deadlines.days_to_discovery)
        return pd.concat([by_criteria, marked], ignore_index=True) if len(marked) else by_criteria

    def tables(self, plan: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """By name: those that account for the plan."""
        deadlines = self.deadlines
        terms = self.terms
        return {
            "dispositions": dispositions(self.readings, deadlines, self.demands, plan),
            "judgements": self.judged.table(deadlines, self.demands, plan),
            "referrals": referrals(deadlines, plan, self.judged.acceptances, terms.weak_seam),
            "pressure_cuts": pressure_cuts(deadlines, self.demands, terms.rules, terms.weak_seam),
        }


def decide_line(
    ruling: Ruling, risks: _Risks, policy: Policy, inspection_cost: float | None
) -> dict[str, pd.DataFrame]:
    """Every table of the stage, by name. The policy's `limits` are those of `with_consequences`, with the costs."""
    limits = policy.limits
    kilometres = Kilometres.of(risks.reliability, limits, policy.settings.period)
    plan = _planned(ruling, risks, policy)
    if len(further := kilometres.further_digs(_dug_in(plan, ruling))):
        plan = _planned(ruling, risks, policy, further)
    rows = ruling.deadlines.rows
    lengths = rows.loc[rows["governs"], ["defect", "group_length_mm"]].rename(columns={"group_length_mm": "length_mm"})
    plan = with_sources(with_excavations(plan, risks.joints), _source_rows(ruling.readings, plan), lengths)
    waiting = _due_within_a_year(plan, policy)["joint"]
    dug_in = _dug_in(plan, ruling)
    targets = kilometres.targets_while_waiting(waiting, dug_in, _year_to_wait(policy, risks))
    longest_years, citation = _longest_interval(ruling.terms.rules, policy)
    settings = policy.settings.model_copy(update={"longest_interval": longest_years})
    tightened = replace(policy, limits=limits.assign(**targets), settings=settings)
    decisions = _completed(plan, _settings_by_criteria(ruling, waiting, policy), risks, tightened)
    return {
        **vars(_with_local_figures(decisions, limits, citation)),
        **ruling.tables(plan),
        **_cost_tables(plan, risks, tightened, inspection_cost),
        "rules": rules_table(ruling.terms.rules, limits["location_class"].unique().tolist()),
        "segments": segments_table(limits),
        "kilometres": kilometres.table(dug_in),
    }


def _planned(ruling: Ruling, risks: _Risks, policy: Policy, further: pd.DataFrame | None = None) -> pd.DataFrame:
    deadlines = ruling.deadlines
    governing = deadlines.rows[deadlines.rows["governs"]]
    tables = (risks.reliability, risks.shares, policy.limits)
    dates = (policy.newest, policy.today)
    return _schedule(
        ruling.demands, governing, *tables, *dates, policy.settings.period, deadlines.days_to_discovery, further
    )


def _due_days(plan: pd.DataFrame, newest: date) -> pd.Series:
    return (pd.to_datetime(plan["dig_by"]) - pd.Timestamp(newest)).dt.days.set_axis(plan["joint"])


def _dug_in(plan: pd.DataFrame, ruling: Ruling) -> pd.Series:
    """By joint: the last year in which it can fail. No dig can be asked for before discovery."""
    days = _due_days(plan, ruling.ageing.newest)
    return benefit._years_until(days.where(days > ruling.deadlines.days_to_discovery, 0))


def _source_rows(readings: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    """The deepest record of each planned defect in each run, dig and sensor."""
    own = readings[readings["defect"].isin(plan["defect"]) & readings["counts"]]
    own = own[own["is_last"] | (own["source"] == "tool")]
    own = own.sort_values(["measured_on", "depth_pct"], ascending=[True, False], kind="stable")
    own = own.drop_duplicates(["defect", "source", "measured_on"])
    return own.assign(run=own["run"].mask(own["source"] == "field", "digs"))


def _settings_by_criteria(ruling: Ruling, joints: pd.Series, policy: Policy) -> pd.Series:
    """The stated pressure at which the criteria would let each joint wait, at the sizes of a year from today.

    A joint may occur several times.
    """
    deadlines = ruling.deadlines
    days = _days_to_wait(policy)
    from_discovery = days - deadlines.days_to_discovery
    rows = deadlines.rows[deadlines.rows["joint"].isin(joints)]
    members = deadlines.members[deadlines.members["group"].isin(rows["group"])]
    groups = ruling.ageing.in_groups(members, days)
    on_joints = members[["group", "joint"]].drop_duplicates().join(groups.drop(columns="joint"), on="group")
    alone = ruling.ageing.alone(rows, days)
    at_joints_mpa = pd.concat(
        [
            rows.groupby("joint")["pressure_mpa"].max(),
            derating.by_criteria(alone.assign(is_repaired=False), policy.criteria, from_discovery),
            derating.by_criteria(on_joints.assign(is_repaired=False), of_pressure(policy.criteria), from_discovery),
        ]
    ).loc[lambda limits: limits.index.isin(joints)]
    head_mpa = rows.groupby("joint")["head_mpa"].max().reindex(at_joints_mpa.index)
    settings_mpa = (at_joints_mpa - head_mpa).where(at_joints_mpa > 0, 0.0)
    marked = ruling.demands["joint"][ruling.demands["of_feature"] == "marked"]
    return pd.concat([settings_mpa, pd.Series(0.0, marked)])


def _longest_interval(rules: Sequence[RuleSet], policy: Policy) -> tuple[float, str]:
    """In years, with the paragraph that sets it, if one does."""
    own_years = policy.settings.longest_interval
    strictest = min((each.reassessment for each in rules if each.reassessment), key=lambda one: one.years, default=None)
    if strictest is None:
        return own_years or benefit.LONGEST_INTERVAL[policy.product], ""
    if own_years and own_years > strictest.years:
        notes.warn(
            f"plan.longest_interval: {own_years:g} years is more than the {strictest.years:g} of "
            f"{strictest._cited or 'the rules'}. It is used all the same."
        )
    return (own_years, "") if own_years else (strictest.years, strictest._cited)


def _with_local_figures(decisions: Decisions, limits: pd.DataFrame, citation: str) -> Decisions:
    plan = decisions.plan
    of_joint = limits.reindex(plan["joint"]).set_axis(plan.index)
    plan = plan.assign(
        acceptable_at_joint_mpa=plan["acceptable_mpa"] + of_joint["head_mpa"].fillna(0.0),
        pressure_mpa=of_joint["pressure_mpa"] + of_joint["head_mpa"],
        impact_radius_m=of_joint["impact_radius_m"],
    )
    reason = decisions.inspection["reason"]
    is_by_rule = reason.str.startswith("The longest interval") & bool(citation)
    inspection = decisions.inspection.assign(reason=reason.mask(is_by_rule, reason + f" [{citation}]"))
    return replace(decisions, plan=plan, inspection=inspection)


def _cost_tables(
    plan: pd.DataFrame, risks: _Risks, policy: Policy, inspection_cost: float | None
) -> dict[str, pd.DataFrame]:
    """They have no rows unless the study gives costs. A pit in no listing that passes 80% counts as a leak."""
    limits = policy.limits.fillna(dict.fromkeys(("cost_dig", "cost_leak", "cost_rupture"), 1.0))
    losses = Losses.of(risks.reliability, limits, _due_days(plan, policy.newest))
    unlisted_cost = _unlisted_failures(risks) * np.average(limits["cost_leak"], weights=limits["length_m"] + 1e-9)
    tables = {
        "dig_values": losses.dig_values(policy.settings.period),
        "costs": losses.by_interval(inspection_cost or 0.0, unlisted_cost, policy.settings.longest_interval or 0.0),
    }
    return {name: table[:0] if inspection_cost is None else table for name, table in tables.items()}
