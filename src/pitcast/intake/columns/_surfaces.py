"""Which face of the wall each anomaly is on."""

from functools import partial

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns._evidence import NO, YES, narrowed, pass_over, sample
from pitcast.intake.columns._rivals import ask_which
from pitcast.intake.columns._words import SURFACES, Ideas, Labels, affirmed
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, normalise

_OPPOSITE = {"internal": "external", "external": "internal"}
_LETTERS = {"i": "internal", "e": "external", "o": "external", "a": "external"}
"""Inside; external, outside and aussen."""


def read_surfaces(table: Table, ideas: Ideas, is_anomaly: Flags) -> Labels:
    """From a column of surfaces or, where that is empty, from the `ideas` in the row's name and comment."""
    surface = ideas.first(SURFACES)
    surface.put(~is_anomaly | (ideas.has("internal") & ideas.has("external")), "")
    unread = [field for field in table.candidates("surface") if _in_column(table, field).among("").all()]
    for field in unread:
        table.reassign(field, None)
    table.find_by_values("surface", lambda cells: Ideas.of(cells, table).first(SURFACES).among(*SURFACES))
    fields = table.candidates("surface")
    if not fields and surface.among("").all():
        for field in (each for each in unread if len(sample(table, each, is_anomaly))):
            notes.warn(f"{table.sheet.place}: {field.label} holds no known word for a surface, and is not used.")
            pass_over(table, field, "it holds no known surface")
    fields = narrowed(table, fields, lambda field: "tool" not in field.ideas, "it is the tool's")
    given = [_in_column(table, field) for field in fields]
    for rival, other in zip(fields[1:], given[1:], strict=True):
        is_compared = ~given[0].among("") & ~other.among("") & is_anomaly
        if (given[0].codes != other.codes)[is_compared].any():
            raise ask_which(table, fields[0], rival)
    for field, own in zip(fields[::-1], given[::-1], strict=True):
        table.text(field)
        surface.put(~own.among(""), own)
    return surface


def _in_column(table: Table, field: Field) -> Labels:
    asked = [side for side in _OPPOSITE if side in field.ideas]
    texts, places = table.column(field).distinct
    side_in = partial(_side_in, table.vocabulary, asked[0] if len(asked) == 1 else None)
    return Labels.of(list(map(side_in, texts)), np.asarray(places))


def _side_in(vocabulary: Vocabulary, asked: str | None, text: str) -> str:
    """`asked` is the side that a header such as "Internal" names, under which a cell says yes or no."""
    word = normalise(text)
    if asked and word in YES | NO | {"0", "1"}:
        return asked if word in YES | {"1"} else _OPPOSITE[asked]
    said = affirmed(text, vocabulary)
    denied = [other for side, other in _OPPOSITE.items() if f"no {side}" in said]
    return _LETTERS.get(word) or next((side for side in (*SURFACES, *denied) if side in said or side in denied), "")
