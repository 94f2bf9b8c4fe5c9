"""Finds a column that divides a listing into several runs or lines, which must not be read as one."""

import re

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.intake.columns._evidence import sample, values_of
from pitcast.intake.columns.dates import ORDERS, parse_date
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.table import Table

YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_MOST_RUNS = 12
_SAME_RUN_DAYS = 60
"""A long line takes a tool some weeks, with its reruns."""
_SEEN_AGAIN_SHARE = 0.5
_NEAR_SHARE_OF_SPACING = 0.05


def require_one_run(table: Table, is_anomaly: Flags) -> None:
    odometer = table.field("distance") or table.field("weld_distance") or table.field("joint")
    if odometer is None or ((hint := table.source.columns.get("run")) and (hint.name or "").lower() == "none"):
        return
    place = values_of(table, odometer)
    for field in table.fields:
        if field.meaning not in (None, "run", "date") or field.index in table.passed_over:
            continue
        labels = _labels(table, field, is_anomaly)
        if labels is None or not _share_a_stretch(place[is_anomaly], labels[is_anomaly]):
            continue
        choices = sorted(set(labels[labels != ""]), reverse=True)
        is_dated = all(YEAR.search(choice) for choice in choices)
        says_so = bool(field.ideas & {"run", "line", "year", "date"}) and not field.unknown
        says_so &= field.ideas <= {"run", "line", "year", "date", "tool", "number", "kind", "start"}
        is_identifier = is_dated or bool(field.ideas & {"run", "line", "tool"})
        is_repeated = _is_seen_again(place[is_anomaly], labels[is_anomaly])
        counts = pd.Series(labels[is_anomaly]).value_counts()
        is_even = counts.min() > _SEEN_AGAIN_SHARE * counts.max() and _is_twinned(place[is_anomaly], labels[is_anomaly])
        is_stacked = _is_stacked(labels[is_anomaly])
        if says_so or (is_identifier and (is_repeated or is_stacked)) or (is_repeated and (is_stacked or is_even)):
            problem = (
                f"{field.label} takes {len(choices)} values ({notes.listed(choices)}) over the same stretch, so the "
                "file seems to hold several runs or lines"
            )
            answer = "where to the one to read, and give each run its own entry; or list the column under `ignore`"
            raise table._ask(problem, ("where", table._name_of(field)), answer, choices, [field])
        if is_dated and "other" not in field.ideas and not _follows_joints(table, labels):
            notes.warn(
                f"{table.sheet.place}: {field.label} is not used, but takes several years ({notes.listed(choices)}). "
                f"If they are different runs, set {table.key}.where to pick one."
            )


def require_one_part(table: Table, idea: str) -> None:
    """Of a small file, in which a column headed "line", say, names several."""
    for field in table._unread():
        choices = sorted(filter(None, table.column(field).distinct[0]))
        is_headed_so = idea in field.ideas and field.ideas <= {idea, "number", "kind", "tml"} and not field.unknown
        if is_headed_so and len(choices) > 1 and field.index not in table.passed_over:
            problem = f"{field.label} takes {len(choices)} values ({notes.listed(choices)}), which would be read as one"
            answer = "where to the one to read, or list the column under `ignore`"
            raise table._ask(problem, ("where", table._name_of(field)), answer, choices, [field])


def _labels(table: Table, field: Field, is_anomaly: Flags) -> np.ndarray | None:
    """Each row's value, with the days of one run as its year; None if the column has too many values, or one."""
    column = table.column(field)
    if not is_anomaly.any() or column.filled[is_anomaly].mean() < 0.9:
        return None
    texts = sample(table, field).distinct[0]
    if len(texts) < 2:
        return None
    if any(parse_date(texts[0], order, table.vocabulary) for order in ORDERS) and not texts[0].isdigit():
        if min(_days_spanned(table, texts, order) for order in ORDERS) <= _SAME_RUN_DAYS:
            return None
        years = pd.Series(column.translate(lambda text: "".join(YEAR.findall(text)[:1]), object))
        labels = years if years.nunique() > 1 else pd.Series(column.strings())
    elif len(texts) <= _MOST_RUNS:
        labels = pd.Series(column.strings())
    else:
        return None
    return (
        labels.to_numpy(object) if 2 <= labels[is_anomaly].nunique() <= min(_MOST_RUNS, is_anomaly.sum() / 2) else None
    )


def _days_spanned(table: Table, texts: list[str], order: str) -> float:
    days = [parse_date(text, order, table.vocabulary) for text in texts[:: len(texts) // 50 + 1]]
    known = [day for day in days if day]
    return (max(known) - min(known)).days if len(known) > len(days) / 2 else np.inf


def _share_a_stretch(place: Floats, labels: np.ndarray) -> bool:
    """Whether the two commonest values overlap along the line, and do not follow one another."""
    spans = pd.Series(place).groupby(labels).agg(["min", "max", "count"]).nlargest(2, "count")
    shared = spans["max"].min() - spans["min"].max()
    return len(spans) == 2 and bool(shared > 0.3 * (spans["max"] - spans["min"]).min())


def _is_seen_again(place: Floats, labels: np.ndarray) -> bool:
    """Whether most anomalies of the second commonest value lie right beside one of the commonest."""
    commonest, second = pd.Series(labels).value_counts().index[:2]
    own = np.sort(place[labels == commonest])
    others = place[labels == second]
    after = np.searchsorted(own, others).clip(1, len(own) - 1)
    gaps = np.minimum(np.abs(others - own[after - 1]), np.abs(others - own[after]))
    is_near = gaps <= _NEAR_SHARE_OF_SPACING * np.median(np.diff(own))
    return len(others) >= 4 and bool(is_near.mean() > _SEEN_AGAIN_SHARE)


def _is_twinned(place: Floats, labels: np.ndarray) -> bool:
    """Whether, along the line, nearly every anomaly is followed by one of another value."""
    ordered = labels[np.argsort(place, kind="stable")]
    return bool((ordered[1:] != ordered[:-1]).mean() > 0.9)


def _is_stacked(labels: np.ndarray) -> bool:
    """Whether all rows of each value stand together."""
    return int((labels[1:] != labels[:-1]).sum()) == len(set(labels)) - 1


def _follows_joints(table: Table, labels: np.ndarray) -> bool:
    """As the year that pipe was laid or coated does."""
    joint = table.field("joint")
    if joint is None:
        return False
    rows = table.column(joint).filled & (labels != "")
    by_joint = pd.Series(labels[rows]).groupby(table.column(joint).distinct[1][rows])
    return bool((by_joint.size() > 1).any() and (by_joint.nunique() == 1).all())
