"""The user's own file of confirmed and rejected matches."""

from pathlib import Path

import numpy as np
import pandas as pd

from pitcast.intake.columns.fixed_headers import open_by_headers, row_number
from pitcast.intake.columns.vocabulary import Vocabulary, normalise
from pitcast.intake.readers.listing import Reading
from pitcast.intake.readers.records import named_runs
from pitcast.study.sources import Source
from pitcast.surveys import Survey

HEADERS = ("older run", "older row", "newer run", "newer row", "verdict")
_VERDICTS = {"confirmed": 1, "confirm": 1, "yes": 1, "rejected": 0, "reject": 0, "no": 0}


def read_verdicts(
    source: Source,
    surveys: list[Survey],
    folder: Path = Path(),
    *,
    key: str = "matches",
    vocabulary: Vocabulary | None = None,
) -> Reading:
    """`row`, `older_run`, `older_row`, `newer_run`, `newer_row` and `confirmed`; the rows are those that count."""
    table = open_by_headers(source, folder, key, vocabulary, HEADERS)
    fields = {field.meaning: field for field in table.fields}
    said = table.text(fields["verdict"]).translate(lambda text: _VERDICTS.get(normalise(text), -1), int)
    table.refuse(said < 0, fields["verdict"], "is not a verdict", "Write confirmed or rejected.")
    records = pd.DataFrame({"row": table.rows, "confirmed": said == 1})
    leads = pd.concat({survey.name: survey.corrosion.set_index("row")["lead_row"] for survey in surveys})
    for side in ("older", "newer"):
        run, row = fields[f"{side} run"], fields[f"{side} row"]
        table.refuse(~table.text(run).filled, run, "is empty", "Name the run.")
        records[f"{side}_run"] = pd.array(named_runs(table, run, surveys), dtype="str")
        numbers = table.text(row).translate(row_number, int)
        lead = leads.reindex(pd.MultiIndex.from_arrays([records[f"{side}_run"], numbers])).to_numpy(float)
        table.refuse(
            np.isnan(lead), row, "is not a metal-loss row of that run", "Give the row's number in the listing."
        )
        records[f"{side}_row"] = lead.astype("int64")
    order = {survey.name: place for place, survey in enumerate(surveys)}
    is_backward = (records["older_run"].map(order) >= records["newer_run"].map(order)).to_numpy()
    table.refuse(is_backward, fields["newer run"], "is not later than the older run", "Swap the two.")
    pairs = records.groupby(["older_run", "older_row", "newer_run", "newer_row"])["confirmed"]
    table.refuse(pairs.transform("nunique").to_numpy() > 1, fields["verdict"], "is contradicted below", "Delete one.")
    return Reading(records, [table])
