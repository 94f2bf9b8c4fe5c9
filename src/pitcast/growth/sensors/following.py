"""What one sensor's readings say: of its own pit, and of a change in the conditions."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import median_filter
from scipy.special import ndtr, ndtri

from pitcast import notes
from pitcast.arrays import Floats, robust_sd
from pitcast.errors import InputError
from pitcast.geometry import wrap_degrees
from pitcast.growth.defects.power_law import FUTURE_ERROR, power_deeper
from pitcast.growth.outlook import LEVELS_PCT
from pitcast.growth.sensors.filter import DEPTH, EXTRA, RATE, SURPLUS, Filtered, SensedGrowth, follow
from pitcast.units import DAYS_PER_YEAR, years_between

SURE_OF_CHANGE = 0.9
_MATERIAL_SHARE = 0.2
"""A surplus counts as a change if it is more than this share of the rate."""
_MOST_STEPS = 400
"""More readings than this are averaged over equal spans of time."""
_OUTLIER_SCATTERS, _NEIGHBOURS = 5.0, 7
_USUAL_SCATTER_PCT, _LEAST_SCATTER_PCT = 2.0, 0.05
_NEAR_M, _NEAR_DEG, _NEAR_PCT = 0.3, 40.0, 20.0
_SHALLOWEST_PCT = 10.0
"""A shallower sensed pit counts as this deep in the similarity index, which would else know no bounds."""
_FACTOR_DRAWS = 7
_GAP_YEARS = 1.0
_DROP_OUT_PCT = 20.0
"""Of wall: ten times a probe's usual scatter."""


@dataclass(frozen=True)
class Sensor:
    name: str
    distance_m: float
    clock_deg: float | None = None
    scatter_pct: float | None = None


@dataclass(frozen=True)
class Sensed:
    summary: pd.DataFrame
    """One row: `sensor`, `defect`, `readings`, `last_read`, `depth_pct`, `rate`, `chance_of_change`, `changed_on`,
    `rate_without`, `passed_on` and `scatter_pct`. Rates are in percent of wall a year."""
    track: pd.DataFrame
    """`sensor`, `year`, `reading_pct` (null in the future), `depth_mean`, `depth_q05` and `depth_q95`."""
    effect: xr.Dataset
    """`factor`, by draw and year, on the depth of other pits; and the sensed pit's chance of being `deeper`."""


def follow_sensor(
    sensor: Sensor,
    readings: pd.DataFrame,
    boxes: pd.DataFrame,
    runs: list[date],
    line_age: float,
    horizon: int,
    seed: int,
) -> Sensed:
    """`readings` has `row`, `date` and `depth_pct`; `boxes` are the line's last sightings."""
    model = SensedGrowth(line_age, years_between(runs[-2], runs[-1]) if len(runs) > 1 else line_age)
    readings = _without_drop_outs(sensor, readings.sort_values("date", kind="stable"))
    every = readings.assign(year=(readings["date"] - pd.Timestamp(runs[-1])).dt.days / DAYS_PER_YEAR)
    steps, scatter_pct = _steps(sensor, every.sort_values("year", kind="stable"), line_age)
    years, last = steps["year"].to_numpy(), steps["year"].iloc[-1]
    found = follow(years, steps["depth_pct"].to_numpy(), scatter_pct / np.sqrt(steps["count"].to_numpy()), model, seed)
    box = _box_at(sensor, boxes, float(np.interp(0, years, found.mean_pct)))
    is_changed = found.states[:, SURPLUS] > _MATERIAL_SHARE * np.abs(found.states[:, RATE]) + 1e-6
    chance, day = is_changed.mean(), None
    if chance > 0.5:
        day = runs[-1] + timedelta(days=round(np.nanmedian(found.jumped_in[is_changed]) * DAYS_PER_YEAR))
    is_passed_on = bool(chance >= SURE_OF_CHANGE and box is not None)
    rate, before = np.median(found.states[:, RATE]), np.median(found.states[:, RATE] - found.states[:, SURPLUS])
    _explain(sensor, chance, day, rate, before, is_passed_on, years)
    depth, extra = _by_year(found, model, years, horizon)
    factor = 1 + extra.clip(min=0) * is_passed_on / np.maximum(depth - extra, _SHALLOWEST_PCT)
    factor = np.quantile(factor, (np.arange(_FACTOR_DRAWS) + 0.5) / _FACTOR_DRAWS, axis=0)
    now = found.states[:, DEPTH]
    deeper = [
        power_deeper(now, depth[:, year] - now, LEVELS_PCT).mean(axis=0)
        if year > last
        else ndtr((np.interp(year, years, found.mean_pct) - LEVELS_PCT) / np.interp(year, years, found.sd_pct))
        for year in range(horizon + 1)
    ]
    summary = {
        **{"sensor": sensor.name, "defect": pd.array([None if box is None else box["defect"]], dtype="Int64")},
        **{"readings": int(steps["count"].sum()), "last_read": readings["date"].max().date()},
        **{"depth_pct": found.mean_pct[-1], "rate": rate, "chance_of_change": chance, "changed_on": str(day or "")},
        **{"rate_without": before, "passed_on": is_passed_on, "scatter_pct": scatter_pct},
    }
    own = int(box["defect"]) if box is not None and box["agrees"] and last > 0 else -1
    attributes = {"distance_m": sensor.distance_m, "defect": own, "is_placed": int(box is not None)}
    effect = xr.Dataset(
        {
            "factor": (("draw", "year"), factor),
            "deeper": (("year", "level_pct"), np.array(deeper)),
            "mean_pct": ("year", depth.mean(axis=0).clip(0, 100)),
        },
        attrs=attributes | {"surface": "" if box is None or pd.isna(box["surface"]) else str(box["surface"])},
    )
    return Sensed(pd.DataFrame(summary), _track(steps, found, depth, seed).assign(sensor=sensor.name), effect)


