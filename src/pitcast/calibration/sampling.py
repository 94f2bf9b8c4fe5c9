"""Samples a posterior by NUTS, and never passes off a fit that did not converge."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pitcast._arviz  # noqa: F401

import arviz as az
import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from pitcast import notes
from pitcast.arrays import Floats

Attempts = tuple[dict[str, Any], ...]
CHAINS, DRAWS = 4, 500
_SETTINGS = (
    {"tune": 150, "draws": DRAWS, "target_accept": 0.85, "maxdepth": 5},
    {"tune": 600, "draws": DRAWS, "target_accept": 0.96, "maxdepth": 6},
)
"""The calibration's, whose posterior is nearly round. A draw takes fewer than 2 ** `maxdepth` gradients."""
_DEEPEST_TREE = 8
"""For an attempt that sets no `maxdepth`. Work is bounded by counts and not by the clock, so that results repeat."""


@dataclass(frozen=True)
class Diagnostics:
    divergences: int
    r_hat: float
    effective_draws: float
    attempts: int
    draws: int = CHAINS * DRAWS

    @property
    def converged(self) -> bool:
        return self.divergences <= 0.005 * self.draws and self.r_hat <= 1.03 and self.effective_draws >= 200


def sample(
    model: Any, seed: int, what: str, attempts: Attempts | None = None, instead: str = ""
) -> tuple[Any, Diagnostics]:
    """The caller must not use draws that did not converge. `instead` tells the user what it does then."""
    import pytensor

    # Numba compiles all that is needed; PyTensor's C compiler would only add to the wait.
    with pytensor.config.change_flags(cxx=""), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(object mode|Loop fusion).*")
        compiled = nutpie.compile_pymc_model(model)
    return _run(compiled, seed, what, attempts or _SETTINGS, instead)


def sample_density(
    log_density: Callable[[Floats], tuple[float, Floats]],
    size: int,
    seed: int,
    what: str,
    attempts: Attempts,
    instead: str = "",
) -> tuple[Floats, Diagnostics]:
    """Chain by draw by parameter, from a nearly standard normal density with its gradient. Nothing is compiled."""
    compiled = from_pyfunc(
        *(size, lambda: log_density, lambda *_: lambda at: {"at": np.array(at)}, [np.dtype(float)], [(size,)], ["at"]),
        make_initial_point_fn=lambda start: np.random.default_rng(start).normal(size=size),
    )
    trace, diagnostics = _run(compiled, seed, what, attempts, instead)
    return trace.posterior["at"].to_numpy(), diagnostics


def _run(compiled: Any, seed: int, what: str, attempts: Attempts, instead: str) -> tuple[Any, Diagnostics]:
    """A failed fit is retried once with safer settings, then reported."""
    for attempt, settings in enumerate(attempts, start=1):
        trace = nutpie.sample(
            compiled,
            chains=CHAINS,
            cores=1,  # the likelihood holds the interpreter's lock
            seed=seed + attempt,
            progress_bar=False,
            save_warmup=False,
            **{"maxdepth": _DEEPEST_TREE} | settings,
        )
        diagnostics = diagnose(trace, attempt)
        if diagnostics.converged:
            break
    else:
        notes.warn(
            f"{what} did not converge ({diagnostics.divergences} divergences, R-hat {diagnostics.r_hat:.2f}, "
            f"{diagnostics.effective_draws:.0f} effective draws), so its draws are not used. {instead}".strip()
        )
    return trace, diagnostics


def _diagnose_weighted(draws: Floats, effective_draws: float) -> Diagnostics:
    """For chains that were resampled from weighted points. Their effective draws follow from the weights."""
    trace = az.from_dict({"at": draws}, sample_stats={"diverging": np.zeros(draws.shape[:2], dtype=bool)})
    found = diagnose(trace, attempts=1)
    return replace(found, effective_draws=min(effective_draws, found.draws))


def diagnose(trace: Any, attempts: int) -> Diagnostics:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a stuck chain has no variance
        r_hat, effective = az.rhat(trace.posterior), az.ess(trace.posterior)
    return Diagnostics(
        divergences=int(trace.sample_stats["diverging"].sum()),
        r_hat=max(float(values.fillna(float("inf")).max()) for values in r_hat.values()),
        effective_draws=min(float(values.fillna(0).min()) for values in effective.values()),
        attempts=attempts,
        draws=trace.sample_stats["diverging"].size,
    )
