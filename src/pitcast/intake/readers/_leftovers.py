"""Warns of the columns that were not used, and look as if they matter."""

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags
from pitcast.intake.columns._evidence import YES, holds_numbers, holds_yes_or_no, sample, unit_of
from pitcast.intake.columns._words import REPAIRS, Ideas
from pitcast.intake.columns.header import Field, find_unit
from pitcast.intake.columns.measures import PLAUSIBLE
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise
from pitcast.units import MPA_PER

_MOST_UNKNOWN_WORDS = 4
"""A header with more is a sentence about something else."""
_FLAGGED = ("dent", "seam", "weld")
_OF_SOMETHING_ELSE = {"other", "mean", "joint", "weld", "tolerance", "with", "action", "diameter", "distance", "date"}
"""Ideas by which a header that says depth, length or wall is not of the anomaly's own."""


def warn_of_leftovers(table: Table, is_metal_loss: Flags, is_listing: bool = True) -> None:
    for field in table.fields:
        is_left = field.index not in table.used and field.index not in table.passed_over
        if not is_left or not len(sample(table, field)):
            continue
        if concern := _concern(table, field, is_metal_loss) if is_listing else _concern_in_a_dig(table, field):
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, but {concern}. If it does not matter, list it under "
                f"{table.key}.ignore."
            )


def _concern(table: Table, field: Field, is_metal_loss: Flags) -> str | None:
    columns_key = f"{table.key}.columns"
    if field.ideas & {"grade", "smys"} and not field.ideas & {"other", "kind"} and not _is_read(table, "smys", "grade"):
        return f"could give the pipe's grade, for which the study's is taken. To read it, set {columns_key}.smys"
    cells = sample(table, field, is_metal_loss)
    if not len(cells):
        return None
    if holds_numbers(table, field):
        if field.ideas and field.ideas <= {"kind", "feature"} and not field.unknown and not _is_read(table, "kind"):
            return f"could tell the kinds of row by code. To read it, set {columns_key}.kind, and `kinds`"
        if _could_be_a_strength(table, field) and not _is_read(table, "smys", "grade"):
            return f"could give the pipe's yield strength. To read it, set {columns_key}.smys"
        if "dent" in field.ideas and np.nan_to_num(table._parsed(cells).values).any():
            return f"gives metal loss a dent's size. To read it, set {columns_key}.dent_depth"
        meaning = _size_that_it_could_be(table, field)
        return meaning and f"could be the anomalies' {meaning}. To read it, set {columns_key}.{meaning}"
    says_yes = holds_yes_or_no(table, field) and any(normalise(text) in YES for text in cells.distinct[0])
    said = Ideas.of(cells, table)
    asked = set(table.vocabulary.features.read(field.header).ideas)
    if field.meaning in ("status", "action") or (says_yes and asked & set(REPAIRS)) or said.has(*REPAIRS).any():
        return "speaks of status or repairs, and earns no anomaly credit. List repairs in the line's `repairs` file"
    if (says_yes and asked & {*_FLAGGED, "crack"}) or (
        said.has("dent", "crack", "seam").any() and not field.ideas & {"other", "joint"}
    ):
        return "says that metal loss is in a dent, cracked or on a weld. Say so in the rows' comments"
    return None


def _concern_in_a_dig(table: Table, field: Field) -> str | None:
    meaning = holds_numbers(table, field) and "tool" not in field.ideas and _size_that_it_could_be(table, field)
    return f"could be the field's {meaning}. To read it, set {table.key}.columns.{meaning}" if meaning else None


def _could_be_a_strength(table: Table, field: Field) -> bool:
    """A few values, in a unit of stress, each of which is a steel's."""
    unit = find_unit(field.header, "smys", table.vocabulary)[0]
    values = np.unique(table.parsed_sample(field)) * MPA_PER.get(unit or "", np.nan)
    usual = PLAUSIBLE["smys"]
    return field.meaning is None and len(values) <= 5 and bool(((values >= usual.low) & (values <= usual.high)).all())


def _is_read(table: Table, *meanings: str) -> bool:
    return any(field.index in table.used for meaning in meanings for field in table.candidates(meaning))


def _size_that_it_could_be(table: Table, field: Field) -> str | None:
    if field.meaning is not None or len(field.unknown) > _MOST_UNKNOWN_WORDS:
        return None
    for meaning in ("depth", "length", "wall"):
        if meaning in field.ideas and not field.ideas & _OF_SOMETHING_ELSE:
            return meaning
    values = table.parsed_sample(field)
    is_a_percentage = "%" in field.header or unit_of(table, field) == "%"
    return "depth" if is_a_percentage and not field.ideas and np.nanstd(values) > 0 else None


def warn_of_thickness_leftovers(table: Table) -> None:
    for field in table._unread() + table.candidates("comment"):
        cells = sample(table, field)
        speaks_of_replacing = len(cells) and Ideas.of(cells, table).has("cut_out").any() and not table.field("replaced")
        if field.index not in table.passed_over and (speaks_of_replacing or ("depth" in field.ideas and len(cells))):
            topic = (
                "speaks of a replacement, which only a `replaced` column dates"
                if speaks_of_replacing
                else "gives depths, which are not taken off the readings"
            )
            notes.warn(f"{table.sheet.place}: {field.label} is not used, but {topic}.")
        is_status = "status" in field.ideas or bool(
            {"valid", "invalid", "exclude", "excluded", "active"} & set(field.unknown)
        )
        values = table.column(field).distinct[0]
        if is_status and field.index not in table.passed_over and len(values) > 1:
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, so readings count whatever it says "
                f"({notes.listed(filter(None, values))}). To keep only some rows, set {table.key}.where."
            )
