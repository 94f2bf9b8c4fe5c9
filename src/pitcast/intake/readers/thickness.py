"""A circuit's thickness readings, as inspectors keep them."""

import re
import unicodedata
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.errors import InputError
from pitcast.intake.columns.dates import ORDERS, parse_date, read_dates
from pitcast.intake.columns.grids import open_readings
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.measures import settle_unit
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary
from pitcast.intake.readers.listing import Reading
from pitcast.intake.readers.locations import checked, completed, replacements, says_new, with_installation
from pitcast.study.plant import Circuit
from pitcast.study.sources import Source
from pitcast.units import MM_PER

_UNITS = ("mm", "in", "mils")
_ANGLE = re.compile(r"(0|90|180|270) ?(°|deg)?|(12|3|6|9)(:00| o'clock)", re.IGNORECASE)


def read_thickness(
    circuit: Circuit, folder: Path = Path(), *, key: str = "circuit", vocabulary: Vocabulary | None = None
) -> Reading:
    """One record for each reading: `row`, `location`, `quadrant`, `component`, `date`, `thickness_mm`, `nominal_mm`,
    `minimum_mm`, and `installed`, which for a replaced component is the day that it went in."""
    table = open_thickness(circuit.readings, folder, f"{key}.readings", vocabulary)
    fields = [field for field in table.candidates("thickness") if "spread" in field.ideas] or table.candidates(
        "thickness"
    )
    if not fields:
        raise table.ask_column("thickness")
    if len(fields) > 1 and "spread" not in fields[0].ideas and fields[0].fit == fields[1].fit:
        raise table.ask(
            f"{fields[0].label} and {fields[1].label} could both be the thickness", "columns.thickness", "to one"
        )
    fields = sorted(fields, key=lambda field: field.index) if "spread" in fields[0].ideas else fields[:1]
    rows = pd.DataFrame(
        {
            name: pd.array(table.text(table.field(name)).translate(_plain, object), dtype="str")
            for name in ("location", "quadrant", "component")
        }
    )
    rows = rows.assign(row=table.rows, replaced_on=replacements(table), is_new=says_new(table))
    rows["location"] = _locations(table, rows["location"])
    values, unit = _thicknesses(table, fields, circuit)
    for name in ("nominal", "minimum"):
        rows[f"{name}_mm"] = _limits(table, name, unit, np.nanmedian(values))
    parts = [
        rows.assign(thickness_mm=own, **about)
        for own, about in zip(values, _headings(table, fields, values), strict=True)
    ]
    records = with_installation(pd.concat(parts, ignore_index=True), circuit)
    if (is_blank := np.isfinite(values).sum(axis=0) == 0).any():
        notes.assume(f"{table.at(is_blank)}: no reading.")
    records = completed(records, table, circuit, key).dropna(subset="thickness_mm")
    return Reading(checked(records, table, key), [table])


def open_thickness(source: Source, folder: Path, key: str, vocabulary: Vocabulary | None = None) -> Table:
    words = (vocabulary or load_vocabulary()).for_readings("circuit")
    return open_readings(source, folder, key, words, "location", "thickness", partial(_is_spread, words))


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def _is_spread(words: Vocabulary, field: Field) -> bool:
    is_dated = any(_day_in(field.header, order, words) for order in ORDERS)
    return is_dated or "side" in field.ideas or bool(_ANGLE.fullmatch(_bare(field.header)))


def _bare(header: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", "", header).strip()


def _day_in(header: str, order: str, words: Vocabulary) -> np.datetime64 | None:
    """A year alone stands for its middle."""
    year = re.fullmatch(r"\D*((?:19|20)\d\d)\D*", header)
    day = parse_date(_bare(header), order, words) or (year and f"{year[1]}-07-01")
    return np.datetime64(day, "D") if day else None


def _headings(table: Table, fields: list[Field], values: Floats) -> list[dict[str, object]]:
    """For each column of thicknesses, its `date` or dates, and its `quadrant` if that is what its header gives."""
    orders = [table.source.date_order] if table.source.date_order else ORDERS
    readings = [[_day_in(field.header, order, table.vocabulary) for field in fields] for order in orders]
    readings = [days for days in readings if all(days)]
    if readings:
        if readings[0] != readings[-1]:
            raise table.ask(
                "the headers' dates could have the day or the month first", "date_order", "to day_first or month_first"
            )
        if any(len(re.findall(r"\d+", field.header)) == 1 and len(field.header) != 5 for field in fields):
            notes.assume(f"{table.sheet.place}: a column that is headed by a year alone is dated 1 July.")
        return [{"date": day} for day in readings[0]]
    if (field := table.field("date")) is None:
        raise table.ask_column("date")
    days = read_dates(table, field)
    table.refuse(np.isnat(days) & np.isfinite(values).any(axis=0), field, "is empty", "Fill in the day of the reading.")
    return [{"date": days} | ({"quadrant": _bare(each.header)} if "spread" in each.ideas else {}) for each in fields]


def _locations(table: Table, names: pd.Series) -> pd.Series:
    """Spelt as they first were. A name that is merged down, or written once, holds for the rows under it."""
    is_blank = (names == "").to_numpy()
    if is_blank[0]:
        raise InputError(f"{table.sheet.place}, row {table.rows[0]}: names no location. Fill it in.")
    if is_blank.any():
        notes.assume(f"{table.at(is_blank)}: no location, so that of the row above.")
    names = names.mask(is_blank).ffill()
    return names.groupby(names.str.casefold()).transform("first")


def _thicknesses(table: Table, fields: list[Field], circuit: Circuit) -> tuple[Floats, str]:
    """Column by row, in mm; and the first column's unit."""
    of_row = np.full(len(table), np.nan)
    if stated := table.field("unit"):
        of_row = table.text(stated).translate(
            lambda text: MM_PER.get(table.vocabulary.unit_named(text) or "", np.nan), float
        )
        table.refuse(np.isnan(of_row) & table.column(stated).filled, stated, "is not a unit of length")
    usual = circuit.nominal_mm or circuit.minimum_mm
    low, high = usual * np.array((0.15, 3) if circuit.nominal_mm else (0.6, 15)) if usual else (1.5, 37.0)
    columns, units = [], []
    for field in fields:
        values, unit = table.numbers(field)
        table.refuse(values <= 0, field, "is no thickness", "Correct it, or leave the cell empty if nothing was read.")
        bare = values[np.isnan(of_row) & np.isfinite(values)]
        if len(bare):
            unit = settle_unit(
                table, field, unit, [u for u in _UNITS if low <= np.median(bare) * MM_PER[u] <= high], _UNITS
            )
        columns.append(values * np.where(np.isnan(of_row), MM_PER[unit or "mm"], of_row))
        units.append(unit or "")
    return np.array(columns), units[0]


def _limits(table: Table, meaning: str, thickness_unit: str, usual_mm: float) -> Floats:
    if (field := table.field(meaning)) is None:
        return np.full(len(table), np.nan)
    values, unit = table.numbers(field)
    table.refuse(values <= 0, field, "is no thickness", "Correct it, or leave the cell empty.")
    low, high = (0.4, 5.0) if meaning == "nominal" else (0.07, 1.7)
    fitting = [each for each in _UNITS if low <= np.nanmedian(values) * MM_PER[each] / usual_mm <= high]
    return values * MM_PER[settle_unit(table, field, unit, fitting or [thickness_unit] * bool(thickness_unit), _UNITS)]
