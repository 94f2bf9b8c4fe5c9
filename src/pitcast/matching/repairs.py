"""Repaired stretches of a line on its newest odometer, from the listings and the operator's sheets."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._released import retired
from pitcast.arrays import Floats
from pitcast.surveys import Survey

_SLACK_M = 0.03
_LONGEST_ZONE_M = 100.0
STRONGEST_FIRST = ("cut_out", "sleeve", "wrap", "repair", "recoat")


def first_seen(surveys: list[Survey], index: int) -> date:
    """When a repair that this run is the first to show is taken to have been made: midway since the run before."""
    return surveys[index].date - (surveys[index].date - surveys[max(index - 1, 0)].date) / 2


def repair_zones(
    surveys: list[Survey], repairs: pd.DataFrame | None, carry: Callable[[str, Floats], Floats]
) -> pd.DataFrame:
    """`start_m`, `end_m`, `repair` and `date`. `carry` gives the newest run's distance, or NaN where it has none."""
    return _dated_zones(surveys, repairs, carry)[["start_m", "end_m", "repair", "date"]]


def _dated_zones(
    surveys: list[Survey], repairs: pd.DataFrame | None, carry: Callable[[str, Floats], Floats]
) -> pd.DataFrame:
    """As `repair_zones`, whose `date` is only a guess unless it `is_dated`. By `in_place_on` a repair was surely there.

    `listed_by` is the run that shows it.
    """
    zones = []
    for index, survey in enumerate(surveys):
        own = _listed_zones(survey)
        year_ends = pd.to_datetime([f"{year:.0f}-12-31" if year > 0 else None for year in own.pop("year")])
        zones.append(
            own.assign(
                run=survey.name,
                listed_by=survey.name,
                date=pd.Timestamp(first_seen(surveys, index)),
                in_place_on=np.fmin(year_ends.to_numpy("M8[s]"), np.datetime64(survey.date, "s")),
                is_dated=False,
            )
        )
    if repairs is not None:
        done = repairs.dropna(subset="action").rename(columns={"distance_m": "start_m", "action": "repair"})
        done = done.assign(in_place_on=done["date"], is_dated=done["date"].notna())
        zones.append(done.fillna({"date": pd.Timestamp(surveys[-1].date)}))
    types = {"start_m": float, "end_m": float, "repair": "str", "date": "M8[s]", "in_place_on": "M8[s]"}
    types |= {"is_dated": bool, "listed_by": "str"}
    every = pd.concat(zones, ignore_index=True)[["run", *types]].astype(types)
    return _on_newest_odometer(every, carry).dropna(subset="repair")


def _denied_zones(repairs: pd.DataFrame | None, carry: Callable[[str, Floats], Floats]) -> pd.DataFrame:
    """`start_m`, `end_m` and `date` of the rows that say that a repair was removed or has failed."""
    types = {"distance_m": float, "end_m": float, "date": "M8[s]"}
    rows = (pd.DataFrame() if repairs is None else repairs).reindex(columns=["run", "denies_repair", *types])
    denied = rows.loc[rows["denies_repair"].eq(True), ["run", *types]].astype(types)
    return _on_newest_odometer(denied.rename(columns={"distance_m": "start_m"}), carry)


def _on_newest_odometer(zones: pd.DataFrame, carry: Callable[[str, Floats], Floats]) -> pd.DataFrame:
    carried = zones.drop(columns="run")
    for run, own in zones.groupby("run"):
        ends = [carry(str(run), own[end].to_numpy(float)) for end in ("start_m", "end_m")]
        carried.loc[own.index, ["start_m", "end_m"]] = np.sort(np.column_stack(ends), axis=1)
    return carried.dropna(subset=["start_m", "end_m"])


def _listed_zones(survey: Survey) -> pd.DataFrame:
    rows = survey.listing[survey.listing["kind"].isin(("repair_start", "repair_end", "repair"))]
    rows = rows.assign(year=rows.get("repair_year", np.nan)).dropna(subset="repair")
    whole = rows[(rows["kind"] == "repair") & (rows["length_mm"] > 0)]
    zones = list(survey._with_extents(whole)[["start_m", "end_m", "repair", "year"]].itertuples(index=False, name=None))
    unpaired = list(rows["row"][(rows["kind"] == "repair") & ~(rows["length_mm"] > 0) & (rows["repair"] != "repair")])
    ends = rows[rows["kind"] != "repair"].sort_values(["distance_m", "row"])
    # Where a vendor has turned a reversed run's odometer round, every end comes before its start.
    is_turned = len(ends) > 1 and (ends["kind"].iloc[0], ends["kind"].iloc[-1]) == ("repair_end", "repair_start")
    waiting: list[tuple[float, str, int, float]] = []
    for kind, at_m, repair, row, year in ends[["kind", "distance_m", "repair", "row", "year"]].itertuples(index=False):
        if (kind == "repair_start") != is_turned:
            waiting.append((at_m, repair, row, year))
            continue
        near = [start for start in waiting if at_m - start[0] < _LONGEST_ZONE_M]
        fitting = [s for s in near if s[1] == repair] or [s for s in near if "repair" in (s[1], repair)]
        if fitting:
            waiting.remove(fitting[-1])
            start_m, first_named, _, first_year = fitting[-1]
            zones.append((start_m, at_m, repair if repair != "repair" else first_named, np.fmin(year, first_year)))
        else:
            unpaired.append(row)
    if unpaired := sorted(unpaired + [start[2] for start in waiting]):
        notes.warn(
            f'Run "{survey.name}", {notes.rows_named(unpaired)}: a repair without both a start and an end, so it earns '
            "no credit. Add it to the line's `repairs` file."
        )
    return pd.DataFrame(zones, columns=["start_m", "end_m", "repair", "year"])


def _covering(boxes: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """`repair` and `date` for each box that its claims cover from end to end: the weakest repair that it needs, and the
    first day on which it was covered. A box that sticks out of a sleeve is not repaired.

    A claim has the label of its box as `part`, and `start_m`, `end_m`, `repair` and `date`.
    """
    claims = claims.join(boxes[["start_m", "end_m"]].add_prefix("box_"), on="part").sort_values(["part", "start_m"])
    repair = pd.Series(None, boxes.index, dtype="str")
    for count in range(len(STRONGEST_FIRST), 0, -1):
        repair[_covered(claims[claims["repair"].isin(STRONGEST_FIRST[:count])])] = STRONGEST_FIRST[count - 1]
    covers_alone = (claims["start_m"] - _SLACK_M <= claims["box_start_m"]) & (
        claims["end_m"] + _SLACK_M >= claims["box_end_m"]
    )
    first_day = claims[covers_alone].groupby("part")["date"].min().combine_first(claims.groupby("part")["date"].max())
    return pd.DataFrame(
        {"repair": repair, "date": first_day.reindex(boxes.index).where(repair.notna()).astype("M8[s]")}
    )


def _covered(claims: pd.DataFrame) -> pd.Index:
    """The parts whose claims, in order along the pipe, leave no gap."""
    reached_m = (claims["end_m"] + _SLACK_M).groupby(claims["part"]).cummax()
    before_m = reached_m.groupby(claims["part"]).shift().fillna(claims["box_start_m"])
    leaves_gap = (claims["start_m"] - _SLACK_M > before_m) & (before_m < claims["box_end_m"])
    is_covered = (reached_m >= claims["box_end_m"]).groupby(claims["part"]).any()
    is_covered &= ~leaves_gap.groupby(claims["part"]).any()
    return is_covered.index[is_covered]


__getattr__ = retired(__name__)
