"""What each dig saves for its money, and the expected cost of each interval between inspections.

Joints fail apart from one another and each dig is paid for by itself, so the cheapest plan digs just those joints
whose expected loss is more than their dig costs. Nothing is discounted.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.reliability.rollup import _of_joints
from pitcast.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Losses:
    joints: pd.DataFrame
    """By joint that can fail or is planned: `dig_cost`, and `due_days` by the plan, which is null if it is not."""
    expected: Floats
    """Joint by year: the expected cost of its failure by then."""

    @classmethod
    def of(cls, reliability: pd.DataFrame, limits: pd.DataFrame, due_days: pd.Series) -> Self:
        """`limits` has the costs by joint. A planned joint that the newest run lacks has the dearest dig."""
        names, cumulative = _of_joints(reliability)
        chances = cumulative[..., :-1]
        costs = limits.assign(cost_large_leak=limits["cost_large_leak"].fillna(limits["cost_leak"]))
        by_mode = costs.loc[names, ["cost_leak", "cost_large_leak", "cost_rupture"]].to_numpy()
        every = names.union(due_days.index).rename("joint")
        expected = pd.DataFrame(np.einsum("jym,jm->jy", chances, by_mode), names).reindex(every, fill_value=0.0)
        dig_cost = limits["cost_dig"].reindex(every).fillna(limits["cost_dig"].max())
        return cls(pd.DataFrame({"dig_cost": dig_cost, "due_days": due_days.reindex(every)}), expected.to_numpy())

    def _is_required(self, years: Floats | float) -> np.ndarray:
        """Joint by interval: whether the plan has it dug before that ends."""
        return self.joints[["due_days"]].to_numpy() < np.floor(np.asarray(years) * DAYS_PER_YEAR)

    def dig_values(self, period: int) -> pd.DataFrame:
        """The joints by the expected cost that a dig today avoids within `period` years, for each unit spent."""
        period = min(period, self.expected.shape[1] - 1)
        table = self.joints[["dig_cost"]].assign(cost_avoided=self.expected[:, period])
        table = table.assign(
            avoided_per_cost=table["cost_avoided"] / table["dig_cost"],
            in_plan=self._is_required(period)[:, 0],
            pays=table["cost_avoided"] > table["dig_cost"],
        )
        table = table.reset_index().sort_values(["avoided_per_cost", "joint"], ascending=[False, True])
        return table.assign(rank=np.arange(len(table)) + 1)[["rank", *table.columns]].reset_index(drop=True)

    def by_interval(self, inspection_cost: float, unlisted_cost: Floats, longest_years: float) -> pd.DataFrame:
        """For each whole number of years: one run, the plan's digs that fall due by then, the others that pay, and the
        failures of the rest. `unlisted_cost` is that of pits in no listing, by year.

        `cost_per_year` leaves out the digs that even a year's interval has, since no interval changes them.
        """
        years = np.arange(1, self.expected.shape[1])
        expected = self.expected[:, 1:]
        dig_cost = self.joints[["dig_cost"]].to_numpy()
        is_dug = self._is_required(years) | (expected > dig_cost)
        table = pd.DataFrame(
            {
                "interval": years,
                "digs": is_dug.sum(axis=0),
                "inspection_cost": float(inspection_cost),
                "dig_cost": (dig_cost * is_dug).sum(axis=0),
                "failure_cost": (expected * ~is_dug).sum(axis=0) + unlisted_cost[1:] - unlisted_cost[0],
            }
        )
        total = table["inspection_cost"] + table["dig_cost"] + table["failure_cost"]
        per_year = (total - table["dig_cost"].iloc[0]) / years
        is_allowed = years <= max(longest_years, 1.0)
        is_cheapest = table.index == per_year[is_allowed].idxmin()
        return table.assign(total_cost=total, cost_per_year=per_year, allowed=is_allowed, cheapest=is_cheapest)
