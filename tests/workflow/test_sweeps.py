"""A sweep, in a study of three lines of which two are bad."""

from collections import Counter

import pandas as pd
import pytest
import yaml

from tests.commands import jobs_run, pitcast
from tests.workflow.small import small_study

pytestmark = pytest.mark.slow

PRESSURES, MODELS = ["6.5 MPa", "9.5 MPa"], ["power_law", "linear"]


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    path = small_study(
        tmp_path_factory.mktemp("sweep"), sweep={"lines.simulated.pressure": PRESSURES, "growth.model": MODELS}
    )
    content = yaml.safe_load(path.read_text())
    del content["lines"]["simulated"]["segments"]
    for name, file in (("garbled", "repairs.csv"), ("lost", "nowhere.csv")):
        content["lines"][name] = {
            "diameter": "20 in",
            "grade": "X52",
            "pressure": "5 MPa",
            "runs": {"a": {"file": file, "date": "2020-01-01"}},
        }
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    return path.parent, pitcast("run", path, succeeds=False)


def test_bad_lines_are_named_and_do_not_stop_the_good_one(outcome):
    folder, done = outcome
    report = (folder / "results" / "report.html").read_text()
    for said in (done.stderr, report):
        assert all(words in said for words in ("garbled failed", "repairs.csv", "lost failed", "nowhere.csv"))
    assert "Traceback" not in done.stderr
    assert "joints to dig.\n  The rules require: " in done.stdout
    assert all(words in report for words in ("Dig plan for simulated", "Digs that enter or leave the plan"))


def test_scenarios_share_what_their_keys_do_not_reach(outcome):
    jobs = jobs_run(outcome[0] / "study.yaml")
    counts = Counter(job.rule for job in jobs if job.place.startswith("simulated"))
    expected = {
        "read_listing": 2,
        "match_run": 1,
        "calibrate_tools": 1,
        "fit_growth": 2,
        "assess_register": 2,
        "roll_up": 4,
    }
    assert {rule: counts[rule] for rule in expected} == expected


def test_the_sweeps_table_has_the_study_itself_and_rises_with_pressure(outcome):
    results = outcome[0] / "results"
    sweep = pd.read_parquet(results / "sweep.parquet").query("mode == 'any'")
    by_key = sweep.set_index(["lines.simulated.pressure", "growth.model", "year"])["probability"]
    own = pd.read_parquet(results / "simulated" / "reliability.parquet").query("level == 'line' and mode == 'any'")
    assert by_key[PRESSURES[0]]["power_law"].tolist() == own["probability"].tolist()
    assert (by_key[PRESSURES[1]] > by_key[PRESSURES[0]]).all()
    moves = pd.read_parquet(results / "sweep_digs.parquet").query("scenario == 'power_law, 9.5 MPa'")["change"]
    assert "enters" in set(moves) <= {"enters", "sooner"}
