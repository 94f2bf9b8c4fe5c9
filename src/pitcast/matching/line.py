"""The match stage's tables for one line."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from pitcast.matching._coverage import Stated, find_coverage, is_silent
from pitcast.matching._credit import Stretches
from pitcast.matching._elevation import with_elevations
from pitcast.matching._field import add_digs
from pitcast.matching._frame import NewestFrame
from pitcast.matching._pairs import matched_pairs
from pitcast.matching._pipe import pipe_by_joint
from pitcast.matching._reboxing import could_hide_in_a_box, pits_of_defects, with_covered_pits_joined
from pitcast.matching._records import Trust, in_newest_frame, tool_records
from pitcast.matching.anomalies import match_runs
from pitcast.matching.clusters import cluster_anomalies
from pitcast.matching.defects import AlignedRuns, Pair, deepest_of, last_sightings, link_sightings
from pitcast.matching.dig_types import label_digs
from pitcast.matching.digs import match_digs
from pitcast.matching.repairs import _dated_zones, _denied_zones
from pitcast.matching.status import _of_defects, _of_digs, _of_records
from pitcast.matching.verdicts import link_with_verdicts
from pitcast.matching.welds import number_welds
from pitcast.study.interaction import InteractionRule, interaction_rule
from pitcast.surveys import Survey

_SIGHTED = ["defect", "run", "row", "newest_start_m", "newest_end_m", "clock_deg", "width_mm", "depth_pct"]


@dataclass(frozen=True)
class MatchedLine:
    welds: pd.DataFrame
    matches: pd.DataFrame
    defects: pd.DataFrame
    joints: pd.DataFrame
    histories: pd.DataFrame
    """A row for each defect and each run that listed it or could have: the deepest record, if there is one, and
    the number of `pits` that it is the deepest of."""
    boxes: pd.DataFrame
    """The records of each defect's last sighting, with their `cluster`, `spacing_over_wall` and `is_repaired`."""
    digs: pd.DataFrame
    sightings: pd.DataFrame
    """Every run's boxes that count, on the newest odometer."""
    records: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Every anomaly of every run and every dig, in the newest run's frame, with what has become of it."""
    pipe: pd.DataFrame = field(default_factory=pd.DataFrame)
    """What each run says of each joint's wall, grade, MAOP and seam."""
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The stretches where a run's silence is no evidence."""
    repairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The stretches that a listing or the operator says were repaired, whether or not that earns credit."""
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The matches, from row to row."""


def match_line(
    runs: AlignedRuns,
    links: dict[Pair, pd.DataFrame],
    diameter_mm: float,
    rule: InteractionRule,
    digs: pd.DataFrame | None = None,
    repairs: pd.DataFrame | None = None,
    verdicts: pd.DataFrame | None = None,
    trust: Trust | None = None,
    not_covered: Stated | None = None,
) -> MatchedLine:
    sightings = link_sightings(runs, links) if verdicts is None else link_with_verdicts(runs, links, verdicts)
    trust = trust or Trust()
    frame = NewestFrame.of(runs, links)
    sightings = with_covered_pits_joined(in_newest_frame(sightings, frame), diameter_mm, _rejected(verdicts))
    coverage = find_coverage(runs, sightings, not_covered or {})
    dug = label_digs(_with_defects(digs, runs, sightings), runs.surveys, rule, diameter_mm)
    zones = _dated_zones(runs.surveys, repairs, runs.carry_surely)
    stretches = Stretches(zones, _denied_zones(repairs, runs.carry_surely))
    known = add_digs(tool_records(sightings, frame, diameter_mm, trust), dug, frame, diameter_mm, trust)
    records = _of_records(known, dug, stretches, runs, diameter_mm, trust)
    boxes = _clustered(last_sightings(sightings), runs, diameter_mm, rule)
    defects = _defects(boxes, records).join(_of_defects(records, runs), on="defect")
    repaired = records.loc[(records["source"] == "tool") & records["repair"].notna(), ["run", "row"]]
    boxes["is_repaired"] = pd.MultiIndex.from_frame(boxes[["run", "row"]]).isin(pd.MultiIndex.from_frame(repaired))
    pipe = pipe_by_joint(runs, zones)
    return MatchedLine(
        welds=number_welds(runs.surveys, runs.alignments),
        matches=sightings[["defect", "run", "row", "probability"]],
        defects=defects,
        joints=with_elevations(runs.newest.joints.drop(columns="number"), runs),
        histories=_histories(runs, sightings, defects, coverage, diameter_mm),
        boxes=boxes.drop(columns=["feature", "sheet", "joint_number", "joint_length_m", "offset_m", "repair"]),
        digs=_of_digs(dug, records, known.sure),
        sightings=sightings.loc[sightings["counts"], _SIGHTED],
        records=records,
        pipe=pipe.assign(seam_clock_deg=frame.clock_deg(pipe["run"], pipe["seam_clock_deg"])),
        coverage=coverage,
        repairs=zones[["start_m", "end_m", "repair", "listed_by"]],
        pairs=matched_pairs(sightings, links),
    )


def _rejected(verdicts: pd.DataFrame | None) -> pd.MultiIndex:
    if verdicts is None:
        return pd.MultiIndex.from_arrays([[], []])
    rejected = verdicts[~verdicts["confirmed"]]
    older, newer = (pd.MultiIndex.from_frame(rejected[[f"{side}_run", f"{side}_row"]]) for side in ("older", "newer"))
    return older.append(newer)


