"""Runs pitcast and Snakemake as a user would."""

import subprocess
import sys
from pathlib import Path

from pitcast.cli._snakemake import read_course

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


def call(*command, cwd=None, succeeds=True):
    done = subprocess.run([str(part) for part in command], cwd=cwd, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done


def pitcast(*arguments, **options):
    return call(BIN / "pitcast", *arguments, **options)


def jobs_run(study):
    """By the last `pitcast run`."""
    return read_course(study.parent).jobs


def rules_run(study):
    return {job.rule for job in jobs_run(study)}


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*") if path.is_file()}
