"""Depth and its tolerance as percent of wall, from percentages, fractions, lengths or the remaining wall."""

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.errors import InputError
from pitcast.intake.columns._evidence import rounding_step
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.measures import agreed, settle_unit
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_CHOICES = ("%", "fraction", "mm", "in", "mils")
_ROUNDING_PCT = 2.5
_MOST_SLIPS = 0.2
"""Where a greater share of rows disagree, the columns are of different things, or a unit is wrong."""


def depth_fields(table: Table) -> list[Field]:
    """The best first: of columns that are named equally well, a percentage needs no wall."""
    fields = table.candidates("depth") + table.candidates("remaining_wall")
    return sorted(
        fields, key=lambda f: (not f.is_named, f.meaning != "depth", -round(f.fit / 2), f.unit != "%", -f.fit)
    )


def has_depth(table: Table) -> Flags:
    given = [np.nan_to_num(table.parsed(field).values) != 0 for field in depth_fields(table)]
    return np.any(given or [np.zeros(len(table), dtype=bool)], axis=0)


def read_depth_pct(table: Table, wall_mm: Floats, corrosion: Flags) -> Floats:
    fields = depth_fields(table)
    filled = [field for field in fields if (np.nan_to_num(table.parsed(field).values)[corrosion] != 0).any()]
    first, *rivals = filled or fields
    depth_pct = _percent(table, first, wall_mm, corrosion)
    _check_range(table, first, depth_pct, corrosion)
    if corrosion.sum() > 1 and (depth_pct[corrosion] == 0).all() and "runs" in table.key.split("."):
        raise InputError(
            f"{table.at(corrosion)}: every depth in {first.label} is zero. If they are formulas, open the workbook in "
            f"Excel and save it; if another column holds the depths, set {table.key}.columns.depth."
        )
    for rival in () if first.is_named else rivals:
        depth_pct = _cross_checked(table, first, rival, depth_pct, wall_mm, corrosion)
    return depth_pct


def _cross_checked(
    table: Table, first: Field, rival: Field, depth_pct: Floats, wall_mm: Floats, corrosion: Flags
) -> Floats:
    """The depths, with their gaps filled from a second column that says the same."""
    stated = table.numbers(rival, needed=False)[1]
    if stated in MM_PER and not np.isfinite(wall_mm[corrosion]).all():
        return depth_pct
    if stated:
        readings = {stated: _percent(table, rival, wall_mm, corrosion)}
    else:
        values = table.numbers(rival, needed=False)[0]
        readings = {unit: _as_depth(rival, values * _percent_per(unit, wall_mm)) for unit in _CHOICES}
    misfits = {unit: np.nansum(np.abs(pct - depth_pct)[corrosion]) for unit, pct in readings.items()}
    unit = min(misfits, key=misfits.__getitem__)
    second_pct = readings[unit]
    shared = corrosion & np.isfinite(depth_pct + second_pct)
    if not shared.any() and not stated:
        second_pct = _percent(table, rival, wall_mm, corrosion)
    table.used[rival.index] = f"{rival.meaning}, in {unit} (cross-check)"
    # A vendor may work one out from the other with the local wall, and then round it.
    is_converted = rival.meaning != first.meaning or not table.used[first.index].endswith(f" {unit}")
    is_converted &= rival.unknown == first.unknown
    rounding_pct = 0.51 * np.max([rounding_step(depth_pct), rounding_step(second_pct)])
    in_its_unit_pct = rounding_step(table.parsed(rival).values) * _percent_per(unit, wall_mm)
    allowed_pct = (
        _ROUNDING_PCT + 0.05 * depth_pct if is_converted else rounding_pct + 0.51 * in_its_unit_pct * (unit != "%")
    )
    differing = shared & (np.abs(depth_pct - second_pct) > allowed_pct + 1e-6)
    if differing.sum() > _MOST_SLIPS * is_converted * shared.sum():
        problem = f"{first.label} and {rival.label} give different depths, first on row {table.rows[differing][0]}"
        answer = f"columns.{first.meaning} to the one to use, after checking units and wall"
        choices = [table._name_of(field) for field in (first, rival) if field.meaning == first.meaning]
        raise table._ask(problem, ("columns", first.meaning or "", "name"), answer, choices, [first, rival])
    if differing.any():
        notes.warn(f"{table.at(differing)}: {first.label} and {rival.label} disagree; the deeper is used.")
    taken = differing & (second_pct > depth_pct) | np.isnan(depth_pct)
    _check_range(table, rival, second_pct, corrosion & taken)
    return np.where(taken, second_pct, depth_pct)


def read_noisy_depth_pct(table: Table, wall_mm: Floats) -> Floats:
    """Of a sensor, whose single readings may stray past either face of the wall."""
    field = depth_fields(table)[0]
    values, unit = table.numbers(field)
    usual, fitting = float(np.median(values)), list(_CHOICES)
    if field.meaning == "remaining_wall":
        fitting = [each for each in fitting[2:] if 15 <= usual * _percent_per(each, wall_mm[0]) <= 120]
    elif usual > wall_mm[0]:
        fitting = ["%"] if usual <= 100 else ["mils"]
    unit = settle_unit(table, field, unit, fitting, _CHOICES)
    is_fraction = unit == "%" and field.fit < 100 and np.abs(values).max() <= 1 and usual > 0.02
    if is_fraction:
        notes.assume(f"{table.sheet.place}: {field.label} holds fractions, so 0.25 is read as 25% of wall.")
    depth_pct = _as_depth(field, values * _percent_per(unit, wall_mm) * (100 if is_fraction else 1))
    if not -20 <= np.median(depth_pct) <= 100:
        table.refuse((depth_pct < -20) | (depth_pct > 100), field, "is more than the wall", _unit_remedy(table, field))
    return depth_pct


