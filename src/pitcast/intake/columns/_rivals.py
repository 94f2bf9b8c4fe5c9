"""Columns that could have the same meaning. Their values decide between them, or the user is asked.

Afterwards the columns that still share a meaning say the same, or are filled on different rows.
"""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.errors import InputError
from pitcast.geometry import wrap_degrees
from pitcast.intake.columns._evidence import (
    holds_numbers,
    holds_yes_or_no,
    is_serial,
    is_steady_within,
    narrowed,
    on_trial,
    pass_over,
    rounding_step,
    sample,
    take_for,
    unit_of,
    values_of,
)
from pitcast.intake.columns.clock import _degrees_in
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.measures import PLAUSIBLE
from pitcast.intake.columns.table import Table
from pitcast.intake.files.cells import UNCALCULATED
from pitcast.units import MM_PER, MPA_PER

_FACTORS = MM_PER | MPA_PER | {"%": 1.0, "fraction": 100.0}
_ALONG = ("m", "ft", "km", "mi", "mm")
_LESSER = {
    "earlier": "it is of an earlier inspection",
    "predicted": "it is a prediction",
    "cluster": "it is the whole cluster's",
    "middle": "it is of the anomaly's middle",
}
"""Words by which a header says that it is of something else, which matters only beside one that does not."""
_SAME_PLACE_MM = 20.0
"""Positions closer than this match the same anomalies."""
_COARSE_MM = 500.0
"""A position that is rounded to more than this cannot match anomalies."""
_MILL_TOLERANCE = 0.15
"""A sound wall is within this share of its nominal thickness (API 5L allows +15% and -12.5%)."""
_SAME_SPOT_DEG = 45.0
"""An anomaly's edge and its deepest point are typically closer than this."""
_DEEPEST_MM = 60.0
"""No wall is thicker, so a greater depth is of a ditch or of cover."""


def settle_places(table: Table) -> None:
    """The meanings that every row has."""
    every = np.ones(len(table), dtype=bool)
    _pass_over_an_earlier_run(table)
    _settle_joint(table)
    _settle_distance(table)
    fields = _contenders(table, "offset", every)
    fields = narrowed(table, fields, lambda field: "peak" not in field.ideas, "it is of the deepest point")
    require_agreement(table, fields, every, _ALONG, _SAME_PLACE_MM)
    for meaning in ("weld_distance", "downstream_offset") + ("end_distance", "end_offset") * (
        not table.field("length")
    ):
        require_agreement(table, _contenders(table, meaning, every), every, _ALONG, _SAME_PLACE_MM)


def settle_sizes(table: Table, is_anomaly: Flags, joints: np.ndarray | None = None) -> None:
    """The other meanings. `joints` labels each row's joint, where that is known."""
    every = np.ones(len(table), dtype=bool)
    is_anomaly = is_anomaly if is_anomaly.any() else every
    _find_joint_length(table, is_anomaly, joints)
    pass_over_coarse_sizes(table)
    for meaning in ("length", "width"):
        fields = _as_reported(table, _believable(table, _contenders(table, meaning, is_anomaly)))
        require_agreement(table, fields, is_anomaly, PLAUSIBLE[meaning].units)
    for meaning in ("joint_length", "smys"):
        fields = _believable(table, _contenders(table, meaning, every)) if meaning != "smys" else _strengths(table)
        require_agreement(table, fields, every, PLAUSIBLE[meaning].units)
    fields = _contenders(table, "pressure", every)
    fields = narrowed(table, fields, lambda field: "maop" in field.ideas, "another column is the MAOP")
    require_agreement(table, fields, every, tuple(MPA_PER))
    for meaning in ("tolerance", "depth_with_tolerance"):
        fields = _contenders(table, meaning, every)
        fields = narrowed(table, fields, lambda field: "depth" in field.ideas, "another column says it is of depth")
        fields = narrowed(table, fields, lambda field: unit_of(table, field) == "%", "another gives it in percent")
        require_agreement(table, fields, every, ("%", "fraction"))
    _settle_wall(table)
    _settle_clock(table, is_anomaly, joints)


def pass_over_coarse_sizes(table: Table) -> None:
    """Beside a size in mm or inches, one in metres or feet is of a ditch, a sleeve or a joint."""
    for meaning in ("length", "width"):
        fields = [field for field in table.fields if field.meaning == meaning]
        if any(field.unit in ("mm", "in") and table.column(field).filled.any() for field in fields):
            for field in (each for each in fields if each.unit in ("m", "ft") and not each.ideas & {"feature", "loss"}):
                pass_over(table, field, "it is in too coarse a unit for an anomaly")


