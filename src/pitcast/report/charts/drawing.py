"""The style of all figures. Colours are Okabe and Ito's, which are safe for colour-blind readers."""

import io
from collections.abc import Callable
from typing import TypeVar

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

BLUE, ORANGE, RED, GREEN, PINK, SKY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#56B4E9"
GREY, INK = "#9AA3AB", "#222222"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
FAINTEST = 1e-7
_STYLE = {
    **{"text.parse_math": False, "font.size": 9, "axes.grid": True, "grid.color": "#E6E6E6", "axes.axisbelow": True},
    **{"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False, "axes.titlesize": 9},
}
Shown = TypeVar("Shown")


def as_png(draw: Callable[[Figure, Shown], None], shown: Shown) -> bytes:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(10, 3.3), layout="constrained")
        draw(figure, shown)
        figure.savefig(image := io.BytesIO(), format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def chance_axis(axes: Axes, lowest: float = FAINTEST) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(lambda value, _: "certain" if value >= 1 else f"1 in {1 / value:,.0f}")
    axes.minorticks_off()
    axes.set_ylim(lowest, 1.5)


def year_axis(axes: Axes, label: str = "Years after the newest run") -> None:
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def legend_above(axes: Axes, columns: int = 4) -> None:
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 0.98), ncols=columns, markerscale=2, columnspacing=1, handletextpad=0.4
    )
