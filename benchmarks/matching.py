"""Matching two runs: how it scales, also with 2,000 anomalies on one joint; and the real line, if it is at hand."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import line_of, peak_mib, seconds
from pitcast.matching.anomalies import match_runs
from tests.lines import REAL_DIAMETER_MM, real_surveys


def crowded(survey, count=2000):
    """With `count` more anomalies on the hundredth joint, at the same places in every run but for the scatter."""
    places, scatter = (
        np.random.default_rng(0).random((2, count)),
        np.random.default_rng(survey.date.year).normal(size=(2, count)),
    )
    rows = survey.listing
    extra = rows[rows["kind"] == "metal_loss"].sample(count, replace=True, random_state=0)
    start_m = survey.welds["distance_m"][100]
    extra = extra.assign(
        distance_m=start_m + 11 * places[0] + 0.02 * scatter[0], clock_deg=(360 * places[1] + 3.5 * scatter[1]) % 360
    )
    both = pd.concat([rows, extra], ignore_index=True)
    return replace(survey, listing=both.assign(row=both.index + 2))


def cost(surveys):
    def work():
        match_runs(*(replace(survey) for survey in surveys), 508.0)

    return seconds(work), peak_mib(work)


small, large = (line_of(count).surveys[1:] for count in (10_000, 100_000))
base = cost(small)
print(f"10,000 anomalies: {base[0]:.2f} s, {base[1]:.0f} MiB")
for name, surveys in (("100,000", large), ("100,000 and a crowded joint", [crowded(survey) for survey in large])):
    time, memory = cost(surveys)
    print(f"{name}: {time / base[0]:.1f} x the time, {memory / base[1]:.1f} x the memory")
if folder := os.environ.get("PITCAST_FIELD_DATA"):
    real = seconds(partial(match_runs, *real_surveys(Path(folder))[1:], REAL_DIAMETER_MM))
    print(f"The real line, 2015 and 2022: {real:.2f} s, {real / base[0]:.1f} x the time")
