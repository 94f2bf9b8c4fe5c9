"""What a change reruns, and what a mistake leaves alone. The names are awkward on purpose."""

import os
import re
import shutil
from contextlib import contextmanager
from datetime import date

import openpyxl
import pandas as pd
import pytest

from pitcast.jobs.names import file_name
from tests.commands import pitcast, rules_run, snapshot

pytestmark = pytest.mark.slow

NAME = "=N/S <b>{line}</b> $(x) 'a'"
COMMENT, FILE = """=1+1 <script>alert("x")</script> '""", "=run <i>'15.csv"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns") / "my study"
    pitcast("simulate", folder, "--pits", 150, "--joints", 60, "--digs", 0)
    path = folder / "study.yaml"
    text = path.read_text().replace("  simulated:", f'  "{NAME}":').replace("horizon: 20", "horizon: 8")
    path.write_text(text.replace("      2015:", "      2015.10:"))
    listing = pd.read_csv(folder / "run-2022.csv", dtype=str)
    listing.assign(Comment=COMMENT).to_csv(folder / "run-2022.csv", index=False)
    (folder / "run-2015.csv").rename(folder / FILE)
    path.write_text(path.read_text().replace("run-2015.csv", f'"{FILE}"').replace("6.5 MPa", "9.5 MPa"))
    pitcast("run", path, "--until", "match")
    assert {file.name for file in (folder / "results" / file_name(NAME)).glob("*.parquet")} == {
        *("welds.parquet", "matches.parquet", "defects.parquet", "joints.parquet", "digs.parquet"),
        "coverage.parquet",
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
        ("study.yaml", "9.5 MPa", "9.5", ["pressure", "has no unit"]),
        ("run-2022.csv", "Depth [%]", "Colour", ["run-2022.csv", "no depth column", "columns.depth"]),
    ],
)
def test_a_mistake_gives_one_message_and_leaves_the_results(study, file, old, new, named):
    before = snapshot(study.parent / "results")
    with edited(study.parent / file, old, new):
        done = pitcast("run", study, succeeds=False)
    # A question's samples and answer are indented under it.
    (message,) = [line for line in (done.stdout + done.stderr).splitlines() if not line.startswith(" ")]
    assert all(part in message for part in named), message
    assert snapshot(study.parent / "results") == before


def test_names_stay_text(study):
    results = study.parent / "results"
    page = (results / "report.html").read_text()
    assert "&lt;b&gt;{line}&lt;/b&gt;" in page
    folder = results / file_name(NAME)
    for text in (page, (sheets := (folder / "dig_sheets.html").read_text())):
        assert not any(markup in text for markup in ("<b>{line}", "<script>alert", "<i>"))
    assert "=1+1 &lt;script&gt;" in sheets
    assert "=run &lt;i&gt;" in page
    cells = [cell for sheet in openpyxl.load_workbook(folder / "workbook.xlsx") for row in sheet for cell in row]
    assert {COMMENT, FILE} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    cell = openpyxl.load_workbook(results / file_name(NAME) / "workbook.xlsx")["Summary"]["B2"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    assert "2015.10" in set(pd.read_parquet(results / file_name(NAME) / "matches.parquet")["run"])


def test_a_dry_run_says_what_would_run_and_why(study):
    before = snapshot(study.parent / "results")
    with edited(study, "9.5 MPa", "7 MPa"):
        said = pitcast("run", study, "--dry-run").stdout.splitlines()
    assert said[0] == f"Would work out the register's pressures ({NAME}), because a setting has changed."
    assert f"Would roll up the probabilities ({NAME}), because what it reads is redone." in said
    with edited(study.parent / "run-2022.csv", "CORR", "corr"):
        said = pitcast("run", study, "--dry-run").stdout.splitlines()
    assert said[0] == f"Would read the listings ({NAME} run 2022), because a file of yours has changed."
    assert snapshot(study.parent / "results") == before


def test_the_filled_in_form_calibrates_the_tool_and_takes_its_joints_off_the_plan(study, tmp_path):
    copy = shutil.copytree(study.parent, tmp_path / "dug")
    folder = copy / "results" / file_name(NAME)
    before, form = (
        pd.read_parquet(folder / "plan.parquet")["joint"].tolist(),
        openpyxl.load_workbook(folder / "field_form.xlsx"),
    )
    for *_, day, depth, _, _, action, comment in form["Digs"].iter_rows(min_row=2):
        joint, listed = re.fullmatch(r"Joint (.*), row \d+, listed (\d+)%", comment.value).groups()
        if joint in before[:-1]:
            day.value, depth.value, action.value = date(2022, 6, 1), int(listed) - 4, "sleeve"
    form.save(copy / "form.xlsx")
    with edited(copy / study.name, "    runs:", "    digs: form.xlsx\n    runs:"):
        pitcast("run", copy)
    assert len(before) > 3
    assert not set(pd.read_parquet(folder / "plan.parquet")["joint"]) & set(before[:-1])
    assert pd.read_parquet(folder / "calibration.parquet").query("run == '2022'")["basis"].tolist() == ["digs"] * 3