def _without_drop_outs(sensor: Sensor, readings: pd.DataFrame) -> pd.DataFrame:
    """Pits do not heal, so a probe that reads far less than it has steadily read has come loose or failed."""
    window = _NEIGHBOURS if len(readings) > 2 * _NEIGHBOURS else 3
    held_pct = readings["depth_pct"].rolling(window).median().cummax()
    has_dropped = held_pct - readings["depth_pct"] > _DROP_OUT_PCT
    if has_dropped.any():
        notes.warn(
            f'Sensor "{sensor.name}", {notes.rows_named(readings["row"][has_dropped])}: over {_DROP_OUT_PCT:g}% of '
            "wall shallower than it had steadily read, so left out. Check the probe."
        )
    return readings[~has_dropped]


def _steps(sensor: Sensor, readings: pd.DataFrame, line_age: float) -> tuple[pd.DataFrame, float]:
    """Without outliers, and averaged where many; and the scatter of one reading."""
    if (early := readings["year"] <= 0.1 - line_age).any():
        raise InputError(
            f'Sensor "{sensor.name}", {notes.rows_named(readings["row"][early])}: read before the line was installed. '
            "Check the dates."
        )
    year, depth, scatter = readings["year"].to_numpy(), readings["depth_pct"].to_numpy(), sensor.scatter_pct
    if len(readings) >= _NEIGHBOURS:
        half = len(year) // 2
        level = depth - year * np.median((depth[half:] - depth[:-half]) / (year[half:] - year[:-half]).clip(min=0.01))
        bends = np.diff(level, 2) / np.sqrt(6)
        # Readings that are rounded coarsely mostly repeat, and then only their mean square shows the scatter.
        scatter = scatter or max(robust_sd(bends) or bends.std(), _LEAST_SCATTER_PCT)
        is_odd = np.abs(level - median_filter(level, _NEIGHBOURS, mode="mirror")) > _OUTLIER_SCATTERS * scatter + 0.5
        if is_odd.any():
            notes.warn(
                f'Sensor "{sensor.name}", {notes.rows_named(readings["row"][is_odd])}: far from the readings before '
                "and after, so left out."
                + " The last reading is one of them, and counts in the criteria if it is deeper: check it now."
                * bool(is_odd[-1])
            )
        readings = readings[~is_odd]
    elif scatter is None:
        scatter = _USUAL_SCATTER_PCT
        notes.assume(f'Sensor "{sensor.name}" has few readings, so its `scatter` is taken to be {scatter:g}% of wall.')
    span = max(np.ptp(year) / _MOST_STEPS, 1e-4)
    by_step = readings.groupby(((readings["year"] - year[0]) / span).round())
    return by_step[["year", "depth_pct"]].mean().assign(count=by_step.size()), float(scatter)


