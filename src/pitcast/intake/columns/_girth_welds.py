"""Checks the rows that are named as girth welds, and finds those that are not, by where the joints start."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast.arrays import Flags, Floats, Ints, interval_of
from pitcast.intake.columns._evidence import unit_of, values_of
from pitcast.intake.columns.measures import PLAUSIBLE
from pitcast.intake.columns.positions import read_joint_numbers
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_NEARLY_ALL = 0.8
_SAME_LENGTH = 0.03
"""The share by which a stated joint length may differ from the spacing of its welds."""
_WELDS_TO_JUDGE_BY_SPACING = 10
_MOST_NAMES = 50
_UNITS = ("m", "ft", "mm")


@dataclass(frozen=True)
class Joints:
    """What the rows say of joints, in the file's own units."""

    place: Floats
    place_unit: str | None
    number: Ints
    """A label for each joint number; -1 for none."""
    length: Floats

    @classmethod
    def of(cls, table: Table) -> "Joints":
        nothing = np.full(len(table), np.nan)
        odometer = table.field("distance") or table.field("weld_distance")
        lengths = table.field("joint_length")
        return cls(
            place=values_of(table, odometer) if odometer else nothing,
            place_unit=unit_of(table, odometer) if odometer else None,
            number=pd.factorize(read_joint_numbers(table))[0],
            length=values_of(table, lengths) if lengths else nothing,
        )

    def start_at(self, rows: Flags, known_welds: Flags) -> bool:
        """Whether these rows, with the welds already known, are where the joints start."""
        if not rows.any():
            return False
        if (self.number[rows] >= 0).mean() >= _NEARLY_ALL:
            return self._have_a_number_each(rows, known_welds)
        if np.isfinite(self.length[rows]).mean() >= _NEARLY_ALL:
            is_weld = rows | known_welds
            has_no_spacing = np.isfinite(self.place[is_weld]).sum() < 3
            return has_no_spacing or self._spans_its_length(is_weld).mean() >= _NEARLY_ALL / 2
        return not known_welds.any() and self.are_a_joint_apart(rows, _WELDS_TO_JUDGE_BY_SPACING)

    def _have_a_number_each(self, rows: Flags, known_welds: Flags) -> bool:
        own = self.number[rows & (self.number >= 0)]
        is_new = ~np.isin(own, self.number[known_welds]) & ~pd.Series(own).duplicated().to_numpy()
        opened = np.unique(self.number[(rows | known_welds) & (self.number >= 0)])
        if is_new.mean() < _NEARLY_ALL or len(opened) < _NEARLY_ALL * (self.number.max() + 1):
            return False
        by_joint = pd.Series(self.place).groupby(self.number)
        is_inside = (self.place > by_joint.transform("min")) & (self.place < by_joint.transform("max"))
        return bool(is_inside[rows].mean() <= 1 - _NEARLY_ALL)

    def are_a_joint_apart(self, rows: Flags, least: int) -> bool:
        spacing = np.diff(np.unique(self.place[rows & np.isfinite(self.place)]))
        if len(spacing) + 1 < max(least, 2):
            return False
        usual = PLAUSIBLE["joint_length"]
        typical = np.median(spacing)
        units = [self.place_unit] if self.place_unit else usual.units
        is_regular = np.quantile(spacing, 0.9) < 1.6 * typical  # pups are shorter, but no joint is much longer
        return bool(is_regular and any(usual.low <= typical * MM_PER[unit] <= usual.high for unit in units))

    def _spans_its_length(self, welds: Flags) -> Flags:
        """For each of these but the last, in order: whether the next lies its stated joint length away."""
        rows = np.flatnonzero(welds & np.isfinite(self.place))
        rows = rows[np.argsort(self.place[rows], kind="stable")]
        stated = self.length[rows[:-1]]
        ratio = np.diff(self.place[rows]) / np.where(stated > 0, stated, np.nan)
        conversions = {MM_PER[own] / MM_PER[self.place_unit or other] for own in _UNITS for other in _UNITS}
        return max((np.abs(ratio / each - 1) < _SAME_LENGTH for each in sorted(conversions)), key=np.sum)

    def false_welds(self, is_weld: Flags, name: Ints) -> Flags:
        """Welds of a lesser name, such as an attachment's, that lie inside the joints of the usual one."""
        false = np.zeros(len(is_weld), dtype=bool)
        names = pd.Series(name[is_weld]).value_counts().index[:_MOST_NAMES]
        if len(names) < 2:
            return false
        is_usual = is_weld & (name == names[0])
        starts = np.sort(self.place[is_usual & np.isfinite(self.place)])
        has_a_known_number = (self.number >= 0) & np.isin(self.number, self.number[is_usual])
        is_in_a_whole_joint = false.copy()
        if len(starts) > 1:
            is_whole = np.append(self._spans_its_length(is_usual), False)
            is_in_a_whole_joint = is_whole[interval_of(starts, self.place)] & (self.place > starts[0])
        for other in names[1:]:
            rows = is_weld & (name == other)
            opens_its_own = (self.length > 0) & ~has_a_known_number
            if ((has_a_known_number | is_in_a_whole_joint) & ~opens_its_own)[rows].mean() > 0.5:
                false |= rows
        return false
