"""Each tool against its specification, in the manner of API 1163's validation by counting."""

import numpy as np
import pandas as pd
from scipy.stats import beta, binom

from pitcast import notes
from pitcast._tolerances import CERTAINTY, SCATTERS_PER_TOLERANCE
from pitcast.arrays import Floats
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import Specification

_CONFIDENCE = 0.95
_OUTLYING = 2.5
"""An error of this many tolerances is 3.2 standard deviations."""
_MOST_FURTHER_DIGS = 1000


def unity_points(evidence: DigEvidence, runs: list[Specification]) -> pd.DataFrame:
    """One row for each dug reading. The tolerance takes in the field tool's own error."""
    dig, run = np.nonzero(np.isfinite(evidence.reported_pct))
    tolerance = np.array([each.tolerance_pct for each in runs])[run] * evidence.relative_scatter[dig, run]
    tolerance = np.hypot(tolerance, SCATTERS_PER_TOLERANCE * evidence.true_scatter_pct[dig, run])
    points = pd.DataFrame(
        {
            "run": pd.array([each.run for each in runs], dtype="str").take(run),
            "dig_row": evidence.row[dig],
            "field_pct": evidence.true_pct[dig, run],
            "reported_pct": evidence.reported_pct[dig, run],
            "tolerance_pct": tolerance,
        }
    )
    error = (points["reported_pct"] - points["field_pct"]).abs()
    return points.assign(within=error <= tolerance, outlier=error > _OUTLYING * tolerance)


def share_bounds(within: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact bounds, each one-sided."""
    low, high = beta.ppf(1 - _CONFIDENCE, within, count - within + 1), beta.ppf(_CONFIDENCE, within + 1, count - within)
    return np.nan_to_num(low, nan=0.0), np.nan_to_num(high, nan=1.0)


def check_tools(points: pd.DataFrame) -> pd.DataFrame:
    """By run. `further_digs` would more likely than not settle the verdict if the share stays as it is; it is null
    where the verdict stands, or the share is too near the specification's for any number to."""
    table = points.groupby("run", as_index=False).agg(
        digs=("within", "size"), within=("within", "sum"), outliers=("outlier", "sum")
    )
    count, within = table["digs"].to_numpy(), table["within"].to_numpy()
    low, high = share_bounds(within, count)
    verdict = np.select([low >= CERTAINTY, high < CERTAINTY], ["meets", "falls short"], "undecided")
    further = np.arange(1, _MOST_FURTHER_DIGS + 1)[:, None]
    then_low, then_high = share_bounds(within + binom.median(further, (within + 0.8) / (count + 1)), count + further)
    settles = ((then_low >= CERTAINTY) | (then_high < CERTAINTY)) & (verdict == "undecided")
    table = table.assign(share=within / count, share_low=low, share_high=high, verdict=pd.array(verdict, dtype="str"))
    for short in table[table["verdict"] == "falls short"].itertuples():
        notes.warn(
            f'Run "{short.run}": only {short.within} of {short.digs} dug readings are within the tolerance, short of '
            f"the {CERTAINTY:.0%} specified. The criteria use the tolerance that the digs measure, where it is wider."
        )
    for run, rows in points[points["outlier"]].groupby("run")["dig_row"]:
        notes.warn(f'Digs, {notes.rows_named(sorted(rows))}: far from what run "{run}" reported. Check the match.')
    return table.assign(further_digs=pd.Series(settles.argmax(axis=0) + 1, dtype="Int64").where(settles.any(axis=0)))