def _box_at(sensor: Sensor, boxes: pd.DataFrame, depth_pct: float) -> pd.Series | None:
    """The anomaly that the sensor is on, and whether its depth `agrees`."""
    gap_m = np.maximum(boxes["newest_start_m"] - sensor.distance_m, sensor.distance_m - boxes["newest_end_m"])
    turn_deg = pd.Series(wrap_degrees(boxes["clock_deg"] - (np.nan if sensor.clock_deg is None else sensor.clock_deg)))
    misses = pd.concat([gap_m.clip(lower=0) / _NEAR_M, turn_deg.abs() / _NEAR_DEG], axis=1).fillna(0)
    off_pct = (boxes["depth_pct"] - depth_pct).abs().fillna(0)
    cost = ((misses**2).sum(axis=1) + (off_pct / _NEAR_PCT) ** 2)[(misses <= 1).all(axis=1)]
    if cost.empty:
        notes.warn(
            f'Sensor "{sensor.name}" is at no known defect, so what it reads is a defect of its own, and no change is '
            "passed on. Check its `distance` and `clock` against the newest run."
        )
        return None
    box, agrees = boxes.loc[cost.idxmin()], off_pct[cost.idxmin()] <= _NEAR_PCT
    if not agrees:
        notes.warn(
            f'Sensor "{sensor.name}" reads {depth_pct:.0f}% where run "{box["run"]}", row {box["row"]} reads '
            f"{box['depth_pct']:.0f}%. The deeper counts unless the sensor is surely on it. Check its place and unit."
        )
    return pd.Series({"defect": box["defect"], "surface": box["surface"], "agrees": agrees})


def _by_year(found: Filtered, model: SensedGrowth, years: Floats, horizon: int) -> tuple[Floats, Floats]:
    """Draw by whole year: the sensed pit's depth, and the part of it that the change has added."""
    last, whole, states = years[-1], np.arange(horizon + 1), found.states
    ahead = model.clock(found.exponent[:, None], last, np.maximum(whole, last))
    depth = np.where(
        whole > last, states[:, [DEPTH]] + states[:, [RATE]].clip(0) * ahead, np.interp(whole, years, found.mean_pct)
    )
    since = np.nan_to_num(found.jumped_in).clip(min=0)[:, None]
    reached = ((whole - since) / np.maximum(last - since, 1e-6)).clip(0, 1)
    return depth, states[:, [EXTRA]] * reached + states[:, [SURPLUS]] * (ahead - ahead[:, :1])


def _track(steps: pd.DataFrame, found: Filtered, depth: Floats, seed: int) -> pd.DataFrame:
    later, now = np.flatnonzero(np.arange(depth.shape[1]) > steps["year"].iloc[-1]), found.states[:, [DEPTH]]
    error = np.random.default_rng(seed).lognormal(-(FUTURE_ERROR**2) / 2, FUTURE_ERROR, now.shape)
    future, margin = now + (depth[:, later] - now) * error, ndtri(0.95) * found.sd_pct
    bands = {
        "depth_mean": np.append(found.mean_pct, future.mean(axis=0)),
        "depth_q05": np.append(found.mean_pct - margin, np.quantile(future, 0.05, axis=0)),
        "depth_q95": np.append(found.mean_pct + margin, np.quantile(future, 0.95, axis=0)),
    }
    read = {"year": np.append(steps["year"], later), "reading_pct": np.append(steps["depth_pct"], later * np.nan)}
    return pd.DataFrame(read | {name: values.clip(0, 100) for name, values in bands.items()})


def _explain(
    sensor: Sensor, chance: float, day: date | None, rate: float, before: float, is_passed_on: bool, years: Floats
) -> None:
    if day:
        outcome = "Other defects' forecasts follow it." if is_passed_on else "No other defect's forecast includes it."
        notes.warn(
            f'Sensor "{sensor.name}": corrosion has sped up since about {day} (probability {chance:.2f}), to '
            f"{rate:.2g}% of wall a year where {max(before, 0):.2g} was expected. {outcome}"
        )
    if len(years) > 1 and (gap := np.diff(years).max()) > max(_GAP_YEARS, 3 * np.median(np.diff(years))):
        notes.assume(f'Sensor "{sensor.name}" has a gap of {gap:.1f} years, which the growth law bridges.')
    if years[-1] <= 0:
        notes.warn(f'Sensor "{sensor.name}" has no reading after the newest run, so it says nothing of what followed.')
