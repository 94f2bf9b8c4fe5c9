"""What the page says of the rules, the pressure cut, the consequences and the costs."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pitcast.report.markup import figure
from pitcast.report.results import LineResults


@dataclass(frozen=True)
class RulesAccount:
    results: LineResults

    def _pressure(self, value_mpa: float) -> str:
        """Rounded down, since it is a limit."""
        units = self.results.units
        unit, factor = units.of("mpa")
        return f"{figure(float(units._rounded_down(value_mpa) * factor), units.decimals(f'({unit})'))} {unit}"

    @property
    def titles(self) -> str:
        return "; ".join(self.results["rules"]["rules"].unique())

    @cached_property
    def cuts(self) -> pd.DataFrame:
        """A row for each joint, and a column for each route."""
        cuts = self.results["pressure_cuts"]
        routes = cuts.pivot_table("setting_mpa", "joint", "route", aggfunc="min", dropna=False, sort=False)
        joints = cuts.drop_duplicates("joint")[["joint", "segment", "burst_mpa", "advised_mpa"]]
        return joints.join(self.results.units._rounded_down(routes).add_suffix("_mpa"), on="joint")

    @property
    def cut_in_words(self) -> str:
        """The setting for each segment that needs one; empty if none does."""
        least_mpa = self.cuts.groupby("segment", sort=False)["advised_mpa"].min()
        stated_mpa = self.results["segments"].set_index("segment")["pressure_mpa"]
        is_one_pressure = not self.results.line.listed_segments
        if is_one_pressure:
            least_mpa = least_mpa.nsmallest(1)
        parts = []
        for segment, value_mpa in least_mpa.items():
            where = "" if is_one_pressure else f' on segment "{segment}"'
            if value_mpa <= 0:
                parts.append(f"shut down{where}")
            else:
                verb = "cut the pressure to" if value_mpa < stated_mpa[segment] else "go no higher than"
                parts.append(f"{verb} {self._pressure(value_mpa)}{where}")
        return "; ".join(parts)

    @property
    def cut_citations(self) -> str:
        return "; ".join(self.results["pressure_cuts"]["citation"].unique())

    @property
    def notices(self) -> list[str]:
        return self.results["pressure_cuts"]["notice"].dropna().unique().tolist()

    @property
    def unsettled(self) -> int:
        return int(self.results["referrals"]["accepted"].isna().sum())

    @property
    def segments(self) -> pd.DataFrame:
        table = self.results["segments"].dropna(axis=1, how="all")
        is_level = (table["least_pressure_mpa"] == table["greatest_pressure_mpa"]).all()
        return table.drop(columns=["least_pressure_mpa", "greatest_pressure_mpa"] * bool(is_level))

    @property
    def cheapest(self) -> pd.Series:
        return self.results["costs"].query("cheapest").iloc[0]
