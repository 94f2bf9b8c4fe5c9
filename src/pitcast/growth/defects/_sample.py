"""The likelihood of single defects' histories, given that each was listed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import softmax

from pitcast.arrays import Floats, Ints, thinned
from pitcast.calibration.tools import Specification
from pitcast.growth.defects._weights import weighted_means
from pitcast.growth.defects.likelihood import Likelihood, posteriors
from pitcast.growth.defects.paths import Bank
from pitcast.growth.readings import Readings, gather_growing

_MOST_PATTERNS = 3000
MOST_DEFECTS = 1000
"""A longer line counts as this many defects: no population is true enough to the model to be known better."""
_DEEPER_BY_PCT = 25.0


def worth_by_depth(readings: Readings) -> Floats:
    """Of each pattern: how much more it deserves a place in a sample."""
    return np.exp(readings.table["depth_pct"].to_numpy()[readings.patterns].max(axis=1) / _DEEPER_BY_PCT)


@dataclass(frozen=True)
class Sample:
    """The patterns that are fitted on, followed by those that give their chance of being listed."""

    likelihood: Likelihood
    readings: Readings
    counts: Floats
    listing: Ints

    @classmethod
    def of(
        cls, histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification], bank: Bank, seed: int
    ) -> "Sample | None":
        if defects.empty:
            return None
        readings, listing = gather_growing(histories, defects, runs)
        if not len(readings.pattern_of):
            return None
        counts = readings.counts * min(1.0, MOST_DEFECTS / len(readings.pattern_of))
        # Of very many patterns the common and the deep ones stay, and a share of the rest stands in for them all.
        worth = counts * worth_by_depth(readings)
        kept, chance = thinned(
            worth * (_MOST_PATTERNS / worth.sum() if (counts > 0).sum() > _MOST_PATTERNS else 1e9), seed
        )
        return cls.of_patterns(readings, listing, kept, counts[kept] / chance, runs, bank)

    @classmethod
    def of_patterns(
        cls, readings: Readings, listing: Ints, kept: Ints, counts: Floats, runs: list[Specification], bank: Bank
    ) -> "Sample":
        extra, place = np.unique(listing[kept], return_inverse=True)
        readings = readings.take(np.append(kept, extra))
        return cls(Likelihood(bank, readings.table, runs), readings, counts, len(kept) + place)

    @property
    def size(self) -> int:
        """The number of the population's parameters."""
        return len(self.likelihood.bank.paths.tilt_scales)

    def scores(self, tilts: Floats, tools: Floats, with_tools: bool) -> tuple[Floats, Floats]:
        """Each pattern's log-likelihood given that it was listed, and the gradient of that."""
        paths, patterns = self.likelihood.bank.paths, self.readings.patterns
        chances = self.likelihood.chances(tools)
        weights, marginal = posteriors(chances, patterns, softmax(paths.log_weight + paths.features @ tilts))
        scores = weights @ paths.features.astype(np.float32)
        if with_tools:
            scores = np.column_stack([scores, self._tool_scores(weights, chances, tools)])
        (blank, missed), own = self.listing.T, slice(len(self.counts))
        listed = np.maximum(marginal[blank] - marginal[missed], 1e-5 * marginal[blank])
        share = (marginal[missed] / listed)[:, None]
        return np.log(marginal[own] / listed), scores[own] - scores[blank] - share * (scores[blank] - scores[missed])

    def _tool_scores(self, weights: Floats, chances: Floats, tools: Floats) -> Floats:
        """The gradient of a marginal likelihood's log is the posterior mean of that of its readings' (Fisher's
        identity). A reading depends on its own run's tool alone."""
        scores = np.zeros((len(weights), *tools.shape))
        for reading, run, slopes in self.likelihood._log_slopes(tools, chances):
            rows = self._patterns_by_reading[run][reading]
            scores[rows, :, run] = weighted_means(weights, rows, slopes)
        return scores.reshape(len(weights), -1)

    @cached_property
    def _patterns_by_reading(self) -> list[dict[int, Ints]]:
        """For each run."""
        of_runs = self.readings.patterns.T[: len(self.likelihood.runs)]
        return [pd.Series(0, readings).groupby(level=0).indices for readings in of_runs]
