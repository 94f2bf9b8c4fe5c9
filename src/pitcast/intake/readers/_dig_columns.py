"""Which of a dig sheet's columns are the field's own, and which only repeat the tool's call or say something else."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.intake.columns import _place_rivals, _rivals, _size_rivals
from pitcast.intake.columns._evidence import (
    holds_yes_or_no,
    narrowed,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unit_of,
    unknown_fields,
    values_of,
)
from pitcast.intake.columns._statements import puts_off, read_statement
from pitcast.intake.columns._words import REPAIRS, Ideas
from pitcast.intake.columns.dates import _find_dates, _in_each_order, _settle_date
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import normalise
from pitcast.intake.readers._one_run import require_one_part
from pitcast.surveys import Survey
from pitcast.units import MM_PER

_SIZES = ("depth", "remaining_wall", "length", "width")
_ENOUGH_TO_BE_A_COPY = 3
"""Field sizes that equal the tool's on so many rows are no chance."""
_DAYS_OF_A_RUN = np.timedelta64(7, "D")
"""No dig is made so soon after a run, whose report takes weeks."""
_CORRODED_WALL = 0.87
"""Sound pipe is no thinner than this share of its nominal wall (API 5L)."""


def settle_record_columns(table: Table, surveys: list[Survey]) -> None:
    """Place, run, date and action, which digs and repairs both have."""
    for meaning in ("distance", "offset", "joint"):
        is_the_tools = any("tool" in field.ideas and not field.unknown for field in table.candidates(meaning))
        for field in table.candidates(meaning) if is_the_tools else ():
            if "tool" not in field.ideas and "odometer" not in field.ideas:
                pass_over(table, field, "another is on the tool's odometer")
        narrowed(
            table, table.candidates(meaning), lambda f: "field" not in f.ideas, "another is on the tool's odometer"
        )
    offset = table.field("offset")
    has_a_weld = table.field("joint") or table.field("weld_distance")
    is_from_a_weld = offset and has_a_weld and table.column(offset).filled.all()
    for field in table.candidates("distance") if is_from_a_weld else ():
        if "station" in field.ideas and not field.is_named:
            pass_over(table, field, "the weld and the offset place it on the tool's odometer")
    _place_rivals.settle_places(table)
    require_one_part(table, "line")
    _settle_run(table, surveys)
    for field in table.candidates("date"):
        is_the_tools = "tool" in field.ideas and "field" not in field.ideas
        if not field.is_named and (is_the_tools or _is_a_runs_day(table, field, surveys)):
            pass_over(table, field, "it is the day of the tool's run")
    _find_dates(table)
    fields = narrowed(
        table, table.candidates("date"), lambda f: not puts_off(f.header, "repair", table.vocabulary), "it is a plan"
    )
    _settle_date(table, fields)
    _settle_action(table)


def _is_a_runs_day(table: Table, field: Field, surveys: list[Survey]) -> bool:
    """Whether every date of the column is within days of a run's, and another column gives dates."""
    run_days = np.array([survey.date for survey in surveys], dtype="M8[D]")
    for days in _in_each_order(table, field, exact=False) if len(table.candidates("date")) > 1 else ():
        gaps = np.abs(days[~np.isnat(days), None] - run_days).min(axis=1)
        if len(gaps) and (gaps <= _DAYS_OF_A_RUN).all():
            return True
    return False


def _settle_run(table: Table, surveys: list[Survey]) -> None:
    """ "ILI No." heads the tool's numbers for its anomalies as often as its runs."""
    names = {word for survey in surveys for word in normalise(survey.name).split()}
    for field in table.candidates("run"):
        texts = sample(table, field).distinct[0]
        names_one = any(names & set(normalise(text).split()) for text in texts)
        is_other = len(texts) > len(surveys) or "kind" in field.ideas or field.unknown
        if not field.is_named and not names_one and (is_other or len(table.candidates("run")) > 1):
            table.reassign(field, None)


def _settle_action(table: Table) -> None:
    """The column that says most exactly what was done. The others can still withhold its credit."""
    fields = table.candidates("action")
    if not fields and "action" not in table.source.columns:
        for field in table.candidates("status"):  # "Work done"
            if Ideas.of(sample(table, field), table).has(*REPAIRS).mean() > 0.5 and not table.field("action"):
                take_for(table, field, "action")
    if not table.field("action") and "action" not in table.source.columns:
        _ask_about_unnamed_actions(table)
    if len(fields) < 2:
        return
    done = [field for field in fields if not puts_off(field.header, "repair", table.vocabulary)] or fields
    fields = narrowed(table, fields, lambda field: field in done, "it is a recommendation")
    kinds = {field: table.column(field).translate(lambda text: _kind_of(table, text), object) for field in fields}
    best = max(fields, key=lambda field: ((kinds[field] != "").sum(), not holds_yes_or_no(table, field), field.fit))
    for rival in (field for field in fields if field != best):
        if ((kinds[best] != kinds[rival]) & (kinds[best] != "") & (kinds[rival] != "")).any():
            raise _rivals.ask_which(table, best, rival)
    table.fields[best.index] = replace(best, fit=fields[0].fit + 1)


