"""Measured river-bottom profiles of listed anomalies."""

from pathlib import Path

import numpy as np
import pandas as pd

from pitcast.intake.columns import depths, measures
from pitcast.intake.columns.fixed_headers import open_by_headers, row_number
from pitcast.intake.columns.vocabulary import Vocabulary
from pitcast.intake.readers.listing import Reading
from pitcast.intake.readers.records import named_runs
from pitcast.study.sources import Source
from pitcast.surveys import Survey
from pitcast.units import MM_PER


def read_profiles(
    source: Source,
    surveys: list[Survey],
    folder: Path = Path(),
    *,
    key: str = "profiles",
    vocabulary: Vocabulary | None = None,
) -> Reading:
    """One record for each station: `row`, `run`, `anomaly_row`, `distance_mm` and `depth_pct`."""
    table = open_by_headers(source, folder, key, vocabulary, ("run", "row"), ("distance", "depth"))
    run, row, distance, depth = (
        next(f for f in table.fields if f.meaning == name) for name in ("run", "row", "distance", "depth")
    )
    for field in (run, row, distance, depth):
        table.refuse(~table.text(field).filled, field, "is empty", "Fill it in.")
    records = pd.DataFrame({"row": table.rows, "run": pd.array(named_runs(table, run, surveys), dtype="str")})
    records["anomaly_row"] = table.text(row).translate(row_number, int)
    if records.empty:
        return Reading(records.assign(distance_mm=0.0, depth_pct=0.0), [table])
    walls = pd.concat({survey.name: survey.corrosion.set_index("row")["wall_mm"] for survey in surveys})
    wall_mm = walls.reindex(pd.MultiIndex.from_frame(records[["run", "anomaly_row"]])).to_numpy(float)
    table.refuse(np.isnan(wall_mm), row, "is not a metal-loss row of that run", "Give the row's number in the listing.")
    values, unit = table.numbers(distance)
    records["distance_mm"] = values * MM_PER[measures.settle_unit(table, distance, unit, [], ("mm", "in"))]
    records["depth_pct"] = depths.read_depth_pct(table, wall_mm, np.ones(len(table), dtype=bool))
    table.refuse(records["depth_pct"].isna().to_numpy(), depth, "is no depth", "Fill it in.")
    table.refuse(
        records.duplicated(["run", "anomaly_row", "distance_mm"]).to_numpy(), distance, "is given twice", "Delete one."
    )
    table.refuse(
        ~records.duplicated(["run", "anomaly_row"], keep=False).to_numpy(),
        row,
        "has one station only",
        "Add the others.",
    )
    return Reading(records, [table])
