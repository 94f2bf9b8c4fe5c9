"""Strings the matches of all pairs of runs into defects, and says where each is and what has become of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.matching.clusters import components
from pitcast.matching.welds import Alignment
from pitcast.surveys import Survey

Pair = tuple[str, str]


@dataclass(frozen=True)
class AlignedRuns:
    """A line's runs, oldest first, and the alignment of each with every later one."""

    surveys: list[Survey]
    alignments: dict[Pair, Alignment]

    @property
    def newest(self) -> Survey:
        return self.surveys[-1]

    def carry(self, run: str, distance_m: Floats) -> Floats:
        """To the newest run's odometer."""
        return distance_m if run == self.newest.name else self.alignments[run, self.newest.name].carry(distance_m)

    def carry_surely(self, run: str, distance_m: Floats) -> Floats:
        """As `carry`, but NaN where the runs do not align."""
        carried = self.carry(run, distance_m)
        if run == self.newest.name:
            return carried
        return np.where(self.alignments[run, self.newest.name].holds_at(carried), carried, np.nan)

    def covers(self, survey: Survey, newest_m: Floats) -> np.ndarray:
        """Whether that run inspected these places."""
        extent_m, holds = survey.listing["distance_m"], True
        if survey is not self.newest:
            alignment = self.alignments[survey.name, self.newest.name]
            holds, newest_m = alignment.holds_at(newest_m), alignment.carry_back(newest_m)  # type: ignore[assignment]
        return holds & (newest_m > extent_m.min() - 2) & (newest_m < extent_m.max() + 2)


def link_sightings(runs: AlignedRuns, links: dict[Pair, pd.DataFrame]) -> pd.DataFrame:
    """Every corrosion record of every run, with its `defect` and `probability`, and its ends on the newest odometer.

    A link that passes over a run joins only a defect that was lost to one that had no past, unless it is confirmed.
    `counts` is false for a
    cluster or member whose other side counts in its place.
    """
    records = pd.concat(
        [_carried(runs, index, survey.corrosion) for index, survey in enumerate(runs.surveys)], ignore_index=True
    )
    names = [survey.name for survey in runs.surveys]
    lookup = pd.MultiIndex.from_frame(records[["run", "row"]])

    def nodes(run: str | pd.Series, rows: pd.Series) -> np.ndarray:
        return lookup.get_indexer(pd.MultiIndex.from_arrays([np.broadcast_to(run, len(rows)), rows]))

    lead, order = nodes(records["run"], records["lead_row"]), records["order"].to_numpy()
    first, second = np.arange(len(records)), lead
    probability = np.full(len(records), np.nan)
    for gap in range(1, len(names)):
        for index, pair in enumerate(zip(names, names[gap:], strict=False)):
            older, newer = nodes(pair[0], links[pair]["older_row"]), nodes(pair[1], links[pair]["newer_row"])
            free = np.ones(len(older), dtype=bool)
            if gap > 1:
                span = pd.Series(order).groupby(components(len(records), first, second))
                free = (span.transform("max").to_numpy()[older] == index) & (
                    span.transform("min").to_numpy()[newer] == index + gap
                )
                free |= np.asarray(links[pair].get("confirmed", False))
            first, second = np.append(first, older[free]), np.append(second, newer[free])
            np.fmax.at(probability, newer[free], links[pair]["probability"].to_numpy()[free])
    group = pd.Series(components(len(records), first, second))
    records = records.assign(probability=probability[lead], counts=lead == np.arange(len(records)))
    last = records.sort_values(["order", "newest_start_m"], ascending=[False, True], kind="stable").index
    place = records["newest_start_m"][last].groupby(group[last], sort=False).first()
    records["defect"] = group.map(place.rank(method="first").astype("int64"))
    return records.sort_values(["defect", "order"], kind="stable").reset_index(drop=True)


def _carried(runs: AlignedRuns, index: int, records: pd.DataFrame) -> pd.DataFrame:
    """Records of that run, with their places on the newest odometer."""
    survey = runs.surveys[index]
    centre_m, half_m = ((records["end_m"] + sign * records["start_m"]).to_numpy() / 2 for sign in (1, -1))
    carried_m = runs.carry(survey.name, centre_m)
    return records.assign(
        run=survey.name,
        order=index,
        newest_m=runs.carry(survey.name, records["distance_m"].to_numpy()),
        newest_start_m=(carried_m - half_m).round(6),
        newest_end_m=(carried_m + half_m).round(6),
        is_placed=np.isfinite(runs.carry_surely(survey.name, centre_m)) & runs.covers(runs.newest, carried_m),
    )


def deepest_of(sightings: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """For each group, the deepest record that counts."""
    depths = sightings[[*keys, "depth_pct", "counts"]].reset_index(drop=True)  # sorting every column takes gigabytes
    ordered = depths[depths["counts"]].sort_values("depth_pct", ascending=False, kind="stable")
    deepest = ordered.drop_duplicates(keys).sort_values(keys)
    return sightings.iloc[deepest.index].reset_index(drop=True)


def last_sightings(sightings: pd.DataFrame) -> pd.DataFrame:
    """Each defect's records in the last run that listed it."""
    return sightings[sightings["order"] == sightings.groupby("defect")["order"].transform("max")]
