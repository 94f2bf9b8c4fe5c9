"""The default estimator: depth in closed form, the model error on a lattice down its tail, the rest on Sobol points."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, Ints
from pitcast.growth.outlook import LEVELS_PCT
from pitcast.reliability._between_years import yearly_shares
from pitcast.reliability._limits import Drawn, limits_at
from pitcast.reliability.block import Block, Failures, bounds_of
from pitcast.reliability.competing import CERTAIN, GRID_STEP_PCT, first_failures
from pitcast.reliability.conditions import PIPE_VARIABLES, ratio_at
from pitcast.reliability.sampling import _LIGHT, CLOSE, REPLICATES, ROUGH, _points_of

_YEARS_BETWEEN_KNOTS = {CLOSE: 4, ROUGH: 7, _LIGHT: 7}
"""The critical depth changes only as length grows, so it is worked out this often and interpolated."""
_ROUGH_YEARS = (1, 2, 3, 7, 12, 17)
_ROUGH_STEP_YEARS = 5
"""Mild joints are worked out in those and every fifth year. The years between are interpolated."""
_NO_LIMIT_PCT = -1.0
"""A negligible depth that every critical depth is past, so that all failures count."""
_LENGTH_SHARES = {CLOSE: np.array([0.99, 0.01]), ROUGH: np.ones(1), _LIGHT: np.ones(1)}
"""A rare burst often takes a flaw far longer than reported, so each point tries the longest hundredth too."""
_CANNOT_HAVE_HELD = 1e-12
"""A joint with less chance than this of having held the proven pressure is taken to rupture today."""
_RUPTURE = 2
"""Its place among the modes."""
_BEFORE_THE_LAST_KNOT = 1e-9
"""Keeps the horizon within the last span between knots."""
_NEARLY_SURE = 1 - 1e-15
_TINY = 1e-300
"""These two keep a log and a ratio finite."""


def integrate(block: Block) -> Failures:
    """Each joint's first failures at each node, summed over that node's points.

    With independent model errors each cluster is integrated by itself, given its joint's variables at the node.
    """
    points = _Points(block)
    conditions = block.conditions
    first, held, parts = _first_failures(points)
    if conditions.proven_mpa or conditions.hydrotest:
        is_lost = held < _CANNOT_HAVE_HELD
        first /= np.where(is_lost, np.inf, held)[..., None, None]
        first[..., 0, _RUPTURE] += is_lost
    if not points.is_error_shared:
        first = np.stack([_in_series(each, points.joint) for each in first])
        held = np.multiply.reduceat(held, bounds_of(points.joint)[:-1])
    spans = np.diff(points.years, prepend=-1)
    parts = (parts / spans).repeat(spans, axis=-1)
    of_all_pipe, *of_corroded = (_by_year(each, points.years, block.points.weight) for each in first)
    corroded = of_corroded[0] if of_corroded else of_all_pipe
    return Failures(of_all_pipe, corroded, parts, held @ block.points.weight / REPLICATES)


@dataclass(frozen=True)
class _Points:
    """The standard normal scores of a block's joints and clusters, by point."""

    block: Block

    @cached_property
    def count(self) -> int:
        """Points at each node."""
        return int(_points_of(self.block.units.head(1))[0])

    @property
    def is_error_shared(self) -> bool:
        return self.block.conditions.settings.model_error == "shared"

    @cached_property
    def _leading(self) -> Ints:
        return bounds_of(self.block.cluster)[:-1]

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """The first unit of each."""
        return self.block.units.iloc[self._leading]

    @cached_property
    def joint(self) -> Ints:
        """By cluster."""
        return self.block.joint[self._leading]

    @cached_property
    def group(self) -> Ints:
        """By cluster. Those of a group have one model error, and are integrated together."""
        return self.joint if self.is_error_shared else np.arange(len(self.clusters))

    @cached_property
    def _joint_names(self) -> pd.Series:
        return pd.Series(self.block.units["joint"].unique())

    @cached_property
    def years(self) -> Ints:
        """Those that are worked out."""
        every = np.arange(self.block.years)
        if self.count == CLOSE:
            return every
        return every[np.isin(every, _ROUGH_YEARS) | (every % _ROUGH_STEP_YEARS == 0) | (every == every[-1])]

    @cached_property
    def error(self) -> tuple[Floats, Floats]:
        """By group: the model error's scores, and the points' weights."""
        names = self._joint_names if self.is_error_shared else self.clusters["cluster"]
        return self.block.points.error_scores(names, self.count)

    def _of_joints(self, variable: str) -> Floats:
        if self.is_error_shared:
            return self.block.points.scores(variable, self._joint_names, self.count)
        return self.block.points.scores(variable, self._joint_names, 1).repeat(self.count, axis=1)

    def _of_clusters(self, variable: str, own: Floats) -> Floats:
        """With the part that a joint's clusters have in common."""
        share = self.block.conditions.joint_share(variable)
        if not share:
            return own
        return (1 - share) ** 0.5 * own + share**0.5 * self._of_joints(f"joint {variable}")[self.joint]

    def drawn(self) -> Drawn:
        conditions = self.block.conditions
        points = self.block.points
        names = self.clusters["cluster"]
        ratios = {}
        for name in PIPE_VARIABLES:
            ratio = ratio_at(getattr(conditions.variables, name), self._of_joints(name))
            ratios[name] = ratio.astype(np.float32)[self.joint]
        shares = _LENGTH_SHARES[self.count]
        lengths = [
            self._of_clusters("length", points._scores_within("length", names, self.count, start, share))
            for start, share in zip(shares.cumsum() - shares, shares, strict=True)
        ]
        others = {
            name: self._of_clusters(name, points.scores(name, names, self.count))
            for name in conditions.flaw_variables[1:]
        }
        pressure_ratio = ratio_at(conditions.variables.pressure, points.pressure_score).repeat(self.count)
        pressure_mpa = conditions._load_mpa(self.clusters["joint"], pressure_ratio).astype(np.float32)
        return Drawn(
            pipe=conditions.pipe_at(self.clusters, ratios),
            error=conditions._error_at(self.error[0].astype(np.float32)[self.group]),
            pressure_mpa=np.broadcast_to(pressure_mpa, lengths[0].shape),
            length_scores=lengths,
            other_scores=others,
        )

    def depth_shift(self) -> tuple[Floats, float]:
        """Given what is shared, the score of a depth's being passed is (score + shift) x stretch. The shift, by group,
        is that of the line's doubt about growth and of the joint's part of the size error."""
        of_line = self.block.shared_doubt
        of_joint = self.block.conditions.settings.size_correlation
        shift = np.tile(of_line * self.block.points.growth_score.repeat(self.count), (len(self._joint_names), 1))
        if of_joint:
            shift += np.sqrt(of_joint * (1 - of_line**2)) * self._of_joints("joint depth")
        stretch = 1 / np.sqrt((1 - of_line**2) * (1 - of_joint))
        return shift if self.is_error_shared else shift[self.joint], stretch


