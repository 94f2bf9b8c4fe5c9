"""When the criteria want each row of the register dug: as it is today, or before it grows to be immediate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast.arrays import Flags, Floats, Ints
from pitcast.growth._deepening import Deepening
from pitcast.planning.criteria import _in_words, _meets, _most_urgent
from pitcast.register._strength import PRESSURE_AT, each_alone, interacting, together
from pitcast.study.criteria import Criterion
from pitcast.units import DAYS_PER_YEAR

QUERY_WITHIN_DAYS = 365
"""A query that meets no criterion is to be settled within a year of the newest run."""
_DEMAND = ["item", "within_days", "basis", "reason", "is_group"]


@dataclass(frozen=True)
class Ageing:
    """The register's rows on any day. Days count from the newest run."""

    deepening: Deepening
    length_rates_mm: Mapping[str, float]
    """A year, by segment."""
    model: str
    design_factor: float
    newest: date

    def alone(self, rows: pd.DataFrame, days: Floats | float) -> pd.DataFrame:
        """Each grows from the day on which it was measured."""
        since = ((rows["measured_on"] - pd.Timestamp(self.newest)).dt.days / DAYS_PER_YEAR).to_numpy()
        until = np.maximum(days / DAYS_PER_YEAR, since)
        rate_mm = rows["segment"].map(self.length_rates_mm).astype(float).where(rows["grows"], 0.0).to_numpy()
        deeper_pct = self.deepening.between(rows["defect"], since, until)
        return each_alone(rows, self.model, deeper_pct, rate_mm * (until - since)).assign(
            design_factor=self.design_factor
        )

    def as_measured(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.alone(rows, -np.inf)


def assessed_rows(register: pd.DataFrame) -> pd.DataFrame:
    """The metal loss that can fail, and whatever raises a query."""
    is_assessed = register["governs"] | register["query"].notna()
    return register[is_assessed & register["can_fail"] & (register["kind"] != "group")]


def of_pressure(criteria: list[Criterion]) -> list[Criterion]:
    """Those that a group can meet though none of its members does."""
    return [each for each in criteria if each.burst_at_most is not None or each.safe_at_most is not None]


@dataclass(frozen=True)
class Deadlines:
    register: pd.DataFrame
    criteria: list[Criterion]
    ageing: Ageing
    today: date

    @cached_property
    def rows(self) -> pd.DataFrame:
        return assessed_rows(self.register)

    @cached_property
    def members(self) -> pd.DataFrame:
        return interacting(self.rows)

    @property
    def days_to_today(self) -> int:
        return (self.today - self.ageing.newest).days

    def demands(self) -> pd.DataFrame:
        """The register's rows that are due, each with its label as `item`, and `within_days`, `basis`, `reason` and
        `is_group`. A row may be due for several reasons; a group's demand falls on every member."""
        found = pd.concat([self._alone(), self._in_groups(), self._queries()], ignore_index=True)
        found = found.astype({"item": "int64", "within_days": "int64", "is_group": bool, "reason": "str"})
        demands = self.rows.loc[found["item"]].reset_index(drop=True).join(found)
        of_group = self.register[self.register["kind"] == "group"].set_index("group").reindex(demands["group"])
        for pressure in PRESSURE_AT.values():
            demands[pressure] = demands[pressure].mask(demands["is_group"], of_group[pressure].to_numpy())
        # A reading that a later one contradicts is not what the criteria go by, but it is as urgent to settle.
        is_doubted = ~demands["governs"] & (demands["basis"] != "query")
        reason = "Query: " + _lowered(demands["query"]) + ". If that reading holds, " + _lowered(demands["reason"])
        demands = demands.assign(
            basis=demands["basis"].mask(is_doubted, "query"), reason=demands["reason"].mask(is_doubted, reason)
        )
        return demands[~(is_doubted & demands["earns_credit"] & (demands["within_days"] > 0))]

    def _alone(self) -> pd.DataFrame:
        rows = self.rows
        met = self._met(self.ageing.as_measured(rows), self.ageing.alone(rows, self.days_to_today), self.criteria)
        waiting = rows.drop(index=met.index[met["within_days"] == 0])
        coming = self._coming(waiting.index, lambda some, days: self.ageing.alone(rows.loc[some], days), self.criteria)
        return pd.concat([met, coming]).rename_axis("item").reset_index().assign(is_group=False)[_DEMAND]

    def _in_groups(self) -> pd.DataFrame:
        members = self.members
        model = self.ageing.model
        criteria = of_pressure(self.criteria)

        def on_day(groups: pd.Index, days: Floats, depths: tuple[str, ...] = ("criteria_depth_pct",)) -> pd.DataFrame:
            own = members[members["group"].isin(groups)]
            own_days = days[groups.get_indexer(own["group"])]
            return together(self.ageing.alone(own, own_days), model, depths).loc[groups]

        every = pd.Index(members["group"].unique(), dtype="int64").sort_values()
        both = ("depth_pct", "criteria_depth_pct")
        measured = on_day(every, np.full(len(every), -np.inf), both)
        met = self._met(measured, on_day(every, np.full(len(every), self.days_to_today), both), criteria)
        coming = self._coming(every.difference(met.index[met["within_days"] == 0]), on_day, criteria)
        found = pd.concat([met, coming]).join(measured["members"].astype("str"))
        found["reason"] += ", for " + found["members"] + " anomalies that interact"
        on_members = members[["group"]].astype("int64").join(found, on="group", how="inner")
        return on_members.rename_axis("item").reset_index().assign(is_group=True)[_DEMAND]

    def _queries(self) -> pd.DataFrame:
        """Where a recoat earns credit the pipe has been looked at, so only a criterion keeps the query open."""
        asked = self.rows[self.rows["query"].notna() & ~self.rows["earns_credit"]]
        reason = "Query: " + _lowered(asked["query"])
        columns = {"item": asked.index, "within_days": QUERY_WITHIN_DAYS, "basis": "query", "reason": reason.array}
        return pd.DataFrame(columns).assign(is_group=False)

    def _met(self, measured: pd.DataFrame, today: pd.DataFrame, criteria: list[Criterion]) -> pd.DataFrame:
        """The criteria's deadlines count from the newest run, whenever the size was reached."""
        grown = _most_urgent(today, criteria)[["within_days", "reason"]]
        grown["reason"] += f", as grown by {self.today}"
        met = pd.concat([_most_urgent(measured, criteria)[["within_days", "reason"]], grown])
        met = met.sort_values("within_days", kind="stable")
        met = met[~met.index.duplicated()]
        return met.assign(basis=np.where(met["within_days"] == 0, "immediate", "scheduled"))

    def _coming(
        self, labels: pd.Index, on_day: Callable[[pd.Index, Floats], pd.DataFrame], criteria: list[Criterion]
    ) -> pd.DataFrame:
        """For those that become immediate within the horizon, the last day on which they are not. By bisection."""
        immediate = [each for each in criteria if each.within_days == 0]
        last_day = max(int(self.ageing.deepening.horizon * DAYS_PER_YEAR), self.days_to_today)
        labels = labels[_first_met(on_day(labels, np.full(len(labels), last_day)), immediate) >= 0]
        safe = np.full(len(labels), self.days_to_today)
        unsafe = np.full(len(labels), last_day)
        while (unsafe - safe > 1).any():
            middle = (safe + unsafe) // 2
            is_met: Flags = _first_met(on_day(labels, middle), immediate) >= 0
            safe = np.where(is_met, safe, middle)
            unsafe = np.where(is_met, middle, unsafe)
        conditions = np.array([_in_words(each).removeprefix("Immediate: ") for each in immediate], dtype=object)
        reason = "Before growth makes it immediate: " + conditions[_first_met(on_day(labels, unsafe), immediate)]
        return pd.DataFrame({"within_days": safe, "reason": pd.array(reason, dtype="str"), "basis": "growth"}, labels)


def _first_met(rows: pd.DataFrame, criteria: list[Criterion]) -> Ints:
    """The place of the first criterion that each row meets, or -1."""
    first = np.full(len(rows), -1)
    for place, criterion in reversed(list(enumerate(criteria))):
        first[_meets(rows, criterion, rows["criteria_depth_pct"], rows["criteria_burst_mpa"])] = place
    return first


def _lowered(sentences: pd.Series) -> pd.Series:
    return sentences.str[:1].str.lower() + sentences.str[1:]
