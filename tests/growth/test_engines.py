"""`python -m benchmarks.growth` compares the engines' forecasts, which takes minutes. These check their parts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from pitcast.errors import InputError
from pitcast.growth.defects import forecast
from pitcast.growth.defects._sample import Sample
from pitcast.growth.defects.likelihood import Likelihood
from pitcast.growth.defects.paths import draw_bank
from pitcast.growth.defects.prior import GREATEST_EXPONENT, LEAST_EXPONENT, population_terms
from pitcast.growth.readings import gather
from tests.growth.al_amin import RUNS, Case, shares_within_ten


@pytest.fixture(scope="module")
def case():
    return Case(1)


@pytest.fixture(scope="module")
def fit(case):
    return case.fit("power_law")


def one_defect(case, depths_pct):
    histories = case.histories.query("defect == 0").assign(depth_pct=depths_pct)
    return histories.assign(row=histories["row"].where(histories["depth_pct"].notna())), case.defects.head(1)


@pytest.mark.slow
def test_in_al_amins_setting_more_predictions_are_within_ten_than_the_two_run_lines():
    ours, theirs = shares_within_ten(range(3))
    assert ours > theirs + 0.05


@pytest.mark.slow
def test_pymcs_density_is_the_fast_engines(case, fit):
    from pitcast.growth.defects.reference_model import reference_model

    readings, tools = gather(*one_defect(case, [np.nan, 24.0, 31.0]), RUNS), fit.tools.mean(axis=0)
    tilts, bank = fit.tilts.mean(axis=0), draw_bank("power_law", 256, fit.scales, 1)
    model = reference_model(fit, readings, (tilts, np.eye(len(tilts))), (tools[:2].ravel(), np.eye(6)))
    density, paths = model.compile_logp(jacobian=False, mode="FAST_COMPILE"), bank.paths
    unknowns = np.log(paths.size_pct / fit.scales.typical_pct), paths.age / fit.scales.line_age, paths.exponent
    fast = np.log(Likelihood(bank, readings.table, RUNS).chances(tools)[readings.patterns[0]] + 1e-30).sum(axis=0)
    fast = fast + population_terms(*unknowns)[0] + paths.features @ tilts - bank.shared_error**2 / 2
    chosen = np.flatnonzero((paths.age > 12) & (fast > fast.max() - 10))
    points = {
        "log_size": unknowns[0],
        "age_share_interval__": logit(unknowns[1]),
        "exponent_interval__": logit((paths.exponent - LEAST_EXPONENT) / (GREATEST_EXPONENT - LEAST_EXPONENT)),
        "recurring": bank.shared_error,
    }
    slow = [density(model.initial_point() | {name: v[[k]] for name, v in points.items()}) for k in chosen]
    assert len(chosen) > 15
    assert np.ptp(slow - fast[chosen]) < 0.05


@pytest.mark.slow
def test_pymc_refuses_a_large_segment(case, fit):
    from pitcast.growth.defects.reference import sample_growth

    with pytest.raises(InputError, match="up to 300 defects"):
        sample_growth(fit, case.calibration, None, pd.Series(range(301)), False, 5, 1)


@pytest.mark.slow
def test_a_fast_defect_is_refined_to_what_a_huge_bank_gives(case, fit, monkeypatch):
    def chances(seeds, refine):
        found = [forecast.forecast_defects(fit, *fast, None, 1, seed, refine=refine) for seed in seeds]
        return np.array([each.scores[0, 1, -4] for each in found])

    fast = one_defect(case, [np.nan, 22.0, 78.0])
    rough, refined = chances(range(4), False), chances(range(4), True)
    monkeypatch.setattr(forecast, "FORECAST_PATHS", 2**20)
    (exact,) = chances([9], False)
    assert np.sqrt(np.mean((refined - exact) ** 2)) < min(0.7 * np.sqrt(np.mean((rough - exact) ** 2)), 0.1)


def test_a_dig_counts_by_the_field_tools_scatter(case, fit):
    def mean(scatter_pct):
        digs = pd.DataFrame({"defect": [0], "date": pd.Timestamp("2007-02-01"), "depth_pct": 36.0, "probability": 1.0})
        some = replace(fit, tilts=fit.tilts[:8], tools=fit.tools[:8])
        return forecast.forecast_defects(some, *one_defect(case, [22.0, 24.0, 24.0]), digs, 1, 1, scatter_pct).mean_pct

    assert mean(1.0)[0, 0] == pytest.approx(36, abs=1.5)
    assert mean(10.0)[0, 0] < 32


@pytest.mark.parametrize("model", ["power_law", "gamma_process"])
def test_the_gradient_by_the_tools_is_that_of_finite_differences(case, fit, model):
    """With readings that are missing, unsized, doubtfully matched and of several tolerances."""
    rng = np.random.default_rng(1)
    histories = case.histories.copy()
    fate = rng.choice(["read", "unsized", "unlisted"], len(histories), p=[0.8, 0.05, 0.15])
    histories["depth_pct"] = histories["depth_pct"].where(fate == "read")
    histories["row"] = histories["row"].where(fate != "unlisted")
    histories["tolerance_pct"] = rng.choice([7.0, 10.0, 15.0], len(histories))
    histories["probability"] = rng.choice([0.6, 1.0], len(histories))
    sample = Sample.of(histories, case.defects, RUNS, draw_bank(model, 1024, fit.scales, 1), 1)
    tilts = np.zeros(sample.size)
    tools = fit.tools[0]
    gradients = sample.scores(tilts, tools, True)[1][:, sample.size :]
    step = 0.002
    for place, nudge in enumerate(step * np.eye(tools.size).reshape(-1, *tools.shape)):
        above = sample.scores(tilts, tools + nudge, False)[0]
        below = sample.scores(tilts, tools - nudge, False)[0]
        assert gradients[:, place] == pytest.approx((above - below) / (2 * step), rel=0.01, abs=0.002)