def _ask_about_unnamed_actions(table: Table) -> None:
    """Credit for a repair needs more than a guess at what a column is."""
    for field in unknown_fields(table) + table.candidates("comment") + table.candidates("kind"):
        cells = sample(table, field)
        share = Ideas.of(cells, table).has(*REPAIRS).mean() if len(cells) else 0.0
        problem = f"{field.label} names repairs, but its header does not say that they were made"
        if not share or puts_off(field.header, "repair", table.vocabulary):
            continue
        if field.meaning is None and share > 0.5 and "other" not in field.ideas:
            choices = [table._name_of(field), "none"]
            raise table._ask(
                problem, ("columns", "action", "name"), "columns.action to it, or to none", choices, [field]
            )
        notes.warn(
            f"{table.sheet.place}: {problem}, so they earn no credit. If they were, set {table.key}.columns.action."
        )


def _kind_of(table: Table, text: str) -> str:
    """Empty if it names no particular kind of repair."""
    repair = read_statement(text, table.vocabulary, is_action=True).repair
    return "" if repair in (None, "repair") else str(repair)


def pass_over_the_tools_sizes(table: Table) -> None:
    """By their headers. A column for the field's size counts even while it is empty."""
    _size_rivals.settle_depths(table)
    _size_rivals.pass_over_coarse_sizes(table)
    for meaning in _SIZES:
        has_the_fields = any(
            f.meaning == meaning and "field" in f.ideas and "tool" not in f.ideas for f in table.fields
        )
        for field in (each for each in table.candidates(meaning) if not each.is_named):
            is_plain = "field" not in field.ideas and not field.unknown
            if "tool" in field.ideas or (has_the_fields and is_plain):
                pass_over(table, field, "it is the tool's call, not a field measurement")


def settle_by_listing(table: Table, nearest: pd.DataFrame, wall_mm: np.ndarray) -> None:
    """`nearest` is each dig's anomaly in the listing, and `wall_mm` the listing's wall there."""
    _find_remaining_wall(table, wall_mm)
    depths = table.candidates("depth") + table.candidates("remaining_wall")
    by_meaning = {
        "depth": (depths, nearest["depth_pct"]),
        "length": (table.candidates("length"), nearest["length_mm"]),
        "width": (table.candidates("width"), nearest["width_mm"]),
    }
    for meaning, (fields, listed) in by_meaning.items():
        copies = [f for f in fields if not f.is_named and _is_a_copy(table, f, listed.to_numpy(float), wall_mm)]
        if len(copies) < len(fields):
            for field in copies:
                pass_over(table, field, "it repeats the tool's call")
        elif copies and meaning == "depth" and listed.count() >= _ENOUGH_TO_BE_A_COPY:
            _doubt_the_depths(table, copies[0])


def _doubt_the_depths(table: Table, copy: Field) -> None:
    problem = f"{copy.label} equals the tool's depth on every row, so it seems to be no field measurement"
    others = [field for field in table._unread_numbers() if field.index not in table.passed_over]
    others = [field for field in others if "other" not in field.ideas and field.ideas & {"field", "depth", "loss"}]
    if others:
        raise table._ask_between(problem, "depth", [*others, copy])
    notes.warn(
        f"{table.sheet.place}: {problem}. If so, the tool is calibrated against itself, and looks better than it is."
    )


def _is_a_copy(table: Table, field: Field, listed: np.ndarray, wall_mm: np.ndarray) -> bool:
    values = values_of(table, field)
    shared = np.isfinite(values + listed)
    unit = unit_of(table, field)
    scales: dict[str, np.ndarray | float] = {"mm": 1.0, "in": MM_PER["in"], "cm": MM_PER["cm"]}
    if field.meaning == "remaining_wall" or not shared.any():
        return False
    if field.meaning == "depth":
        scales = {"%": 1.0, "fraction": 100.0} | {each: 100 * MM_PER[each] / wall_mm for each in ("mm", "in", "mils")}
    trials = [scales[unit]] if unit in scales else scales.values()
    step = min(rounding_step(values), 1.0)
    return any((np.abs(values * scale - listed) <= 0.51 * step * scale + 1e-6)[shared].all() for scale in trials)


def _find_remaining_wall(table: Table, listed_mm: np.ndarray) -> None:
    """A "wall" that is well under the listing's was measured at the pit."""
    for field in table.candidates("wall"):
        share = _size_rivals.wall_mm_of(table, field) / listed_mm
        share = share[np.isfinite(share)]
        if field.is_named or "nominal" in field.ideas or not len(share) or np.median(share) > _CORRODED_WALL:
            continue
        if len(share) > 1 and np.ptp(share) < 0.02:
            notes.warn(f"{table.sheet.place}: {field.label} is {1 - share[0]:.0%} under the listing's wall.")
        elif table.field("depth") or table.field("remaining_wall"):
            pass_over(table, field, "it is the wall that remains at the pit")
        else:
            take_for(table, field, "remaining_wall")
            notes.assume(
                f"{table.sheet.place}: {field.label} is under the listing's wall, so it is the wall that remains."
            )


def require_a_depth(table: Table) -> None:
    if not any(field.meaning in ("depth", "remaining_wall") for field in table.fields):
        raise table.ask_column("depth")
