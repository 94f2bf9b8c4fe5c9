"""How far a long calculation has come. The science says so here, and a job passes it on; else nobody listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

MARK = "pitcast progress: "
"""Starts such a line in a job's log, before a whole number of percent."""
_listeners: list[Callable[[int], None]] = []


def tell(done: int, total: int) -> None:
    for listener in _listeners:
        listener(100 * done // max(total, 1))


@contextmanager
def passed_to(write: Callable[[str], object]) -> Iterator[None]:
    """A line is written each time that the percentage rises."""
    highest = 0

    def listen(percent: int) -> None:
        nonlocal highest
        if percent > highest:
            highest = percent
            write(f"{MARK}{percent}\n")

    _listeners.append(listen)
    try:
        yield
    finally:
        _listeners.remove(listen)