def read_tolerance_pct(table: Table, wall_mm: Floats) -> Floats:
    def read(field: Field) -> Floats:
        tolerance_pct = np.abs(_percent(table, field, wall_mm, np.zeros(len(table), dtype=bool)))
        table.refuse(tolerance_pct > 100, field, "is more than the wall", _unit_remedy(table, field))
        return np.where(tolerance_pct > 0, tolerance_pct, np.nan)

    return agreed(table, "tolerance", read)


def read_depth_with_tolerance_pct(table: Table, wall_mm: Floats, depth_pct: Floats) -> Floats:
    """The vendor's own sum, which is the depth that its pressures with tolerance are worked out at."""
    nowhere = np.zeros(len(table), dtype=bool)
    sum_pct = agreed(table, "depth_with_tolerance", lambda field: _percent(table, field, wall_mm, nowhere))
    return np.where(sum_pct > depth_pct, sum_pct, np.nan)


def _percent(table: Table, field: Field, wall_mm: Floats, needed: Flags) -> Floats:
    values, stated = table.numbers(field, needed)
    telling = np.isfinite(values) & (values != 0) & (needed if needed.any() else True)
    if not telling.any():
        return values
    fitting = [] if stated else _fitting_units(values[telling], wall_mm[telling])
    is_metric = not {"wall, in mm", "length, in mm"}.isdisjoint(table.used.values())
    if fitting == ["mils"] and np.quantile(values[telling], 0.7) <= 100 and "wall, in in" not in table.used.values():
        fitting = ["%", "mils"]  # a few odd rows must not turn percentages into mils
    if fitting == ["%", "mils"] and values[telling].max() > 100:
        raise table.ask_unit(field, fitting)
    if "%" in fitting and is_metric and (values[telling] % 1 == 0).all():
        fitting = ["%"]  # whole mils beside sizes in millimetres are nobody's practice
    if field.meaning == "remaining_wall":
        fitting = [each for each in fitting if f"wall, in {each}" in table.used.values()] or fitting
    unit = settle_unit(table, field, stated, fitting, _CHOICES)
    if unit == "%" and field.fit < 100:
        return _as_depth(field, _percent_or_fraction(table, field, values, telling))
    if unit in MM_PER:
        remedy = f"Set {table.key.split('.runs.')[0]}.wall, or add a column for it."
        table.refuse(
            telling & needed & np.isnan(wall_mm), field, "cannot be converted without a wall thickness", remedy
        )
    return _as_depth(field, values * _percent_per(unit, wall_mm))


def _percent_per(unit: str, wall_mm: Floats) -> Floats | float:
    return 100 * MM_PER[unit] / wall_mm if unit in MM_PER else {"%": 1.0, "fraction": 100.0}[unit]


def _as_depth(field: Field, percent: Floats) -> Floats:
    return (100 - percent if field.meaning == "remaining_wall" else percent).round(6)


def _percent_or_fraction(table: Table, field: Field, values: Floats, telling: Flags) -> Floats:
    """A cell formatted as a percentage stores a fraction, while one typed with its sign says what it means."""
    suffixes = table.parsed(field).suffixes
    bare = telling if suffixes is None else telling & ~suffixes.has_text
    small = bare & (np.abs(values) < 1)
    if not small.any() or small.sum() <= 0.8 * bare.sum():
        has_shallow_ones = (bare & (values >= 1) & (values < 4)).any()
        is_finer = small.any() and rounding_step(values[small]) < rounding_step(values[bare & ~small])
        if small.any() and (is_finer or not has_shallow_ones):
            remedy = f"Write all cells alike, or set {table.key}.columns.{field.meaning}.unit to % if they are."
            table.refuse(small, field, "looks like a fraction among percentages", remedy)
        return values
    remedy = f"Write all cells alike, or set {table.key}.columns.{field.meaning}.unit to % or fraction."
    table.refuse(bare & (values > 1), field, "is more than the wall, in a column of fractions", remedy)
    notes.assume(f"{table.sheet.place}: {field.label} holds fractions, so 0.25 is read as 25% of wall.")
    table.used[field.index] = f"{field.meaning}, as a fraction"
    return 100 * values if suffixes is None else np.where(suffixes.has_text, values, 100 * values)


def _fitting_units(values: Floats, wall_mm: Floats) -> list[str]:
    """Units in which nothing much is deeper than the wall, and the deepest is worth listing."""
    wall_mm = np.where(np.isnan(wall_mm), 10.0, wall_mm)
    readings = {"%": values, "fraction": 100 * values} | {u: 100 * values * MM_PER[u] / wall_mm for u in _CHOICES[2:]}
    return [unit for unit, pct in readings.items() if np.quantile(pct, 0.98) <= 100 and pct.max() >= 5]


def _check_range(table: Table, field: Field, depth_pct: Floats, needed: Flags) -> None:
    table.refuse(needed & (depth_pct > 100), field, "is more than the wall", _unit_remedy(table, field))
    problem = "is more than the wall" if field.meaning == "remaining_wall" else "is negative"
    table.refuse(needed & (depth_pct < 0), field, problem, _unit_remedy(table, field))


def _unit_remedy(table: Table, field: Field) -> str:
    return f"Correct the cell or, if the column is in another unit, set {table.key}.columns.{field.meaning}.unit."
