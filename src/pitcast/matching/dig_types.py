"""Labels each dug anomaly Type I or Type II (the thesis on sizing errors, section 3.2).

It is of Type I if the field's box holds just the anomalies that the tool's cluster does.
"""

import numpy as np
import pandas as pd

from pitcast.arrays import Floats, pairs_within
from pitcast.geometry import mm_per_degree, wrap_degrees
from pitcast.matching.clusters import cluster_anomalies, cluster_shapes
from pitcast.study.interaction import InteractionRule
from pitcast.surveys import Survey

_POSITION_TOLERANCE_MM = 80.0
"""The field's box may be moved this far, along and round, to lie on the tool's cluster."""
_MARGIN_MM = 10.0


def label_digs(digs: pd.DataFrame, surveys: list[Survey], rule: InteractionRule, diameter_mm: float) -> pd.DataFrame:
    """The matched digs with `type` (null without a field length), and the `kind`, `reported_length_mm` and
    `spacing_over_wall` of the tool's cluster."""
    blank = pd.DataFrame(columns=["type", "kind", "reported_length_mm", "spacing_over_wall"])
    parts = [blank.astype({"type": "str", "kind": "str", "reported_length_mm": float, "spacing_over_wall": float})]
    for survey in surveys:
        own = digs[(digs["run"] == survey.name) & digs["anomaly_row"].notna()]
        if len(own):
            parts.append(_label(own, survey, rule, diameter_mm))
    return digs.join(pd.concat(parts))


def _label(digs: pd.DataFrame, survey: Survey, rule: InteractionRule, diameter_mm: float) -> pd.DataFrame:
    cluster, spacing = cluster_anomalies(survey.corrosion, rule, diameter_mm)
    records = survey.corrosion.assign(cluster=cluster, spacing_over_wall=spacing)
    records["counts"] = records["row"] == records["lead_row"]
    target = records.set_index("row").loc[digs["anomaly_row"]]
    shapes, counted = cluster_shapes(records).loc[target["cluster"]], records[records["counts"]]
    half_mm = digs["length_mm"].to_numpy() / 2
    centre_mm = 1000 * digs["distance_m"].to_numpy() + half_mm * (survey.position == "start")
    centre_mm += _tolerated(500 * (shapes["start_m"] + shapes["end_m"]).to_numpy() - centre_mm)
    middles_mm = 500 * (counted["start_m"] + counted["end_m"]).to_numpy()
    reach = np.nan_to_num(half_mm) + _MARGIN_MM
    dig, near = pairs_within(np.nan_to_num(centre_mm) - reach, np.nan_to_num(centre_mm) + reach, middles_mm)
    per_degree, is_own = mm_per_degree(diameter_mm), counted["cluster"].to_numpy()[near] == shapes.index[dig]
    around_mm = per_degree * wrap_degrees(counted["clock_deg"].to_numpy()[near] - digs["clock_deg"].to_numpy()[dig])
    shift_mm = _tolerated(pd.Series(around_mm[is_own]).groupby(dig[is_own]).mean().reindex(range(len(digs))).fillna(0))
    half_width_mm = digs["width_mm"].fillna(digs["length_mm"]).to_numpy() / 2
    is_inside = ~(np.abs(around_mm - np.asarray(shift_mm)[dig]) > half_width_mm[dig] + _MARGIN_MM)
    own, others = (np.bincount(dig, is_inside & which, len(digs)) for which in (is_own, ~is_own))
    is_alike = (own == shapes["members"].to_numpy()) & (others == 0)
    columns = {
        "type": pd.Series(np.where(is_alike, "I", "II"), dtype="str").where(np.isfinite(half_mm)).array,
        "kind": shapes["kind"].array,
        "reported_length_mm": shapes["length_mm"].to_numpy(),
        "spacing_over_wall": shapes["spacing_over_wall"].to_numpy(),
    }
    return pd.DataFrame(columns, index=digs.index)


def _tolerated(shift_mm: Floats) -> Floats:
    return np.clip(shift_mm, -_POSITION_TOLERANCE_MM, _POSITION_TOLERANCE_MM)
