"""Puts together what the burst pressures of each run's anomalies need."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pitcast.arrays import interval_of
from pitcast.burst.assessment import LinePipe, assess
from pitcast.jobs.stored import _by_joint, read_surveys
from pitcast.register._head import with_heads
from pitcast.study.variables import Variables
from pitcast.tables import read_table

_PAST_THE_WELD_M = 1e-6
"""A defect at a weld is on the joint that starts there, whatever the rounding."""


def assessed_runs(given: Any, params: Any) -> Iterator[pd.DataFrame]:
    """One at a time, since a long line's are large. `given` and `params` are the job's."""
    joints = with_heads(_by_joint(read_table(given.joints), params.loads), params.density)
    defects = read_table(given.defects, ["defect", "distance_m"])
    place = interval_of(joints["start_m"].to_numpy(), defects["distance_m"].to_numpy() + _PAST_THE_WELD_M)
    loads = joints[["pressure_mpa", "head_mpa", "design_factor"]].iloc[place].set_axis(defects["defect"])
    pipe = LinePipe(*params.pipe)
    ratios = Variables(**params.ratios)
    for listing, run in zip(given.listings, params.runs, strict=True):
        (survey,) = read_surveys([listing], [run])
        stations = read_table(given.profiles[0], run=[survey.name]) if given.profiles else None
        own = read_table(given.matches, run=[survey.name]).join(loads, on="defect").set_index("row")
        pressure_mpa = own["pressure_mpa"] + own["head_mpa"]
        yield assess(survey, pipe, pressure_mpa, own["design_factor"], params.tolerances[survey.name], stations, ratios)
