"""Crude Monte Carlo, as a cross-check."""

from collections.abc import Iterator

import numpy as np

from pitcast.arrays import Flags, Floats, Ints
from pitcast.reliability.block import Block, Failures
from pitcast.reliability.limit_states import Joint, State, each_joint
from pitcast.reliability.sampling import REPLICATES

_CELLS_AT_ONCE = 2**16


def trials(joint: Joint, rng: np.random.Generator, line_scores: Floats) -> tuple[Ints, Ints, Ints, Flags, Flags]:
    """One for each column of `line_scores`: the year of the first failure (past the last if none), its mode and unit,
    and whether negligible corrosion would have burst it and the proven pressure was held."""
    years = range(joint.depth_scores.shape[1])
    found = [
        (*_first(np.array([state.mode(year) for year in years]), rng), state.is_unsound, state.has_held)
        for state in _states(joint, rng, line_scores)
    ]
    return tuple(map(np.concatenate, zip(*found, strict=True)))  # type: ignore[return-value]


def _states(joint: Joint, rng: np.random.Generator, line_scores: Floats) -> Iterator[State]:
    for some in np.array_split(line_scores, -(-line_scores.shape[1] * len(joint.units) // _CELLS_AT_ONCE), axis=1):
        factors = np.vstack([some, rng.standard_normal((joint.loadings.shape[2] - 2, some.shape[1]))])
        yield joint.at(joint.loadings @ factors)


def _first(modes: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    """From modes by year, unit and trial: each trial's year, mode and unit. A tie within a year goes by lot."""
    years, _, count = modes.shape
    year = np.where((modes >= 0).any(axis=0), (modes >= 0).argmax(axis=0), years)
    unit = (year + rng.random(year.shape)).argmin(axis=0)
    year = year[unit, np.arange(count)]
    return year, modes[year.clip(max=years - 1), unit, np.arange(count)], unit


def _outcomes(joint: Joint, rng: np.random.Generator, line_scores: Floats) -> tuple[Ints, Ints, Flags]:
    """The year, mode and unit of the first failure, the same of the first from corrosion, and whether proofs held."""
    years = range(joint.depth_scores.shape[1])
    found = []
    for state in _states(joint, rng, line_scores):
        modes = np.array([state.mode(year) for year in years])
        of_all = np.array(_first(modes, rng))
        counts = np.array([state._counts(year) for year in years])
        of_corrosion = of_all if counts.all() else np.array(_first(np.where(counts, modes, -1), rng))
        found.append((of_all, np.where(of_corrosion[0] == of_all[0], of_all, of_corrosion), state.has_held))
    of_all, of_corrosion, has_held = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
    return of_all, of_corrosion, has_held


def simulate(block: Block) -> Failures:
    """What the line shares is taken at the nodes, so that joints can be rolled up."""
    points, years, found = block.points, block.years, []
    nodes = len(points.weight)
    node = np.arange(-(-block.conditions.settings.trials // nodes) * nodes) % nodes
    for joint, rng in each_joint(block):
        *outcomes, has_held = _outcomes(joint, rng, np.stack([points.pressure_score, points.growth_score])[:, node])
        held = np.bincount(node, has_held)
        weight = has_held / held.clip(min=1)[node]
        # A further year takes the trials that never fail.
        first = np.zeros((2, nodes, years + 1, 3))
        for table, (year, mode, _) in zip(first, outcomes, strict=True):
            np.add.at(table, (node, year, mode), weight)
        first[:, held == 0, 0, 2] = 1.0
        parts = np.zeros((len(joint.units), years + 1))
        year, _, unit = outcomes[1]
        np.add.at(parts, (unit, year), weight * points.weight[node])
        chance_held = held @ points.weight / REPLICATES * nodes / len(node)
        found.append((first[:1, :, :years], first[1:, :, :years], parts[:, :years], [chance_held]))
    return Failures(*map(np.concatenate, zip(*found, strict=True)))
