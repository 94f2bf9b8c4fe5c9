"""When the criteria want each row of the register dug: as it is today, or before it grows to be immediate."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast.arrays import Flags, Floats, Ints
from pitcast.burst.models import _safe_share
from pitcast.growth._deepening import Deepening
from pitcast.planning._conditions import Anomalies
from pitcast.planning._wording import condition, with_citations
from pitcast.planning.criteria import _most_urgent
from pitcast.register._other_methods import Methods
from pitcast.register._strength import PRESSURE_AT, each_alone, interacting, together
from pitcast.study.criteria import Criterion
from pitcast.units import DAYS_PER_YEAR

QUERY_WITHIN_DAYS = 365
"""A query that meets no criterion is to be settled within a year of the newest run."""
BY_RULE = ("immediate", "scheduled")
"""The bases whose deadlines count from discovery."""
_MET = ["within_days", "reason", "citation", "of_feature"]
_DEMAND = ["item", *_MET, "basis", "is_group"]
_OF_ITS_DEFECT = ["maop_mpa", "head_mpa", "location_class", "hca", "design_factor"]
_OF_ITS_DEFECT += ["profile_depth_share", "profile_length_share"]
_STRETCHES_A_ROUND = 20_000
_MOST_DAYS_A_ROUND = 20
"""So few take no longer than pandas' cost for a round. With 20 days in each, three rounds find a day in 20 years."""
_OnDay = Callable[[pd.Index, Floats], pd.DataFrame]
"""A row for each label, which may come several times, as it is on the day beside it."""


