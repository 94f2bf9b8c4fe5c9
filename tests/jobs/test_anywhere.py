"""What lets a study run on Windows and macOS, as far as Linux can show it."""

import ast
import hashlib
import os
import subprocess
import sys
import time
from pathlib import Path, PureWindowsPath

import psutil
import pytest

from pitcast._warm_start import ADDRESS
from pitcast.errors import InputError
from pitcast.jobs import _remembered, _warm_server
from pitcast.jobs._leftovers import SET_ASIDE, clear_leftovers, leftovers
from pitcast.jobs.names import _split_folder, file_name, given_name
from pitcast.study.load import load_study
from tests.commands import ROOT

STUDY = "lines:\n  a: {diameter: 20 in, grade: X52, pressure: 5 MPa, runs: {b: {file: %s, date: 2020-01-01}}}\n"
WORKER = """
import sys, time
from pitcast import jobs
sys.platform = "darwin"
jobs.end_with_parent()
sys.platform = "linux"
print(flush=True)
time.sleep(20)
print('left behind')
"""
SCHEDULER = """
import subprocess, sys
from pitcast import jobs
jobs._become_parent()
subprocess.run(["sh", "-c", '"$0" -c "$1"; true', sys.executable, sys.argv[1]])
"""


def test_the_source_uses_nothing_that_windows_lacks():
    """But for the warm start, which the next test shows to be left alone there."""
    used = set()
    for path in set((ROOT / "src").rglob("*.py")) - {Path(_warm_server.__file__)}:
        for node in ast.walk(ast.parse(path.read_bytes())):
            used |= {getattr(node, field, None) for field in ("module", "name", "arg", "attr")}
    assert "Popen" in used
    assert not used & {"fcntl", "pwd", "resource", "preexec_fn", "fork", "killpg", "setsid", "symlink_to"}


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_no_warm_process_is_started_but_on_linux(platform, monkeypatch):
    monkeypatch.delenv(ADDRESS, raising=False)
    monkeypatch.setattr(sys, "platform", platform)
    _warm_server.start([])
    assert ADDRESS not in os.environ


@pytest.mark.parametrize("name", ["con", "AUX", "nul.2022", "COM1", "lpt9 ", "a:b", "end."])
def test_no_name_is_one_that_windows_forbids(name):
    assert not PureWindowsPath(f"{file_name(name)}.parquet").is_reserved()
    assert not PureWindowsPath(file_name(name)).is_reserved()
    assert not set(file_name(name)) & set(":") and file_name(name)[-1] not in ". "
    assert given_name(file_name(name)) == name


def test_either_slash_parts_a_scenario_from_its_line():
    assert _split_folder(r"scenarios\0a1\north") == _split_folder("scenarios/0a1/north") == ("scenarios/0a1/", "north")


def test_a_study_may_have_backslashes(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "run.csv").touch()
    (path := tmp_path / "study.yaml").write_text(STUDY % r"data\run.csv" + r"output: out\new")
    study = load_study(path)
    assert (study.lines["a"].runs["b"].file, study.output) == ("data/run.csv", "out/new")
    for file, message in ((r'"data\survey.csv"', "a backslash in double quotes"), (r"'C:\run.csv'", "/mnt/c")):
        path.write_text(STUDY % file)
        with pytest.raises(InputError, match=message):
            load_study(path)


def test_a_worker_ends_with_a_killed_run_without_the_kernels_help():
    with subprocess.Popen([sys.executable, "-c", SCHEDULER, WORKER], stdout=subprocess.PIPE) as scheduler:
        scheduler.stdout.readline()
        workers = psutil.Process(scheduler.pid).children(recursive=True)
        time.sleep(0.5)
        assert workers[-1].status() != psutil.STATUS_ZOMBIE
        scheduler.kill()
        assert scheduler.stdout.read() == b""  # it returns once every process that could write has ended
    assert len(workers) == 2


def test_what_has_left_the_study_is_set_aside_and_the_users_own_files_stay(tmp_path):
    (tmp_path / "run.csv").touch()
    (tmp_path / "study.yaml").write_text(STUDY % "run.csv")
    study, results = load_study(tmp_path / "study.yaml"), tmp_path / "results"
    kept = {
        *("a/listing/b.parquet", "a/segments/1/growth.nc", "a/work/segments.json", "a/work/notes/read_listing/c.json"),
        *("a/work/notes/fit_growth/1.json", "a/work/notes/fit_growth/2.json"),
        *("a/listing/b copy.parquet", "a/segments/photos/pit.jpg", "scenarios/mine/notes.txt"),
    }
    former = {
        *("a/listing/c.parquet", "a/segments/2/growth.nc", "a/segments/1/sensed/growth.nc", "sweep.parquet"),
        "scenarios/0123456789/a/notes.parquet",
    }
    for _ in range(2):
        for name in kept | former:
            (results / name).parent.mkdir(parents=True, exist_ok=True)
            (results / name).write_text('["1"]')
        assert len(clear_leftovers(study, results)) == len(former)
    found = {path.relative_to(results).as_posix() for path in results.rglob("*.*")}
    assert found >= kept | {f"{SET_ASIDE}/{name}" for name in former}
    assert len(found) == len(kept) + 2 * len(former)
    assert not leftovers(study, results)


def test_a_large_result_is_read_again_after_an_edit_that_keeps_its_size_and_date(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_remembered, "_SETTLED_SECONDS", 0.0)
    (tmp_path / ".snakemake").mkdir()
    for content in (b"a" * 2**21, b"b" * 2**21):
        (path := tmp_path / "table").write_bytes(content)
        os.utime(path, (1e9, 1e9))
        time.sleep(0.05)
        expected = hashlib.sha256(content).hexdigest()
        assert _remembered.remembered_checksum(path) == expected
        with monkeypatch.context() as patched:
            patched.setattr(_remembered, "_checksum_now", None)
            assert _remembered.remembered_checksum(path) == expected
