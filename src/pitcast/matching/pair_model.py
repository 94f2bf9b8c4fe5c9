"""How one defect's boxes differ between two runs, learnt from the runs themselves by expectation-maximisation.

Depth has no part in it: preferring pairs of equal depth would bias growth towards zero.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pitcast.arrays import Floats, Ints
from pitcast.geometry import mm_per_degree, wrap_degrees
from pitcast.matching.association import pair_probabilities
from pitcast.matching.candidates import Boxes, local_density, nearby
from pitcast.matching.offsets import local_offset, track_roll

_ROUNDS = 12
_TAILS = 8.0
"""Degrees of freedom of the Student's t that position errors follow."""
_NEGLIGIBLE_ODDS = 1e-5
_REACH_DEG, _REACH_MM = 45.0, 200.0
"""Round the pipe, beyond the boxes' own widths; the greater holds."""


@dataclass(frozen=True)
class Likeness:
    """A newer size given the older, against any newer size; both on a log scale."""

    slope: float = 0.0
    intercept: float = 0.0
    scatter: float = 1.0
    mean: float = 0.0
    spread: float = 1.0

    def odds(self, older: Floats, newer: Floats) -> Floats:
        own, other = (newer - self.intercept - self.slope * older) / self.scatter, (newer - self.mean) / self.spread
        return 0.05 + 0.95 * self.spread / self.scatter * np.exp(np.minimum(other**2 - own**2, 12) / 2)

    @classmethod
    def fit(cls, older: Floats, newer: Floats, weight: Floats, every_newer: Floats) -> "Likeness":
        if weight.sum() < 30 or every_newer.std() < 0.02:
            return cls()
        covariance = np.cov(older, newer, aweights=weight, ddof=0)
        slope = max(covariance[0, 1], 0.0) / (covariance[0, 0] + 1e-6)
        scatter = np.sqrt(max(covariance[1, 1] - slope * covariance[0, 1], 0.01))
        intercept = np.average(newer - slope * older, weights=weight)
        return cls(slope, intercept, scatter, every_newer.mean(), max(every_newer.std(), 0.1))


@dataclass(frozen=True)
class PairModel:
    diameter_mm: float
    clock_sign: float
    """-1 where the older run's clock goes round the other way."""
    rough_roll_deg: Floats
    roll_deg: Floats
    shift_mm: Floats
    """All three for each older box."""
    lean: tuple[float, float] = (0.0, 0.0)
    """Shares of the older and newer length that move a box, where a vendor's distance is not the point assumed."""
    axial_mm: float = 45.0
    round_mm: float = 35.0
    matched_shares: tuple[float, float] = (0.5, 0.5)
    side_change: float = 0.05
    lengths: Likeness = Likeness()
    widths: Likeness = Likeness()

    @property
    def clock_scatter_deg(self) -> float:
        return self.round_mm / mm_per_degree(self.diameter_mm)


