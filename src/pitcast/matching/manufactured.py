"""Matches manufacturing anomalies, which never grow and so compare one run's tool with another's."""

from dataclasses import replace
from itertools import combinations

import pandas as pd

from pitcast import notes
from pitcast.matching.anomalies import match_runs
from pitcast.matching.defects import AlignedRuns, link_sightings
from pitcast.surveys import CORROSION, Survey

_COLUMNS = ["defect", "run", "depth_pct", "tolerance_pct", "probability"]


def manufacturing_histories(surveys: list[Survey], diameter_mm: float) -> pd.DataFrame | None:
    """As `MatchedLine.histories`, with negative ids; None unless two runs list such anomalies with a depth."""
    having = []
    for survey in surveys:
        rows = survey.listing
        if (is_sized := (rows["kind"] == "manufacturing") & (rows["depth_pct"] > 0)).any():
            kind = rows["kind"].mask(rows["kind"].isin(CORROSION), "other").mask(is_sized, "metal_loss")
            having.append(replace(survey, listing=rows.assign(kind=kind)))
    if len(having) < 2:
        return None
    with notes.collect():  # whatever is odd about these runs' welds has been said when their corrosion was matched
        found = {
            (older.name, newer.name): match_runs(older, newer, diameter_mm) for older, newer in combinations(having, 2)
        }
    runs = AlignedRuns(having, {pair: each.alignment for pair, each in found.items()})
    sightings = link_sightings(runs, {pair: each.links[~each.links["within"]] for pair, each in found.items()})
    return sightings.drop_duplicates(["defect", "run"])[_COLUMNS].assign(defect=lambda rows: -rows["defect"])
