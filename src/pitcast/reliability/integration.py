"""The default estimator: depth in closed form, the model error on a lattice down its tail, the rest on Sobol points."""

from functools import partial

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, Ints
from pitcast.burst.models import _sound_mpa, rupture_mpa
from pitcast.growth.outlook import LEVELS_PCT
from pitcast.reliability.block import Block, Failures, bounds_of
from pitcast.reliability.competing import CERTAIN, GRID_STEP_PCT, _by_knot, first_failures
from pitcast.reliability.conditions import PIPE_VARIABLES, ratio_at
from pitcast.reliability.sampling import CLOSE, REPLICATES, ROUGH

_YEARS_BETWEEN_KNOTS = {CLOSE: 4, ROUGH: 7}
"""The critical depth changes only as length grows, so it is worked out this often and interpolated."""
_ROUGH_YEARS = (1, 2, 3, 7, 12, 17)
"""Mild joints are worked out in these and every fifth year. Failures are spread evenly between, so a little early."""
_NEVER_PCT = 400.0
_NO_LIMIT_PCT = -1.0
"""A negligible depth that every critical depth is past, so that all failures count."""
_LENGTH_SHARES = {ROUGH: np.ones(1), CLOSE: np.array([0.99, 0.01])}
"""A rare burst often takes a flaw far longer than reported, so each point tries the longest hundredth too."""


