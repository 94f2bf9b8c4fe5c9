"""Al-Amin's measurement-error model in PyMC, with the selection that real digs have.

Anomalies are listed, and digs chosen, for their reported depth. Both can be ignored only if the anomalies that were
not dug are in the likelihood too, so each run has a smooth distribution of true depths that must explain its listing.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from pitcast.arrays import Floats, hinges
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import Specification, expected_reading, from_free, reading_scatter

_LOG_DEPTHS = np.log(np.linspace(1.0, 10.0, 46) ** 2)
_KNOTS = np.log([5.0, 10.0, 18.0, 32.0, 55.0])
_MISS_RATE = 0.1
"""The chance that a later run leaves out a recoated defect for another reason than its reading."""
_STRAY_DENSITY = 1 / 50
_TAILS = 5


def dig_model(evidence: DigEvidence, specifications: list[Specification], centre: Floats, root: Floats) -> pm.Model:
    """The tools' free parameters, flattened, are `centre + root @ free`; `free` has heavy tails."""
    cuts = np.array([each.cut_pct for each in specifications])
    with pm.Model() as model:
        free = (centre + root @ pm.StudentT("free", nu=_TAILS, shape=len(centre))).reshape((-1, len(cuts)))
        tools = from_free(free, pt.exp)
        pm.Potential("digs", _log_readings(evidence, tools, cuts).sum())
        if (prompted := np.flatnonzero(evidence.is_chosen_from.any(axis=0))).size:
            bends = pm.Normal("bends", [2.0, *[-1.0] * len(_KNOTS)], 1.0, shape=(len(prompted), len(_KNOTS) + 1))
            listings = [
                _log_listing(evidence, run, [each[run] for each in tools], bends[index], cuts[run])
                for index, run in enumerate(prompted.tolist())
            ]
            pm.Potential("listings", sum(listings))
    return model


def _below(value: Any, mean: Any, scatter: Any) -> Any:
    return 0.5 * pt.erfc((mean - value) / (scatter * np.sqrt(2)))


def _log_readings(evidence: DigEvidence, tools: tuple, cuts: Floats) -> Any:
    """Of each dig's readings given its field depth. The error that they share is integrated out in closed form."""
    intercept, slope, scatter, shared, growth = tools
    is_read = np.isfinite(evidence.reported_pct)
    mean = expected_reading(intercept, slope, evidence.true_pct)
    total = reading_scatter(scatter, growth, evidence.true_pct) * evidence.relative_scatter
    loading = total * pt.sqrt(shared)
    own_variance = total**2 * (1 - shared) + (slope * evidence.true_scatter_pct) ** 2
    residual = np.nan_to_num(evidence.reported_pct) - mean
    precision = 1 + (is_read * loading**2 / own_variance).sum(axis=1, keepdims=True)
    common = (is_read * loading * residual / own_variance).sum(axis=1, keepdims=True) / precision
    read = -0.5 * (is_read * (residual**2 / own_variance + pt.log(2 * np.pi * own_variance))).sum(axis=1)
    read += 0.5 * (precision * common**2 - pt.log(precision))[:, 0]
    too_shallow = _below(cuts, mean + loading * common, pt.sqrt(own_variance + loading**2 / precision))
    unlisted = (evidence.is_unlisted * pt.log(_MISS_RATE + (1 - _MISS_RATE) * too_shallow)).sum(axis=1)
    stray = np.log(evidence.wrong) + is_read.sum(axis=1) * np.log(_STRAY_DENSITY)
    stray += evidence.is_unlisted.sum(axis=1) * np.log(0.5)
    return pt.logaddexp(np.log1p(-evidence.wrong) + read + unlisted, stray)


def _log_listing(evidence: DigEvidence, run: int, tool: list, bends: Any, cut_pct: float) -> Any:
    """Of the dug defects' true depths and the others' reported ones, given that all were listed."""
    intercept, slope, scatter, _, growth = tool
    dug_pct, undug_pct = evidence.true_pct[evidence.is_chosen_from[:, run], run], evidence.undug_pct[run]
    edges, counts = _histogram(undug_pct, cut_pct)
    # The grid is even in the square root of depth, so a point's share of the log scale falls as that root rises.
    mass = pt.exp(_shape(_LOG_DEPTHS) @ bends - _LOG_DEPTHS / 2)
    depths = np.exp(_LOG_DEPTHS)
    mean, spread = expected_reading(intercept, slope, depths), reading_scatter(scatter, growth, depths)
    above = _below(-edges[:, None], -mean, spread) @ mass
    between = pt.concatenate([above[:-1] - above[1:], above[-1:]])
    dug = _shape(np.log(dug_pct.clip(min=1.0))).sum(axis=0) @ bends
    return dug + counts @ pt.log(between + 1e-9 * above[0]) - (len(dug_pct) + counts.sum()) * pt.log(above[0])


def _shape(log_depths: Floats) -> Floats:
    columns = np.column_stack([log_depths, hinges(log_depths, _KNOTS)])
    return columns - np.append(np.log(18.0), hinges(np.log([18.0]), _KNOTS))


def _histogram(reported_pct: Floats, cut_pct: float, most: int = 2000) -> tuple[Floats, Floats]:
    """Lower edges and counts. A long listing counts as `most` rows: no smooth curve is true to more."""
    edges = cut_pct + np.array([0, 3, 6, 9, 12, 16, 20, 25, 30, 37, 45, 55.0])
    counts = np.histogram(reported_pct, np.append(edges, np.inf))[0]
    return edges, counts * min(1.0, most / max(counts.sum(), 1))
