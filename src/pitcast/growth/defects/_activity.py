"""Active and dormant joints.

Coating fails by the joint, and soil acts by the stretch. So a joint's pits come from one of two populations, and which
it is follows from all of its pits' readings and from the joints around it. Pits of dormant joints hardly grow, which
also shows how the runs' tools differ.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize_scalar
from scipy.special import expit, fdtri, log_expit

from pitcast.arrays import Floats, Ints
from pitcast.calibration.tools import Specification

ACTIVE_ODDS_CENTRE = -0.5
ACTIVE_ODDS_SCALE = 1.3
"""Of the normal prior on the log odds that a joint is active: nine times in ten, 7 to 84% of them are."""
_ACTIVE_PITS = np.array([[0.95], [0.02]])
"""The share of an active joint's pits that grow, and of a dormant one's. So one fast pit is not outvoted by its
joint."""
_SHARED_ALONG_A_JOINT = 0.1
"""The correlation between two pits' evidence that comes of a run's error being shared along their joint."""
_JOINT_M = 12.0
_STRETCH_JOINTS = 8.0
"""About 100 m of pipe, over which soil is alike."""
_FEWEST_JOINTS = 40
"""With a defect that was read twice. Fewer cannot show two kinds of joint."""
_SIGNIFICANCE = 0.05


def joints_differ(histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification]) -> bool:
    """Whether readings change more alike within a joint than between joints, by a one-way analysis of variance."""
    if "joint" not in defects:
        return False
    order = histories["run"].map({run.run: place for place, run in enumerate(runs)})
    read = histories.assign(order=order).dropna(subset=["depth_pct", "order"]).sort_values("order", kind="stable")
    before = read.groupby("defect")[["depth_pct", "order"]].shift()
    change_pct = read["depth_pct"] - before["depth_pct"]
    surplus_pct = change_pct - change_pct.groupby([read["order"], before["order"]]).transform("mean")
    of_defects = surplus_pct.groupby(read["defect"]).sum(min_count=1)
    changes = defects[["joint"]].assign(change_pct=defects["defect"].map(of_defects)).dropna()
    by_joint = changes.groupby("joint")["change_pct"]
    freedom = by_joint.ngroups - 1, len(changes) - by_joint.ngroups
    if by_joint.ngroups < _FEWEST_JOINTS or not freedom[1]:
        return False
    joint_means = by_joint.transform("mean")
    between = ((joint_means - changes["change_pct"].mean()) ** 2).sum() / freedom[0]
    within = ((changes["change_pct"] - joint_means) ** 2).sum() / freedom[1]
    return bool(between > within * fdtri(*freedom, 1 - _SIGNIFICANCE))


def pit_given_joint(log_ratio: Floats) -> tuple[Floats, Floats]:
    """For an active joint and for a dormant one: the log-likelihood of each pit over that of a dormant pit, and the
    chance that the pit is active. `log_ratio` is its log-likelihood if it is active over if it is dormant."""
    if_active = np.log(_ACTIVE_PITS) + log_ratio
    logs = np.logaddexp(if_active, np.log(1 - _ACTIVE_PITS))
    return logs, np.exp(if_active - logs)


def chance_of_activity(defects: pd.DataFrame, log_ratio: Floats, of_the_line: float) -> Floats:
    """That each defect is active. `of_the_line` is the log odds that a joint is, before its readings are seen."""
    places = defects.reindex(columns=["defect", "joint", "distance_m"])  # a caller's own table may lack the last two
    defects = places.astype({"joint": "str"}).fillna({"distance_m": 0.0})
    joint = joints_of(defects)
    logs, is_active = pit_given_joint(log_ratio)
    of_joints = np.bincount(joint, worth_of_a_pit(joint) * (logs[0] - logs[1]))
    place_m = defects["distance_m"].groupby(joint).median().to_numpy()
    evidence = Evidence(of_joints, np.round((place_m - place_m.min()) / _JOINT_M).astype(int))
    joint_is_active = expit(evidence.log_odds(of_the_line))[joint]
    return joint_is_active * is_active[0] + (1 - joint_is_active) * is_active[1]


def worth_of_a_pit(joint: Ints) -> Floats:
    """As a share of an independent one's: the inverse of Kish's design effect."""
    return 1 / (1 + _SHARED_ALONG_A_JOINT * (np.bincount(joint)[joint] - 1))


def joints_of(defects: pd.DataFrame) -> Ints:
    """A label for each defect's joint that rises along the line. One with no joint has a label of its own."""
    names = defects["joint"].fillna("of defect " + defects["defect"].astype("str"))
    place = defects["distance_m"].groupby(names).transform("median")
    return pd.DataFrame({"place": place, "name": names}).groupby(["place", "name"]).ngroup().to_numpy()


@dataclass(frozen=True)
class Evidence:
    """For each corroded joint, in order along the line."""

    log_ratio: Floats
    """Of its readings, if it is active over if it is dormant."""
    place: Ints
    """In lengths of a joint."""

    def log_odds(self, of_the_line: float) -> Floats:
        """That each is active. Its neighbours count as far as they are found to foretell one another."""
        share = expit(of_the_line)
        surplus = self._near(expit(of_the_line + self.log_ratio) - share) / (self._near(np.ones(len(self.place))) + 2)

        def prior(strength: float) -> Floats:
            local = (share + strength * surplus).clip(0.1 * share, 1 - 0.1 * (1 - share))
            return np.log(local / (1 - local))

        def misfit(strength: float) -> float:
            odds = prior(strength)
            return strength**2 / 8 - np.logaddexp(log_expit(odds) + self.log_ratio, log_expit(-odds)).sum()

        return prior(minimize_scalar(misfit, bounds=(0, 4), method="bounded").x) + self.log_ratio

    def _near(self, values: Floats) -> Floats:
        """The sum over the other joints, each weighed from 1 down by its distance."""
        along = np.bincount(self.place, values)
        smooth = gaussian_filter1d(along, _STRETCH_JOINTS, mode="constant") * np.sqrt(2 * np.pi) * _STRETCH_JOINTS
        return smooth[self.place] - values
