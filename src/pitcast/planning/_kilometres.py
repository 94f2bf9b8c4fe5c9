"""The fewest digs that keep each kilometre under its targets, each as late as it can be.

A joint's load is its yearly chance of failure over its own target per km-year, so it is in km. A kilometre is under its
target while its loads add up to no more than its length, whatever the people beside each joint.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from pitcast import notes
from pitcast.arrays import Flags, Floats, Ints
from pitcast.planning.targets import _WORDS, _yearly_rates
from pitcast.reliability.rollup import _of_joints

_TARGETS = [f"km_{mode}" for mode in _WORDS]
_LEAST_STUB_M = 500.0
"""Less than this at either end of the line goes with its neighbour."""
_MARGIN = 1 - 1e-5
"""The solver may pass a limit by a millionth."""
_SHARE_OF_A_DIG = 1e-3
"""What it counts to bring a planned dig forward: so little that all of a kilometre's are less than one more dig."""
_MOST_NODES = 20_000
"""Of the solver's search. A count and not a time, so that results do not depend on the machine."""


@dataclass(frozen=True)
class Kilometres:
    limits: pd.DataFrame
    """By joint, with `start_m`, `length_m` and the targets."""
    loads: Floats
    """Joint by year by mode, from year 1."""

    @classmethod
    def of(cls, reliability: pd.DataFrame, limits: pd.DataFrame, period: int) -> Self:
        joints, cumulative = _of_joints(reliability)
        rates = _yearly_rates(cumulative[:, : period + 1])
        loads = np.zeros((len(limits), *rates.shape[1:]))
        loads[limits.index.get_indexer(joints)] = np.nan_to_num(
            rates / limits.loc[joints, _TARGETS].to_numpy()[:, None]
        )
        return cls(limits, loads)

    @cached_property
    def number(self) -> pd.Series:
        """By joint: the whole kilometres on the odometer before its middle."""
        middle_m = self.limits["start_m"] + self.limits["length_m"] / 2
        first_m = middle_m.min() + _LEAST_STUB_M
        return (middle_m.clip(first_m, max(middle_m.max() - _LEAST_STUB_M, first_m)) // 1000).astype("int64")

    @cached_property
    def _length_km(self) -> pd.Series:
        return self.limits["length_m"].groupby(self.number).sum().clip(lower=1.0) / 1000

    def _left(self, dug_in: pd.Series) -> Floats:
        """The loads that the plan leaves. `dug_in` is the last year in which each of its joints can fail."""
        years = np.arange(self.loads.shape[1]) + 1
        return self.loads * (years <= dug_in.reindex(self.limits.index).fillna(np.inf).to_numpy()[:, None])[..., None]

    def _worst(self, loads: Floats) -> pd.DataFrame:
        """By kilometre and mode: the worst year's rate over the target."""
        each = [pd.DataFrame(loads[..., place]).groupby(self.number.to_numpy()).sum() for place in range(len(_WORDS))]
        worst = pd.DataFrame({mode: sums.max(axis=1) for mode, sums in zip(_WORDS, each, strict=True)})
        return worst.div(self._length_km, axis=0)

    def further_digs(self, dug_in: pd.Series) -> pd.DataFrame:
        """By `joint`: the `year` that it must be dug before, and the `reason`."""
        left = self._left(dug_in)
        worst = self._worst(left).max(axis=1)
        is_planned = self.limits.index.isin(dug_in.index)
        places = self.number.reset_index(drop=True).groupby(self.number.to_numpy()).indices
        found = [pd.DataFrame({"year": [], "reason": pd.array([], dtype="str")}, self.limits.index[:0])]
        for number in worst.index[worst > 1]:
            own = places[number]
            shares = left[own] / self._length_km[number]
            years = _latest_years(shares, _fewest(shares, is_planned[own], number))
            found.append(self._reasons(own[years > 0], years[years > 0], shares.sum(axis=0)))
        return pd.concat(found)

    def _reasons(self, joints: Ints, years: Ints, excess: Floats) -> pd.DataFrame:
        """`excess` is the kilometre's rate over its target, by year and mode, without these digs."""
        mode = excess[years - 1].argmax(axis=1)
        targets = self.limits[_TARGETS].to_numpy()[joints, mode]
        words = list(_WORDS.values())
        is_annex = self.limits[[f"{name}_is_recalled" for name in _TARGETS]].to_numpy()[joints, mode]
        reasons = [
            f"Its kilometre's chance of {words[place]} in year {year} would be {excess[year - 1, place]:.3g} times the "
            f"target per km{f' of {target:.2g}' * bool(np.isfinite(target))}{' (unverified)' * bool(annex)}"
            for place, year, target, annex in zip(mode, years, targets, is_annex, strict=True)
        ]
        return pd.DataFrame({"year": years * 1.0, "reason": pd.array(reasons, dtype="str")}, self.limits.index[joints])

    def table(self, dug_in: pd.Series) -> pd.DataFrame:
        """A row for each kilometre that has a target."""
        by_number = self.limits.assign(digs=self.limits.index.isin(dug_in.index)).groupby(self.number)
        table = by_number.agg(
            start_m=("start_m", "min"),
            length_m=("length_m", "sum"),
            **{name: (name, "min") for name in _TARGETS},
            digs=("digs", "sum"),
        )
        table = table.join(self._worst(self.loads).add_suffix("_without"))
        table = table.join(self._worst(self._left(dug_in)).add_suffix("_with"))
        return table.dropna(subset=_TARGETS, how="all").reset_index(drop=True)

    def targets_while_waiting(self, waiting: pd.Series, dug_in: pd.Series, year: int) -> pd.DataFrame:
        """By joint: `small_leak` and `burst`, tightened so that all that are `waiting` could wait until that year and
        still keep their kilometre under its target. They share equally what the others leave."""
        is_waiting = self.limits.index.isin(waiting)
        others = self._left(dug_in)[:, :year] * ~is_waiting[:, None, None]
        spare_km = (1 - self._worst(others)).clip(lower=0).mul(self._length_km, axis=0)
        sharing = pd.Series(is_waiting, self.limits.index).groupby(self.number).transform("sum").clip(lower=1)
        shares = spare_km.loc[self.number].to_numpy() / sharing.to_numpy()[:, None] * self.limits[_TARGETS].to_numpy()
        own = self.limits[list(_WORDS)]
        return own.where(~is_waiting[:, None].repeat(len(_WORDS), axis=1), np.fmin(own, shares.clip(min=1e-300)))


def _fewest(shares: Floats, is_planned: Flags, number: int) -> Flags:
    """The fewest joints without which each year's and mode's `shares` add up to 1 at most: a covering problem."""
    each = shares.reshape(len(shares), -1).clip(max=2.0).T  # any joint over 1 must go, however far over it is
    needed = LinearConstraint(each, lb=each.sum(axis=1) - _MARGIN)
    # Of sets that are equally few, the one that removes the most.
    cost = np.where(is_planned, _SHARE_OF_A_DIG, 1.0) * (1 - _SHARE_OF_A_DIG * each.max(axis=0) / 2)
    options = {"node_limit": _MOST_NODES, "mip_rel_gap": 0.0}
    found = milp(cost, constraints=needed, integrality=np.ones(len(cost)), bounds=Bounds(0, 1), options=options)
    if not found.success:
        notes.warn(f"Kilometre {number}: its digs bring it under its target, but fewer might.")
    return np.ones(len(cost), dtype=bool) if found.x is None else found.x > 0.5


def _latest_years(shares: Floats, is_chosen: Flags) -> Ints:
    """The year that each chosen joint must be dug before, or 0. In each year the worst go, until the rest may stay."""
    years = np.zeros(len(shares), dtype=int)
    for year, mode in np.ndindex(shares.shape[1:]):
        left = shares[:, year, mode] * (years == 0)
        worst_first = np.argsort(-left * is_chosen, kind="stable")
        before = left.sum() - left[worst_first].cumsum() + left[worst_first]
        years[worst_first[(before > 1) & (left * is_chosen)[worst_first].astype(bool)]] = year + 1
    return years