def integrate(block: Block) -> Failures:
    """With independent model errors each cluster is integrated by itself, given its joint's variables at the node."""
    conditions, points, units = block.conditions, block.points, block.units
    count, is_shared = CLOSE if units["is_close"].iloc[0] else ROUGH, conditions.settings.model_error == "shared"
    leading = bounds_of(block.cluster)[:-1]
    clusters, joint, names = units.iloc[leading], block.joint[leading], pd.Series(units["joint"].unique())
    group = joint if is_shared else np.arange(len(clusters))

    def of_joint(variable: str) -> Floats:
        return (
            points.scores(variable, names, count)
            if is_shared
            else points.scores(variable, names, 1).repeat(count, axis=1)
        )

    def of_cluster(variable: str, own: Floats) -> Floats:
        share = conditions.joint_share(variable)
        return (1 - share) ** 0.5 * own + share**0.5 * of_joint(f"joint {variable}")[joint] if share else own

    ratios = {name: ratio_at(getattr(conditions.variables, name), of_joint(name)) for name in PIPE_VARIABLES}
    pipe = conditions.pipe_at(clusters, {name: ratio.astype(np.float32)[joint] for name, ratio in ratios.items()})
    others = {
        name: of_cluster(name, points.scores(name, clusters["cluster"], count))
        for name in conditions.flaw_variables[1:]
    }
    length_shares = _LENGTH_SHARES[count]
    lengths = [
        points._scores_within("length", clusters["cluster"], count, start, share)
        for start, share in zip(length_shares.cumsum() - length_shares, length_shares, strict=True)
    ]
    each = [conditions.flaws_at(clusters, {"length": of_cluster("length", own), **others}) for own in lengths]
    flaws = type(each[0])(
        **{
            name: np.stack([np.broadcast_to(vars(one)[name], lengths[0].shape) for one in each], dtype=np.float32)
            for name in vars(each[0])
        }
    )
    error_score, weight = points.error_scores(names if is_shared else clusters["cluster"], count)
    error = conditions._error_at(error_score.astype(np.float32)[group])
    pressure = ratio_at(conditions.variables.pressure, points.pressure_score).repeat(count)
    pressure_mpa = conditions._load_mpa(clusters["joint"], pressure).astype(np.float32)

    intact_mpa = _sound_mpa(conditions.model, pipe)

    def critical_pct(year: float, predicted_mpa: Floats) -> Floats:
        """The depth of the deepest pit at which the model predicts this pressure."""
        least_pct = np.float32(_NEVER_PCT)
        for share, length_mm in flaws._stretches(year):
            depth = conditions.model.critical_depth(pipe, length_mm, predicted_mpa)
            least_pct = np.minimum(least_pct, 100 * np.maximum(depth, share * (depth >= 1)) / share)
        return np.asarray(least_pct)

    horizon = block.years - 1
    years = np.arange(block.years)
    if count == ROUGH:
        years = years[np.isin(years, _ROUGH_YEARS) | (years % 5 == 0) | (years == horizon)]
    knots = np.linspace(0, horizon, -(-horizon // _YEARS_BETWEEN_KNOTS[count]) + 1).tolist()
    proof_pct = np.full_like(flaws.length_mm, _NEVER_PCT)
    if conditions.proven_mpa:
        proof_mpa = conditions._proof_mpa(clusters["joint"]).astype(np.float32)
        proof_pct = critical_pct(0.0, error.predicted_mpa(proof_mpa, intact_mpa))
    if test := conditions.hydrotest:
        then_pct = critical_pct(-test.years, error.predicted_mpa(test.pressure_mpa, intact_mpa))
        proof_pct = np.minimum(proof_pct, then_pct / clusters["tested_depth_share"].to_numpy()[:, None].clip(min=1e-6))
    shared, share = block.shared_doubt, conditions.settings.size_correlation
    shift = np.tile(shared * points.growth_score.repeat(count), (len(names), 1))
    if share:
        shift += np.sqrt(share * (1 - shared**2)) * of_joint("joint depth")
    load_mpa = error.predicted_mpa(pressure_mpa, intact_mpa)
    bursts_pct = _by_knot([critical_pct(year, load_mpa) for year in knots])
    margins = [rupture_mpa(pipe, flaws.whole_mm(year)) - pressure_mpa for year in knots]
    failures_of = partial(
        first_failures,
        joint_bounds=bounds_of(group),
        cluster_bounds=bounds_of(block.cluster),
        scale=units["depth_scale"].to_numpy(copy=True),
        scores=_on_even_grid(block.depth_scores[:, years]),
        length_shares=length_shares,
        rupture_margin=_by_knot(margins),
        proof_pct=proof_pct.astype(np.float32),
        knot_of_year=np.minimum(years / knots[1], len(knots) - 1 - 1e-9),
        leak_pct=float(conditions.leak_depth_pct),
        node_weight=points.weight / REPLICATES,
        shift=shift if is_shared else shift[joint],
        stretch=1 / np.sqrt((1 - shared**2) * (1 - share)),
    )
    negligible_pct = conditions._negligible_pct
    first, held, parts = failures_of(
        critical_pct=bursts_pct,
        weight=weight,
        negligible_pct=_NO_LIMIT_PCT if negligible_pct is None else negligible_pct,
    )
    if negligible_pct is not None:
        # At the points left out, corrosion still bursts the pipe once it is past the negligible depth.
        is_left_out = np.minimum.reduceat(bursts_pct.min(axis=(0, 3)), bounds_of(group)[:-1]) <= negligible_pct
        floored_pct = np.maximum(bursts_pct, np.float32(negligible_pct))
        rest, _, rest_parts = failures_of(
            critical_pct=floored_pct, weight=weight * is_left_out, negligible_pct=_NO_LIMIT_PCT
        )
        first[1] += rest[0]
        parts += rest_parts
    else:
        first = first[:1]  # all corrosion counts, so the two are alike
    if conditions.proven_mpa or conditions.hydrotest:
        is_lost = held < 1e-12  # a joint that cannot have held the proof is taken to fail today
        first /= np.where(is_lost, np.inf, held)[..., None, None]
        first[..., 0, 2] += is_lost
    if not is_shared:
        first, held = (
            np.stack([_in_series(each, joint) for each in first]),
            np.multiply.reduceat(held, bounds_of(joint)[:-1]),
        )
    spans = np.diff(years, prepend=-1)
    first, parts = (first / spans[:, None]).repeat(spans, axis=-2), (parts / spans).repeat(spans, axis=-1)
    of_all_pipe, *of_corroded = first
    return Failures(
        of_all_pipe, of_corroded[0] if of_corroded else of_all_pipe, parts, held @ points.weight / REPLICATES
    )


def _in_series(first: Floats, joint: Ints) -> Floats:
    """A joint's first failures from those of its independent clusters. The last two axes are year and mode."""
    of_any = first.sum(axis=-1, keepdims=True)
    hazard = -np.log1p(-of_any.cumsum(axis=-2).clip(max=1 - 1e-15)).clip(-CERTAIN)
    rises = np.add.reduceat(np.diff(hazard, axis=-2, prepend=0.0) * first / (of_any + 1e-300), bounds_of(joint)[:-1])
    total = rises.sum(axis=-1, keepdims=True)
    return np.diff(-np.expm1(-total.cumsum(axis=-2)), axis=-2, prepend=0.0) * rises / (total + 1e-300)


def _on_even_grid(scores: Floats) -> Floats:
    place = np.interp(np.arange(0, 100.1, GRID_STEP_PCT), LEVELS_PCT, np.arange(len(LEVELS_PCT)))
    level = place.astype(int).clip(max=len(LEVELS_PCT) - 2)
    low = scores.take(level, axis=-1)
    even = low + (place - level).astype(np.float32) * (scores.take(level + 1, axis=-1) - low)
    return np.ascontiguousarray(even, dtype=np.float32)
