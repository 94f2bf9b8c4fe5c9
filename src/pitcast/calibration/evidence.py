"""Pairs each dig with the readings that it can calibrate."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pitcast.arrays import Flags, Floats
from pitcast.calibration.tools import Specification
from pitcast.units import DAYS_PER_YEAR

FIELD_SCATTER_PCT = 1.0
"""Of a field depth; Al-Amin (2012, chapter 2) finds about 1% of wall for ultrasound and for laser scans."""
_YEARLY_GROWTH = 0.03
"""Of a defect's depth, between a run and its dig; the doubt about it is as large."""
BLUNDER_RATE = 0.02
"""The chance that a reading is of another defect, however sure its match."""


@dataclass(frozen=True)
class DigEvidence:
    """Arrays of dig by run, but for `row` and `wrong`."""

    row: np.ndarray
    wrong: Floats
    """The chance that the dig and the readings are not of one defect."""
    true_pct: Floats
    true_scatter_pct: Floats
    reported_pct: Floats
    """NaN where the run gives no usable reading."""
    relative_scatter: Floats
    is_chosen_from: Flags
    """The run whose listing prompted the dig."""
    is_unlisted: Flags
    """A later run passed over the recoated defect and did not list it."""
    undug_pct: list[Floats]
    """For each run, the reported depths of the other defects."""

    @classmethod
    def of_pairs(cls, true_pct: Floats, reported_pct: Floats, field_scatter_pct: float = FIELD_SCATTER_PCT) -> Self:
        """Defects of known depth that were not chosen by their readings, as in a pull test or the paper's cases."""
        reported_pct = np.reshape(reported_pct, (len(true_pct), -1))
        ones, nowhere = np.ones(reported_pct.shape), np.zeros(reported_pct.shape, dtype=bool)
        rows, wrong = np.arange(len(true_pct)), np.full(len(true_pct), BLUNDER_RATE)
        return cls(
            rows, wrong, true_pct[:, None] * ones, field_scatter_pct * ones, reported_pct, ones, nowhere, nowhere, []
        )

    @property
    def counts(self) -> np.ndarray:
        return np.isfinite(self.reported_pct).sum(axis=0)


def by_run(histories: pd.DataFrame, column: str, defects: pd.Series | pd.Index, runs: list[Specification]) -> Floats:
    """Defect by run, with NaN for what is not there."""
    wide = histories[histories["defect"].isin(defects)].pivot(index="defect", columns="run", values=column)
    return wide.reindex(index=defects, columns=[run.run for run in runs]).astype(float).to_numpy()


def _shows_the_tool(defects: pd.DataFrame) -> pd.Series:
    """Whether later readings are of a depth that has stopped, on pipe like the rest. A steel sleeve takes some of a
    magnetic tool's flux, so what is read under one says little of the tool's bias elsewhere."""
    return (defects["status"] == "repaired") & (defects.get("repair") != "sleeve")


def dig_evidence(
    digs: pd.DataFrame,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    specifications: list[Specification],
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> DigEvidence:
    """A dig calibrates the last run before it, and every later one if it stopped the corrosion."""
    digs = digs.dropna(subset=["defect", "depth_pct"]).sort_values(["depth_pct", "row"]).astype({"defect": "int64"})
    # Histories hold a defect's deepest record, so its deepest field measurement is the one to compare.
    digs = digs.drop_duplicates(["defect", "date"], keep="last").sort_values(["defect", "date"])
    runs = [each.run for each in specifications]

    def spread(column: str) -> Floats:
        return by_run(histories.assign(is_covered=1.0), column, digs["defect"], specifications)

    run_days = np.array([each.date for each in specifications], dtype="M8[D]")
    wait = (digs["date"].to_numpy("M8[D]")[:, None] - run_days).astype(float) / DAYS_PER_YEAR
    is_last_before = (wait >= 0) & (np.cumsum(wait >= 0, axis=1) == (wait >= 0).sum(axis=1, keepdims=True))
    is_stopped = (
        _shows_the_tool(defects.set_index("defect"))[digs["defect"]].to_numpy()
        & (digs["action"].notna() & ~digs.duplicated("defect", keep="last")).to_numpy()
    )
    is_static = is_stopped[:, None] & (wait < 0)
    reported = np.where(is_last_before | is_static, spread("depth_pct"), np.nan)
    field = digs["depth_pct"].to_numpy()[:, None]
    true_pct = field * np.exp(-_YEARLY_GROWTH * wait.clip(min=0) * is_last_before)
    tolerances = pd.DataFrame(spread("tolerance_pct"), columns=runs)
    undug = []
    for index, run in enumerate(runs):
        own = histories[(histories["run"] == run) & histories["depth_pct"].notna()]
        undug.append(own["depth_pct"][~own["defect"].isin(digs["defect"][np.isfinite(reported[:, index])])].to_numpy())
    return DigEvidence(
        row=digs["row"].to_numpy(),
        wrong=1 - (1 - BLUNDER_RATE) * digs["probability"].to_numpy(),
        true_pct=true_pct,
        true_scatter_pct=np.hypot(field_scatter_pct, field - true_pct),
        reported_pct=reported,
        relative_scatter=np.column_stack([each.relative_scatter(tolerances[each.run]) for each in specifications]),
        is_chosen_from=is_last_before & np.isfinite(reported),
        is_unlisted=is_static & np.isfinite(spread("is_covered")) & np.isnan(spread("row")),
        undug_pct=undug,
    )
