"""What each of the files given to `pitcast init` is, and what must be asked about it."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from pitcast import notes
from pitcast.cli.check import _printable
from pitcast.errors import InputError
from pitcast.intake.columns import sheets
from pitcast.intake.columns._questions import NoHeaderError, Question
from pitcast.intake.columns.header import Header, find_header
from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.readers.facts import Facts, _facts_of
from pitcast.intake.readers.listing import Reading, read_listing
from pitcast.intake.readers.records import read_digs, read_repairs
from pitcast.intake.readers.thickness import read_thickness
from pitcast.intake.readers.wastage import read_wastage
from pitcast.jobs._inquiry import Inquiry, Keys, inquire
from pitcast.study.plant import Circuit, Fleet, ThicknessSource, WastageSource
from pitcast.study.sources import ListingSource, Source
from pitcast.surveys import Survey

_ANY_WALL_MM = 10.0
"""Stands in for a key that the user has yet to fill in, so that a file can be read through to its other questions."""
_OF_A_LINE = {"distance", "offset", "joint", "joint_length", "length", "width", "clock", "depth", "surface"}


@dataclass(frozen=True)
class Input:
    role: str
    """`run`, `digs`, `repairs`, `circuits` or `fleets`."""
    file: Path
    keys: Keys
    """Besides `file`."""
    questions: list[Question] = field(default_factory=list)
    facts: Facts | None = None
    reading: Reading | None = None


def recognise(files: list[Path]) -> list[Input]:
    """Runs come first, oldest first, since they place the digs."""
    with notes.collect():
        found = [each for file in files for each in _inputs_in(file)]
        runs = [run for each in found if each.role == "run" for run in _runs_of(each)]
        runs.sort(key=lambda run: run.facts.date if run.facts and run.facts.date else date.min)
        surveys = [
            Survey(
                str(run.facts.date.year if run.facts and run.facts.date else place),
                date(1900 + place, 1, 1),
                run.reading.records,
            )
            for place, run in enumerate(runs)
            if run.reading
        ]
        return runs + [_with_its_questions(each, surveys) for each in found if each.role != "run"]


def _inputs_in(file: Path) -> list[Input]:
    book = Book(file, str(file))
    words = load_vocabulary()
    headers = {name: find_header(book.sheet(name), words, {}) for name in book.names}
    filled = {
        name: header for name, header in headers.items() if header and sheets._has_records(book.sheet(name), header)
    }
    roles = {name: _role_of(header) for name, header in filled.items()}
    found = [Input(role, file, {"sheet": name} if len(book.names) > 1 else {}) for name, role in roles.items() if role]
    is_of_a_line = any(len(header.meanings & _OF_A_LINE) >= 3 for header in filled.values())
    return found or [Input(_role_by_trial(file, ("run",) if is_of_a_line else ("fleets", "circuits", "run")), file, {})]


def _role_by_trial(file: Path, roles: tuple[str, ...]) -> str:
    """The first reader that finds its header in the file."""
    for role in roles:
        found = _inquired(Input(role, file, {}), [], lambda _: None)
        lacks_its_column = any(each.is_open and each.path[0] == "columns" for each in found.questions)
        if not isinstance(found.fault, NoHeaderError) and (len(roles) == 1 or not lacks_its_column):
            return role
    raise found.fault or InputError(
        f"{file}: is not plainly a listing, a sheet of digs or repairs, or a circuit's or fleet's readings. Leave "
        "it out, and name it in the study afterwards; a sensor's file goes under a line's `sensors`."
    )


def _role_of(header: Header) -> str | None:
    """A dig sheet has the day of each row and says that it is of the field; a listing has neither."""
    meanings = header.meanings
    is_placed = sheets.is_placed(meanings) or "joint" in meanings
    is_sized = bool(meanings & {"depth", "remaining_wall"})
    own_dates = [each for each in header.fields if each.meaning == "date" and not each.ideas & {"tool"}]
    is_of_the_field = any("field" in each.ideas and each.meaning in ("date", "depth") for each in header.fields)
    has_the_lines_columns = len(meanings & {"kind", "joint_length", "wall"}) >= 2 and "action" not in meanings
    if is_placed and is_sized and own_dates and (is_of_the_field or "action" in meanings) and not has_the_lines_columns:
        return "digs"
    if is_placed and is_sized and own_dates and any("field" in each.ideas for each in own_dates):
        return "digs"
    if sheets.is_listing(meanings):
        return "run"
    has_an_extent = bool(meanings & {"end_distance", "end_offset", "length", "joint"})
    return "repairs" if is_placed and has_an_extent and "action" in meanings and not is_sized else None


def _reader(role: str, surveys: list[Survey]) -> Callable[[Path, Keys], Reading]:
    def read(file: Path, keys: Keys) -> Reading:
        given = {"file": str(file), **keys}
        if role == "run":
            return read_listing(ListingSource(**given), key=file.name, wall_mm=_ANY_WALL_MM)
        if role == "circuits":
            return read_thickness(Circuit.model_validate({"readings": ThicknessSource(**given)}), key=file.name)
        if role == "fleets":
            return read_wastage(Fleet.model_validate({"surveys": WastageSource(**given)}), key=file.name)
        if not surveys:
            raise InputError(f"{file}: there is no listing to place it on.")
        return {"digs": read_digs, "repairs": read_repairs}[role](Source(**given), surveys, key=file.name)

    return read


def _inquired(given: Input, surveys: list[Survey], ask: Callable[[Question], str | None]) -> Inquiry:
    read = _reader(given.role, surveys)
    return inquire(lambda keys: read(given.file, keys), given.keys, ask)


def _with_its_questions(given: Input, surveys: list[Survey]) -> Input:
    found = _inquired(given, surveys, _ask)
    return replace(given, keys=found.keys, questions=found.questions, reading=found.reading)


def _runs_of(given: Input) -> list[Input]:
    """One for each value of a column that divides the file into runs."""
    parts: list[Keys] = []

    def ask(question: Question) -> str | None:
        if question.path[0] != "where" or parts:
            return _ask(question)
        parts.extend({"where": {question.path[1]: choice}} for choice in reversed(question.choices))
        return question.choices[0]

    found = _inquired(given, [], ask)
    runs = []
    for keys in [found.keys | part for part in parts] or [found.keys]:
        own = _inquired(replace(given, keys=keys), [], lambda _: None) if parts else found
        facts = _facts_of(given.file, ListingSource(file=str(given.file), **keys), load_vocabulary())
        runs.append(replace(given, keys=keys, questions=own.questions, facts=facts, reading=own.reading))
    return runs


def _is_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def _ask(question: Question) -> str | None:
    """Only in a terminal. An empty answer leaves the key to be filled in."""
    if not _is_terminal():
        return None
    is_free = question.path[0] == "thickness_columns"
    choices = [choice for choice in question.choices if not (is_free and choice[0].isdigit())]
    problem = question.message.rpartition(". Set ")[0] or question.message
    lines = [f"{problem}.", *(f"    {line}" for line in question.samples)]
    lines += [f"  {number}. {choice}" for number, choice in enumerate(choices, start=1)]
    print("\n".join(map(_printable, lines)))
    while True:
        try:
            typed = input(f"{'.'.join(question.path)} (a number{', a date' * is_free}, or Enter to skip): ").strip()
        except EOFError:
            return None
        if not typed or typed in choices:
            return typed or None
        if typed.isdecimal() and 1 <= int(typed) <= len(choices):
            return choices[int(typed) - 1]
        with suppress(ValueError):
            if is_free:
                return str(date.fromisoformat(typed))
