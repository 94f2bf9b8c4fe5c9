"""Calibration against known truth over many seeds, and its time for 300 digs, imports and compilation included."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import line_of, seconds
from tests.calibration.cases import case_one, chosen_digs, nist
from tests.lines import calibrated, matched

truth = line_of(2500, digs=100)
line, start = matched(truth.surveys, digs=truth.digs), time.perf_counter()
calibrated(truth.surveys, line)
took, baseline = time.perf_counter() - start, seconds(lambda: matched(truth.surveys, digs=truth.digs))
print(f"300 digs over three runs: {took:.0f} s, {took / baseline:.0f} x matching the same line", flush=True)

found = pd.concat(chosen_digs(seed) for seed in (1, 2, 3))
print(
    "100 deep-chosen digs a run, three lines:",
    found.groupby("method").agg(["min", "max"]).round(2),
    sep="\n",
    flush=True,
)
if folder := os.environ.get("PITCAST_FIELD_DATA"):
    print(
        "NIST: held-out coverage {:.3f}; scatter grows by a power of at least {:.2f}".format(*nist(Path(folder))),
        flush=True,
    )
covered = [case_one(seed)[1] for seed in range(20)]
print(
    "Al-Amin's case 1, coverage of 90% intervals:",
    {name: np.mean([each[name] for each in covered]).round(3).item() for name in covered[0]},
)
