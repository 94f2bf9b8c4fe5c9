"""Which repair, if any, each record of a defect has earned.

Stretches, comments and digs all make claims. A claim counts if the work was done in time, can help against that
corrosion and is not contradicted by what was read since. A record is repaired if the claims that count cover it.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast._tolerances import ACCOUNTED_PCT
from pitcast.arrays import overlapping
from pitcast.matching._boxes import BETWEEN_RUNS_DEG, BETWEEN_RUNS_M, half_width_deg, lies_within, turn_deg
from pitcast.matching._earlier import unexplained_growth
from pitcast.matching._field import WithDigs
from pitcast.matching._records import Trust
from pitcast.matching.defects import AlignedRuns
from pitcast.matching.repairs import STRONGEST_FIRST, _covering, first_seen

ADDS_STRENGTH = ("cut_out", "sleeve", "wrap", "repair")
_CAN_BE_DENIED = ("sleeve", "wrap", "repair")
_REPAIR_FOLLOWS_DIG = pd.Timedelta(days=90)
"""A repair within this time of a field measurement is of the same excavation."""
_LONGEST_SLEEVE_M = 40.0
"""Longer than any joint. A sleeve or wrap that long is a typing error, which would clear all that it passes over."""
_CLAIM = ["part", "repair", "date", "in_place_on", "is_dated", "start_m", "end_m"]


@dataclass(frozen=True)
class Stretches:
    repaired: pd.DataFrame
    denied: pd.DataFrame
    """Where a repair is said to have been removed, or to have failed."""


@dataclass(frozen=True)
class _Line:
    records: pd.DataFrame
    runs: AlignedRuns
    diameter_mm: float
    trust: Trust


def repair_credit(
    known: WithDigs, stretches: Stretches, runs: AlignedRuns, diameter_mm: float, trust: Trust
) -> pd.DataFrame:
    """For each record that is deep, or is its defect's last: `repair` and `repaired_on`; or the `refused_repair`,
    with the `repair_note` that says why, and whether the readings contradict it (`is_contradicted`)."""
    line = _Line(known.records, runs, diameter_mm, trust)
    parts = known.records[known.records["is_last"] | (known.records["depth_pct"] >= ACCOUNTED_PCT)]
    by_stretches = _over(parts, stretches.repaired)[[*_CLAIM, "listed_by"]]
    claims = pd.concat([by_stretches, _by_words(line, known.sure)], ignore_index=True)
    claims = _without_words_for_stretches(_with_repeats_backdated(claims, runs))
    claims["denied_on"] = _last_denials(line, known.sure, _over(parts, stretches.denied)).reindex(claims["part"]).array
    claims = claims.join(_objections(claims, line))
    credit = _covering(parts, claims[claims["note"].isna()])
    refused = claims.dropna(subset="note").sort_values("is_contradicted", kind="stable")
    refused = refused.drop_duplicates("part", keep="last").set_index("part").reindex(parts.index)
    touched = claims[claims["note"].isna()].drop_duplicates("part").set_index("part")["repair"].reindex(parts.index)
    sticks_out = touched.notna() & credit["repair"].isna() & refused["note"].isna()
    is_moot = credit["repair"].isin(ADDS_STRENGTH) | (credit["repair"] == refused["repair"])
    table = pd.DataFrame(
        {
            "repair": credit["repair"],
            "repaired_on": credit["date"],
            "refused_repair": refused["repair"].mask(sticks_out, touched).mask(is_moot),
            "repair_note": refused["note"].mask(sticks_out, "it covers only a part of the anomaly").mask(is_moot),
            "is_contradicted": refused["is_contradicted"].eq(True) & ~is_moot,
        }
    )
    _warn_of_refusals(parts.join(table).assign(cause=refused["cause"]))
    return table.astype(dict.fromkeys(("repair", "refused_repair", "repair_note"), "str"))


def _over(parts: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    part, zone = overlapping(*(each[end].to_numpy() for each in (parts, zones) for end in ("start_m", "end_m")))
    return zones.iloc[zone].assign(part=parts.index[part])


def _last_denials(line: _Line, sure: pd.DataFrame, by_stretches: pd.DataFrame) -> pd.Series:
    """By part, the last day on which it was said to have no sound repair. A denial with no date is the last word."""
    denying = line.records[line.records["denies_repair"]]
    by_words = _spoken_for(denying.index, sure, line).join(denying["measured_on"].rename("date"), on="said")
    denials = pd.concat([by_words[["part", "date"]], by_stretches[["part", "date"]]])
    return denials["date"].fillna(pd.Timestamp(date.max)).astype("M8[s]").groupby(denials["part"].to_numpy()).max()


def _spoken_for(said: pd.Index, sure: pd.DataFrame, line: _Line) -> pd.DataFrame:
    """Each `part` that each record `said` speaks for: a comment its own, and a dig those that it is surely of too."""
    speakers = pd.concat([pd.DataFrame({"said": said, "record": said}), sure.rename(columns={"dig": "said"})])
    speakers = speakers[speakers["said"].isin(said)]
    return speakers.merge(reach(speakers["record"].unique(), line.records, line.diameter_mm))


def _by_words(line: _Line, sure: pd.DataFrame) -> pd.DataFrame:
    records = line.records
    said = records[records["said_repair"].notna()]
    run_days = records["measured_on"][said.index]
    midways = np.array([first_seen(line.runs.surveys, order) for order in range(len(line.runs.surveys))], "M8[s]")
    is_dig = said["source"] == "field"
    year_end = pd.to_datetime(said["repair_year"].map("{:.0f}-12-31".format, na_action="ignore")).astype("M8[s]")
    is_after_the_run = year_end.dt.year > run_days.dt.year
    midway = pd.Series(midways[said["order"].clip(upper=len(midways) - 1)], said.index)
    statements = pd.DataFrame(
        {
            "repair": said["said_repair"],
            "date": midway.mask(is_dig, run_days),
            "in_place_on": run_days.mask(year_end < run_days, year_end),
            "is_dated": is_dig,
            "listed_by": said["run"].mask(is_dig),
            "is_later_remark": is_after_the_run,
        }
    )
    claims = _spoken_for(said.index, sure, line).join(statements, on="said").assign(start_m=-np.inf, end_m=np.inf)
    return claims[[*_CLAIM, "listed_by", "is_later_remark"]]


def reach(labels: np.ndarray, records: pd.DataFrame, diameter_mm: float) -> pd.DataFrame:
    """Each `record` of these, with each `part` of its defect's last state that is the same corrosion.

    That is itself and the members of its cluster. Of another run or dig, it is what lies in its box.
    """
    speakers = records.loc[labels, ["defect"]].reset_index(names="record")
    last = records.loc[records["is_last"] & records["defect"].isin(speakers["defect"]), ["defect"]]
    pairs = speakers.merge(last.reset_index(names="part"))[["record", "part"]]
    speaker = records.loc[pairs["record"]].reset_index(drop=True)
    part = records.loc[pairs["part"]].reset_index(drop=True)
    is_same_survey = (speaker["order"] == part["order"]) & (speaker["measured_on"] == part["measured_on"])
    is_member = is_same_survey & part["cluster_row"].eq(speaker["row"]).fillna(False).astype(bool)
    is_in_box = lies_within(part, speaker, BETWEEN_RUNS_M)
    is_in_box &= turn_deg(speaker, part) <= half_width_deg(speaker, diameter_mm) + BETWEEN_RUNS_DEG
    # A dig reaches a tool's records only through those that it is surely of.
    is_dig_on_tool = (speaker["source"] == "field") & (part["source"] == "tool")
    return pairs[(pairs["record"] == pairs["part"]) | is_member | (~is_same_survey & is_in_box & ~is_dig_on_tool)]


def _with_repeats_backdated(claims: pd.DataFrame, runs: AlignedRuns) -> pd.DataFrame:
    """A run that shows a repair without a year may only be showing an older one again, so it takes that one's day.

    It is new work only if it is of a stronger kind.
    """
    run_days = claims["listed_by"].map({each.name: pd.Timestamp(each.date) for each in runs.surveys}).astype("M8[s]")
    weakness = claims["repair"].map(STRONGEST_FIRST.index)
    ordered = claims.assign(weakness=weakness).sort_values(["weakness", "in_place_on"])
    of_its_strength = ordered.groupby("part")["in_place_on"].cummin().reindex(claims.index)
    of_any_kind = claims.groupby("part")["in_place_on"].transform("min")
    first_day = of_its_strength.mask(claims["repair"] == "repair", of_any_kind)
    return claims.assign(in_place_on=claims["in_place_on"].mask(claims["in_place_on"] == run_days, first_day))


def _without_words_for_stretches(claims: pd.DataFrame) -> pd.DataFrame:
    """Where a listing both calls an anomaly repaired and shows the repair, what it shows is what it means."""
    is_stretch = np.isfinite(claims["start_m"])
    of_listing = [claims["part"], claims["listed_by"]]
    is_any_shown = is_stretch.groupby(of_listing).transform("any").eq(True)
    is_that_shown = is_stretch.groupby([*of_listing, claims["repair"]]).transform("any").eq(True)
    return claims[is_stretch | ~(is_that_shown | (is_any_shown & (claims["repair"] == "repair")))]


def _objections(claims: pd.DataFrame, line: _Line) -> pd.DataFrame:
    """For each claim that earns nothing: the `cause`, a `note` with its figures, and whether readings contradict it."""
    part = line.records.loc[claims["part"]].set_axis(claims.index)
    claimed = line.records.loc[claims["part"].unique()]
    grown = unexplained_growth(claimed, line.records, line.runs, line.diameter_mm, line.trust)
    grown = grown.reindex(claims["part"]).set_axis(claims.index)
    is_cut_out = claims["repair"] == "cut_out"
    is_undated = claims["in_place_on"].isna()
    newest_day = pd.Timestamp(line.runs.newest.date)
    grace = _REPAIR_FOLLOWS_DIG * grown["is_dig"].eq(True).astype(int)
    is_field = part["source"] == "field"
    is_listed_after = part["measured_on"] > claims["date"] + _REPAIR_FOLLOWS_DIG * is_field.astype(int)
    is_listed_after = is_listed_after.where(claims["is_dated"], part["measured_on"] >= newest_day)
    is_dug_after = is_field & (part["measured_on"] > claims["in_place_on"] + _REPAIR_FOLLOWS_DIG)
    is_too_long = (claims["end_m"] - claims["start_m"]).between(_LONGEST_SLEEVE_M, np.inf, inclusive="neither")
    is_before_denial = (claims["date"] < claims["denied_on"]) | (
        ~claims["is_dated"] & (claims["date"] == claims["denied_on"])
    )
    is_denied = claims["denied_on"].notna() & (is_before_denial | is_undated)
    doubts = {
        "it is dated after `assessed_on`": ~line.trust.has_passed(claims["date"]),
        "the listing dates it after its own run": claims["is_later_remark"].eq(True),
        f"it is given as over {_LONGEST_SLEEVE_M:g} m long": is_too_long
        & ~claims["repair"].isin(("cut_out", "recoat")),
        "it does not stop corrosion inside the pipe": claims["repair"].isin(("recoat", "wrap"))
        & (part["surface"] == "internal"),
    }
    contradictions = {
        "the anomaly is still listed, or was measured, after it": is_cut_out & is_listed_after & ~is_undated,
        "it has no date, and the anomaly is still listed": is_cut_out & is_listed_after,
        "the anomaly has deepened under it": ~is_cut_out & (claims["in_place_on"] <= grown["since"] + grace),
        "it has no date, and the anomaly may have deepened under it": ~is_cut_out & is_undated & grown["since"].notna(),
        "a later record says that it is not there, or has failed": is_denied & claims["repair"].isin(_CAN_BE_DENIED),
        "a crew has since measured the anomaly on bare pipe": claims["repair"].isin(ADDS_STRENGTH) & is_dug_after,
    }
    objections = doubts | contradictions
    cause = pd.Series(
        np.select([each.to_numpy(bool) for each in objections.values()], list(objections), ""), claims.index
    )
    cause = cause.astype("str").where(cause != "")
    figures = ", from " + _percent(grown["then_pct"]) + " to " + _percent(part["depth_pct"])
    note = cause + figures.where(cause.str.contains("deepened"), "")
    return pd.DataFrame({"cause": cause, "note": note, "is_contradicted": cause.isin(contradictions)})


def _percent(depth_pct: pd.Series) -> pd.Series:
    return depth_pct.map("{:.0f}%".format).astype("str")


def _warn_of_refusals(parts: pd.DataFrame) -> None:
    refused = parts[parts["is_last"] & parts["refused_repair"].notna()].dropna(subset="cause")
    for (repair, cause), own in refused.groupby(["refused_repair", "cause"]):
        notes.warn(f"{named(own)}: the {str(repair).replace('_', '-')} earns no credit, since {cause}.")


def named(records: pd.DataFrame) -> str:
    """'Run "2015", rows 4, 9; Digs, row 3'."""
    file = ('Run "' + records["run"] + '"').mask(records["source"] == "field", "Digs")
    return "; ".join(f"{name}, {notes.rows_named(sorted(rows))}" for name, rows in records["row"].groupby(file))
