"""Lays the user's confirmed and rejected matches over ours."""

import pandas as pd

from pitcast import notes
from pitcast.matching.defects import AlignedRuns, Pair, link_sightings


def link_with_verdicts(runs: AlignedRuns, links: dict[Pair, pd.DataFrame], verdicts: pd.DataFrame) -> pd.DataFrame:
    """As `link_sightings`. A confirmed match displaces its anomalies' other one-to-one matches. If a rejected pair
    still hangs together by way of others, its newer anomaly loses all its unconfirmed matches to earlier runs."""
    links = {pair: _overridden(own, verdicts[_is_of(verdicts, pair)]) for pair, own in links.items()}
    sightings, rejected = link_sightings(runs, links), verdicts[~verdicts["confirmed"]]
    if len(joined := _still_joined(sightings, rejected)):
        for pair, own in links.items():
            is_cut = own["newer_row"].isin(joined["newer_row"][joined["newer_run"] == pair[1]])
            links[pair] = own[own["confirmed"] | ~is_cut]
        sightings = link_sightings(runs, links)
    if len(joined := _still_joined(sightings, rejected)):
        notes.warn(
            f"Matches, {notes.rows_named(joined['row'])}: rejected, but confirmed matches or a later run's still join "
            "the two anomalies. Reject those too."
        )
    return sightings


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
