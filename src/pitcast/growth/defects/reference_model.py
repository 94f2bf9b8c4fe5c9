"""The fitted growth models as plain hierarchical PyMC models, with every defect's unknowns sampled.

This states the same models as the fast engine a second time, so that each checks the other.
"""

from collections.abc import Callable
from typing import Any

import pitcast._arviz  # noqa: F401

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit

from pitcast.arrays import Floats
from pitcast.calibration.tools import (
    PARAMETERS,
    expected_reading,
    from_free,
    intercept_of,
    reading_scatter,
)
from pitcast.growth.defects.fit import GrowthFit
from pitcast.growth.defects.forecast import unlisted
from pitcast.growth.defects.gamma_process import GREATEST_SHAPE, LEAST_SHAPE
from pitcast.growth.defects.likelihood import FIELD_ERROR, STRAY_FIELD_DENSITY, off_path_variance, stray_excess_pct
from pitcast.growth.defects.paths import Scales, draw_bank
from pitcast.growth.defects.prior import GREATEST_EXPONENT, LEAST_EXPONENT, maturity, population_terms
from pitcast.growth.readings import FIELD, LISTED, SILENT, UNLISTED, UNSIZED, Readings

Normal = tuple[Floats, Floats]
"""A mean and a covariance."""
_LISTING_NODES, _NUDGE = 4096, 0.02
_BIRTH_YEARS = 0.3
"""A pit's start is rounded off over this time, since NUTS needs a gradient there."""


def reference_model(fit: GrowthFit, readings: Readings, tilt_prior: Normal, tool_prior: Normal) -> pm.Model:
    """One defect for each pattern of `readings`. `tool_prior` is of each run's bias, then of each one's log slope.

    The tools' other parameters are fixed at their means in `fit`, since sampling them triples the time to compile.
    """
    model, scales, count, last = fit.model, fit.scales, len(readings.patterns), len(fit.runs)
    listing = _listing(fit, tool_prior[0])
    read = {name: column.to_numpy()[readings.patterns] for name, column in readings.table.items()}
    years = np.column_stack([read["year"], np.zeros(count)])  # each run, the dig, the last year of growth, and now
    with pm.Model() as built:
        tilts, tools = _normal("tilts", *tilt_prior), _normal("tools", *tool_prior)

        log_size = pm.Flat("log_size", shape=count)
        age_share = pm.Uniform("age_share", 0, 1, shape=count)
        exponent = (
            pt.ones(count)
            if model == "linear"
            else pm.Uniform("exponent", LEAST_EXPONENT, GREATEST_EXPONENT, shape=count)
        )
        size_pct = scales.typical_pct * pt.exp(log_size)

        def mature(at: Floats) -> Any:
            age = _BIRTH_YEARS * pt.softplus((scales.line_age * age_share[:, None] + at) / _BIRTH_YEARS)
            return maturity(age + 1e-12, exponent[:, None], scales.line_age)

        log_density, features = population_terms(log_size, age_share, exponent, pt)
        if model == "gamma_process":
            steady = pm.Uniform("steady", 0, 1, shape=count)
            depth_pct = _gamma_depths(
                size_pct, LEAST_SHAPE * (GREATEST_SHAPE / LEAST_SHAPE) ** steady, mature, years, scales
            )
            features.append((2 * steady - 1, 1.0))
        else:
            depth_pct = size_pct[:, None] * mature(years)
        pm.Deterministic("last_pct", depth_pct[:, -2:])

        # Only a pit that some run lists is a defect, so the population's density is over the chance of that.
        listed = pm.math.logsumexp(listing[0] + listing[1] @ pt.concatenate([tilts, tools - tool_prior[0]]))
        tilted = pt.stack([feature for feature, _ in features], axis=1) @ tilts
        pm.Potential("population", pt.sum(log_density + tilted) - count * listed)

        # What was dug or repaired has calibrated the tools already, and must not move them again.
        has_calibrated = (read["kind"][:, last] == FIELD) | (readings.stops < 0)
        own_tools = tool_prior[0] + ~has_calibrated[:, None] * (tools - tool_prior[0])
        recurring = pm.Normal("recurring", shape=count)
        of_runs = {name: values[:, :last] for name, values in read.items()}
        by_run = _reading_chance(of_runs, own_tools, depth_pct[:, :last], depth_pct[:, -1:], recurring[:, None], fit)
        pm.Potential("runs", pt.log(by_run + 1e-12).sum())

        dug, (field_pct, scatter, stray) = (
            depth_pct[:, last],
            (read[n][:, last] for n in ("depth_pct", "scatter", "stray")),
        )
        in_field = _density(field_pct, dug, pt.sqrt(scatter**2 + (FIELD_ERROR * dug) ** 2))
        in_field = (1 - stray) * in_field + stray * STRAY_FIELD_DENSITY + 1e-12
        pm.Potential("digs", pt.sum((read["kind"][:, last] == FIELD) * pt.log(in_field)))
        pm.Potential("unpierced", -pt.softplus(2 * (depth_pct[:, last + 1] - 100)).sum())
    return built


