"""The chance that each joint of a segment fails, by mode and year (Al-Amin 2012, chapter 4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pitcast.arrays import Floats, lognormal
from pitcast.burst.assessment import LinePipe
from pitcast.burst.models import MODELS, Pipe, rupture_mpa
from pitcast.calibration.size_errors import MIXTURE, true_length_mm
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.reliability import MODES
from pitcast.reliability.competing import GRID_STEP_PCT, first_failures
from pitcast.reliability.sampling import REPLICATES, STRATA, Points, ratio_at, stratified_scores
from pitcast.study.variables import Variables

LENGTH_RATE_COV = 0.5
_YEARS_BETWEEN_KNOTS = 4
"""The critical depth changes only as length grows, so it is worked out this often and interpolated."""
_UNITS_AT_ONCE = 64


@dataclass(frozen=True)
class Conditions:
    pipe: LinePipe
    pressure_mpa: float
    burst_model: str = "modified_b31g"
    leak_depth_pct: float = 100.0
    length_rate_mm: float = 3.0
    variables: Variables = Variables()  # noqa: RUF009 (it is frozen)


@dataclass(frozen=True)
class SegmentRisk:
    joints: pd.DataFrame
    """`id`, `year`, `mode`, `probability`, `se`, and `from_corrosion`: without what sound pipe would have too."""
    survival: pd.DataFrame
    """`node`, `year`, `mode`, and the log of the chance of no such failure at that node: `log_all`, `log_corrosion`."""
    shares: pd.DataFrame
    """`joint`, `defect`, `year`, and the defect's `share` of what corrosion adds to its joint by then."""


def failure_units(boxes: pd.DataFrame, defects: pd.DataFrame, classes: pd.DataFrame) -> pd.DataFrame:
    """What can fail: the unrepaired part of one defect in one cluster, with the cluster's length.

    A defect's depth is that of its deepest record. `depth_scale` leads from a shallower part's depth to it.
    """
    standing = defects[defects["status"].isin(("active", "not_seen")) & defects["joint"].notna()].set_index("defect")
    parts = boxes[boxes["counts"] & ~boxes["is_repaired"] & boxes["defect"].isin(standing.index)]
    units = parts.sort_values("depth_pct", ascending=False, kind="stable").drop_duplicates(["defect", "cluster"])
    scale = units["defect"].map(standing["depth_pct"]) / units["depth_pct"].clip(lower=0.1)
    units = units[["defect", "cluster", "wall_mm", "smys_mpa"]].assign(
        joint=units["defect"].map(standing["joint"]).astype("str"), depth_scale=scale.fillna(1.0).clip(lower=1.0)
    )
    return units.merge(classes[["cluster", *MIXTURE]], on="cluster")


def segment_risk(units: pd.DataFrame, outlook: Outlook, conditions: Conditions, seed: int) -> SegmentRisk:
    """`seed` must be the same for all segments of a line."""
    points, years = Points.draw(seed), outlook.scores.shape[1]
    units = units.sort_values(["joint", "cluster", "defect"]).reset_index(drop=True)
    block = units.index.to_series().groupby(units["joint"]).transform("first") // _UNITS_AT_ONCE
    survival = np.zeros((2, len(points.weight), years, len(MODES)))
    estimates, parts = [np.empty((3, 0, years, len(MODES)))], [np.empty((0, years))]
    for _, some in units.groupby(block):
        failures, sound, own_parts = _integrate(some, outlook, conditions, points)
        every = failures.cumsum(axis=2)
        both = np.stack([every, (every - sound[:, :, None]).clip(min=0)])
        both = np.concatenate([both, both.sum(axis=-1, keepdims=True)], axis=-1).clip(max=1 - 1e-15)
        survival += np.log1p(-both).sum(axis=2)
        estimates.append(np.stack([*points.estimate(both[0]), points.estimate(both[1])[0]]))
        parts.append(own_parts.cumsum(axis=1))
    probability, se, from_corrosion = np.concatenate(estimates, axis=1).reshape(3, -1)
    joints = _grid("id", units["joint"].unique(), years).astype({"id": "str"})
    by_unit = units.loc[units.index.repeat(years), ["joint", "defect"]]
    by_unit = by_unit.assign(year=np.tile(np.arange(years), len(units)), share=np.concatenate(parts).ravel())
    shares = by_unit.groupby(["joint", "defect", "year"], as_index=False)["share"].sum()
    return SegmentRisk(
        joints.assign(probability=probability.clip(0, 1), se=se, from_corrosion=from_corrosion.clip(0, 1)),
        _grid("node", np.arange(len(points.weight)), years).assign(
            log_all=survival[0].ravel(), log_corrosion=survival[1].ravel()
        ),
        shares.assign(share=shares["share"] / shares.groupby(["joint", "year"])["share"].transform("sum")),
    )


