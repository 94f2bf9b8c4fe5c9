"""What the stored tables hold on some joints, read once and sorted by joint and defect, for their explanations."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from pitcast.report.results import LineResults

MOST_DEFECTS = 8
"""Of a joint are told in full, the gravest first."""
_MOST_ROWS = 6
"""Of one defect in one run."""
_RECORD = ["source", "run", "row"]

Rows = dict[Any, list[Any]]
"""A table's rows as named tuples, by the value of one column. A value that no row has gives an empty list."""


@dataclass(frozen=True)
class JointEvidence:
    """By joint, where nothing else is said."""

    places: Rows
    digs: Rows
    pipe: Rows
    """The least wall and grade and the greatest pressures, whether anything `can_fail`, and the count of `defects`."""
    gravest: Rows
    """The register's rows of the defects that are told, in that order."""
    weakest_groups: Rows
    cuts: Rows
    referrals: Rows
    judgements: Rows
    chances: Rows
    attribution: Rows
    readings_by_defect: Rows
    """The deepest of each day. The last of them has the number that are `untold`."""
    bands_by_defect: Rows
    """Of today's true depth, for the defects that can fail."""

    @classmethod
    def read(cls, results: LineResults, joints: Collection[str]) -> Self:
        register = results.some("register", joint=joints)
        rows = register[register["kind"] != "group"]
        gravest = _gravest(rows, results["plan"])
        referrals = results.some("referrals", joint=joints)
        chances = results.some("reliability", level=["joint"], mode=["any"], year=results.years, id=joints)
        can_fail = rows["defect"][rows["can_fail"] & rows["defect"].isin(gravest["defect"])]
        return cls(
            places=_by("joint", results.some("joints", joint=joints)),
            digs=_by("joint", results.some("plan", joint=joints)),
            pipe=_by("joint", _pipe(rows)),
            gravest=_by("joint", gravest),
            weakest_groups=_by("joint", _weakest_groups(results, rows)),
            cuts=_by("joint", results.some("pressure_cuts", joint=joints)),
            referrals=_by("joint", referrals[referrals["accepted"].isna()]),
            judgements=_by("joint", results.some("judgements", joint=joints)),
            chances=_by("id", chances),
            attribution=_by("id", results.some("attribution", level=["joint"], id=joints).dropna()),
            readings_by_defect=_by("defect", _readings(results, gravest["defect"].unique())),
            bands_by_defect=_by("defect", results._forecast_today(can_fail.unique()).reset_index()),
        )


def _by(key: str, table: pd.DataFrame) -> Rows:
    grouped = defaultdict(list)
    for row in table.astype(object).itertuples(index=False):
        grouped[getattr(row, key)].append(row)
    return grouped


def _pipe(rows: pd.DataFrame) -> pd.DataFrame:
    worst = {"wall_mm": "min", "smys_mpa": "min", "pressure_mpa": "max", "maop_mpa": "max", "can_fail": "any"}
    by_joint = rows.groupby("joint").agg(worst | {"defect": "nunique"})
    return by_joint.rename(columns={"defect": "defects"}).reset_index()


def _gravest(rows: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    governing = rows["joint"].map(plan.set_index("joint")["defect"])
    ranked = rows.assign(is_governing=rows["defect"].eq(governing).fillna(False), is_asked=rows["query"].notna())
    ranked = ranked.sort_values(["is_governing", "is_asked", "can_fail", "depth_pct"], ascending=False, kind="stable")
    told = ranked[["joint", "defect"]].drop_duplicates().groupby("joint").head(MOST_DEFECTS)
    return told.merge(ranked.groupby(["joint", "defect"]).head(_MOST_ROWS))


def _weakest_groups(results: LineResults, rows: pd.DataFrame) -> pd.DataFrame:
    """A group may reach over a weld, and is then told on both joints."""
    members = rows[["joint", "group"]].dropna().drop_duplicates()
    sizes = ["start_m", "end_m", "length_mm", "depth_pct", "criteria_burst_mpa", "maop_mpa"]
    groups = results.some("register", ["kind", "group", *sizes], kind=["group"], group=members["group"].tolist())
    groups = groups.dropna(subset="criteria_burst_mpa").merge(members, on="group")
    return groups.sort_values("criteria_burst_mpa", kind="stable").drop_duplicates("joint")


def _readings(results: LineResults, defects: Collection[int]) -> pd.DataFrame:
    told = ["defect", "is_last", "measured_on", "depth_pct", "dent_depth_pct", "length_mm", "comment"]
    readings = results.some("work/readings", [*_RECORD, *told], defect=defects)
    readings = readings[readings["is_last"] | (readings["source"] == "tool")]
    readings = readings.sort_values(["measured_on", "depth_pct"], ascending=[True, False])
    sightings = readings.groupby(["defect", "source", "measured_on"])
    shallower = sightings["row"].transform("size") - _MOST_ROWS
    is_last_told = sightings.cumcount() == _MOST_ROWS - 1
    readings = readings.assign(untold=shallower.where(is_last_told, 0))[sightings.cumcount() < _MOST_ROWS]
    return readings.merge(results["dispositions"][[*_RECORD, "disposition"]], on=_RECORD, how="left")