def _first_failures(points: _Points) -> tuple[Floats, Floats, Floats]:
    """As `first_failures` returns them, by group and for the years that are worked out. Where all corrosion counts,
    the first axis has only that of all pipe."""
    block = points.block
    horizon = block.years - 1
    spans = -(-horizon // _YEARS_BETWEEN_KNOTS[points.count])
    knots = np.linspace(0, horizon, spans + 1)
    limits = limits_at(knots, points.clusters, points.drawn(), block.conditions)
    critical_pct = limits.critical_pct.swapaxes(2, 3)
    shift, stretch = points.depth_shift()
    _, weight = points.error
    failures_of = partial(
        first_failures,
        joint_bounds=bounds_of(points.group),
        cluster_bounds=bounds_of(block.cluster),
        scale=block.units["depth_scale"].to_numpy(copy=True),
        scores=_on_even_grid(block.depth_scores[:, points.years]),
        length_shares=_LENGTH_SHARES[points.count],
        rupture_margin=limits.rupture_margin_mpa.swapaxes(2, 3),
        proof_pct=limits.proof_pct,
        knot_of_year=np.minimum(points.years / knots[1], spans - _BEFORE_THE_LAST_KNOT),
        leak_pct=float(block.conditions.leak_depth_pct),
        node_weight=block.points.weight / REPLICATES,
        shift=shift,
        stretch=stretch,
    )
    negligible_pct = block.conditions._negligible_pct
    if negligible_pct is None:
        first, held, parts = failures_of(critical_pct=critical_pct, weight=weight, negligible_pct=_NO_LIMIT_PCT)
        return first[:1], held, parts

    first, held, parts = failures_of(critical_pct=critical_pct, weight=weight, negligible_pct=negligible_pct)
    # At the points left out, corrosion still bursts the pipe once it is past the negligible depth.
    least_pct = np.minimum.reduceat(critical_pct.min(axis=(0, 3)), bounds_of(points.group)[:-1])
    rest, _, rest_parts = failures_of(
        critical_pct=np.maximum(critical_pct, np.float32(negligible_pct)),
        weight=weight * (least_pct <= negligible_pct),
        negligible_pct=_NO_LIMIT_PCT,
    )
    first[1] += rest[0]
    return first, held, parts + rest_parts


def _by_year(first: Floats, years: Ints, node_weight: Floats) -> Floats:
    """`first` is by joint, node, span up to each of `years`, and mode."""
    if len(years) == years[-1] + 1:
        return first
    joints, nodes, spans, modes = first.shape
    by_span = (node_weight @ first.reshape(joints, nodes, -1)).reshape(joints, spans, modes)
    shares = yearly_shares(by_span, years)
    yearly = first.repeat(np.diff(years, prepend=-1), axis=2)
    yearly *= shares[:, None]
    return yearly


def _in_series(first: Floats, joint: Ints) -> Floats:
    """A joint's first failures from those of its independent clusters, whose hazards add up. The last two axes are
    year and mode."""
    of_any = first.sum(axis=-1, keepdims=True)
    hazard = -np.log1p(-of_any.cumsum(axis=-2).clip(max=_NEARLY_SURE)).clip(-CERTAIN)
    rises_by_mode = np.diff(hazard, axis=-2, prepend=0.0) * first / (of_any + _TINY)
    rises = np.add.reduceat(rises_by_mode, bounds_of(joint)[:-1])
    total = rises.sum(axis=-1, keepdims=True)
    of_joint = np.diff(-np.expm1(-total.cumsum(axis=-2)), axis=-2, prepend=0.0)
    return of_joint * rises / (total + _TINY)


def _on_even_grid(scores: Floats) -> Floats:
    """From the last axis's `LEVELS_PCT` to every `GRID_STEP_PCT` of wall, by straight lines."""
    grid_pct = np.arange(0, 100 + GRID_STEP_PCT / 2, GRID_STEP_PCT)
    place = np.interp(grid_pct, LEVELS_PCT, np.arange(len(LEVELS_PCT)))
    level = place.astype(int).clip(max=len(LEVELS_PCT) - 2)
    low = scores.take(level, axis=-1)
    high = scores.take(level + 1, axis=-1)
    even = low + (place - level).astype(np.float32) * (high - low)
    return np.ascontiguousarray(even, dtype=np.float32)
