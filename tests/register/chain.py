"""Takes a small line from its listings to its plan by the criteria, in memory, with growth held at a fixed rate."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.burst.assessment import LinePipe
from pitcast.growth._deepening import Deepening
from pitcast.matching._records import Trust
from pitcast.matching.anomalies import match_runs
from pitcast.matching.defects import AlignedRuns
from pitcast.matching.line import match_line
from pitcast.planning._deadlines import Ageing, Deadlines
from pitcast.planning._dispositions import dispositions
from pitcast.planning.plan import _schedule
from pitcast.register._known import Evidence, what_is_known
from pitcast.register._pressures import CriteriaModel, with_pressures
from pitcast.study.criteria import preset
from pitcast.study.grades import STRENGTHS_MPA
from pitcast.study.interaction import interaction_rule
from tests.matching.listings import WELDS_M, survey

DIAMETER_MM = 508.0
HORIZON = 10
DIG = {"run": "2022", "date": "2022-09-01", "clock_deg": 180.0, "length_mm": 20.0, "width_mm": 20.0, "action": None}
REPAIR = {"run": "2022", "date": "2022-09-01", "action": "sleeve"}
NO_CHANCES = pd.DataFrame({"level": "line", "id": "all", "year": range(HORIZON + 1), "mode": "any"})
NO_SHARES = pd.DataFrame({"joint": pd.array([], dtype="str"), "defect": 0, "year": 0, "share": 0.0})


def on_joint(joint, offset_m=4.0, **sizes):
    """Joints are numbered from 1."""
    return {"distance_m": round(WELDS_M[joint - 1] + offset_m, 3), **sizes}


def over(joint, **keys):
    """A repair over the pit of `on_joint`."""
    return on_joint(joint, 3.0, end_m=WELDS_M[joint - 1] + 6.0, **keys)


def _sheet(rows, usual, columns):
    if not rows:
        return None
    table = pd.DataFrame([usual | row for row in rows])
    table = table.reindex(columns=table.columns.union(columns, sort=False))
    types = {"run": "str", "action": "str", "date": "M8[s]", **dict.fromkeys(columns, float)}
    return table.assign(row=table.index + 2).astype(types)


@dataclass
class Line:
    """`runs` gives each year's records, which default to a 20% pit, or a whole survey."""

    runs: dict
    digs: list = field(default_factory=list)
    repairs: list = field(default_factory=list)
    grade: str = "X60"
    pressure_mpa: float = 7.0
    maop_mpa: float | None = None
    assessed_on: date | None = None
    rate_pct: float = 0.0
    length_rate_mm: float = 0.0
    criteria: tuple = ("gas", 1)
    model: str = "modified_b31g"
    rule: str = "6t"
    evidence: dict = field(default_factory=dict)
    said: str = ""

    def __post_init__(self):
        with notes.collect() as found:
            self._run()
        self.said = " ".join(note["message"] for note in found)

    def _run(self):
        surveys = [survey(year, own, WELDS_M[:14]) if isinstance(own, list) else own for year, own in self.runs.items()]
        found = {(old.name, new.name): match_runs(old, new, DIAMETER_MM) for old, new in combinations(surveys, 2)}
        runs = AlignedRuns(surveys, {pair: each.alignment for pair, each in found.items()})
        links = {pair: each.links for pair, each in found.items()}
        digs = _sheet(self.digs, DIG, ["distance_m", "depth_pct", "length_mm", "clock_deg"])
        repairs = _sheet(self.repairs, REPAIR, ["distance_m", "end_m"])
        rule, trust = interaction_rule(self.rule), Trust(assessed_on=self.assessed_on)
        self.matched = line = match_line(runs, links, DIAMETER_MM, rule, digs, repairs, trust=trust)
        evidence = Evidence(line.records, line.pipe, line.joints, surveys[-1].name, **self.evidence)
        known = what_is_known(evidence, LinePipe(DIAMETER_MM, *STRENGTHS_MPA[self.grade]), rule, trust)
        pressures = {"pressure_mpa": self.pressure_mpa, "maop_mpa": self.maop_mpa or self.pressure_mpa}
        self.readings = known.readings
        self.register = with_pressures(
            known.register, line.joints.assign(segment="all", **pressures), CriteriaModel(self.model)
        )
        growing = self.register["defect"][self.register["grows"]].unique()
        deepening = Deepening(pd.Series(0, growing), np.outer([self.rate_pct, 0], np.arange(HORIZON + 1)))
        self.newest = surveys[-1].date
        today = self.assessed_on or self.newest
        ageing = Ageing(deepening, {"all": self.length_rate_mm}, self.model, 0.72, self.newest)
        self.deadlines = Deadlines(self.register, preset(*self.criteria), ageing, today)
        self.demands = self.deadlines.demands()
        governing = self.deadlines.rows
        self.plan = _schedule(self.demands, governing, NO_CHANCES, NO_SHARES, pd.DataFrame(), self.newest, today, 10)

    @cached_property
    def dispositions(self):
        return dispositions(self.readings, self.deadlines, self.demands, self.plan)

    @property
    def bases(self):
        return self.plan.set_index("joint")["basis"].to_dict()

    @property
    def outcomes(self):
        """By source, or by run for a tool's record, and row."""
        table = self.dispositions
        names = table["run"].where(table["source"] == "tool", table["source"])
        return dict(zip(zip(names, table["row"], strict=True), table["disposition"], strict=True))
