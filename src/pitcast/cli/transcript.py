"""Puts the workflow's jobs in the user's words."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from pitcast import notes
from pitcast._released import retired
from pitcast.errors import InputError
from pitcast.jobs import STAGES
from pitcast.jobs.names import _split_folder, given_name

if TYPE_CHECKING:
    from pitcast.cli._snakemake import DueJob

WORDS = {
    "read_listing": "read the listings",
    "read_records": "read the digs and other records",
    "match_run": "match the runs",
    "link_defects": "link anomalies into defects",
    "divide_line": "divide the line into segments",
    "calibrate_tools": "calibrate the tools",
    "classify_anomalies": "classify size errors",
    "register_defects": "settle what is known of each defect",
    "assess_register": "work out the register's pressures",
    "fit_line_growth": "fit the line's growth",
    "fit_growth": "forecast each defect",
    "follow_sensor": "follow the sensors",
    "pass_on_changes": "pass the sensors' changes on",
    "gather_growth": "gather the forecasts",
    "judge_growth": "back-test the growth models",
    "assess_anomalies": "work out burst pressures",
    "estimate_reliability": "work out each joint's chance of failure",
    "roll_up": "roll up the probabilities",
    "plan_digs": "plan the digs",
    "trace_doubts": "find what the chances are owed to",
    "write_field_papers": "write the dig sheets, the field form and the maps",
    "write_workbook": "write the workbook",
    "write_pages": "draw the line's pages",
    "read_readings": "read the thickness or wastage readings",
    "assess_circuit": "fit the circuits and work out their lives",
    "assess_fleet": "fit the fleets' wastage",
    "show_readings": "draw the circuits' and fleets' pages",
    "compare_scenarios": "compare the scenarios",
    "write_report": "write the report",
}


def _require_stage(until: str) -> None:
    if until not in STAGES:
        raise InputError(f'--until: "{until}" is not a stage. Use one of {", ".join(STAGES)}.')


def _as_far_as(until: str) -> str:
    return "" if until == STAGES[-1] else f" as far as the {until} stage. Later ones were not checked"


def _place_of(wildcards: Mapping[str, str]) -> str:
    """Like "north run 2022"."""
    scenario, line = _split_folder(wildcards.get("line", ""))
    named = {kind: name for kind, name in wildcards.items() if kind not in ("line", "piece")}
    parts = (f"{kind} {given_name(name)}".removeprefix("records ") for kind, name in named.items())
    return " ".join([given_name(line), *parts]) + (" in a scenario" if scenario else "")


def _grouped(jobs: "Iterable[DueJob]") -> dict[tuple[str, str], str]:
    """By what they do and why, in the workflow's order: their places, in brackets."""
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (list(WORDS).index(job.rule), job.place)):
        places[WORDS[job.rule], job.cause.words].append(job.place)
    return {key: f" ({notes.listed(dict.fromkeys(own))})" if any(own) else "" for key, own in places.items()}


def _what_would_run(jobs: "list[DueJob]") -> list[str]:
    lines = [f"Would {words}{places}, because {cause}." for (words, cause), places in _grouped(jobs).items()]
    if any(job.rule == "divide_line" for job in jobs):
        lines.append(
            "Once the line's segments are known, each one's growth and reliability would follow, and what reads them."
        )
    return lines


__getattr__ = retired(__name__)
