"""The study's report: one page that needs nothing but itself."""

import base64
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pitcast import __version__
from pitcast.report import figures
from pitcast.report.display import Units
from pitcast.report.results import LineResults

MOST_ROWS = 300
"""Of one table; the workbook has the rest."""
_PLAN = [
    "rank",
    "joint",
    "dig_by",
    "overdue",
    "reason",
    "distance_m",
    "clock_deg",
    "depth_pct",
    "length_mm",
    "run",
    "row",
]


def render_report(lines: list[LineResults]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("report.html.jinja").render(lines=map(_section, lines), version=__version__)


def _section(results: LineResults) -> dict[str, Any]:
    def image(draw: Any) -> str:
        return base64.b64encode(figures.as_png(draw, results)).decode()

    notes, units = results["notes"], results.units
    chances = results.chances("line").pivot(index="year", columns="mode", values="probability")
    matching = results["matching"].drop(columns=["reversed", "clock_scatter_deg"], errors="ignore")
    return {
        "name": results.name,
        "line": results.line,
        "today": results.today,
        "due": results.due,
        "horizon": results.study.horizon,
        "workbook": f"{results.folder.name}/workbook.xlsx",
        "warnings": notes["message"][notes["level"] == "warning"].tolist(),
        "assumptions": notes["message"][notes["level"] != "warning"].tolist(),
        "plan": _table(results["plan"][_PLAN], units),
        "chances": _table(chances[["small_leak", "large_leak", "rupture", "any"]].reset_index(), units),
        "matching": _table(matching, units),
        "calibration": _table(results["calibration"], units),
        "backtest": _table(results["backtest"], units),
        "tool_check": _table(results["tool_check"], units),
        "lengths": _table(results["length_calibration"], units),
        "size_errors": _table(results["size_errors"], units),
        "settings": _table(results.settings(), units),
        "along": image(figures.along_the_line),
        "time": image(figures.against_time),
        "unity": image(figures.unity_plots) if len(results["unity"]) else None,
    }


def _table(frame: pd.DataFrame, units: Units) -> dict[str, Any]:
    shown = units.shown(frame.head(MOST_ROWS))
    columns = [[_cell(value, units.decimals(str(name))) for value in values] for name, values in shown.items()]
    return {
        "headers": list(shown.columns),
        "is_number": [values.dtype.kind in "if" for _, values in shown.items()],
        "rows": list(zip(*columns, strict=True)),
        "left_out": max(len(frame) - MOST_ROWS, 0),
    }


def _cell(value: Any, decimals: int | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if decimals is not None:
        return f"{value:,.{decimals}f}"
    return f"{value:.1e}".replace("e-0", "e-") if 0 < abs(value) < 0.01 else f"{value:.2f}"