def _grid(name: str, values: np.ndarray, years: int) -> pd.DataFrame:
    return pd.MultiIndex.from_product([values, range(years), MODES], names=[name, "year", "mode"]).to_frame(index=False)


def _integrate(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, points: Points
) -> tuple[Floats, Floats, Floats]:
    joint_of_unit, names = pd.factorize(units["joint"])
    is_first = ~units.duplicated(["joint", "cluster", "wall_mm", "smys_mpa"], keep="first").to_numpy()
    cluster = units.groupby(["joint", "cluster", "wall_mm", "smys_mpa"], dropna=False, sort=False).ngroup().to_numpy()
    horizon = outlook.scores.shape[1] - 1
    knots = np.linspace(0, horizon, -(-horizon // _YEARS_BETWEEN_KNOTS) + 1)
    error_score, weight = stratified_scores(points.uniforms(0, pd.Series(names)))
    critical_pct, margin = _limits(
        units[is_first], joint_of_unit[is_first], pd.Series(names), error_score, knots, conditions, points
    )
    shared = outlook.shared_doubt
    return first_failures(
        np.searchsorted(joint_of_unit, np.arange(len(names) + 1)),
        cluster,
        units["depth_scale"].to_numpy(copy=True),
        _on_even_grid(outlook.scores[outlook.pattern_of[pd.Index(outlook.defect).get_indexer(units["defect"])]]),
        critical_pct,
        margin,
        np.minimum(np.arange(horizon + 1) / knots[1], len(knots) - 1 - 1e-9),
        float(conditions.leak_depth_pct),
        weight,
        points.weight / REPLICATES,
        shared * points.growth_score,
        1 / np.sqrt(1 - shared**2),
    )


def _limits(
    clusters: pd.DataFrame,
    joint: np.ndarray,
    names: pd.Series,
    error_score: Floats,
    knots: Floats,
    conditions: Conditions,
    points: Points,
) -> tuple[Floats, Floats]:
    """By cluster, point and knot: the depth that bursts, and by how much a through-wall flaw would hold."""
    variables, nominal = conditions.variables, conditions.pipe.at(clusters)

    def drawn(nominal_value: Floats | float, dimension: int, name: str) -> Floats:
        ratio = ratio_at(getattr(variables, name), ndtri(points.uniforms(dimension, names)))
        return (np.asarray(nominal_value)[:, None] * ratio[joint]).astype(np.float32)

    pipe = Pipe(
        nominal.diameter_mm,
        drawn(nominal.wall_mm, 3, "wall"),
        drawn(nominal.yield_mpa, 4, "yield_strength"),
        drawn(nominal.tensile_mpa, 6, "tensile_strength"),
    )
    kind_u, size_u, rate_u = (points.uniforms(dimension, clusters["cluster"]) for dimension in (2, 1, 5))
    length_mm = true_length_mm(clusters, kind_u, size_u)
    rate_mm = conditions.length_rate_mm * lognormal(1.0, LENGTH_RATE_COV, ndtri(rate_u))
    pressure_mpa = conditions.pressure_mpa * ratio_at(variables.pressure, points.pressure_score).repeat(STRATA)
    load_mpa = (pressure_mpa / ratio_at(variables.model_error, error_score)[joint]).astype(np.float32)
    critical_pct, margin = np.empty((2, *length_mm.shape, len(knots)), dtype=np.float32)
    for place, year in enumerate(knots):
        grown_mm = (length_mm + year * rate_mm).astype(np.float32)
        critical_pct[..., place] = 100 * MODELS[conditions.burst_model].critical_depth(pipe, grown_mm, load_mpa)
        margin[..., place] = rupture_mpa(pipe, grown_mm, np.asarray(nominal.yield_mpa)[:, None]) - pressure_mpa
    return critical_pct, margin


def _on_even_grid(scores: Floats) -> Floats:
    place = np.interp(np.arange(0, 100.1, GRID_STEP_PCT), LEVELS_PCT, np.arange(len(LEVELS_PCT)))
    level = place.astype(int).clip(max=len(LEVELS_PCT) - 2)
    even = scores[..., level] + (place - level) * (scores[..., level + 1] - scores[..., level])
    return np.ascontiguousarray(even, dtype=np.float32)
