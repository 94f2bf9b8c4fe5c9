"""Calibrates a line's runs on whatever evidence there is."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pitcast import notes
from pitcast.calibration.dig_posterior import dig_posterior
from pitcast.calibration.evidence import FIELD_SCATTER_PCT, DigEvidence, _shows_the_tool, dig_evidence
from pitcast.calibration.static import StaticEvidence, _compared, static_evidence
from pitcast.calibration.tools import PARAMETERS, Specification, free_prior, from_free

_PRIOR_DRAWS = (4, 500)
_FEW_DIGS = 10
_DIMENSIONS = ("chain", "draw", "run")


def gather_evidence(
    specifications: list[Specification],
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    digs: pd.DataFrame,
    manufactured: pd.DataFrame | None = None,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> tuple[DigEvidence, StaticEvidence]:
    """From the match stage's tables. A dug defect counts as a dig, and not again as a static defect."""
    dug = dig_evidence(digs, histories, defects, specifications, field_scatter_pct)
    is_dug = defects["defect"].isin(digs["defect"][digs["depth_pct"].notna()].dropna())
    stopped_on = defects[_shows_the_tool(defects) & ~is_dug].set_index("defect")["repaired_on"]
    if manufactured is not None:
        always = pd.Series(pd.Timestamp(specifications[0].date), manufactured["defect"].unique())
        stopped_on, histories = pd.concat([stopped_on, always]), pd.concat([histories, manufactured])
    return dug, static_evidence(histories, stopped_on, specifications)


def calibrate(
    specifications: list[Specification],
    dug: DigEvidence,
    static: StaticEvidence | None = None,
    seed: int = 1,
    roughly: bool = False,
) -> xr.Dataset:
    """Draws of `PARAMETERS` by chain, draw and run, with each run's `basis` and specification.

    The specification is the prior, static defects update it, and digs update that. `roughly` takes the normal
    approximation in place of a sampler's draws, which for many digs take half a minute.
    """
    static = static or StaticEvidence(none := np.empty((0, len(specifications))), none, np.empty(0))
    centres, scales = free_prior(specifications)
    centre, root, is_compared = _compared(static, specifications, centres.ravel(), np.diag(scales.ravel()))
    diagnostics: dict[str, Any] = {}
    if dug.counts.any() and not roughly:
        from pitcast.calibration._dig_draws import dig_draws  # the samplers take seconds to import

        standard, diagnostics = dig_draws(dug, specifications, centre, root, seed)
    else:
        mode, shape = np.zeros(len(centre)), np.eye(len(centre))
        if dug.counts.any():
            _, mode, shape = dig_posterior(dug, specifications, centre, root)
        half = np.random.default_rng(seed).normal(size=(_PRIOR_DRAWS[0] // 2, _PRIOR_DRAWS[1], len(mode)))
        standard = (mode + np.concatenate([half, -half]) @ shape.T)[..., : len(centre)]
    if not is_compared:
        diagnostics["static_converged"] = 0
    basis = np.select([dug.counts > 0, static.counts > 0], ["digs", "relative"], "specification")
    _explain(specifications, basis, dug.counts, len(static.wrong))
    values = from_free(np.moveaxis((centre + standard @ root.T).reshape(*standard.shape[:2], *centres.shape), 2, 0))
    variables = {name: (_DIMENSIONS, draws) for name, draws in zip(PARAMETERS, values, strict=True)}
    loading = np.sqrt(variables["shared"][1])
    correlation = np.maximum(loading[..., None] * loading[..., None, :], np.eye(len(specifications)))
    return xr.Dataset(
        {**variables, "correlation": ((*_DIMENSIONS, "other_run"), correlation)},
        coords={
            "chain": np.arange(standard.shape[0]),
            "draw": np.arange(standard.shape[1]),
            "run": [each.run for each in specifications],
            "other_run": [each.run for each in specifications],
            "basis": ("run", basis),
            "digs": ("run", dug.counts),
            "static": ("run", static.counts),
            "day": ("run", [each.date.isoformat() for each in specifications]),
            "tolerance_pct": ("run", [float(each.tolerance_pct) for each in specifications]),
            "cut_pct": ("run", [float(each.cut_pct) for each in specifications]),
        },
        attrs=diagnostics,
    )


def _explain(specifications: list[Specification], basis: np.ndarray, counts: np.ndarray, static: int) -> None:
    names = np.array([f'"{each.run}"' for each in specifications])
    if (basis == "relative").any():
        notes.warn(
            f"No dig calibrates run {notes.listed(names[basis == 'relative'])}. The basis is relative: the tools are "
            f"compared on {static:,} defects that cannot have grown. A tool's bias and growth everywhere are told "
            "apart only as far as these static defects allow, and a bias that all tools share is not seen at all. The "
            "forecast carries that doubt; field measurements, as the line's `digs`, would narrow it."
        )
    if (basis == "specification").any():
        notes.warn(
            f"No dig or static defect calibrates run {notes.listed(names[basis == 'specification'])}. The basis is the "
            "vendor's specification, with a prior on the bias, so a tool that reads deeper than the last can hardly be "
            "told from growth everywhere. The forecast carries that doubt; field measurements, as the line's `digs`, "
            "would narrow it."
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
        tables.append(pd.DataFrame(columns | {name: posterior[name] for name in ("basis", "digs", "static")}))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True).astype({"run": "str", "basis": "str"})
