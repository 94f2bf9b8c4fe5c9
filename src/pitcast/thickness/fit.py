"""Fits a circuit's models, and compares them."""

import warnings
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import pitcast._arviz  # noqa: F401

import arviz as az
import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import approx_fprime, minimize

from pitcast import notes
from pitcast.arrays import Floats
from pitcast.calibration.sampling import CHAINS, DRAWS, Attempts, Diagnostics, sample_density
from pitcast.errors import InputError
from pitcast.study.plant import CIRCUIT_MODELS
from pitcast.thickness.bank import Bank, Parameters
from pitcast.thickness.histories import Histories
from pitcast.thickness.models import Model

_ROUNDS = 3
_SHORT: Attempts = ({"tune": 40, "draws": 100, "maxdepth": 3},)
_FULL: Attempts = (
    {"tune": 100, "draws": 300, "maxdepth": 5},
    {"tune": 300, "draws": 600, "maxdepth": 6, "target_accept": 0.95},
)
_NUDGE = 1e-4
_FEWEST_TO_COMPARE = 5
_WIDENING = 2.0
"""Of the normal approximation's standard deviations in the fallback, since nothing has checked them."""
_INSTEAD = (
    "An approximation round the best fit takes their place, with its doubt doubled. The bands of the lives are wider "
    "for it; go by API 570's dates where they are sooner."
)


@dataclass(frozen=True)
class Fit:
    bank: Bank
    free: Floats
    """Chain by draw by free parameter."""
    diagnostics: Diagnostics
    """Of the sampler that was asked for, even if its draws were set aside."""
    method: str = "NUTS"

    @property
    def model(self) -> Model:
        return self.bank.model

    def some(self, count: int) -> list[Parameters]:
        every = self.free.reshape(-1, self.free.shape[-1])
        return [self.model.parameters(free) for free in every[np.linspace(0, len(every) - 1, count).astype(int)]]

    @cached_property
    def log_likelihood(self) -> Floats:
        """Chain by draw by history."""
        return np.array([[self.bank.weigh(self.model.parameters(free))[0] for free in chain] for chain in self.free])

    def to_dataset(self) -> xr.Dataset:
        kinds = {"offset": "component", "quadrant_effect": "quadrant"}
        variables = {
            name: (("chain", "draw", kinds[name]), values.T) if name in kinds else (("chain", "draw"), values[0].T)
            for name, values in self.model.parameters(self.free.T).items()
        }
        coords = {"chain": range(self.free.shape[0]), "draw": range(self.free.shape[1])}
        names = {"component": self.model.histories.components[1], "quadrant": self.model.histories.quadrants[1]}
        attrs = {"model": self.model.name, "method": self.method, **asdict(self.diagnostics)}
        return xr.Dataset(variables, coords | names, attrs)


def sketch(model: Model, seed: int) -> Fit:
    """A short run, which is enough to compare models."""
    mode, root = _find_mode(model, seed)
    with notes.collect():  # it is too short to converge
        return _sample(_bank_about(model, mode, root, seed), mode, root, seed, _SHORT)


def _find_mode(model: Model, seed: int) -> tuple[Floats, Floats]:
    """With a root of the covariance there. Banks are redrawn round the mode until they fit it."""
    size = sum(model.sizes.values())
    mode = np.zeros(size)
    root = 0.7 * np.eye(size)
    for _ in range(_ROUNDS):
        mode, root = _normal_approximation(_bank_about(model, mode, root, seed), mode)
    return mode, root


def finish(rough: Fit, seed: int, engine: str = "fast") -> Fit:
    """NUTS on the parameters that all locations share, on banks that cover the sketch's draws.

    If PyMC does not converge the fast engine takes its place, and if that does not, a widened normal approximation.
    """
    draws = rough.free.reshape(-1, rough.free.shape[-1])
    mean, root = draws.mean(axis=0), np.linalg.cholesky(np.cov(draws.T))
    bank = _bank_about(rough.model, mean, root, seed)
    if engine == "pymc":
        from pitcast.thickness.reference import sample_reference  # PyMC takes seconds to import

        free, diagnostics = sample_reference(rough.model, seed)
        if diagnostics.converged:
            return Fit(bank, free, diagnostics)
        fast = finish(rough, seed)
        method = "fallback: the fast engine" if fast.diagnostics.converged else fast.method
        return replace(fast, diagnostics=diagnostics, method=method)
    fit = _sample(bank, mean, root, seed, _FULL)
    return fit if fit.diagnostics.converged else _widened(fit, seed)


