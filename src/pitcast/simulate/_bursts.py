"""The physical truth of failures: the pits' own river-bottom profile, each joint's own steel, and another burst model.

Pits are parabolic. Capacity is that of the profile's weakest stretch, by a model that rests on the tensile strength.
The default model has another flow stress, bulging factor and form of error.
"""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.burst.models import MODELS, Pipe, _sound_mpa
from pitcast.burst.profiles import effective_sizes, strips_of_boxes
from pitcast.matching._boxes import near_pairs
from pitcast.matching.clusters import components
from pitcast.simulate.line import SimulatedLine
from pitcast.study.grades import STRENGTHS_MPA

_TENSILE = (1.1, 0.035)
_WALL = (1.0, 0.02)
"""Each joint's, over the specified: the mean and the standard deviation."""
_SOUND_SCATTER = 0.03
_LOSS_SCATTER = 0.2
"""No formula is exact. Of the logs of a joint's sound strength, and of the strength that its corrosion takes away."""
_EDGES = np.array([0.15, 0.4, 0.7, 1.0])
"""A pit is nested boxes that reach these shares of its length."""
_INTERACTS_M = 0.15
_INTERACTS_DEG = 15.0
"""Pits further apart than these share no river bottom."""


def true_failures(line: SimulatedLine, pressure_mpa: float, years: int, model: str) -> pd.DataFrame:
    """By the pipe's `joint`, for those that fail within `years`: the first `year`, and whether it `bursts` or leaks."""
    scenario = line.scenario
    rng = np.random.default_rng([scenario.seed, 1])
    joints = len(line.pipe.welds_m)
    wall_mm = scenario.wall_mm * rng.normal(*_WALL, joints)
    tensile_mpa = STRENGTHS_MPA[scenario.grade][1] * rng.normal(*_TENSILE, joints)
    steel = Pipe(scenario.diameter_mm, wall_mm, np.nan, tensile_mpa)
    sound_mpa = _sound_mpa(MODELS[model], steel)
    sound_mpa *= rng.lognormal(0, _SOUND_SCATTER, joints)
    harm = rng.lognormal(0, _LOSS_SCATTER, joints)
    states = []
    for year in range(years + 1):
        bursts = sound_mpa * _remaining_strength(line, year, wall_mm, model) ** harm < pressure_mpa
        leaks = np.bincount(line.pipe.pits["joint"], line.pipe.depth_pct(year) >= 100, joints) > 0
        states.append(pd.DataFrame({"year": year, "bursts": bursts})[bursts | leaks])
    return pd.concat(states).groupby(level=0).first().rename_axis("joint")


def _remaining_strength(line: SimulatedLine, year: int, wall_mm: Floats, model: str) -> Floats:
    """Of each joint, as a share of its sound strength."""
    diameter_mm = line.scenario.diameter_mm
    length_mm = line.pipe.length_mm(year)
    pits = line.pipe.pits.assign(
        depth_pct=line.pipe.depth_pct(year),
        start_m=line.pipe.pits["distance_m"] - length_mm / 2000,
        end_m=line.pipe.pits["distance_m"] + length_mm / 2000,
        width_mm=length_mm * line.pipe.pits["aspect"],
    )
    pits = pits[pits["depth_pct"] > 0].reset_index(drop=True)
    pits["patch"] = components(len(pits), *near_pairs(pits, pits, diameter_mm, _INTERACTS_M, _INTERACTS_DEG))
    joint = pits.sort_values("depth_pct").groupby("patch")["joint"].last()
    walls_mm = pd.Series(wall_mm[joint], joint.index)
    sizes = effective_sizes(strips_of_boxes(_parabolas(pits), "patch"), diameter_mm, walls_mm, model)
    pipe = Pipe(diameter_mm, walls_mm[sizes.index].to_numpy(), 1.0, 1.0)
    depth = sizes["depth_pct"].to_numpy() / 100
    corroded_mpa = MODELS[model].burst_mpa(pipe, depth, sizes["length_mm"].to_numpy())
    remaining = np.ones(len(wall_mm))
    np.minimum.at(remaining, joint[sizes.index].to_numpy(), corroded_mpa / _sound_mpa(MODELS[model], pipe))
    return remaining


def _parabolas(pits: pd.DataFrame) -> pd.DataFrame:
    """Each step has the parabola's mean depth between its edge and the one inside it."""
    half_m = (pits["end_m"] - pits["start_m"]) / 2
    inner_edges = np.append(0.0, _EDGES[:-1])
    return pd.concat(
        pits[["patch"]].assign(
            start_m=pits["distance_m"] - outer * half_m,
            end_m=pits["distance_m"] + outer * half_m,
            depth_pct=pits["depth_pct"] * (1 - (inner**2 + inner * outer + outer**2) / 3),
        )
        for inner, outer in zip(inner_edges, _EDGES, strict=True)
    )
