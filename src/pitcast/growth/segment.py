"""One segment's growth, by whichever model the study names for it."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
import xarray as xr

from pitcast import notes
from pitcast.calibration.calibrate import specifications_of
from pitcast.calibration.evidence import FIELD_SCATTER_PCT
from pitcast.growth.counts import count_pits
from pitcast.growth.defects.fit import GrowthFit, fit_segment
from pitcast.growth.defects.forecast import forecast_defects
from pitcast.growth.outlook import Outlook, Unlisted
from pitcast.growth.population.fit import Claims, PopulationFit, fit_population, histograms_of
from pitcast.growth.population.forecast import depth_distributions, forecast_population
from pitcast.growth.readings import gather
from pitcast.growth.rules.of_thumb import RuleSettings, forecast_by_rule


@dataclass(frozen=True)
class SegmentGrowth:
    outlook: Outlook
    population: pd.DataFrame
    fit: GrowthFit | PopulationFit | None
    unlisted: Unlisted | None = None

    def to_groups(self) -> dict[str, xr.Dataset]:
        parts = {"outlook": self.outlook, "posterior": self.fit, "unlisted": self.unlisted}
        return {name: part.to_dataset() for name, part in parts.items() if part}

    def distributions(self) -> pd.DataFrame:
        fit = self.fit if isinstance(self.fit, PopulationFit) else None
        return depth_distributions(fit, self.outlook.scores.shape[1] - 1)


def grow_by_model(
    line: GrowthFit,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    digs: pd.DataFrame,
    horizon: int,
    seed: int,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
    sample_with: xr.Dataset | None = None,
) -> SegmentGrowth:
    """`histories` are the whole line's, and `defects` the segment's. Given the calibration as `sample_with`, PyMC
    takes the fast engine's place, unless it fails to converge."""
    is_part = len(defects) < histories["defect"].nunique()
    uses_pymc = sample_with is not None and len(defects) > 0
    if sample_with is not None and uses_pymc:
        from pitcast.growth.defects.reference import sample_growth  # PyMC takes seconds to import

        if line.dormant_tilts is not None:
            notes.warn(
                "This line has active and dormant joints, which the pymc engine cannot tell apart, so its forecast of "
                "the deepest defects is the rougher. The fast engine does tell them apart."
            )
        readings = gather(histories, defects, line.runs, digs, field_scatter_pct)
        fit, outlook = sample_growth(line, sample_with, readings, defects["defect"], is_part, horizon, seed)
        if fit.converged:
            notes.warn(
                "The pymc engine's few thousand draws cannot show a leak that is rarer than about one in a thousand."
            )
            return SegmentGrowth(outlook, count_pits(fit, outlook, defects, seed), fit)
        notes.warn("The pymc engine did not converge, so the forecast is the fast engine's, of the same model.")
    fit = fit_segment(line, histories, defects, seed) if is_part else line
    outlook = forecast_defects(fit, histories, defects, digs, horizon, seed, field_scatter_pct)
    if uses_pymc:
        fit = replace(fit, converged=False, fallback=fit.fallback or "the fast engine")
    return SegmentGrowth(outlook, count_pits(fit, outlook, defects, seed), fit)


def grow_as_population(
    sightings: pd.DataFrame,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    digs: pd.DataFrame | None,
    calibration: xr.Dataset,
    horizon: int,
    seed: int,
    installed: date | None = None,
    claims: Claims | None = None,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> SegmentGrowth:
    histograms = histograms_of(sightings, histories, defects, specifications_of(calibration))
    fit = fit_population(histograms, calibration, installed, seed, claims)
    found = forecast_population(fit, histories, defects, digs, horizon, seed, field_scatter_pct)
    return SegmentGrowth(found.outlook, found.counts, fit, found.unlisted)


def grow_by_rule(
    rule: str,
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    calibration: xr.Dataset,
    horizon: int,
    settings: RuleSettings,
    digs: pd.DataFrame | None = None,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> SegmentGrowth:
    notes.warn(f"The rule {rule} takes readings at face value: it uses no calibration, and counts no unlisted pits.")
    runs = specifications_of(calibration)
    outlook = forecast_by_rule(rule, histories, defects, runs, horizon, settings, digs, field_scatter_pct)
    return SegmentGrowth(outlook, count_pits(None, outlook, defects, 0), None)
