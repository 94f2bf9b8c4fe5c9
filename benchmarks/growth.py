"""The fast engine's speed and memory, against PyMC's NUTS on the same model and against its own matrix product."""

import time

import numpy as np

from benchmarks.measuring import line_of, peak_mib, seconds
from pitcast.growth.defects.fit import fit_line
from pitcast.growth.defects.forecast import FORECAST_PATHS, forecast_defects
from pitcast.growth.outlook import LEVELS_PCT
from tests.growth.al_amin import engine_gaps
from tests.lines import calibrated, matched


def _timed(anomalies, model):
    truth = line_of(anomalies)
    line = matched(truth.surveys)
    calibration = calibrated(truth.surveys, line)

    def work():
        fit = fit_line(line.histories, line.defects, calibration, model, truth.scenario.installed, 1)
        work.outlook = forecast_defects(fit, line.histories, line.defects, None, 20, 1)

    return len(line.defects), seconds(work, repeats=1), work


def rows():
    weights, kernel = (np.ones((n, FORECAST_PATHS), np.float32) for n in (512, 21 * len(LEVELS_PCT)))
    for model in ("power_law", "gamma_process"):
        (few, least, _), (count, took, work) = (_timed(anomalies, model) for anomalies in (9_200, 92_000))
        share = seconds(lambda: weights @ kernel.T) * len(work.outlook.scores) / 512 / took
        ours = f"{took:.0f} s, {took / least:.1f} times, in {peak_mib(work) / 1024:.1f} GiB"
        ours += f"; the matrix product is {share:.0%}"
        yield f"`{model}`, {count:,} defects", "simulated", f"{few:,} defects", ours
        start = time.process_time()
        mean, q95, converged = engine_gaps(model)
        ratio = (time.process_time() - start) / 62 / (took / count)
        theirs = "PyMC's NUTS" + ", which did not converge" * (not converged)
        ours = f"means within {mean:.2f}% of wall, 95% quantiles within {q95:.2f}; {ratio:,.0f} times as fast a defect"
        yield f"`{model}`, 62 defects over five years", "simulated", theirs, ours
