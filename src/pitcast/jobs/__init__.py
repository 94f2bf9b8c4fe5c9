"""What the workflow's rules and scripts need besides the science: paths, fingerprints, seeds and logs."""

import ctypes
import os
import signal
import sys
import threading
import time

from pitcast._start import PARENT

_SET_PARENT_DEATH_SIGNAL = 1
_SECONDS_BETWEEN_LOOKS = 0.2
STAGES = ("intake", "match", "calibrate", "classify", "growth", "reliability", "plan", "report")
ERROR_MARK = "pitcast error: "
"""Starts each line of a message for the user in a log, so that the command line can find it."""


def marked(error: Exception) -> str:
    return "".join(f"{ERROR_MARK}{line}\n" for line in str(error).splitlines())


def end_with_parent() -> None:
    """Or what a killed run had started would work on, with no lock. Linux can be asked to see to it at once."""
    _be_killed_with_parent()
    if parent := os.environ.get(PARENT):
        threading.Thread(target=_exit_after, args=(int(parent),), daemon=True).start()


def _be_killed_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def _become_parent() -> None:
    """Of the processes that are started from now on."""
    os.environ[PARENT] = str(os.getpid())


def _exit_after(pid: int) -> None:
    import psutil

    try:
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)
