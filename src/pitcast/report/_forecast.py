"""For the report: what the forecast rests on, how it did in its back-test, and what the next run will find."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pitcast.report.results import LineResults
from pitcast.units import years_between

_CLASSES_PCT = (0, 20, 30, 40, 50, 60)
_NOTABLE_PCT = 3.0
"""A mean correction of depths that the first screen mentions: about half of a good tool's scatter."""
_DEFAULT_MODEL = "power_law"


@dataclass(frozen=True)
class ForecastAccount:
    results: LineResults

    @cached_property
    def silence(self) -> pd.DataFrame:
        """Of the newest run."""
        coverage = self.results["coverage"]
        return coverage[coverage["run"] == self.results.line.newest]

    @property
    def silent_stretches(self) -> str:
        unit, factor = self.results.units.of("m")
        ends = (factor * self.silence[["from_m", "to_m"]].clip(lower=0)).to_numpy()
        return ", ".join(f"{start:,.0f} to {end:,.0f} {unit}" for start, end in ends)

    @property
    def is_own_model_tested(self) -> bool:
        return self.results.study.growth.model in set(self.results["joint_backtest"]["model"])

    @cached_property
    def joint_backtest(self) -> pd.DataFrame:
        """Of the study's model, or else of the default one."""
        scores = self.results["joint_backtest"]
        model = self.results.study.growth.model if self.is_own_model_tested else _DEFAULT_MODEL
        return scores[scores["model"] == model]

    @property
    def misses(self) -> pd.DataFrame:
        return self.joint_backtest[~self.joint_backtest["in_band"] & self.is_own_model_tested]

    @property
    def next_year(self) -> int:
        """Of the next inspection, in whole years after the newest run."""
        line = self.results.line
        years = years_between(line.dates[line.newest], pd.Timestamp(self.results["inspection"]["inspect_by"][0]).date())
        return int(np.clip(round(years), 0, self.results.study.horizon))

    @property
    def next_run(self) -> pd.DataFrame:
        counts = self.results["joint_counts"]
        then = counts[counts["year"] == self.next_year]
        newest = self._newest_readings.groupby("joint")["depth_pct"].max()
        listed = [int((newest > depth_pct).sum()) for depth_pct in then["deeper_than_pct"]]
        shown = ["deeper_than_pct", "listed", "reported_mean", "reported_q05", "reported_q95", "count_mean"]
        return then.assign(listed=listed)[shown]

    @cached_property
    def _newest_readings(self) -> pd.DataFrame:
        """Of unrepaired defects, with the estimate of the true depth then, and the last reading before."""
        defects = self.results["defects"]
        newest = self.results.line.newest
        is_read = (defects["status"] == "active") & (defects["run"] == newest) & (defects["source"] == "tool")
        read = defects.loc[is_read, ["defect", "joint", "depth_pct"]].dropna(subset="depth_pct")
        now = self.results.forecast.query("year == 0").set_index("defect")["depth_mean"]
        histories = self.results["work/histories"]
        older = histories[histories["run"] != newest].groupby("defect")["depth_pct"].last()
        return read.assign(estimate_pct=read["defect"].map(now), older_pct=read["defect"].map(older))

    @property
    def notable_correction_pct(self) -> float:
        """The mean of the estimates less the readings, or 0 if that is small."""
        mean_pct = (self._newest_readings["estimate_pct"] - self._newest_readings["depth_pct"]).mean()
        return float(mean_pct) if abs(mean_pct) >= _NOTABLE_PCT else 0.0

    @property
    def corrections(self) -> pd.DataFrame:
        read = self._newest_readings
        lowest_pct = np.array(_CLASSES_PCT)[np.digitize(read["depth_pct"], _CLASSES_PCT[1:])]
        classes = read.groupby(lowest_pct)
        table = {
            "Defects": classes.size(),
            "Mean reading_pct": classes["depth_pct"].mean(),
            "Mean estimate_pct": classes["estimate_pct"].mean(),
            "Correction_pct": classes["estimate_pct"].mean() - classes["depth_pct"].mean(),
            "Defects read before": classes["older_pct"].count(),
            "Their mean reading then_pct": classes["older_pct"].mean(),
        }
        return pd.DataFrame(table).rename_axis("Reading of at least_pct").reset_index()
