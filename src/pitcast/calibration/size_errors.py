"""P_ID and the length errors that it weights (the thesis on sizing errors, chapters 3 and 4).

An anomaly is of Type I if the tool clustered it as the field does, and of Type II if not.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from pitcast import notes
from pitcast.arrays import Flags, Floats, lognormal
from pitcast.matching.clusters import cluster_shapes
from pitcast.study.interaction import Gap, InteractionRule

PUBLISHED_COEFFICIENTS = (-7.56, 3.50)
LENGTH_RATIOS = {"isolated": (1.32, 0.86), "cluster": (1.01, 0.30), "type_two": (2.89, 3.55)}
"""Mean and standard deviation of the true length over the reported one, which is lognormal."""
LONGEST_CLUSTER_MM = 915.0
_PUBLISHED_GAP = Gap(walls=6.0)


def p_id(spacing_over_wall: Floats, coefficients: tuple[float, float] = PUBLISHED_COEFFICIENTS) -> Floats:
    """The chance of Type I, from the gap to the nearest other anomaly."""
    return expit(coefficients[0] + coefficients[1] * np.log(np.maximum(spacing_over_wall, 1e-6)))


def true_length_mm(reported_mm: Floats, is_cluster: Flags, chance: Floats, kind_u: Floats, size_u: Floats) -> Floats:
    """The mixture at two uniform numbers: one picks the type with `chance` of Type I, the other the ratio.

    Past the published range the error stays that of the longest cluster measured, in mm: a neighbour that the tool
    failed to join does not grow with the cluster.
    """
    score = ndtri(size_u)
    type_one = np.where(is_cluster, *(lognormal(*LENGTH_RATIOS[kind], score) for kind in ("cluster", "isolated")))
    ratio = np.where(kind_u < chance, type_one, lognormal(*LENGTH_RATIOS["type_two"], score))
    return reported_mm + (ratio - 1) * np.minimum(reported_mm, LONGEST_CLUSTER_MM)


def classify(boxes: pd.DataFrame, rule: InteractionRule) -> pd.DataFrame:
    """One row for each `cluster` of `boxes`, lone anomalies included; `row` is its deepest record's."""
    classes = cluster_shapes(boxes).drop(columns=["start_m", "end_m"])
    classes = classes.assign(
        run=boxes.groupby("cluster")["run"].first(),
        p_id=p_id(classes["spacing_over_wall"].to_numpy()),
        out_of_range=classes["length_mm"] > LONGEST_CLUSTER_MM,
    )
    for run, rows in classes[classes["out_of_range"]].groupby("run")["row"]:
        notes.warn(
            f'Run "{run}", {notes.rows_named(sorted(rows))}: in clusters longer than the {LONGEST_CLUSTER_MM:g} mm '
            "that the published length errors were measured on."
        )
    if (rule.axial, rule.circumferential) != (_PUBLISHED_GAP, _PUBLISHED_GAP):
        notes.warn(f"P_ID and the length errors were published for the 6t interaction rule, not for {rule.name}.")
    return classes.reset_index()
