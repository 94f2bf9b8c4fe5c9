"""Clock positions as degrees clockwise from the top, from h:mm, Excel times, hours, degrees or minutes."""

import re

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.intake.columns.header import UNITS_OF, Field
from pitcast.intake.columns.measures import settle_unit
from pitcast.intake.columns.table import Table
from pitcast.intake.files.cells import Column

_TIME = re.compile(
    r"'?(?:\d[\d/.-]{5,9}[ T])?(\d\d?) ?[:hH] ?([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
    r" ?(?:[ap]\.? ?m\.?|h|hrs?|uhr|o.?clock)?",
    re.IGNORECASE,
)
_DEGREES_PER = {"degrees": 1.0, "hours": 30.0, "minutes": 0.5, "Excel time": 720.0}
_GREATEST = {"degrees": 360.0, "hours": 13.0, "minutes": 780.0}
_LATEST_HHMM = 1259
_ENOUGH = 12
"""With this many values, a scale of which they fill only a corner is ruled out."""


def read_clock_deg(table: Table, needed: Flags) -> Floats:
    table.find_by_values("clock", lambda cells: np.isfinite(cells.translate(_time_in_degrees, float)))
    field = table.field("clock")
    if field is None:
        if needed.any():
            notes.warn(
                f"{table.sheet.place}: no clock position was found, so its records match less surely. If there is one, "
                f"set {table.key}.columns.clock to its header."
            )
        return np.full(len(table), np.nan)
    return _degrees_in(table, field, needed)


def _degrees_in(table: Table, field: Field, needed: Flags) -> Floats:
    column = table.text(field)
    clock_deg = Column(column.text).translate(_time_in_degrees, float)
    if len(np.unique(clock_deg[clock_deg > 0])) >= 3 and np.nanmax(clock_deg) < 13 / 60 * _DEGREES_PER["hours"]:
        notes.assume(f"{table.sheet.place}: {field.label} holds minutes and seconds, so 0:06:25 is read as 6:25.")
        clock_deg *= 60
    rest = np.isnan(clock_deg) & column.filled
    table.used[field.index] = f"{field.meaning}, as h:mm"
    if rest.any():
        values, unit = table.numbers(field, needed & rest)
        rest &= np.isfinite(values)
        if rest.any():
            unit = unit or ("hours" if np.isfinite(clock_deg).sum() > rest.sum() else None)
            clock_deg[rest] = _number_in_degrees(table, field, np.where(rest, values, np.nan), unit)[rest]
    if re.search(r"(counter|anti).?clock|\bccw\b|antihor|gegen.*uhr|против часов", field.header, re.IGNORECASE):
        notes.assume(f"{table.sheet.place}: {field.label} runs counter-clockwise, and is turned round.")
        clock_deg = -clock_deg
    return clock_deg.round(6) % 360


def _time_in_degrees(text: str) -> float:
    found = _TIME.fullmatch(text)
    if not found or int(found[1]) > 24:
        return np.nan
    return 30 * (int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600)


def _number_in_degrees(table: Table, field: Field, values: Floats, stated: str | None) -> Floats:
    given = values[np.isfinite(values)]
    top, is_many = given.max(), len(given) >= _ENOUGH
    if stated in (None, "hours") and 0 < top <= 13 / 24 + 1e-9 and (is_many or stated):
        table.used[field.index] = f"{field.meaning}, as an Excel time"
        return values * _DEGREES_PER["Excel time"]
    if _lacks_its_colon(table, field, given, stated):
        table.refuse((values > _LATEST_HHMM) | (values % 100 >= 60), field, "is not a clock position like 530 for 5:30")
        table.used[field.index] = f"{field.meaning}, as hhmm"
        return 30 * (values // 100) + 0.5 * (values % 100)
    fitting = [unit for unit, greatest in _GREATEST.items() if top <= greatest]
    says_clock = re.search(r"clock|hor|uhr|heure", field.header, re.IGNORECASE)
    if is_many or (says_clock and top <= 13):
        fitting = sorted(fitting, key=_GREATEST.__getitem__)[:1]
    unit = settle_unit(table, field, stated, fitting, UNITS_OF["clock"])
    remedy = f"Correct the cell, or set {table.key}.columns.clock.unit."
    least = -180 if unit == "degrees" else 0
    table.refuse((values > _GREATEST[unit]) | (values < least), field, f"is not a clock position in {unit}", remedy)
    if unit == "hours" and field.fit < 100:
        parts = (given % 1).round(6)
        parts = parts[parts > 0]
        could_be_minutes = parts.size and parts.max() < 0.6 and np.allclose(parts, parts.round(2))
        if could_be_minutes and (np.unique(parts).size >= _ENOUGH or re.search(r"h[:.]m", field.header.lower())):
            notes.assume(f"{table.sheet.place}: {field.label} is read as hours and minutes, so 3.30 is 3:30.")
            table.used[field.index] = f"{field.meaning}, as h.mm"
            return 30 * (values // 1) + 50 * (values % 1)
        if could_be_minutes and not np.isin(parts, (0.25, 0.5)).all():
            problem = f"{field.label} could hold decimal hours or hours and minutes"
            answer = "to hours if they are decimal; else write them as h:mm"
            raise table.ask(problem, f"columns.{field.meaning}.unit", answer, ["hours"], [field])
    return values * _DEGREES_PER[unit]


def _lacks_its_colon(table: Table, field: Field, given: Floats, stated: str | None) -> bool:
    """Whether 530 stands for 5:30. Of degrees or minutes, two in five would end in 60 to 99."""
    if stated not in (None, "hours") or field.fit >= 100:
        return stated == "hhmm"
    could_be = (given % 1 == 0).all() and (given % 100 < 60).all() and given.min() >= 0
    if not could_be or not _GREATEST[stated or "degrees"] < given.max() <= _LATEST_HHMM:
        return False
    if stated is None and given.max() <= _GREATEST["minutes"] and len(np.unique(given)) < _ENOUGH:
        raise table.ask_unit(field, ("hhmm", "minutes"))
    notes.assume(f"{table.sheet.place}: {field.label} is read as hours and minutes, so 530 is 5:30.")
    return True
