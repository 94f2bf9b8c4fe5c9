"""Whatever is done to a study and its results, a run ends as a fresh one would, and does no more than it must."""

import json
import os
import random
import shutil
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pitcast.jobs._leftovers import SET_ASIDE
from pitcast.jobs._made_from import result_checksum
from tests.commands import BIN, ROOT, call, jobs_run, pitcast
from tests.workflow.small import assert_same_tables, small_study, tables_of

pytestmark = pytest.mark.slow

PRESSURES = ("6.5 MPa", "8 MPa")
SHOW = {"write_field_papers", "write_workbook", "write_pages", "write_report"}
BY_PRESSURE = SHOW | {"assess_register", "assess_anomalies", "estimate_reliability", "roll_up"}
BY_PRESSURE |= {"plan_digs", "trace_doubts"}
BY_LISTING = BY_PRESSURE | {
    *("read_listing", "read_records", "match_run", "link_defects", "divide_line", "calibrate_tools"),
    *("classify_anomalies", "register_defects", "fit_line_growth", "fit_growth", "gather_growth", "judge_growth"),
}
MAKERS = {
    "listing/2022.parquet": "read_listing",
    "joints.parquet": "divide_line",
    "work/segments.json": "divide_line",
    "calibration.nc": "calibrate_tools",
    "forecast.parquet": "gather_growth",
    "plan.parquet": "plan_digs",
    "workbook.xlsx": "write_workbook",
}
SEEDS = [int(seed) for seed in os.environ.get("PITCAST_SEEDS", "1").split()]
"""More can be named, as in PITCAST_SEEDS="2 3 4"."""


def edit_study(path, **keys):
    content = yaml.safe_load(path.read_text())
    for key, value in keys.items():
        (content if key == "output" else content["lines"]["simulated"])[key] = value
    path.write_text(yaml.safe_dump(content, sort_keys=False))


def set_depth(path, is_deep):
    listing = pd.read_csv(path.with_name("run-2022.csv"), dtype=str)
    listing.loc[listing["Depth [%]"].first_valid_index(), "Depth [%]"] = "77" if is_deep else "17"
    listing.to_csv(path.with_name("run-2022.csv"), index=False)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """The study after a run from nothing, with or without a deep pit and at either pressure."""

    @cache
    def run(is_deep, pressure):
        path = small_study(tmp_path_factory.mktemp("fresh"))
        edit_study(path, pressure=pressure, segments=None)
        set_depth(path, is_deep)
        pitcast("run", path)
        return path

    return run


@pytest.fixture
def study(fresh, tmp_path):
    done = fresh(False, PRESSURES[0])
    return shutil.copytree(done.parent, tmp_path / "moved", ignore=shutil.ignore_patterns(".snakemake")) / done.name


@dataclass
class Handled:
    """A study, with what this test knows of its inputs and of what its results were made from."""

    path: Path
    rng: random.Random
    state: tuple = (False, PRESSURES[0])
    made_from: tuple = state
    output: str = "results"
    damaged: set = field(default_factory=set)
    copies: list = field(default_factory=list)

    @property
    def results(self):
        return self.path.parent / self.output

    def edit_an_input(self):
        self.state = (not self.state[0], self.state[1])
        set_depth(self.path, self.state[0])

    def edit_a_key(self):
        self.state = (self.state[0], PRESSURES[self.state[1] == PRESSURES[0]])
        edit_study(self.path, pressure=self.state[1])

    def rename_the_results(self):
        self.output = self.results.rename(self.results.with_name(f"{self.output}+")).name
        edit_study(self.path, output=self.output)

    def move_the_study(self):
        self.path = self.path.parent.rename(f"{self.path.parent} again") / self.path.name

    def delete_snakemakes_folder(self):
        shutil.rmtree(self.path.parent / ".snakemake", ignore_errors=True)

    def restore_an_older_copy(self):
        copy, self.made_from = self.rng.choice(self.copies[:-1] or self.copies)
        shutil.rmtree(self.results)
        shutil.copytree(copy, self.results)
        self.damaged = set()

    def reset_all_dates(self):
        for path in self.path.parent.rglob("*"):
            os.utime(path, (0, self.rng.uniform(1e9, time.time() + 1e6)))

    def damage_a_table(self):
        self.damaged.add(name := self.rng.choice(list(MAKERS)))
        path = self.results / "simulated" / name
        content = path.read_bytes() if path.exists() else b"??"
        path.write_bytes(self.rng.choice([content[:-1], content[:-2] + b"!" + content[-1:]]))
        if self.rng.random() < 0.2:
            path.unlink()

    def keep_a_copy(self, folder):
        self.made_from, self.damaged = self.state, set()
        self.copies.append((shutil.copytree(self.results, folder), self.state))

    @property
    def needed(self):
        by_change = zip((BY_LISTING, BY_PRESSURE), self.state, self.made_from, strict=True)
        return {MAKERS[name] for name in self.damaged}.union(*(rules for rules, now, then in by_change if now != then))


CHANGES = [
    name
    for name in vars(Handled)
    if name.split("_")[0] in ["edit", "rename", "move", "delete", "restore", "reset", "damage"]
]


