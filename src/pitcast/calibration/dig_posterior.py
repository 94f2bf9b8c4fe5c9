"""The posterior of the tools given digs, in standard coordinates, and its normal approximation."""

from collections.abc import Callable

from pitcast.arrays import Floats
from pitcast.calibration._dig_density import DigDensity
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import Specification

WithGradient = Callable[[Floats], tuple[float, Floats]]


def dig_posterior(
    evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats
) -> tuple[WithGradient, Floats, Floats]:
    """The log-likelihood, and the posterior's weightiest mode with a root of the covariance there.

    The tools' free parameters, flattened, are `centre + root @` the first coordinates. The rest shape the populations.
    """
    density = DigDensity(evidence, specifications, centre, root)
    mode = density.modes()[0]
    return density.log_likelihood, mode.centre, mode.root