def _widened(failed: Fit, seed: int) -> Fit:
    """It owes nothing to any sampler's draws."""
    mode, root = _find_mode(failed.model, seed)
    wide_root = _WIDENING * root
    free = mode + np.random.default_rng(seed).normal(size=(CHAINS, DRAWS, len(mode))) @ wide_root.T
    bank = _bank_about(failed.model, mode, wide_root, seed)
    return Fit(bank, free, failed.diagnostics, "fallback: a widened normal approximation")


def _sample(bank: Bank, centre: Floats, root: Floats, seed: int, attempts: Attempts) -> Fit:
    def whitened(step: Floats) -> tuple[float, Floats]:
        value, gradient = _log_density(bank, centre + root @ step)
        return value, root.T @ gradient

    steps, diagnostics = sample_density(
        whitened, len(centre), seed, f"The fit of the {bank.model.name} model", attempts, _INSTEAD
    )
    return Fit(bank, centre + steps @ root.T, diagnostics)


def _bank_about(model: Model, mode: Floats, root: Floats, seed: int) -> Bank:
    reach = np.linalg.norm(root, axis=1)
    about, high, low = (model.parameters(mode + sign * reach) for sign in (0, 1, -1))
    return Bank.draw(model, about, {name: (high[name] - low[name]) / 2 for name in about}, seed)


def _log_density(bank: Bank, free: Floats) -> tuple[float, Floats]:
    within = free.clip(-8, 8)
    values = bank.model.parameters(np.column_stack([within, within + _NUDGE, within - _NUDGE]))
    likelihood, _, gradient = bank.weigh({name: own[:, 0] for name, own in values.items()})
    slopes = np.concatenate([gradient[name] * (own[:, 1] - own[:, 2]) / (2 * _NUDGE) for name, own in values.items()])
    return float(likelihood.sum() - free @ free / 2), slopes * (within == free) - free


def _normal_approximation(bank: Bank, start: Floats) -> tuple[Floats, Floats]:
    def falling(free: Floats) -> tuple[float, Floats]:
        value, gradient = _log_density(bank, free)
        return -value, -gradient

    mode = minimize(falling, start, jac=True, method="L-BFGS-B", bounds=[(-5, 5)] * len(start)).x
    curvature = approx_fprime(mode, lambda free: falling(free)[1], 0.003)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return mode, vectors / np.sqrt(values.clip(min=1))


def models_for(histories: Histories, choice: str) -> list[str]:
    """The simplest first."""
    lacks = {"quadrants": "readings of several quadrants"} if len(histories.quadrants[1]) < 2 else {}
    if histories.table["installed"].isna().any():
        lacks |= dict.fromkeys(CIRCUIT_MODELS[2:], "the circuit's `installed`")
    if choice in lacks:
        raise InputError(f"model: {choice} needs {lacks[choice]}. Add that, or use another model.")
    if choice == "best" and (len(histories) < _FEWEST_TO_COMPARE or len(histories.readings) < 2 * len(histories)):
        notes.assume("The readings are too few to compare models, so the loss is taken to be linear.")
        return ["linear"]
    return [name for name in CIRCUIT_MODELS if name not in lacks] if choice == "best" else [choice]


def compare(fits: list[Fit]) -> pd.DataFrame:
    """By leaving one location out, and by DIC. `chosen` is the simplest that is within a standard error of the best."""
    rows, pointwise = [], []
    for fit in fits:
        logs = fit.log_likelihood
        with warnings.catch_warnings(action="ignore"):  # its doubts are reported as `unreliable`
            loo = az.loo(az.from_dict({"free": fit.free}, log_likelihood={"history": logs}), pointwise=True, reff=1.0)
        at_mean = fit.bank.weigh(fit.model.parameters(fit.free.mean(axis=(0, 1))))[0].sum()
        pointwise.append(np.atleast_1d(loo.loo_i.to_numpy()))
        dic = 2 * at_mean - 4 * logs.sum(axis=2).mean()
        rows.append((fit.model.name, loo.elpd_loo, dic, int((loo.pareto_k > 0.7).sum())))
    table = pd.DataFrame(rows, columns=["model", "elpd_loo", "dic", "unreliable"])
    behind = pointwise[table["elpd_loo"].idxmax()] - np.array(pointwise)
    table.insert(2, "behind_best", behind.sum(axis=1))
    table.insert(3, "se", behind.std(axis=1) * np.sqrt(behind.shape[1]))
    table.insert(1, "chosen", table.index == (table["behind_best"] <= table["se"].clip(lower=1)).idxmax())
    return table
