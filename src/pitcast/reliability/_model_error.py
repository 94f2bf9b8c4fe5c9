"""The burst model's error, which is either the same at any size or fades to that of sound pipe."""

from dataclasses import dataclass

import numpy as np

from pitcast.arrays import Floats
from pitcast.study.variables import Variable

TESTED_LOSS = 0.25
"""The share of sound pipe's strength that the flaws of the published tests are taken to have cost. It is our
assumption. RSTRENG gives it to half the wall lost over 1.4 times the root of diameter times wall."""
_SOUND_MEAN = 1.05
"""Sound pipe bursts near its tensile strength, which from X52 to X80 is 1.03 to 1.09 times RSTRENG's flow stress."""
_SOUND_COV = 0.04
"""Our assumption, beside the scatter of the wall and the steel."""
_TINY = 1e-6


def of_sound_pipe(tested: Variable) -> Variable:
    """It is no kinder and no wider than the error of the tests, should a study set that."""
    return Variable(distribution="lognormal", mean=min(tested.mean, _SOUND_MEAN), cov=min(tested.cov, _SOUND_COV))


@dataclass(frozen=True)
class ModelError:
    """True over predicted burst pressure. Both ratios are at the same score.

    With `sound`, the true pressure falls in a straight line from sound pipe's, with no strength lost, to the tested
    ratio's at `TESTED_LOSS`. Past that it has the tested ratio. Corroded pipe is never stronger than sound pipe.
    """

    tested: Floats
    sound: Floats | None = None

    def true_mpa(self, predicted_mpa: Floats, intact_mpa: Floats) -> Floats:
        if self.sound is None:
            return self.tested * predicted_mpa
        remaining = predicted_mpa / intact_mpa
        at_tests = self._at_tests(self.sound)
        fading = self.sound - (self.sound - at_tests) * (1 - remaining) / TESTED_LOSS
        return intact_mpa * np.where(remaining > 1 - TESTED_LOSS, fading, at_tests * remaining / (1 - TESTED_LOSS))

    def predicted_mpa(self, true_mpa: Floats | float, intact_mpa: Floats) -> Floats:
        """The inverse of `true_mpa`. It is at least the intact pressure where sound pipe would burst."""
        if self.sound is None:
            return true_mpa / self.tested
        load = true_mpa / intact_mpa
        at_tests = self._at_tests(self.sound)
        fading = 1 - TESTED_LOSS * (self.sound - load) / np.maximum(self.sound - at_tests, _TINY)
        return intact_mpa * np.where(load > at_tests, fading, load * (1 - TESTED_LOSS) / at_tests)

    def _at_tests(self, sound: Floats) -> Floats:
        """The true pressure at `TESTED_LOSS`, over the predicted one of intact pipe."""
        return np.minimum(self.tested * (1 - TESTED_LOSS), sound)
