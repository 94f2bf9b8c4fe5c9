"""Noor's models. Each gives the distribution of wastage, in mm, at any age."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

from pitcast import notes
from pitcast.arrays import Floats

_LEAST_MM = 1e-6
_SEVERE_SHARE = 0.95
_FEWEST_IN_A_GROUP = 3


@dataclass(frozen=True)
class Model:
    at: Callable[[Floats], Any]
    """The SciPy distribution at these ages."""
    parameters: dict[str, float]

    def log_likelihood(self, readings: pd.DataFrame) -> float:
        """Of the intervals that the readings lie in."""
        wastage = self.at(readings["age"].to_numpy())
        chance = wastage.sf(readings["low_mm"]) - wastage.sf(readings["high_mm"])
        return float(readings["count"] @ np.log(chance + 1e-12))


def _moments(values: pd.Series, counts: pd.Series, lost: int = 0) -> tuple[float, float]:
    mean = np.average(values, weights=counts)
    return mean, np.sqrt(counts @ (values - mean) ** 2 / max(counts.sum() - lost, 1))


def _gamma(mean_mm: Floats, sd_mm: Floats) -> Any:
    """The papers give these models two moments only."""
    mean_mm = np.maximum(mean_mm, _LEAST_MM)
    sd_mm = np.maximum(sd_mm, 0.05 * mean_mm)
    return stats.gamma((mean_mm / sd_mm) ** 2, scale=sd_mm**2 / mean_mm)


def age_groups(readings: pd.DataFrame) -> pd.DataFrame:
    """`age`, `count`, `mean_mm` and `sd_mm` at each age, or in each year if few readings share an age."""
    rows = [
        (np.average(own["age"], weights=own["count"]), own["count"].sum(), *_moments(own["depth_mm"], own["count"], 1))
        for _, own in readings.groupby(_group_of(readings))
    ]
    return pd.DataFrame(rows, columns=["age", "count", "mean_mm", "sd_mm"])


def _group_of(readings: pd.DataFrame) -> pd.Series:
    is_grouped = readings.groupby("age")["count"].sum().median() >= _FEWEST_IN_A_GROUP
    return readings["age"] if is_grouped else np.floor(readings["age"])


def trend_models(readings: pd.DataFrame) -> dict[str, Model]:
    """Those that rest on unweighted lines through the age groups (eqs. 4.2, 4.3, 4.8 and 4.12)."""
    groups = age_groups(readings)
    several = groups[groups["count"] > 1]
    if len(several) < 2:
        notes.warn("Fewer than two ages have several readings, so no trend with age can be fitted.")
        return {}
    mean, sd = np.polyfit(groups["age"], groups["mean_mm"], 1), np.polyfit(several["age"], several["sd_mm"], 1)
    if mean[0] <= 0:
        notes.warn(
            "Mean wastage does not rise with age, perhaps because renewed steel is left out. Do not extrapolate it."
        )
    line = {"mean_slope": mean[0], "mean_intercept": mean[1]}

    def mean_mm(age: Floats) -> Floats:
        return np.maximum(np.polyval(mean, age), _LEAST_MM)

    def weibull(logs: Floats) -> Model:
        shape, scale = np.exp(logs)
        return Model(
            lambda age: stats.weibull_min(shape, scale=scale * mean_mm(age)), line | {"shape": shape, "scale": scale}
        )

    found = minimize(
        lambda logs: -weibull(logs).log_likelihood(readings), [0.1, 0.1], method="Nelder-Mead", bounds=[(-3, 3)] * 2
    )
    models = {
        "linear": Model(
            lambda age: _gamma(mean_mm(age), np.polyval(sd, age)), line | {"sd_slope": sd[0], "sd_intercept": sd[1]}
        ),
        "exponential": Model(lambda age: stats.expon(scale=mean_mm(age)), line),
    }
    if not found.success:
        notes.warn("The fit of the Weibull model did not converge, so it is left out. The exponential stands for it.")
        return models
    return models | {"weibull": weibull(found.x)}


def rate_models(readings: pd.DataFrame, coating_life: float) -> dict[str, Model]:
    """A steady rate from the coating's end (eq. 4.1): of all readings, and of the fastest twentieth."""
    if (is_early := readings["age"] <= coating_life).any():
        notes.warn(f"{readings['count'][is_early].sum():,} readings are no older than `coating_life`, so give no rate.")
    if is_early.all():
        return {}
    later = readings[~is_early]
    rates = later[["count"]].assign(rate=later["depth_mm"] / (later["age"] - coating_life)).sort_values("rate")

    def model(some: pd.DataFrame) -> Model:
        mean, sd = _moments(some["rate"], some["count"])
        return Model(
            lambda age: _gamma(mean * (age - coating_life), sd * (age - coating_life)),
            {"rate_mean": mean, "rate_cov": sd / max(mean, _LEAST_MM)},
        )

    band = rates["rate"][rates["count"].cumsum() >= _SEVERE_SHARE * rates["count"].sum()].iloc[0]
    return {"average_rate": model(rates), "severe_rate": model(rates[rates["rate"] >= band])}