class Candidates:
    """Pairs of boxes, with all that does not change while a model is fitted."""

    def __init__(self, older: Boxes, newer: Boxes, model: PairModel) -> None:
        self.older, self.newer = older, newer
        self.per_mm2, self.per_mm = local_density(newer, model.diameter_mm)
        first, second = nearby(older, newer)
        turn = newer.clock_deg[second] - (model.clock_sign * older.clock_deg + model.roll_deg)[first]
        overlap_deg = (older.width_mm[first] + newer.width_mm[second]) / (2 * mm_per_degree(model.diameter_mm))
        is_far = np.abs(wrap_degrees(turn)) > overlap_deg + max(
            _REACH_DEG, _REACH_MM / mm_per_degree(model.diameter_mm)
        )
        self.keep(first[~is_far], second[~is_far])

    def keep(self, first: Ints, second: Ints) -> None:
        self.first, self.second = first, second
        self.a, self.b = self.older.take(first), self.newer.take(second)
        self.log_lengths = np.log(self.a.length_mm), np.log(self.b.length_mm)
        self.log_widths = np.log(self.a.width_mm), np.log(self.b.width_mm)
        # The smaller of two boxes may lie anywhere in the larger.
        self.axial_play = (self.a.length_mm - self.b.length_mm) ** 2 / 12
        self.round_play = (self.a.width_mm - self.b.width_mm) ** 2 / 12

    def residuals_mm(self, model: PairModel) -> tuple[Floats, Floats]:
        leaning = model.lean[0] * self.a.length_mm + model.lean[1] * self.b.length_mm
        axial = self.b.centre_mm - self.a.centre_mm - model.shift_mm[self.first] - leaning
        turn = wrap_degrees(self.b.clock_deg - model.clock_sign * self.a.clock_deg - model.roll_deg[self.first])
        return axial, turn * mm_per_degree(model.diameter_mm)

    def odds(self, model: PairModel) -> Floats:
        """That a pair is one defect, against an older anomaly that is gone beside an unrelated newer one."""
        axial, around = self.residuals_mm(model)
        axial_variance, round_variance = model.axial_mm**2 + self.axial_play, model.round_mm**2 + self.round_play
        squared = axial**2 / axial_variance
        on_surface = (1 + (squared + around**2 / round_variance) / _TAILS) ** (-_TAILS / 2 - 1)
        position = on_surface / (2 * np.pi * np.sqrt(axial_variance * round_variance) * self.per_mm2[self.second])
        if (blind := np.isnan(around)).any():
            on_line = 0.387 * (1 + squared[blind] / _TAILS) ** (-_TAILS / 2 - 0.5) / np.sqrt(axial_variance[blind])
            position[blind] = on_line / self.per_mm[self.second[blind]]
        older_share, newer_share = model.matched_shares
        prior = self.a.share * older_share / ((1 - older_share) * (1 - newer_share))
        side = np.where(self.a.side * self.b.side < 0, min(4 * model.side_change, 1.0), 1.0)
        # Length and width go together, so each gets part of a vote.
        sizes = (model.lengths.odds(*self.log_lengths) * model.widths.odds(*self.log_widths)) ** 0.85
        return prior * position * side * sizes

    def containment(self, model: PairModel) -> tuple[Floats, Floats]:
        """The chance that the older box's centre lies in the newer box, and the other way round; zero unless the
        outer box is much the larger."""
        axial, around = self.residuals_mm(model)
        larger = self.b.length_mm * self.b.width_mm / (self.a.length_mm * self.a.width_mm)

        def inside(outer: Boxes) -> Floats:
            along = ndtr((outer.length_mm / 2 + model.axial_mm - np.abs(axial)) / model.axial_mm)
            return along * np.nan_to_num(ndtr((outer.width_mm / 2 + model.round_mm - np.abs(around)) / model.round_mm))

        is_same_side = self.a.side * self.b.side >= 0
        return inside(self.b) * (larger > 4) * is_same_side, inside(self.a) * (larger < 1 / 4) * is_same_side


def fit_pair_model(candidates: Candidates, model: PairModel) -> PairModel:
    """From a first guess. Also prunes `candidates` of those that cannot matter."""
    for step in range(_ROUNDS):
        odds = candidates.odds(model)
        if step in (0, 1, 4):
            kept = (odds > _NEGLIGIBLE_ODDS * 10**step) | (np.maximum(*candidates.containment(model)) > 0.05)
            candidates.keep(candidates.first[kept], candidates.second[kept])
            odds = odds[kept]
        probability = pair_probabilities(candidates.a.anomaly, candidates.second, odds, tolerance=0.02)
        if probability.sum() < 1e-3:
            break
        model = _refit(model, candidates, probability, sizes=step >= 2)
    return model