def settle_depths(table: Table) -> None:
    """Drops the depths that are not of metal loss. Those that remain are compared as they are read."""
    fields = table.candidates("depth") + table.candidates("remaining_wall")
    if any(field.is_named for field in fields):
        return
    for field in fields:
        if _is_of_the_ground(table, field):
            pass_over(table, field, "it is far deeper than any wall")
        elif "predicted" in field.ideas and field.unknown:  # "Predicted depth 2030"
            pass_over(table, field, "it is a prediction")
    fields = table.candidates("depth") + table.candidates("remaining_wall")
    fields = narrowed(table, fields, lambda field: holds_numbers(table, field), "it holds no numbers")
    _as_reported(table, _without_lesser(table, fields))


def _as_reported(table: Table, fields: list[Field]) -> list[Field]:
    """In a listing, a size that says it is the tool's own beats one that someone has reworked."""
    reported = [field for field in fields if "tool" in field.ideas and not field.unknown]
    reworked = [field for field in fields if reported and field.unknown and all(map(str.isalpha, field.unknown))]
    for field in reworked:
        pass_over(table, field, f"{reported[0].label} is the tool's own")
        notes.warn(
            f"{table.sheet.place}: {reported[0].label} is used, and not {field.label}. To use that, set "
            f"{table.key}.columns.{field.meaning}."
        )
    return [field for field in fields if field not in reworked]


def find_remaining_wall(table: Table) -> None:
    """With no depth, a second "thickness" that is under the first on every row is what remains at the anomaly."""
    if any(field.meaning in ("depth", "remaining_wall") for field in table.fields):
        return
    walls = [field for field in table.candidates("wall") if holds_numbers(table, field)]
    walls.sort(key=lambda field: -np.nanmedian(wall_mm_of(table, field)))
    if len(walls) == 2 and not walls[1].is_named and "nominal" not in walls[1].ideas:
        share = wall_mm_of(table, walls[1]) / wall_mm_of(table, walls[0])
        share = share[np.isfinite(share)]
        if len(share) and share.max() <= 1.05 and share.min() < 1 - _MILL_TOLERANCE and np.ptp(share) > 0:
            take_for(table, walls[1], "remaining_wall")
            notes.assume(f"{table.sheet.place}: {walls[1].label} is under the wall, so it is the wall that remains.")


def ask_which(table: Table, first: Field, rival: Field) -> InputError:
    meaning = first.meaning or ""
    problem = f"{first.label} and {rival.label} could both be the {meaning.replace('_', ' ')}, and differ"
    return table._ask_between(problem, meaning, [first, rival])


def require_agreement(
    table: Table, fields: list[Field], rows: Flags, units: tuple[str, ...], slack: float = 0.0
) -> None:
    """`units` are those that a column which names none could be in; `slack` is in mm, MPa or percent."""
    if len(fields) < 2:
        _leave_only(table, fields)
        return
    first, *rivals = sorted(fields, key=lambda field: (coarseness(table, field), -field.fit))
    kept = [first]
    for rival in rivals:
        if not agree(table, first, rival, rows, units, slack):
            raise ask_which(table, first, rival)
        if (rows & np.isnan(values_of(table, first)) & np.isfinite(values_of(table, rival))).any():
            kept.append(rival)
        else:
            pass_over(table, rival, f"it repeats {first.label}")
    _leave_only(table, kept)


def coarseness(table: Table, field: Field) -> float:
    """Its rounding in mm, MPa or percent; infinite if it names no unit. Of columns that agree the finest is read."""
    unit = unit_of(table, field)
    return rounding_step(values_of(table, field)) * _FACTORS[unit] if unit in _FACTORS else np.inf


def agree(table: Table, first: Field, rival: Field, rows: Flags, units: tuple[str, ...], slack: float = 0.0) -> bool:
    """To within their rounding, on every row that both fill."""
    own = values_of(table, first)
    other = values_of(table, rival)
    shared = rows & np.isfinite(own) & np.isfinite(other)
    own = np.abs(own[shared])
    other = np.abs(other[shared])
    for pair in product(_possible(table, first, units), _possible(table, rival, units)):
        scale, other_scale = (_FACTORS[unit] for unit in pair)
        rounding = 0.51 * max(rounding_step(own) * scale, rounding_step(other) * other_scale)
        if pair[0] != pair[1]:  # each was rounded from the truth, perhaps with a rounded factor
            rounding = 2 * rounding + (0.0 if slack else 0.005) * own * scale
        if (np.abs(own * scale - other * other_scale) <= rounding + slack + 1e-9).all():
            return True
    return False


