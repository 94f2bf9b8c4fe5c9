"""What a segment is assessed under, and the random variables as functions of standard normal scores.

Every estimator draws its pipes and flaws through these, so all of them integrate the same model.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import betaincinv, log_ndtr, ndtr

from pitcast.arrays import SCORES, Flags, Floats, at_score, in_precision_of, lognormal
from pitcast.burst.assessment import LinePipe
from pitcast.burst.models import MODELS, BurstModel, Pipe
from pitcast.calibration.size_errors import EFFECTIVE_RATIOS, MIXTURE, mixture_ratio, true_length_mm
from pitcast.reliability._model_error import ModelError, of_sound_pipe
from pitcast.reliability._profile_errors import true_depth_share, true_stretch_mm
from pitcast.study.settings import Reliability
from pitcast.study.variables import Variable, Variables

PIPE_VARIABLES = ("wall", "yield_strength", "tensile_strength")
_LENGTHS = ("length_mm", "weakest_length_mm", "deep_length_mm")
_DEPTH_SHARES = ("weakest_depth_share", "deep_depth_share")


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

    def _stretches(self, year: Floats | float) -> list[tuple[Floats | float, Floats]]:
        """The depth share and the length of each stretch that may burst. A year before the run has shorter ones."""
        return [(self.depth_share, np.maximum(self.effective_mm(year), 0))]


@dataclass(frozen=True, kw_only=True)
class _Profiles(Flaws):
    """The stretch that is weakest while the flaw is shallow, with `depth_share`, and the one that is later."""

    weakest_mm: Floats
    deep_mm: Floats
    deep_share: Floats

    def _stretches(self, year: Floats | float) -> list[tuple[Floats | float, Floats]]:
        both = ((self.depth_share, self.weakest_mm), (self.deep_share, self.deep_mm))
        return [(share, np.maximum(length_mm + year * self.rate_mm, 0)) for share, length_mm in both]


class _Hydrotest(NamedTuple):
    pressure_mpa: float
    years: float
    """Before the newest run."""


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
    hydrotest: _Hydrotest | None = None
    is_shape_known: bool = False
    """A what-if, in which every length and profile is its median."""
    heads: pd.DataFrame | None = field(default=None, compare=False)
    """By joint, what a liquid's weight adds to `pressure_mpa` and to `proven_mpa`, under those names."""

    @classmethod
    def of(cls, pipe: list[float], variables: dict[str, Any], settings: dict[str, Any], **others: Any) -> Self:
        """From plain values."""
        if others.get("hydrotest"):
            others["hydrotest"] = _Hydrotest(*others["hydrotest"])
        return cls(LinePipe(*pipe), variables=Variables(**variables), settings=Reliability(**settings), **others)

    @property
    def model(self) -> BurstModel:
        return MODELS["rstreng" if self.uses_best_evidence else self.burst_model]

    @property
    def uses_best_evidence(self) -> bool:
        return self.burst_model == "best_evidence"

    @property
    def _negligible_pct(self) -> float | None:
        """Shallower corrosion bursts only by an error that was not measured on it. One that fades needs no limit."""
        return None if self.uses_best_evidence else float(self.settings.negligible_depth_pct)

    @property
    def model_error(self) -> Variable:
        return self.variables.model_error_of(self.burst_model)

    @property
    def uses_members(self) -> bool:
        return self.burst_model == "rstreng" and self.profile == "members"

    @property
    def flaw_variables(self) -> tuple[str, ...]:
        if self.uses_members or self.burst_model in ("best_evidence", "csa_z662"):
            return ("length", "length_rate", "depth_share")
        if self.burst_model == "rstreng":
            return ("length", "length_rate", "depth_share", "length_share")
        return ("length", "length_rate")

    def _head_mpa(self, pressure: str, joints: pd.Series) -> Floats:
        """A column, by joint. A pit on no known joint has the greatest."""
        if self.heads is None:
            return np.zeros((1, 1))
        return self.heads[pressure].reindex(joints).fillna(self.heads[pressure].max()).to_numpy()[:, None]

    def _load_mpa(self, joints: pd.Series, ratio: Floats) -> Floats:
        """By joint and point. The stated pressure varies by `ratio`; a liquid's weight does not."""
        return np.maximum(self.pressure_mpa * ratio + self._head_mpa("pressure_mpa", joints), 0.0)

    def _proof_mpa(self, joints: pd.Series) -> Floats:
        return np.maximum((self.proven_mpa or 0.0) + self._head_mpa("proven_mpa", joints), 0.0)

    def _having_held_its_pressure(self) -> Self:
        if (self.proven_mpa or 0.0) > self.pressure_mpa:
            return self
        heads = None if self.heads is None else self.heads.assign(proven_mpa=self.heads["pressure_mpa"])
        return replace(self, proven_mpa=self.pressure_mpa, heads=heads)

    def _error_at(self, score: Floats) -> ModelError:
        tested = ratio_at(self.model_error, score).astype(score.dtype)
        if not self.uses_best_evidence:
            return ModelError(tested)
        return ModelError(tested, ratio_at(of_sound_pipe(self.model_error), score).astype(score.dtype))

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
        if self.is_shape_known:
            scores = {name: score if name == "length_rate" else 0 * score for name, score in scores.items()}
        if self.uses_best_evidence:
            return self._profiles_at(clusters, scores)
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
        rate_mm = self._rate_mm(clusters, scores["length_rate"])
        return Flaws(*(values.astype(scores["length"].dtype) for values in (length_mm, rate_mm, *shares)))

    def _rate_mm(self, clusters: pd.DataFrame, score: Floats) -> Floats:
        rate_mm = self.length_rate_mm * ratio_at(self.variables.length_rate, score)
        return rate_mm * clusters["lengthens"].to_numpy()[:, None] if "lengthens" in clusters else rate_mm

    def _has_one_stretch(self, clusters: pd.DataFrame) -> Flags:
        """Whether the stretch that may burst is the whole flaw, however deep that grows."""
        if not self.uses_best_evidence:
            return np.ones(len(clusters), bool)
        whole_mm, weakest_mm, deep_mm = (clusters[name].to_numpy() for name in _LENGTHS)
        weakest_share, deep_share = (clusters[name].to_numpy() for name in _DEPTH_SHARES)
        return (whole_mm == weakest_mm) & (whole_mm == deep_mm) & (weakest_share == deep_share)

    def _profiles_at(self, clusters: pd.DataFrame, scores: dict[str, Floats]) -> Flaws:
        """True sizes, from the best evidence of each cluster's profile. What was measured in the field has no error."""
        precision = scores["length"].dtype
        is_plain = self._has_one_stretch(clusters).all()
        evidence = clusters["profile"].to_numpy()[:, None]
        is_measured = evidence[:, 0] == "measured"

        def column(name: str) -> Floats:
            return in_precision_of(scores["length"], clusters[name].to_numpy()[:, None])

        def depth_share(name: str, reported_mm: Floats) -> Floats:
            share = true_depth_share(column(name), reported_mm, evidence, self.variables, scores["depth_share"])
            return share.astype(precision, copy=False)

        reported = [column(name) for name in (_LENGTHS[:1] if is_plain else _LENGTHS)]
        lengths = [
            each.astype(precision, copy=False) for each in self._true_lengths(clusters, reported, scores["length"])
        ]
        for true_mm, reported_mm in zip(lengths, reported, strict=True):
            true_mm[is_measured] = reported_mm[is_measured]
        rate_mm = self._rate_mm(clusters, scores["length_rate"]).astype(precision, copy=False)
        if is_plain:
            return Flaws(lengths[0], rate_mm, depth_share("weakest_depth_share", reported[0]))
        whole_mm, weakest_mm, deep_mm = lengths
        return _Profiles(
            length_mm=whole_mm,
            rate_mm=rate_mm,
            weakest_mm=weakest_mm,
            depth_share=depth_share("weakest_depth_share", reported[1]),
            deep_mm=deep_mm,
            deep_share=depth_share("deep_depth_share", reported[2]),
        )

    def _true_lengths(self, clusters: pd.DataFrame, reported: list[Floats], score: Floats) -> list[Floats]:
        if self.settings.length_error == "specification":
            return [np.maximum(each + self.variables.length_scatter_mm * score, 0.0) for each in reported]
        as_cluster = mixture_ratio(self._mixtures(clusters, "effective_length", "cluster"), score)
        as_pit = mixture_ratio(self._mixtures(clusters, "effective_length", "isolated"), score)
        return [true_stretch_mm(each, as_cluster, as_pit) for each in reported]

    def _mixtures(self, clusters: pd.DataFrame, size: str, as_kind: str | None = None) -> Floats:
        """With `as_kind`, all that was not measured in the field is taken to be of that kind."""
        stored = np.column_stack([clusters[name].to_numpy(float) for name in MIXTURE])
        mixtures = stored.copy()
        kinds = clusters["kind"].to_numpy(object)
        if as_kind:
            kinds = np.where(kinds == "measured", kinds, as_kind)
        given = {name: (ratio.mean, ratio.sd) for name, ratio in self.variables.size_ratios.items()}
        for kind in ("isolated", "cluster", "type_two"):
            if moments := given.get(f"{kind}_{size}", EFFECTIVE_RATIOS.get(size, {}).get(kind)):  # type: ignore[call-overload]
                where = np.s_[:, 3:] if kind == "type_two" else np.s_[kinds == kind, 1:3]
                mixtures[where] = moments
        if "is_length_calibrated" in clusters and size != "effective_depth":
            is_set = np.isin(kinds, [kind for kind in ("isolated", "cluster") if f"{kind}_{size}" in given])
            is_kept = clusters["is_length_calibrated"].to_numpy(bool) & ~is_set
            mixtures[is_kept, 1:3] = stored[is_kept, 1:3]
        return mixtures
