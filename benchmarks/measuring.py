"""Timing and wording that the benchmarks share."""

import os
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pitcast.notes import Note
from pitcast.simulate.line import simulate_line
from pitcast.simulate.scenario import DEFAULT_TOOLS, Scenario

warnings.simplefilter("ignore", Note)


def seconds(work, repeats=3):
    """The least CPU time of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_mib(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def line_of(anomalies, per_joint=2.5, digs=0, **settings):
    """A simulated line whose newest run lists about this many anomalies."""
    tools = tuple(replace(tool, digs=digs) for tool in DEFAULT_TOOLS)
    return simulate_line(
        Scenario(pits=round(anomalies / 0.64), joints=round(anomalies / per_joint), tools=tools, **settings)
    )


def timings(results):
    """The `benchmark` row of each job, with its `rule`."""
    jobs = []
    for folder in results.rglob("benchmarks"):
        for path in folder.rglob("*.tsv"):
            rule = path.relative_to(folder).parts[0].removesuffix(".tsv")
            jobs.append(pd.read_csv(path, sep="\t").assign(rule=rule))
    return pd.concat(jobs, ignore_index=True)


def field_data():
    return Path(os.environ["PITCAST_FIELD_DATA"]).resolve()


def listed(values, form):
    return ", ".join(format(value, form) for value in values)


def spanned(values, form=".2f"):
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))
