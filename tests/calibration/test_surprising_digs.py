"""A few digs that are far from the tool: set aside if they contradict each other, and believed if they agree."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import norm, t

from pitcast import notes
from pitcast.calibration import _dig_draws, _importance, sampling
from pitcast.calibration.calibrate import calibrate
from pitcast.calibration.dig_likelihood import DigLikelihood
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import Specification, free_prior
from pitcast.growth.diagnostics import fit_diagnostics

STATED_SCATTER_PCT = 7.8
"""10% of wall at 80% certainty."""
CONTRADICTORY = np.array([30.0, 45, 85, 74]), np.array([85.0, 66, 12, 45])


def runs(count=1):
    return [Specification(str(run), date(2005 + 5 * run, 1, 1), 10.0, 9.5) for run in range(count)]


def listing(rng, rows):
    read_pct = (rng.lognormal(np.log(18), 0.5, 3 * rows) + rng.normal(0, 6, 3 * rows)).round()
    return read_pct[read_pct >= 10][:rows].clip(max=90)


def digs(reported_pct, field_pct, undug_pct, chosen_from=0, run_count=1):
    is_chosen = np.broadcast_to(np.arange(run_count) == np.c_[chosen_from], (len(field_pct), run_count))
    pairs = DigEvidence.of_pairs(field_pct, np.where(is_chosen, reported_pct[:, None], np.nan))
    return replace(pairs, is_chosen_from=is_chosen, undug_pct=[undug_pct] * run_count)


def agreeing_digs(count, deeper_pct, rows):
    rng = np.random.default_rng(count)
    reported_pct = listing(rng, count).clip(max=60)
    return digs(reported_pct, reported_pct + deeper_pct + rng.normal(0, 3, count), listing(rng, rows))


def bias_at(posterior, true_pct):
    return (posterior["intercept"] + (posterior["slope"] - 1) * true_pct).to_numpy().ravel()


def test_a_tool_that_would_list_next_to_nothing_does_not_explain_stray_digs():
    likelihood = DigLikelihood(digs(*CONTRADICTORY, np.array([])), runs())
    as_stated = free_prior(runs())[0]
    blind = as_stated + np.array([[-60.0], [-1.0], [0], [0], [0]])
    bends = np.array([[2.0, -1, -1, -1, -1, -1]])
    assert likelihood(blind, bends)[0] < likelihood(as_stated, bends)[0]


@pytest.mark.slow
def test_digs_that_contradict_each_other_leave_the_tool_near_its_specification():
    posterior = calibrate(runs(), digs(*CONTRADICTORY, listing(np.random.default_rng(0), 90)))
    assert posterior.converged
    assert abs(np.median(bias_at(posterior, 30))) < 5
    assert posterior["scatter"].median() == pytest.approx(STATED_SCATTER_PCT, rel=0.3)
    read_low_pct = 18 - posterior["intercept"] + 2 * posterior["scatter"]
    assert (read_low_pct / posterior["slope"]).quantile(0.9) < 60


@pytest.mark.slow
@pytest.mark.parametrize("rows", [60, 3000])
@pytest.mark.parametrize("deeper_pct", [20, 30])
@pytest.mark.parametrize("count", [5, 8, 15])
def test_digs_that_agree_that_the_tool_reads_shallow_are_believed(count, deeper_pct, rows):
    evidence = agreeing_digs(count, deeper_pct, rows)
    for roughly in (False, True):
        bias_pct = bias_at(calibrate(runs(), evidence, roughly=roughly), evidence.true_pct.mean())
        assert np.median(bias_pct) == pytest.approx(-deeper_pct, abs=5)
        assert np.mean(bias_pct < -deeper_pct / 2) > 0.85


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_few_wild_digs_converge_without_a_markov_chain(seed):
    rng = np.random.default_rng(seed)
    count = seed + 1
    run_count = seed % 3 + 1
    reported_pct = rng.uniform(12, 85, count)
    field_pct = (reported_pct + rng.uniform(20, 75, count)) % 95 + 2
    undug_pct = listing(rng, rng.choice([5, 100, 10_000]))
    evidence = digs(reported_pct, field_pct, undug_pct, rng.integers(run_count, size=count), run_count)
    posterior = calibrate(runs(run_count), evidence)
    assert (posterior.method, posterior.converged) == ("importance sampling", 1)


@pytest.mark.slow
def test_two_modes_get_the_weights_that_quadrature_gives():
    """Three digs that are 30 points off may be strays or not. With all else known, the bias is one integral."""
    field_pct = np.array([55.0, 60, 65])
    bias_pct = np.linspace(-80, 40, 2401)
    right = norm.pdf(-30, bias_pct, np.hypot(STATED_SCATTER_PCT, 1))
    sound, muddled = ((1 - stray) * right + stray / 50 for stray in (0.01, 0.51))
    density = t.pdf(bias_pct / 4, 5) * (0.98 * sound**3 + 0.02 * muddled**3)
    centres, scales = free_prior(runs())
    root = np.diag(scales.ravel() * [1, 1e-4, 1e-4, 1e-4, 1e-4])
    draws, _ = _dig_draws.dig_draws(DigEvidence.of_pairs(field_pct, field_pct - 30), runs(), centres.ravel(), root, 1)
    expected = density[bias_pct < -15].sum() / density.sum()
    assert 0.1 < expected < 0.9
    assert np.mean(4 * draws[..., 0] < -15) == pytest.approx(expected, abs=0.04)


@pytest.mark.slow
def test_a_calibration_that_fails_gives_way_to_a_wider_one(monkeypatch):
    evidence = agreeing_digs(8, 20, 60)
    converged = calibrate(runs(), evidence)
    monkeypatch.setattr(_importance, "_ROUNDS", 1)
    monkeypatch.setattr(_importance, "_DRAWS_A_ROUND", 40)
    monkeypatch.setattr(sampling, "_SETTINGS", ({"tune": 10, "draws": 10},) * 2)
    with pytest.warns(notes.Caution, match="The calibration did not converge.*A wider answer"):
        wider = calibrate(runs(), evidence)
    assert wider.attempts == 2
    for name in ("intercept", "slope", "scatter"):
        assert wider[name].quantile(0.05) < converged[name].quantile(0.05)
        assert wider[name].quantile(0.95) > converged[name].quantile(0.95)
    low, high = np.quantile(bias_at(wider, 45), [0.05, 0.95])
    assert low < -20 < 0 < high
    shown = fit_diagnostics(wider.attrs, {}).iloc[0]
    assert not shown["converged"]
    assert shown["method"].startswith("fallback")


@pytest.mark.slow
def test_a_sampler_that_cannot_turn_round_stops_at_a_count_of_gradients():
    """One direction is a million times narrower than the other, so every tree would grow as deep as it may."""
    gradients = []

    def needle(at):
        gradients.append(at)
        return -((at.sum() * 1e6) ** 2 + at @ at) / 2, -at.sum() * 1e12 - at

    _, found = sampling.sample_density(needle, 2, 1, "The needle", ({"tune": 30, "draws": 20},))
    assert not found.converged
    assert len(gradients) < 4 * (30 + 20) * 2**8
