"""The likelihood of whole joints, each of which is active or dormant."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit, log_expit

from pitcast.arrays import Floats, thinned
from pitcast.calibration.tools import Specification
from pitcast.growth.defects._activity import joints_of, pit_given_joint, worth_of_a_pit
from pitcast.growth.defects._sample import MOST_DEFECTS, Sample, worth_by_depth
from pitcast.growth.defects.paths import Bank
from pitcast.growth.readings import _growing

_MOST_JOINTS = 500
_MOST_OF_A_JOINT = 12
"""Of a longer line, or a more crowded joint, the deep ones stay, and a share of the rest stands in for them all."""


@dataclass(frozen=True)
class JointSample:
    """Its parameters are the active population's tilts, the dormant one's, and the log odds that a joint is active."""

    active: Sample
    dormant: Sample
    members: csr_array
    """Joint by pattern: how many independent pits it stands for there."""
    counts: Floats

    @classmethod
    def of(
        cls,
        histories: pd.DataFrame,
        defects: pd.DataFrame,
        runs: list[Specification],
        banks: tuple[Bank, Bank],
        seed: int,
    ) -> Self | None:
        if defects.empty:
            return None
        readings, listing, growing = _growing(histories, defects, runs, coarsely=True)
        if not len(growing):
            return None
        joint = joints_of(defects.set_index("defect", drop=False).loc[growing])
        worth = worth_by_depth(readings)[readings.pattern_of]
        joints, of_joint = thinned(_chances(pd.Series(worth).groupby(joint).max().to_numpy(), _MOST_JOINTS), seed)
        share = worth / np.bincount(joint, worth)[joint]
        is_crowded = np.bincount(joint)[joint] > _MOST_OF_A_JOINT
        pits, of_pit = thinned(np.where(is_crowded, _MOST_OF_A_JOINT * share, 1.0) * np.isin(joint, joints), seed)
        patterns, column = np.unique(readings.pattern_of[pits], return_inverse=True)
        weights = worth_of_a_pit(joint)
        members = csr_array(
            (weights[pits] / of_pit, (np.searchsorted(joints, joint[pits]), column)), (len(joints), len(patterns))
        )
        active, dormant = (
            Sample.of_patterns(readings, listing, patterns, np.ones(len(patterns)), runs, bank) for bank in banks
        )
        return cls(active, dormant, members, min(1.0, MOST_DEFECTS / weights.sum()) / of_joint)

    @property
    def size(self) -> int:
        return self.active.size + self.dormant.size + 1

    def scores(self, population: Floats, tools: Floats, with_tools: bool) -> tuple[Floats, Floats]:
        """Each joint's log-likelihood, and the gradient of that."""
        tilts, dormant_tilts, (odds,) = np.split(population, [self.active.size, self.size - 1])
        log_active, of_active = self.active.scores(tilts, tools, with_tools)
        log_dormant, of_dormant = self.dormant.scores(dormant_tilts, tools, with_tools)
        logs, pit_is_active = pit_given_joint(log_active - log_dormant)
        if_active, if_dormant = ((log_dormant + logs) @ self.members.T) + log_expit([[odds], [-odds]])
        is_active = expit(if_active - if_dormant)[:, None]

        def summed(gradients: Floats, shares: Floats) -> Floats:
            on_active, on_dormant = (self.members @ (share[:, None] * gradients) for share in shares)
            return is_active * on_active + (1 - is_active) * on_dormant

        own, own_tools = np.hsplit(summed(of_active, pit_is_active), [self.active.size])
        other, other_tools = np.hsplit(summed(of_dormant, 1 - pit_is_active), [self.dormant.size])
        gradients = np.column_stack([own, other, is_active - expit(odds), own_tools + other_tools])
        return np.logaddexp(if_active, if_dormant), gradients


def _chances(worth: Floats, most: int) -> Floats:
    return worth * most / worth.sum() if len(worth) > most else np.ones(len(worth))