@dataclass(frozen=True)
class Ageing:
    """The register's rows on any day. Days count from the newest run."""

    deepening: Deepening
    length_rates_mm: Mapping[str, float]
    """A year, by segment."""
    model: str
    newest: date
    methods: Methods = field(default_factory=Methods)

    def alone(self, rows: pd.DataFrame, days: Floats | float) -> pd.DataFrame:
        """Each grows from the day on which it was measured."""
        since = ((rows["measured_on"] - pd.Timestamp(self.newest)).dt.days / DAYS_PER_YEAR).to_numpy()
        until = np.maximum(days / DAYS_PER_YEAR, since)
        rate_mm = rows["segment"].map(self.length_rates_mm).astype(float).where(rows["grows"], 0.0).to_numpy()
        deeper_pct = self.deepening.between(rows["defect"], since, until)
        return self.as_measured(rows, deeper_pct, rate_mm * (until - since))

    def as_measured(
        self, rows: pd.DataFrame, deeper_pct: Floats | float = 0.0, longer_mm: Floats | float = 0.0
    ) -> pd.DataFrame:
        return self._with_safe_share(self.methods.of_rows(each_alone(rows, self.model, deeper_pct, longer_mm)))

    def in_groups(
        self, members: pd.DataFrame, days: Floats | float, depths: tuple[str, ...] = ("criteria_depth_pct",)
    ) -> pd.DataFrame:
        """By `group`. It is accepted only if all of its members are."""
        grown = self.alone(members, days)
        groups = self.methods.of_groups(together(grown, self.model, depths), grown)
        is_accepted = grown["is_accepted"].groupby(grown["group"].astype("int64")).all()
        return self._with_safe_share(groups).assign(is_accepted=is_accepted)

    def _with_safe_share(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(safe_share=_safe_share(self.model, rows["design_factor"].to_numpy()))


def assessed_rows(register: pd.DataFrame) -> pd.DataFrame:
    """Whatever is current and can fail, and whatever raises a query."""
    is_assessed = register["is_current"] | register["query"].notna()
    return register[is_assessed & register["can_fail"] & (register["kind"] != "group")]


def of_pressure(criteria: list[Criterion]) -> list[Criterion]:
    """Those that a group can meet though none of its members does."""
    of_loss = [each for each in criteria if each.feature in ("metal_loss", "corrosion", "stress_riser")]
    return [each for each in of_loss if each.burst_at_most or each.safe_at_most or each.schedule]


@dataclass(frozen=True)
class Deadlines:
    register: pd.DataFrame
    criteria: list[Criterion]
    ageing: Ageing
    today: date
    discovered_on: date | None = None
    """Of the newest run."""
    accepted: Collection[int] = ()
    """The labels of the register's rows that an engineer has accepted."""

    @cached_property
    def rows(self) -> pd.DataFrame:
        rows = assessed_rows(self.register)
        return rows.assign(is_accepted=rows.index.isin(self.accepted))

    @cached_property
    def members(self) -> pd.DataFrame:
        return interacting(self.rows)

    @property
    def days_to_today(self) -> int:
        return (self.today - self.ageing.newest).days

    @property
    def days_to_discovery(self) -> int:
        return ((self.discovered_on or self.ageing.newest) - self.ageing.newest).days

    def demands(self) -> pd.DataFrame:
        """The register's rows that are due, each with its label as `item`, and `within_days` of the newest run,
        `basis`, `reason`, `citation` and `is_group`. A row may be due for several reasons; a group's demand falls on
        every member."""
        found = pd.concat([self._alone(), self._in_groups(), self._queries()], ignore_index=True)
        texts = dict.fromkeys(("reason", "citation"), "str")
        found = found.astype({"item": "int64", "within_days": "int64", "is_group": bool, **texts})
        demands = self.rows.loc[found["item"]].reset_index(drop=True).join(found)
        of_group = self.register[self.register["kind"] == "group"].set_index("group").reindex(demands["group"])
        for pressure in PRESSURE_AT.values():
            demands[pressure] = demands[pressure].mask(demands["is_group"], of_group[pressure].to_numpy())
        # A reading that a later one contradicts is not what the criteria go by, but it is as urgent to settle.
        may_be_no_loss = ~demands["governs"] & (demands["of_feature"] == "metal_loss")
        is_doubted = (~demands["is_current"] | may_be_no_loss) & (demands["basis"] != "query")
        is_settled = is_doubted & demands["earns_credit"] & (demands["within_days"] > 0)
        reason = with_citations(demands["reason"], demands["citation"])
        if_it_holds = "Query: " + _lowered(demands["query"]) + ". If that reading holds, " + _lowered(reason)
        days = demands["within_days"]
        demands = demands.assign(
            within_days=(days + self.days_to_discovery * demands["basis"].isin(BY_RULE)).clip(self.days_to_discovery),
            basis=demands["basis"].mask(is_doubted, "query"),
            reason=reason.mask(is_doubted, if_it_holds),
        )
        return demands[~is_settled]

    def met_as_read(self, readings: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
        """Of any run's records: at today's MAOP, whether or not they have been repaired since."""
        of_defect = self.register.groupby("defect")[_OF_ITS_DEFECT].max()
        of_defect["query"] = self.register.groupby("defect")["query"].first()
        sized = readings.join(of_defect, on="defect", how="inner")
        return _most_urgent(self.ageing.as_measured(sized), criteria)

    def _alone(self) -> pd.DataFrame:
        rows = self.rows
        met = self._met(self.ageing.as_measured(rows), self.ageing.alone(rows, self.days_to_today), self.criteria)
        waiting = rows.index.difference(met.index[met["within_days"] == 0])

        def on_day(labels: pd.Index, days: Floats) -> pd.DataFrame:
            return self.ageing.alone(rows.loc[labels].reset_index(drop=True), days)

        coming = self._coming(pd.Series(1, waiting), on_day, self.criteria)
        return pd.concat([met, coming]).rename_axis("item").reset_index().assign(is_group=False)[_DEMAND]

    def _in_groups(self) -> pd.DataFrame:
        members = self.members
        if members.empty:
            return pd.DataFrame(columns=_DEMAND)
        criteria = of_pressure(self.criteria)

        def on_day(groups: pd.Index, days: Floats, depths: tuple[str, ...] = ("criteria_depth_pct",)) -> pd.DataFrame:
            asked = pd.DataFrame({"group": groups, "place": np.arange(len(groups))})
            own = members.astype({"group": "int64"}).merge(asked, on="group")
            place = own.pop("place")
            grown = self.ageing.in_groups(own.assign(group=place), days[place], depths)
            return grown.loc[asked["place"]].set_axis(groups)

        every = pd.Index(members["group"].unique(), dtype="int64").sort_values()
        both = ("depth_pct", "criteria_depth_pct")
        measured = on_day(every, np.full(len(every), -np.inf), both)
        met = self._met(measured, on_day(every, np.full(len(every), self.days_to_today), both), criteria)
        waiting = measured["members"].loc[every.difference(met.index[met["within_days"] == 0])]
        coming = self._coming(waiting**2, on_day, criteria)
        found = pd.concat([met, coming]).join(measured["members"].astype("str"))
        found["reason"] += ", for " + found["members"] + " anomalies that interact"
        on_members = members[["group"]].astype("int64").join(found, on="group", how="inner")
        return on_members.rename_axis("item").reset_index().assign(is_group=True)[_DEMAND]

    def _queries(self) -> pd.DataFrame:
        """Where a recoat earns credit the pipe has been looked at, so only a criterion keeps the query open."""
        asked = self.rows[self.rows["query"].notna() & ~self.rows["earns_credit"] & ~self.rows["is_accepted"]]
        reason = "Query: " + _lowered(asked["query"])
        columns = {"item": asked.index, "within_days": QUERY_WITHIN_DAYS, "basis": "query", "reason": reason.array}
        return pd.DataFrame(columns).assign(is_group=False, citation="")

    def _met(self, measured: pd.DataFrame, today: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
        """A deadline counts from discovery, whenever the size was reached. A schedule has its own growth in it."""
        grown = _most_urgent(today, [each for each in criteria if not each.schedule])[_MET]
        grown["reason"] += f", as grown by {self.today}"
        met = pd.concat([_most_urgent(measured, criteria)[_MET], grown])
        met = met.sort_values("within_days", kind="stable")
        met = met[~met.index.duplicated()]
        return met.assign(basis=np.where(met["within_days"] == 0, "immediate", "scheduled"))

    def _coming(self, work: pd.Series, on_day: _OnDay, criteria: list[Criterion]) -> pd.DataFrame:
        """Those that become immediate within the horizon, or meet a criterion that looks ahead within its days.

        `work` is by label: about how many stretches it takes to assess.
        """
        horizon_days = max(int(self.ageing.deepening.horizon * DAYS_PER_YEAR), self.days_to_today)
        immediate = [each for each in criteria if each.within_days == 0]
        found = [self._last_safe_day(work, on_day, immediate, horizon_days, "Before growth makes it immediate: ")]
        for days in sorted({each.within_days for each in criteria if each.as_it_grows}):
            ahead = [each for each in criteria if each.as_it_grows and each.within_days == days]
            is_met_today = _first_met(on_day(work.index, np.full(len(work), self.days_to_today)), ahead) >= 0
            last_day = max(days, self.days_to_today)
            found.append(self._last_safe_day(work[~is_met_today], on_day, ahead, last_day, "Before it grows to: "))
        return pd.concat(found)

    def _last_safe_day(
        self, work: pd.Series, on_day: _OnDay, criteria: list[Criterion], last_day: int, opening: str
    ) -> pd.DataFrame:
        """For those that meet one of the criteria by `last_day`, the last day on which they do not.

        Each round tries evenly spread days between one that is safe and one that is not. With one day it is bisection.
        """
        work = work[_first_met(on_day(work.index, np.full(len(work), last_day)), criteria) >= 0]
        labels = work.index
        tries = int(np.clip(_STRETCHES_A_ROUND // max(work.sum(), 1), 1, _MOST_DAYS_A_ROUND))
        each = np.arange(len(labels))
        safe = np.full(len(labels), self.days_to_today)
        unsafe = np.full(len(labels), last_day)
        while (unsafe - safe > 1).any():
            days = safe[:, None] + (unsafe - safe)[:, None] * np.arange(tries + 2) // (tries + 1)
            is_met: Flags = _first_met(on_day(labels.repeat(tries), days[:, 1:-1].ravel()), criteria) >= 0
            safe_tries = (~is_met.reshape(-1, tries)).cumprod(axis=1).sum(axis=1)
            safe = days[each, safe_tries]
            unsafe = days[each, safe_tries + 1]
        entries = [(opening + condition(each), each._cited, each.feature) for each in criteria]
        words = pd.DataFrame(entries, columns=_MET[1:], dtype="str")
        first = _first_met(on_day(labels, unsafe), criteria) if len(labels) else safe
        return words.iloc[first].set_axis(labels).assign(within_days=safe, basis="growth")


def _first_met(rows: pd.DataFrame, criteria: list[Criterion]) -> Ints:
    """The place of the first criterion that each row meets, or -1."""
    anomalies = Anomalies(rows)
    first = np.full(len(rows), -1)
    for place, criterion in reversed(list(enumerate(criteria))):
        first[anomalies.meet(criterion)] = place
    return first


def _lowered(sentences: pd.Series) -> pd.Series:
    return sentences.str[:1].str.lower() + sentences.str[1:]
