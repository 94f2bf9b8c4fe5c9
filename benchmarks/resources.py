"""The memory and time that each rule should state: python -m benchmarks.resources [RESULTS ...]

It runs a study of each kind and a line of 500,000 anomalies, unless it is given the results of runs that were made
with `-- --benchmark-extended`.
"""

import ast
import math
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import line_of, timings
from pitcast.simulate.files import write_study
from tests.commands import pitcast

SMALL_INPUT_MB = 5.0
"""A job that reads less takes what it does for other reasons than its inputs' size."""


def measured(folder):
    studies = [write_study(line_of(500_000), folder / "long").parent]
    for kind in ("line", "dense", "sensor", "circuit", "fleet"):
        pitcast("simulate", folder / kind, "--kind", kind)
        studies.append(folder / kind)
    with (folder / "line" / "study.yaml").open("a") as study:
        study.write("sweep:\n  growth.model: [power_law, gamma_process]\n")
    for study in studies:
        pitcast("run", study, "--", "--benchmark-extended")
    return [study / "results" for study in studies]


def covering_line(jobs, column):
    """The most that a small job took, and the slope by input size that covers every large one."""
    is_small = jobs["input_mb"] <= max(SMALL_INPUT_MB, jobs["input_mb"].min())
    least = jobs[column][is_small].max()
    slope = ((jobs[column] - least) / jobs["input_mb"])[~is_small].max()
    return f"{math.ceil(least)}" + (f", per_input_mb={math.ceil(10 * slope) / 10:g}" if slope > 0 else "")


def report(folders):
    jobs = pd.concat(timings(folder) for folder in folders).reset_index(drop=True)
    jobs["input_mb"] = jobs["input_size_mb"].map(lambda sizes: sum(ast.literal_eval(sizes).values()))
    for rule, own in jobs.groupby("rule"):
        print(f"{rule}: mem_mb=memory({covering_line(own, 'max_rss')}), runtime=minutes({covering_line(own, 's')})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report([Path(name) for name in sys.argv[1:]] or measured(Path(scratch)))
