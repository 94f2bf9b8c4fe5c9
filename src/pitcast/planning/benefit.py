"""What digging buys: the line's risk with and without the plan, the best digs for a budget, and the next inspection.

Risk is the expected number of joints that fail from corrosion. Unlike the chance of at least one, it adds up exactly.
"""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.units import DAYS_PER_YEAR, years_between

LONGEST_INTERVAL = {"gas": 7.0, "liquid": 5.0}
"""In years: 49 CFR 192.939 and 195.452(j), for high-consequence areas. It serves where the rules give none."""
_WORTH_TELLING = 0.01
"""The share of the failures from which a reason says that unlisted pits are among them."""


def joint_chances(reliability: pd.DataFrame) -> pd.DataFrame:
    """Joint by year: the chance of failing from corrosion."""
    rows = np.flatnonzero((reliability["level"] == "joint") & (reliability["mode"] == "any"))
    years = int(reliability["year"].max()) + 1
    chances = reliability["from_corrosion"].to_numpy()[rows].reshape(-1, years)
    return pd.DataFrame(chances, index=reliability["id"].iloc[rows[::years]].astype("str").to_numpy())


def _years_until(days: pd.Series) -> pd.Series:
    """The years that have begun by then. The first few days of one do not count."""
    return np.ceil(days / DAYS_PER_YEAR - 0.01)


def risk_with_plan(plan: pd.DataFrame, reliability: pd.DataFrame, newest: date, today: date) -> pd.DataFrame:
    """By `year`. A joint is dug on its date, or today if that has passed, and fails no more.

    `chance_with` is an upper bound: joints share their pressure and their tools, so they tend to fail together.
    The chances take in a population's unlisted pits, which no dig removes; the failures are those of listed pits.
    """
    chances, line = (
        joint_chances(reliability),
        reliability[(reliability["level"] == "line") & (reliability["mode"] == "any")],
    )
    days = (pd.to_datetime(plan["dig_by"]).clip(lower=pd.Timestamp(today)) - pd.Timestamp(newest)).dt.days
    dug_in = _years_until(days).set_axis(plan["joint"]).reindex(chances.index).fillna(np.inf).to_numpy()
    year = np.minimum(chances.columns.to_numpy(), dug_in[:, None]).astype(int)
    left = np.take_along_axis(chances.to_numpy(), year, axis=1) * (dug_in > 0)[:, None]
    columns = {
        "year": line["year"].to_numpy(),
        "failures_without": chances.to_numpy().sum(axis=0),
        "failures_with": left.sum(axis=0),
        "chance_without": line["from_corrosion"].to_numpy(),
        "chance_with": np.minimum(
            1 - (1 - left).prod(axis=0) * (1 - np.asarray(line.get("from_unlisted", 0.0))),
            line["from_corrosion"].to_numpy(),
        ),
    }
    return pd.DataFrame(columns)


def best_digs(plan: pd.DataFrame, reliability: pd.DataFrame, period: int, budget: int | None) -> pd.DataFrame:
    """Joints in the order that removes the most risk within `period` years, after those that a criterion demands.

    Each row has the failures that are left if it and those before it are dug now. The first row digs nothing.
    """
    chances = joint_chances(reliability)
    removed = chances[min(period, chances.columns[-1])].reindex(chances.index.union(plan["joint"]), fill_value=0.0)
    demand = plan.set_index("joint")["basis"].map({"immediate": 0, "scheduled": 1}).reindex(removed.index).fillna(2)
    table = pd.DataFrame({"demand": demand, "failures_removed": removed}).rename_axis("joint").reset_index()
    table = table.sort_values(["demand", "failures_removed", "joint"], ascending=[True, False, True], ignore_index=True)
    table = table.set_axis(table.index + 1).reindex(range(len(table) + 1)).fillna({"failures_removed": 0.0})
    return pd.DataFrame(
        {
            "digs": table.index,
            "joint": table["joint"].astype("str"),
            "required": table["demand"] < 2,
            "failures_removed": table["failures_removed"],
            "failures_left": (removed.sum() - table["failures_removed"].cumsum()).clip(lower=0),
            "in_budget": table.index <= (len(plan) if budget is None else budget),
        }
    )


def next_inspection(
    risk: pd.DataFrame, unlisted: Floats, length_m: float, target: float, cap_years: float, newest: date, today: date
) -> pd.DataFrame:
    """One row: `inspect_by`, `overdue` and `reason`.

    `unlisted` is the expected number of pits, by year, that are over 80% deep and in no listing. Only a run can find
    them, so each counts as a failure. The first year, in which the urgent digs are made, does not set the date.
    """
    length_km = max(length_m / 1000, 1e-3)
    per_km_year = np.diff(risk["failures_with"].to_numpy() + unlisted) / length_km
    passed = np.flatnonzero(per_km_year[1:] > target) + 1
    limits = {
        f"The longest interval allowed is {cap_years:g} years": cap_years,
        "The forecast goes no further": len(per_km_year),
    }
    if len(passed):
        year = passed[0] + 1
        reason = f"Even with the plan, {per_km_year[year - 1]:.3g} failures per km are expected in year {year}, "
        reason += f"over the target of {target:g}"
        of_unlisted = np.diff(unlisted)[year - 1] / length_km
        if of_unlisted > _WORTH_TELLING * per_km_year[year - 1]:
            reason += f". Of those, {of_unlisted:.3g} are pits that no run lists and that may pass 80% of wall by then"
        limits[reason] = passed[0]
    reason = min(limits, key=limits.__getitem__)
    day = newest + timedelta(days=int(limits[reason] * DAYS_PER_YEAR))
    return pd.DataFrame({"inspect_by": [day], "overdue": years_between(day, today) > 0, "reason": reason})
