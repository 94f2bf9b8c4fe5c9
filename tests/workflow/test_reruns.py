"""What a change reruns, and what a mistake leaves alone. The names are awkward on purpose."""

import os
import shutil
from contextlib import contextmanager

import openpyxl
import pandas as pd
import pytest

from pitcast.jobs.names import file_name
from tests.commands import pitcast, rules_run, snapshot

pytestmark = pytest.mark.slow

NAME = "=N/S <b>{line}</b> $(x) 'a'"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns") / "my study"
    pitcast("simulate", folder, "--pits", 150, "--joints", 60, "--digs", 0)
    path = folder / "study.yaml"
    text = path.read_text().replace("  simulated:", f'  "{NAME}":').replace("horizon: 20", "horizon: 8")
    path.write_text(text.replace("      2015:", "      2015.10:"))
    pitcast("run", path, "--until", "match")
    assert {file.name for file in (folder / "results" / file_name(NAME)).glob("*.parquet")} == {
        *("welds.parquet", "matches.parquet", "defects.parquet", "joints.parquet", "digs.parquet")
    }
    pitcast("run", path)
    return path


@contextmanager
def edited(path, old, new):
    before = path.read_bytes()
    assert old.encode() in before
    path.write_bytes(before.replace(old.encode(), new.encode()))
    try:
        yield
    finally:
        path.write_bytes(before)


def test_a_second_run_executes_no_job_though_the_files_were_touched(study):
    before = snapshot(study.parent / "results")
    for file in study.parent.glob("run-*"):
        os.utime(file)
    assert "Nothing to be done" in pitcast("run", study).stdout
    assert rules_run(study) == set()
    assert snapshot(study.parent / "results") == before


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("study.yaml", "run-2022.csv", "run-2023.csv", ["run-2023.csv", "runs.2022.file", "run-2022.csv"]),
        ("study.yaml", "installed:", "instaled:", ["instaled", 'Did you mean "installed"']),
        ("study.yaml", "6.5 MPa", "6.5", ["pressure", "has no unit"]),
        ("run-2022.csv", "Depth [%]", "Colour", ["run-2022.csv", "no depth column", "columns.depth"]),
    ],
)
def test_a_mistake_gives_one_message_and_leaves_the_results(study, file, old, new, named):
    before = snapshot(study.parent / "results")
    with edited(study.parent / file, old, new):
        done = pitcast("run", study, succeeds=False)
    (message,) = (done.stdout + done.stderr).splitlines()
    assert all(part in message for part in named), message
    assert snapshot(study.parent / "results") == before


def test_a_new_pressure_reruns_reliability_and_what_follows(study, tmp_path):
    copy = shutil.copytree(study.parent, tmp_path / "moved") / study.name
    with edited(copy, "6.5 MPa", "75 bar"):
        pitcast("run", copy)
    later = {"assess_anomalies", "estimate_reliability", "roll_up", "plan_digs", "write_workbook", "write_report"}
    assert rules_run(copy) == later
    low, high = (pd.read_parquet(s.parent / "results" / file_name(NAME) / "reliability.parquet") for s in (study, copy))
    chosen = (low["mode"] == "any") & (low["level"] == "line")
    assert (high["probability"] > low["probability"])[chosen].all()


def test_names_stay_text(study):
    results = study.parent / "results"
    assert "&lt;b&gt;{line}&lt;/b&gt;" in (page := (results / "report.html").read_text())
    assert "<b>{line}" not in page
    cell = openpyxl.load_workbook(results / file_name(NAME) / "workbook.xlsx")["Summary"]["B2"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    assert "2015.10" in set(pd.read_parquet(results / file_name(NAME) / "matches.parquet")["run"])
