"""The report's figures. Colours are Okabe and Ito's, which are safe for colour-blind readers."""

import io
from collections.abc import Callable

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pitcast.report.results import LineResults

BLUE, ORANGE, RED, GREY, INK = "#0072B2", "#E69F00", "#D55E00", "#9AA3AB", "#222222"
_STYLE = {
    **{"text.parse_math": False, "font.size": 9, "axes.grid": True, "grid.color": "#E6E6E6", "axes.axisbelow": True},
    **{"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False},
}
_FAINTEST = 1e-7


def as_png(draw: Callable[[Figure, LineResults], None], results: LineResults) -> bytes:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(10, 3.4), layout="constrained")
        draw(figure, results)
        figure.savefig(image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    return image.getvalue()


def _in_units(results: LineResults, suffix: str) -> tuple[str, float]:
    return results.units.scale(suffix) or ("", 1.0)


def _log_axis(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:.0e}".replace("e-0", "e-").replace("e+00", ""))
    axes.minorticks_off()
    axes.set_ylim(_FAINTEST, 1.5)


def along_the_line(figure: Figure, results: LineResults) -> None:
    figure.set_figheight(6.2)
    depth, growth, chance = figure.subplots(3, sharex=True)
    (unit, factor), year = _in_units(results, "m"), min(5, results.study.horizon)
    defects = results["defects"].set_index("defect")
    for status, colour in (("repaired", GREY), ("not_seen", ORANGE), ("active", BLUE)):
        own = defects[defects["status"] == status]
        depth.plot(
            own["distance_m"] * factor, own["depth_pct"], ".", ms=3, color=colour, label=status.replace("_", " ")
        )
    means = results["forecast"].query(f"year in (0, {year})").groupby("defect")["depth_mean"]
    active = defects[defects["status"] == "active"].assign(rate=(means.max() - means.min()) / year)
    growth.plot(active["distance_m"] * factor, active["rate"], ".", ms=3, color=BLUE)
    for stretch in results["stretches"].query("faster").itertuples():
        growth.axvspan(stretch.start_m * factor, stretch.end_m * factor, color=RED, alpha=0.2, lw=0)
    joints = results.chances("joint").query(f"mode == 'any' and year == {year}").set_index("id")
    joints = results["joints"].join(joints["probability"], on="joint", how="inner")
    is_planned = joints["joint"].isin(results["plan"]["joint"])
    for label, own, colour in (("other joints", joints[~is_planned], BLUE), ("in the plan", joints[is_planned], RED)):
        chance.plot(own["start_m"] * factor, own["probability"].clip(lower=_FAINTEST), ".", color=colour, label=label)
    depth.set(ylabel="Last reported depth\n(% of wall)", ylim=(0, 100))
    growth.set(ylabel="Expected growth\n(% of wall a year)", ylim=(0, None))
    chance.set(ylabel=f"Chance that the joint\nfails by year {year}", xlabel=f"Distance on the newest run ({unit})")
    _log_axis(chance)
    for axes in (depth, chance):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, markerscale=2)


def against_time(figure: Figure, results: LineResults) -> None:
    chance, burst = figure.subplots(1, 2)
    line = results["reliability"].query("level == 'line'")
    styles = {"any": (INK, "-"), "rupture": (RED, "--"), "large_leak": (ORANGE, "-."), "small_leak": (BLUE, ":")}
    for mode, (colour, dashes) in styles.items():
        own = line[line["mode"] == mode]
        chance.plot(
            own["year"], own["probability"].clip(lower=1e-12), dashes, color=colour, label=mode.replace("_", " ")
        )
    chance.set(xlabel="Years after the newest run", ylabel="Chance of at least one on the line")
    chance.xaxis.set_major_locator(MaxNLocator(integer=True))
    _log_axis(chance)
    chance.legend(loc="lower right")
    (unit, factor), (distance_unit, distance_factor) = _in_units(results, "mpa"), _in_units(results, "m")
    rows = results["assessment"].loc[lambda table: table["model"] == results.study.burst.model]
    rows = rows.merge(results["work/boxes"].query("not is_repaired")[["run", "row", "newest_m"]])
    rows = rows[rows["run"] == results.line.newest]
    for column, colour, label in (
        ("burst_with_tolerance_mpa", ORANGE, "with tolerance"),
        ("burst_mpa", BLUE, "reported"),
    ):
        burst.plot(rows["newest_m"] * distance_factor, rows[column] * factor, ".", ms=3, color=colour, label=label)
    burst.axhline(results.line.pressure_mpa * factor, color=INK, lw=1, label="the line's pressure")
    burst.set(xlabel=f"Distance ({distance_unit})", ylabel=f"Burst pressure, unrepaired ({unit})", ylim=(0, None))
    burst.legend(loc="lower right", ncols=3, markerscale=2, columnspacing=0.8, handletextpad=0.3)


def unity_plots(figure: Figure, results: LineResults) -> None:
    fits = results["calibration"].set_index(["run", "parameter"])["mean"]
    dug = results["unity"]
    ends = np.array([0.0, 100.0])
    for axes, run in zip(figure.subplots(1, len(results.line.runs), squeeze=False)[0], results.line.runs, strict=True):
        own, fitted = dug[dug["run"] == run], fits[run, "intercept"] + fits[run, "slope"] * ends
        reach = 1.28 * fits[run, "scatter"]
        axes.fill_between(ends, fitted - reach, fitted + reach, color=BLUE, alpha=0.15, lw=0)
        axes.plot(ends, fitted, color=BLUE)
        axes.plot(ends, ends, "--", color=INK, lw=1)
        axes.plot(own["field_pct"], own["reported_pct"], "o", ms=3, color=RED)
        axes.set(title=run, xlabel="Field depth (% of wall)", ylabel="Reported depth (% of wall)", aspect=1)
        axes.set(xlim=(0, 100), ylim=(0, 100))
