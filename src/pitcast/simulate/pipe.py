"""The true pipe: its welds, and the place, size and depth history of every pit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.simulate._awkward import depths_by_joint, pits_in_patches, relaid_welds
from pitcast.simulate.laws import LAWS
from pitcast.simulate.scenario import Scenario
from pitcast.units import years_between

DIG_DELAY_YEARS = 0.25
_PITS_PER_COLONY = 12
_RELAID_YEAR = -1.0
_DEEPEST_PCT = 90.0
"""A pit deeper than this at the newest run is taken to have leaked and been cut out."""


@dataclass
class TruePipe:
    welds_m: Floats
    pits: pd.DataFrame
    """`distance_m` (middle), `joint` (from 0), `clock_deg`, `born`, `base_length_mm`, `aspect`, `shared_error`."""
    years: Floats
    """After the newest run: each run, each campaign of digs, and each whole year to the horizon."""
    depths_pct: Floats
    """Pit by year. Digs freeze what they recoat."""
    first_welds_m: Floats | None = None
    """Before the newest run, if pipe has been relaid."""

    def welds_in(self, year: float) -> Floats:
        return self.welds_m if self.first_welds_m is None or year > _RELAID_YEAR else self.first_welds_m

    def depth_pct(self, year: float) -> Floats:
        return self.depths_pct[:, self._column(year)].clip(max=100.0)

    def length_mm(self, year: float) -> Floats:
        return self.pits["base_length_mm"].to_numpy() * (0.6 + self.depth_pct(year) / 40)

    def freeze(self, pits: np.ndarray, year: float) -> None:
        self.depths_pct[pits] = np.minimum(self.depths_pct[pits], self.depths_pct[pits, self._column(year), None])

    def _column(self, year: float) -> int:
        return int(np.flatnonzero(np.isclose(self.years, year))[0])


def lay_pipe(scenario: Scenario, rng: np.random.Generator) -> TruePipe:
    is_pup = rng.random(scenario.joints) < 0.06
    lengths_m = np.where(is_pup, rng.uniform(1.5, 10.0, scenario.joints), rng.normal(12.1, 0.25, scenario.joints))
    welds_m = np.append(0.0, lengths_m.cumsum())
    newest = scenario.tools[-1].date
    line_age = years_between(scenario.installed, newest)
    run_years = np.array([years_between(newest, tool.date) for tool in scenario.tools])
    years = np.unique(np.concatenate([run_years, run_years + DIG_DELAY_YEARS, np.arange(scenario.horizon + 1)]))
    if scenario.fast_share is not None:
        return _corroding_by_the_joint(scenario, welds_m, years, rng)
    count = round(scenario.pits * (line_age + scenario.horizon) / line_age)
    pits = _scatter_pits(count, scenario.colony_share, welds_m[-1], rng)
    pits["joint"] = np.searchsorted(welds_m, pits["distance_m"]) - 1
    pits["born"] = rng.uniform(-line_age, scenario.horizon, count)
    size = scenario.typical_depth_pct * np.exp(pits.pop("severity").to_numpy())
    depths = LAWS[scenario.law](rng, size, np.maximum(years - pits["born"].to_numpy()[:, None], 0))
    depths += (scenario.speed_up - 1) * (depths - depths[:, [np.searchsorted(years, 1.0)]]).clip(min=0)
    is_kept = depths[:, np.searchsorted(years, 0.0)] < _DEEPEST_PCT
    return TruePipe(welds_m, pits[is_kept].reset_index(drop=True), years, depths[is_kept])


def _corroding_by_the_joint(scenario: Scenario, welds_m: Floats, years: Floats, rng: np.random.Generator) -> TruePipe:
    pits = pits_in_patches(scenario.pits, welds_m, rng)
    joint = np.searchsorted(welds_m, pits["distance_m"]) - 1
    size_pct = scenario.typical_depth_pct * np.exp(pits.pop("severity").to_numpy())
    depths, pits["born"] = depths_by_joint(scenario, joint, size_pct, years, rng)
    counts = np.bincount(joint, minlength=scenario.joints)
    is_long = np.diff(welds_m) > 10
    could_be = np.flatnonzero((counts >= 5) & is_long & np.roll(is_long, 1) & np.roll(is_long, -1))[1:-1:3]
    relaid = rng.choice(could_be, min(scenario.relaid_joints, len(could_be)), replace=False)
    depths[np.ix_(np.isin(joint, relaid), years > _RELAID_YEAR)] = 0.0
    newest_welds_m = relaid_welds(welds_m, relaid, rng)
    pits["joint"] = np.searchsorted(newest_welds_m, pits["distance_m"]) - 1
    is_kept = depths[:, years <= 0].max(axis=1) < _DEEPEST_PCT
    return TruePipe(newest_welds_m, pits[is_kept].reset_index(drop=True), years, depths[is_kept], welds_m)


def _scatter_pits(count: int, colony_share: float, length_m: float, rng: np.random.Generator) -> pd.DataFrame:
    """Colonies differ in size and severity, and favour the bottom of the pipe."""
    colonies = max(round(count * colony_share / _PITS_PER_COLONY), 1)
    pull = rng.gamma(1.5, size=colonies)
    colony = rng.choice(colonies, count, p=pull / pull.sum())
    is_alone = rng.random(count) >= colony_share

    def placed(centres: Floats, spread: float, alone: Floats) -> Floats:
        return np.where(is_alone, alone, centres[colony] + rng.normal(0, spread, count))

    distance_m = placed(rng.uniform(0, length_m, colonies), 0.9, rng.uniform(0, length_m, count))
    pits = pd.DataFrame(
        {
            "distance_m": 0.2 + (distance_m - 0.2) % (length_m - 0.4),
            "clock_deg": placed(rng.normal(180, 60, colonies), 30.0, rng.uniform(0, 360, count)) % 360,
            "severity": placed(rng.normal(0, 0.3, colonies), 0.46, rng.normal(0, 0.55, count)),
            "base_length_mm": rng.lognormal(np.log(24), 0.55, count),
            "aspect": rng.lognormal(0.1, 0.3, count),
            "shared_error": rng.normal(size=count),
        }
    )
    return pits.sort_values("distance_m").reset_index(drop=True)
