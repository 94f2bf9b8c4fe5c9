"""A line's part of the report, its figures, and its dig sheets."""

from dataclasses import replace
from hashlib import sha256
from typing import Any

import pandas as pd

from pitcast._in_words import counted
from pitcast.report._chances import ChanceAccount
from pitcast.report._first_screen import FirstScreen
from pitcast.report._forecast import ForecastAccount
from pitcast.report._rules import RulesAccount
from pitcast.report.charts import dense_figures, evidence_figures, figures
from pitcast.report.charts.drawing import as_png
from pitcast.report.explorer._data import Explorer
from pitcast.report.exports._dig_sheets import dig_sheets_page
from pitcast.report.markup import Pages, render
from pitcast.report.results import LineResults

_PLAN = ["rank", "joint", "dig_by", "overdue", "reason", "excavation", "distance_m", "clock_deg", "depth_pct"]
_PLAN += ["length_mm", "cluster_length_mm", "acceptable_mpa", "source_rows"]


def line_pages(results: LineResults) -> Pages:
    pages = _report_pages(results)
    return replace(pages, texts=pages.texts | {"dig_sheets": dig_sheets_page(results)})


def _report_pages(results: LineResults) -> Pages:
    plan = results["plan"]
    chances = results.line_chances
    wanted = {
        figures.along_the_line: len(results["defects"]),
        figures._route_and_digs: len(results._route.points),
        figures.plan_benefit: results["risk"]["failures_without"].iloc[-1] >= 0.001,
        figures.against_time: chances["probability"].max() > 1e-5,
        figures._cost_of_intervals: len(results["costs"]),
        dense_figures.depth_distributions: len(results["distributions"]),
        dense_figures.sensor_tracks: len(results["sensors"]),
        evidence_figures.alignment: len(results["matching"]),
        evidence_figures.unity_plots: len(results["unity"]),
        evidence_figures.clustering: len(results["classes"]),
        evidence_figures.backtest_errors: len(results["backtest"]),
    }
    images = {draw.__name__.lstrip("_"): as_png(draw, results) for draw, is_wanted in wanted.items() if is_wanted}
    chances = chances[chances["year"].isin(results.years)]
    by_mode = chances.pivot(index="year", columns="mode", values="probability")[
        ["small_leak", "large_leak", "rupture", "any"]
    ]
    of_any = chances[chances["mode"] == "any"].set_index("year")
    beside = [] if results.study.burst.model == "best_evidence" else ["from_corrosion"]
    section = render(
        "line",
        it=results,
        units=results.units,
        key=sha256(results.name.encode()).hexdigest()[:8],
        images=images,
        explorer=Explorer(results),
        queries=results._queries,
        forecast=ForecastAccount(results),
        first=FirstScreen(results),
        rules=RulesAccount(results),
        account=ChanceAccount(results),
        chance_by_today=results._chance_by_today,
        years_to_today=results._years_to_today,
        plan=_shown_plan(plan),
        chances=by_mode.join(of_any[[*beside, "per_km_year"]]).reset_index(),
        warnings=results.warnings,
    )
    title = f"Dig plan for {results.name}"
    texts = {
        "section": section,
        "report": render("report", title=title, sections=[section], base="../", has_explorer=True),
    }
    return Pages(texts, images, _headline(results))


def _shown_plan(plan: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that would say nothing."""
    shown = plan[_PLAN]
    if plan["dent_depth_pct"].count():
        shown = shown.assign(dent_depth_pct=plan["dent_depth_pct"])
    return shown if plan["overdue"].any() else shown.drop(columns="overdue")


def _headline(results: LineResults) -> dict[str, Any]:
    """For the ranking of a study's lines, and for the terminal."""
    expected = float(results["risk"]["failures_without"].iloc[results.period])
    length_km = max(results["joints"]["length_m"].sum() / 1000, 1e-3)
    first = FirstScreen(results)
    return {
        "name": results.name,
        "group": results.group,
        "words": _in_words(results, first),
        "ranking": {
            "Digs that the rules require now": first.required["now"],
            "Compulsory pressure cut": RulesAccount(results).cut_in_words or "none",
            **{f"All digs {when}": count for when, count in results.due.items()},
            f"Failures expected by year {results.period}": expected,
            "Failures expected per km": float(expected / length_km),
            "Chance of a failure by today": results._chance_by_today,
            "Inspect by": str(results["inspection"]["inspect_by"][0]),
            "Warnings": len(results.warnings),
        },
        "urgency": expected,
    }


def _in_words(results: LineResults, first: FirstScreen) -> str:
    rules = RulesAccount(results)
    lines = [f"{counted(len(results['plan']), 'joint')} to dig."]
    if len(results["plan"]):
        examples = " The targets are only our examples." if first.has_example_targets else ""
        lines.append(f"The rules require: {_by_date(first.required)}.")
        lines.append(f"We advise besides, or sooner: {_by_date(first.advised)}.{examples}")
    if rules.cut_in_words:
        lines.append(f"By the rules, {rules.cut_in_words}.")
    lines.append(f"Inspect again by {results['inspection']['inspect_by'][0]}.")
    unsettled = f" For an engineer to assess: {rules.unsettled:,}." if rules.unsettled else ""
    lines.append(f"Queries: {len(results._queries)}.{unsettled} Warnings in the report: {len(results.warnings)}.")
    return "\n  ".join(lines)


def _by_date(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {when}" for when, count in counts.items())
