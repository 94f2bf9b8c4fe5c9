"""Aligns two runs' girth welds by the sequence of joint lengths, and carries positions from one to the other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats, Ints, robust_sd
from pitcast.matching.weld_guide import find_anchors, search_band
from pitcast.surveys import Survey

_LEAST_SCATTER_M = 0.004
_REVERSAL_MARGIN = 15.0
"""Log odds by which the reversed reading must beat the forward one."""
_LONGEST_SLIP_M = 100.0
_MOST_WELDS_ACROSS_A_BREAK = 8
_PROVEN = 5.0
"""Log odds from which joint lengths prove an alignment."""
_NEARLY_ALL = 0.8
_ODOMETER_ERROR = 0.02
_WELD_ERROR_M = 0.3
"""Two runs' distances between the same welds agree within this, and that share of the distance."""


@dataclass(frozen=True)
class Alignment:
    """The welds that two runs share: `older` and `newer` (their places in `Survey.welds`), `older_m`, `newer_m`, and
    `sound` (whether the pipe from this pair to the next is the same in both). Rows rise along the newer run."""

    pairs: pd.DataFrame

    @cached_property
    def direction(self) -> float:
        """-1 if the older run went the other way."""
        older_m = self.pairs["older_m"].to_numpy()
        return -1.0 if len(older_m) > 1 and older_m[-1] < older_m[0] else 1.0

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        if self.pairs.empty:
            return np.zeros(1), np.zeros(1)
        return self.direction * self.pairs["older_m"].to_numpy(), self.pairs["newer_m"].to_numpy()

    def carry(self, older_m: Floats) -> Floats:
        """The newer run's distance for a distance of the older."""
        older, newer = self._knots
        return self.direction * older_m + np.interp(self.direction * older_m, older, newer - older)

    def carry_back(self, newer_m: Floats) -> Floats:
        older, newer = self._knots
        return self.direction * (newer_m + np.interp(newer_m, newer, older - newer))

    def span_of(self, newer_m: Floats) -> Ints:
        """0 before the first shared weld, 1 from there to the second, and so on."""
        return np.searchsorted(self._knots[1], newer_m, side="right")

    def holds_at(self, newer_m: Floats, reach_m: float = 30.0) -> Flags:
        """Whether positions can be carried here. Without any welds the odometers are all that there is."""
        if self.pairs.empty:
            return np.ones(len(newer_m), dtype=bool)
        newer = self._knots[1]
        sound = np.concatenate([[True], self.pairs["sound"].to_numpy()[:-1], [True]])
        is_near = (newer_m > newer[0] - reach_m) & (newer_m < newer[-1] + reach_m)
        return sound[self.span_of(newer_m)] & is_near & self.pairs["sound"].any()

    def either_side(self, older_m: Floats) -> tuple[Floats, Floats]:
        """Where a point lies if measured from the weld before it, and from the one after. A slip parts the two."""
        older, newer = self._knots
        span = np.searchsorted(older, self.direction * older_m, side="right")
        before, after = np.maximum(span - 1, 0), np.minimum(span, len(older) - 1)
        return tuple(self.direction * older_m + (newer - older)[weld] for weld in (before, after))


@dataclass(frozen=True)
class _Chain:
    pairs: Ints
    evidence: float


