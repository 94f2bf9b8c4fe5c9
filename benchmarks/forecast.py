"""Each defect's forecast, against simulated truth and on the real line."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from benchmarks.measuring import field_data, listed, spanned
from pitcast.growth.defects.fit import fit_line
from pitcast.growth.defects.forecast import forecast_defects
from pitcast.simulate.line import simulate_line
from pitcast.simulate.pipe import lay_pipe
from pitcast.simulate.scenario import Scenario
from pitcast.simulate.scoring import two_run_line
from pitcast.units import years_between
from tests.field.test_real_growth import blind_scores
from tests.growth.al_amin import shares_within_ten
from tests.lines import calibrated, forecast_scores, matched, tools

WIDE = ((2.0, 0.97), (-10.0, 1.4), (4.8, 0.8))
TOOLS = {
    "slopes of 0.92 to 1.12": tools(),
    "slopes of 0.8 to 1.4": tuple(
        replace(tool, intercept=a, slope=b) for tool, (a, b) in zip(tools(), WIDE, strict=True)
    ),
}


def best_possible(scenario, pits=300_000, tried=4000):
    rng, errors = np.random.default_rng(0), np.sqrt([scenario.error_correlation, 1 - scenario.error_correlation])
    pipe, readings = lay_pipe(replace(scenario, pits=pits, joints=pits // 6), rng), []
    for tool in scenario.tools:
        depth = pipe.depth_pct(years_between(scenario.tools[-1].date, tool.date))
        error = errors @ [pipe.pits["shared_error"], rng.normal(size=len(depth))]
        read = (tool.intercept + tool.slope * depth + tool.scatter * error).round()
        readings.append(
            np.where((read >= 10) & (rng.random(len(depth)) < 0.96 * depth**3 / (depth**3 + 64)), read, -20)
        )
    is_paired = (np.array(readings)[1:] > 0).all(axis=0)
    readings, true_pct = np.array(readings).T[is_paired], pipe.depth_pct(5)[is_paired]
    nearest = true_pct[tried:][cKDTree(readings[tried:]).query(readings[:tried], 100)[1]].mean(axis=1)
    line = two_run_line(
        *map(pd.Series, readings[:tried, 1:].T), years_between(*(tool.date for tool in scenario.tools[1:])), 5
    )
    return np.sqrt(np.mean((nearest - true_pct[:tried]) ** 2) / np.mean((line - true_pct[:tried]) ** 2))


def scores_of(scenario):
    truth = simulate_line(scenario)
    line = matched(truth.surveys, digs=truth.digs if len(truth.digs) else None)
    fit = fit_line(line.histories, line.defects, calibrated(truth.surveys, line), "power_law", scenario.installed, 1)
    forecast = forecast_defects(fit, line.histories, line.defects, line.digs, 5, 1).forecast()
    return forecast_scores(truth, truth.sightings, line.defects, line.histories, forecast)


def rows():
    usual = next(iter(TOOLS))
    for name, correlation in (*product(TOOLS, [0.0]), (usual, 0.3), (usual, 0.75)):
        best = best_possible(Scenario(error_correlation=correlation, tools=TOOLS[name]))
        for has_digs in (True, False):
            own = tuple(replace(tool, digs=tool.digs * has_digs) for tool in TOOLS[name])
            found = pd.DataFrame(scores_of(Scenario(seed, error_correlation=correlation, tools=own)) for seed in (1, 2))
            held = (spanned(found[column], ".0%") for column in ("coverage", "deep_coverage"))
            what = f"{name}, errors correlate {correlation:g}, {'55' if has_digs else 'no'} digs"
            yield (
                what,
                "simulated",
                f"at best {best:.2f}",
                "{}; bands hold {}, of the deepest {}".format(spanned(found["ratio"]), *held),
            )
    theirs = "he found 89%, and 76% for the two-run line"
    yield (
        "predictions within 10% of wall, Al-Amin's case 1",
        "simulated",
        theirs,
        listed(shares_within_ten(range(6)), ".0%"),
    )
    scores = blind_scores(field_data())
    theirs = "two-run line {:.1f}, no growth {:.1f}".format(*scores["rmse_pct"][["two-run line", "no growth"]])
    for model, own in scores.loc[["power_law", "gamma_process"]].iterrows():
        ours = f"{own['rmse_pct']:.1f}, with a bias of {own['bias_pct']:+.0f}; 90% bands hold {own['coverage']:.0%}"
        yield (
            f"2022 from 2007 and 2015 alone, `{model}`: error in % of wall",
            f"real, {own['defects']} defects",
            theirs,
            ours,
        )