def _possible(table: Table, field: Field, units: tuple[str, ...]) -> tuple[str, ...]:
    unit = unit_of(table, field)
    return (unit,) if unit else units


def _leave_only(table: Table, fields: list[Field]) -> None:
    """They rank equal, so that each fills the others' gaps. A unit that the study gives goes to whichever won."""
    if not fields or fields[0].is_named:
        return
    hint = table.source.columns.get(fields[0].meaning or "")
    for field in fields:
        table.fields[field.index] = replace(field, fit=fields[0].fit)
    if hint and hint.unit:
        take_for(table, fields[0], fields[0].meaning or "", fit=100.0)


def _contenders(table: Table, meaning: str, rows: Flags) -> list[Field]:
    for field in table.candidates(meaning):
        cells = sample(table, field)
        has_digits = cells.translate(lambda text: any(map(str.isdigit, text)), bool).any() if len(cells) else True
        if not has_digits and not field.is_named and UNCALCULATED not in cells.distinct[0]:
            table.reassign(field, None)  # as "Wall" does over a column of surfaces
    fields = table.candidates(meaning)
    fields = narrowed(table, fields, lambda field: holds_numbers(table, field), "it holds no numbers")
    fields = narrowed(
        table,
        fields,
        lambda field: np.nan_to_num(values_of(table, field))[rows].any(),
        "it is empty where it is needed",
    )
    return _without_lesser(table, fields)


def _without_lesser(table: Table, fields: list[Field]) -> list[Field]:
    for idea, reason in _LESSER.items():
        plain = [table.column(field).filled for field in fields if idea not in field.ideas]
        for field in [field for field in fields if idea in field.ideas] if plain else ():
            if idea in ("earlier", "predicted") or (table.column(field).filled & np.any(plain, axis=0)).any():
                pass_over(table, field, reason)
                fields = [other for other in fields if other != field]
    return fields


def _believable(table: Table, fields: list[Field]) -> list[Field]:
    def is_believable(field: Field) -> bool:
        values = values_of(table, field)
        usual = PLAUSIBLE[field.meaning or ""]
        medians = [np.median(values[values > 0]) * _FACTORS[unit] for unit in _possible(table, field, usual.units)]
        return any(usual.low / 2 <= median <= 2 * usual.high for median in medians)

    filled = narrowed(table, fields, lambda field: (values_of(table, field) > 0).any(), "it holds no size")
    return narrowed(table, filled, is_believable, "its values are not of that size")


def _strengths(table: Table) -> list[Field]:
    """A column of strengths may hold the names of grades, which are compared when they are read."""
    return [field for field in table.candidates("smys") if holds_numbers(table, field)]


def _is_of_the_ground(table: Table, field: Field) -> bool:
    values = values_of(table, field)
    is_coarse = unit_of(table, field) in ("m", "ft", "cm") and field.fit < 100
    scale = _FACTORS[unit_of(table, field) or "mm"]
    return bool(is_coarse and (values > 0).any() and np.median(values[values > 0]) * scale > _DEEPEST_MM)


def _pass_over_an_earlier_run(table: Table) -> None:
    """A column headed with a year, beside one that is not, is of an earlier run if it lacks anomalies that the other
    has, and is shallower where it has them. Then so is every other column with that year."""
    depths = [field for field in table.candidates("depth") if holds_numbers(table, field)]
    plain = [field for field in depths if not field.unknown and not field.ideas & set(_LESSER)]
    for field in depths if plain else ():
        years = {word for word in field.unknown if re.fullmatch(r"(19|20)\d\d", word)}
        own = values_of(table, field)
        current = values_of(table, plain[0])
        if not years or field.is_named or unit_of(table, field) != unit_of(table, plain[0]):
            continue
        is_a_part = (
            not (np.isfinite(own) & np.isnan(current)).any() and np.isfinite(own).sum() < np.isfinite(current).sum()
        )
        if is_a_part and np.nansum(own - current) < 0:
            notes.assume(f"{table.sheet.place}: the columns of {min(years)} are of an earlier run, and are not read.")
            for other in (each for each in table.fields if each.meaning and years & set(each.unknown)):
                if not other.is_named and len(table.candidates(other.meaning or "")) > 1:
                    pass_over(table, other, "it is of an earlier run")


