"""The circuit's models in PyMC, with each location's rate, onset and original thickness sampled as the paper does."""

import pitcast._arviz  # noqa: F401

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from pitcast.arrays import Floats
from pitcast.calibration.sampling import Diagnostics, sample
from pitcast.thickness.models import Model

_ATTEMPTS = ({"tune": 800, "draws": 1000, "target_accept": 0.9}, {"tune": 2000, "draws": 2000, "target_accept": 0.98})


def reference_model(model: Model) -> pm.Model:
    readings, count = model.histories.readings, len(model.histories)
    history = readings["history"].to_numpy()
    with pm.Model() as built:
        free = pm.Normal("free", shape=sum(model.sizes.values()))
        shared = model.parameters(free, pt, lambda value: pm.logcdf(pm.Normal.dist(), value))
        median, spread = pt.exp(model.log_median(shared)), shared["rate_spread"]
        if model.is_weibull:
            rate = pm.Weibull("rate", 1 / spread, median / np.log(2) ** spread, shape=count)
        else:
            rate = pm.LogNormal("rate", pt.log(median), spread, shape=count)
        onset = pt.zeros(count)
        if model.has_onset:
            onset = pm.LogNormal("onset", shared["log_onset"], shared["onset_spread"], shape=count)
        mean_mm, variance = model.original_mm(shared)
        original = mean_mm + pt.sqrt(variance) * pm.Normal("original", shape=count)
        expected = original[history] - rate[history] * pt.maximum(readings["age"].to_numpy() - onset[history], 0)
        pm.Normal("thickness", expected, shared["error_mm"], observed=readings["thickness_mm"].to_numpy())
    return built


def sample_reference(model: Model, seed: int) -> tuple[Floats, Diagnostics]:
    what = f"The pymc engine's fit of the {model.name} model"
    trace, diagnostics = sample(reference_model(model), seed, what, _ATTEMPTS, "The fast engine takes its place.")
    return trace.posterior["free"].to_numpy(), diagnostics
