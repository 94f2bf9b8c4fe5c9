"""From the defects' forecasts to joints: the chance that the deepest pit of each is past a depth, and how many are."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri
from scipy.stats import binom

from pitcast.arrays import Floats
from pitcast.growth.counts import _band_of_a_count
from pitcast.growth.outlook import LEVELS_PCT, SURE, Outlook, Unlisted

DEPTHS_PCT = np.array([40, 50, 60, 70, 80])
_WITHIN_A_JOINT = 0.3
"""The assumed correlation between the depths of two pits of a joint, given their readings: they share a coating and
part of a run's error. Taking none raises the count of joints by 1 to 3% on the simulated lines."""
_NEXT_TOOL = 0.3
"""The correlation of a reading with its run's unknown bias: a specification's 4% of wall, in about 13% of doubt in
all."""
_CORRODING_PCT = 30.0
_LEAST_WEIGHT = 0.02
"""Unlisted pits are shared among joints as the listed ones past `_CORRODING_PCT` are, but every defect draws this
much."""
_SPARE = 0.05
"""An expected count this little over a whole number cannot move the end of a 90% band."""
_JOINTS_AT_ONCE = 10_000
"""About a million rows, which is one row group of a Parquet file."""
_NODES, _WEIGHTS = hermegauss(9)
_WEIGHTS /= _WEIGHTS.sum()


@dataclass(frozen=True)
class JointChances:
    """Arrays are joint by year by depth of `DEPTHS_PCT`."""

    joint: pd.Index
    true: Floats
    reported: Floats
    shared_doubt: float

    @classmethod
    def of(
        cls,
        outlook: Outlook,
        defects: pd.DataFrame,
        population: pd.DataFrame,
        measuring: Floats,
        unlisted: Unlisted | None = None,
    ) -> Self:
        """For one segment. `measuring` is the chance of each whole percent being read, at each true depth."""
        own = defects.set_index("defect").reindex(outlook.defect)
        counts = own["status"].isin(("active", "not_seen")).to_numpy() & own["joint"].notna().to_numpy()
        stands_for_itself = ~np.isin(outlook.defect, [] if unlisted is None else unlisted.replaces)
        place, joint = pd.factorize(own["joint"][counts])
        members = csr_array(
            (stands_for_itself[counts].astype(float), (place, outlook.pattern_of[counts])),
            (len(joint), len(outlook.scores)),
        )
        none_unlisted = np.exp(-_unlisted_by_joint(outlook, members, population))
        true_scores = outlook.scores[:, :, np.searchsorted(LEVELS_PCT, DEPTHS_PCT)].astype(float)
        true, reported = (
            1 - none_unlisted * _none_listed(members, scores)
            for scores in (true_scores, _reported_scores(outlook, measuring))
        )
        return cls(pd.Index(joint), true.clip(0, 1), reported.clip(0, 1), outlook.shared_doubt)

    def tables(self) -> Iterator[pd.DataFrame]:
        """The rows of `exceedance`, some joints at a time."""
        for start in range(0, max(len(self.joint), 1), _JOINTS_AT_ONCE):
            some = slice(start, start + _JOINTS_AT_ONCE)
            index = pd.MultiIndex.from_product(
                [self.joint[some].astype("str"), range(self.true.shape[1]), DEPTHS_PCT],
                names=["joint", "year", "deeper_than_pct"],
            )
            chances = {"probability": self.true[some].ravel(), "reported_probability": self.reported[some].ravel()}
            yield pd.DataFrame(chances, index).reset_index()

    @property
    def reported_doubt(self) -> float:
        """As `shared_doubt`, with the next tool's bias."""
        return float(np.sqrt(1 - (1 - self.shared_doubt**2) * (1 - _NEXT_TOOL**2)))


def count_joints(segments: list[JointChances]) -> pd.DataFrame:
    """By year and depth, the joints of the line that are past it, and that a run would report so, with 90% bands."""
    years = range(segments[0].true.shape[1])
    table = pd.MultiIndex.from_product([years, DEPTHS_PCT], names=["year", "deeper_than_pct"]).to_frame(index=False)
    kinds = {
        "count": [(each.true, each.shared_doubt) for each in segments],
        "reported": [(each.reported, each.reported_doubt) for each in segments],
    }
    for kind, parts in kinds.items():
        for name, values in zip(("mean", "q05", "q95"), expected_count(parts), strict=True):
            table[f"{kind}_{name}"] = values.ravel()
    return table


def expected_count(parts: list[tuple[Floats, float]]) -> tuple[Floats, Floats, Floats]:
    """The mean and the 90% band, over the first axis. Each part has its chances, and their correlation with one doubt
    that all share; given that, joints are independent."""
    scored = [(ndtri(chances), doubt) for chances, doubt in parts]
    given = np.array(
        [
            sum(ndtr((scores + doubt * node) / np.sqrt(1 - doubt**2)).sum(axis=0) for scores, doubt in scored)
            for node in _NODES
        ]
    )
    mean = np.sum([chances.sum(axis=0) for chances, _ in parts], axis=0)
    between = np.tensordot(_WEIGHTS, (given - mean) ** 2, 1)
    within = np.sum([(chances * (1 - chances)).sum(axis=0) for chances, _ in parts], axis=0)
    variance = within + between
    low, high = np.where(variance < mean, _band_of_a_sure_count(mean, variance), _band_of_a_count(mean, variance))
    return mean, low, high


def _band_of_a_sure_count(mean: Floats, variance: Floats) -> Floats:
    """Where some joints are all but certain, the count is narrower than a Poisson one: a binomial of these moments."""
    trials = np.maximum(np.round(mean**2 / np.maximum(mean - variance, 1e-6)), np.maximum(np.ceil(mean - _SPARE), 1))
    chance = (mean / trials).clip(0, 1)
    return np.array([binom.ppf(share, trials, chance) for share in (0.05, 0.95)])


def _none_listed(members: csr_array, scores: Floats) -> Floats:
    """The chance that no listed pit of the joint is past the depth, by a one-factor normal copula."""
    flat = scores.reshape(len(scores), scores.shape[1] * scores.shape[2])
    none = np.zeros((members.shape[0], flat.shape[1]))
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        given = (flat + np.sqrt(_WITHIN_A_JOINT) * node) / np.sqrt(1 - _WITHIN_A_JOINT)
        none += weight * np.exp(members @ np.log(ndtr(-given)))
    return none.reshape(len(none), *scores.shape[1:])


def _reported_scores(outlook: Outlook, measuring: Floats) -> Floats:
    """A reading is rounded to a whole percent, so it is past 40 from 40.5 on."""
    read_pct = np.arange(measuring.shape[1])
    is_past = (read_pct[:, None] - DEPTHS_PCT + 0.5).clip(0, 1)
    by_true_depth = -np.diff(ndtr(outlook.scores), append=np.float32(0))
    return ndtri((by_true_depth @ (measuring @ is_past)).clip(0, 1)).clip(-SURE, SURE)


def _unlisted_by_joint(outlook: Outlook, members: csr_array, population: pd.DataFrame) -> Floats:
    """The expected number of pits past each depth that no run lists, or that have yet to start."""
    of_all = population.pivot(index="year", columns="deeper_than_pct", values="unlisted_mean")[DEPTHS_PCT].to_numpy()
    corroding = ndtr(outlook.scores[:, -1, np.searchsorted(LEVELS_PCT, _CORRODING_PCT)].astype(float))
    weight = members @ corroding + _LEAST_WEIGHT * np.maximum(members.sum(axis=1), 1)
    return (weight / weight.sum())[:, None, None] * of_all
