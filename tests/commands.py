"""Runs pitcast and Snakemake as a user would."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


def call(*command, cwd=None, succeeds=True):
    done = subprocess.run([str(part) for part in command], cwd=cwd, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done


def pitcast(*arguments, **options):
    return call(BIN / "pitcast", *arguments, **options)


def rules_run(study):
    """The rules that the last `pitcast run` executed."""
    log = (study.parent / ".snakemake" / "pitcast.log").read_text()
    return set(re.findall(r"^local(?:rule|checkpoint) (?!until_)(\w+):", log, re.MULTILINE))


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*") if path.is_file()}