def align_welds(older: Survey, newer: Survey) -> Alignment:
    older_m, newer_m = older.welds["distance_m"].to_numpy(), newer.welds["distance_m"].to_numpy()
    names = f'Runs "{older.name}" and "{newer.name}"'
    if min(len(older_m), len(newer_m)) < 2:
        notes.warn(f"{names}: one lists no welds or offsets from them, so their odometers are taken to agree.")
        _warn_of_joints_apart(older, newer, names)
        return _as_alignment(np.empty((0, 2), dtype=int), older_m, newer_m)
    chain = _search(older_m, newer_m, find_anchors(older_m, newer_m))
    if chain.evidence < 0.5 * len(older_m) + 10 * _REVERSAL_MARGIN or len(chain.pairs) < 0.5 * len(older_m):
        backward = _search(-older_m[::-1], newer_m, find_anchors(-older_m[::-1], newer_m))
        if backward.evidence > max(2 * chain.evidence, 0) + _REVERSAL_MARGIN:
            notes.assume(f"{names} went in opposite directions, to judge by their joint lengths.")
            chain = _Chain((backward.pairs * [-1, 1] + [len(older_m) - 1, 0]).astype(int), backward.evidence)
    if len(numbered := _by_joint_numbers(older, newer)) >= 2:
        shared = len(set(map(tuple, numbered)) & set(map(tuple, chain.pairs)))
        is_extended = shared >= _NEARLY_ALL * len(chain.pairs) and len(numbered) > len(chain.pairs)
        if chain.evidence < _PROVEN or is_extended:
            chain = _Chain(numbered, max(chain.evidence, _PROVEN))
    if len(chain.pairs) < 2:
        notes.warn(f"{names}: their joint lengths do not align, so no anomaly is matched. Are they of the same line?")
        return _as_alignment(np.zeros((1, 2), dtype=int), older_m, newer_m)
    if chain.evidence < _PROVEN:
        notes.warn(f"{names}: joints are too few or too alike to prove the alignment. It assumes one starting point.")
    alignment = _as_alignment(chain.pairs, older_m, newer_m)
    _report_gaps(alignment.pairs, len(older_m), len(newer_m), names)
    return alignment


def _by_joint_numbers(older: Survey, newer: Survey) -> Ints:
    """Pairs of welds with the same number, if a run lists no welds and the distances between the pairs bear them out.

    Such a run shows only the joints that have anomalies, which may be too few or far apart for lengths to tell.
    """
    nothing = np.empty((0, 2), dtype=int)
    if all((survey.listing["kind"] == "weld").any() for survey in (older, newer)):
        return nothing
    own, other = (
        survey.welds.dropna(subset="number").drop_duplicates("number", keep=False).reset_index()
        for survey in (older, newer)
    )
    shared = other.merge(own, on="number", suffixes=("_newer", "_older"))
    older_span_m = np.diff(shared["distance_m_older"])
    newer_span_m = np.diff(shared["distance_m_newer"])
    is_alike = np.abs(np.abs(older_span_m) - newer_span_m) < _WELD_ERROR_M + _ODOMETER_ERROR * newer_span_m
    is_in_order = (older_span_m > 0).all() or (older_span_m < 0).all()
    if len(shared) < 2 or not is_in_order or is_alike.mean() < _NEARLY_ALL:
        return nothing
    return shared[["index_older", "index_newer"]].to_numpy()


def _warn_of_joints_apart(older: Survey, newer: Survey, names: str) -> None:
    own, other = (survey.listing.groupby("joint_number")["distance_m"].median() for survey in (older, newer))
    shifts_m = (other - own).dropna()
    if len(shifts_m) and abs(shifts_m.median()) > max(_WELD_ERROR_M, 2 * robust_sd(shifts_m - shifts_m.median())):
        notes.warn(
            f"{names}: their odometers disagree. Equal joint numbers lie {abs(shifts_m.median()):.1f} m apart, so "
            "anomalies will not match. Add the welds, or a column of offsets from the upstream weld."
        )


def _search(older_m: Floats, newer_m: Floats, anchors: Ints) -> _Chain:
    from pitcast.matching.weld_search import best_chain  # numba is slow to import, and later stages need none of it

    low, high = search_band(older_m, newer_m, anchors)
    pairs = np.concatenate([anchors, anchors + 1]) if len(anchors) > 4 else anchors[:0]
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    scale, scatter_m, skip_cost = 1.0, 0.03, 3.0
    for _ in range(2):
        steps = np.diff(pairs, axis=0)
        single = (steps == 1).all(axis=1)
        if single.sum() >= 5:
            spans = np.diff(older_m[pairs[:, 0]])[single], np.diff(newer_m[pairs[:, 1]])[single]
            scale = float(np.median(spans[1] / spans[0]))
            scatter_m = max(robust_sd(spans[1] - scale * spans[0]), _LEAST_SCATTER_M)
        pairs, gains = best_chain(
            scale * older_m, newer_m, low, high, _log_chance(newer_m, scatter_m), scatter_m, skip_cost
        )
        skipping = (np.diff(pairs, axis=0) > 1).any(axis=1)
        skip_cost = float(np.clip(-np.log((skipping.sum() + 0.5) / (len(pairs) + 1)), 1.0, 4.0))
    return _trimmed(pairs, gains, min(len(older_m), len(newer_m)))


