"""P_ID and the length errors that it weights (the thesis on sizing errors, chapters 3 and 4).

An anomaly is of Type I if the tool clustered it as the field does, and of Type II if not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from pitcast import notes
from pitcast.arrays import Floats, lognormal
from pitcast.matching.clusters import cluster_shapes
from pitcast.study.interaction import Gap, InteractionRule


@dataclass(frozen=True)
class SizeErrors:
    coefficients: tuple[float, float]
    """Of P_ID: the intercept, and the slope on the log of the spacing."""
    length_ratios: dict[str, tuple[float, float]]
    """Mean and standard deviation of the true length over the reported one, which is lognormal."""


PUBLISHED = SizeErrors((-7.56, 3.50), {"isolated": (1.32, 0.86), "cluster": (1.01, 0.30), "type_two": (2.89, 3.55)})
MIXTURE = ["length_mm", "p_id", "type_one_mean", "type_one_sd", "type_two_mean", "type_two_sd"]
"""The columns of a table of classes that give the distribution of the true length."""
LONGEST_CLUSTER_MM = 915.0
_PUBLISHED_GAP = Gap(walls=6.0)


def p_id(spacing_over_wall: Floats, coefficients: tuple[float, float] = PUBLISHED.coefficients) -> Floats:
    """The chance of Type I, from the gap to the nearest other anomaly."""
    return expit(coefficients[0] + coefficients[1] * np.log(np.maximum(spacing_over_wall, 1e-6)))


def with_mixture(classes: pd.DataFrame, errors: SizeErrors = PUBLISHED) -> pd.DataFrame:
    """Adds the moments of both types' length ratios, by each row's `kind`."""
    moments: dict[str, pd.Series | float] = {}
    for place, moment in enumerate(("mean", "sd")):
        by_kind = {kind: pair[place] for kind, pair in errors.length_ratios.items()}
        moments |= {
            f"type_one_{moment}": classes["kind"].map(by_kind).astype(float),
            f"type_two_{moment}": by_kind["type_two"],
        }
    return classes.assign(**moments)


def true_length_mm(classes: pd.DataFrame, kind_u: Floats, size_u: Floats) -> Floats:
    """Row by point, at two uniform numbers: one picks the type, the other the ratio.

    Past the published range the error stays that of the longest cluster measured, in mm: a neighbour that the tool
    failed to join does not grow with the cluster.
    """
    reported_mm, chance, *moments = classes[MIXTURE].to_numpy().T[:, :, None]
    score = ndtri(size_u)
    ratio = np.where(
        kind_u < chance, lognormal(moments[0], moments[1], score), lognormal(moments[2], moments[3], score)
    )
    return reported_mm + (ratio - 1) * np.minimum(reported_mm, LONGEST_CLUSTER_MM)


def classify(boxes: pd.DataFrame, rule: InteractionRule, errors: SizeErrors = PUBLISHED) -> pd.DataFrame:
    """One row for each `cluster` of `boxes`, lone anomalies included; `row` is its deepest record's."""
    classes = cluster_shapes(boxes).drop(columns=["start_m", "end_m"])
    classes = classes.assign(
        run=boxes.groupby("cluster")["run"].first(),
        p_id=p_id(classes["spacing_over_wall"].to_numpy(), errors.coefficients),
        out_of_range=classes["length_mm"] > LONGEST_CLUSTER_MM,
    )
    for run, rows in classes[classes["out_of_range"]].groupby("run")["row"]:
        notes.warn(
            f'Run "{run}", {notes.rows_named(sorted(rows))}: in clusters longer than the {LONGEST_CLUSTER_MM:g} mm '
            "that the published length errors were measured on."
        )
    if (rule.axial, rule.circumferential) != (_PUBLISHED_GAP, _PUBLISHED_GAP):
        notes.warn(f"The published P_ID and length errors hold for the 6t interaction rule, not for {rule.name}.")
    return with_mixture(classes.reset_index(), errors)
