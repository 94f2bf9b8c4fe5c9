"""Where each record is: its distance along the line, its joint, and its offset from that joint's upstream weld."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.intake.columns._evidence import (
    holds_numbers,
    is_steady_within,
    pass_over,
    rounding_step,
    take_for,
    unit_of,
    unknown_fields,
    values_of,
)
from pitcast.intake.columns.header import Field, find_unit
from pitcast.intake.columns.measures import PLAUSIBLE, agreed, measure, settle_unit
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_ALONG = ("m", "ft", "km", "mi", "mm")
_LONGEST_JOINT_M = 40.0
_SAME_WELD_MM = 30.0
"""Distances and offsets are rounded, often to a tenth of a foot."""


def sort_out_places(table: Table) -> None:
    """Some headers have two readings, and the values tell which: 'U/S weld distance', 'Position', 'Upstream weld'."""
    for field in table.fields:
        if field.is_named or not table.column(field).filled.any():
            continue
        if field.meaning in ("distance", "end_distance") and not field.ideas & {"distance", "odometer", "station"}:
            if np.isnan(table.parsed_sample(field)).mean() > 0.5:
                is_time = ":" in table.column(field).cell(int(table.column(field).filled.argmax()))
                table.reassign(field, None if "position" not in field.ideas else "clock" if is_time else "surface")
            elif field.unit is None and "position" in field.ideas and len(table.candidates("distance")) > 1:
                table.reassign(field, None)
        elif field.meaning == "joint" and "weld" in field.ideas and "number" not in field.ideas:
            units = [unit for unit in table.vocabulary.units.read(field.header).ideas if unit in MM_PER]
            if units:
                table.fields[field.index] = Field(
                    field.index, field.header, "offset", units[-1], field.fit - 2, field.ideas
                )
    for field in table.candidates("offset"):
        values, unit = table.numbers(field, needed=False)
        reach_m = np.abs(values) * MM_PER[unit or "ft"] / 1000
        is_far = (reach_m > _LONGEST_JOINT_M).sum() > 0.5 * (reach_m > 0).sum()
        if is_far and not field.is_named and "relative" not in field.ideas:
            table.reassign(field, "weld_distance")


def read_joint_numbers(table: Table) -> pd.api.extensions.ExtensionArray:
    """As text, with 10, 10.0 and 10,00 all written 10."""
    numbers = pd.Series(table.text(table.field("joint")).strings())
    codes, texts = pd.factorize(numbers)
    plain = pd.Series(texts).str.replace(r"^(\d+)[.,]0{1,2}$", r"\1", regex=True)
    plain = plain.str.replace(r"^(\d+),(\d\d?)$", r"\1.\2", regex=True)
    return plain.mask(plain.str.lower().isin(["", *table.vocabulary.blanks])).array.take(codes)


def read_positions(table: Table, is_weld: Flags, odometer_unit: str | None = None) -> tuple[pd.DataFrame, str | None]:
    """Those of the position columns that the table has, in metres; and the unit of its odometer."""
    unit = odometer_unit or _odometer_unit(table, is_weld)
    joint_length_m = measure(table, "joint_length", is_weld | ~is_weld.any(), unit) / 1000
    if field := table.field("joint_length"):
        table.refuse(joint_length_m < 0, field, "is negative")
    along = {
        meaning: agreed(table, meaning, lambda field: _metres(table, field, unit, joint_length_m))
        for meaning in ("distance", "weld_distance", "offset", "downstream_offset")
    }
    sign = _offset_sign(table, along["offset"])
    offset_m = _filled(sign * along["offset"], joint_length_m - np.abs(along["downstream_offset"]))
    from_weld = along["weld_distance"] + np.where(is_weld | (table.field("offset") is None), 0.0, offset_m)
    columns = {"distance_m": _filled(along["distance"], from_weld), "offset_m": offset_m}
    return pd.DataFrame({**columns, "joint_length_m": joint_length_m}).round(6), unit


def _offset_sign(table: Table, offset_m: Floats) -> float:
    """Some vendors measure back to the upstream weld, and so write the offset as negative."""
    if table.source.negative_offsets == "upstream" or (offset_m < 0).sum() <= (offset_m > 0).sum():
        return 1.0
    if table.field("distance") is None and table.source.negative_offsets is None:
        notes.assume(
            f"{table.sheet.place}: offsets are negative, and are taken to be measured back to the upstream weld. If "
            f"they lie upstream of the weld that is named, set {table.key}.negative_offsets to upstream."
        )
    return -1.0


def _find_offset(table: Table, numbers: np.ndarray) -> None:
    """Where no header names it, the offset is the column that puts all rows of a joint at the same weld."""
    odometer = table.field("distance")
    if odometer is None or (numbers < 0).all():
        return
    place = values_of(table, odometer)
    unit = unit_of(table, odometer)
    joints = np.where(numbers >= 0, numbers, np.nan)
    slack = max(_SAME_WELD_MM / MM_PER[unit or "ft"], 2 * rounding_step(place))
    if is_steady_within(place, joints, slack):
        return
    for field in (each for each in table.candidates("offset") if each.unknown and not each.is_named):
        scale = MM_PER[field.unit] / MM_PER[unit] if field.unit and unit else 1.0
        starts = place - np.abs(values_of(table, field)) * scale
        if pd.Series(joints).dropna().duplicated().any() and not is_steady_within(starts, joints, 10 * slack):
            pass_over(table, field, "it does not lead to one upstream weld")
            notes.warn(f"{table.sheet.place}: {field.label} is not used, since it is not from the upstream weld.")
    if table.field("offset") or table.field("downstream_offset"):
        return
    for field in (each for each in unknown_fields(table) if holds_numbers(table, each)):
        own = find_unit(field.header, "offset", table.vocabulary)[0]
        for trial in [own] if own or not unit else [unit, "mm", "m", "ft", "in"]:
            offset = np.abs(values_of(table, field)) * (MM_PER[trial] / MM_PER[unit] if trial and unit else 1.0)
            is_short = np.nanmax(offset) * MM_PER[unit or "ft"] <= 1000 * _LONGEST_JOINT_M
            if is_short and is_steady_within(place - offset, joints, slack):
                taken = take_for(table, field, "offset")
                table.fields[field.index] = replace(taken, unit=trial)
                notes.assume(f"{table.sheet.place}: {field.label} is taken for the offset, to judge by its values.")
                return


def read_end_m(table: Table, unit: str | None) -> Floats:
    return agreed(table, "end_distance", lambda field: _metres(table, field, unit, np.empty(0)))


def _read_end_offset_m(table: Table) -> Floats:
    """It has the start's unit unless it names its own, and the start's sign."""
    start = table.field("offset")
    end_m = agreed(table, "end_offset", lambda field: _metres(table, field, start.unit if start else None, np.empty(0)))
    return np.abs(end_m) if table.source.negative_offsets == "downstream" else end_m


def _read_downstream_offset_m(table: Table, unit: str | None) -> Floats:
    return np.abs(agreed(table, "downstream_offset", lambda field: _metres(table, field, unit, np.empty(0))))


def _filled(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


def _metres(table: Table, field: Field, odometer_unit: str | None, joint_length_m: Floats) -> Floats:
    values, stated = table.numbers(field, needed=field.meaning == "distance")
    fitting = [odometer_unit] if odometer_unit else []
    if stated is None and field.meaning != "distance" and not np.isfinite(values).any():
        return values
    if field.meaning in ("offset", "downstream_offset") and np.isfinite(joint_length_m).any():
        reach = np.quantile(np.abs(values[np.isfinite(values)]), 0.95) if np.isfinite(values).sum() >= 20 else np.nan
        longest = np.nanmax(joint_length_m)
        filling = [unit for unit in ("m", "ft", "mm", "in") if 0.45 < reach * MM_PER[unit] / 1000 / longest < 1.05]
        fitting = filling or fitting
    return values * MM_PER[settle_unit(table, field, stated, fitting, _ALONG)] / 1000


def _odometer_unit(table: Table, is_weld: Flags) -> str | None:
    """The stated unit, checked against the spacing of the welds; or the only one that makes them a joint apart."""
    field = table.field("distance") or table.field("weld_distance")
    if field is None:
        return None
    values, stated = table.numbers(field)
    spacing = np.diff(np.unique(values[is_weld & np.isfinite(values)]))
    if len(spacing) < 3:
        return stated
    typical, usual = float(np.median(spacing)), PLAUSIBLE["joint_length"]
    fitting = [unit for unit in _ALONG if usual.low <= typical * MM_PER[unit] <= usual.high]
    lengths = table.field("joint_length")
    if lengths and lengths.unit and np.isfinite(listed := table.numbers(lengths, False)[0][is_weld]).sum() >= 3:
        joint_mm = np.nanmedian(listed) * MM_PER[lengths.unit]
        fitting = [unit for unit in _ALONG if 0.85 < typical * MM_PER[unit] / max(joint_mm, 1.0) < 1.15]
        if stated and stated not in fitting and field.fit < 100 and (fitting or len(spacing) >= 20):
            problem = (
                f"welds lie {typical:g} {stated} apart in {field.label}, but {lengths.label} says "
                f"{np.nanmedian(listed):g} {lengths.unit}"
            )
            raise table.ask(
                problem,
                "columns.distance.unit",
                "or columns.joint_length.unit, whichever is mislabelled",
                fitting or [stated],
                [field, lengths],
            )
    elif stated and stated not in fitting and len(spacing) >= 20:
        problem = f"the welds in {field.label} typically lie {typical:g} {stated} apart, which is no joint's length"
        if fitting and field.fit < 100:
            raise table.ask(
                problem, "columns.distance.unit", f"to its true unit ({' or '.join(fitting)}?)", fitting, [field]
            )
        notes.warn(f"{table.sheet.place}: {problem}.")
    return settle_unit(table, field, stated, fitting, _ALONG)
