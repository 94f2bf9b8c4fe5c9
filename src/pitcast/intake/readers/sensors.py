"""An online sensor's dated readings of depth or of thickness."""

from pathlib import Path

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns import depths, sheets
from pitcast.intake.columns._evidence import narrowed, unknown_fields, values_of
from pitcast.intake.columns._rivals import require_agreement
from pitcast.intake.columns._size_rivals import settle_depths
from pitcast.intake.columns.dates import _settle_date, read_dates
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.intake.columns.vocabulary import Vocabulary, load_vocabulary
from pitcast.intake.files.book import Book
from pitcast.intake.readers._one_run import require_one_part
from pitcast.intake.readers.listing import Reading
from pitcast.study.sources import Sensor
from pitcast.surveys import Survey

_BEYOND = 0.1
"""How far past either end of the newest run a sensor may be, as a share of its length."""


def read_sensor(
    sensor: Sensor,
    surveys: list[Survey],
    folder: Path = Path(),
    *,
    key: str = "sensor",
    vocabulary: Vocabulary | None = None,
) -> Reading:
    """One record for each reading: `row`, `date` and `depth_pct`, of the wall that the newest run gives there."""
    words, book = (
        (vocabulary or load_vocabulary()).for_readings("sensor"),
        Book(folder / sensor.file, sensor.file, sensor.encoding),
    )
    name = sheets.choose_sheet(lambda found: "date" in found, book, sensor, key, words)
    table = sheets.open_table(book, name, sensor, key, words)
    extent_m = surveys[-1].listing["distance_m"]
    if abs(sensor.distance_m - np.clip(sensor.distance_m, extent_m.min(), extent_m.max())) > _BEYOND * np.ptp(extent_m):
        raise InputError(f"{key}.distance: {sensor.distance_m.text} is not on the newest run. Check it, and its unit.")
    _settle_date(table, table.candidates("date"))
    settle_depths(table)
    for meaning in ("depth", "remaining_wall"):
        units = ("%", "mm", "in", "mils")
        fields = narrowed(
            table, table.candidates(meaning), lambda each: each.unit != "%", "another gives it as a length"
        )
        require_agreement(table, fields, np.ones(len(table), dtype=bool), units)
    if (field := table.field("date")) is None or not depths.depth_fields(table):
        raise table.ask_column("depth" if field else "date")
    is_blank = np.isnan(table.numbers(depths.depth_fields(table)[0])[0])
    if is_blank.all():
        raise table.ask_column("depth")
    if is_blank.any():
        notes.assume(f"{table.at(is_blank)}: no reading.")
        table.set_aside(is_blank, "no reading")
    _require_one_probe(table, field)
    days, wall_mm = read_dates(table, field), surveys[-1].wall_at(np.full(len(table), float(sensor.distance_m)))
    table.refuse(np.isnat(days), field, "is empty", "Fill in the day of the reading.")
    records = pd.DataFrame(
        {"row": table.rows, "date": days.astype("M8[s]"), "depth_pct": depths.read_noisy_depth_pct(table, wall_mm)}
    )
    if (repeats := records["date"].duplicated().to_numpy()).any():
        notes.assume(f"{table.at(repeats)}: the same day as an earlier row. A day's readings are averaged.")
    return Reading(records, [table])


def _require_one_probe(table: Table, date: Field) -> None:
    """Another probe shows as a column that tells apart readings of one time, or as a column of like values."""
    require_one_part(table, "probe")
    times = pd.DataFrame({"time": table.column(date).strings()})
    readings = values_of(table, depths.depth_fields(table)[0])
    for field in unknown_fields(table):
        choices = sorted(filter(None, table.column(field).distinct[0]))
        is_told_apart = not times.assign(other=table.column(field).strings()).duplicated().any()
        if times.duplicated().mean() > 0.25 and is_told_apart and 1 < len(choices) <= len(table) / 2:
            problem = f"{field.label} takes {len(choices)} values at the same times, so they seem to be several probes"
            answer = "where to the one to read, or list the column under `ignore`"
            raise table._ask(problem, ("where", table._name_of(field)), answer, choices, [field])
        if 0.6 < pd.Series(values_of(table, field)).median() / (np.median(readings) or np.nan) < 1.6:
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, but its values are like the readings. If it is "
                "another probe, give that an entry of its own, with this column in `columns`."
            )
