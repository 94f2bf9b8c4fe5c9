"""The calibration on digs, as a PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from pitcast.arrays import Floats
from pitcast.calibration.dig_likelihood import KNOTS, DigLikelihood
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PARAMETERS, Specification

_TAILS = 5
_USUAL_BENDS = np.array([2.0, *[-1.0] * len(KNOTS)])
"""Roughly a lognormal with a median of 12% of wall."""


def dig_model(evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats) -> pm.Model:
    """The tools' free parameters, flattened, are `centre + root @ free`; `free` has heavy tails."""
    likelihood = DigLikelihood(evidence, specifications)
    with pm.Model() as model:
        free = pm.StudentT("free", nu=_TAILS, shape=len(centre))
        bends = pm.Normal("bends", shape=max(len(likelihood.runs), 1) * len(_USUAL_BENDS))
        pm.Potential("digs", _Likelihood(likelihood, centre, root)(free, bends)[0])
    return model


class _Likelihood(Op):
    """Of the standardised parameters. Its further outputs are its gradient."""

    def __init__(self, likelihood: DigLikelihood, centre: Floats, root: Floats) -> None:
        self.likelihood, self.centre, self.root = likelihood, centre, root

    def make_node(self, free: Any, bends: Any) -> Any:
        return Apply(self, [free, bends], [pt.dscalar(), free.type(), bends.type()])

    def perform(self, node: Any, inputs: list[Floats], outputs: list[list[Any]]) -> None:
        free = (self.centre + self.root @ inputs[0]).reshape(len(PARAMETERS), -1)
        bends = _USUAL_BENDS + inputs[1].reshape(-1, len(_USUAL_BENDS))[: len(self.likelihood.runs)]
        value, by_free, by_bends = self.likelihood(free, bends)
        outputs[0][0], outputs[1][0] = np.asarray(value), by_free.ravel() @ self.root
        outputs[2][0] = by_bends.ravel() if by_bends.size else np.zeros_like(inputs[1])

    def L_op(self, inputs: Any, outputs: Any, upstream: Any) -> list[Any]:
        return [upstream[0] * outputs[1], upstream[0] * outputs[2]]
