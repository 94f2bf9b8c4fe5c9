"""What a run would read of a true depth, to compare a forecast with a listing."""

import numpy as np
import xarray as xr
from scipy.special import ndtr

from pitcast.arrays import Floats
from pitcast.calibration.tools import Specification, expected_reading, reading_scatter
from pitcast.growth.outlook import LEVELS_PCT

_READINGS_PCT = np.arange(0.5, 100, 1.0)
_DEPTHS_PCT = np.append((LEVELS_PCT[1:] + LEVELS_PCT[:-1]) / 2, 100.0)


def _binned(mean: Floats, scatter: Floats | float, cut_pct: float = -np.inf) -> Floats:
    edges = np.concatenate([[-np.inf], _READINGS_PCT[1:] - 0.5, [np.inf]]).clip(min=cut_pct)
    return np.diff(ndtr((edges - mean[..., None]) / np.asarray(scatter)[..., None]))


def as_read_by(tool: xr.Dataset, run: Specification) -> Floats:
    """The chance of each reading at each true depth, by one run's calibration. None is under its threshold."""
    names = ("intercept", "slope", "scatter", "scatter_growth")
    intercept, slope, scatter, growth = (tool[name].to_numpy().reshape(-1, 1)[::20] for name in names)
    mean, sd = expected_reading(intercept, slope, _DEPTHS_PCT), reading_scatter(scatter, growth, _DEPTHS_PCT)
    return _binned(mean, sd, run.cut_pct).mean(axis=0)
