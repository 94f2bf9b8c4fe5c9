"""Matching and growth against simulated truth, and matching on the real lines if they are at hand."""

import os
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

import benchmarks.measuring  # noqa: F401 (it silences the notes)
from pitcast.growth.fit import fit_line
from pitcast.growth.forecast import forecast_defects
from pitcast.matching.anomalies import match_runs
from pitcast.simulate.line import simulate_line
from pitcast.simulate.scenario import Scenario
from tests.field.test_real_matching import blind_alignment, dense_surveys
from tests.lines import REAL_DIAMETER_MM, calibrated, forecast_scores, matched, real_surveys
from tests.matching.test_simulated import found_shares, tenths

print("Least precision, recall and digs found:", np.min([found_shares(seed) for seed in (1, 2, 3)], axis=0).round(3))
for scatter in ((20.0, 3.5), (45.0, 8.0)):
    print(f"Largest gap of a tenth at {scatter}: {tenths(*scatter).diff(axis=1).abs().max().max():.3f}")
if folder := os.environ.get("PITCAST_FIELD_DATA"):
    real = real_surveys(Path(folder))
    print("Welds right, paired, shared:", [list(map(int, blind_alignment(older, real[-1]))) for older in real[:-1]])
    for pairs, diameter_mm in (
        (combinations(real, 2), REAL_DIAMETER_MM),
        (pairwise(dense_surveys(Path(folder))), 508.0),
    ):
        for older, newer in pairs:
            summary = match_runs(older, newer, diameter_mm).summary
            print(*(f"{key} {summary[key]}" for key in ("older", "newer", "confident", "decoy_confident")))
for seed in (1, 2, 3):
    truth = simulate_line(Scenario(seed=seed))
    line = matched(truth.surveys, digs=truth.digs)
    fit = fit_line(
        line.histories, line.defects, calibrated(truth.surveys, line), "power_law", truth.scenario.installed, 1
    )
    forecast = forecast_defects(fit, line.histories, line.defects, line.digs, 5, 1).forecast()
    scores = forecast_scores(truth, truth.sightings, line.defects, line.histories, forecast)
    print(f"Five-year forecast, seed {seed}:", *(f"{name} {value:.2f}" for name, value in scores.items()), flush=True)
