"""These read Snakemake's console text, or keep state in its folder."""

import re
from dataclasses import dataclass
from pathlib import Path

from pitcast.cli._snakemake import FORCED, DueJob
from pitcast.cli.transcript import _place_of, _what_would_run
from pitcast.jobs._leftovers import clear_leftovers
from pitcast.jobs._made_from import NO_RESULT, UPSTREAM, Cause
from pitcast.jobs.folder import STATE
from pitcast.study.settings import Study

STARTED = re.compile(r"^\s*(?:local)?(?:rule|checkpoint) (?!until_|all:)(\w+):")
STEPS = re.compile(r"^(\d+) of (\d+) steps")


@dataclass(frozen=True)
class Job:
    rule: str
    fields: dict[str, str]

    @property
    def wildcards(self) -> dict[str, str]:
        return dict(re.findall(r"(\w+)=([^,]*)", self.fields.get("wildcards", "")))

    @property
    def place(self) -> str:
        return _place_of(self.wildcards)


def jobs_in(transcript: str, opening: str = r"(?:local)?(?:rule|checkpoint)") -> list[Job]:
    blocks = re.findall(rf"^ *{opening} (?!until_|all:)(\w+):\n((?: +\w+: .*\n)+)", transcript, re.MULTILINE)
    return [Job(rule, dict(re.findall(r"^ +(\w+): (.*)", body, re.MULTILINE))) for rule, body in blocks]


def what_would_run(transcript: str) -> list[str]:
    def cause_of(job: Job) -> Cause:
        name = re.escape(" ".join([job.rule, *job.wildcards.values()]))
        if said := re.search(rf"^{name} is due, because (.*)\.$", transcript, re.MULTILINE):
            return Cause(said[1])
        reason = job.fields.get("reason", "")
        return Cause(NO_RESULT) if "Missing output" in reason else FORCED if "Forced" in reason else Cause(UPSTREAM)

    return _what_would_run([DueJob(job.rule, job.wildcards, cause_of(job), None) for job in jobs_in(transcript)])


def origin_stamp() -> str:
    """A file that is as old as Snakemake's records."""
    stamp = STATE / "pitcast.origin"
    if not stamp.exists():
        STATE.mkdir(exist_ok=True)
        stamp.touch()
    return str(stamp)


def remove_stale(study: Study, segments: dict[str, list[str]]) -> None:
    """What the study no longer has. Its segments are read from the results."""
    clear_leftovers(study, Path(study.output))
