"""What the report says about where its probabilities come from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pitcast import notes
from pitcast.report.results import LineResults

_OWED_TO = {
    "depth": "Today's depth",
    "growth": "Growth",
    "length": "Length and clustering",
    "burst_model": "Burst model",
    "strength": "Wall and steel",
}
_REMEDIES = {"dig": "a dig", "profile": "a measured profile", "pressure_record": "a pressure record"}
_JOINTS_NAMED = 5


@dataclass(frozen=True)
class ChanceAccount:
    results: LineResults
    historical_per_km_year: float = 3.0e-5
    """Reportable corrosion incidents on US gas transmission lines, 2002 to 2017 (PHMSA): 235 in 7.8e6 km-years."""

    @property
    def at_the_run(self) -> float:
        """The line's chance of not holding its pressure at the newest run."""
        return float(self.results.line_chances.query("mode == 'any' and year == 0")["from_corrosion"].item())

    @property
    def doubtful_joints(self) -> list[str]:
        """Those whose chance of not holding the pressure is over the target for a year's bursts."""
        rows = self.results.some("reliability", level=["joint"], mode=["any"], year=[0])
        rows = rows[rows["from_corrosion"] > self.results.study.targets.burst]
        return rows.sort_values("from_corrosion", ascending=False, kind="stable")["id"].tolist()

    @staticmethod
    def named(joints: list[str]) -> str:
        return f"{'joint' if len(joints) == 1 else 'joints'} {notes.listed(joints, _JOINTS_NAMED)}"

    @property
    def is_hydrotest_counted(self) -> bool:
        return self.results.study._hydrotest_of(self.results.line) is not None

    def per_km_year(self, column: str) -> float:
        """The failures expected in the plan's period, without those of year 0."""
        failures = self.results["risk"][column]
        length_km = max(self.results["joints"]["length_m"].sum() / 1000, 1e-3)
        return float(failures.iloc[self.results.period] - failures.iloc[0]) / self.results.period / length_km

    def owed(self) -> pd.DataFrame:
        table = self.results["attribution"]
        shares = {f"{words} (%)": (100 * table[source]).round().astype("Int64") for source, words in _OWED_TO.items()}
        return pd.DataFrame(
            {
                "Joint": table["id"].mask(table["level"] == "line", "The line"),
                f"Chance of failure by year {self.results.period}": table["probability"],
                **shares,
                "Narrowed most by": table["narrowed_by"].map(_REMEDIES),
            }
        )


def owed_in_words(row: Any) -> str:
    """Of a row of `attribution`."""
    shares = ", ".join(f"{words.lower()} {getattr(row, source):.0%}" for source, words in _OWED_TO.items())
    remedy = _REMEDIES[row.narrowed_by].capitalize()
    return f"That by year {row.year} is owed to: {shares}. {remedy} would narrow it most."
