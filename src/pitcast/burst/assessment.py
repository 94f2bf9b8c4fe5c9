"""What a vendor would compute: each record's burst pressure at its reported size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.burst.models import MODELS, Pipe
from pitcast.study.grades import usual_tensile_strength
from pitcast.surveys import CORROSION, Survey


@dataclass(frozen=True)
class LinePipe:
    """A line's specified pipe. A record's own wall and SMYS take the place of the line's."""

    diameter_mm: float
    smys_mpa: float
    smts_mpa: float

    def at(self, records: pd.DataFrame) -> Pipe:
        smys = records["smys_mpa"].fillna(self.smys_mpa)
        others = {value: usual_tensile_strength(value) for value in smys.unique() if abs(value - self.smys_mpa) > 3}
        smts = smys.map(others).astype(float).fillna(self.smts_mpa)
        return Pipe(self.diameter_mm, records["wall_mm"].to_numpy(), smys.to_numpy(), smts.to_numpy())


def assess(
    survey: Survey, line: LinePipe, pressure_mpa: float | pd.Series, design_factor: float, tolerance_pct: float
) -> pd.DataFrame:
    """One row for each corrosion record and model. A varying pressure is given by `row`.

    `tolerance_pct` serves where the listing gives none. Only depth takes a tolerance, as in vendors' own columns.
    Where a vendor's depth with tolerance is not the plain sum, the criteria take the deeper.
    """
    records = survey.listing[survey.listing["kind"].isin(CORROSION)]
    pipe, length_mm = line.at(records), records["length_mm"].to_numpy()
    depth = records["depth_pct"].to_numpy() / 100
    added_pct = records["depth_pct"] + records["tolerance_pct"].fillna(tolerance_pct)
    with_tolerance = records["depth_with_tolerance_pct"].fillna(added_pct).clip(upper=100).to_numpy() / 100
    deeper = np.maximum(with_tolerance, added_pct.clip(upper=100).to_numpy() / 100)
    operating_mpa = pd.Series(pressure_mpa, index=records["row"]).to_numpy()
    tables = []
    for name, model in MODELS.items():
        burst_mpa = model.burst_mpa(pipe, depth, length_mm)
        with np.errstate(divide="ignore", invalid="ignore"):
            erf = np.where(operating_mpa > 0, operating_mpa / (design_factor * burst_mpa), 0.0)
        columns = {
            "row": records["row"],
            "run": survey.name,
            "model": name,
            "burst_mpa": burst_mpa,
            "safe_mpa": design_factor * burst_mpa,
            "erf": erf,
            "burst_with_tolerance_mpa": model.burst_mpa(pipe, with_tolerance, length_mm),
            "criteria_depth_pct": 100 * deeper,
            "criteria_burst_mpa": model.burst_mpa(pipe, deeper, length_mm),
            "out_of_range": depth > model.deepest,
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables, ignore_index=True)
    if len(beyond := table["row"][table["out_of_range"]].unique()):
        notes.warn(
            f'Run "{survey.name}", {notes.rows_named(beyond)}: deeper than a burst model holds for, so the pressure is '
            "an extrapolation and is marked `out_of_range`."
        )
    return table[["run", *table.columns.drop("run")]]
