"""The diagnostics of a line's fits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

_COLUMNS = ["fit", "method", "converged", "r_hat", "effective_draws", "divergences"]
_STATIC_FALLBACK = "fallback: draws as wide as the prior"


def fit_diagnostics(calibration: Mapping[str, Any], growth: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """From the attributes of the stored posteriors; `growth` is by segment."""
    method = "NUTS" if "r_hat" in calibration else "no digs to sample"
    rows = [{"fit": "calibration", "method": method, "converged": 1, **calibration}]
    if not calibration.get("static_converged", 1):
        rows.append({"fit": "comparison on static defects", "method": _STATIC_FALLBACK, "converged": 0})
    rows += [
        {"fit": f"growth of segment {name}", "method": _growth_method(own), "converged": own["converged"]}
        for name, own in growth.items()
        if own
    ]
    types = {"converged": bool, "r_hat": float, "effective_draws": float, "divergences": float}
    return (
        pd.DataFrame(rows, columns=_COLUMNS)
        .astype(types)
        .round({"effective_draws": 0})
        .astype(dict.fromkeys(_COLUMNS[-2:], "Int64"))
    )


def _growth_method(fit: Mapping[str, Any]) -> str:
    return f"{fit['model']}, fallback: {fit['fallback']}" if "fallback" in fit else fit["model"]
