"""The whole job, from vendors' files to the report, by the clock. It needs the machine to itself."""

import os
import tempfile
import time
from collections import Counter
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.measuring import field_data, line_of, timings
from pitcast.simulate.files import write_study
from pitcast.simulate.line import simulate_line
from pitcast.simulate.plant import write_circuit
from pitcast.simulate.scenario import Scenario
from tests.commands import jobs_run, pitcast

STAGES = {
    "intake": "read_listing",
    "match": "match_run link_defects divide_line",
    "calibrate and classify": "calibrate_tools classify_anomalies",
    "register": "register_defects assess_register",
    "growth": "fit_line_growth fit_growth gather_growth judge_growth",
    "reliability": "assess_anomalies estimate_reliability roll_up",
    "plan": "plan_digs trace_doubts",
    "pages": "write_pages write_report",
    "workbook": "write_workbook",
}


def run(study):
    """Seconds."""
    start = time.perf_counter()
    pitcast("run", study, "--cores", 2)
    return time.perf_counter() - start


def seconds_by_stage(study):
    seconds = timings(study.parent / "results").groupby("rule")["cpu_time"].sum()
    return ", ".join(f"{stage} {seconds.reindex(rules.split()).sum():.0f}" for stage, rules in STAGES.items())


def jobs_of(study):
    return Counter(job.rule for job in jobs_run(study))


def sweep(folder):
    alone, swept = (write_study(simulate_line(Scenario()), folder / name) for name in ("alone", "swept"))
    keys = "sweep:\n  lines.simulated.pressure: [5.5 MPa, 6 MPa, 6.5 MPa, 7 MPa, 7.5 MPa]\n"
    swept.write_text(f"{swept.read_text()}{keys}  growth.model: [power_law, gamma_process]\n")
    one, ten = run(alone), run(swept)
    ours = "{:.2f} times; calibrations {calibrate_tools}, growth fits {fit_growth}".format(
        ten / 10 / one, **jobs_of(swept)
    )
    yield "a sweep of 5 pressures by 2 growth models", "simulated", f"ten runs of {one:.0f} s", ours


def real_line(folder):
    pitcast("init", folder / "real", field_data() / "three-run-24in.xlsx")
    took, idle = (run(folder / "real") for _ in range(2))
    yield "the real line, as `init` writes its study", "real", f"nothing to do: {idle:.1f} s", f"{took:.0f} s"


def circuits(folder):
    keys = {}
    for number in range(50):
        own = yaml.safe_load(write_circuit(folder / f"c{number}", number).read_text())["circuits"]["simulated"]
        keys[f"c{number}"] = own | {"readings": f"c{number}/readings.csv", "model": "linear"}
    (study := folder / "study.yaml").write_text(yaml.safe_dump({"circuits": keys}))
    whole, sheet = run(study), folder / "c0" / "readings.csv"
    pd.read_csv(sheet).assign(**{"2004-01-01 (in)": lambda rows: rows.iloc[:, -1] - 0.003}).to_csv(sheet, index=False)
    ours = f"{run(study) / whole:.2f} times; circuits refitted: {jobs_of(study)['assess_circuit']}"
    yield "a new reading in a study of 50 linear circuits", "simulated", f"all of them: {whole:.0f} s", ours


def long_lines(folder):
    study = write_study(line_of(500_000), folder / "long")
    before = sum(os.times()[2:4])
    run(study)
    minutes = (sum(os.times()[2:4]) - before) / 60
    memory = timings(study.parent / "results")["max_rss"].max() / 2**10
    ours = f"{minutes:.0f} processor minutes; the largest job takes {memory:.1f} GiB"
    yield "three runs, the newest of 500,000 anomalies", "simulated", "", ours
    yield "its jobs' processor seconds by stage", "simulated", "", seconds_by_stage(study)
    yield "the same with nothing to do", "simulated", "", f"{run(study):.1f} s"


def rows():
    with tempfile.TemporaryDirectory() as name:
        for measure in (sweep, real_line, circuits, long_lines):
            yield from measure(Path(name))
