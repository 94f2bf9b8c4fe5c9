"""Names that a release offered and pitcast itself has stopped using. They keep working, with a warning."""

import importlib
import warnings
from collections.abc import Callable
from typing import Any

_ADAPTERS = "pitcast._adapters"
_RETIRED = {
    "pitcast.matching.repairs": {"repairs_over": "`match_line`"},
    "pitcast.matching.status": {"defect_status": "`match_line`"},
    "pitcast.planning.decisions": {"decide": "a study's plan"},
    "pitcast.planning.plan": {"assessed_anomalies": "a study's register", "plan_digs": "a study's plan"},
}
"""By module: each name that now lives among the adapters, and what to use in its place."""


def retired(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has such names."""

    def look_up(name: str) -> Any:
        if name not in _RETIRED[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        warnings.warn(f"{module}.{name} is deprecated; use {_RETIRED[module][name]}.", DeprecationWarning, stacklevel=2)
        return getattr(importlib.import_module(_ADAPTERS), name)

    return look_up
