"""What the user must be told besides the numbers.

Notes are Python warnings, so a notebook shows them as they arise. The workflow collects them for the report.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypedDict


class Note(UserWarning):
    level = "note"


class Caution(Note):
    """Something is odd or out of range, and the results may be the worse for it."""

    level = "warning"


class Assumption(Note):
    """A default or an inference stands in for something that the user did not say."""

    level = "assumption"


class Noted(TypedDict):
    level: str
    message: str


def warn(message: str) -> None:
    warnings.warn(message, Caution, stacklevel=2)


def assume(message: str) -> None:
    warnings.warn(message, Assumption, stacklevel=2)


@contextmanager
def collect() -> Iterator[list[Noted]]:
    """Gather the notes raised in the block, each once. Other warnings are shown as usual."""
    notes: list[Noted] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", Note)
        show_other = warnings.showwarning

        def show(message: Warning | str, *details: object) -> None:
            if not isinstance(message, Note):
                show_other(message, *details)  # type: ignore[arg-type]
            elif (note := Noted(level=message.level, message=str(message))) not in notes:
                notes.append(note)

        warnings.showwarning = show  # type: ignore[assignment]
        yield notes


def listed(items: Iterable[object], most: int = 6) -> str:
    """'4, 9, 12 and 30 more'."""
    every = list(items)
    shown = ", ".join(str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def rows_named(rows: Iterable[object]) -> str:
    every = list(rows)
    return f"{'row' if len(every) == 1 else 'rows'} {listed(every)}"
