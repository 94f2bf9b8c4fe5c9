"""The chance that each joint of a segment fails, by mode and year (Al-Amin 2012, chapter 4)."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast import _progress, notes
from pitcast.arrays import Floats, Ints
from pitcast.growth.outlook import Outlook
from pitcast.reliability import MODES
from pitcast.reliability._piece import WHOLE, Piece
from pitcast.reliability._sizes import with_sizes
from pitcast.reliability.block import CLUSTER, Block
from pitcast.reliability.competing import accumulate
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.crude import simulate
from pitcast.reliability.form import approximate
from pitcast.reliability.integration import integrate
from pitcast.reliability.sampling import REPLICATES, Points, _points_of, spread_of
from pitcast.study.variables import MODEL_ERRORS

METHODS = {"sobol": integrate, "form": approximate, "monte_carlo": simulate}
_UNITS_AT_ONCE = 96
_POINTS_AT_ONCE = 1024
"""The default method takes more units at once where they have few points at a node, until they have this many between
them. That spreads pandas' cost for each block, and saves a third of the time."""
_WORTH_PROGRESS = 10_000
"""Units. Fewer take seconds, and are as often one of a job's many small calculations."""
_UNLIKELY_HELD = 0.05


@dataclass(frozen=True)
class SegmentRisk:
    joints: pd.DataFrame
    """`id`, `year`, `mode`, `probability`, `se`, and `from_corrosion`: without bursts of negligible corrosion."""
    survival: pd.DataFrame
    """`node`, `year`, `mode`, and the log of the chance of no such failure at that node: `log_all`, `log_corrosion`,
    and the part of both that is due to pits on no known joint, `log_unlisted`."""
    shares: pd.DataFrame
    """`joint`, `defect`, `year`, and the defect's `share` of what corrosion adds to its joint by then."""
    sensitivities: pd.DataFrame
    """FORM's, else empty: `joint`, `defect`, `year`, the burst's `beta`, and each variable's share of the variance."""


def segment_risk(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, seed: int, threads: int = 1
) -> SegmentRisk:
    """`seed` must be the same for all segments of a line."""
    return _risk_of_sized(with_sizes(units, outlook, conditions), outlook, conditions, seed, threads)


def _risk_of_sized(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, seed: int, threads: int = 1, piece: Piece = WHOLE
) -> SegmentRisk:
    points, years = Points.draw(seed), outlook.scores.shape[1]
    units = piece.share_of(units.assign(points=_points_of(units)))
    units = units.sort_values(["points", *CLUSTER, "defect"], ignore_index=True)
    tells_progress = len(units) > _WORTH_PROGRESS
    pattern = outlook._patterns_of(units["defect"])
    at_once = np.maximum(_UNITS_AT_ONCE, _POINTS_AT_ONCE // units["points"] * (conditions.settings.method == "sobol"))
    place = units.index.to_series().groupby(units["joint"]).transform("first") // at_once
    survival = np.zeros((2, len(points.weight), years, len(MODES)))
    estimates, parts, held = [np.empty((3, 0, years, len(MODES)))], [np.empty((0, years))], [np.empty(0)]
    sensitivities = [units[["joint", "defect"]][:0].assign(year=0, beta=0.0)]

    def estimate(rows: Ints) -> tuple[Floats, Floats, Floats, Floats, pd.DataFrame | None]:
        block = Block(units.iloc[rows], outlook.scores[pattern[rows]], outlook.shared_doubt, conditions, points, seed)
        found = METHODS[conditions.settings.method](block)
        of_all = accumulate(found.first, points.weight, REPLICATES)
        is_alike = found.corroded is found.first
        of_corrosion = of_all if is_alike else accumulate(found.corroded, points.weight, REPLICATES)
        chances, standing = zip(of_all, of_corrosion, strict=True)
        own = np.stack([*spread_of(chances[0]), chances[1].mean(axis=0)])
        return np.log(np.maximum(standing, 1e-300)), own, found.parts.cumsum(axis=1), found.held, found.sensitivities

    blocks = sorted(units.groupby([place, "points"]).indices.values(), key=min)
    with ThreadPoolExecutor(threads) as pool:  # results come back in order, so the sums do not depend on threads
        for logs, own, own_parts, own_held, table in pool.map(estimate, blocks):
            survival += logs
            estimates.append(own)
            parts.append(own_parts)
            held.append(own_held)
            if tells_progress:
                _progress.tell(len(held) - 1, len(blocks))
            sensitivities += [] if table is None else [table]
    _explain(conditions, units["joint"].unique()[np.concatenate(held) < _UNLIKELY_HELD])
    probability, se, from_corrosion = np.concatenate(estimates, axis=1).reshape(3, -1)
    joints = _grid("id", units["joint"].unique(), years).astype({"id": "str"})
    by_defect = pd.DataFrame(np.concatenate(parts)).groupby([units["joint"], units["defect"]], sort=False).sum()
    shares = (by_defect / by_defect.groupby("joint").transform("sum")).rename_axis(columns="year").stack()
    return SegmentRisk(
        joints.assign(probability=probability.clip(0, 1), se=se, from_corrosion=from_corrosion.clip(0, 1)),
        _grid("node", np.arange(len(points.weight)), years).assign(
            log_all=survival[0].ravel(), log_corrosion=survival[1].ravel(), log_unlisted=0.0
        ),
        shares.rename("share").reset_index().astype({"joint": "str", "defect": "int64", "year": "int64"}),
        pd.concat(sensitivities, ignore_index=True),
    )


def _explain(conditions: Conditions, doubtful: np.ndarray) -> None:
    if conditions.burst_model not in MODEL_ERRORS and not conditions.variables.model_error.mean:
        notes.warn(
            f"No published model error of {conditions.burst_model} is built in, so Modified B31G's stands in for it. "
            "Set `variables.model_error`."
        )
    if len(doubtful):
        notes.warn(
            f"Joint {notes.listed(doubtful)}: by its sizes it should not have held the proven pressure, so the "
            "probabilities given that it did are rough. Check `proven_pressure`, `hydrotest` and the listing."
        )


def _grid(name: str, values: np.ndarray, years: int) -> pd.DataFrame:
    return pd.MultiIndex.from_product([values, range(years), MODES], names=[name, "year", "mode"]).to_frame(index=False)
