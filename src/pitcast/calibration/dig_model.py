"""The calibration on digs, as a PyMC model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from scipy.optimize import approx_fprime, minimize

from pitcast.arrays import Floats
from pitcast.calibration.dig_likelihood import KNOTS, DigLikelihood
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PARAMETERS, Specification

_TAILS = 5
_USUAL_BENDS = np.array([2.0, *[-1.0] * len(KNOTS)])
"""Roughly a lognormal with a median of 12% of wall."""
_BEND_SCALE = 0.5
"""Below the threshold no data shape the population. Twice this scale left more bias on each of four simulated ones."""

WithGradient = Callable[[Floats], tuple[float, Floats]]


def dig_model(evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats) -> pm.Model:
    """The tools' free parameters, flattened, are `centre + root @ free`; `free` has heavy tails."""
    likelihood, count = DigLikelihood(evidence, specifications), len(centre)

    def log_likelihood(standard: Floats) -> tuple[float, Floats]:
        free = (centre + root @ standard[:count]).reshape(len(PARAMETERS), -1)
        value, by_free, by_bends = likelihood(
            free, _USUAL_BENDS + _BEND_SCALE * standard[count:].reshape(-1, len(_USUAL_BENDS))
        )
        return value, np.append(by_free.ravel() @ root, _BEND_SCALE * by_bends)

    mode, shape = _rough_posterior(log_likelihood, count + len(likelihood.runs) * len(_USUAL_BENDS))
    with pm.Model() as model:
        # The sampler moves in coordinates in which the posterior is nearly round, so it has little to learn.
        standard = mode + shape @ pm.Flat("round", shape=len(mode))
        free = pm.Deterministic("free", standard[:count])
        pm.Potential("tools", pm.logp(pm.StudentT.dist(nu=_TAILS), free).sum())
        pm.Potential("populations", pm.logp(pm.Normal.dist(), standard[count:]).sum())
        pm.Potential("digs", _Computed(log_likelihood)(standard)[0])
    return model


def _rough_posterior(log_likelihood: WithGradient, count: int) -> tuple[Floats, Floats]:
    """The mode and a root of the covariance under a standard normal prior."""

    def cost(at: Floats) -> tuple[float, Floats]:
        value, gradient = log_likelihood(at)
        return at @ at / 2 - value, at - gradient

    mode = minimize(cost, np.zeros(count), jac=True, method="L-BFGS-B", bounds=[(-8, 8)] * count).x
    curvature = approx_fprime(mode, lambda at: cost(at)[1], 1e-5)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return mode, vectors / np.sqrt(values.clip(min=0.5))


class _Computed(Op):
    """A function that gives its own gradient, as its second output."""

    def __init__(self, function: WithGradient) -> None:
        self.function = function

    def make_node(self, at: Any) -> Any:
        return Apply(self, [at], [pt.dscalar(), at.type()])

    def perform(self, node: Any, inputs: list[Floats], outputs: list[list[Any]]) -> None:
        outputs[0][0], outputs[1][0] = map(np.asarray, self.function(inputs[0]))

    def L_op(self, inputs: Any, outputs: Any, upstream: Any) -> list[Any]:
        return [upstream[0] * outputs[1]]
