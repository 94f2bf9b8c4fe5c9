"""Names that a release offered and pitcast itself has stopped using. They keep working, with a warning."""

import importlib
import warnings
from collections.abc import Callable
from typing import Any

_RETIRED = {
    "pitcast.cli.transcript": ("workflow", "Job", "STARTED", "STEPS", "jobs_in", "what_would_run"),
    "pitcast.jobs.folder": ("workflow", "origin_stamp", "remove_stale"),
    "pitcast.matching.repairs": ("science", "repairs_over"),
    "pitcast.matching.status": ("science", "defect_status"),
    "pitcast.planning.decisions": ("science", "decide"),
    "pitcast.planning.plan": ("science", "assessed_anomalies", "plan_digs"),
}
"""By module: the module of `_adapters` that its retired names now live in, and those names."""


def retired(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has such names."""

    def look_up(name: str) -> Any:
        adapters, *names = _RETIRED[module]
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        warnings.warn(f"{module}.{name} is deprecated: studies do not use it.", DeprecationWarning, stacklevel=2)
        return getattr(importlib.import_module(f"pitcast._adapters.{adapters}"), name)

    return look_up
