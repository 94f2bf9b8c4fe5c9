"""What a segment is assessed under, and the random variables as functions of standard normal scores.

Every estimator draws its pipes and flaws through these, so all of them integrate the same model.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import betaincinv, log_ndtr, ndtr

from pitcast.arrays import SCORES, Floats, at_score, lognormal
from pitcast.burst.assessment import LinePipe
from pitcast.burst.models import MODELS, BurstModel, Pipe
from pitcast.calibration.size_errors import EFFECTIVE_RATIOS, MIXTURE, mixture_ratio, true_length_mm
from pitcast.study.settings import Reliability
from pitcast.study.variables import Variable, Variables

PIPE_VARIABLES = ("wall", "yield_strength", "tensile_strength")


def ratio_at(variable: Variable, score: Floats) -> Floats:
    sd = variable.mean * variable.cov
    if variable.distribution == "lognormal":
        return lognormal(variable.mean, sd, score)
    if variable.distribution == "beta" and sd:
        return at_score(_beta_quantiles(variable.mean, sd), np.zeros(1, dtype=int), score)
    if variable.distribution == "gumbel":
        score = -(np.log(-log_ndtr(score.clip(max=8))) + np.euler_gamma) * np.sqrt(6) / np.pi
    return np.maximum(variable.mean + sd * score, 1e-3)


@cache
def _beta_quantiles(mean: float, sd: float) -> Floats:
    total = mean * (1 - mean) / sd**2 - 1
    return betaincinv(mean * total, (1 - mean) * total, ndtr(SCORES)).clip(min=1e-6)


@dataclass(frozen=True)
class Flaws:
    """Arrays of cluster by point. The burst model takes the depth times `depth_share`, and `effective_mm`."""

    length_mm: Floats
    rate_mm: Floats
    depth_share: Floats | float = 1.0
    length_share: Floats | float = 1.0

    def whole_mm(self, year: Floats | float) -> Floats:
        return self.length_mm + year * self.rate_mm

    def effective_mm(self, year: Floats | float) -> Floats:
        return self.length_share * self.whole_mm(year)


@dataclass(frozen=True)
class Conditions:
    pipe: LinePipe
    pressure_mpa: float
    burst_model: str = "modified_b31g"
    leak_depth_pct: float = 100.0
    length_rate_mm: float = 3.0
    variables: Variables = field(default_factory=Variables)
    proven_mpa: float | None = None
    profile: str = "ratios"
    settings: Reliability = field(default_factory=Reliability)

    @classmethod
    def of(cls, pipe: list[float], variables: dict[str, Any], settings: dict[str, Any], **others: Any) -> Self:
        """From plain values."""
        return cls(LinePipe(*pipe), variables=Variables(**variables), settings=Reliability(**settings), **others)

    @property
    def model(self) -> BurstModel:
        return MODELS[self.burst_model]

    @property
    def model_error(self) -> Variable:
        return self.variables.model_error_of(self.burst_model)

    @property
    def uses_members(self) -> bool:
        return self.burst_model == "rstreng" and self.profile == "members"

    @property
    def flaw_variables(self) -> tuple[str, ...]:
        profiles = {"csa_z662": ("depth_share",), "rstreng": ("depth_share", "length_share")[: 2 - self.uses_members]}
        return ("length", "length_rate", *profiles.get(self.burst_model, ()))

    def joint_share(self, variable: str) -> float:
        """The part of a flaw variable's variance that the clusters of a joint have in common."""
        return self.settings.size_correlation if variable in ("length", "depth_share") else 0.0

    def pipe_at(self, clusters: pd.DataFrame, ratios: dict[str, Floats]) -> Pipe:
        """`ratios` has each of `PIPE_VARIABLES`, cluster by point."""
        nominal, kind = self.pipe.at(clusters), ratios["wall"].dtype
        wall, smys, smts = (
            np.asarray(v, kind)[:, None] for v in (nominal.wall_mm, nominal.yield_mpa, nominal.tensile_mpa)
        )
        return Pipe(
            nominal.diameter_mm,
            wall * ratios["wall"],
            smys * ratios["yield_strength"],
            smts * ratios["tensile_strength"],
            smys,
        )

    def flaws_at(self, clusters: pd.DataFrame, scores: dict[str, Floats]) -> Flaws:
        """`scores` has each of `flaw_variables`, cluster by point."""
        variables, is_mixture = self.variables, self.settings.length_error == "mixture"
        size = "effective_length" if self.uses_members else "length"
        length_mm = clusters[f"{size}_mm"].to_numpy()[:, None]
        if is_mixture:
            length_mm = true_length_mm(length_mm, mixture_ratio(self._mixtures(clusters, size), scores["length"]))
        else:
            length_mm = np.maximum(length_mm + variables.length_scatter_mm * scores["length"], 0.0)
        shares: list[Floats] = []
        if self.uses_members:
            error = (
                mixture_ratio(self._mixtures(clusters, "effective_depth"), scores["depth_share"]) if is_mixture else 1.0
            )
            shares = [clusters["effective_share"].to_numpy()[:, None] * error]
        elif self.burst_model == "rstreng":
            rho = variables.effective_length_correlation
            score = rho * scores["length"] + np.sqrt(1 - rho**2) * scores["length_share"]
            shares = [
                ratio_at(variables.effective_depth, scores["depth_share"]),
                ratio_at(variables.effective_length, score),
            ]
        elif self.burst_model == "csa_z662":
            shares = [ratio_at(variables.average_depth, scores["depth_share"])]
        rate_mm = self.length_rate_mm * ratio_at(variables.length_rate, scores["length_rate"])
        if "lengthens" in clusters:
            rate_mm = rate_mm * clusters["lengthens"].to_numpy()[:, None]
        return Flaws(*(values.astype(scores["length"].dtype) for values in (length_mm, rate_mm, *shares)))

    def _mixtures(self, clusters: pd.DataFrame, size: str) -> Floats:
        mixtures = clusters[MIXTURE].to_numpy(float, copy=True)
        given = {name: (ratio.mean, ratio.sd) for name, ratio in self.variables.size_ratios.items()}
        for kind in ("isolated", "cluster", "type_two"):
            if moments := given.get(f"{kind}_{size}", EFFECTIVE_RATIOS.get(size, {}).get(kind)):  # type: ignore[call-overload]
                where = np.s_[:, 3:] if kind == "type_two" else np.s_[(clusters["kind"] == kind).to_numpy(), 1:3]
                mixtures[where] = moments
        return mixtures
