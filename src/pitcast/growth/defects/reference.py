"""The PyMC engine: NUTS on every defect's own unknowns. It is slow, and serves small sets and as a check."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from pitcast.arrays import Floats
from pitcast.calibration.sampling import sample
from pitcast.errors import InputError
from pitcast.growth.defects.fit import DRAWS, SEGMENT_SHARE, GrowthFit, tool_prior
from pitcast.growth.defects.forecast import shared_doubt
from pitcast.growth.defects.gamma_process import GREATEST_SHAPE, LEAST_SHAPE, gamma_deeper
from pitcast.growth.defects.paths import Scales, draw_bank
from pitcast.growth.defects.power_law import power_deeper
from pitcast.growth.defects.prior import maturity
from pitcast.growth.defects.reference_model import reference_model
from pitcast.growth.outlook import LEVELS_PCT, Outlook
from pitcast.growth.readings import Readings

MOST_DEFECTS = 300
MODELS = ("power_law", "linear", "gamma_process")
_SETTINGS = ({"tune": 500, "draws": 1000, "target_accept": 0.85}, {"tune": 1000, "draws": 1500, "target_accept": 0.95})


def sample_growth(
    line: GrowthFit,
    calibration: xr.Dataset,
    readings: Readings,
    defect: pd.Series,
    is_part: bool,
    horizon: int,
    seed: int,
) -> tuple[GrowthFit, Outlook]:
    """A whole line takes only its model and scales from `line`. A part of one borrows its population too,
    if it has just one.

    Unless the fit has `converged`, neither it nor the outlook may be used.
    """
    if line.model not in MODELS or len(defect) > MOST_DEFECTS:
        raise InputError(
            f"growth.engine: pymc serves {', '.join(MODELS)} on up to {MOST_DEFECTS} defects a segment, and this is "
            f"{line.model} on {len(defect):,}. Use fast, or set the engine on a shorter segment."
        )
    each, bank = readings.take(readings.pattern_of), draw_bank(line.model, 2, line.scales, seed)
    tilt_prior = np.zeros(line.tilts.shape[1]), np.diag(bank.paths.tilt_scales**2)
    if is_part and line.dormant_tilts is None:
        tilt_prior = line.tilts.mean(axis=0), np.cov(line.tilts.T) + SEGMENT_SHARE**2 * tilt_prior[1]
    (centre, spread), sampled = tool_prior(calibration), slice(2 * len(line.runs))
    model = reference_model(line, each, tilt_prior, (centre[sampled], spread[sampled, sampled]))
    trace, found = sample(model, seed, "The PyMC growth model", _SETTINGS)
    draws = {name: values.to_numpy().reshape(-1, *values.shape[2:]) for name, values in trace.posterior.items()}
    some = np.linspace(0, len(draws["tilts"]) - 1, DRAWS).astype(int)
    tools = np.concatenate([draws["tools"][some].reshape(DRAWS, 2, -1), line.tools[:, 2:]], axis=1)
    fit = replace(line, tilts=draws["tilts"][some], tools=tools, converged=found.converged, fallback="")
    fit = replace(fit, dormant_tilts=None, active_odds=None)
    deeper = np.stack(
        [_deeper(draws, np.minimum(year, each.stops), line.scales) for year in range(horizon + 1)], axis=1
    )
    outlook = Outlook.of_chances(defect.to_numpy(), each.pattern_of, deeper)
    return fit, replace(outlook, shared_doubt=shared_doubt(fit, each, outlook.mean_pct, seed))


def _deeper(draws: dict[str, Floats], years: Floats, scales: Scales) -> Floats:
    """Defect by level, each in its own year."""
    age, exponent = scales.line_age * draws["age_share"], draws.get("exponent", 1.0)
    further = maturity(age + years.clip(min=0), exponent, scales.line_age) - maturity(age, exponent, scales.line_age)
    size_pct, last_pct = scales.typical_pct * np.exp(draws["log_size"]), draws["last_pct"][..., 0].ravel()
    if "steady" in draws:
        steadiness = LEAST_SHAPE * (GREATEST_SHAPE / LEAST_SHAPE) ** draws["steady"]
        deeper = gamma_deeper(last_pct, (steadiness * further).ravel(), (size_pct / steadiness).ravel(), LEVELS_PCT)
    else:
        deeper = power_deeper(last_pct, (size_pct * further).ravel(), LEVELS_PCT)
    return deeper.reshape(*age.shape, -1).mean(axis=0)
