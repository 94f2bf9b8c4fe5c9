"""A circuit's or a fleet's part of the report, and its workbook."""

from pathlib import Path
from typing import Any

from pitcast.report._headings import code_in_words
from pitcast.report.charts import readings_figures
from pitcast.report.charts.drawing import as_png
from pitcast.report.exports.workbook import write_sheets
from pitcast.report.markup import Pages, render
from pitcast.report.results import Results

_SHEETS = {
    "circuits": ("remaining", "locations", "life", "models", "parameters", "readings"),
    "fleets": ("wastage", "models", "parameters", "groups", "readings"),
}
_FIGURES = {
    "circuits": (readings_figures.circuit_life, readings_figures.thickness_tracks),
    "fleets": (readings_figures.fleet_wastage,),
}


def readings_pages(results: Results) -> Pages:
    images, warnings = {draw.__name__: as_png(draw, results) for draw in _FIGURES[results.group]}, results.warnings
    headline = {"circuits": _circuit_headline, "fleets": _fleet_headline}[results.group](results)
    section = render(results.group[:-1], it=results, units=results.units, images=images, headline=headline)
    headline["words"] += f" Warnings in the report: {len(warnings)}."
    headline["ranking"]["Warnings"] = len(warnings)
    report = render("report", title=results.name, sections=[section], base="../")
    return Pages(
        {"section": section, "report": report}, images, headline | {"name": results.name, "group": results.group}
    )


def write_readings_workbook(results: Results, path: Path) -> None:
    sheets = {name.capitalize(): results[name] for name in _SHEETS[results.group]}
    write_sheets(
        sheets | {"Warnings": results["notes"][["level", "message"]], "Settings": results.settings()},
        results.units,
        None,
        path,
    )


def _circuit_headline(results: Results) -> dict[str, Any]:
    locations, life = results["locations"], results["remaining"].iloc[0]
    under, day = int(locations["at_minimum"].sum()), str(locations["inspect_by"].min())
    words = f"years to the first minimum: {life.life_q50:.1f} (90% sure: {life.life_q05:.1f} to {life.life_q95:.1f})"
    return {
        "words": f"{f'locations at their minimum: {under}' if under else words}. Read again by {day}.",
        "ranking": {
            "At their minimum": under,
            "Remaining life, median (years)": life.life_q50,
            "Remaining life, 5th percentile (years)": life.life_q05,
            "Read again by": day,
        },
        "urgency": float(under - life.life_q05),
    }


def _fleet_headline(results: Results) -> dict[str, Any]:
    best = results["models"].query("best")["model"].item()
    own = results["wastage"].loc[lambda rows: (rows["model"] == best) & ~rows["extrapolated"]].iloc[-1]
    best = code_in_words(best, "model")
    limit = results.study.fleets[results.name].renewal_limit_mm.text
    return {
        "words": f"at age {own['age']}, {own['chance_over_limit']:.0%} of readings pass {limit} by the {best} model.",
        "ranking": {
            "Best model": best,
            "Oldest age": int(own["age"]),
            "Chance of passing the limit then": own["chance_over_limit"],
        },
        "urgency": float(own["chance_over_limit"]),
    }
