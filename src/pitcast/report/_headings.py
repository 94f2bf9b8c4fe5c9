"""An engineer's words for the result tables' columns and codes, from headings.yaml."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

Style = int | str | None
"""A number of decimals, "chance", "share" or "limit"; or None to go by the unit."""


@cache
def _words() -> dict[str, Any]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(Path(__file__).with_name("headings.yaml").read_bytes(), loader)


def heading_of(name: str, table: str | None) -> tuple[str, Style] | None:
    entry = _words()["tables"].get(table, {}).get(name) or _words()["columns"].get(name)
    if entry is None:
        return None
    return (entry, None) if isinstance(entry, str) else (entry[0], entry[1])


def holds_codes(name: str) -> bool:
    return name in _words()["values"]


def code_in_words(code: str, column: str) -> str:
    """What follows a code after a space is a user's name for something, and is kept as it is."""
    first, space, rest = code.partition(" ")
    return _words()["values"][column].get(first, first.replace("_", " ")) + space + rest


def burst_model_in_words(model: str) -> str:
    return _words()["burst_models"].get(model, model)