def first_guess(older: Boxes, newer: Boxes, diameter_mm: float, is_reversed: bool) -> PairModel:
    """The roll of one tool against the other, from boxes that lie level along the pipe."""
    (first, second), count = nearby(older, newer), len(older)
    play = (older.length_mm[first] - newer.length_mm[second]) ** 2 / 12
    vote = np.exp(-((newer.centre_mm[second] - older.centre_mm[first]) ** 2) / (2 * (60.0**2 + play)))
    vote *= older.share[first] / np.maximum(np.bincount(first, vote, count), 1.0)[first]
    known = np.isfinite(older.clock_deg[first] + newer.clock_deg[second])
    guesses = []
    # Some vendors turn a reversed run's clock back to the direction of flow, and some do not.
    for sign in (-1.0, 1.0) if is_reversed else (1.0,):
        turn = (newer.clock_deg[second] - sign * older.clock_deg[first])[known]
        roll_deg, votes = track_roll(first[known], turn, vote[known], count)
        roll_deg *= vote[known].sum() > 4  # a few pairs would agree with any roll
        guesses.append((votes, PairModel(diameter_mm, sign, roll_deg, roll_deg, np.zeros(count))))
    return max(guesses, key=lambda guess: guess[0])[1]


def _refit(model: PairModel, candidates: Candidates, probability: Floats, sizes: bool) -> PairModel:
    a, b, older = candidates.a, candidates.b, candidates.older
    axial, around = candidates.residuals_mm(model)
    has_clock, around = np.isfinite(around), np.nan_to_num(around)
    axial_variance, round_variance = (
        model.axial_mm**2 + candidates.axial_play,
        model.round_mm**2 + candidates.round_play,
    )
    trust = (_TAILS + 1 + has_clock) / (_TAILS + axial**2 / axial_variance + around**2 / round_variance)

    def scatter(now: float, residual: Floats, variance: Floats, weight: Floats, usual: float) -> float:
        own = now**2 / variance  # the part of each residual that is scatter and not play between boxes
        expected = trust * (own * residual) ** 2 + now**2 * (1 - own)
        return max(float(np.sqrt((weight @ expected + 3 * usual**2) / (weight.sum() + 3))), 3.0)

    def drift(now: Floats, residual: Floats, weight: Floats, base: Floats | float) -> Floats:
        total = np.bincount(candidates.first, weight, len(older))
        mean = np.bincount(candidates.first, weight * residual, len(older)) / np.maximum(total, 1e-9)
        return base + local_offset(now - base + mean, total, older.joint)

    axial_weight = probability * trust * model.axial_mm**2 / axial_variance
    round_weight = probability * trust * has_clock * model.round_mm**2 / round_variance
    design = np.column_stack([a.length_mm, b.length_mm, np.ones(len(a))])
    ridge = np.diag([(model.axial_mm / 0.1) ** 2] * 2 + [1.0])
    normal = design.T @ (design * axial_weight[:, None]) + ridge
    step = np.linalg.solve(normal, design.T @ (axial_weight * axial) - ridge @ [*model.lean, 0.0])[:2]
    matched = probability.sum()
    counts = older.share.sum(), len(candidates.newer)
    both_sided = probability * (a.side * b.side != 0)
    model = replace(
        model,
        lean=(model.lean[0] + step[0], model.lean[1] + step[1]),
        shift_mm=drift(model.shift_mm, axial - design[:, :2] @ step, axial_weight, 0.0),
        roll_deg=drift(model.roll_deg, around / mm_per_degree(model.diameter_mm), round_weight, model.rough_roll_deg),
        axial_mm=scatter(model.axial_mm, axial, axial_variance, probability, 30.0),
        round_mm=scatter(model.round_mm, around, round_variance, probability * has_clock, 25.0),
        matched_shares=(min((matched + 1) / (counts[0] + 2), 0.97), min((matched + 1) / (counts[1] + 2), 0.97)),
        side_change=float((both_sided @ (a.side != b.side) + 0.5) / (both_sided.sum() + 10)),
    )
    if not sizes:
        return model
    lengths = Likeness.fit(*candidates.log_lengths, probability, np.log(candidates.newer.length_mm))
    widths = Likeness.fit(*candidates.log_widths, probability, np.log(candidates.newer.width_mm))
    return replace(model, lengths=lengths, widths=widths)
