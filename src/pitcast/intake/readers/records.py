"""The operator's own sheets: field measurements from digs, and lists of repairs."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns import _size_rivals, depths, measures, positions, sheets
from pitcast.intake.columns._actions import actions_of, confirmed, doubted_digs, finished_by, without_patches
from pitcast.intake.columns._evidence import narrowed, take_for
from pitcast.intake.columns._rivals import require_agreement
from pitcast.intake.columns._title import day_in_title
from pitcast.intake.columns.clock import read_clock_deg
from pitcast.intake.columns.dates import read_dates
from pitcast.intake.columns.features import _found_in_the_field
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.readers import _dig_columns, _dig_places, dig_units
from pitcast.intake.readers._leftovers import warn_of_leftovers
from pitcast.intake.readers.listing import Reading
from pitcast.study.sources import Source
from pitcast.surveys import Survey
from pitcast.units import MM_PER

_WHOLE_JOINT_SLACK_M = 0.5


def read_digs(
    source: Source,
    surveys: list[Survey],
    folder: Path = Path(),
    *,
    key: str = "digs",
    vocabulary: Vocabulary | None = None,
) -> Reading:
    """One record for each measured anomaly. `surveys` are the line's runs, oldest first, which place the digs."""
    table = _open(source, folder, key, vocabulary)
    _dig_columns.settle_record_columns(table, surveys)
    _dig_columns.pass_over_the_tools_sizes(table)
    _set_aside_undug(table)
    records, _ = _placed(table, surveys)
    nearest = dig_units.nearest_anomalies(records["run"].to_numpy(), records["distance_m"].to_numpy(), surveys)
    _dig_columns.settle_by_listing(table, dig_units._if_near(nearest), records["listed_wall_mm"].to_numpy())
    _dig_columns.require_a_depth(table)
    every = np.ones(len(table), dtype=bool)
    narrowed(table, table.candidates("wall"), lambda field: "tool" not in field.ideas, "it is the tool's")
    _size_rivals.settle_sizes(table, every)
    dig_units.settle_size_units(table, nearest)
    wall_mm = measures.read_wall_mm(table)
    wall_mm = np.where(np.isnan(wall_mm), records.pop("listed_wall_mm"), wall_mm)
    records = records.assign(
        depth_pct=depths.read_depth_pct(table, wall_mm, every) if depths.depth_fields(table) else np.nan,
        length_mm=measures.read_size_mm(table, "length", every).round(6),
        width_mm=measures.read_size_mm(table, "width", every).round(6),
        clock_deg=read_clock_deg(table, every),
    )
    records = records.join(_found_in_the_field(table)).assign(is_doubted=doubted_digs(table, records))
    is_finished_later = finished_by(table, records["date"]) > records["date"]
    if (is_put_off := (is_finished_later & records["action"].notna()).to_numpy()).any():
        notes.warn(
            f"{table.at(is_put_off)}: the status is of a later year than the dig, so its action earns no credit. List "
            "the repair, with its day, in the line's `repairs` file."
        )
        records["action"] = records["action"].mask(is_put_off)
    if len(table) and table.field("action") is None:
        notes.assume(f"{table.sheet.place}: has no action column, so no dig counts as a repair.")
    warn_of_leftovers(table, every, is_listing=False)
    if (repeated := records.drop(columns="row").duplicated().to_numpy()).any():
        notes.warn(f"{table.at(repeated)}: a duplicate of an earlier row, which is counted once.")
    return Reading(records[~repeated].reset_index(drop=True), [table])


