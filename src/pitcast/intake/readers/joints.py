"""What a record inherits from its joint, and its distance where only the joint and an offset are given."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats, interval_of
from pitcast.errors import InputError
from pitcast.intake.columns.table import Table

_MANY_JOINTS = 20


def opens_joint(records: pd.DataFrame) -> Flags:
    """Welds, and the fittings (a flange, a trap) at which a vendor starts a joint without listing a weld."""
    is_weld = (records["kind"] == "weld").to_numpy()
    has_length = records["joint_length_m"].notna().to_numpy()
    on_every_row = (has_length & ~is_weld).sum() > 0.2 * (~is_weld).sum()
    return is_weld if on_every_row or not is_weld.any() else is_weld | has_length


def carry_down(records: pd.DataFrame, values: Floats) -> Floats:
    """Fill the gaps in `values` from the weld that opens each record's joint, or from an earlier one."""
    if not np.isnan(values).any() or np.isnan(values).all():
        return values
    distance_m = records["distance_m"].to_numpy()
    giving = opens_joint(records) & np.isfinite(values)
    if not giving.any():
        # With no weld rows, a value on a joint's first record holds for its others.
        numbers = records["joint_number"]
        return pd.Series(values).fillna(pd.Series(values).groupby(numbers.to_numpy()).transform("first")).to_numpy()
    order = np.argsort(distance_m[giving], kind="stable")
    inherited = values[giving][order][interval_of(distance_m[giving][order], distance_m)]
    return np.where(np.isnan(values), inherited, values)


def place_by_joint(records: pd.DataFrame, place: str) -> Floats:
    """Distances, with the missing ones worked out from the joint's start and the offset."""
    distance_m = records["distance_m"]
    if distance_m.notna().all():
        return distance_m.to_numpy()
    is_weld, numbers = records["kind"] == "weld", records["joint_number"].ffill()
    offset_m = records["offset_m"].mask(is_weld, 0.0)
    if distance_m.notna().any():
        starts = (distance_m - offset_m)[is_weld | (not is_weld.any())].groupby(numbers).first()
    else:
        lengths = records["joint_length_m"][is_weld | (not is_weld.any())].groupby(numbers, sort=False).first()
        if pd.to_numeric(lengths.index, errors="coerce").notna().all():
            lengths = lengths.sort_index(key=pd.to_numeric)
        starts = lengths.cumsum(skipna=False).shift(fill_value=0.0)
        notes.warn(f"{place}: has no odometer, so distances are summed from the lengths of the joints that it lists.")
    placed = distance_m.fillna(numbers.map(starts).astype(float) + offset_m)
    if placed.isna().any():
        sheet = records["sheet"][placed.isna()].iloc[0] if "sheet" in records else None
        place = place if pd.isna(sheet) else f'{place.partition(", sheet ")[0]}, sheet "{sheet}"'
        raise InputError(
            f"{place}, {notes.rows_named(records['row'][placed.isna()])}: no distance, and none follows from a known "
            "joint and an offset. Fill in the distance, or delete the row."
        )
    return placed.to_numpy()


def _require_consistent_welds(records: pd.DataFrame, table: Table) -> None:
    """A long listing's welds and its joint numbers must be about as many."""
    is_weld = records["kind"] == "weld"
    welds = int(is_weld.sum())
    labels, distinct = pd.factorize(records["joint_number"])
    numbers = len(distinct)
    of_welds = labels[is_weld.to_numpy() & (labels >= 0)]
    joint = table.field("joint")
    if joint is None or joint.is_named or not welds or max(welds, numbers) < _MANY_JOINTS:
        return
    if numbers > 2 * welds:
        name = str(records["feature"][is_weld].mode()[0])
        problem = f"{joint.label} has {numbers:,} joint numbers, but only {welds:,} rows are girth welds"
        answer = (
            f'kinds to say which names are welds; with "{name}" as other, joints follow from their numbers alone. Or '
            "set columns.joint to none"
        )
        raise table._ask(problem, ("kinds", name), answer, ["other"], [joint])
    if 2 * np.count_nonzero(np.bincount(of_welds)) < len(of_welds):
        problem = f"{welds:,} rows are girth welds, but {joint.label} has only {numbers:,} joint numbers"
        answer = "columns.joint to the column that numbers the joints, or to none; or say in `kinds` which are no welds"
        raise table._ask(problem, ("columns", "joint", "name"), answer, ["none", table._name_of(joint)], [joint])
