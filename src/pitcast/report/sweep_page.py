"""The report's comparison of a sweep's scenarios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pitcast.planning.comparison import Comparison
from pitcast.report.charts.drawing import BLUE, INK, ORANGE, SERIES, as_png, year_axis
from pitcast.report.markup import render

_MOST_LINES, _MOST_CURVES = 12, 18
_DASHES = ("-", "--", ":")


@dataclass(frozen=True)
class _Line:
    sweep: pd.DataFrame
    base: pd.DataFrame
    keys: list[str]
    year: int


def sweep_page(comparison: Comparison, year: int, is_grid: bool) -> tuple[str, dict[str, bytes]]:
    """The section, and a figure for each of the lines that the scenarios move most."""
    sweep, base = (table[table["mode"] == "any"] for table in (comparison.sweep, comparison.base))
    then = pd.concat([base, sweep]).query(f"year == {year}")
    spans = then.groupby("line", sort=False)["from_corrosion"].agg(np.ptp).nlargest(_MOST_LINES)
    figures = {
        line: as_png(
            _curves_and_tornado,
            _Line(sweep[sweep["line"] == line], base[base["line"] == line], comparison.keys * is_grid, year),
        )
        for line in spans.index
    }
    moves = pd.crosstab([comparison.digs["scenario"], comparison.digs["line"]], comparison.digs["change"])
    table = then[["scenario", "line", "probability", "se", "from_corrosion"]].merge(comparison.counts)
    changes = ["enters", "leaves", "sooner", "later"]
    counted = moves.reindex(index=pd.MultiIndex.from_frame(table[["scenario", "line"]]), columns=changes).fillna(0)
    table[changes] = counted.to_numpy(int)
    is_all_corrosion = np.allclose(table["probability"], table["from_corrosion"], rtol=1e-6, atol=0)
    table = table.drop(columns=["se", "from_corrosion"] if is_all_corrosion else ["se"])
    entering = comparison.digs[comparison.digs["change"].isin(changes[:2])]
    section = render(
        "sweep", year=year, keys=comparison.keys, is_grid=is_grid, figures=figures, scenarios=table, digs=entering
    )
    return section, {
        f"line-{comparison.counts['line'].tolist().index(line) + 1}": image for line, image in figures.items()
    }


def _percent(chance: float, _: object) -> str:
    return f"{100 * chance:.3g}%"


def _curves_and_tornado(figure: Figure, line: _Line) -> None:
    figure.set_figheight(4)
    curves, tornado = figure.subplots(1, 2, width_ratios=(3, 2))
    for place, (name, own) in enumerate(line.sweep.groupby("scenario", sort=False)):
        style = {"color": SERIES[place % len(SERIES)], "ls": _DASHES[place // len(SERIES) % len(_DASHES)], "lw": 1.2}
        curves.plot(own["year"], own["from_corrosion"], label=str(name)[:32] if place < _MOST_CURVES else None, **style)
    curves.plot(
        line.base["year"], line.base["from_corrosion"], color=INK, lw=2, alpha=0.5, label=line.base["scenario"].iloc[0]
    )
    curves.set(ylabel="Chance of a failure from corrosion", ylim=(0, None))
    curves.yaxis.set_major_formatter(_percent)
    tornado.xaxis.set_major_formatter(_percent)
    curves.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)
    year_axis(curves)
    then = line.sweep[line.sweep["year"] == line.year]
    centre = then["from_corrosion"].mean() if line.keys else line.base.set_index("year")["from_corrosion"][line.year]
    effects = {key: then.groupby(key)["from_corrosion"].mean() for key in line.keys} or {
        name: pd.Series([value], [""]) for name, value in then.set_index("scenario")["from_corrosion"].items()
    }
    ordered = sorted(effects.items(), key=lambda item: np.ptp([centre, *item[1]]))[-_MOST_CURVES:]
    for place, (_, values) in enumerate(ordered):
        if np.allclose(values, centre, rtol=1e-9, atol=0):
            tornado.text(centre, place, " no effect on this chance", va="center", fontsize=8)
            continue
        for end, colour, offset in ((values.idxmin(), BLUE, -0.4), (values.idxmax(), ORANGE, 0.4)):
            tornado.barh(
                place,
                values[end] - centre,
                0.5,
                centre,
                color=colour if len(values) > 1 else (BLUE, ORANGE)[int(values[end] > centre)],
            )
            tornado.text(
                values[end],
                place + offset,
                str(end)[:20],
                ha="left" if offset < 0 else "right",
                va="center",
                fontsize=8,
            )
    tornado.axvline(centre, color=INK, lw=1)
    tornado.set(
        yticks=range(len(ordered)),
        yticklabels=[str(name)[-24:] for name, _ in ordered],
        ylim=(-0.7, len(ordered) - 0.3),
    )
    tornado.set_xlabel(f"Chance of a failure by year {line.year}")
    tornado.locator_params(axis="x", nbins=4)
