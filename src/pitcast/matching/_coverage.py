"""Finds the stretches where a run lists far less than the runs before and after it allow.

There its silence is no evidence that corrosion was absent or shallow. A joint counts once, however many pits it has,
since a tool that misses one of them tends to miss all.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats, Ints
from pitcast.matching.defects import AlignedRuns

Stated = Mapping[str, Sequence[Sequence[float]]]
"""By run, the ends in m on its own odometer of the stretches that it did not cover."""

_LISTED_WHEN_SILENT = 0.03
"""The share of corroded joints on which a silent run may still list something."""
_LEAST_MISS = 0.05
"""No run is trusted to list a corroded joint more surely than this allows, since joints are repaired and relaid."""
_EVIDENCE = 12.0
"""The log of the likelihood ratio that a stretch needs, besides the log of the number of places where it could
start."""
_ROW_CLASSES = (2, 4, 8)
_DEPTH_CLASSES_PCT = (15.0, 25.0)
_PRIOR_JOINTS = 4.0
"""The weight of the run's overall share of misses in that of one class of joints."""


def find_coverage(runs: AlignedRuns, sightings: pd.DataFrame, stated: Stated) -> pd.DataFrame:
    """`run`, `from_m` and `to_m` on the newest run, and `basis`."""
    listed = sightings[sightings["counts"] & sightings["is_placed"]]
    listed = listed.assign(joint=runs.newest.joint_at(listed["newest_m"].to_numpy()))
    rows = []
    for order, survey in enumerate(runs.surveys):
        given = _on_the_line(runs, survey.name, stated.get(survey.name, ()))
        rows += [(survey.name, start_m, end_m, "stated") for start_m, end_m in given]
        rows += [(survey.name, start_m, end_m, "found") for start_m, end_m in _silent(runs, order, listed, given)]
    coverage = pd.DataFrame(rows, columns=["run", "from_m", "to_m", "basis"])
    coverage = coverage.astype({"run": "str", "from_m": float, "to_m": float, "basis": "str"})
    _warn(coverage, runs.newest.name)
    return coverage


def _on_the_line(runs: AlignedRuns, run: str, stretches: Sequence[Sequence[float]]) -> list[list[float]]:
    """Their ends on the newest odometer, in order, and no further than what any run lists."""
    if not stretches:
        return []
    listed_m = np.concatenate([runs.carry(each.name, each.listing["distance_m"].to_numpy()) for each in runs.surveys])
    ends_m = np.sort([runs.carry(run, np.array(ends, dtype=float)) for ends in stretches])
    first_m, last_m = np.nanmin(listed_m), np.nanmax(listed_m)
    is_beyond = (ends_m[:, 0] > last_m) | (ends_m[:, 1] < first_m)
    if is_beyond.any():
        notes.warn(f'A stretch in `not_covered` of run "{run}" lies beyond the line, and is not used. Check its unit.')
    return ends_m[~is_beyond].clip(first_m, last_m).tolist()


def is_silent(coverage: pd.DataFrame, run: str, newest_m: Floats) -> Flags:
    own = coverage[coverage["run"] == run]
    return ((newest_m[:, None] >= own["from_m"].to_numpy()) & (newest_m[:, None] <= own["to_m"].to_numpy())).any(axis=1)


def _silent(runs: AlignedRuns, order: int, listed: pd.DataFrame, given: list[list[float]]) -> list[tuple[float, float]]:
    """With two runs, what only the second lists may be new, so the first is never found silent."""
    witnesses = _witnesses(listed, order, len(runs.surveys))
    if witnesses.empty:
        return []
    is_inspected = runs.covers(runs.surveys[order], witnesses["newest_m"].to_numpy())
    for start_m, end_m in given:
        is_inspected &= ~witnesses["newest_m"].between(start_m, end_m).to_numpy()
    witnesses = witnesses[is_inspected]
    own = listed[listed["order"] == order]
    own_rows = own["joint"].value_counts().reindex(witnesses.index, fill_value=0).to_numpy()
    is_listed = own_rows > 0
    classes = np.digitize(witnesses["rows"], _ROW_CLASSES) * 3 + np.digitize(witnesses["depth_pct"], _DEPTH_CLASSES_PCT)
    is_found = np.zeros(len(witnesses), dtype=bool)
    spans: list[tuple[int, int]] = []
    # The share of misses is first that of the whole run, silence included, and then that of the rest.
    for _ in range(2 if len(witnesses) else 0):
        miss = _share_missed(classes, is_listed, ~is_found)
        against = np.log(_LISTED_WHEN_SILENT / (1 - miss)) * np.sqrt(own_rows)
        evidence = np.where(is_listed, against, np.log((1 - _LISTED_WHEN_SILENT) / miss))
        spans = _best_spans(evidence, _EVIDENCE + np.log(len(evidence)))
        is_found[:] = False
        for first, last in spans:
            is_found[first : last + 1] = True
    places_m = witnesses["newest_m"].to_numpy()
    # Witnesses share a piece if the run lists nothing between them.
    piece = np.searchsorted(np.unique(own["joint"]), witnesses.index)
    spans = [_trimmed(first, last, piece, np.where(is_listed, 0.0, evidence)) for first, last in spans]
    return [_widened(runs, own, places_m[first], places_m[last]) for first, last in spans]


