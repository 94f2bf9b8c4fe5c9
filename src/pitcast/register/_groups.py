"""Which rows of the register interact, and the error of each group's length."""

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.calibration.size_errors import MIXTURE, SizeErrors, classify
from pitcast.matching.clusters import cluster_anomalies
from pitcast.study.interaction import InteractionRule

_FIELD_LENGTH_SD = 0.05
"""Of the true length over one measured on bare pipe. It is our assumption: the edge of corrosion is a judgement."""
_MEASURED = dict(zip(MIXTURE, (1.0, 1.0, _FIELD_LENGTH_SD, 1.0, _FIELD_LENGTH_SD), strict=True))


def groups_of(
    members: pd.DataFrame, newest: str, rule: InteractionRule, errors: SizeErrors, diameter_mm: float
) -> pd.DataFrame:
    """For each of these rows: `group`, `group_kind`, `group_length_mm` and the columns of `MIXTURE`.

    What only an older run lists is grouped with that run's rows, since it cannot be placed closely against the rest.
    """
    is_older = (members["source"] == "tool") & (members["run"] != newest)
    boxes = members.assign(
        row=members.index,
        cluster_row=_label_of_cluster(members),
        kind=np.where(members["is_vendors_cluster"], "cluster", "metal_loss"),
        cluster=0,
        spacing_over_wall=0.0,
    )
    count = 0
    for _, own in boxes.sort_values("start_m", kind="stable").groupby(members["run"].where(is_older, "")):
        cluster, spacing = cluster_anomalies(own, rule, diameter_mm)
        boxes.loc[own.index, "cluster"] = cluster.astype("int64") + count + 1
        boxes.loc[own.index, "spacing_over_wall"] = spacing
        count += int(cluster.max()) + 1
    boxes["counts"] |= ~boxes.groupby("cluster")["counts"].transform("any")
    with notes.collect():  # the classes of the listed anomalies have said it all
        classes = classify(boxes, rule, errors).set_index("cluster")
    is_measured = ((members["source"] == "field") & members["has_length"]).groupby(boxes["cluster"]).all()
    classes.loc[is_measured, ["kind", *_MEASURED]] = ["measured", *_MEASURED.values()]
    classes = classes[["kind", "length_mm", *MIXTURE]].rename(
        columns={"kind": "group_kind", "length_mm": "group_length_mm"}
    )
    return boxes[["cluster"]].join(classes, on="cluster").rename(columns={"cluster": "group"})


def _label_of_cluster(members: pd.DataFrame) -> pd.Series:
    clusters = members.loc[members["is_vendors_cluster"], ["run", "row"]].reset_index(names="label")
    labels = clusters.astype({"row": "Int64"}).set_index(["run", "row"])["label"]
    return members[["run", "cluster_row"]].join(labels, on=["run", "cluster_row"])["label"]
