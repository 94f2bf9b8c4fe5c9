"""From joints to segments and the line, keeping what they share."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.reliability import MODES
from pitcast.reliability.sampling import Points

_LOGS = ["log_all", "log_corrosion", "log_unlisted"]
_COLUMNS = ["level", "id", "year", "mode", "probability", "se", "from_corrosion", "annual", "per_km_year"]
_COLUMNS += ["from_unlisted"]
_SHORTEST_M = 1.0
"""A shorter piece of pipe would have a rate per km that means nothing."""


def roll_up(
    line: str, by_joint: list[pd.DataFrame], survival: dict[str, pd.DataFrame], joints: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """The reliability table, from each segment's `SegmentRisk`. `joints` has `joint`, `segment` and `length_m`."""
    return pd.concat(_in_parts(line, by_joint, survival, joints, seed), ignore_index=True)


def _in_parts(
    line: str, by_joint: Iterable[pd.DataFrame], survival: dict[str, pd.DataFrame], joints: pd.DataFrame, seed: int
) -> Iterator[pd.DataFrame]:
    """The rows of the line, of each segment, and of each part's joints, so that a long line's are never all held."""
    points = Points.draw(seed)
    lengths_m = joints.groupby("segment")["length_m"].sum()
    of_line = _of_any_joint(_joined(list(survival.values())), points)
    wholes = [of_line.assign(level="line", id=line, length_m=lengths_m.sum())]
    for segment, own in survival.items():
        wholes.append(_of_any_joint(own, points).assign(level="segment", id=segment, length_m=lengths_m[segment]))
    yield _with_rates(pd.concat(wholes, ignore_index=True))
    joint_lengths = joints[["joint", "length_m"]].rename(columns={"joint": "id"})
    for part in by_joint:
        if len(placed := part.merge(joint_lengths, on="id")):
            yield _with_rates(placed.assign(level="joint", from_unlisted=0.0))


def _of_any_joint(survival: pd.DataFrame, points: Points) -> pd.DataFrame:
    """By `year` and `mode`: the chance of at least one failure, which is the nodes' mean of 1 - exp(log survival)."""
    logs = survival[_LOGS].to_numpy().reshape(len(points.weight), -1, len(_LOGS))
    mean, se = points.estimate(-np.expm1(logs))
    probability, from_corrosion, from_unlisted = mean.clip(0, 1).T
    keys = survival.loc[survival["node"] == 0, ["year", "mode"]]
    return keys.assign(probability=probability, se=se[:, 0], from_corrosion=from_corrosion, from_unlisted=from_unlisted)


def _with_rates(chances: pd.DataFrame) -> pd.DataFrame:
    table = chances.astype({"level": "str", "id": "str", "mode": "str"})
    annual = annual_rate(table, "probability")
    length_km = table["length_m"].clip(lower=_SHORTEST_M) / 1000
    return table.assign(annual=annual, per_km_year=annual / length_km)[_COLUMNS]


def _of_joints(reliability: pd.DataFrame) -> tuple[pd.Index, Floats]:
    """The table's joints, and `from_corrosion` by joint, year and mode. It copies none of a long table's text."""
    is_joint = (reliability["level"] == "joint").to_numpy()
    years = int(reliability["year"].max()) + 1
    first_rows = np.flatnonzero(is_joint)[:: years * len(MODES)]
    cumulative = reliability["from_corrosion"].to_numpy()[is_joint].reshape(-1, years, len(MODES))
    return pd.Index(reliability["id"].array.take(first_rows)).astype("str"), cumulative


def _joined(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    """The `survival` of several pieces or segments together: at a node, they fail independently."""
    return pieces[0].assign(**{name: sum(piece[name] for piece in pieces) for name in _LOGS})


def annual_rate(table: pd.DataFrame, column: str) -> np.ndarray:
    """The chance within each year, given no failure by its start. Rows are by id, year and mode, as `roll_up` gives.

    A joint must have survived every mode; a segment or line, the mode in question.
    """
    shape = (-1, int(table["year"].max()) + 1, len(MODES))
    cumulative = table[column].to_numpy().reshape(shape)
    return _annual(cumulative, (table["level"] == "joint").to_numpy().reshape(shape)).ravel()


def _annual(cumulative: Floats, is_joint: np.ndarray | bool) -> Floats:
    """`cumulative` is by id, year and mode."""
    before = np.concatenate([np.zeros_like(cumulative[:, :1]), cumulative[:, :-1]], axis=1)
    gone = np.where(is_joint, before[..., -1:], before)
    rate = np.divide(cumulative - before, 1 - gone, out=np.full_like(gone, np.nan), where=gone < 1 - 1e-9)
    return rate.clip(0, 1)
