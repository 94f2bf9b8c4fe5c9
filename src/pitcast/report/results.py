"""Stored results, and a line's tables for people that the page and the workbook share."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._in_words import chance
from pitcast.matching._route import ANGLES, GRID, Route
from pitcast.register._head import with_heads
from pitcast.report._headings import burst_model_in_words
from pitcast.report.display import Units
from pitcast.report.settings_table import settings_table
from pitcast.study.settings import Line, Study
from pitcast.surveys import Survey
from pitcast.tables import read_table
from pitcast.units import years_between


@dataclass(frozen=True)
class Results:
    study: Study
    name: str
    folder: Path
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    """Those read so far."""

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            self._tables[table] = self.some(table)
        return self._tables[table]

    def some(self, table: str, columns: list[str] | None = None, **among: Collection[Any]) -> pd.DataFrame:
        """Of a table that may be long."""
        return read_table(self.folder / f"{table}.parquet", columns, **among)

    @property
    def group(self) -> str:
        return self.study.group_of(self.name)

    @property
    def units(self) -> Units:
        return Units.for_subject(self.study.subjects[self.name])

    @property
    def warnings(self) -> list[str]:
        return self["notes"].query("level == 'warning'")["message"].tolist()

    @property
    def assumptions(self) -> list[str]:
        return self["notes"].query("level != 'warning'")["message"].tolist()

    def settings(self) -> pd.DataFrame:
        return settings_table(self.study, self.name)


@dataclass(frozen=True)
class LineResults(Results):
    listings: dict[str, str] = field(default_factory=dict)
    """Each run's stored listing."""

    def listing(self, run: str, columns: list[str], kinds: Collection[str]) -> pd.DataFrame:
        return read_table(self.listings[run], ["kind", *columns], kind=kinds)

    @property
    def line(self) -> Line:
        return self.study.lines[self.name]

    @property
    def today(self) -> date:
        return self.study._today_of(self.line)

    @property
    def _years_to_today(self) -> float:
        """From the newest run."""
        return years_between(self.line.dates[self.line.newest], self.today)

    @property
    def _pressures_mpa(self) -> pd.Series:
        """The operating pressure at each of the `joints`."""
        joints = self["joints"]
        settings = {name: self.study.on_segment(self.name, name) for name in joints["segment"].unique()}
        stated = {
            key: joints["segment"].map({name: getattr(each, key) for name, each in settings.items()}).astype(float)
            for key in ("pressure_mpa", "pressure_at_m")
        }
        return stated["pressure_mpa"] + with_heads(joints.assign(**stated), self.line.density_kg_m3)["head_mpa"]

    @property
    def years(self) -> list[int]:
        """The years that tables for people show."""
        return sorted({year for year in (0, 5, 10) if year < self.study.horizon} | {self.study.horizon})

    @property
    def period(self) -> int:
        return min(self.study.plan.period, self.study.horizon)

    @cached_property
    def due(self) -> dict[str, int]:
        return self._count_by_date(self["plan"]["dig_by"])

    def _count_by_date(self, dates: pd.Series) -> dict[str, int]:
        days = pd.to_datetime(dates)
        now = int((days <= pd.Timestamp(self.today)).sum())
        within_a_year = int((days <= pd.Timestamp(self.today + timedelta(days=366))).sum())
        return {"now": now, "within a year": within_a_year - now, "later": len(days) - within_a_year}

    @cached_property
    def _route(self) -> Route:
        columns = ["row", "kind", "distance_m", "joint_number", "offset_m", "joint_length_m", *ANGLES, *GRID]
        surveys = [Survey(run, self.line.dates[run], read_table(path, columns)) for run, path in self.listings.items()]
        with notes.collect():  # the checks of the whole line have said it all
            return Route.of_line(surveys, self["welds"], self.line.crs)

    @cached_property
    def _placed_plan(self) -> pd.DataFrame:
        """With the place of each governing anomaly, which is null without coordinates."""
        return self["plan"].join(self._route.at(self["plan"]["distance_m"]))

    @cached_property
    def line_chances(self) -> pd.DataFrame:
        return self.some("reliability", level=["line"])

    @property
    def _chance_by_today(self) -> float:
        """That the line has failed, or does not hold its pressure. Past the horizon it is the horizon's."""
        line = self.line_chances.query("mode == 'any'")
        return float(np.interp(self._years_to_today, line["year"], line["probability"]))

    @cached_property
    def _queries(self) -> pd.DataFrame:
        """The deepest record of each defect that is in question, with its joint's date."""
        asked = self["dispositions"].query("disposition == 'query'")
        asked = asked.sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates("defect")
        asked = asked.merge(self["plan"][["joint", "dig_by"]], on="joint").sort_values("dig_by", kind="stable")
        return asked[["joint", "dig_by", "distance_m", "depth_pct", "run", "row", "why"]]

    def _forecast_today(self, defects: Collection[int]) -> pd.DataFrame:
        """By `defect`: `depth_q05` and `depth_q95`, between those of the whole years on either side."""
        years = min(self._years_to_today, self.study.horizon)
        before = min(int(years), self.study.horizon - 1)
        both = self.some("forecast", defect=defects, year=[before, before + 1]).set_index("defect")
        first, second = (both.loc[both["year"] == year, ["depth_q05", "depth_q95"]] for year in (before, before + 1))
        return first + (years - before) * (second - first)

    @cached_property
    def _joint_chances(self) -> pd.DataFrame:
        found = self.some(
            "reliability",
            ["level", "id", "year", "mode", "probability"],
            level=["joint"],
            mode=["any"],
            year=self.years,
        )
        return found.pivot(index="id", columns="year", values="probability").reindex(columns=self.years)

    def joint_chance(self, year: int) -> pd.DataFrame:
        return self["joints"].join(self._joint_chances[year].rename("probability"), on="joint", how="inner")

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """In the years that are shown."""
        return self.some("forecast", year=self.years)

    @cached_property
    def _yearly_growth_pct(self) -> pd.Series:
        """By defect: the mean depth's, over the first of the periods that are shown."""
        year = self.years[1]
        means = self.forecast.query(f"year in (0, {year})").groupby("defect")["depth_mean"]
        return (means.max() - means.min()) / year

    @cached_property
    def assessment(self) -> pd.DataFrame:
        """Of the newest run, by the criteria's model."""
        return self.some("assessment", run=[self.line.newest], model=[self.study.burst.criteria_model])

    def summary(self) -> pd.DataFrame:
        status, line = self["defects"]["status"].value_counts(), self.line_chances.query("mode == 'any'")
        line, risk = line[line["year"].isin(self.years)], self["risk"].iloc[self.period]
        facts = {
            "Line": self.name,
            "Runs": ", ".join(f"{name} ({day})" for name, day in self.line.dates.items()),
            "Assessed on": str(self.today),
            **{f"Joints to dig {when}": count for when, count in self.due.items()},
            "Of those, required by a rule": int(self["plan"]["required_by"].count()),
            "Queries": len(self._queries),
            "Excavations": self["plan"]["excavation"].nunique(),
            "Inspect again by": f"{self['inspection']['inspect_by'][0]}. {self['inspection']['reason'][0]}.",
            f"Failures expected by year {self.period}, without the plan": _rounded(risk["failures_without"]),
            f"Failures expected by year {self.period}, with the plan": _rounded(risk["failures_with"]),
            **{f"Defects {state.replace('_', ' ')}": int(count) for state, count in status.sort_index().items()},
            **{
                f"Chance of a failure by year {row.year}, if nothing is dug": chance(row.probability)
                for row in line.itertuples()
            },
            "Warnings": len(self.warnings),
        }
        return pd.DataFrame({"item": list(facts), "value": pd.Series(list(facts.values()), dtype=object)})

    def defect_histories(self) -> pd.DataFrame:
        table = self["defects"].drop(columns=["depth_pct", "repaired_on", "flagged"])
        for run in self.line.runs:
            own = self["work/histories"].loc[lambda rows, run=run: rows["run"] == run].set_index("defect")
            columns = {"row": f"Row in {run}", "depth_pct": f"Reported in {run}_pct"}
            table = table.join(own[list(columns)].rename(columns=columns), on="defect")
        for year in self.years:
            own = self.forecast.loc[lambda rows, year=year: rows["year"] == year].set_index("defect")
            columns = {
                "depth_mean": f"True depth in year {year}, mean_pct",
                "depth_q95": f"True depth in year {year}, 95th percentile_pct",
            }
            table = table.join(own[list(columns)].rename(columns=columns), on="defect")
        comments = self["work/boxes"][["defect", "run", "row", "comment"]]
        return table.merge(comments, on=["defect", "run", "row"], how="left").drop(columns=["run", "row"])

    def joint_chances(self) -> pd.DataFrame:
        return (
            self["joints"]
            .drop(columns=["start_elevation_m", "elevation_doubt_m", "runs_both_ways"], errors="ignore")
            .join(self._joint_chances.add_prefix("Chance of failure by year "), on="joint", how="inner")
        )

    def burst_pressures(self) -> pd.DataFrame:
        """The newest run's assessment, with the other models' burst pressures beside the criteria's."""
        every = self.some("assessment", ["run", "row", "model", "burst_mpa"], run=[self.line.newest])
        others = every[every["model"] != self.study.burst.criteria_model].pivot(
            index="row", columns="model", values="burst_mpa"
        )
        own = self.assessment.drop(columns=["run", "model", "profile", "criteria_depth_pct", "criteria_burst_mpa"])
        named = others.rename(columns=lambda model: f"Burst pressure by {burst_model_in_words(model)}_mpa")
        return own.join(named, on="row")


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
