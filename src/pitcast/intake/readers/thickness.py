"""A circuit's thickness readings, as inspectors keep them."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.errors import InputError
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_steady_within,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unknown_fields,
    values_of,
)
from pitcast.intake.columns._rivals import require_agreement
from pitcast.intake.columns._title import thickness_in_title
from pitcast.intake.columns.dates import _dated_part, _holds_dates
from pitcast.intake.columns.grids import _ask_for_the_sheet, _only, _open_tables
from pitcast.intake.columns.header import Field, Header
from pitcast.intake.columns.measures import settle_unit
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary
from pitcast.intake.files.cells import Sheet
from pitcast.intake.readers._leftovers import warn_of_thickness_leftovers
from pitcast.intake.readers._location_names import plain_names, read_locations, set_aside_labelled_rows, told_apart
from pitcast.intake.readers._thickness_columns import UNITS, find_readings
from pitcast.intake.readers._thickness_days import with_days
from pitcast.intake.readers._thickness_header import find_thickness_header, names_a_side
from pitcast.intake.readers.listing import Reading
from pitcast.intake.readers.locations import checked, completed, replacements, says_new, with_installation
from pitcast.study.plant import Circuit
from pitcast.study.sources import Source
from pitcast.units import MM_PER

_RISE = 1.15
"""More than reading error."""


def read_thickness(
    circuit: Circuit, folder: Path = Path(), *, key: str = "circuit", vocabulary: Vocabulary | None = None
) -> Reading:
    """One record for each reading: `row`, `location`, `quadrant`, `component`, `date`, `thickness_mm`, `nominal_mm`,
    `minimum_mm`, and `installed`, which for a replaced component is the day that it went in."""
    tables = _open_sheets(circuit.readings, folder, f"{key}.readings", vocabulary)
    tables, records = _of_all_surveys(tables, circuit) if len(tables) > 1 else (tables, _records_of(tables[0], circuit))
    records = completed(with_installation(records, circuit), tables[0], circuit, key).dropna(subset="thickness_mm")
    _warn_if_rising(records, tables[0])
    return Reading(checked(records, tables[0], key), tables)


def _warn_if_rising(records: pd.DataFrame, table: Table) -> None:
    by_part = records.sort_values("date").groupby(["location", "quadrant", "installed"], dropna=False)["thickness_mm"]
    if (by_part.last() > _RISE * by_part.first()).mean() > 0.5:
        notes.warn(
            f"{table.sheet.place}: most locations read thicker with time. Are these losses, or the dates swapped?"
        )


def _of_all_surveys(tables: list[Table], circuit: Circuit) -> tuple[list[Table], pd.DataFrame]:
    """Sheets are read together if each is another survey of the same locations."""
    holding = [table for table in tables if table.header.meanings & {"thickness", "date"} or _is_spread(table)]
    try:
        parts = [_records_of(table, circuit) for table in holding]
    except InputError as error:
        if len(holding) == 1 or getattr(error, "path", ()) == ("date_order",):
            raise
        raise _ask_for_the_sheet(tables) from None
    places = [set(part["location"].str.casefold()) for part in parts]
    days = [day for part in parts for day in part["date"].dropna().unique()]
    is_shared = all(2 * len(each & places[0]) > min(len(each), len(places[0])) for each in places)
    if not parts or not is_shared or len(set(days)) < len(days):
        raise _ask_for_the_sheet(tables)
    if len(parts) > 1:
        names = notes.listed(f'"{table.sheet.name}"' for table in holding)
        notes.warn(
            f"{tables[0].sheet.file}: the sheets {names} have the same locations on different days, and are read as "
            f"surveys of one circuit. If they are different circuits, set {tables[0].key}.sheet."
        )
    records = pd.concat(parts, ignore_index=True)
    records["location"] = records["location"].groupby(records["location"].str.casefold()).transform("first")
    return holding, records


def _is_spread(table: Table) -> bool:
    words = table.vocabulary
    return any(_dated_part(field.header, words) or names_a_side(field, words) for field in table.fields)


def _records_of(table: Table, circuit: Circuit) -> pd.DataFrame:
    _settle_unit_column(table)
    set_aside_labelled_rows(table)
    for field in table.candidates("replaced"):
        if field.unit and not field.is_named:  # "Renewal (mm)"
            take_for(table, field, "minimum")
    fields = find_readings(table, circuit.nominal_mm or circuit.minimum_mm)
    names = read_locations(table)
    columns = with_days(table, fields, names.to_numpy())
    quadrants = plain_names(table, table.field("quadrant"))
    names = told_apart(table, names, quadrants, columns[-1].days)
    values, unit = _thicknesses(table, [column.field for column in columns], circuit)
    rows = pd.DataFrame(
        {
            "row": table.rows,
            "location": names,
            "component": plain_names(table, table.field("component")),
            "replaced_on": replacements(table),
            "is_new": says_new(table),
        }
    )
    _settle_limits(table, names, values)
    for name, stated_mm in (("nominal", circuit.nominal_mm), ("minimum", circuit.minimum_mm)):
        rows[f"{name}_mm"] = _limits(table, name, unit, np.nanmedian(values))
        if stated_mm is None and table.field(name) is None:
            rows[f"{name}_mm"] = thickness_in_title(table, name)
    if rows["minimum_mm"].isna().all():
        _look_for_a_minimum(table, names, values, is_needed=circuit.minimum_mm is None)
    parts = []
    for own, column in zip(values, columns, strict=True):
        if column.date_field:
            is_undated = np.isnat(column.days) & np.isfinite(own)
            table.refuse(is_undated, column.date_field, "is empty", "Fill in the day of the reading.")
        quadrant = (quadrants + " " + column.quadrant).str.strip()
        parts.append(rows.assign(thickness_mm=own, date=column.days, quadrant=quadrant))
    if (is_blank := np.isfinite(values).sum(axis=0) == 0).any():
        notes.assume(f"{table.at(is_blank)}: no reading.")
    warn_of_thickness_leftovers(table)
    return pd.concat(parts, ignore_index=True)


def _settle_unit_column(table: Table) -> None:
    """ "Unit" also heads a column of process units."""
    for field in table.candidates("unit"):
        if not field.is_named and not any(map(table.vocabulary.unit_named, table.column(field).distinct[0])):
            table.reassign(field, "circuit")


def open_thickness(source: Source, folder: Path, key: str, vocabulary: Vocabulary | None = None) -> Table:
    return _only(_open_sheets(source, folder, key, vocabulary))


def _open_sheets(source: Source, folder: Path, key: str, vocabulary: Vocabulary | None) -> list[Table]:
    words = (vocabulary or load_vocabulary()).for_readings("circuit")

    def header_of(sheet: Sheet) -> Header | None:
        header = find_thickness_header(sheet, source, key, words)
        meanings = header.meanings if header else set()
        return header if "location" in meanings or {"date", "thickness"} <= meanings else None

    return _open_tables(source, folder, key, words, header_of, "the location and the thickness")


def _settle_limits(table: Table, names: pd.Series, readings_mm: Floats) -> None:
    """A limit belongs to the pipe, so one that changes with a location's readings is made from them."""
    every = np.ones(len(table), dtype=bool)
    for field in table.candidates("nominal") + table.candidates("minimum"):
        if not field.is_named and _holds_dates(table, sample(table, field)).any():  # "Installed"
            table.reassign(field, None)
    least_mm = pd.DataFrame(readings_mm.T).min(axis=1)
    for field in (each for each in table.candidates("minimum") if not each.is_named):
        values = values_of(table, field)
        summaries = least_mm, least_mm.groupby(names).cummin(), least_mm.groupby(names).transform("min")
        trials = [values * MM_PER[unit] / summary for unit in UNITS for summary in summaries]
        if any(((ratio - 1).dropna().abs() < 0.002).mean() >= 0.9 for ratio in trials):
            pass_over(table, field, "it is the least of the readings, not a limit")
        elif "required" not in field.ideas and _follows(values, least_mm.to_numpy(), names.to_numpy()):
            problem = f"{field.label} changes with the readings, so it could be a reading and not the least allowed"
            answer = "columns.minimum to none, or to this column if it is the limit"
            raise table._ask(problem, ("columns", "minimum", "name"), answer, ["none", table._name_of(field)], [field])
    for meaning in ("nominal", "minimum"):
        fields = narrowed(table, table.candidates(meaning), partial(holds_numbers, table), "it holds no numbers")
        fields = narrowed(table, fields, lambda field: "nominal" in field.ideas, "another column is the nominal")
        require_agreement(table, fields, every, UNITS)


