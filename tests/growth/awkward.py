"""Forecasts of joints on lines with real traits, against the simulator's truth."""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pandas as pd

from pitcast.calibration.calibrate import calibrate, gather_evidence
from pitcast.calibration.tools import Specification
from pitcast.growth._exceedance import JointChances, count_joints
from pitcast.growth._reading import as_read_by
from pitcast.growth.defects.fit import fit_line
from pitcast.growth.segment import grow_by_model
from pitcast.simulate import _awkward
from pitcast.simulate.line import simulate_line
from tests.lines import Assessed, matched

YEARS = 7


def joint_chances(surveys, line, installed=None):
    runs = [Specification.of(survey) for survey in surveys]
    calibration = calibrate(runs, *gather_evidence(runs, line.histories, line.defects, line.digs), roughly=True)
    fit = fit_line(line.histories, line.defects, calibration, "power_law", installed, 1)
    growth = grow_by_model(fit, line.histories, line.defects, line.digs, YEARS, 1)
    measuring = as_read_by(calibration.isel(run=-1), runs[-1])
    return JointChances.of(growth.outlook, line.defects, growth.population, measuring)


@dataclass
class AwkwardLine:
    fast_share: float
    seed: int

    def __post_init__(self):
        def boxed(*arguments):
            self.newest_boxes = _awkward.boxed(*arguments)
            return self.newest_boxes

        with patch("pitcast.simulate.inspection.boxed", boxed):
            self.truth = simulate_line(_awkward.awkward_scenario(self.fast_share, self.seed))
        self.line = matched(self.truth.surveys)

    def doubles(self):
        """The share of defects that are not seen, though their pit truly lies within a box of the newest run."""
        lost = self.line.defects.query("status == 'not_seen'").merge(self.truth.sightings).query("pit >= 0")
        pits, boxes = self.truth.pipe.pits.iloc[lost["pit"]], self.newest_boxes
        along_mm = 1000 * np.abs(pits["distance_m"].to_numpy()[:, None] - boxes["true_m"].to_numpy())
        round_deg = np.abs((pits["clock_deg"].to_numpy()[:, None] - boxes["clock_deg"].to_numpy() + 180) % 360 - 180)
        round_mm = np.radians(round_deg) * self.truth.scenario.diameter_mm / 2
        is_inside = (along_mm <= boxes["length_mm"].to_numpy() / 2) & (round_mm <= boxes["width_mm"].to_numpy() / 2)
        return is_inside.any(axis=1).sum() / len(self.line.defects)

    def scores(self):
        """By depth; and each joint's probability at each depth, with whether it came true."""
        chances = joint_chances(self.truth.surveys, self.line, self.truth.scenario.installed)
        counts = count_joints([chances]).query(f"year == {YEARS} and deeper_than_pct <= 60")
        table = pd.concat(chances.tables()).query(f"year == {YEARS} and deeper_than_pct <= 60")
        true_pct = self.truth.pipe.depth_pct(YEARS)
        deepest_pct = pd.Series(true_pct).groupby(Assessed.true_joint(self, np.arange(len(true_pct)))).max()
        table["exceeds"] = table["joint"].map(deepest_pct) > table["deeper_than_pct"]
        readings = self.line.defects.query("status != 'removed'").groupby("joint")["depth_pct"].max()
        rows = []
        for depth_pct, own in table.groupby("deeper_than_pct"):
            worst = deepest_pct.index[deepest_pct > depth_pct]
            rankings = own.set_index("joint")["probability"], readings
            rows.append([len(worst), *(each.nlargest(len(worst)).index.isin(worst).sum() for each in rankings)])
        counts[["true", "by_forecast", "by_depth"]] = rows
        return counts.assign(in_band=counts["true"].between(counts["count_q05"], counts["count_q95"])), table
