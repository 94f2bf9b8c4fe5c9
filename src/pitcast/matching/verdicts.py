"""Lays the user's confirmed and rejected matches over ours."""

import pandas as pd

from pitcast import notes
from pitcast.matching.defects import AlignedRuns, Pair, link_sightings


def link_with_verdicts(runs: AlignedRuns, links: dict[Pair, pd.DataFrame], verdicts: pd.DataFrame) -> pd.DataFrame:
    """As `link_sightings`. A confirmed match displaces its anomalies' other one-to-one matches.

    A rejected pair may still hang together by way of others. Unconfirmed matches are then cut, step by step, until it
    parts: the newer anomaly's to earlier runs, the older one's to later runs, and then the rest of either's.
    """
    links = {pair: _overridden(own, verdicts[_is_of(verdicts, pair)]) for pair, own in links.items()}
    rejected = verdicts[~verdicts["confirmed"]]
    sightings = link_sightings(runs, links)
    for anomaly, its_side in (("newer", "newer"), ("older", "older"), ("older", "newer"), ("newer", "older")):
        joined = _still_joined(sightings, rejected)
        if joined.empty:
            return sightings
        links = _cut(links, joined[f"{anomaly}_run"], joined[f"{anomaly}_row"], its_side)
        sightings = link_sightings(runs, links)
    if len(joined := _still_joined(sightings, rejected)):
        notes.warn(
            f"Matches, {notes.rows_named(joined['row'])}: rejected, but matches that you confirmed still join the two "
            "anomalies, so they stay one defect. Take back one of those verdicts."
        )
    return sightings


def _cut(links: dict[Pair, pd.DataFrame], runs: pd.Series, rows: pd.Series, side: str) -> dict[Pair, pd.DataFrame]:
    """Without the unconfirmed matches that have one of these anomalies on that side, the "older" or the "newer"."""
    kept = {}
    for (older_run, newer_run), own in links.items():
        is_cut = own[f"{side}_row"].isin(rows[runs == (older_run if side == "older" else newer_run)])
        kept[older_run, newer_run] = own[own["confirmed"] | ~is_cut]
    return kept


def _is_of(verdicts: pd.DataFrame, pair: Pair) -> pd.Series:
    return (verdicts["older_run"] == pair[0]) & (verdicts["newer_run"] == pair[1])


def _overridden(links: pd.DataFrame, verdicts: pd.DataFrame) -> pd.DataFrame:
    rows, confirmed = ["older_row", "newer_row"], verdicts[verdicts["confirmed"]]
    is_judged = pd.MultiIndex.from_frame(links[rows]).isin(pd.MultiIndex.from_frame(verdicts[rows]))
    is_rival = ~links["within"] & links[rows].isin(confirmed[rows].to_dict("list")).any(axis=1)
    added = confirmed[[*rows, "confirmed"]].assign(probability=1.0, within=False)
    return pd.concat([links[~is_judged & ~is_rival].assign(confirmed=False), added], ignore_index=True)


def _still_joined(sightings: pd.DataFrame, rejected: pd.DataFrame) -> pd.DataFrame:
    defect = sightings.set_index(["run", "row"])["defect"]
    older, newer = (
        defect.reindex(pd.MultiIndex.from_frame(rejected[[f"{side}_run", f"{side}_row"]])).to_numpy()
        for side in ("older", "newer")
    )
    return rejected[older == newer]
