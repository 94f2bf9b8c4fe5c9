"""Units that a dig sheet does not name, found by laying the sheet over the listings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table
from pitcast.surveys import Survey
from pitcast.units import MM_PER

_NEAR_M = 0.5
_ALIKE = {"depth": 1.7, "length": 4.0, "width": 4.0}
"""Field and reported sizes agree within this factor in the median. No two units are so close."""


def nearest_anomalies(runs: np.ndarray, distance_m: Floats, surveys: list[Survey]) -> pd.DataFrame:
    """For each dig, the nearest anomaly of its run, and the `gap_m` to it."""
    digs = pd.DataFrame({"run": pd.array(runs, dtype="str"), "at_m": distance_m}).dropna().sort_values("at_m")
    listed = pd.concat(survey.anomalies.assign(run=survey.name) for survey in surveys).sort_values("distance_m")
    found = pd.merge_asof(digs, listed, left_on="at_m", right_on="distance_m", by="run", direction="nearest")
    return (
        found.assign(gap_m=(found["at_m"] - found["distance_m"]).abs()).set_axis(digs.index).reindex(range(len(runs)))
    )


def settle_distance_unit(table: Table, runs: np.ndarray, surveys: list[Survey]) -> None:
    if (field := _unnamed(table, "distance")) is None:
        return
    values = table.numbers(field)[0]
    gaps = {
        unit: nearest_anomalies(runs, values * MM_PER[unit] / 1000, surveys)["gap_m"].median()
        for unit in ("m", "ft", "km", "mi")
    }
    reach_m = max(4 * min(gaps.values()), 0.05)
    _settle(table, field, [unit for unit, gap in gaps.items() if gap <= reach_m] if reach_m < 4 * _NEAR_M else [])


def _if_near(nearest: pd.DataFrame) -> pd.DataFrame:
    return nearest.where(nearest["gap_m"] < _NEAR_M)


def settle_size_units(table: Table, nearest: pd.DataFrame) -> None:
    nearest = _if_near(nearest)
    for meaning, alike in _ALIKE.items():
        if (field := _unnamed(table, meaning)) is None:
            continue
        listed, scales = (
            nearest["depth_pct" if meaning == "depth" else f"{meaning}_mm"],
            {"mm": 1.0, "in": MM_PER["in"]},
        )
        if meaning == "depth":
            scales = {"%": 1.0, "fraction": 100.0} | {
                u: 100 * MM_PER[u] / nearest["wall_mm"] for u in ("mm", "in", "mils")
            }
        ratios = {unit: (table.numbers(field)[0] * scale / listed).dropna() for unit, scale in scales.items()}
        _settle(
            table, field, [unit for unit, ratio in ratios.items() if len(ratio) and 1 / alike < ratio.median() < alike]
        )


def _unnamed(table: Table, meaning: str) -> Field | None:
    field = table.field(meaning)
    return field if field and not field.odd_unit and table.numbers(field)[1] is None else None


def _settle(table: Table, field: Field, fitting: list[str]) -> None:
    if len(fitting) == 1:
        table.fields[field.index] = replace(field, unit=fitting[0])
        notes.assume(
            f"{table.sheet.place}: {field.label} names no unit; only in {fitting[0]} does it fit the listings."
        )
