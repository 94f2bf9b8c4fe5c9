"""Depth and its tolerance as percent of wall, from percentages, fractions, lengths or the remaining wall."""

import numpy as np

from pitcast import notes
from pitcast.arrays import Flags, Floats
from pitcast.intake.columns.header import Field
from pitcast.intake.columns.measures import agreed, settle_unit
from pitcast.intake.columns.table import Table
from pitcast.units import MM_PER

_CHOICES = ("%", "fraction", "mm", "in", "mils")
_ROUNDING_PCT = 2.5


def depth_fields(table: Table) -> list[Field]:
    """The best first: of columns that are named equally well, a percentage needs no wall."""
    fields = table.candidates("depth") + table.candidates("remaining_wall")
    return sorted(fields, key=lambda f: (f.fit < 99, f.meaning != "depth", -round(f.fit / 2), f.unit != "%", -f.fit))


def has_depth(table: Table) -> Flags:
    given = [np.nan_to_num(table.parsed(field).values) != 0 for field in depth_fields(table)]
    return np.any(given or [np.zeros(len(table), dtype=bool)], axis=0)


def read_depth_pct(table: Table, wall_mm: Floats, corrosion: Flags) -> Floats:
    fields = depth_fields(table)
    first = fields[0]
    depth_pct = _percent(table, first, wall_mm, corrosion)
    _check_range(table, first, depth_pct, corrosion)
    for other in fields[1:] if first.fit < 99 else ():
        is_convertible = other.unit in ("%", "fraction") or (other.unit and np.isfinite(wall_mm[corrosion]).all())
        if not is_convertible or other.fit < first.fit - 2:
            continue
        second_pct = _percent(table, other, wall_mm, corrosion)
        table.used[other.index] += " (cross-check)"
        differing = corrosion & (np.abs(depth_pct - second_pct) > _ROUNDING_PCT + 0.05 * depth_pct)
        if differing.sum() > 0.2 * (corrosion & np.isfinite(depth_pct + second_pct)).sum():
            problem = f"{first.label} and {other.label} give different depths, first on row {table.rows[differing][0]}"
            raise table.ask(problem, f"columns.{first.meaning}", "to the one to use, after checking units and wall")
        if differing.any():
            notes.warn(f"{table.at(differing)}: {first.label} and {other.label} disagree; the deeper is used.")
        taken = differing & (second_pct > depth_pct) | np.isnan(depth_pct)
        _check_range(table, other, second_pct, corrosion & taken)
        depth_pct = np.where(taken, second_pct, depth_pct)
    return depth_pct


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
    if "%" in fitting and "wall, in mm" in table.used.values() and (values[telling] % 1 == 0).all():
        fitting = ["%"]  # whole mils beside a wall in millimetres are nobody's practice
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
        if small.sum() > 0 and not (bare & (values >= 1) & (values < 4)).any():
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
