"""The calibration on digs, as a PyMC model. Studies sample the same density without PyMC, which saves compiling it."""

import warnings
from typing import Any

import pitcast._arviz  # noqa: F401

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from pitcast.arrays import Floats
from pitcast.calibration._dig_density import BIAS_TAILS
from pitcast.calibration.dig_posterior import WithGradient, dig_posterior
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import Specification


def dig_model(evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats) -> pm.Model:
    """The tools' free parameters, flattened, are `centre + root @ free`. The biases, first, have heavy tails."""
    warnings.warn("dig_model is deprecated: studies do not use it.", DeprecationWarning, stacklevel=2)
    log_likelihood, mode, shape = dig_posterior(evidence, specifications, centre, root)
    runs = len(specifications)
    with pm.Model() as model:
        # The sampler moves in coordinates in which the posterior is nearly round, so it has little to learn.
        standard = mode + shape @ pm.Flat("round", shape=len(mode))
        pm.Deterministic("free", standard[: len(centre)])
        pm.Potential("biases", pm.logp(pm.StudentT.dist(nu=BIAS_TAILS), standard[:runs]).sum())
        pm.Potential("others", pm.logp(pm.Normal.dist(), standard[runs:]).sum())
        pm.Potential("digs", _Computed(log_likelihood)(standard)[0])
    return model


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
