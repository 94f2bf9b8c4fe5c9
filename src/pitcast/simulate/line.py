"""A whole simulated line: the pipe, its runs in turn, and the digs that follow each."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from pitcast.simulate.inspection import inspect
from pitcast.simulate.pipe import DIG_DELAY_YEARS, TruePipe, lay_pipe
from pitcast.simulate.scenario import Scenario, Tool
from pitcast.surveys import Survey
from pitcast.units import DAYS_PER_YEAR, years_between

_FIELD_SCATTER_PCT = 1.0
_CHOOSERS_WHIM_PCT = 6.0
"""Digs go to the greatest reported depth plus a whim of this size, which stands for access, length and the like."""


@dataclass(frozen=True)
class SimulatedLine:
    scenario: Scenario
    pipe: TruePipe
    surveys: list[Survey]
    sightings: pd.DataFrame
    """`run`, `row`, and the `pit` or `weld` that the row is of (-1 for none; both for a false call)."""
    digs: pd.DataFrame
    """As intake would give them, with the true `pit`."""


def simulate_line(scenario: Scenario) -> SimulatedLine:
    rng = np.random.default_rng(scenario.seed)
    pipe = lay_pipe(scenario, rng)
    surveys, sightings, digs = [], [], []
    is_dug = np.zeros(len(pipe.pits), dtype=bool)
    for tool in scenario.tools:
        year = years_between(scenario.tools[-1].date, tool.date)
        listing = inspect(pipe, scenario, tool, year, rng)
        surveys.append(Survey(tool.name, tool.date, listing.drop(columns=["pit", "weld"])))
        sightings.append(listing[["row", "pit", "weld"]].assign(run=tool.name))
        diggable = listing[(listing["pit"] >= 0) & ~is_dug[listing["pit"]]]
        digs.append(_dig(pipe, diggable, tool, year + DIG_DELAY_YEARS, rng))
        is_dug[digs[-1]["pit"]] = True
        pipe.freeze(digs[-1]["pit"].to_numpy(), year + DIG_DELAY_YEARS)
    dug = pd.concat(digs, ignore_index=True)
    return SimulatedLine(
        scenario, pipe, surveys, pd.concat(sightings, ignore_index=True), dug.assign(row=dug.index + 2)
    )


def _dig(pipe: TruePipe, listed: pd.DataFrame, tool: Tool, year: float, rng: np.random.Generator) -> pd.DataFrame:
    appeal = listed["depth_pct"] + rng.normal(0, _CHOOSERS_WHIM_PCT, len(listed))
    chosen = listed.loc[appeal.nlargest(tool.digs).index].sort_index()
    pit, count = chosen["pit"].to_numpy(), len(chosen)
    length_mm = pipe.length_mm(year)[pit]
    day = tool.date + timedelta(days=round(DIG_DELAY_YEARS * DAYS_PER_YEAR))
    return pd.DataFrame(
        {
            "run": pd.array([tool.name] * count, dtype="str"),
            "date": np.full(count, day, dtype="M8[s]"),
            "distance_m": (chosen["distance_m"].to_numpy() + rng.normal(0, 0.03, count)).round(3),
            "clock_deg": (2 * (chosen["clock_deg"].to_numpy() + rng.normal(0, 4.0, count))).round() / 2 % 360,
            "depth_pct": (pipe.depth_pct(year)[pit] + rng.normal(0, _FIELD_SCATTER_PCT, count)).round(1).clip(0.5, 100),
            "length_mm": np.ceil(length_mm),
            "width_mm": np.ceil(length_mm * pipe.pits["aspect"].to_numpy()[pit]),
            "action": pd.array(["recoat"] * count, dtype="str"),
            "pit": pit,
        }
    )