def _look_for_a_minimum(table: Table, names: pd.Series, readings_mm: Floats, is_needed: bool) -> None:
    """A column that is fixed for each location, and well under its readings, could be the least allowed."""
    for field in () if "minimum" in table.source.columns else unknown_fields(table):
        values = values_of(table, field)
        if not holds_numbers(table, field) or rounding_step(values) >= 1 or field.ideas - {"wall"}:
            continue
        shares = [np.nanmedian(values) * MM_PER[unit] / np.nanmedian(readings_mm) for unit in UNITS[:2]]
        is_fixed = is_steady_within(values, names.to_numpy()) or 2 * pd.Series(values).nunique() <= len(values)
        if is_fixed and any(0.1 < share < 0.9 for share in shares):
            problem = f"{field.label} could be the least allowed thickness"
            if is_needed:
                raise table._ask_between(f"{problem}, which the study does not give", "minimum", [field])
            notes.warn(f"{table.sheet.place}: {problem}, but is not used. To use it, set {table.key}.columns.minimum.")


def _follows(values: Floats, least_mm: Floats, names: np.ndarray) -> bool:
    """Whether the values are just under the readings, and vary where a limit would not."""
    shares = [np.nanmedian(values * MM_PER[unit] / least_mm) for unit in UNITS]
    is_varied = pd.Series(values).nunique() > max(3, len(values) / 2) and not is_steady_within(values, names)
    return is_varied and any(0.85 < share < 1.05 for share in shares)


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
                table, field, unit, [u for u in UNITS if low <= np.median(bare) * MM_PER[u] <= high], UNITS
            )
        columns.append(values * np.where(np.isnan(of_row), MM_PER[unit or "mm"], of_row))
        units.append(unit or "")
    return np.array(columns), units[0]


def _limits(table: Table, meaning: str, thickness_unit: str, usual_mm: float) -> Floats:
    if (field := table.field(meaning)) is None:
        return np.full(len(table), np.nan)
    values, unit = table.numbers(field)
    table.refuse(values <= 0, field, "is no thickness", "Correct it, or leave the cell empty.")
    if unit is None and (stated := table.field("unit")):
        units = set(map(table.vocabulary.unit_named, table.column(stated).distinct[0])) - {None}
        unit = units.pop() if len(units) == 1 else None
    low, high = (0.4, 5.0) if meaning == "nominal" else (0.07, 1.7)
    fitting = [each for each in UNITS if low <= np.nanmedian(values) * MM_PER[each] / usual_mm <= high]
    return values * MM_PER[settle_unit(table, field, unit, fitting or [thickness_unit] * bool(thickness_unit), UNITS)]
