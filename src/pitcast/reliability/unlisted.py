"""The risk from pits that no run lists, which lie on no known joint."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.growth.outlook import Outlook, Unlisted
from pitcast.reliability._piece import WHOLE, Piece
from pitcast.reliability._sizes import with_sizes
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.joints import SegmentRisk, _risk_of_sized, segment_risk

_STAND_INS = 24


def risk_of_all_pits(
    units: pd.DataFrame,
    outlook: Outlook,
    unlisted: Unlisted | None,
    conditions: Conditions,
    seed: int,
    threads: int = 1,
) -> SegmentRisk:
    """Unlisted pits are taken to be as long as the listed `units`, and each to be on a joint of its own.

    Only what corrosion adds counts, or each pit would bring the model error of a whole joint of sound pipe.
    """
    return _risk_of_piece(units, outlook, unlisted, conditions, seed, threads, WHOLE)


def _risk_of_piece(
    units: pd.DataFrame,
    outlook: Outlook,
    unlisted: Unlisted | None,
    conditions: Conditions,
    seed: int,
    threads: int,
    piece: Piece,
) -> SegmentRisk:
    """The unlisted pits go with the first piece."""
    listed = units if unlisted is None else units[~units["defect"].isin(unlisted.replaces)]
    risk = _risk_of_sized(with_sizes(listed, outlook, conditions), outlook, conditions, seed, threads, piece)
    if unlisted is None or units.empty or piece.number > 1:
        return risk
    ordered = units.sort_values(["length_mm", "defect", "cluster"])
    number = np.arange(_STAND_INS)
    stand_ins = ordered.iloc[((number + 0.5) * len(units) / _STAND_INS).astype(int)].assign(
        defect=0,
        cluster=-1 - number,
        joint=[f"unlisted {each}" for each in number],
        depth_scale=1.0,
        is_close=True,
        lengthens=True,
        is_profiled=False,
    )
    with notes.collect():  # the listed pits have said it all
        own = segment_risk(stand_ins, unlisted.outlook, conditions, seed)
    log_unlisted = own.survival["log_corrosion"] * unlisted.count / _STAND_INS
    sums = {name: risk.survival[name] + log_unlisted for name in ("log_all", "log_corrosion", "log_unlisted")}
    return replace(risk, survival=risk.survival.assign(**sums))
