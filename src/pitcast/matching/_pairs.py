"""What holds each defect together, as pairs of rows that a user can confirm or reject."""

import pandas as pd

from pitcast.matching.defects import Pair, last_sightings

_TYPES = {"older_run": "str", "older_row": "int64", "newer_run": "str", "newer_row": "int64", "probability": float}


def matched_pairs(sightings: pd.DataFrame, links: dict[Pair, pd.DataFrame]) -> pd.DataFrame:
    """`older_run`, `older_row`, `newer_run`, `newer_row` and `probability`.

    An anomaly is paired with those that it was matched with in the next run that has any. One that has none, but whose
    defect a later run lists, was joined to it by a box that covers it: it is paired with the nearest box of that
    defect's last sighting, with no probability.
    """
    boxes = sightings.loc[sightings["counts"], ["defect", "run", "row", "order"]]
    boxes["centre_m"] = (sightings["newest_start_m"] + sightings["newest_end_m"]) / 2
    older = boxes.rename(columns={"run": "older_run", "row": "older_row"})
    newer = boxes.rename(columns={"run": "newer_run", "row": "newer_row", "order": "newer_order"})
    named = [own.assign(older_run=pair[0], newer_run=pair[1])[list(_TYPES)] for pair, own in links.items()]
    every = pd.concat(named or [pd.DataFrame(columns=list(_TYPES))]).astype(_TYPES)
    held = every.merge(older.drop(columns="centre_m")).merge(newer.drop(columns="centre_m"))
    is_next = held["newer_order"] == held.groupby(["older_run", "older_row"])["newer_order"].transform("min")

    last = last_sightings(boxes).index
    linked = pd.MultiIndex.from_frame(held[["older_run", "older_row"]])
    is_linked = pd.MultiIndex.from_frame(boxes[["run", "row"]]).isin(linked)
    covered = pd.merge_asof(
        older[~is_linked & ~boxes.index.isin(last)].dropna().sort_values("centre_m", kind="stable"),
        newer.loc[last].dropna().sort_values("centre_m", kind="stable"),
        on="centre_m",
        by="defect",
        direction="nearest",
    )
    return pd.concat([held[is_next], covered.dropna()], ignore_index=True)[list(_TYPES)].astype(_TYPES)