def read_repairs(
    source: Source,
    surveys: list[Survey],
    folder: Path = Path(),
    *,
    key: str = "repairs",
    vocabulary: Vocabulary | None = None,
) -> Reading:
    """One record for each repaired stretch, from `distance_m` to `end_m`. A joint with no offset is repaired whole."""
    table = _open(source, folder, key, vocabulary)
    if table.field("action") is None and (kind := table.field("kind")):
        table.reassign(kind, "action")
    _dig_columns.settle_record_columns(table, surveys)
    for field in table._unread():
        if field.ideas == {"length", "action"}:  # "Sleeve length"
            take_for(table, field, "length")
    records, unit = _placed(table, surveys, whole_joints=True)
    end_m = pd.Series(positions.read_end_m(table, unit))
    end_m = end_m.fillna(records.pop("joint_start_m") + positions._read_end_offset_m(table))
    require_agreement(table, table.candidates("length"), np.ones(len(table), dtype=bool), ("m", "mm", "ft", "in"))
    if length := table.field("length"):
        values, stated = table.numbers(length)
        table.refuse(values < 0, length, "is negative")
        scale = MM_PER[measures.settle_unit(table, length, stated, [], ("m", "mm", "ft", "in"))]
        end_m = end_m.fillna(records["distance_m"] + values * scale / 1000)
        if (is_somewhere := (end_m < records["joint_end_m"] - _WHOLE_JOINT_SLACK_M).to_numpy()).any():
            notes.warn(
                f"{table.at(is_somewhere)}: the repair is shorter than its joint and its start is not given, so it "
                "earns no credit. Add its offset from the weld."
            )
            records["action"] = records["action"].mask(is_somewhere)
    if action := table.field("action"):
        records["action"] = without_patches(table, action, records["action"])
    records["date"] = finished_by(table, records["date"])
    is_whole = end_m.isna() & records["joint_end_m"].notna() & records["action"].isin(("sleeve", "wrap", "repair"))
    if is_whole.any():
        notes.assume(f"{table.at(is_whole.to_numpy())}: only a joint is given, so all of it is taken to be repaired.")
    end_m = end_m.fillna(records.pop("joint_end_m"))
    if (is_a_point := (end_m.isna() & records["action"].notna()).to_numpy()).any():
        notes.warn(
            f"{table.at(is_a_point)}: no end or length was found, so the repair covers nothing. If a column gives it, "
            f"name it in {key}.columns as end_distance, end_offset or length."
        )
    end_m = end_m.fillna(records["distance_m"])
    start_m = records["distance_m"]
    records = records.assign(distance_m=np.minimum(start_m, end_m), end_m=np.maximum(start_m, end_m))
    return Reading(records.drop(columns="listed_wall_mm"), [table])


def _set_aside_undug(table: Table) -> None:
    """A field form lists what is to be dug. Rows that no one has written in are not digs yet."""
    written = [f for f in table.fields if f.meaning in ("date", "depth", "remaining_wall", "length", "width", "action")]
    is_blank = ~np.any([table.column(field).filled for field in written] or [np.ones(len(table), dtype=bool)], axis=0)
    if is_blank.any():
        notes.assume(f"{table.at(is_blank)}: no date, size or action, so not dug yet.")
        table.set_aside(is_blank, "not dug yet")


def _open(source: Source, folder: Path, key: str, vocabulary: Vocabulary | None) -> Table:
    vocabulary = vocabulary or load_vocabulary()
    book = Book(folder / source.file, source.file, source.encoding)
    name = sheets.choose_sheet(lambda found: "date" in found or "action" in found, book, source, key, vocabulary)
    table = sheets.open_table(book, name, source, key, vocabulary, may_be_empty=True)
    positions.sort_out_places(table)
    return table


