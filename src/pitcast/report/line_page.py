"""A line's part of the report, its figures, and its dig sheets."""

from hashlib import sha256
from typing import Any

from pitcast.report._chances import ChanceAccount
from pitcast.report._first_screen import FirstScreen
from pitcast.report._forecast import ForecastAccount
from pitcast.report._rules import RulesAccount
from pitcast.report.charts import dense_figures, evidence_figures, figures
from pitcast.report.charts.drawing import SERIES, as_png
from pitcast.report.charts.joint_views import joint_views
from pitcast.report.exports.field import MOST_JOINTS, dig_sheets
from pitcast.report.markup import MOST_ROWS, Pages, render
from pitcast.report.results import LineResults

_PLAN = ["rank", "joint", "dig_by", "overdue", "reason", "excavation", "distance_m", "clock_deg", "depth_pct"]
_PLAN += ["length_mm", "cluster_length_mm", "acceptable_mpa", "source_rows"]


def line_pages(results: LineResults) -> Pages:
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
    views = joint_views(results, MOST_JOINTS)
    chances = chances[chances["year"].isin(results.years)]
    by_mode = chances.pivot(index="year", columns="mode", values="probability")[
        ["small_leak", "large_leak", "rupture", "any"]
    ]
    of_any = chances[chances["mode"] == "any"].set_index("year")
    beside = [] if results.study.burst.model == "best_evidence" else ["from_corrosion"]
    files = tuple(
        source.file for source in (*results.line.runs.values(), *results.line.records.values(), *results.line.sensors)
    )
    shared = {"it": results, "units": results.units, "views": views, "colours": SERIES}
    section = render(
        "line",
        **shared,
        key=sha256(results.name.encode()).hexdigest()[:8],
        images=images,
        most_rows=MOST_ROWS,
        queries=results._queries,
        forecast=ForecastAccount(results),
        first=FirstScreen(results),
        rules=RulesAccount(results),
        account=ChanceAccount(results),
        chance_by_today=results._chance_by_today,
        years_to_today=results._years_to_today,
        plan=plan[_PLAN + ["dent_depth_pct"] * bool(plan["dent_depth_pct"].count())],
        chances=by_mode.join(of_any[["se", *beside, "per_km_year"]]).reset_index(),
        warnings=results.warnings,
        of_files=[warning for warning in results.warnings if warning.startswith(files)],
    )
    texts = {
        "section": section,
        "report": render("report", title=f"Dig plan for {results.name}", sections=[section], base="../"),
        "dig_sheets": render("dig_sheets", **shared, sheets=dig_sheets(results)),
    }
    return Pages(texts, images, _headline(results))


def _headline(results: LineResults) -> dict[str, Any]:
    """For the ranking of a study's lines, and for the terminal."""
    expected, length_km = (
        results["risk"]["failures_without"].iloc[results.period],
        results["joints"]["length_m"].sum() / 1000,
    )
    due = ", ".join(f"{count} {when}" for when, count in results.due.items())
    day, warnings = results["inspection"]["inspect_by"][0], len(results.warnings)
    rules = RulesAccount(results)
    return {
        "name": results.name,
        "group": results.group,
        "words": f"joints to dig: {due}. Queries: {len(results._queries)}. Inspect again by {day}. "
        + f"By the rules, {rules.cut_in_words}. " * bool(rules.cut_in_words)
        + f"For an engineer to assess: {rules.unsettled:,}. " * bool(rules.unsettled)
        + f"Warnings in the report: {warnings}.",
        "ranking": {
            **{f"Digs {when}": count for when, count in results.due.items()},
            f"Failures expected by year {results.period}": float(expected),
            "The same per km": float(expected / max(length_km, 1e-3)),
            "Chance of not holding today": results._chance_by_today,
            "Inspect by": str(day),
            "Warnings": warnings,
        },
        "urgency": float(expected),
    }
