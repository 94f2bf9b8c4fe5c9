"""From joints to segments and the line, keeping what they share."""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.reliability import MODES
from pitcast.reliability.sampling import Points

_LOGS = ["log_all", "log_corrosion", "log_unlisted"]


def roll_up(
    line: str, by_joint: list[pd.DataFrame], survival: dict[str, pd.DataFrame], joints: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """The reliability table, from each segment's `SegmentRisk`. `joints` has `joint`, `segment` and `length_m`."""
    points, first = Points.draw(seed), next(iter(survival.values()))
    keys = first.loc[first["node"] == 0, ["year", "mode"]]

    def at_least_one(level: str, name: str, logs: np.ndarray, length_m: float) -> pd.DataFrame:
        mean, se = points.estimate(-np.expm1(logs.reshape(len(points.weight), -1, len(_LOGS))))
        mean = mean.clip(0, 1)
        return keys.assign(
            level=level,
            id=name,
            probability=mean[:, 0],
            se=se[:, 0],
            from_corrosion=mean[:, 1],
            from_unlisted=mean[:, 2],
            length_m=length_m,
        )

    lengths_m = joints.groupby("segment")["length_m"].sum()
    logs = {segment: own[_LOGS].to_numpy() for segment, own in survival.items()}
    each = pd.concat(by_joint).assign(level="joint", from_unlisted=0.0)
    parts = [
        at_least_one("line", line, np.sum(list(logs.values()), axis=0), lengths_m.sum()),
        *(at_least_one("segment", segment, own, lengths_m[segment]) for segment, own in logs.items()),
        each.merge(joints[["joint", "length_m"]].rename(columns={"joint": "id"}), on="id"),
    ]
    table = pd.concat(parts, ignore_index=True).astype({"id": "str", "mode": "str"})
    annual = annual_rate(table, "probability")
    table = table.assign(annual=annual, per_km_year=annual / (table["length_m"].clip(lower=1.0) / 1000))
    return table[
        ["level", "id", "year", "mode", "probability", "se", "from_corrosion", "annual", "per_km_year", "from_unlisted"]
    ]


def _of_joints(reliability: pd.DataFrame) -> tuple[pd.Index, Floats]:
    """The table's joints, and `from_corrosion` by joint, year and mode. It copies none of a long table's text."""
    is_joint = (reliability["level"] == "joint").to_numpy()
    years = int(reliability["year"].max()) + 1
    first_rows = np.flatnonzero(is_joint)[:: years * len(MODES)]
    cumulative = reliability["from_corrosion"].to_numpy()[is_joint].reshape(-1, years, len(MODES))
    return pd.Index(reliability["id"].array.take(first_rows)), cumulative


def _joined(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    """A segment's `survival`, from those of its pieces: at a node, they fail independently."""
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