def _settle_joint(table: Table) -> None:
    def has_digits(field: Field) -> bool:
        cells = sample(table, field)
        return len(cells) > 0 and cells.translate(lambda text: any(map(str.isdigit, text)), bool).mean() > 0.5

    for field in table.candidates("joint"):
        is_words = "number" not in field.ideas and not has_digits(field) and len(sample(table, field).distinct[0]) < 4
        if not field.is_named and (is_words or holds_yes_or_no(table, field)):
            table.reassign(field, None)
    fields = narrowed(table, table.candidates("joint"), has_digits, "it holds no joint numbers")
    fields = narrowed(table, fields, lambda field: len(sample(table, field).distinct[0]) > 1, "it never changes")
    fields = _without_lesser(table, fields)
    most = max((table.column(field).filled.sum() for field in fields), default=0)
    fields = narrowed(table, fields, lambda field: 2 * table.column(field).filled.sum() > most, "it is mostly empty")
    for rival in fields[1:]:
        shared = table.column(fields[0]).filled & table.column(rival).filled
        pairs = pd.DataFrame({each.index: table.column(each).distinct[1][shared] for each in (fields[0], rival)})
        joints = pairs.nunique()
        # Two numberings may part ways at a weld, which one counts to the joint before it.
        if joints.min() < 0.8 * joints.max() or len(pairs.drop_duplicates()) > 2 * joints.max():
            raise ask_which(table, fields[0], rival)
        pass_over(table, rival, f"it numbers the same joints as {fields[0].label}")
        if not table.column(fields[0]).shown.filter(shared).equals(table.column(rival).shown.filter(shared)):
            notes.assume(f"{table.sheet.place}: joints are named by {fields[0].label}, not by {rival.label}.")


def _settle_distance(table: Table) -> None:
    every = np.ones(len(table), dtype=bool)
    fields = _contenders(table, "distance", every)
    fields = narrowed(table, fields, lambda field: not is_serial(values_of(table, field)), "it only counts the rows")
    fields = narrowed(table, fields, lambda field: np.nanstd(values_of(table, field)) > 0, "it never changes")
    if len(fields) > 1 and max(_orderliness(values_of(table, field)) for field in fields) > 0.98:
        for field in [field for field in fields if _orderliness(values_of(table, field)) < 0.8]:
            table.reassign(field, None)  # it may yet prove to be the offset from the weld
            fields.remove(field)
    if len(fields) < 2:
        _leave_only(table, fields)
        return
    steps = {field: _step_mm(table, field) for field in fields}
    fields = narrowed(table, fields, lambda field: steps[field] <= _COARSE_MM, "it is rounded too coarsely")
    if all(agree(table, fields[0], rival, every, _ALONG, _SAME_PLACE_MM) for rival in fields[1:]):
        finest = max(min(steps[field] for field in fields), _SAME_PLACE_MM)
        fields = narrowed(table, fields, lambda field: steps[field] <= finest, "another gives it more finely")
    else:
        stations = [field for field in fields if "station" in field.ideas and not field.ideas & {"tool", "odometer"}]
        if any(
            field.ideas & {"odometer", "distance", "tool"} and not field.unknown
            for field in set(fields) - set(stations)
        ):
            fields = narrowed(table, fields, lambda field: field not in stations, "it is the surveyed station")
        for station in (field for field in stations if field not in fields):
            notes.assume(
                f"{table.sheet.place}: distances are those of {fields[0].label}, not of {station.label}, which "
                "differs. Digs, repairs and segments must be on the same scale."
            )
    require_agreement(table, fields, every, _ALONG, _SAME_PLACE_MM)


def _orderliness(values: Floats) -> float:
    """The share of steps that go the usual way."""
    steps = np.diff(values[np.isfinite(values)])
    return max((steps >= 0).mean(), (steps <= 0).mean()) if len(steps) else 1.0


def _step_mm(table: Table, field: Field) -> float:
    """A station that names no unit is taken to be in km if it spans under a hundredth of another column."""
    values = values_of(table, field)
    widest = max(np.nanstd(values_of(table, other)) for other in table.candidates("distance"))
    unit = unit_of(table, field) or ("km" if np.nanstd(values) < widest / 100 else "m")
    return rounding_step(values) * MM_PER[unit]


