"""Finds all of a file's questions at once, by reading it again with a trial answer to each."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns._questions import Question, with_answer
from pitcast.intake.files.book import _kept_open
from pitcast.intake.readers.listing import Reading
from pitcast.jobs.inputs import _Input, _inputs
from pitcast.study.settings import Study
from pitcast.study.sources import ColumnHint
from pitcast.surveys import Survey

_MOST_READINGS = 30
_MOST_CHOICES_TRIED = 5

Keys = dict[str, Any]
"""A file's keys, as a study writes them."""


@dataclass
class Inquiry:
    keys: Keys
    """With the answers that were given, but not the trial ones."""
    reading: Reading | None = None
    """Only a trial, if there are questions."""
    questions: list[Question] = field(default_factory=list)
    fault: InputError | None = None
    noted: list[notes.Noted] = field(default_factory=list)


def inquire(
    read: Callable[[Keys], Reading], keys: Keys, ask: Callable[[Question], str | None] = lambda _: None
) -> Inquiry:
    """`ask` may answer a question. A fault that follows a trial answer is left out: the trial may be its cause."""
    found = Inquiry(keys)
    trial = keys
    untried: list[Keys] = []
    with _kept_open():
        for _ in range(_MOST_READINGS):
            with notes.collect() as noted:
                try:
                    found.reading = read(trial)
                except Question as question:
                    problem: InputError = question
                except InputError as error:
                    problem = error
                else:
                    found.noted = noted
                    break
            if isinstance(problem, Question) and not _follows_from_a_trial(problem, found.questions):
                answer = None if found.questions and found.questions[-1].is_open else ask(problem)
                if answer is None:
                    found.questions.append(problem)
                else:
                    found.keys = with_answer(found.keys, problem.path, answer)
                choices = [answer] if answer else problem.choices[:_MOST_CHOICES_TRIED]
                untried = [with_answer(trial, problem.path, choice) for choice in choices]
            elif not found.questions:
                found.fault = problem
            if found.fault or not untried:
                break
            trial = untried.pop(0)
    return found


def inquire_of(given: _Input) -> Inquiry:
    """Of a file that a study names."""
    source = given.source
    own = source.model_dump(include={"columns", "where", "kinds", "thickness_columns"})

    def read(keys: Keys) -> Reading:
        hints = {meaning: ColumnHint(**hint) for meaning, hint in keys["columns"].items()}
        last_row = {"last_row": int(keys["last_row"])} if "last_row" in keys else {}
        return given.read(source.model_copy(update=keys | {"columns": hints} | last_row))

    return inquire(read, own)


def read_or_ask(study: Study, name: str, folder: Path, runs: Collection[str] | None) -> list[Survey]:
    """Reads the runs named, or all of a subject's files, and stops at the first that has a fault or questions."""
    surveys: list[Survey] = []
    for given in _inputs(study, name, folder, surveys, runs):
        found = inquire_of(given)
        if found.fault:
            raise found.fault
        if found.questions:
            raise InputError("\n".join(map(str, found.questions)))
    return surveys


def _follows_from_a_trial(question: Question, earlier: list[Question]) -> bool:
    """As the unit of a column does that was only guessed at."""
    return any(
        question.path == each.path or (each.is_open and (question.path[:2] == each.path[:2] or each.path == ("sheet",)))
        for each in earlier
    )
