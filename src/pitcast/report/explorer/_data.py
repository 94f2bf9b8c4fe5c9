"""The explorer's tables, in the user's units, packed for the page.

They are JSON, gzipped and in base 64, so no text of a user's can be taken for markup. A table is a list for each
column. `joint` is a place in the joints' table, and `older` and `newer` are places in that of the boxes.
"""

import base64
import gzip
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pitcast._in_words import chance
from pitcast.geometry import clock_text, mm_per_degree
from pitcast.report._explanation import explanations
from pitcast.report._headings import code_in_words
from pitcast.report.charts.drawing import FAINTEST, INK, SERIES
from pitcast.report.explorer._selection import ALWAYS_SHOWN_PCT, Selection
from pitcast.report.results import LineResults
from pitcast.units import DAYS_PER_YEAR

_READ = ["source", "run", "row", "measured_on", "defect", "joint", "cause", "counts", "is_last", "start_m", "end_m"]
_READ += ["clock_deg", "depth_pct", "dent_depth_pct", "length_mm", "width_mm", "repair", "comment"]
_VERDICT = ["older_run", "older_row", "newer_run", "newer_row", "confirmed"]
_FORECAST_STEPS = 5
"""From the newest run to the horizon. Growth is smooth, so more would only add to the page's size."""
_LONGEST_COMMENT = 200
_DECIMALS = {"m": 3, "mm": 2, "mpa": 2}
"""In any of the user's units: finer than a listing."""


