"""What a circuit's rows say of each location: when it was replaced, its limits, and whether its readings fit them."""

from functools import partial

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns.dates import read_dates
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, normalise
from pitcast.study.plant import Circuit
from pitcast.units import MM_PER

MOST_LOCATIONS, MOST_READINGS = 2000, 200
"""Of a circuit, each quadrant counting as one; and of a location."""
_PLACE = ["location", "quadrant"]
_YES, _NO = {"yes", "y", "true", "1", "x", "new"}, {"", "no", "n", "false", "0", "none"}


def says_new(table: Table) -> np.ndarray:
    """Whether a row's reading is the first of a new component."""
    if (field := table.field("replaced")) is None:
        return np.zeros(len(table), dtype=bool)
    return table.text(field).translate(partial(_is_yes, table.vocabulary), bool)


def _is_yes(words: Vocabulary, text: str) -> bool:
    """ "To be replaced" and "not replaced" are no replacement."""
    says = words._statements.read(text).ideas
    is_denied = "?" in text or not {"negation", "undone", "needed"}.isdisjoint(says)
    return normalise(text) in _YES or (words.headers.read(text).ideas[:1] == ("replaced",) and not is_denied)


def _is_no(words: Vocabulary, text: str) -> bool:
    says = words._statements.read(text).ideas
    return normalise(text) in _NO or not {"negation", "undone", "needed", "no_work"}.isdisjoint(says)


def replacements(table: Table) -> np.ndarray:
    """The day of a replacement, where the column holds days."""
    field = table.field("replaced")
    if (
        field is None
        or table.column(field)
        .translate(lambda text: _is_yes(table.vocabulary, text) or _is_no(table.vocabulary, text), bool)
        .all()
    ):
        return np.full(len(table), np.datetime64("NaT", "D"))
    return read_dates(table, field)


def with_installation(records: pd.DataFrame, circuit: Circuit) -> pd.DataFrame:
    """A replacement holds for all quadrants of its location."""
    records = records.astype({"date": "M8[s]", "replaced_on": "M8[s]", "quadrant": "str"}).dropna(subset="date")
    days = records["replaced_on"].fillna(records["date"].where(records["is_new"]))
    changes = records[["location"]].assign(installed=days).dropna().drop_duplicates().sort_values("installed")
    records = pd.merge_asof(
        records.sort_values("date", kind="stable"), changes, left_on="date", right_on="installed", by="location"
    )
    unread = changes[changes["installed"] > changes["location"].map(records.groupby("location")["date"].max())]
    if len(unread):
        notes.warn(
            f"Location {notes.listed(unread['location'])}: not read since its replacement, so the old part is assessed."
        )
    records["installed"] = (
        records["installed"].fillna(pd.Timestamp(circuit.installed)) if circuit.installed else records["installed"]
    )
    return records.drop(columns=["replaced_on", "is_new"])


def completed(records: pd.DataFrame, table: Table, circuit: Circuit, key: str) -> pd.DataFrame:
    """What one row says of a location holds for its others."""
    records["component"] = records["component"].str.casefold().mask(records["component"] == "")
    records["quadrant"] = records["quadrant"].str.casefold()
    for name, default in {"component": "", "nominal_mm": circuit.nominal_mm, "minimum_mm": circuit.minimum_mm}.items():
        for keys in (["location", "installed"], ["location"]):
            records[name] = records[name].fillna(records.groupby(keys, dropna=False)[name].transform("last"))
        records[name] = records[name] if default is None else records[name].fillna(default)
    lacking = records["location"][records["minimum_mm"].isna() & records["thickness_mm"].notna()].unique()
    if len(lacking):
        raise InputError(
            f"{table.sheet.place}: location {notes.listed(lacking)} has no minimum. Set {key}.minimum, or add a column."
        )
    return records


def checked(records: pd.DataFrame, table: Table, key: str) -> pd.DataFrame:
    def refuse(flagged: pd.Series, problem: str) -> None:
        if flagged.any():
            raise InputError(f"{table.sheet.place}, {notes.rows_named(np.unique(records['row'][flagged]))}: {problem}.")

    sizes = records.groupby(_PLACE).size()
    if len(sizes) > MOST_LOCATIONS or sizes.max() > MOST_READINGS:
        raise InputError(
            f"{table.sheet.place}: has more than {MOST_LOCATIONS:,} locations, or {MOST_READINGS} readings of one. "
            "Divide the circuit, or thin the readings."
        )
    usual = records["nominal_mm"].fillna(records["thickness_mm"].median())
    share, slack = records["thickness_mm"] / usual, np.where(records["nominal_mm"].isna(), 3, 1)
    remedy = f"Write the unit in each cell or use one throughout; or check {key}.nominal"
    refuse(share > 3 * slack, f"over three times the usual thickness, so likely in another unit. {remedy}")
    is_inches = (share < 0.06) & (share * MM_PER["in"] > 0.3)
    refuse(is_inches & ~_has_unit(table), f"nearly nothing, or else in inches among millimetres. {remedy}")
    refuse(records["minimum_mm"] >= records["nominal_mm"], "the minimum is not below the nominal. Check both")
    refuse(records["date"] < records["installed"], f"read before the circuit was installed. Check {key}.installed")
    if (repeated := records.drop(columns="row").duplicated()).any():
        notes.assume(f"{table.sheet.place}, {notes.rows_named(records['row'][repeated])}: a duplicate, counted once.")
    first = ["row", *_PLACE, "component", "date", "thickness_mm", "nominal_mm", "minimum_mm", "installed"]
    ordered = records[~repeated].sort_values([*_PLACE, "date", "thickness_mm"]).round(dict.fromkeys(first[5:8], 6))
    return ordered[first].reset_index(drop=True)


def _has_unit(table: Table) -> bool:
    """Whether the rows or the cells name their own."""
    cells = (table.parsed(field).suffixes for field in table.candidates("thickness"))
    return bool(table.field("unit")) or any(each is not None and each.has_text.any() for each in cells)