def _log_chance(welds_m: Floats, scatter_m: float) -> Floats:
    lengths = np.diff(welds_m, prepend=welds_m[0])
    ordered, half = np.sort(lengths), 1.5 * scatter_m
    alike = np.searchsorted(ordered, lengths + half) - np.searchsorted(ordered, lengths - half) - 1
    return np.log(alike / (2 * half * len(lengths)) + 0.02)


def _trimmed(pairs: Ints, gains: Floats, most: int) -> _Chain:
    """Drop blocks, between breaks that pass over many welds, whose joints agree no better than by chance."""
    if len(pairs) < 2:
        return _Chain(pairs, 0.0)
    leaps = np.diff(pairs, axis=0, prepend=pairs[:1]).max(axis=1) > 3
    block = np.cumsum(np.isnan(gains) & leaps)
    size, evidence = np.bincount(block), np.bincount(block, np.nan_to_num(gains))
    is_real = (evidence + 0.3 * size > 20 + np.log(most)) | ((size > 0.3 * most) & (evidence > -0.3 * size - 3))
    return _Chain(pairs[is_real[block]], float(evidence[is_real].sum()))


def _as_alignment(pairs: Ints, older_m: Floats, newer_m: Floats) -> Alignment:
    older, newer = pairs.T
    misfit_m = np.abs(np.abs(np.diff(older_m[older])) - np.diff(newer_m[newer]))
    steps = np.abs(np.diff(pairs, axis=0))
    is_relaid = steps.min(axis=1, initial=10**9) > _MOST_WELDS_ACROSS_A_BREAK
    sound = np.append(~is_relaid & (misfit_m < _LONGEST_SLIP_M), False)[: len(pairs)]
    columns = {"older": older, "newer": newer, "older_m": older_m[older], "newer_m": newer_m[newer], "sound": sound}
    return Alignment(pd.DataFrame(columns))


def _report_gaps(pairs: pd.DataFrame, older_count: int, newer_count: int, names: str) -> None:
    gaps = pairs.assign(end_m=pairs["newer_m"].shift(-1))[~pairs["sound"]].dropna()
    if len(gaps):
        stretches = notes.listed(f"{gap.newer_m:,.0f} to {gap.end_m:,.0f} m" for gap in gaps.itertuples())
        notes.warn(f"{names} cannot be aligned from {stretches} on the newer. Nothing is matched there.")
    for column, count in (("older", older_count), ("newer", newer_count)):
        beyond = count - (pairs[column].max() - pairs[column].min() + 1)
        if beyond > 2 * _MOST_WELDS_ACROSS_A_BREAK:
            notes.warn(
                f"{names} cover different stretches: {beyond:,} welds of the {column} lie beyond the shared one."
            )


def number_welds(surveys: list[Survey], alignments: dict[tuple[str, str], Alignment]) -> pd.DataFrame:
    """`weld`, `run`, `row`: one id for each weld, in order along the newest run, and each run that saw it."""
    ids: dict[str, Ints] = {}
    places: list[Floats] = []
    for index, survey in reversed(list(enumerate(surveys))):
        own = np.full(len(survey.welds), -1)
        for later in reversed(surveys[index + 1 :]):
            pairs = alignments[survey.name, later.name].pairs
            pairs = pairs if pairs["sound"].any() else pairs[:0]
            older, theirs = pairs["older"].to_numpy(), ids[later.name][pairs["newer"]]
            free = (own[older] < 0) & ~np.isin(theirs, own)
            own[older[free]] = theirs[free]
        distance_m = survey.welds["distance_m"].to_numpy()[own < 0]
        own[own < 0] = sum(map(len, places)) + np.arange(len(distance_m))
        places.append(alignments[survey.name, surveys[-1].name].carry(distance_m) if ids else distance_m)
        ids[survey.name] = own
    rank = np.argsort(np.argsort(np.concatenate(places), kind="stable")) + 1
    seen = pd.concat(pd.DataFrame({"weld": rank[ids[s.name]], "run": s.name, "row": s.welds["row"]}) for s in surveys)
    return seen[seen["row"] >= 0].sort_values("weld", kind="stable").reset_index(drop=True)