def _normal(name: str, mean: Floats, covariance: Floats) -> Any:
    standard = pm.Normal(f"{name}_standard", shape=len(mean))
    return pm.Deterministic(name, mean + np.linalg.cholesky(covariance) @ standard)


def _density(value: Any, mean: Any, sd: Any) -> Any:
    return pt.exp(-(((value - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


def _gamma_depths(
    size_pct: Any, steadiness: Any, mature: Callable[[Floats], Any], years: Floats, scales: Scales
) -> Any:
    """Independent gamma increments up to each run, shared out by shape between runs, and the mean after the last."""
    at_runs, wanted = (steadiness[:, None] * mature(at) for at in (np.array(scales.run_years), years))
    before = pt.concatenate([pt.zeros_like(at_runs[:, :1]), at_runs[:, :-1]], axis=1)
    shape, size = at_runs - before + 1e-9, (len(years), len(scales.run_years))
    # Gamma(a) is Gamma(a + 1) times a uniform to the power 1/a, which stays tame as a goes to zero.
    boosted = (shape + 1) * pt.exp(pm.Flat("boost", shape=size) / pt.sqrt(shape + 1))
    pm.Potential(
        "increments", pt.sum((shape + 1) * pt.log(boosted) - boosted - pt.gammaln(shape + 1) - pt.log(shape + 1) / 2)
    )
    increments = boosted * pm.Uniform("damping", 0, 1, shape=size) ** (1 / (shape + 1e-3))
    passed = pt.clip((wanted[:, :, None] - before[:, None]) / shape[:, None], 0, 1)
    units = (passed * increments[:, None]).sum(axis=2) + pt.maximum(wanted - at_runs[:, -1:], 0)
    return (size_pct / steadiness)[:, None] * units


def _reading_chance(
    read: dict[str, Floats], tools: Any, depth_pct: Any, now_pct: Any, recurring: Any, fit: GrowthFit
) -> Any:
    """Defect by run."""
    fixed = fit.tools.mean(axis=0)
    (scatter, shared, growth), (missing, onset, blunder) = from_free(fixed)[2:], fixed[len(PARAMETERS) :]
    slope = pt.exp(tools[:, len(fit.runs) :])
    intercept = intercept_of(tools[:, : len(fit.runs)], slope)
    cut_pct, excess = np.array([(run.cut_pct, stray_excess_pct(fit.scales, run)) for run in fit.runs]).T
    detected = expit(-missing) * (1 - pt.exp(-depth_pct / (np.exp(onset) * cut_pct.clip(min=1))))
    total = read["scatter"] * reading_scatter(scatter, growth, depth_pct)
    mean = expected_reading(intercept, slope, depth_pct) + total * np.sqrt(shared) * recurring
    sd = pt.sqrt(total**2 * (1 - shared) + slope**2 * off_path_variance(depth_pct, now_pct))
    listed = detected * pt.erfc((cut_pct - mean) / (sd * np.sqrt(2))) / 2
    stray = (read["stray"] > 0) * (read["stray"] + (1 - read["stray"]) * expit(blunder))
    of_another = listed * np.exp(-np.abs(read["depth_pct"] - cut_pct) / excess) / excess
    sized = (1 - stray) * detected * _density(read["depth_pct"], mean, sd) + stray * of_another
    kind = read["kind"]
    return (kind == SILENT) + (kind == LISTED) * sized + (kind == UNSIZED) * listed + (kind == UNLISTED) * (1 - listed)


def _listing(fit: GrowthFit, tools: Floats) -> tuple[Floats, Floats]:
    """A quadrature for the chance that a pit is listed: each node's log weight, and its slopes in tilts and tools."""
    bank = draw_bank(fit.model, _LISTING_NODES, fit.scales, 0)
    nudged = tools + _NUDGE * np.eye(len(tools) + 1, len(tools), k=-1)
    fixed = fit.tools.mean(axis=0)[2:]
    logs = np.log([unlisted(fit, bank, np.vstack([each.reshape(2, -1), fixed]))[1] + 1e-5 for each in nudged])
    return bank.paths.log_weight + logs[0], np.column_stack([bank.paths.features, (logs[1:] - logs[0]).T / _NUDGE])