@dataclass(frozen=True)
class Explorer:
    results: LineResults

    @property
    def packed_overview(self) -> str:
        """What is drawn along the line. The page unpacks it as it opens."""
        results = self.results
        line = results.line
        about = {
            "line": results.name,
            "runs": list(line.runs),
            "colours": [SERIES[age % len(SERIES)] for age in reversed(range(len(line.runs)))],
            "field_colour": INK,
            "units": {suffix: results.units.of(suffix)[0] for suffix in _DECIMALS},
            "year": results.years[1],
            "faintest": FAINTEST,
            "always_shown_pct": ALWAYS_SHOWN_PCT,
            "today": results._years_to_today,
            "matches_file": line.matches.file if line.matches else None,
        }
        verdicts = results._tables.get("verdicts", pd.DataFrame(columns=_VERDICT))[_VERDICT]
        tables = {"joints": self._joints, "defects": self._defects(), "marks": self._marks(), "verdicts": verdicts}
        return self._packed({"about": about}, tables)

    @property
    def packed_details(self) -> str:
        """What the view of a joint needs. The page unpacks it when the first is opened."""
        joints = self._selection.whole_joints
        told = explanations(self.results, joints.tolist())
        texts = pd.DataFrame({"joint": self._place_of(joints), "text": ["\n".join(told[name]) for name in joints]})
        tables = {"boxes": self._boxes(), "matches": self._matches(), "forecast": self._forecast(), "texts": texts}
        return self._packed({}, tables)

    @property
    def whole_joints(self) -> int:
        return len(self._selection.whole_joints)

    @property
    def joints_in_part(self) -> int:
        return int(self._readings["joint"].nunique() - self.whole_joints)

    @property
    def defects_left_out(self) -> int:
        return int((~self.results["defects"]["defect"].isin(self._selection.defects)).sum())

    @property
    def always_shown_pct(self) -> int:
        return ALWAYS_SHOWN_PCT

    @cached_property
    def _readings(self) -> pd.DataFrame:
        """Of a sensor, only the last."""
        readings = self.results.some("work/readings", _READ)
        return readings[readings["is_last"] | (readings["source"] != "sensor")]

    @cached_property
    def _register(self) -> pd.DataFrame:
        sizes = ["depth_pct", "burst_mpa", "criteria_burst_mpa"]
        return self.results.some("register", ["joint", "defect", "can_fail", "governs", "kind", *sizes])

    @cached_property
    def _selection(self) -> Selection:
        return Selection.of(self._readings, self.results["plan"])

    @cached_property
    def _places(self) -> pd.DataFrame:
        """By joint: the newest run's, and then any that it did not pass over, which span their anomalies."""
        joints = self.results["joints"].set_index("joint")
        others = self._readings[~self._readings["joint"].isin(joints.index)].groupby("joint")
        start_m = others["start_m"].min()
        unplaced = pd.DataFrame({"start_m": start_m, "length_m": others["end_m"].max() - start_m, "is_placed": False})
        placed = joints.assign(is_placed=True, pressure_mpa=self.results._pressures_mpa.to_numpy())
        return pd.concat([placed, unplaced])

    def _place_of(self, joints: pd.Series | pd.Index) -> np.ndarray:
        return self._places.index.get_indexer(joints)

    @property
    def _joints(self) -> pd.DataFrame:
        results = self.results
        register = self._register.query("can_fail and (governs or kind == 'group')")
        weakest = register.groupby("joint")[["burst_mpa", "criteria_burst_mpa"]].min()
        seams = results["work/pipe"].groupby("joint")["seam_clock_deg"].last()
        plan = results["plan"].set_index("joint")
        days_to_dig = (pd.to_datetime(plan["dig_by"]) - pd.Timestamp(results.line.dates[results.line.newest])).dt.days
        digs = plan[["rank", "reason"]].assign(
            dig_by=plan["dig_by"].astype("str"),
            due_year=(days_to_dig / DAYS_PER_YEAR).round(2),
            is_required=plan["required_by"].notna(),
            governing=plan["defect"],
        )
        probability = results._joint_chances[results.years[1]]
        floored = probability.clip(lower=FAINTEST)
        rounded = (10 ** np.log10(floored).round(2)).round(9)
        chances = pd.DataFrame({"chance": rounded, "odds": probability.map(chance)})
        places = self._places.reindex(columns=["start_m", "length_m", "is_placed", "pressure_mpa", "start_elevation_m"])
        return places.join([weakest, seams.round(), digs, chances]).assign(
            name=places.index, defects=self._readings.groupby("joint")["defect"].nunique()
        )

    def _defects(self) -> pd.DataFrame:
        """Each at the depth that governs, which may be a dig's or a sensor's."""
        results = self.results
        defects = results["defects"][results["defects"]["defect"].isin(self._selection.defects)]
        joint = defects["joint"].fillna(defects["defect"].map(self._readings.groupby("defect")["joint"].first()))
        known = self._register.query("governs and kind == 'defect'").groupby("defect")
        is_coated = (defects["status"] == "repaired") & defects["defect"].map(known["can_fail"].any()).eq(True)
        return defects[["defect", "distance_m"]].assign(
            joint=self._place_of(joint),
            depth=defects["defect"].map(known["depth_pct"].max()).fillna(defects["depth_pct"]).round(1),
            status=defects["status"].mask(is_coated, "recoated"),
            rate=defects["defect"].map(results._yearly_growth_pct).where(defects["status"] == "active").round(2),
        )

    def _marks(self) -> pd.DataFrame:
        """Stretches along the line: `track`, `start_m`, `end_m` and `words`."""
        coverage = self.results["coverage"]
        repairs = self.results["work/repairs"]
        dents = self._readings[(self._readings["cause"] == "dent") & self._readings["is_last"]]
        silent = "Run " + coverage["run"] + ": " + coverage["basis"].map(code_in_words, column="basis").astype("str")
        listed_by = (", listed by run " + repairs["listed_by"]).fillna(", on your record")
        repaired = repairs["repair"].map(code_in_words, column="repair").astype("str") + listed_by
        marks = [
            coverage.assign(track="silent", start_m=coverage["from_m"], end_m=coverage["to_m"], words=silent),
            self._missed(),
            repairs.assign(track="repair", words=repaired),
            dents.assign(track="dent", words="dent, listed by run " + dents["run"]),
        ]
        return pd.concat([each[["track", "start_m", "end_m", "words"]] for each in marks])

    def _missed(self) -> pd.DataFrame:
        unplaced = self._places[~self._places["is_placed"]]
        words = "The newest run did not pass over this joint, or could not be aligned with the older runs here"
        return unplaced.assign(track="silent", end_m=unplaced["start_m"] + unplaced["length_m"], words=words)

    @cached_property
    def _shown_readings(self) -> pd.DataFrame:
        readings = self._readings
        shown = readings[readings["counts"] & readings["defect"].isin(self._selection.drawn)]
        order = pd.Index(list(self.results.line.runs)).get_indexer(shown["run"])
        shown = shown.assign(order=np.where(shown["source"] == "tool", order, -1))
        return shown.sort_values(["defect", "measured_on", "row"], ignore_index=True)

    def _boxes(self) -> pd.DataFrame:
        """`order` is the run's place, and -1 for a dig or a sensor."""
        line = self.results.line
        read = self._shown_readings
        days = (read["measured_on"] - pd.Timestamp(line.dates[line.newest])).dt.days
        clock_deg = read["clock_deg"].round(1)
        return read[["defect", "order", "source", "row", "start_m", "end_m", "length_mm", "width_mm"]].assign(
            joint=self._place_of(read["joint"]),
            day=read["measured_on"].dt.date.astype("str"),
            year=(days / DAYS_PER_YEAR).round(2),
            cause=read["cause"].str.replace("_", " "),
            repair=read["repair"].str.replace("_", " "),
            clock_deg=clock_deg,
            clock=clock_deg.map({each: clock_text(each) for each in clock_deg.dropna().unique()}),
            width_deg=(read["width_mm"] / mm_per_degree(line.diameter_mm)).round(1),
            depth=read["depth_pct"].round(1),
            dent_depth=read["dent_depth_pct"].round(1),
            comment=read["comment"].str.slice(stop=_LONGEST_COMMENT),
        )

    def _matches(self) -> pd.DataFrame:
        """`probability` is null for a pit that was joined to a box because that covers it."""
        listed = self._shown_readings.query("source == 'tool'")
        pairs = self.results["work/pairs"]
        for side in ("older", "newer"):
            boxes = pd.DataFrame({side: listed.index, f"{side}_run": listed["run"], f"{side}_row": listed["row"]})
            pairs = pairs.merge(boxes)
        return pairs[["older", "newer", "probability"]].round(2).sort_values(["older", "newer"])

    def _forecast(self) -> pd.DataFrame:
        horizon = self.results.study.horizon
        years = np.linspace(0, horizon, _FORECAST_STEPS + 1).round().astype(int).tolist()
        bands = ["depth_q05", "depth_q50", "depth_q95"]
        forecast = self.results.some("forecast", ["defect", "year", *bands], year=years, defect=self._selection.drawn)
        shown = forecast.dropna()
        return shown.sort_values(["defect", "year"]).round().astype("int64")

    def _packed(self, facts: dict[str, Any], tables: dict[str, pd.DataFrame]) -> str:
        content = facts | {name: self._columns(table) for name, table in tables.items()}
        text = json.dumps(content, separators=(",", ":"), allow_nan=False)
        return base64.b64encode(gzip.compress(text.encode(), compresslevel=5, mtime=0)).decode()

    def _columns(self, table: pd.DataFrame) -> dict[str, list[Any]]:
        """A name loses its unit, since the values are then in the user's."""
        columns = {}
        for name, values in table.items():
            stem, _, suffix = str(name).rpartition("_")
            if suffix in _DECIMALS:
                values = (values.astype(float) * self.results.units.of(suffix)[1]).round(_DECIMALS[suffix])
            is_known = values.notna() & ~values.isin([np.inf, -np.inf]) if values.dtype.kind == "f" else values.notna()
            columns[stem if suffix in _DECIMALS else str(name)] = values.astype(object).where(is_known, None).tolist()
        return columns
