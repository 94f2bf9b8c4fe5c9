"""Jobs that start at the same moment."""

import os
import subprocess
import sys

import pytest

_BEATEN_TO_THE_CACHE = """
import pathlib
replace = pathlib.Path.replace
def after_another_job(path, target):
    replace(path, target)
    return replace(path, target)
pathlib.Path.replace = after_another_job
import pitcast.calibration.sampling
"""


@pytest.mark.slow
def test_the_days_first_import_survives_another_jobs(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", _BEATEN_TO_THE_CACHE], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
