"""Repaired stretches of a line on its newest odometer, from the listings and the operator's sheets."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats, interval_of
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
    zones = [
        _listed_zones(s).assign(run=s.name, date=pd.Timestamp(first_seen(surveys, i))) for i, s in enumerate(surveys)
    ]
    if repairs is not None:
        done = repairs.dropna(subset="action").rename(columns={"distance_m": "start_m", "action": "repair"})
        zones.append(done.fillna({"date": pd.Timestamp(surveys[-1].date)}))
    every = pd.concat(zones, ignore_index=True)[["run", "start_m", "end_m", "repair", "date"]]
    for run, own in every.groupby("run"):
        ends = [carry(str(run), own[end].to_numpy(float)) for end in ("start_m", "end_m")]
        every.loc[own.index, ["start_m", "end_m"]] = np.sort(np.column_stack(ends), axis=1)
    return every.dropna().drop(columns="run").astype({"start_m": float, "end_m": float})


def _listed_zones(survey: Survey) -> pd.DataFrame:
    rows = survey.listing[survey.listing["kind"].isin(("repair_start", "repair_end", "repair"))]
    whole = rows[(rows["kind"] == "repair") & (rows["length_mm"] > 0)]
    zones = list(
        zip(whole["distance_m"], whole["distance_m"] + whole["length_mm"] / 1000, whole["repair"], strict=True)
    )
    unpaired = list(rows["row"][(rows["kind"] == "repair") & ~(rows["length_mm"] > 0) & (rows["repair"] != "repair")])
    ends = rows[rows["kind"] != "repair"].sort_values(["distance_m", "row"])
    # Where a vendor has turned a reversed run's odometer round, every end comes before its start.
    is_turned = len(ends) > 1 and (ends["kind"].iloc[0], ends["kind"].iloc[-1]) == ("repair_end", "repair_start")
    waiting: list[tuple[float, str, int]] = []
    for kind, at_m, repair, row in ends[["kind", "distance_m", "repair", "row"]].itertuples(index=False):
        if (kind == "repair_start") != is_turned:
            waiting.append((at_m, repair, row))
            continue
        near = [start for start in waiting if at_m - start[0] < _LONGEST_ZONE_M]
        fitting = [s for s in near if s[1] == repair] or [s for s in near if "repair" in (s[1], repair)]
        if fitting:
            waiting.remove(fitting[-1])
            zones.append((fitting[-1][0], at_m, repair if repair != "repair" else fitting[-1][1]))
        else:
            unpaired.append(row)
    if unpaired := sorted(unpaired + [start[2] for start in waiting]):
        notes.warn(
            f'Run "{survey.name}", {notes.rows_named(unpaired)}: a repair without both a start and an end, so it earns '
            "no credit. Add it to the line's `repairs` file."
        )
    return pd.DataFrame(zones, columns=["start_m", "end_m", "repair"])


def repairs_over(start_m: Floats, end_m: Floats, zones: pd.DataFrame) -> pd.DataFrame:
    """`repair` and `date` for each box that repairs cover from end to end: the weakest that it needs, and the first
    day on which it was covered. A box that sticks out of a sleeve is not repaired."""
    found = pd.DataFrame({"repair": pd.array([None] * len(start_m), dtype="str"), "date": pd.NaT})

    def covered(some: pd.DataFrame) -> np.ndarray:
        if some.empty:
            return np.zeros(len(start_m), dtype=bool)
        some = some.sort_values("start_m")
        low, high = some["start_m"].to_numpy() - _SLACK_M, np.maximum.accumulate(some["end_m"].to_numpy()) + _SLACK_M
        opens = np.insert(low[1:] > high[:-1], 0, True)
        low, high = low[opens], high[np.append(opens[1:], True)]
        stretch = interval_of(low, start_m)
        return (start_m >= low[stretch]) & (end_m <= high[stretch])

    for count in range(len(STRONGEST_FIRST), 0, -1):
        found.loc[covered(zones[zones["repair"].isin(STRONGEST_FIRST[:count])]), "repair"] = STRONGEST_FIRST[count - 1]
    for day in np.unique(zones["date"])[::-1]:
        found.loc[covered(zones[zones["date"] <= day]), "date"] = day
    return found
