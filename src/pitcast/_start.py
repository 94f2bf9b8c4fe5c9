"""Spares a job two costs that have nothing to do with its work: the garbage collector's passes over its imports, and
asking the system again for memory that it has just given back."""

import ctypes
import gc
import os
import sys

PARENT = "PITCAST_PARENT_PID"
"""Is set in the processes that `pitcast run` starts, and names the one that they must not outlive."""
_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_PASSES = 200_000
_ALLOCATOR_SETTINGS = {-1: 128 * 2**20, -2: 16 * 2**20, -3: 32 * 2**20}
"""glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes. With its own values each of NumPy's temporary
arrays is mapped afresh, which was measured at 40% of the time of reliability."""


def before_imports() -> None:
    """A notebook's collector and allocator are left alone."""
    if PARENT not in os.environ:
        return
    gc.set_threshold(_OBJECTS_BETWEEN_PASSES)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # what Arrow frees can then serve NumPy
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in _ALLOCATOR_SETTINGS.items():
            mallopt(setting, size)


def after_imports() -> None:
    if PARENT in os.environ:
        gc.freeze()
        gc.set_threshold(*_USUAL_THRESHOLDS)
