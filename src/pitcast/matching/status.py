"""What has become of each defect: active, repaired, removed or not seen."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.matching.defects import AlignedRuns, deepest_of, last_sightings
from pitcast.matching.repairs import STRONGEST_FIRST, first_seen, repair_zones, repairs_over

DEEP_PCT = 40.0
"""A defect this deep that the newest run does not list is flagged."""


def defect_status(
    runs: AlignedRuns, sightings: pd.DataFrame, digs: pd.DataFrame | None, repairs: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By `defect`: `status`, `repair`, `repaired_on` and `flagged`; and the `run` and `lead_row` of each repaired part
    of a last sighting. `digs` carry their `defect`."""
    last = last_sightings(sightings)
    deepest = deepest_of(last, ["defect"]).set_index("defect")
    is_seen = deepest["order"] == len(runs.surveys) - 1
    parts = _repairs(runs, sightings, last, digs, repairs)
    found = _of_whole_defects(parts).reindex(deepest.index)
    is_relaid = ~is_seen & _is_relaid(runs, sightings, deepest)
    # What a later run still lists was not cut out.
    seen_on = deepest["order"].map({index: pd.Timestamp(survey.date) for index, survey in enumerate(runs.surveys)})
    if (still := (found["repair"] == "cut_out") & (seen_on > found["date"]) & is_seen).any():
        notes.warn(f"{_named(deepest[still])}: listed after its pipe was said to be cut out, so it stays active.")
        found, parts = found.mask(still), parts[~parts["defect"].isin(still.index[still])]
    states = {
        "removed": (found["repair"] == "cut_out") | is_relaid,
        "repaired": found["repair"].notna(),
        "active": is_seen,
    }
    status = pd.Series(np.select(list(states.values()), list(states), "not_seen"), index=deepest.index)
    flagged = (deepest["depth_pct"] >= DEEP_PCT) & found["repair"].isna() & ~is_seen
    for state, message in (("not_seen", "stay in the assessment"), ("removed", "lie in pipe that looks replaced")):
        if (lost := flagged & (status == state) & deepest["is_placed"]).any():
            notes.warn(
                f"{_named(deepest[lost])}: {DEEP_PCT:g}% deep or more, not listed by the newest run, and with no "
                f"repair on record. They {message}; check the repair records."
            )
    if (off := ~deepest["is_placed"] & (status == "not_seen")).any():
        notes.warn(
            f"{_named(deepest[off].sort_values('depth_pct', ascending=False))}: where the newest run did not go or "
            "cannot be aligned, so in no joint's probability or plan. "
            f"The deepest is {deepest['depth_pct'][off].max():g}%."
        )
    stopped_on = found["date"].mask(is_relaid & found["date"].isna(), seen_on)
    columns = {"status": status, "repair": found["repair"], "repaired_on": stopped_on, "flagged": flagged}
    return pd.DataFrame(columns), parts.loc[parts["weakness"].notna(), ["run", "lead_row"]]


def _named(records: pd.DataFrame) -> str:
    return "; ".join(f'Run "{run}", {notes.rows_named(rows)}' for run, rows in records.groupby("run")["row"])


def _repairs(
    runs: AlignedRuns,
    sightings: pd.DataFrame,
    last: pd.DataFrame,
    digs: pd.DataFrame | None,
    repairs: pd.DataFrame | None,
) -> pd.DataFrame:
    """Each part of a last sighting, with the `weakness` and `date` of its repair by a zone, a comment or a dig."""
    zones = repair_zones(runs.surveys, repairs, runs.carry_surely)
    parts = last[last["counts"]].reset_index(drop=True)
    over = repairs_over(parts["newest_start_m"].to_numpy(), parts["newest_end_m"].to_numpy(), zones)
    claims = [over.assign(part=parts.index).dropna()]
    seen_on = {index: pd.Timestamp(first_seen(runs.surveys, index)) for index in range(len(runs.surveys))}
    said = sightings.dropna(subset="repair").assign(date=lambda rows: rows["order"].map(seen_on))
    if digs is not None:
        done = digs.dropna(subset=["action", "defect"]).rename(columns={"action": "repair", "anomaly_row": "lead_row"})
        dug = sightings.merge(
            done[["run", "lead_row", "repair", "date"]], on=["run", "lead_row"], suffixes=("_said", "")
        )
        said = pd.concat([said, dug])
    claim = said.merge(parts.reset_index(names="part"), on="defect", suffixes=("", "_part"))
    # An older run's word holds for a box that has since been drawn larger only as far as the older box went.
    is_same = np.where(
        claim["order"] == claim["order_part"],
        claim["lead_row"] == claim["lead_row_part"],
        ~(claim["length_mm_part"] > 2 * claim["length_mm"] + 100),
    )
    claims.append(claim.loc[is_same, ["part", "repair", "date"]])
    every = pd.concat(claims).assign(weakness=lambda rows: rows["repair"].map(STRONGEST_FIRST.index).astype(float))
    by_part = every.groupby("part").agg({"weakness": "min", "date": "min"}).reindex(parts.index)
    # A new coating does not stop corrosion inside the pipe.
    is_in_vain = (by_part["weakness"] == STRONGEST_FIRST.index("recoat")) & (parts["surface"] == "internal")
    return parts[["defect", "run", "lead_row"]].join(by_part.mask(is_in_vain))


def _of_whole_defects(parts: pd.DataFrame) -> pd.DataFrame:
    """A defect is repaired only if every part of it is."""
    by_defect = parts.groupby("defect")[["weakness", "date"]].max(skipna=False)
    repair = by_defect["weakness"].map(dict(enumerate(STRONGEST_FIRST))).astype("str")
    return pd.DataFrame({"repair": repair, "date": pd.to_datetime(by_defect["date"]).astype("M8[s]")})


def _is_relaid(runs: AlignedRuns, sightings: pd.DataFrame, deepest: pd.DataFrame) -> Flags:
    """Where one joint has become several, a new joint that continues no defect is taken to be new pipe."""
    newest, is_relaid = runs.newest, np.zeros(len(deepest), dtype=bool)
    usual_m = newest.joints["length_m"].quantile(0.9)
    for index, survey in enumerate(runs.surveys[:-1]):
        pairs = runs.alignments[survey.name, newest.name].pairs
        if len(pairs) < 2 or not all((s.listing["kind"] == "weld").any() for s in (survey, newest)):
            continue
        steps = pairs[["older", "newer", "older_m"]].diff().abs().shift(-1)
        is_split = (steps["older"] == 1) & (steps["newer"] > 2) & (steps["older_m"] < 1.2 * usual_m)
        own = (deepest["order"] == index).to_numpy()
        at_m = deepest["newest_m"].to_numpy()[own]
        spans = sightings.groupby("defect")["order"].agg(["min", "max"])
        carried_on = deepest["newest_m"][(spans["min"] <= index) & (spans["max"] == len(runs.surveys) - 1)]
        is_old_pipe = np.isin(newest.joint_at(at_m), newest.joint_at(carried_on.to_numpy()))
        span = runs.alignments[survey.name, newest.name].span_of(at_m)
        is_relaid[own] = np.insert(is_split.to_numpy(), 0, False)[span] & ~is_old_pipe
    return is_relaid
