"""A line's figures of populations and of sensors."""

import numpy as np
from matplotlib.figure import Figure

from pitcast.report.charts.drawing import BLUE, GREY, INK, RED, SERIES, legend_above, year_axis
from pitcast.report.results import LineResults
from pitcast.units import years_between

_MOST_SEGMENTS = _MOST_SENSORS = 6


def depth_distributions(figure: Figure, results: LineResults) -> None:
    table = results["distributions"]
    names = table.groupby("segment", sort=False)["reported"].sum().nlargest(_MOST_SEGMENTS).index
    figure.set_figheight(3.2 * len(names))
    for name, (past, ahead) in zip(names, figure.subplots(len(names), 2, sharey="row", squeeze=False), strict=True):
        own = table[table["segment"] == name]
        for place, (year, rows) in enumerate(own.groupby("year")):
            middle, width = (rows["from_pct"] + rows["to_pct"]) / 2, rows["to_pct"] - rows["from_pct"]
            colour, run = SERIES[place % len(SERIES)], rows["run"].iloc[0]
            for axes in [past] * (year <= 0) + [ahead] * (year >= 0):
                axes.plot(
                    middle,
                    rows["fitted_mean"] / width,
                    color=colour,
                    label=f"run {run}"[:16] if year <= 0 else f"year {year:g}",
                )
                axes.fill_between(
                    middle, rows["fitted_q05"] / width, rows["fitted_q95"] / width, color=colour, alpha=0.15, lw=0
                )
                axes.plot(middle, rows["reported"] / width, ".", color=colour)
        past.set(yscale="log", ylim=(0.03, None), ylabel=f"Segment {name[:20]}\nCalls per 1% of wall")
        past.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        past.minorticks_off()
        for axes in (past, ahead):
            axes.set(xlabel="Reported depth (% of wall)", xlim=(0, 100))
            legend_above(axes)


def sensor_tracks(figure: Figure, results: LineResults) -> None:
    sensors, newest = results["sensors"].head(_MOST_SENSORS), results.line.dates[results.line.newest]
    figure.set_figheight(3.0 * len(sensors))
    for sensor, axes in zip(sensors.itertuples(), figure.subplots(len(sensors), squeeze=False)[:, 0], strict=True):
        own = results["sensor_tracks"].loc[lambda rows, name=sensor.sensor: rows["sensor"] == name]
        own = own[own["year"] <= own["year"][own["reading_pct"].notna()].max() + 6]
        axes.plot(own["year"], own["reading_pct"], ".", ms=3, color=GREY, label="readings")
        axes.fill_between(
            own["year"], own["depth_q05"], own["depth_q95"], color=BLUE, alpha=0.2, lw=0, label="90% band"
        )
        axes.plot(own["year"], own["depth_mean"], color=BLUE, label="filtered, then forecast")
        axes.axvline(0, color=INK, lw=0.8)
        if sensor.changed_on:
            axes.axvline(
                years_between(newest, np.datetime64(sensor.changed_on).item()), color=RED, ls="--", label="change"
            )
        axes.set(ylabel=f"Sensor {sensor.sensor[:20]}\nDepth (% of wall)")
        year_axis(axes)
        legend_above(axes)
