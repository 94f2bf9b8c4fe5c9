"""A line's figures of how far its inputs and models can be trusted."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pitcast.calibration.size_errors import p_id
from pitcast.report._headings import code_in_words
from pitcast.report.charts.drawing import BLUE, GREY, INK, ORANGE, RED, SERIES, legend_above
from pitcast.report.results import LineResults


def alignment(figure: Figure, results: LineResults) -> None:
    (drift, decoy), (unit, factor) = figure.subplots(1, 2, width_ratios=(3, 2)), results.units.of("m")
    welds, at_m = results["welds"], {}
    for run in results.line.runs:
        distances = results.listing(run, ["row", "distance_m"], ["weld"]).set_index("row")["distance_m"]
        at_m[run] = welds[welds["run"] == run].set_index("weld")["row"].map(distances).astype(float)
    table = pd.DataFrame(at_m)
    newest = table.pop(results.line.newest)
    for place, (run, older) in enumerate(table.items()):
        is_reversed = (older.diff() * newest.diff()).median() < 0
        gap = newest + older if is_reversed else newest - older
        label = f"run {run}" + " (reversed)" * bool(is_reversed)
        drift.plot(
            newest * factor,
            (gap - gap.dropna().head(1).sum()) * factor,
            ".",
            ms=2,
            color=SERIES[(len(table.columns) - place) % len(SERIES)],
            label=label,
        )
    drift.set(xlabel=f"Distance on the newest run ({unit})", ylabel=f"Odometer drift at aligned welds ({unit})")
    pairs = results["matching"]
    places = np.arange(len(pairs))
    for shift, column, colour, label in (
        (-0.2, "confident", BLUE, "real"),
        (0.2, "decoy_confident", ORANGE, "by chance"),
    ):
        decoy.bar_label(decoy.bar(places + shift, pairs[column], 0.4, color=colour, label=label), fmt="{:,.0f}")
    decoy.set(xticks=places, xticklabels=pairs["older"] + "\n" + pairs["newer"], ylabel="Confident matches")
    for axes in (drift, decoy):
        legend_above(axes)


def unity_plots(figure: Figure, results: LineResults) -> None:
    fits, dug, ends = (
        results["calibration"].set_index(["run", "parameter"])["mean"],
        results["unity"],
        np.array([0.0, 100.0]),
    )
    for axes, run in zip(figure.subplots(1, len(results.line.runs), squeeze=False)[0], results.line.runs, strict=True):
        own, fitted = dug[dug["run"] == run], fits[run, "intercept"] + fits[run, "slope"] * ends
        reach = 1.28 * fits[run, "scatter"]
        axes.fill_between(ends, fitted - reach, fitted + reach, color=BLUE, alpha=0.15, lw=0)
        axes.plot(ends, fitted, color=BLUE)
        axes.plot(ends, ends, "--", color=INK, lw=1)
        axes.plot(own["field_pct"], own["reported_pct"], "o", ms=3, color=RED)
        axes.set(title=f"Run {run}", xlabel="Field depth (% of wall)", ylabel="Reported depth (% of wall)", aspect=1)
        axes.set(xlim=(0, 100), ylim=(0, 100))


def clustering(figure: Figure, results: LineResults) -> None:
    figure.set_figheight(2.6)
    (curve, spread), classes = figure.subplots(1, 2), results["classes"]
    spacing, own = np.geomspace(1, 60), classes.drop_duplicates("spacing_over_wall").sort_values("spacing_over_wall")
    curve.plot(spacing, p_id(spacing), "--", color=GREY, label="published")
    curve.plot(own["spacing_over_wall"], own["p_id"], ".", color=BLUE, label="in use")
    curve.set(xlabel="Gap to the nearest anomaly (walls)", ylabel="P_ID", ylim=(0, 1.03), xlim=(0, 60))
    legend_above(curve)
    spread.hist(classes["p_id"], np.linspace(0, 1, 21), color=BLUE)
    spread.set(xlabel="P_ID", ylabel="Anomalies and clusters")


def backtest_errors(figure: Figure, results: LineResults) -> None:
    trials = list(results["backtest"].groupby("held_out", sort=False))
    for axes, (held_out, own) in zip(figure.subplots(1, len(trials), squeeze=False)[0], trials, strict=True):
        colours = np.where(own["model"] == results.study.growth.model, BLUE, GREY)
        models = [code_in_words(model, "model") for model in own["model"]]
        axes.bar_label(axes.barh(models, own["rmse_pct"], color=colours), fmt="{:.1f}", padding=2)
        axes.set(
            title=f"Held out: {held_out} ({own['defects'].iloc[0]:,} defects)",
            xlabel="Root mean square error (% of wall)",
        )
        axes.invert_yaxis()
        axes.grid(visible=False, axis="y")