def _find_joint_length(table: Table, is_anomaly: Flags, joints: np.ndarray | None) -> None:
    """A column headed only "length" is the joint's if its values are as long as joints and do not follow anomalies."""
    usual = PLAUSIBLE["joint_length"]
    for field in table.candidates("length"):
        values = values_of(table, field)
        given = values[values > 0]
        if field.is_named or not len(given) or field.ideas & {"feature", "loss"}:
            continue
        unit = unit_of(table, field)
        units = (unit,) if unit else ("m", "ft")
        is_long = any(usual.low <= np.median(given) * MM_PER[each] <= usual.high for each in units)
        on_anomalies = values[is_anomaly & (values > 0)]
        has_rival = len(table.candidates("length")) > 1
        is_steady = joints is not None and is_steady_within(np.where(is_anomaly, values, np.nan), joints)
        is_alike = len(on_anomalies) >= 5 and 0 < np.ptp(np.quantile(given, [0.25, 0.75])) < 0.1 * np.median(given)
        is_of_joints = (np.median(on_anomalies) > 0.5 * np.median(given) and unit) if len(on_anomalies) else has_rival
        if is_long and (is_of_joints or (has_rival and (is_steady or is_alike))):
            if table.field("joint_length"):
                pass_over(table, field, "it is as long as a joint")
            else:
                take_for(table, field, "joint_length")
        elif (
            is_long and is_alike and (is_steady or len(np.unique(on_anomalies.round())) < len(np.unique(on_anomalies)))
        ):
            problem = f"{field.label} holds what look like the lengths of joints, not of anomalies"
            raise table._ask_between(problem, "length", [field, *table._unread_numbers()])


def _settle_wall(table: Table) -> None:
    """A wall that was measured scatters about the nominal one, or lies under it at an anomaly."""
    every = np.ones(len(table), dtype=bool)
    fields = _believable(table, _contenders(table, "wall", every))
    if len(fields) > 1:
        variety = {field: pd.Series(values_of(table, field)).nunique() for field in fields}
        first = min(fields, key=lambda f: ("nominal" not in f.ideas, "field" in f.ideas, variety[f], -f.fit))
        for rival in [field for field in fields if field != first]:
            ratio = wall_mm_of(table, rival) / wall_mm_of(table, first)
            ratio = ratio[ratio > 0]
            is_measured = "field" in rival.ideas or variety[rival] > 2 * variety[first]
            is_close = len(ratio) and "nominal" in first.ideas - rival.ideas and np.median(ratio) > 1 - _MILL_TOLERANCE
            if len(ratio) and (is_measured or is_close) and np.median(ratio) < 1 + _MILL_TOLERANCE:
                if not agree(table, first, rival, every, PLAUSIBLE["wall"].units):
                    notes.assume(f"{table.sheet.place}: the wall is that of {first.label}, not of {rival.label}.")
                pass_over(table, rival, f"{first.label} is the nominal wall")
                fields.remove(rival)
    require_agreement(table, fields, every, PLAUSIBLE["wall"].units)


def wall_mm_of(table: Table, field: Field) -> Floats:
    values = values_of(table, field)
    usual = PLAUSIBLE["wall"]
    median = np.median(values[values > 0]) if (values > 0).any() else np.nan
    fitting = [unit for unit in usual.units if usual.low <= median * MM_PER[unit] <= usual.high]
    return np.where(values > 0, values, np.nan) * MM_PER[unit_of(table, field) or next(iter(fitting), "mm")]


def _settle_clock(table: Table, is_anomaly: Flags, joints: np.ndarray | None) -> None:
    fields = table.candidates("clock")
    if len(fields) < 2:
        return
    fields = narrowed(
        table, fields, lambda field: len(sample(table, field, is_anomaly)), "it is empty where it is needed"
    )
    fields = _without_lesser(table, fields)
    degrees = {field: _trial_degrees(table, field, is_anomaly) for field in fields}
    fields = narrowed(table, fields, lambda field: np.isfinite(degrees[field]).any(), "it holds no clock positions")
    if joints is not None:
        fields = narrowed(
            table, fields, lambda field: not is_steady_within(degrees[field], joints), "it is the same along a joint"
        )
    for rival in fields[1:]:
        apart_deg = np.abs(wrap_degrees(degrees[fields[0]] - degrees[rival]))
        apart_deg = apart_deg[np.isfinite(apart_deg)]
        names_another_point = bool((fields[0].ideas ^ rival.ideas) & {"peak", "start", "field", "tool"})
        # Clock positions are often rounded to a quarter or half of an hour.
        if len(apart_deg) and np.median(apart_deg) > (_SAME_SPOT_DEG if names_another_point else 7.5):
            raise ask_which(table, fields[0], rival)
        pass_over(table, rival, f"it repeats {fields[0].label}")


def _trial_degrees(table: Table, field: Field, is_anomaly: Flags) -> Floats:
    with on_trial(table):
        try:
            return np.where(is_anomaly, _degrees_in(table, field, is_anomaly), np.nan)
        except InputError:
            return np.full(len(table), np.nan)
