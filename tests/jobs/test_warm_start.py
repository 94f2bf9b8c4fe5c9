"""A script that hands itself over must end as it would have by itself."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from pitcast._warm_start import ADDRESS

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="only Linux starts jobs warm")]

PREAMBLE = "import os, sys, time, types\nsnakemake = types.SimpleNamespace(log=['job.log'])\nimport pitcast\n"
HOST = f"import os; from pitcast.jobs._warm_server import start; start([]); print(os.environ['{ADDRESS}']); input()"


@pytest.fixture
def host():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-u", "-c", HOST], **pipes) as process:
        process.address = process.stdout.readline().strip()
        yield process
        if process.poll() is None:
            process.communicate("\n")


def job(folder, address, body):
    script = folder / ".snakemake" / "scripts" / "job.py"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(PREAMBLE + body)
    environment = os.environ | {ADDRESS: address, "WORD": "own"}
    return subprocess.Popen(
        [sys.executable, "-u", script], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    )


def has_ended(pid):
    _, alive = psutil.wait_procs([psutil.Process(pid)] if psutil.pid_exists(pid) else [], timeout=20)
    return all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


@pytest.mark.parametrize(("ending", "exit_code"), [("", 0), ("sys.exit(1)", 1), ("1 / 0", 1), ("os.abort()", 1)])
def test_a_fork_has_the_scripts_folder_environment_output_and_ending(host, tmp_path, ending, exit_code):
    script = job(tmp_path, host.address, f"print(os.getpid(), os.getcwd(), os.environ['WORD'], flush=True)\n{ending}")
    pid, folder, word = script.communicate()[0].split()
    assert (int(pid) != script.pid, folder, word, script.returncode) == (True, str(tmp_path), "own", exit_code)


def test_a_script_that_finds_nobody_does_its_work_itself(tmp_path):
    script = job(tmp_path, str(tmp_path / "gone"), "print(os.getpid())")
    assert int(script.communicate()[0]) == script.pid


@pytest.mark.parametrize("killed", ["script", "host"])
def test_a_fork_does_not_outlive_what_started_it(host, tmp_path, killed):
    body = "from pitcast.jobs import end_with_parent\nend_with_parent()\nprint(os.getpid(), flush=True)\ntime.sleep(60)"
    with job(tmp_path, host.address, body) as script:
        fork = int(script.stdout.readline())
        os.kill({"script": script, "host": host}[killed].pid, signal.SIGKILL)
        assert script.wait() != 0
        assert has_ended(fork)
    host.kill()
    host.wait()
