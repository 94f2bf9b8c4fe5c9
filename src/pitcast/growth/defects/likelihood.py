"""The chance of each reading on each path of a bank."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from pitcast.arrays import Floats, Ints, normal_density
from pitcast.calibration.tools import PARAMETERS, Specification, expected_reading, from_free, reading_scatter
from pitcast.growth.defects.paths import Bank, Scales
from pitcast.growth.readings import FIELD, LISTED, UNLISTED, UNPIERCED, UNSIZED

DETECTION_PRIOR = np.array([[-2.2, 1.2], [np.log(0.43), 0.3], [-3.9, 0.9]])
"""Centre and scale of the log odds that a run misses a pit however deep; of the log of the depth, as a share of the
threshold, over which detection sets in (the centre is the usual 90% at the threshold); and of the log odds that a
reading is of another pit though its match looks sure."""
PER_RUN = len(PARAMETERS) + len(DETECTION_PRIOR)
_PAST_ERROR = 0.15
"""The model error in the past, as a share of the growth since."""
_STRAY_SPREAD = 2.5
"""A stray reading lies on average this many times as far above the cut as the median reading."""
FIELD_ERROR = 0.02
"""The model error at a dig, as a share of the depth."""
STRAY_FIELD_DENSITY = 1 / 50
_LEAST = 1e-12
_CELLS_AT_ONCE = 2**17
_WORTH_PARTING = 16
"""Readings to a scatter, on average, from which it pays to treat each scatter by itself."""


@dataclass(frozen=True)
class Likelihood:
    bank: Bank
    table: pd.DataFrame
    runs: list[Specification]

    @cached_property
    def _groups(self) -> list[tuple[int, int, Ints, Floats, dict[str, Floats]]]:
        """Readings of one kind, run and year, with the paths' depths then. Where those of a run all have the same
        scatter it is given once, so that what follows from it is worked out once."""
        groups = []
        for (kind, run, year), rows in self.table.groupby(["kind", "run", "year"]):
            depth_pct = self.bank.paths.depth_pct(year)
            is_parted = kind == LISTED and rows["scatter"].nunique() * _WORTH_PARTING <= len(rows)
            for own in [own for _, own in rows.groupby("scatter")] if is_parted else [rows]:
                columns = {name: own[name].to_numpy(np.float32)[:, None] for name in ("depth_pct", "scatter", "stray")}
                if is_parted:
                    columns["scatter"] = columns["scatter"][:1]
                groups.append((kind, run, own.index.to_numpy(), depth_pct, columns))
        return groups

    @cached_property
    def _now_pct(self) -> Floats:
        return self.bank.paths.depth_pct(0.0)

    def chances(self, tools: Floats) -> Floats:
        """Reading by path. `tools` is free parameter by run, or by run and path."""
        chances = np.empty((len(self.table), len(self.bank)), dtype=np.float32)
        for kind, run, rows, depth_pct, columns in self._groups:
            if kind == UNPIERCED:
                chances[rows] = depth_pct < 100
            elif kind == FIELD:
                scatter = np.hypot(columns["scatter"], FIELD_ERROR * depth_pct)
                density = normal_density(columns["depth_pct"], depth_pct, scatter)
                chances[rows] = _mixed(density, columns["stray"], STRAY_FIELD_DENSITY)
            elif kind in (LISTED, UNSIZED, UNLISTED):
                chances[rows] = self._of_run(kind, self.runs[run], tools[:, run], depth_pct, columns)
            else:
                chances[rows] = 1.0
        return chances

    def _of_run(
        self, kind: int, run: Specification, tool: Floats, depth_pct: Floats, read: dict[str, Floats]
    ) -> Floats:
        intercept, slope, scatter, shared, growth = from_free(tool)
        missing, onset, blunder = tool[len(PARAMETERS) :]
        detected = expit(-missing) * -np.expm1(-depth_pct / (np.exp(onset) * max(run.cut_pct, 1.0)))
        total = reading_scatter(scatter, growth, depth_pct)
        off_path = slope**2 * off_path_variance(depth_pct, self._now_pct)
        centre, common, own, off_path, detected = (
            values.astype(np.float32)
            for values in (
                expected_reading(intercept, slope, depth_pct),
                total * np.sqrt(shared) * self.bank.shared_error,
                total**2 * (1 - shared),
                off_path,
                detected,
            )
        )
        mean, spread = centre + read["scatter"] * common, np.sqrt(read["scatter"] ** 2 * own + off_path)
        if kind != LISTED:
            listed = detected * ndtr((mean - run.cut_pct) / spread)
            return 1 - listed if kind == UNLISTED else listed + _LEAST
        # A stray reading takes the place of the pit's own. Were it free to stand for a pit that was not listed, the
        # chances would add up to more than 1, and the fit would call every match stray.
        listed = detected * ndtr((centre + common - run.cut_pct) / np.sqrt(own + off_path))
        excess = stray_excess_pct(self.bank.scales, run)
        stray_density = np.exp(-np.abs(read["depth_pct"] - np.float32(run.cut_pct)) / excess) / excess
        stray = np.where(read["stray"] > 0, read["stray"] + (1 - read["stray"]) * np.float32(expit(blunder)), 0)
        density = normal_density(read["depth_pct"], mean, spread)
        density *= detected
        return _mixed(density, stray, stray_density, listed)


def off_path_variance(depth_pct: Any, now_pct: Any) -> Any:
    """Of the model error in a past depth."""
    return (_PAST_ERROR * (now_pct - depth_pct)) ** 2 + (0.3 + 0.01 * depth_pct) ** 2


def stray_excess_pct(scales: Scales, run: Specification) -> float:
    return max(scales.typical_pct - run.cut_pct, 1.0) * _STRAY_SPREAD


def _mixed(density: Floats, stray: Floats, stray_density: Floats | float, listed: Floats | float = 1.0) -> Floats:
    """Overwrites `density`, which is reading by path. `listed` is by path, and the other two by reading."""
    density *= 1 - stray
    of_strays = np.asarray(listed * stray_density * stray)
    of_strays += _LEAST
    density += of_strays
    return density


def posteriors(chances: Floats, patterns: Ints, prior: Floats) -> tuple[Floats, Floats]:
    """Each pattern's weights on the bank, and its marginal likelihood. Worked out in blocks that fit the cache."""
    every, marginal = np.empty((len(patterns), len(prior)), dtype=np.float32), np.empty(len(patterns))
    step = max(_CELLS_AT_ONCE // len(prior), 1)
    # Single precision is twice as fast. The lift and the floor keep products clear of its slow subnormal numbers.
    lifted = (1e18 * np.maximum(prior, 1e-30)).astype(np.float32)
    for start in range(0, len(patterns), step):
        block = patterns[start : start + step]
        weights, scale = np.tile(lifted, (len(block), 1)), np.full(len(block), 1e-18)
        for count, column in enumerate(block.T[block.any(axis=0)], start=1):
            weights *= chances[column]
            if count % 4 == 0:
                largest = weights.max(axis=1, keepdims=True) / np.float32(1e15) + np.float32(1e-30)
                weights /= largest
                scale *= largest[:, 0]
        total = weights.sum(axis=1) + np.float32(1e-30)
        weights /= total[:, None]
        weights[weights < 1e-20] = 0
        every[start : start + step], marginal[start : start + step] = weights, total * scale
    return every, marginal
