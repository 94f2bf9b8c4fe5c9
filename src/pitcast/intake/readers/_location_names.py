"""What tells a circuit's locations apart: one column, or several where one alone would merge different places."""

import unicodedata

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_serial,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    values_of,
)
from pitcast.intake.columns.dates import _holds_dates
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table


def plain_names(table: Table, field: Field | None) -> pd.Series:
    spelt = table.text(field).translate(lambda name: " ".join(unicodedata.normalize("NFKC", name).split()), object)
    return pd.Series(spelt, dtype="str")


def set_aside_labelled_rows(table: Table) -> None:
    """Rows such as "T-min", "Average" and "Cal block" stand among the locations of a grid."""

    def is_a_label(name: str) -> bool:
        wording = table.vocabulary.headers.read(name)
        is_a_summary = bool({"minimum", "nominal", "mean", "peak"} & set(wording.ideas)) and not wording.unknown
        is_a_place = bool({"tml", "side", "position", "component"} & set(wording.ideas))
        return (is_a_summary or "block" in wording.unknown) and not is_a_place and not any(map(str.isdigit, name))

    for field in table.candidates("location")[:1]:
        if (is_label := table.column(field).translate(is_a_label, bool)).any() and not is_label.all():
            notes.warn(
                f"{table.at(is_label)}: no location by its name, so not used. Give limits in columns of their own."
            )
            table.set_aside(is_label, "no location")


def read_locations(table: Table) -> pd.Series:
    """Spelt as they first were. A name that is merged down, or written once, holds for the rows under it."""
    fields = table.candidates("location")
    if not fields:
        raise table.ask_column("location")
    says_tml = any("tml" in field.ideas and is_serial(values_of(table, field)) for field in fields)
    fields = narrowed(
        table, fields, lambda field: says_tml or not _counts_rows(table, field), "it only counts the rows"
    )
    field = fields[0]
    for other in fields[1:]:
        table.reassign(other, None)
    names = plain_names(table, field)
    is_blank = (names == "").to_numpy()
    if is_blank[0]:
        raise InputError(f"{table.sheet.place}, row {table.rows[0]}: names no location. Fill it in.")
    if is_blank.any():
        notes.assume(f"{table.at(is_blank)}: no location, so that of the row above.")
    names = names.mask(is_blank).ffill()
    return names.groupby(names.str.casefold()).transform("first")


def _counts_rows(table: Table, field: Field) -> bool:
    return "tml" not in field.ideas and is_serial(values_of(table, field))


def told_apart(table: Table, names: pd.Series, quadrants: pd.Series, days: np.ndarray) -> pd.Series:
    """The names, with the circuit's before them where they would be shared, or with whatever else tells rows apart."""
    for field in table.candidates("circuit"):
        circuits = _carried_down(table, field)
        if circuits.nunique() > 1:
            notes.warn(
                f"{table.sheet.place}: {field.label} has several values ({notes.listed(circuits.unique())}), which are "
                f"assessed as one circuit. To take one alone, set {table.key}.where."
            )
            if (circuits.groupby(names).nunique() > 1).any():
                names = circuits + " " + names
    _require_more_than_row_numbers(table, names, days)
    for _ in range(2):
        keys = pd.DataFrame({"name": names, "quadrant": quadrants, "day": days})
        clashes = keys.duplicated().sum()
        others = [field for field in table._unread() if clashes and _could_name_a_place(table, field)]
        left = {field: keys.assign(other=_carried_down(table, field)).duplicated().sum() for field in others}
        best = min(left, key=lambda field: (left[field], not field.ideas & {"tml", "position"}), default=None)
        if best is None or left[best] > clashes / 2 or clashes < max(2, 0.2 * len(table)):
            break
        notes.warn(
            f"{table.sheet.place}: locations are read several times on one day, and {best.label} tells those rows "
            "apart, so it is taken as part of the location's name."
        )
        names = (names + " " + _carried_down(table, best)).str.strip()
        table.reassign(best, "location")
        table.used[best.index] = "location"
    return names


def _carried_down(table: Table, field: Field) -> pd.Series:
    texts = pd.Series(table.column(field).strings())
    if field.meaning:
        table.text(field)
    return texts.mask(texts == "").ffill().fillna("")


def _could_name_a_place(table: Table, field: Field) -> bool:
    values = values_of(table, field)
    is_measured = holds_numbers(table, field) and rounding_step(values) < 1
    is_each_rows_own = len(table.column(field).distinct[0]) > 0.9 * len(table)
    is_of_a_place = bool(field.ideas & {"tml", "position"})
    is_of_something_else = bool(field.ideas & {"other", "date"}) or _holds_dates(table, sample(table, field)).any()
    return (
        field.index not in table.passed_over
        and not (is_measured or is_of_something_else)
        and (is_of_a_place or not is_each_rows_own)
    )


def _require_more_than_row_numbers(table: Table, names: pd.Series, days: np.ndarray) -> None:
    """With a row for each reading, a count of the rows would make every reading a location of its own."""
    field = table.field("location")
    if field is None or field.is_named or not _counts_rows(table, field) or len(np.unique(days)) < 2:
        return
    repeating = [
        other
        for other in table._unread()
        if 1 < len(table.column(other).distinct[0]) <= len(table) / 2
        and not pd.DataFrame({"name": table.column(other).strings(), "day": days}).duplicated().any()
    ]
    if repeating:
        pass_over(table, field, "it only counts the rows")
        raise table._ask_between(f"{field.label} only counts the rows", "location", [*repeating, field])