@pytest.mark.parametrize("seed", SEEDS)
def test_after_any_changes_a_run_ends_as_a_fresh_one_and_does_only_what_it_must(study, fresh, tmp_path, seed):
    rng = random.Random(seed)
    handled, changes = Handled(study, rng), rng.sample([*CHANGES, "damage_a_table"], 9)
    for step in range(3):
        handled.keep_a_copy(tmp_path / f"copy {step}")
        for change in (done := changes[3 * step : 3 * step + 3]):
            getattr(handled, change)()
        pitcast("run", handled.path)
        jobs = jobs_run(handled.path)
        assert {job.rule for job in jobs} == handled.needed, done
        assert not any("run 2015" in job.place for job in jobs)
        assert_same_tables(tables_of(handled.path, handled.output), tables_of(fresh(*handled.state)))


def verdict(study, *options, succeeds=False):
    done = pitcast("verify", study, *options, succeeds=succeeds)
    return done.stdout + done.stderr


def test_a_study_verifies_wherever_and_whenever_its_files_are(study):
    handled = Handled(study, random.Random(1))
    handled.rename_the_results()
    handled.move_the_study()
    handled.reset_all_dates()
    digest = verdict(handled.path, succeeds=True).split()[-1].removesuffix(".")
    assert digest == json.loads((handled.results / "provenance.json").read_text())["digest"]
    assert digest in (handled.results / "report.html").read_text()


def test_verify_names_what_differs(study, fresh):
    results = study.parent / "results"
    (results / "simulated" / "forecast.parquet").write_bytes(b"PAR1")
    (results / "simulated" / "register.parquet").unlink()
    said = verdict(study)
    assert "results/simulated/forecast.parquet was edited or cut short" in said
    assert "results/simulated/register.parquet is missing" in said
    edit_study(study, pressure=PRESSURES[1])
    assert "lines.simulated.pressure was 6.5 MPa, and is 8 MPa" in verdict(study)
    shutil.rmtree(results)
    shutil.copytree(fresh(True, PRESSURES[1]).parent / "results", results)
    assert "run-2022.csv has changed" in verdict(study)
    assert "not current" in pitcast("explain", study, "10").stdout


def test_verify_names_a_file_that_has_left_the_study_and_says_how_far_it_looked(study):
    edit_study(study, digs=None)
    assert "lines.simulated.digs was given, and is not given" in verdict(study)
    assert "Later ones were not checked" in verdict(study, "--until", "intake", succeeds=True)


def test_only_a_fresh_run_finds_a_table_whose_record_was_forged_too(study):
    table = study.parent / "results" / "simulated" / "joints.parquet"
    record = table.parent / "work" / "made_from" / "divide_line.json"
    before = result_checksum(table)
    pd.read_parquet(table).assign(length_m=1.0).to_parquet(table)
    record.write_text(record.read_text().replace(before, result_checksum(table)))
    assert verdict(study, "--recompute", "--until", "match").splitlines()[-2:] == [
        "A fresh run gives other tables.",
        f"{table}: it differs in length_m.",
    ]


@pytest.mark.parametrize(("package", "first"), [("numpy", "read the listings"), ("nutpie", "calibrate the tools")])
def test_an_upgrade_reruns_what_it_reaches(study, tmp_path, package, first):
    (shadow := tmp_path / "site" / f"{package}-99.0.dist-info").mkdir(parents=True)
    (shadow / "METADATA").write_text(f"Name: {package}\nVersion: 99.0\n")
    search = os.pathsep.join([str(shadow.parent), os.environ.get("PYTHONPATH", "")])
    said = call("env", f"PYTHONPATH={search}", BIN / "pitcast", "run", study, "--dry-run").stdout.splitlines()
    assert said[0].startswith(f"Would {first}")
    assert f"because {package} has changed from" in said[0]


def test_plain_snakemake_goes_by_the_records_whatever_its_triggers(study):
    command = (BIN / "snakemake", "--cores", 2, "--snakefile", ROOT / "Snakefile", "--configfile", study)
    dates_only = ("--rerun-triggers", "mtime", "--", "results/simulated/listing/2022.parquet")
    assert "Nothing to be done" in call(*command, cwd=study.parent).stderr
    set_depth(study, is_deep=True)
    os.utime(study.with_name("run-2022.csv"), (0, 1e9))
    call(*command, *dates_only, cwd=study.parent)
    assert 77 in pd.read_parquet(study.parent / dates_only[-1])["depth_pct"].tolist()


def test_a_renamed_line_is_read_afresh_and_what_has_left_the_study_is_set_aside(study):
    results = study.parent / "results"
    shutil.copytree(results / "simulated", results / "north")
    (results / "my notes").mkdir()
    study.write_text(study.read_text().replace("simulated:", "north:"))
    set_depth(study, is_deep=True)
    assert f"{results / 'simulated'} is of something that has left the study" in verdict(study)
    pitcast("run", study, "--until", "intake")
    assert 77 in pd.read_parquet(results / "north" / "listing" / "2022.parquet")["depth_pct"].tolist()
    assert {path.name for path in results.glob("[!.]*/")} == {"north", "my notes", SET_ASIDE}
    assert (results / SET_ASIDE / "simulated" / "plan.parquet").is_file()
