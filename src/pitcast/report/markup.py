"""Turns tables and figures into what the templates show. All text is escaped there."""

import base64
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pitcast import __version__
from pitcast._in_words import chance, counted, two_figures
from pitcast.report._headings import Style, code_in_words
from pitcast.report._notes import by_cause
from pitcast.report.display import Units
from pitcast.report.explorer._library import chart_library
from pitcast.report.templates import _FOLDER
from pitcast.report.templates.explorer import _SCRIPTS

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
    environment.globals |= {"version": __version__, "cells_of": _cells_of, "chart_library": chart_library}
    environment.globals |= {"explorer_scripts": _SCRIPTS}
    environment.filters |= {
        "png": lambda image: "data:image/png;base64," + base64.b64encode(image).decode(),
        "figure": figure,
        "chance": chance,
        "counted": counted,
        "in_words": code_in_words,
        "by_cause": by_cause,
    }
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html.jinja").render(**values)


def cells_of(frame: pd.DataFrame, units: Units | None = None) -> dict[str, Any]:
    return _cells_of(frame, units, None)


def _cells_of(frame: pd.DataFrame, units: Units | None, table: str | None) -> dict[str, Any]:
    """`exact` has each chance as a number, to sort by; it is empty for other cells."""
    columns = (units or Units())._columns(frame.head(MOST_ROWS), table)
    texts = [[_styled(value, column.style) for value in column.values] for column in columns]
    exact = [
        [f"{value:.3g}" if column.style == "chance" and pd.notna(value) else "" for value in column.values]
        for column in columns
    ]
    return {
        "headers": [column.heading for column in columns],
        "is_number": [column.values.dtype.kind in "if" for column in columns],
        "rows": list(zip(*texts, strict=True)),
        "exact": list(zip(*exact, strict=True)),
        "left_out": max(len(frame) - MOST_ROWS, 0),
    }


def _styled(value: Any, style: Style) -> str:
    if not isinstance(style, str):
        return figure(value, style)
    if pd.isna(value):
        return ""
    return chance(value) if style == "chance" else f"{value:.0%}"


def figure(value: Any, decimals: int | None = None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return two_figures(value) if decimals is None else f"{value:,.{decimals}f}"
