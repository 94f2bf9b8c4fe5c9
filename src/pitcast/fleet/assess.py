"""A fleet's tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.errors import InputError
from pitcast.fleet.models import Model, age_groups, rate_models, trend_models
from pitcast.growth.rules.rate_statistics import chi_square

_BINS = 10
_REJECTED = 0.01


@dataclass(frozen=True)
class FleetAssessment:
    wastage: pd.DataFrame
    """`model`, `age`, `mean_mm`, `sd_mm`, `q95_mm`, `chance_over_limit` and `extrapolated`."""
    models: pd.DataFrame
    """`model`, `best`, `aic`, `chi_square` and its `fit_p`. The severe rate is a bound, and has no score."""
    parameters: pd.DataFrame
    groups: pd.DataFrame
    chances: pd.DataFrame
    """The best model's `probability` of passing the limit, by `year` after the oldest age surveyed."""


def assess_fleet(readings: pd.DataFrame, coating_life: float, limit_mm: float, horizon: int) -> FleetAssessment:
    models = trend_models(readings) | rate_models(readings, coating_life)
    if not models:
        raise InputError("No model can be fitted to these readings. Add other ages, or lower `coating_life`.")
    oldest = int(np.ceil(readings["age"].max()))
    age, tables = np.arange(oldest + horizon + 1), []
    for name, model in models.items():
        own = model.at(age)
        columns = {"mean_mm": own.mean(), "sd_mm": own.std(), "q95_mm": own.ppf(0.95)}
        tables.append(
            pd.DataFrame({"model": name, "age": age, **columns}).round(5).assign(chance_over_limit=own.sf(limit_mm))
        )
    wastage = pd.concat(tables, ignore_index=True)
    wastage["extrapolated"] = ~wastage["age"].between(np.floor(readings["age"].min()), oldest)
    scores = pd.DataFrame([_score(name, model, readings) for name, model in models.items()])
    scores.insert(1, "best", scores.index == scores["aic"].idxmin())
    if not (scores["fit_p"] > _REJECTED).any():
        notes.warn(
            "The chi-square test rejects every model. It takes readings as independent, which those of one ship are "
            "not, but compare the fitted and the surveyed depths before you rely on a tail."
        )
    parameters = [(name, *each) for name, model in models.items() for each in model.parameters.items()]
    best = wastage[(wastage["model"] == scores["model"][scores["best"]].item()) & (wastage["age"] >= oldest)]
    return FleetAssessment(
        wastage,
        scores,
        pd.DataFrame(parameters, columns=["model", "parameter", "value"]),
        age_groups(readings),
        pd.DataFrame({"year": best["age"] - oldest, "probability": best["chance_over_limit"]}),
    )


def _score(name: str, model: Model, readings: pd.DataFrame) -> dict[str, object]:
    """The test is on the depths of all ages together, in up to ten bins that end where readings' intervals do."""
    if name == "severe_rate":
        return {"model": name}
    tops = readings.groupby("high_mm")["count"].sum().cumsum()
    edges = (
        tops.index[np.unique(np.searchsorted(tops, tops.iloc[-1] * np.arange(1, _BINS) / _BINS))]
        if len(tops) > _BINS
        else tops.index[:-1]
    )
    ages = readings.groupby("age")["count"].sum()
    expected = np.diff([0, *(ages @ model.at(ages.index.to_numpy()).cdf(edge) for edge in edges), ages.sum()])
    observed = np.diff([0, *tops[edges], ages.sum()])
    statistic, p_value = (
        chi_square(observed, expected + 1e-9, len(model.parameters) // 2) if len(edges) else (np.nan,) * 2
    )
    aic = 2 * len(model.parameters) - 2 * model.log_likelihood(readings)
    return {"model": name, "aic": aic, "chi_square": statistic, "fit_p": p_value}
