"""Anomalies as boxes on one odometer, and the pairs of them that lie close enough to be the same."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from pitcast.arrays import Floats, Ints, overlapping
from pitcast.geometry import mm_per_degree

REACH_MM = 400.0
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Boxes:
    anomaly: Ints
    """The place in `Survey.anomalies`. Beside an odometer slip an anomaly has two boxes, one for either side."""
    share: Floats
    centre_mm: Floats
    clock_deg: Floats
    length_mm: Floats
    width_mm: Floats
    side: Floats
    """1 external, -1 internal, 0 unknown."""
    joint: Ints

    @classmethod
    def of(cls, anomalies: pd.DataFrame, joint: Ints) -> "Boxes":
        sizes = anomalies[["length_mm", "width_mm"]]
        length_mm, width_mm = sizes.fillna(sizes.median()).fillna(20.0).clip(lower=1.0).to_numpy().T
        return cls(
            np.arange(len(anomalies)),
            np.ones(len(anomalies)),
            500 * (anomalies["start_m"] + anomalies["end_m"]).to_numpy(),
            anomalies["clock_deg"].to_numpy(),
            length_mm,
            width_mm,
            (anomalies["surface"] == "external").to_numpy(float) - (anomalies["surface"] == "internal").to_numpy(float),
            joint,
        )

    def __len__(self) -> int:
        return len(self.anomaly)

    def take(self, index: Ints) -> "Boxes":
        return replace(self, **{field.name: getattr(self, field.name)[index] for field in fields(self)})


def nearby(older: Boxes, newer: Boxes) -> tuple[Ints, Ints]:
    """Sorted by the older box."""
    reach, half = older.length_mm / 2 + REACH_MM, newer.length_mm / 2
    first, second = overlapping(
        older.centre_mm - reach, older.centre_mm + reach, newer.centre_mm - half, newer.centre_mm + half
    )
    order = np.argsort(first, kind="stable")
    return first[order], second[order]


def local_density(boxes: Boxes, diameter_mm: float) -> tuple[Floats, Floats]:
    """How crowded it is round each box: others per square mm, and per mm of line for those with no clock position."""
    round_mm = 360 * mm_per_degree(diameter_mm)
    along = boxes.centre_mm - boxes.centre_mm.min()
    per_mm = _NEIGHBOURS / (2 * _reach(along[:, None], None))
    per_mm2 = per_mm / round_mm
    if (known := np.isfinite(boxes.clock_deg)).sum() > 1:
        points = np.column_stack([along[known], (boxes.clock_deg[known] / 360 * round_mm) % round_mm])
        radius = _reach(points, [0.0, round_mm])
        per_mm2[known] = _NEIGHBOURS / np.minimum(np.pi * radius**2, 2 * radius * round_mm) / known.mean()
    return per_mm2, per_mm


def _reach(points: Floats, period: list[float] | None) -> Floats:
    distance, _ = cKDTree(points, boxsize=period).query(points, k=[_NEIGHBOURS + 1])
    return distance[:, 0].clip(30.0, 1e5)
