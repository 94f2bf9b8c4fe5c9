"""The whole job on the longest lines, and their page in a browser: python -m benchmarks.longest_lines

It takes about an hour, and needs the machine to itself.
"""

import tempfile
import time
from pathlib import Path

from benchmarks.measuring import field_data, line_of
from benchmarks.workflow import afresh, install_release, run, seconds_by_stage
from pitcast.simulate.files import write_study
from tests.browser import opened
from tests.commands import pitcast

DIGS_A_RUN = 100


def page_of(study):
    """Its megabytes, and the seconds until its explorer can be used, with the browser's start."""
    page = study.parent / "results" / "report.html"
    start = time.perf_counter()
    with opened(page):
        return page.stat().st_size / 1e6, time.perf_counter() - start


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = install_release(folder)
        pitcast("init", folder / "real", field_data() / "three-run-24in.xlsx")
        run(folder / "real" / "study.yaml")
        half = write_study(line_of(500_000), folder / "half")
        theirs = afresh(half, release).seconds
        afresh(half)
        real_mb, real_seconds = page_of(folder / "real" / "study.yaml")
        half_mb, half_seconds = page_of(half)
        ours = f"{half_mb:.0f} MB; opens in {half_seconds / real_seconds:.1f} times as long"
        yield "the page of 500,000 anomalies", "simulated", f"the real line's: {real_mb:.1f} MB", ours

        tenth = run(write_study(line_of(100_000, digs=DIGS_A_RUN), folder / "tenth")).seconds
        study = write_study(line_of(1_000_000, digs=DIGS_A_RUN), folder / "whole")
        took = run(study)
        ours = f"{took.seconds:.0f} s, {took.seconds / theirs:.2f} times; {took.peak_gib:.1f} GiB"
        yield "1,000,000 anomalies and 300 digs", "simulated", f"the release on 500,000: {theirs:.0f} s", ours
        yield "the same against 100,000", "simulated", f"{tenth:.0f} s", f"{took.seconds / tenth:.1f} times"
        yield "its jobs' seconds by stage", "simulated", "", seconds_by_stage(study)


if __name__ == "__main__":
    for row in rows():
        print(" | ".join(row), flush=True)
