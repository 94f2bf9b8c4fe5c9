"""Turns tables and figures into what the templates show. All text is escaped there."""

import base64
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pitcast import __version__
from pitcast.report.display import Units
from pitcast.report.templates import _FOLDER

MOST_ROWS = 300
"""Of one table; the workbook has the rest."""


@dataclass(frozen=True)
class Pages:
    """Of one line, circuit or fleet."""

    texts: dict[str, str]
    figures: dict[str, bytes]
    headline: dict[str, Any]
    """Its `name` and `group`, `words` for the terminal, and its `ranking` row and `urgency` among the others."""


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.globals |= {"version": __version__, "cells_of": cells_of}
    environment.filters |= {
        "png": lambda image: "data:image/png;base64," + base64.b64encode(image).decode(),
        "figure": figure,
    }
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html.jinja").render(**values)


def cells_of(frame: pd.DataFrame, units: Units | None = None) -> dict[str, Any]:
    units = units or Units()
    shown = units.shown(frame.head(MOST_ROWS))
    columns = [[figure(value, units.decimals(str(name))) for value in values] for name, values in shown.items()]
    return {
        "headers": list(shown.columns),
        "is_number": [values.dtype.kind in "if" for _, values in shown.items()],
        "rows": list(zip(*columns, strict=True)),
        "left_out": max(len(frame) - MOST_ROWS, 0),
    }


def figure(value: Any, decimals: int | None = None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if decimals is not None:
        return f"{value:,.{decimals}f}"
    if 0.01 <= abs(value) < 0.1:
        return f"{value:.3f}"
    return f"{value:.1e}".replace("e-0", "e-") if 0 < abs(value) < 0.01 else f"{value:,.2f}"
