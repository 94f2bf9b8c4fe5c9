"""FORM for each defect, and the series system of a joint's linearised limit states (sizing thesis, chapter 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.growth.outlook import LEVELS_PCT, SURE
from pitcast.reliability.block import Block, Failures
from pitcast.reliability.limit_states import Joint, each_joint
from pitcast.reliability.sampling import REPLICATES

_MOST_STEPS, _NUDGE, _NEAR_ENOUGH = 80, 0.05, 0.003
_SYSTEM_POINTS = 4096


@dataclass(frozen=True)
class DesignPoints:
    beta: Floats
    """By unit."""
    alpha: Floats
    """Variable by unit: the unit vector towards failure."""
    converged: Flags


def burst_design_points(joint: Joint, year: int) -> DesignPoints:
    """By Hasofer, Lind, Rackwitz and Fiessler's iteration from the origin, with shrinking steps."""
    count = len(joint.variables)
    at, nudges = (
        np.zeros((count, len(joint.units))),
        _NUDGE * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)]),
    )
    for step in range(_MOST_STEPS):
        state = joint.at(at[:, :, None] + nudges[:, None])
        margin = np.log((state.capacity_mpa(year, state.depth_pct(year)) + 1e-3) / (state.pressure_mpa + 1e-9)).T
        slope = (margin[1 : count + 1] - margin[count + 1 :]) / (2 * _NUDGE)
        steepness = np.linalg.norm(slope, axis=0) + 1e-12
        alpha = -slope / steepness
        beta = ((alpha * at).sum(axis=0) + margin[0] / steepness).clip(-SURE, SURE)
        left = np.linalg.norm(beta * alpha - at, axis=0)
        if left.max() < _NEAR_ENOUGH:
            break
        at += (beta * alpha - at) * np.minimum(1 / (1 + step / 10), 2 / (left + 1e-12))
    return DesignPoints(beta, alpha, (left < 0.1) | (beta >= SURE))


def _leak_design_points(joint: Joint, year: int) -> DesignPoints:
    levels_pct = joint.conditions.leak_depth_pct * joint.units["depth_scale"].to_numpy()
    scores = [
        np.interp(level, LEVELS_PCT, own, right=-SURE)
        for level, own in zip(levels_pct, joint.depth_scores[:, year], strict=True)
    ]
    alpha = np.outer(np.array(joint.variables) == "depth", np.ones(len(scores)))
    return DesignPoints(
        -np.array(scores) if year else np.full(len(scores), SURE), alpha, np.ones(len(scores), dtype=bool)
    )


def series_points(beta: Floats, directions: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Points in the union of the half-spaces, each drawn in one of them, with weights that add up to the union's
    probability (Owen, Maximov and Chertkov 2019). Returns the points, each one's half-space, and the weights."""
    chances = ndtr(-beta)
    which = np.searchsorted(chances.cumsum() / chances.sum(), (np.arange(_SYSTEM_POINTS) + 0.5) / _SYSTEM_POINTS)
    free, along = rng.standard_normal((_SYSTEM_POINTS, directions.shape[1])), directions[which]
    beyond = -ndtri(chances[which] * (1 - rng.random(_SYSTEM_POINTS)))
    points = free + along * (beyond - (free * along).sum(axis=1))[:, None]
    return points, which, chances.sum() / _SYSTEM_POINTS / (points @ directions.T >= beta).sum(axis=1).clip(min=1)


def approximate(block: Block) -> Failures:
    found, tables = [], []
    for joint, rng in each_joint(block):
        bursts = [burst_design_points(joint, year) for year in range(block.years)]
        found.append(_of_joint(joint, bursts, block, int(rng.integers(2**32))))
        for year, each in enumerate(bursts):
            squares = dict(zip(joint.variables, each.alpha**2, strict=True))
            tables.append(
                joint.units[["joint", "defect"]].assign(year=year, beta=each.beta, converged=each.converged, **squares)
            )
    table = pd.concat(tables, ignore_index=True)
    if len(lost := table["defect"][~table["converged"]].unique()):
        notes.warn(
            f"Defect {notes.listed(lost)}: FORM did not converge in some year. See `sensitivities`, or use sobol."
        )
    first, corroded, parts, held = map(np.concatenate, zip(*found, strict=True))
    return Failures(first, corroded, parts, held, table)


def _of_joint(joint: Joint, bursts: list[DesignPoints], block: Block, seed: int) -> tuple[Floats, ...]:
    """The mode, the proof and the soundness of the pipe are judged exactly, at the points that FORM has fail."""
    count, points = len(joint.units), block.points
    held = joint.at(
        joint.loadings @ np.random.default_rng(seed).standard_normal((joint.loadings.shape[2], _SYSTEM_POINTS))
    ).has_held.mean()
    cumulative, parts = np.zeros((2, len(points.weight), block.years, 3)), np.zeros((count, block.years))
    for year, burst in enumerate(bursts):
        leak = _leak_design_points(joint, year)
        beta = np.append(burst.beta, leak.beta)
        directions = np.vstack([np.einsum("vu,vuf->uf", each.alpha, joint.loadings) for each in (burst, leak)])
        at, which, weight = series_points(beta, directions, np.random.default_rng(seed))
        state = joint.at(joint.loadings @ at.T)
        weight *= state.has_held / max(held, 1 / _SYSTEM_POINTS)
        mode = state.mode(year)[which % count, np.arange(len(at))]
        mode = np.where(
            mode >= 0, mode, np.where(which < count, state.burst_mode(year)[which % count, np.arange(len(at))], 0)
        )
        chance = float(np.clip(weight.sum(), 1e-300, 1 - 1e-12))
        # As one equivalent half-space, the joint can be conditioned on what the line shares.
        on_line = weight @ directions[which, :2] / (weight.sum() + 1e-300) * 0.999
        at_nodes = ndtr(
            (ndtri(chance) + on_line @ [points.pressure_score, points.growth_score]) / np.sqrt(1 - on_line @ on_line)
        )
        at_nodes = np.minimum(at_nodes * chance / (at_nodes @ points.weight / REPLICATES + 1e-300), 1) / (
            weight.sum() + 1e-300
        )
        counts = state._counts(year)[which % count, np.arange(len(at))]
        cumulative[:, :, year] = [np.outer(at_nodes, np.bincount(mode, w, 3)) for w in (weight, weight * counts)]
        parts[:, year] = ndtr(-beta).reshape(2, count).sum(axis=0)
    rises = np.diff(cumulative, axis=2, prepend=0.0).clip(min=0)
    of_any = np.diff(np.maximum.accumulate(cumulative.sum(axis=3), axis=2), axis=2, prepend=0.0)
    first = rises * (of_any / (rises.sum(axis=3) + 1e-300))[..., None]
    return first[:1], first[1:], np.diff(parts, axis=1, prepend=0.0), np.array([held])
