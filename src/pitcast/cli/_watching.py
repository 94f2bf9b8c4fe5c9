"""Tells the user how a run is going. A terminal gets a progress bar, and anything else a line a step."""

import time
from dataclasses import dataclass, field
from pathlib import Path

from rich.progress import Progress, TaskID

from pitcast._progress import MARK
from pitcast.cli._snakemake import Course, DueJob
from pitcast.cli.transcript import WORDS
from pitcast.jobs._made_from import NO_RESULT, UPSTREAM
from pitcast.jobs.names import _split_folder

_SECONDS_BETWEEN_LINES = 30
"""Of a long job's progress, where there is no terminal."""


@dataclass
class Watcher:
    bar: Progress
    task: TaskID
    folder: Path
    """The study's."""
    results: Path
    tells_warnings: bool
    tells_plans: bool
    _told_rules: set[str] = field(default_factory=set)
    _told_causes: set[str] = field(default_factory=lambda: {NO_RESULT, UPSTREAM})
    _started: int = 0
    _finished: int = 0
    _last_line_at: float = field(default_factory=time.monotonic)

    def __call__(self, course: Course) -> None:
        while course.warnings:
            warning = course.warnings.pop(0)
            if self.tells_warnings:
                self._say(f"Warning: {warning}")
        for job in course.finished[self._finished :]:
            self._tell_of_plan(job)
        for job in course.jobs[self._started :]:
            self._tell_of_start(job)
        self._finished = len(course.finished)
        self._started = len(course.jobs)
        if course.running:
            self._tell_of_progress(course)

    def _say(self, line: str) -> None:
        print(line, flush=True)
        self._last_line_at = time.monotonic()

    def _tell_of_start(self, job: DueJob) -> None:
        """Why old results are redone is told once for each cause."""
        if job.cause.words not in self._told_causes:
            self._say(f"  {WORDS[job.rule]}, because {job.cause.words}")
        elif job.rule not in self._told_rules and not self.bar.console.is_terminal:
            self._say(f"  {WORDS[job.rule]}")
        self._told_rules.add(job.rule)
        self._told_causes.add(job.cause.words)

    def _tell_of_plan(self, job: DueJob) -> None:
        if job.rule == "plan_digs" and self.tells_plans and not _split_folder(job.wildcards["line"])[0]:
            plan = self.results / job.wildcards["line"] / "plan.parquet"
            self._say(f"  The plan of {job.subject} is ready, in {plan}. Its report and workbook follow.")

    def _tell_of_progress(self, course: Course) -> None:
        percents: dict[str, list[str]] = {WORDS[job.rule]: [] for job in course.running}
        for job in course.running:
            if percent := self._percent_of(job):
                percents[WORDS[job.rule]].append(f"{percent}%")
        words = "; ".join(f"{step} ({', '.join(own)})" if own else step for step, own in percents.items())
        self.bar.update(self.task, description=words, completed=course.done, total=course.total)
        is_due = time.monotonic() - self._last_line_at > _SECONDS_BETWEEN_LINES
        if is_due and any(percents.values()) and not self.bar.console.is_terminal:
            self._say(f"  still at work: {words}")

    def _percent_of(self, job: DueJob) -> str:
        """The last that the job has written in its log, or nothing."""
        try:
            log = (self.folder / (job.log or "")).read_text(encoding="utf-8", errors="replace")
        except OSError:
            return ""
        return log.rpartition(MARK)[2].partition("\n")[0] if MARK in log else ""
