"""What a person can recognise of a file at a glance, and so tell that it was misread."""

import numpy as np
import pandas as pd

from pitcast.intake.columns.table import Table
from pitcast.intake.files.cells import column_letter
from pitcast.intake.readers.listing import Reading
from pitcast.surveys import CORROSION
from pitcast.units import MM_PER

_SHOWN_ROWS = 5
_SHOWN_MEANINGS = ("distance", "kind", "location", "depth", "remaining_wall", "thickness", "length", "wall")


def at_a_glance(reading: Reading) -> list[str]:
    records = reading.records
    table = reading.tables[0]
    if "kind" in records:
        own = records.head(len(table))
        return [*_the_pipe(records), *_deepest(own[own["kind"].isin(CORROSION)], table)]
    if "thickness_mm" in records:
        days = records["date"].dt.date
        summary = (
            f"{len(records):,} readings of {records['location'].nunique():,} locations, {days.min()} to {days.max()}"
        )
        thinnest = records.nsmallest(_SHOWN_ROWS, "thickness_mm")
        read_as = [
            f"{_both(each.thickness_mm, 'mm', 'in')} on {each.date:%Y-%m-%d}, minimum {each.minimum_mm:.3g} mm"
            for each in thinnest.itertuples()
        ]
        if len(reading.tables) > 1:
            return [f"  {summary}"]
        return [f"  {summary}", "  Thinnest:", *_beside_their_cells(thinnest["row"], read_as, table)]
    return _deepest(records, table) if {"depth_pct", "distance_m", "length_mm"} <= set(records) else []


def _both(value_mm: float, metric: str, customary: str) -> str:
    return f"{value_mm / MM_PER[metric]:,.4g} {metric} ({value_mm / MM_PER[customary]:,.4g} {customary})"


def _the_pipe(records: pd.DataFrame) -> list[str]:
    welds_m = np.sort(records["distance_m"][records["kind"] == "weld"].to_numpy())
    joint_m = np.median(np.diff(welds_m)) if len(welds_m) > 1 else records["joint_length_m"].median()
    parts = [f"{_both(1000 * np.ptp(records['distance_m'].to_numpy()), 'km', 'mi')} long"]
    if np.isfinite(joint_m):
        parts.append(f"usual joint {_both(1000 * joint_m, 'm', 'ft')}")
    parts.append(f"usual wall {_both(records['wall_mm'].median(), 'mm', 'in')}")
    return [f"  The line: {', '.join(parts)}"]


def _deepest(records: pd.DataFrame, table: Table) -> list[str]:
    deepest = records.dropna(subset="depth_pct").nlargest(_SHOWN_ROWS, "depth_pct")
    read_as = [
        f"{each.depth_pct:.3g}% of wall{f', {each.length_mm:,.0f} mm long' * bool(np.isfinite(each.length_mm))}, at "
        f"{each.distance_m:,.2f} m"
        for each in deepest.itertuples()
    ]
    return ["  Deepest:", *_beside_their_cells(deepest["row"], read_as, table)] if read_as else []


def _beside_their_cells(rows: pd.Series, read_as: list[str], table: Table) -> list[str]:
    fields = [field for field in table.fields if field.meaning in _SHOWN_MEANINGS and field.index in table.used]
    lines = []
    for row, words in zip(rows, read_as, strict=True):
        place = int(np.searchsorted(table.rows, row))
        cells = {f"{column_letter(field.index)}{row}": table.column(field).cell(place)[:24] for field in fields}
        lines.append(
            f"    row {row}: {words}   from " + ", ".join(f'{name} "{cell}"' for name, cell in cells.items() if cell)
        )
    return lines
