"""Reads what Snakemake prints about its jobs, and puts it in the user's words."""

import re
from collections import defaultdict
from dataclasses import dataclass

from pitcast.jobs.names import given_name

STARTED = re.compile(r"^\s*(?:local)?(?:rule|checkpoint) (?!until_|all:)(\w+):")
STEPS = re.compile(r"^(\d+) of (\d+) steps")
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
    "write_workbook": "write the workbook and the field form",
    "write_pages": "draw the line's pages",
    "read_readings": "read the thickness or wastage readings",
    "assess_circuit": "fit the circuits and work out their lives",
    "assess_fleet": "fit the fleets' wastage",
    "show_readings": "draw the circuits' and fleets' pages",
    "compare_scenarios": "compare the scenarios",
    "write_report": "write the report",
}
_CAUSES = {
    r"Params have changed.*'sha256:": "a file of yours has changed",
    r"Params have changed.*'code:|Code has changed": "pitcast has changed",
    r"Params have changed": "a setting has changed",
    r"Missing output files": "there is no result yet",
    r"Forced execution": "it is forced, or was interrupted",
    r"Updated input files: \.snakemake": "the records of earlier runs are missing",
    r"Set of input files has changed": "it has other inputs",
    r"": "what it reads is redone",
}


@dataclass(frozen=True)
class Job:
    rule: str
    fields: dict[str, str]

    @property
    def place(self) -> str:
        parts = dict(re.findall(r"(\w+)=([^,]*)", self.fields.get("wildcards", "")))
        scenario, _, line = parts.pop("line", "").rpartition("/")
        words = [
            given_name(line),
            *(f"{kind} {given_name(name)}".removeprefix("records ") for kind, name in parts.items()),
        ]
        return " ".join(words) + " in a scenario" * bool(scenario)


def jobs_in(transcript: str, opening: str = r"(?:local)?(?:rule|checkpoint)") -> list[Job]:
    blocks = re.findall(rf"^ *{opening} (?!until_|all:)(\w+):\n((?: +\w+: .*\n)+)", transcript, re.MULTILINE)
    return [Job(rule, dict(re.findall(r"^ +(\w+): (.*)", body, re.MULTILINE))) for rule, body in blocks]


def what_would_run(transcript: str) -> list[str]:
    places: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for job in jobs_in(transcript):
        cause = next(words for pattern, words in _CAUSES.items() if re.search(pattern, job.fields.get("reason", "")))
        places[job.rule, cause][job.place] = None
    lines = []
    for (rule, cause), own in sorted(places.items(), key=lambda item: list(WORDS).index(item[0][0])):
        named = ", ".join(list(own)[:6]) + f" and {len(own) - 6} more" * (len(own) > 6)
        lines.append(f"Would {WORDS[rule]}{f' ({named})' * bool(named)}, because {cause}.")
    if any(rule == "divide_line" for rule, _ in places):
        lines.append("Once the line's segments are known, each one's growth and reliability would follow.")
    return lines