def _trimmed(first: int, last: int, piece: Ints, evidence: Floats) -> tuple[int, int]:
    """Without the pieces at either end, beyond a joint that the run does list, that prove little by themselves."""
    span = np.arange(first, last + 1)
    is_proved = np.bincount(piece[span], evidence[span])[piece[span]] >= _EVIDENCE
    kept = span[is_proved & (evidence[span] > 0)]
    return (int(kept[0]), int(kept[-1])) if len(kept) else (first, last)


def _witnesses(listed: pd.DataFrame, order: int, runs: int) -> pd.DataFrame:
    """By joint, in order: those where the other runs say that there was corrosion to list at this one's time."""
    others = listed[listed["order"] != order]
    by_run = others.groupby(["joint", "order"]).agg(
        rows=("row", "size"), depth_pct=("depth_pct", "max"), newest_m=("newest_m", "median")
    )
    by_joint = by_run.reset_index().groupby("joint")
    joints = by_joint.agg({"rows": "max", "depth_pct": "mean", "newest_m": "median", "order": "min"})
    is_known_before = joints["order"] < order
    is_seen_twice_after = (by_joint.size() > 1) & (runs > 2)
    return joints[is_known_before | is_seen_twice_after].fillna({"depth_pct": 0.0})


def _share_missed(classes: Ints, is_listed: Flags, counts: Flags) -> Floats:
    overall = (np.sum(~is_listed & counts) + 1) / (counts.sum() + 4)
    missed = np.bincount(classes, ~is_listed & counts) + _PRIOR_JOINTS * overall
    return (missed / (np.bincount(classes, counts) + _PRIOR_JOINTS))[classes].clip(_LEAST_MISS, 0.9)


def _best_spans(evidence: Floats, needed: float) -> list[tuple[int, int]]:
    """The first and last places of the spans whose sum is enough, the greatest first, none overlapping."""
    spans = []
    waiting = [(0, len(evidence))]
    while waiting:
        start, stop = waiting.pop()
        totals = np.append(0.0, np.cumsum(evidence[start:stop]))
        gains = totals - np.minimum.accumulate(totals)
        if gains.max() >= needed:
            end = int(gains.argmax())
            begin = int(totals[:end].argmin())
            spans.append((start + begin, start + end - 1))
            waiting += [(start, start + begin), (start + end, stop)]
    return sorted(spans)


def _widened(runs: AlignedRuns, own: pd.DataFrame, first_m: float, last_m: float) -> tuple[float, float]:
    """Out to the joints where the run next lists something, or to the line's ends."""
    joints = runs.newest.joints
    first, last = runs.newest.joint_at(np.array([first_m, last_m]))
    before = own["joint"][own["joint"] < first].max()
    after = own["joint"][own["joint"] > last].min()
    start_m = joints["start_m"].iloc[0 if pd.isna(before) else int(before) + 1]
    end_m = (
        joints["start_m"].iloc[-1] + joints["length_m"].iloc[-1]
        if pd.isna(after)
        else joints["start_m"].iloc[int(after)]
    )
    return float(min(start_m, first_m)), float(max(end_m, last_m))


def _warn(coverage: pd.DataFrame, newest: str) -> None:
    for (run, basis), own in coverage.groupby(["run", "basis"], sort=False):
        stretches = notes.listed(f"{each.from_m:,.0f} to {each.to_m:,.0f} m" for each in own.itertuples())
        cause = "did not cover" if basis == "stated" else "lists far less than the other runs allow from"
        outcome = (
            "Older sightings stand there, and newer corrosion is unknown"
            if run == newest
            else "Its silence there is not taken as evidence"
        )
        remedy = " Ask the vendor whether the tool recorded there." * (basis == "found")
        notes.warn(f'Run "{run}" {cause} {stretches}. {outcome}.{remedy}')