def match_surveys(
    surveys: list[Survey], diameter_mm: float, rule: str = "6t", **records: pd.DataFrame | None
) -> MatchedLine:
    """The whole stage in one call, for runs in their order. `records` are `digs`, `repairs` and `verdicts`."""
    found = {(old.name, new.name): match_runs(old, new, diameter_mm) for old, new in combinations(surveys, 2)}
    runs = AlignedRuns(surveys, {pair: each.alignment for pair, each in found.items()})
    return match_line(
        runs, {pair: each.links for pair, each in found.items()}, diameter_mm, interaction_rule(rule), **records
    )


def _defects(boxes: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Each with its last sighting's deepest record. A find that no run lists has its deepest field measurement."""
    columns = ["defect", "joint", "cluster", "run", "row", "depth_pct", "length_mm", "clock_deg", "surface"]
    deepest = deepest_of(boxes[[*columns, "newest_m", "counts"]], ["defect"])
    listed = deepest[columns].assign(distance_m=deepest["newest_m"], source="tool")
    is_find = records["is_last"] & (records["defect"] > 0) & ~records["defect"].isin(listed["defect"])
    finds = deepest_of(records[is_find], ["defect"])
    finds = finds.assign(
        joint=finds["joint"].where(finds["is_placed"]), cluster=boxes["cluster"].nunique() + 1 + np.arange(len(finds))
    )
    return pd.concat([listed, finds[listed.columns]], ignore_index=True).astype(listed.dtypes)


def _with_defects(digs: pd.DataFrame | None, runs: AlignedRuns, sightings: pd.DataFrame) -> pd.DataFrame:
    if digs is None:
        sizes = dict.fromkeys(("distance_m", "depth_pct", "length_mm", "width_mm", "clock_deg"), float)
        types = {"row": int, "run": "str", "date": "M8[s]", "action": "str", **sizes}
        digs = pd.DataFrame(columns=list(types)).astype(types)
    listed = sightings[["run", "row", "defect"]].rename(columns={"row": "anomaly_row"}).astype({"defect": "Int64"})
    matched = match_digs(_with_remarks(digs), runs.surveys)
    matched.loc[matched["is_doubted"], ["anomaly_row", "probability"]] = None
    return matched.merge(listed, on=["run", "anomaly_row"], how="left")


def _with_remarks(digs: pd.DataFrame) -> pd.DataFrame:
    """A caller's own table may lack these."""
    remarks = digs.reindex(columns=["surface", "is_doubted", "denies_repair"])
    return digs.assign(surface=remarks.pop("surface").astype("str"), **remarks.eq(True))


def _clustered(last: pd.DataFrame, runs: AlignedRuns, diameter_mm: float, rule: InteractionRule) -> pd.DataFrame:
    """Clusters form within a run: what the newest did not list cannot be placed closely enough against what it did."""
    parts, count = [last[:0].assign(cluster=0, spacing_over_wall=0.0)], 0
    for _, own in last.sort_values(["order", "start_m"], ascending=[False, True]).groupby("order", sort=False):
        cluster, spacing = cluster_anomalies(own, rule, diameter_mm)
        parts.append(own.assign(cluster=cluster.astype("int64") + count + 1, spacing_over_wall=spacing))
        count += int(cluster.max()) + 1
    boxes = pd.concat(parts, ignore_index=True)
    joint = runs.newest.joints["joint"].array.take(runs.newest.joint_at(boxes["newest_m"].to_numpy()))
    return boxes.assign(joint=pd.Series(joint).where(boxes["is_placed"]))


def _histories(
    runs: AlignedRuns, sightings: pd.DataFrame, defects: pd.DataFrame, coverage: pd.DataFrame, diameter_mm: float
) -> pd.DataFrame:
    """A run that does not list a defect has a row only if it could have: not where it is silent, or has a box there."""
    read = ["defect", "run", "row", "depth_pct", "tolerance_pct", "length_mm"]
    listed = deepest_of(sightings[[*read, "order", "counts"]], ["defect", "order"])
    listed["probability"] = sightings.groupby(["defect", "order"])["probability"].max().to_numpy()
    listed["pits"] = listed["defect"].map(pits_of_defects(sightings))
    kept = [*read, "probability", "pits"]
    rows = []
    for order, survey in enumerate(runs.surveys):
        own = listed.loc[listed["run"] == survey.name, kept].astype({"row": "Int64"})
        passed = runs.covers(survey, defects["distance_m"].to_numpy()) & ~np.isin(defects["defect"], own["defect"])
        passed &= ~is_silent(coverage, survey.name, defects["distance_m"].to_numpy())
        passed[passed] = ~could_hide_in_a_box(sightings, defects["defect"][passed], order, diameter_mm)
        # Where the user says that a run recorded nothing sound, what it lists can add danger but not take it away.
        place_m = own["defect"].map(defects.set_index("defect")["distance_m"]).to_numpy(float)
        before_pct = own["defect"].map(listed[listed["order"] < order].groupby("defect")["depth_pct"].max())
        is_doubted = is_silent(coverage[coverage["basis"] == "stated"], survey.name, place_m)
        own = own[~(is_doubted & (own["depth_pct"] < before_pct))]
        rows += [
            own,
            pd.DataFrame({"defect": defects["defect"][passed], "run": survey.name}),
        ]
    return pd.concat(rows).sort_values("defect", kind="stable").reset_index(drop=True)
