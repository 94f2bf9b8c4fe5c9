"""The traits of real lines: corrosion that goes by the joint, relaid pipe, and vendors who draw their own boxes."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from pitcast.arrays import Floats, Ints
from pitcast.burst._equivalents import VENDORS_PRESSURE
from pitcast.burst.models import MODELS, Pipe
from pitcast.burst.profiles import effective_sizes, strips_of_boxes
from pitcast.matching._boxes import near_pairs
from pitcast.matching.clusters import components
from pitcast.simulate.scenario import Scenario, Tool

_FAST_PCT = 0.9
_DORMANT_PCT = 0.04
"""Of wall a year: the median rates of the two kinds of joint."""
_STRETCH_JOINTS = 8.0
"""The length over which soil is alike."""
_PITS_PER_PATCH = 3.0
_PATCH_SPREAD_M = 0.09
_PATCH_SPREAD_DEG = 9.0
_GAPS = {"clusters": (0.05, 10.0), "boxes": (0.3, 35.0)}
"""The gaps, in m and degrees, over which a vendor joins pits into one row."""


def awkward_scenario(fast_share: float = 0.15, seed: int = 1) -> Scenario:
    """Three vendors, none of them biased, and no digs. The second is silent on a stretch."""
    errors = {"scatter": 6.0, "error_tails": 5.0, "scatter_growth": 0.5, "joint_error_share": 0.2}
    tools = (
        Tool(date(2008, 6, 17), boxing="clusters", **errors),  # type: ignore[arg-type]
        Tool(date(2015, 5, 12), boxing="pits", silent=(0.1, 0.25), **errors),  # type: ignore[arg-type]
        Tool(date(2022, 3, 8), boxing="boxes", gives_effective_area=True, **errors),  # type: ignore[arg-type]
    )
    return replace(
        Scenario(seed=seed, joints=1000, pits=5000, typical_depth_pct=13.0, error_correlation=0.1, tools=tools),
        fast_share=fast_share,
        relaid_joints=4,
    )


def pits_in_patches(count: int, welds_m: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Coating fails by the joint, so some joints have dozens of patches and half have none."""
    lengths_m = np.diff(welds_m)
    pull = rng.gamma(0.4, size=len(lengths_m)) * lengths_m
    patches = max(round(count / _PITS_PER_PATCH), 1)
    joint = rng.choice(len(lengths_m), patches, p=pull / pull.sum())
    middle_m = welds_m[joint] + lengths_m[joint] * rng.uniform(0.04, 0.96, patches)
    size = rng.gamma(0.8, size=patches)
    patch = rng.choice(patches, count, p=size / size.sum())
    distance_m = middle_m[patch] + rng.normal(0, _PATCH_SPREAD_M, count)
    pits = pd.DataFrame(
        {
            "distance_m": distance_m.clip(welds_m[joint[patch]] + 0.05, welds_m[joint[patch] + 1] - 0.05),
            "clock_deg": (rng.normal(180, 70, patches)[patch] + rng.normal(0, _PATCH_SPREAD_DEG, count)) % 360,
            "severity": rng.normal(0, 0.25, len(lengths_m))[joint[patch]] + rng.normal(0, 0.4, count),
            "base_length_mm": rng.lognormal(np.log(24), 0.45, count),
            "aspect": rng.lognormal(0.1, 0.3, count),
            "shared_error": rng.normal(size=count),
        }
    )
    return pits.sort_values("distance_m").reset_index(drop=True)


def depths_by_joint(
    scenario: Scenario, joint: Ints, size_pct: Floats, years: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Pit by year, and each pit's birth. Pits formed early and all but stopped; on some joints they woke again, and
    new ones start there. None of pitcast's models assumes this."""
    soil = gaussian_filter1d(rng.normal(size=scenario.joints), _STRETCH_JOINTS)
    exposure = soil / soil.std() + rng.normal(size=scenario.joints)
    is_fast = (exposure > np.quantile(exposure, 1 - (scenario.fast_share or 0.0)))[joint]
    woke = rng.uniform(-26, -10, scenario.joints)[joint]
    pace = rng.lognormal(0, 0.25, scenario.joints)[joint] * rng.lognormal(0, 0.3, len(joint))
    is_new = is_fast & (rng.random(len(joint)) < 0.25)
    born = np.where(is_new, rng.uniform(woke, scenario.horizon), rng.uniform(-38, -26, len(joint)))
    age = np.maximum(years - born[:, None], 0)
    early_pct = np.where(is_new, 0.0, size_pct)[:, None] * -np.expm1(-age / 3)
    awake = np.minimum(age, np.maximum(years - woke[:, None], 0)) * is_fast[:, None]
    return early_pct + pace[:, None] * (_DORMANT_PCT * age + _FAST_PCT * awake), born


def relaid_welds(welds_m: Floats, joints: Ints, rng: np.random.Generator) -> Floats:
    """Each of these joints is cut out with a little of its neighbours, and two lengths are welded in."""
    moved = welds_m.copy()
    moved[joints] -= rng.uniform(0.4, 1.0, len(joints))
    moved[joints + 1] += rng.uniform(0.4, 1.0, len(joints))
    between = moved[joints] + (moved[joints + 1] - moved[joints]) * rng.uniform(0.3, 0.7, len(joints))
    return np.sort(np.append(moved, between))


def boxed(pits: pd.DataFrame, boxing: str, pipe: Pipe) -> pd.DataFrame:
    """One row for each group of listed pits, which is that of its deepest reading with the whole group's extent.

    Its effective-area pressure takes each pit as a box, as vendors do.
    """
    diameter_mm = pipe.diameter_mm
    half_m = pits["length_mm"] / 2000
    boxes = pits.assign(start_m=pits["true_m"] - half_m, end_m=pits["true_m"] + half_m).reset_index(drop=True)
    boxes["group"] = components(len(boxes), *near_pairs(boxes, boxes, diameter_mm, *_GAPS[boxing]))
    lead = boxes.sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates("group").set_index("group")
    mm_per_degree = np.pi * diameter_mm / 360
    turn_deg = (boxes["clock_deg"] - boxes["group"].map(lead["clock_deg"]) + 180) % 360 - 180
    half_deg = boxes["width_mm"] / mm_per_degree / 2
    by_group = boxes.assign(low=turn_deg - half_deg, high=turn_deg + half_deg).groupby("group")
    whole = by_group.agg({"start_m": "min", "end_m": "max", "low": "min", "high": "max"})
    weakest = effective_sizes(strips_of_boxes(boxes, "group"), diameter_mm, pd.Series(pipe.wall_mm, lead.index))
    burst_mpa = MODELS["rstreng"].burst_mpa(pipe, weakest["depth_pct"] / 100, weakest["length_mm"])
    return lead.assign(
        true_m=(whole["start_m"] + whole["end_m"]) / 2,
        length_mm=1000 * (whole["end_m"] - whole["start_m"]),
        clock_deg=(lead["clock_deg"] + (whole["low"] + whole["high"]) / 2) % 360,
        width_mm=(whole["high"] - whole["low"]) * mm_per_degree,
    )[pits.columns].assign(**{VENDORS_PRESSURE: burst_mpa.round(2)})
