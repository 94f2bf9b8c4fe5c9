"""What one run's tool makes of the true pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, interval_of
from pitcast.burst._equivalents import VENDORS_PRESSURE
from pitcast.burst.models import Pipe
from pitcast.intake.readers.listing import COLUMNS
from pitcast.simulate._awkward import boxed
from pitcast.simulate.pipe import TruePipe
from pitcast.simulate.scenario import Scenario, Tool
from pitcast.study.grades import STRENGTHS_MPA

_HALF_SEEN_PCT = 4.0


@dataclass(frozen=True)
class _Instrument:
    """The odometer and the clock of one run, as functions of the true distance."""

    knots_m: Floats
    drift_m: Floats
    roll_deg: Floats
    slips_at_m: Floats
    slipped_m: Floats
    direction: float

    def distance_m(self, true_m: Floats) -> Floats:
        slipped = self.slipped_m[np.searchsorted(self.slips_at_m, true_m)]
        read = true_m + np.interp(true_m, self.knots_m, self.drift_m) + slipped
        return read if self.direction > 0 else self.knots_m[-1] + 100 - read

    def clock_deg(self, true_m: Floats, true_deg: Floats) -> Floats:
        return (self.direction * true_deg + np.interp(true_m, self.knots_m, self.roll_deg)) % 360


def inspect(pipe: TruePipe, scenario: Scenario, tool: Tool, year: float, rng: np.random.Generator) -> pd.DataFrame:
    """The listing as intake would give it, with the truth in `pit` and `weld` (-1 for none)."""
    instrument = _instrument(pipe.welds_m[-1], tool, rng)
    true_welds_m = pipe.welds_in(year)
    weld = np.flatnonzero(rng.random(len(true_welds_m)) >= tool.missed_weld_rate)
    weld = np.union1d(weld, [0, len(true_welds_m) - 1])
    welds_m = instrument.distance_m(true_welds_m[weld]) + rng.normal(0, 0.008, len(weld))
    welds = pd.DataFrame({"kind": "weld", "distance_m": welds_m, "weld": weld, "pit": -1})
    seen = _sightings(pipe, scenario, tool, year, rng)
    count, true_m = len(seen), seen.pop("true_m").to_numpy()
    middle_m = instrument.distance_m(true_m) + rng.normal(0, tool.axial_scatter_mm / 1000, count)
    clock_deg = instrument.clock_deg(true_m, seen["clock_deg"] + rng.normal(0, tool.clock_scatter_deg, count))
    seen = seen.assign(distance_m=middle_m - seen["length_mm"] / 2000, clock_deg=(2 * clock_deg).round() / 2 % 360)
    listing = pd.concat([welds, seen.assign(kind="metal_loss", weld=-1, surface="external")]).round({"distance_m": 3})
    listing = listing.sort_values("distance_m", kind="stable").reset_index(drop=True)
    starts_m = listing["distance_m"][listing["kind"] == "weld"].to_numpy()
    joint = interval_of(starts_m, listing["distance_m"].to_numpy())
    listing = listing.assign(
        row=listing.index + 2,
        wall_mm=scenario.wall_mm,
        joint_number=pd.Series(10 * (joint + 1)).astype("str"),
        joint_length_m=np.diff(starts_m, append=np.nan)[joint].round(3),
        offset_m=(listing["distance_m"] - starts_m[joint]).round(3),
    )
    text = dict.fromkeys(("repair", "feature", "comment", "sheet", "touches"), "str")
    if not tool.gives_effective_area:
        listing[VENDORS_PRESSURE] = np.nan
    return listing.reindex(columns=[*COLUMNS, "pit", "weld"]).astype({"cluster_row": "Int64", **text})


def _instrument(length_m: float, tool: Tool, rng: np.random.Generator) -> _Instrument:
    knots_m = np.linspace(0, length_m, max(round(length_m / 400), 2))
    scale = tool.odometer_error * (rng.normal() + 0.5 * rng.normal(size=len(knots_m)))
    return _Instrument(
        knots_m=knots_m,
        drift_m=rng.uniform(1, 20) + (scale * np.diff(knots_m, prepend=0.0)).cumsum(),
        roll_deg=tool.roll_deg * (0.7 * rng.normal() + 0.7 * np.sin(knots_m / 700 + rng.uniform(0, 2 * np.pi))),
        slips_at_m=np.sort(rng.uniform(0, length_m, tool.slips)),
        slipped_m=np.append(0.0, rng.uniform(0.3, 3.0, tool.slips).cumsum()),
        direction=-1.0 if tool.is_reversed else 1.0,
    )


def _own_errors(pipe: TruePipe, tool: Tool, rng: np.random.Generator) -> Floats:
    """Of unit variance."""
    errors = rng.normal(size=len(pipe.pits))
    if tool.error_tails:
        errors *= np.sqrt((tool.error_tails - 2) / rng.chisquare(tool.error_tails, len(errors)))
    if tool.joint_error_share:
        of_joints = rng.normal(size=len(pipe.welds_m))[pipe.pits["joint"]]
        errors = np.sqrt(1 - tool.joint_error_share) * errors + np.sqrt(tool.joint_error_share) * of_joints
    return errors


def _sightings(pipe: TruePipe, scenario: Scenario, tool: Tool, year: float, rng: np.random.Generator) -> pd.DataFrame:
    depth, count = pipe.depth_pct(year), len(pipe.pits)
    shared = np.sqrt(scenario.error_correlation) * pipe.pits["shared_error"].to_numpy()
    scatter = tool.scatter * (np.maximum(depth, 5.0) / 30) ** tool.scatter_growth
    error = scatter * (shared + np.sqrt(1 - scenario.error_correlation) * _own_errors(pipe, tool, rng))
    pits = pd.DataFrame(
        {
            "pit": np.arange(count),
            "true_m": pipe.pits["distance_m"],
            "clock_deg": pipe.pits["clock_deg"],
            "depth_pct": (tool.intercept + tool.slope * depth + error).round().clip(1, 99),
            "length_mm": pipe.length_mm(year) * rng.lognormal(0, 0.2, count),
            "width_mm": pipe.length_mm(year) * pipe.pits["aspect"] * rng.lognormal(0, 0.25, count),
        }
    )
    is_detected = rng.random(count) < (1 - tool.miss_rate) * depth**3 / (depth**3 + _HALF_SEEN_PCT**3)
    listed = pits[is_detected & (pits["depth_pct"] >= tool.threshold_pct)]
    if tool.boxing != "pits":
        listed = boxed(
            listed, tool.boxing, Pipe(scenario.diameter_mm, scenario.wall_mm, *STRENGTHS_MPA[scenario.grade])
        )
    false = rng.poisson(tool.false_call_rate * len(listed))
    false_calls = pd.DataFrame(
        {
            "pit": -1,
            "true_m": rng.uniform(0.2, pipe.welds_m[-1] - 0.2, false),
            "clock_deg": rng.uniform(0, 360, false),
            "depth_pct": np.ceil(max(tool.threshold_pct, 1)) + rng.exponential(3.0, false).round(),
            "length_mm": rng.lognormal(np.log(18), 0.4, false),
            "width_mm": rng.lognormal(np.log(20), 0.4, false),
        }
    )
    every = pd.concat([listed, false_calls], ignore_index=True)
    if tool.silent:
        every = every[~(every["true_m"] / pipe.welds_m[-1]).between(*tool.silent)].reset_index(drop=True)
    return every.assign(length_mm=np.ceil(every["length_mm"]), width_mm=np.ceil(every["width_mm"]))
