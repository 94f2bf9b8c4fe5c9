"""Spares a job the garbage collector's passes over its imports, which are a quarter of a small job's time."""

import gc
import os

PARENT = "PITCAST_PARENT_PID"
"""Is set in the processes that `pitcast run` starts, and names the one that they must not outlive."""
_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_PASSES = 200_000


def before_imports() -> None:
    """A notebook's collector is left alone."""
    if PARENT in os.environ:
        gc.set_threshold(_OBJECTS_BETWEEN_PASSES)


def after_imports() -> None:
    if PARENT in os.environ:
        gc.freeze()
        gc.set_threshold(*_USUAL_THRESHOLDS)
