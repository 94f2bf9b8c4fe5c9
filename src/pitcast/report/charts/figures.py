"""A line's figures of risk."""

from matplotlib.figure import Figure

from pitcast.report._headings import code_in_words
from pitcast.report.charts.drawing import (
    BLUE,
    FAINTEST,
    GREY,
    INK,
    ORANGE,
    RED,
    SERIES,
    chance_axis,
    legend_above,
    year_axis,
)
from pitcast.report.results import LineResults
from pitcast.units import MM_PER

_JOINTS_DRAWN = 40
_DIGS_NAMED = 8
"""On the map. More names would cover one another."""


def along_the_line(figure: Figure, results: LineResults) -> None:
    figure.set_figheight(8)
    depth, growth, burst, chance = figure.subplots(4, sharex=True)
    (unit, factor), (pressure_unit, to_pressure), year = (
        results.units.of("m"),
        results.units.of("mpa"),
        results.years[1],
    )
    defects = results["defects"].set_index("defect")
    for status, colour in (("repaired", GREY), ("not_seen", ORANGE), ("active", BLUE)):
        own = defects[defects["status"] == status]
        depth.plot(
            own["distance_m"] * factor, own["depth_pct"], ".", ms=3, color=colour, label=code_in_words(status, "status")
        )
    active = defects[defects["status"] == "active"].join(results._yearly_growth_pct.rename("rate"))
    growth.plot(active["distance_m"] * factor, active["rate"], ".", ms=3, color=BLUE)
    for stretch in results["stretches"].query("faster").itertuples():
        growth.axvspan(stretch.start_m * factor, stretch.end_m * factor, color=RED, alpha=0.2, lw=0)
    rows = results.assessment.merge(results["work/boxes"].query("not is_repaired")[["run", "row", "newest_m"]])
    for column, colour, label in (("criteria_burst_mpa", ORANGE, "with tolerance"), ("burst_mpa", BLUE, "as reported")):
        burst.plot(rows["newest_m"] * factor, rows[column] * to_pressure, ".", ms=3, color=colour, label=label)
    every = results["joints"]
    pressures = results._pressures_mpa
    burst.step(
        every["start_m"] * factor, pressures * to_pressure, where="post", color=INK, lw=1, label="operating pressure"
    )
    joints = results.joint_chance(year)
    is_planned = joints["joint"].isin(results["plan"]["joint"])
    for label, own, colour in (("other joints", joints[~is_planned], GREY), ("in the plan", joints[is_planned], RED)):
        chance.plot(
            own["start_m"] * factor, own["probability"].clip(lower=FAINTEST), ".", ms=4, color=colour, label=label
        )
    depth.set(ylabel="Last reported depth\n(% of wall)", ylim=(0, 100))
    growth.set(ylabel="Expected growth\n(% of wall a year)", ylim=(0, None))
    burst.set(ylabel=f"Burst pressure,\nunrepaired ({pressure_unit})", ylim=(0, None))
    chance.set(ylabel=f"Chance that the joint\nfails by year {year}", xlabel=f"Distance on the newest run ({unit})")
    chance_axis(chance, FAINTEST / 2)
    for axes in (depth, burst, chance):
        legend_above(axes)


def plan_benefit(figure: Figure, results: LineResults) -> None:
    (over_time, by_digs), risk = figure.subplots(1, 2), results["risk"]
    over_time.plot(risk["year"], risk["failures_without"], color=RED, label="nothing is dug")
    over_time.plot(risk["year"], risk["failures_with"], "--", color=BLUE, label="the plan is followed")
    over_time.set(ylabel="Joints expected to have failed", ylim=(0, None))
    year_axis(over_time)
    funded = int(results["budget"]["in_budget"].sum()) - 1
    budget = results["budget"].head(max(2 * funded, 20) + 1)
    by_digs.plot(budget["digs"], budget["failures_left"], color=BLUE, label="the best digs, made now")
    by_digs.axvline(
        funded, color=INK, lw=1, ls=":", label="the plan's count" if results.study.plan.budget is None else "the budget"
    )
    by_digs.set(ylabel=f"Joints expected to fail by year {results.period}", ylim=(0, None))
    year_axis(by_digs, "Joints dug")
    for axes in (over_time, by_digs):
        legend_above(axes)


