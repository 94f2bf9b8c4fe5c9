"""Growth along the line, with the stretches marked that corrode faster than the rest."""

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from pitcast.arrays import robust_sd
from pitcast.calibration.evidence import by_run
from pitcast.calibration.tools import Specification
from pitcast.growth.readings import run_years

STRETCH_M = 250.0
_FEWEST_DEFECTS = 5
_FALSE_DISCOVERIES = 0.05


def growth_by_stretch(histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification]) -> pd.DataFrame:
    """How much more the active defects of each stretch deepened between the last two runs than the line's median one,
    in percent of wall a year. A bias that a tool has everywhere drops out; one that it has only here does not."""
    active = defects[defects["status"] == "active"]
    rate = np.full(len(active), np.nan)
    if len(runs) > 1:
        rate = np.diff(by_run(histories, "depth_pct", active["defect"], runs[-2:]))[:, 0] / -run_years(runs)[-2]
    pairs = pd.DataFrame({"start_m": active["distance_m"] // STRETCH_M * STRETCH_M, "excess": rate}).dropna()
    pairs["excess"] -= pairs["excess"].median()
    sd = max(robust_sd(pairs["excess"].to_numpy()), 0.01) if len(pairs) else 1.0
    # One wrong match must not mark a stretch.
    clipped = pairs["excess"].clip(-3 * sd, 3 * sd)
    table = (
        (clipped - clipped.mean()).groupby(pairs["start_m"]).agg(defects="size", excess_rate_pct="mean").reset_index()
    )
    table = table[table["defects"] >= _FEWEST_DEFECTS]
    p_value = ndtr(-table["excess_rate_pct"] * np.sqrt(table["defects"]) / max(clipped.std(), 0.01)).to_numpy()
    is_faster = (false_discovery_control(p_value) if len(table) else p_value) < _FALSE_DISCOVERIES
    return table.assign(end_m=table["start_m"] + STRETCH_M, p_value=p_value, faster=is_faster)
