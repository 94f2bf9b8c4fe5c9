"""Calibrates a line's runs on whatever evidence there is."""

from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from pitcast import notes
from pitcast.calibration.evidence import DigEvidence
from pitcast.calibration.tools import PARAMETERS, Specification, free_prior, from_free

_PRIOR_DRAWS = (4, 500)
_FEW_DIGS = 10


def calibrate(evidence: DigEvidence, specifications: list[Specification], seed: int, cores: int = 1) -> xr.Dataset:
    """Draws of `PARAMETERS` by chain, draw and run, with each run's `basis` and specification."""
    centres, scales = free_prior(specifications)
    diagnostics = {}
    if evidence.counts.any():
        from pitcast.calibration.dig_model import dig_model  # PyMC takes seconds to import
        from pitcast.calibration.sampling import sample

        trace, found = sample(dig_model(evidence, specifications), seed, "The calibration", cores)
        standard, diagnostics = trace.posterior["free"].to_numpy(), asdict(found) | {"converged": int(found.converged)}
    else:
        half = np.random.default_rng(seed).normal(size=(_PRIOR_DRAWS[0] // 2, _PRIOR_DRAWS[1], *centres.shape))
        standard = np.concatenate([half, -half])
    _explain(specifications, evidence.counts)
    values = from_free(*np.moveaxis(centres + scales * standard, 2, 0))
    return xr.Dataset(
        {name: (("chain", "draw", "run"), draws) for name, draws in zip(PARAMETERS, values, strict=True)},
        coords={
            "chain": np.arange(standard.shape[0]),
            "draw": np.arange(standard.shape[1]),
            "run": [each.run for each in specifications],
            "basis": ("run", ["digs" if count else "specification" for count in evidence.counts]),
            "digs": ("run", evidence.counts),
            "day": ("run", [each.date.isoformat() for each in specifications]),
            "tolerance_pct": ("run", [float(each.tolerance_pct) for each in specifications]),
            "cut_pct": ("run", [float(each.cut_pct) for each in specifications]),
        },
        attrs=diagnostics,
    )


def _explain(specifications: list[Specification], counts: np.ndarray) -> None:
    if undug := [f'"{each.run}"' for each, count in zip(specifications, counts, strict=True) if not count]:
        notes.warn(
            f"No dig calibrates run {notes.listed(undug)}, so the vendor's specification stands in, with a prior on "
            "the bias. A tool that reads deeper than the last cannot then be told from growth everywhere; the forecast "
            "carries that doubt. Add field measurements as the line's `digs` to narrow it."
        )
    for each, count in zip(specifications, counts, strict=True):
        if 0 < count < _FEW_DIGS:
            notes.assume(f'Run "{each.run}" has {count} dug readings, so its calibration leans on the specification.')


def specifications_of(posterior: xr.Dataset) -> list[Specification]:
    columns = (posterior[name].to_numpy().tolist() for name in ("run", "day", "tolerance_pct", "cut_pct"))
    return [Specification(run, date.fromisoformat(day), *rest) for run, day, *rest in zip(*columns, strict=True)]


def summarise(posterior: xr.Dataset) -> pd.DataFrame:
    tables = []
    for name in PARAMETERS[:3]:
        draws = posterior[name].to_numpy().reshape(-1, posterior.sizes["run"])
        q05, q95 = np.quantile(draws, [0.05, 0.95], axis=0)
        columns = {"run": posterior["run"], "parameter": name, "mean": draws.mean(axis=0), "q05": q05, "q95": q95}
        tables.append(pd.DataFrame(columns | {"basis": posterior["basis"], "digs": posterior["digs"]}))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True).astype({"run": "str", "basis": "str"})
