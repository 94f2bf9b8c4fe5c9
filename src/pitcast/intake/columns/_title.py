"""What the rows above a header say of all the records: their day, or a thickness."""

import re

import numpy as np

from pitcast import notes
from pitcast.intake.columns.dates import ORDERS, _dated_part, _day_or_period
from pitcast.intake.columns.header import understand
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_OF_ANOTHER_DAY = {"other", "derived", "original", "downstream", "upstream", "earlier", "tool", "minimum"}


def _labelled_cells(table: Table) -> list[tuple[str, str]]:
    """From "Label: value" in one cell, or a label with its value in the next."""
    pairs: list[tuple[str, str]] = []
    for row in table.sheet.top(table.header.first_row - 1):
        cells = [part.strip() for cell in row for part in re.split(r"(?<!\d):|=|\s{3,}", cell) if part.strip()]
        pairs += zip(["", *cells], cells, strict=False)
    return pairs


def day_in_title(table: Table) -> np.datetime64 | None:
    """The one date that is labelled as that of the work."""
    words = table.vocabulary
    orders = [table.source.date_order] if table.source.date_order else ORDERS
    found = set()
    for before, cell in _labelled_cells(table):
        part = _dated_part(cell, words)
        if part and any(_day_or_period(part, order, words, exact=True) for order in orders):
            ideas = set(words.headers.read(cell.partition(part)[0].strip() or before).ideas)
            if ideas & {"date", "run", "field"} and not ideas & _OF_ANOTHER_DAY:
                found.add(part)
    days = {_day_or_period(part, order, words) for part in found for order in orders} - {None}
    if len(found) == 1 and len(days) > 1:
        problem = f'the date "{found.pop()}" above the header could have the day or the month first'
        raise table.ask(problem, "date_order", "to day_first or month_first", ORDERS)
    if len(days) != 1:
        return None
    _require_no_other_title(table)
    day = days.pop()
    notes.assume(f"{table.sheet.place}: the records are dated {day}, as above the header.")
    return np.datetime64(day, "D")


def _require_no_other_title(table: Table) -> None:
    """Reports that are pasted one under another each have a day of their own."""
    if "repeated header" in table.unused:
        last_row = int(table.unused["repeated header"][0]) - table.header.first_row
        problem = "the date above the header may not hold for the tables under the first, and no column gives dates"
        answer = f"to {last_row} to read the first alone, or add a column of dates"
        raise table.ask(problem, "last_row", answer, [str(last_row)])


def thickness_in_title(table: Table, meaning: str) -> float:
    """In mm; NaN unless exactly one is labelled with this meaning and names its unit."""
    found = set()
    for label, cell in _labelled_cells(table):
        field = understand(0, label, table.vocabulary)
        written = re.fullmatch(r"(\d*[.,]?\d+) ?(\D*)", cell)
        unit = written and (table.vocabulary.unit_named(written[2]) or field.unit)
        if written and field.meaning == meaning and unit in ("mm", "in", "mils"):
            found.add(float(written[1].replace(",", ".")) * MM_PER[unit])
    if len(found) != 1:
        return np.nan
    notes.assume(f"{table.sheet.place}: the {meaning} is {min(found):.4g} mm, as above the header.")
    return min(found)
