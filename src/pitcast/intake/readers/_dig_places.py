"""Where a dig or a repair is, when its sheet counts from a girth weld."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns import positions
from pitcast.intake.columns._evidence import on_trial, unit_of, values_of
from pitcast.intake.columns.table import Table
from pitcast.intake.readers import dig_units
from pitcast.surveys import Survey
from pitcast.units import MM_PER

_SLACK_M = 0.5
"""By which a place may lie outside the joint that is named for it."""
_ON_AN_ANOMALY_M = 0.3


def named_joints(table: Table, runs: np.ndarray, surveys: list[Survey]) -> pd.DataFrame:
    """`start_m` and `length_m` of each row's joint; NaN unless its run lists that number once."""
    known = pd.concat(survey.joints.assign(run=survey.name) for survey in surveys).dropna(subset="number")
    known = known.drop_duplicates(["run", "number"], keep=False)
    rows = pd.DataFrame({"run": pd.array(runs, dtype="str"), "number": positions.read_joint_numbers(table)})
    return rows.merge(known, how="left")[["start_m", "length_m"]]


def find_offsets(table: Table, joints: pd.DataFrame) -> None:
    """A "distance" or a "start" is from the weld if it does not lie in the joint named, and is no longer than it."""
    field = table.field("distance")
    if field is None or field.is_named or table.field("offset") or "odometer" in field.ideas:
        return
    unit = unit_of(table, field)
    values = values_of(table, field)
    is_known = np.isfinite(values) & joints["start_m"].notna().to_numpy()
    is_inside = [_is_inside(values * MM_PER[each] / 1000, joints) for each in ([unit] if unit else ("m", "ft", "km"))]
    is_short = np.abs(values) * MM_PER[unit or "ft"] / 1000 <= joints["length_m"] + _SLACK_M
    is_in_doubt = is_known & (joints["start_m"] > _SLACK_M).to_numpy()
    if is_in_doubt.any() and is_short[is_known].all() and np.any(is_inside, axis=0)[is_in_doubt].mean() < 0.5:
        table.reassign(field, "offset")
        for end in table.candidates("end_distance"):
            table.reassign(end, "end_offset")
        notes.assume(
            f"{table.sheet.place}: {field.label} lies outside the joint named, so it is counted from its weld."
        )


def _is_inside(distance_m: np.ndarray, joints: pd.DataFrame) -> np.ndarray:
    offset_m = distance_m - joints["start_m"]
    return ((offset_m > -_SLACK_M) & (offset_m < joints["length_m"] + _SLACK_M)).to_numpy()


def settle_negative_offsets(table: Table, joints: pd.DataFrame, runs: np.ndarray, surveys: list[Survey]) -> None:
    """A crew writes a place upstream of its reference weld as negative; some vendors write every offset so."""
    field = table.field("offset")
    if field is None or table.source.negative_offsets:
        return
    values = values_of(table, field)
    side = "upstream"
    if (values < 0).any() and not (values > 0).any() and table.field("distance") is None:
        with on_trial(table):
            places, _ = positions.read_positions(table, np.zeros(len(table), dtype=bool))
        gaps_m = {
            name: dig_units.nearest_anomalies(runs, (joints["start_m"] + sign * places["offset_m"]).to_numpy(), surveys)
            for name, sign in (("upstream", -1), ("downstream", 1))
        }
        fitting = [name for name, found in gaps_m.items() if found["gap_m"].median() < _ON_AN_ANOMALY_M]
        if len(fitting) != 1:
            problem = f"{field.label} is negative, and the listing does not show which side of the weld that is"
            raise table.ask(problem, "negative_offsets", "to upstream or downstream", list(gaps_m), [field])
        side = fitting[0]
        notes.assume(f"{table.sheet.place}: negative offsets lie {side} of the weld, where they fit the listing.")
    table.source = table.source.model_copy(update={"negative_offsets": side})


def settle_offset_unit(table: Table, joints: pd.DataFrame, runs: np.ndarray, surveys: list[Survey]) -> None:
    field = table.field("offset")
    if field is None or field.odd_unit or unit_of(table, field) or table.field("distance"):
        return
    values = values_of(table, field)
    fitting = []
    for unit in ("m", "ft", "mm", "in"):
        distance_m = joints["start_m"].to_numpy() + values * MM_PER[unit] / 1000
        if dig_units.nearest_anomalies(runs, distance_m, surveys)["gap_m"].median() < _ON_AN_ANOMALY_M:
            fitting.append(unit)
    if len(fitting) == 1:
        table.fields[field.index] = replace(field, unit=fitting[0])
        notes.assume(
            f"{table.sheet.place}: {field.label} names no unit; only in {fitting[0]} does it fit the listings."
        )


def warn_of_other_joints(table: Table, distance_m: np.ndarray, joints: pd.DataFrame) -> None:
    """A reference weld may be the one at either end of the joint."""
    offset_m = distance_m - joints["start_m"]
    is_astray = (offset_m.abs() > 2 * joints["length_m"].clip(lower=13) + _SLACK_M).to_numpy()
    if is_astray.any():
        notes.warn(
            f"{table.at(is_astray)}: the distance does not lie in the joint that is named. The distance is used."
        )


def require_one_reference(table: Table) -> None:
    """A column such as "Measured from" may say that some offsets are from the downstream weld."""
    for field in table._unread() if table.field("offset") and not table.field("distance") else ():
        ideas = table.column(field).translate(lambda text: frozenset(table.vocabulary.headers.read(text).ideas), object)
        is_downstream = np.array(["downstream" in each and each <= {"downstream", "weld", "from"} for each in ideas])
        if field.index not in table.passed_over and is_downstream.any():
            raise InputError(
                f"{table.at(is_downstream)}: by {field.label} the offset is from the downstream weld. Put such offsets "
                'in a column of their own, headed "Distance to downstream weld".'
            )
