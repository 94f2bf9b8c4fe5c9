"""Why a joint is, or is not, in the plan: from the source rows to the date, in words."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import pandas as pd

from pitcast._in_words import chance, counted
from pitcast.geometry import clock_text
from pitcast.report._chances import owed_in_words
from pitcast.report._joint_evidence import MOST_DEFECTS, JointEvidence
from pitcast.report._rules import RulesAccount
from pitcast.report.display import Units
from pitcast.report.results import LineResults

_CAUSES = {"weld_anomaly": "weld anomaly", "manufacturing": "manufacturing anomaly", "other": "anomaly"}


def explanation(results: LineResults, joint: str) -> list[str]:
    """Lines of text."""
    return explanations(results, [joint])[joint]


def explanations(results: LineResults, joints: Collection[str]) -> dict[str, list[str]]:
    teller = _Teller(results, JointEvidence.read(results, joints), results.units)
    return {joint: teller.of_joint(joint) for joint in joints}


@dataclass(frozen=True)
class _Teller:
    results: LineResults
    known: JointEvidence
    units: Units

    def of_joint(self, joint: str) -> list[str]:
        lines = [self._title(joint), *self._verdict(joint), *self._pipe(joint), *self._by_the_rules(joint)]
        for _, rows in groupby(self.known.gravest[joint], lambda row: row.defect):
            lines += ["", *self._defect(list(rows))]
        for pipe in self.known.pipe[joint]:
            if pipe.defects > MOST_DEFECTS:
                lines += ["", f"It has {counted(pipe.defects - MOST_DEFECTS, 'lesser defect')} besides."]
        return [*lines, *self._weakest_group(joint), *self._chances(joint)]

    @cached_property
    def _scales(self) -> dict[str, tuple[str, float, int | None]]:
        scales = {suffix: self.units.of(suffix) for suffix in ("m", "mm", "mpa")}
        return {suffix: (unit, factor, self.units.decimals(f"({unit})")) for suffix, (unit, factor) in scales.items()}

    def _amount(self, value: float, suffix: str) -> str:
        """In the user's units."""
        unit, factor, decimals = self._scales[suffix]
        return "an unknown figure" if pd.isna(value) else f"{value * factor:,.{decimals}f} {unit}"

    @cached_property
    def _frame_of_reference(self) -> tuple[str, str]:
        return self.results.line.newest, str(self.results.today)

    @cached_property
    def _cut_of_the_line(self) -> str:
        return RulesAccount(self.results).cut_in_words

    def _title(self, joint: str) -> str:
        newest, today = self._frame_of_reference
        title = f'Joint {joint} of line "{self.results.name}"'
        for place in self.known.places[joint]:
            start = self._amount(place.start_m, "m")
            end = self._amount(place.start_m + place.length_m, "m")
            title += f", from {start} to {end} on run {newest}"
        return f"{title}. Assessed on {today}."

    def _verdict(self, joint: str) -> list[str]:
        for dig in self.known.digs[joint]:
            overdue = " (overdue)" if dig.overdue else ""
            return [f"It is in the plan, at rank {dig.rank}: dig by {dig.dig_by}{overdue}.", f"{dig.reason}."]
        if not self.known.pipe[joint]:
            return ["It is not in the plan: no run, dig or sensor shows metal loss or a dent on it."]
        if not self.known.pipe[joint][0].can_fail:
            return ["It is not in the plan: all that is known on it has been repaired or removed."]
        horizon = self.results.study.horizon
        return [
            "It is not in the plan: nothing on it meets a criterion or raises a query, and within "
            f"{horizon} years of the newest run nothing is expected to become immediate or to pass a target."
        ]

    def _pipe(self, joint: str) -> list[str]:
        unit, factor = self.units.of("mm")
        return [
            f"Wall {pipe.wall_mm * factor:.3g} {unit}, SMYS {self._amount(pipe.smys_mpa, 'mpa')}, "
            f"operating pressure {self._amount(pipe.pressure_mpa, 'mpa')}, MAOP {self._amount(pipe.maop_mpa, 'mpa')}."
            for pipe in self.known.pipe[joint]
        ]

    def _by_the_rules(self, joint: str) -> list[str]:
        lines = [
            "Until it is repaired the pressure must be cut. "
            f"This joint alone would allow {self._amount(self.units._rounded_down(cut.advised_mpa), 'mpa')}. "
            f"For all such joints together: {self._cut_of_the_line}."
            for cut in self.known.cuts[joint][:1]
        ]
        lines += [
            f"Row {each.row} of run {each.run} needs an engineer's assessment. {each.why}."
            for each in self.known.referrals[joint][:MOST_DEFECTS]
        ]
        return lines + [
            f'Row {each.row} of run {each.run} is marked as {each.mark}: "{each.reason}". {each.outcome}'
            for each in self.known.judgements[joint]
        ]

    def _defect(self, rows: list[Any]) -> list[str]:
        first = rows[0]
        what = f"Defect {first.defect}" if first.defect > 0 else _CAUSES.get(first.cause, first.cause).capitalize()
        clock = f", {text} o'clock" if (text := clock_text(first.clock_deg)) else ""
        lines = [f"{what}, at {self._amount(first.distance_m, 'm')}{clock}"]
        lines += [self._reading(read) for read in self.known.readings_by_defect[first.defect]]
        for row in rows:
            lines += self._assessed(row)
        return lines + [
            f"  Its true depth today is 90% sure to be {band.depth_q05:.0f}% to {band.depth_q95:.0f}% of wall."
            for band in self.known.bands_by_defect[first.defect]
        ]

    def _reading(self, read: Any) -> str:
        remark = f', "{read.comment}"' if isinstance(read.comment, str) and read.comment else ""
        outcome = f" [{read.disposition.replace('_', ' ')}]" if isinstance(read.disposition, str) else ""
        others = f"; and {counted(read.untold, 'row')} no deeper" if read.untold else ""
        return f"  {read.measured_on.date()}  {self._file(read)}: {self._size(read)}{remark}{outcome}{others}"

    def _file(self, read: Any) -> str:
        line = self.results.line
        if read.source == "tool":
            source: Any = line.runs.get(read.run)
        elif read.source == "field":
            source = line.digs
        else:
            source = next((each for each in line.sensors if each.label == read.run), None)
        sheet = f', sheet "{source.sheet}"' if source and source.sheet else ""
        return f"{source.file if source else read.run}{sheet}, row {read.row}"

    def _size(self, read: Any) -> str:
        parts = []
        if pd.notna(read.dent_depth_pct):
            parts.append(f"{read.dent_depth_pct:.1f}% of the diameter")
        if pd.notna(read.depth_pct):
            parts.append(f"{read.depth_pct:.0f}% deep")
        if not parts:
            parts.append("no depth")
        if pd.notna(read.length_mm):
            parts.append(f"{self._amount(read.length_mm, 'mm')} long")
        return ", ".join(parts)

    def _assessed(self, row: Any) -> list[str]:
        lines = []
        if row.governs and row.can_fail and pd.notna(row.depth_pct):
            places = {"on a girth weld": row.on_girth_weld, "on the seam": row.on_seam, "in a dent": row.in_dent}
            places |= {"at a crossing": row.at_crossing, "half way round the pipe": row.is_all_round}
            where = "".join(f" It is {place}." for place, applies in places.items() if applies)
            lines.append(
                f"  The criteria take the {row.source}'s row {row.row}: {row.criteria_depth_pct:.0f}% with tolerance, "
                f"which bursts at {self._against_maop(row)}.{where}"
            )
        if row.status == "removed":
            lines.append(
                "  It was cut out." if row.earns_credit else "  Its pipe was relaid, to judge by the new welds."
            )
        elif row.earns_credit:
            effect = "stops its growth and adds no strength" if row.can_fail else "earns credit"
            lines.append(f"  The {row.repair} over row {row.row} {effect}.")
        return lines + [f"  {remark}." for remark in (row.repair_note, row.query) if isinstance(remark, str)]

    def _against_maop(self, row: Any) -> str:
        ratio = f" ({row.criteria_burst_mpa / row.maop_mpa:.2f} x MAOP)" if row.maop_mpa else ""
        return self._amount(row.criteria_burst_mpa, "mpa") + ratio

    def _weakest_group(self, joint: str) -> list[str]:
        for group in self.known.weakest_groups[joint]:
            return [
                "",
                f"The weakest group of interacting anomalies runs from {self._amount(group.start_m, 'm')} to "
                f"{self._amount(group.end_m, 'm')}. Its weakest stretch is {self._amount(group.length_mm, 'mm')} long "
                f"and {group.depth_pct:.0f}% deep on average; with tolerance it bursts at {self._against_maop(group)}.",
            ]
        return []

    def _chances(self, joint: str) -> list[str]:
        if not self.known.chances[joint]:
            return []
        chances = "; ".join(f"{chance(row.from_corrosion)} by year {row.year}" for row in self.known.chances[joint])
        owed = [owed_in_words(row) for row in self.known.attribution[joint]]
        return ["", f"Its chance of failing from corrosion, counting from the newest run, is {chances}.", *owed]
