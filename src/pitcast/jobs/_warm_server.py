"""The process that has imported the library, and forks for each job. See `pitcast._warm_start`."""

import ast
import atexit
import gc
import importlib
import json
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NoReturn

from pitcast._warm_start import ADDRESS, STREAMS
from pitcast.jobs import _be_killed_with_parent

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Jobs run side by side, and a fork does not keep its parent's threads."""
_IMPORTED_LATE = {
    "pitcast.calibration.calibrate": ("xarray", "h5netcdf"),
    "pitcast.jobs.growth_files": ("xarray", "h5netcdf"),
    "pitcast.matching.anomalies": ("pitcast.matching.weld_search",),
    "pitcast.report.line_page": ("matplotlib.backends.backend_agg",),
}
"""By module: what its jobs import only as they work."""
_WAITING_JOBS = 1024
_SECONDS_BETWEEN_LOOKS = 0.2
"""For forks that have ended."""
_NOT_MEASURED = ("max_vms", "max_uss", "max_pss", "io_in", "io_out", "mean_load", "cpu_usage")
_USAGE = "usage.jsonl"
"""Beside the socket: what each job took, by its log."""


def start(scripts: Collection[Path]) -> None:
    """For the jobs that this process starts from now on. `scripts` are those that are due, the soonest first."""
    if sys.platform != "linux" or os.environ.get(ADDRESS) == "":
        return
    folder = tempfile.mkdtemp(prefix="pitcast-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = str(Path(folder) / "jobs")
    with socket.socket(socket.AF_UNIX) as listener, suppress(OSError):  # such as a path too long for a socket
        listener.bind(address)
        listener.listen(_WAITING_JOBS)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *map(str, scripts)]
        server = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, pass_fds=[listener.fileno()], env=os.environ | _ONE_THREAD
        )
        atexit.register(server.wait)
        atexit.register(server.kill)
        os.environ[ADDRESS] = address


def _serve(listener: socket.socket, scripts: list[Path]) -> NoReturn:
    """While no job is waiting, it imports what the next ones will need."""
    _be_killed_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    to_import = list(dict.fromkeys(module for script in scripts for module in _imports_of(script)))
    forks: list[int] = []
    while True:
        forks = [fork for fork in forks if not os.waitpid(fork, os.WNOHANG)[0]]
        if select.select([listener], [], [], 0 if to_import else _SECONDS_BETWEEN_LOOKS)[0]:
            connection, _ = listener.accept()
            with connection, suppress(OSError, ValueError):  # the job was killed while it waited
                forks.append(_fork_for(connection, listener))
        elif to_import:
            _import(to_import.pop(0))


def _imports_of(script: Path) -> list[str]:
    statements = ast.parse(script.read_bytes()).body
    modules = [each.module for each in statements if isinstance(each, ast.ImportFrom) and each.module]
    return [name for module in modules for name in (module, *_IMPORTED_LATE.get(module, ()))]


def _import(module: str) -> None:
    """A failure is left to the job, which tells the user of it."""
    with suppress(Exception):
        importlib.import_module(module)
        if "numba" in sys.modules:
            _start_numba()


@cache
def _start_numba() -> None:
    """Its first call of any kernel takes a third of a second, which every fork would otherwise spend."""
    sys.modules["numba"].njit(lambda: 0)()


def _fork_for(connection: socket.socket, listener: socket.socket) -> int:
    streams = socket.recv_fds(connection, 1, len(STREAMS))[1]
    try:
        with connection.makefile("rb") as lines:
            request = json.loads(lines.readline())
        for module in _imports_of(Path(request["folder"], request["script"])):
            _import(module)
        gc.freeze()
        fork = os.fork()
        if fork == 0:
            listener.close()
            _be_the_job(connection, streams, **request)
        return fork
    finally:
        for stream in streams:
            os.close(stream)


def _be_the_job(
    connection: socket.socket, streams: list[int], script: str, folder: str, environment: dict[str, str], log: str
) -> NoReturn:
    exit_code = 1
    try:
        for given, own in zip(streams, STREAMS, strict=True):
            os.dup2(given, own)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        connection.sendall(b"\n")
        threading.Thread(target=_exit_with_the_script, args=(connection,), daemon=True).start()
        runpy.run_path(script, run_name="__main__")
        exit_code = 0
        _note_usage(log, Path(connection.getsockname()).with_name(_USAGE))
    except SystemExit as ending:
        exit_code = int(bool(ending.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        with suppress(OSError):
            connection.sendall(bytes([exit_code]))
        os._exit(exit_code)


def _note_usage(log: str, path: Path) -> None:
    import resource  # which Windows lacks

    usage = resource.getrusage(resource.RUSAGE_SELF)
    figures = {"max_rss": round(usage.ru_maxrss / 2**10, 2), "cpu_time": round(usage.ru_utime + usage.ru_stime, 2)}
    with suppress(OSError), path.open("a", encoding="utf-8") as stream:
        stream.write(json.dumps([log, figures]) + "\n")


def correct_benchmarks(benchmarks: Mapping[str, str]) -> None:
    """Snakemake measured each script that waited, and not the fork that did its work. `benchmarks` are by job's log."""
    usage = Path(os.environ.get(ADDRESS) or os.devnull).with_name(_USAGE)
    for line in usage.read_text(encoding="utf-8").splitlines() if usage.is_file() else []:
        with suppress(ValueError, KeyError, OSError):  # the disk was full, or the job is no longer in the graph
            log, figures = json.loads(line)
            path = Path(benchmarks[log])
            header, values = (row.split("\t") for row in path.read_text(encoding="utf-8").splitlines())
            corrected = dict(zip(header, values, strict=True)) | dict.fromkeys(_NOT_MEASURED, "NA") | figures
            rows = [header, [str(corrected[name]) for name in header]]
            path.write_text("".join("\t".join(row) + "\n" for row in rows), encoding="utf-8")


def _exit_with_the_script(connection: socket.socket) -> None:
    """Snakemake stops a job by killing the process that it started."""
    with suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), [Path(script) for script in sys.argv[2:]])