def _placed(table: Table, surveys: list[Survey], whole_joints: bool = False) -> tuple[pd.DataFrame, str | None]:
    field, action = table.field("date"), table.field("action")
    dates = read_dates(table, field) if field else np.full(len(table), np.datetime64("NaT", "D"))
    if len(table) and not whole_joints:
        dates = _every_rows_day(table, field, dates)
    runs = _runs(table, surveys, dates)
    joints = _dig_places.named_joints(table, runs, surveys)
    _dig_places.find_offsets(table, joints)
    _dig_places.require_one_reference(table)
    dig_units.settle_distance_unit(table, runs, surveys)
    _dig_places.settle_offset_unit(table, joints, runs, surveys)
    _dig_places.settle_negative_offsets(table, joints, runs, surveys)
    places, unit = positions.read_positions(table, np.zeros(len(table), dtype=bool))
    records = pd.DataFrame(
        {
            "row": table.rows,
            "run": pd.array(runs, dtype="str"),
            "date": dates.astype("M8[s]"),
            "distance_m": places["distance_m"],
            "action": pd.array([None] * len(table), dtype="str"),
            "denies_repair": False,
            "listed_wall_mm": np.nan,
        }
    )
    if action:
        stated = actions_of(table, action, dates)
        records[["action", "denies_repair"]] = stated[["action", "denies_repair"]]
        records["date"] = records["date"].fillna(stated["year_end"])
    elif whole_joints and "action" in table.header.meanings and len(table):
        notes.warn(f"{table.sheet.place}: its column of actions is empty, so no row earns credit as a repair.")
    elif whole_joints:  # a list of repairs need not say which kind each is
        records["action"] = "repair"
    records["action"] = confirmed(table, records["action"])
    _dig_places.warn_of_other_joints(table, places["distance_m"].to_numpy(), joints)
    offset_m = places["offset_m"].fillna(joints["length_m"] - positions._read_downstream_offset_m(table, unit))
    extents = [
        each for meaning in ("distance", "offset", "end_distance", "end_offset") for each in table.candidates(meaning)
    ]
    has_an_extent = np.any(
        [table.column(each).filled for each in extents] or [np.zeros(len(table), dtype=bool)], axis=0
    )
    is_whole = records["distance_m"].isna() & offset_m.isna() & whole_joints & ~has_an_extent
    records["distance_m"] = records["distance_m"].fillna(joints["start_m"] + offset_m.mask(is_whole, 0.0))
    for survey in surveys:
        own = records["run"] == survey.name
        records.loc[own, "listed_wall_mm"] = survey.wall_at(records["distance_m"][own].to_numpy())
    if (lost := records["distance_m"].isna().to_numpy()).any():
        raise InputError(
            f"{table.at(lost)}: no distance, and no offset with a joint number that its run lists once. Fill in either."
        )
    if whole_joints:
        records["joint_start_m"] = (records["distance_m"] - offset_m).fillna(joints["start_m"])
        records["joint_end_m"] = (joints["start_m"] + joints["length_m"]).where(is_whole)
    return records, unit


def _every_rows_day(table: Table, field: Field | None, dates: np.ndarray) -> np.ndarray:
    """A dig's number and date may stand only on its first row, as when merged cells are saved as text."""
    if field is None:
        if (day := day_in_title(table)) is None:
            raise table.ask_column("date")
        return np.full(len(table), day)
    first = next(each for each in table.fields if table.column(each).filled.any())
    goes_on = np.isnat(dates) & ~table.column(first).filled & (first.meaning is None) & (np.arange(len(table)) > 0)
    if goes_on.any():
        notes.assume(f"{table.at(goes_on)}: no date and nothing in {first.label}, so of the same dig as the row above.")
        dates = dates[np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(table))))]
    table.refuse(np.isnat(dates), field, "is empty", "Fill in the day of the dig.")
    return dates


def _runs(table: Table, surveys: list[Survey], dates: np.ndarray) -> np.ndarray:
    """The run that each record names; failing that, the last one before its date."""
    names = np.array([survey.name for survey in surveys], dtype=object)
    run_dates = np.array([survey.date for survey in surveys], dtype="M8[D]")
    by_date = names[np.maximum(np.searchsorted(run_dates, dates, side="right") - 1, 0)]
    field = table.field("run")
    named, unnamed = named_runs(table, field, surveys), ~table.text(field).filled
    if unnamed.any() and len(surveys) > 1:
        notes.assume(f"{table.at(unnamed)}: no run is named, so distances are on the last run before the date.")
    return np.where(unnamed, by_date, named)


def named_runs(table: Table, field: Field | None, surveys: list[Survey]) -> np.ndarray:
    """The run that each cell names; None for an empty one."""
    spelt, column = {survey.name.casefold(): survey.name for survey in surveys}, table.text(field)

    def run_in(text: str) -> str | None:
        """ "MFL 2022" names the run 2022. The report saves a name that looks like a formula after an apostrophe."""
        text = text if text.casefold() in spelt else text.removeprefix("'")
        among = [name for folded, name in spelt.items() if folded in re.split(r"[\s_/-]+", text.casefold())]
        return (
            spelt.get(text.casefold()) or spelt.get(text.removesuffix(".0")) or (among[0] if len(among) == 1 else None)
        )

    named = column.translate(run_in, object)
    if field:
        remedy = f"Use {' or '.join(spelt.values())}."
        table.refuse(pd.isna(named) & column.filled, field, "is not a run of this line", remedy)
    return named