def against_time(figure: Figure, results: LineResults) -> None:
    whole, each = figure.subplots(1, 2)
    styles = {"any": (INK, "-"), "rupture": (RED, "--"), "large_leak": (ORANGE, "-."), "small_leak": (BLUE, ":")}
    for mode, (colour, dashes) in styles.items():
        own = results.line_chances[results.line_chances["mode"] == mode]
        whole.plot(
            own["year"], own["probability"].clip(lower=1e-12), dashes, color=colour, label=mode.replace("_", " ")
        )
    whole.set(ylabel="Chance of at least one failure on the line")
    chance_axis(whole, 1e-5)
    plan, budget = results["plan"]["joint"], results["budget"]["joint"].dropna()
    names = (plan.iloc[:: max(len(plan) // _JOINTS_DRAWN, 1)] if len(plan) else budget.head(10)).tolist()
    rows = results.some("reliability", level=["joint"], id=names).pivot(
        index="year", columns=["mode", "id"], values="from_corrosion"
    )
    for place, (what, modes) in enumerate({"burst": ["large_leak", "rupture"], "small_leak": ["small_leak"]}.items()):
        colour, target = SERIES[1 - place], getattr(results.study.targets, what)
        if len(rows):
            cumulative = rows[modes].T.groupby("id").sum().T
            yearly = cumulative.diff() / (1 - rows["any"].shift()).clip(lower=1e-9)
            each.plot(yearly.index, yearly.clip(lower=1e-12), color=colour, lw=0.7, alpha=0.6)
        each.axhline(target, color=colour, ls="--", lw=2, label=f"{what.replace('_', ' ')} target")
    each.set(ylabel="A joint's chance in the year")
    chance_axis(each, 1e-6)
    for axes in (whole, each):
        year_axis(axes)
        legend_above(axes)


def _cost_of_intervals(figure: Figure, results: LineResults) -> None:
    axes = figure.subplots()
    costs = results["costs"]
    parts = {
        "the run": costs["inspection_cost"],
        "digs after the first year's": costs["dig_cost"] - costs["dig_cost"].iloc[0],
        "failures": costs["failure_cost"],
    }
    for (label, cost), colour in zip(parts.items(), (GREY, BLUE, RED), strict=True):
        axes.plot(costs["interval"], cost / costs["interval"], "--", color=colour, lw=1, label=label)
    axes.plot(costs["interval"], costs["cost_per_year"], color=INK, label="all three")
    cheapest = costs[costs["cheapest"]]
    axes.plot(cheapest["interval"], cheapest["cost_per_year"], "o", color=INK, label="the cheapest that is allowed")
    axes.axvspan(costs["interval"][costs["allowed"]].max(), costs["interval"].max(), color=GREY, alpha=0.15, lw=0)
    axes.set(ylabel="Expected cost a year", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    year_axis(axes, "Years to the next inspection; shaded where that is not allowed")
    legend_above(axes)


def _route_and_digs(figure: Figure, results: LineResults) -> None:
    figure.set_figheight(5)
    axes = figure.subplots()
    route = results._route
    unit, factor = ("km", 1e-3) if results.units.distance == "m" else ("miles", 1000 / MM_PER["mi"])
    east, north = (factor * metres for metres in route.flattened(route.points))
    axes.plot(east, north, color=GREY, lw=1.5, label="the route")
    axes.plot(east[:1], north[:1], "s", color=INK, ms=4, label="its start")
    digs = results._placed_plan.dropna(subset="latitude")
    is_required = digs["required_by"].notna()
    for label, own, colour in (("advised", digs[~is_required], BLUE), ("required by a rule", digs[is_required], RED)):
        axes.plot(*(factor * metres for metres in route.flattened(own)), "o", color=colour, ms=4, label=label)
    first = digs.head(_DIGS_NAMED)
    for joint, *place_m in zip(first["joint"], *route.flattened(first), strict=True):
        place = (factor * place_m[0], factor * place_m[1])
        axes.annotate(joint[:12], place, (4, 4), textcoords="offset points", fontsize=8)
    axes.set(xlabel=f"East of the start ({unit})", ylabel=f"North of the start ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    legend_above(axes)
