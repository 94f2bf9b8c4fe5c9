"""What to simulate: the pipe, its corrosion, and each run's tool."""

from dataclasses import dataclass, replace
from datetime import date


@dataclass(frozen=True)
class Tool:
    """One run. Reported depth = intercept + slope x true + error, in percent of wall."""

    date: date
    intercept: float = 0.0
    slope: float = 1.0
    scatter: float = 6.0
    threshold_pct: float = 10.0
    miss_rate: float = 0.04
    """Of pits that are deep enough to see."""
    false_call_rate: float = 0.02
    """False calls for each true anomaly."""
    axial_scatter_mm: float = 20.0
    clock_scatter_deg: float = 3.5
    roll_deg: float = 12.0
    """How far the tool's idea of the top wanders."""
    odometer_error: float = 0.002
    slips: int = 2
    missed_weld_rate: float = 0.005
    is_reversed: bool = False
    digs: int = 0
    """How many of this run's anomalies are dug, measured and recoated. Those reported deep are preferred."""
    boxing: str = "pits"
    """`pits` lists each apart; `clusters` joins close ones, and `boxes` far ones too, without listing the members."""
    error_tails: float | None = None
    """The degrees of freedom of a Student's t; errors are normal without it."""
    scatter_growth: float = 0.0
    """The scatter is as stated at 30% of wall, and goes as this power of the depth."""
    joint_error_share: float = 0.0
    """Of the error's variance, the part that all pits of a joint share."""
    silent: tuple[float, float] | None = None
    """Between these shares of the line's length it lists welds and nothing else."""
    gives_effective_area: bool = False
    """Whether a cluster or box has the RSTRENG pressure of the pits that were read in it."""

    @property
    def name(self) -> str:
        return str(self.date.year)


DEFAULT_TOOLS = (
    Tool(date(2008, 6, 17), intercept=2.0, slope=0.95, scatter=7.0, digs=25),
    Tool(date(2015, 5, 12), intercept=-3.0, slope=1.12, scatter=6.5, digs=30),
    Tool(date(2022, 3, 8), intercept=1.0, slope=0.92, scatter=5.5),
)


@dataclass(frozen=True)
class Scenario:
    seed: int = 1
    joints: int = 400
    pits: int = 1500
    """Those that have started by the newest run. More start afterwards, at the same rate."""
    colony_share: float = 0.7
    law: str = "episodic"
    """A key of `laws.LAWS`."""
    typical_depth_pct: float = 18.0
    """The median depth of a pit that is 20 years old."""
    error_correlation: float = 0.3
    """Between two runs' depth errors on one pit."""
    tools: tuple[Tool, ...] = DEFAULT_TOOLS
    installed: date = date(1982, 1, 1)
    horizon: int = 20
    diameter_mm: float = 508.0
    wall_mm: float = 7.92
    grade: str = "X60"
    pressure_mpa: float = 6.5
    speed_up: float = 1.0
    """All growth is this many times as fast from a year after the newest run."""
    sensed_years: float = 0.0
    """If above 0, a sensor reads one pit until this long after the newest run."""
    growth_model: str | None = None
    """For the study to name."""
    fast_share: float | None = None
    """If given, it takes the law's place: this share of the joints corrode fast, and the rest have all but stopped."""
    relaid_joints: int = 0
    """Corroded joints that are replaced, with no record, a year before the newest run."""


def dense_scenario() -> Scenario:
    """Pits so close, and tools so unsure of their place, that matches cannot be trusted."""
    tools = tuple(replace(tool, axial_scatter_mm=120.0, clock_scatter_deg=20.0, digs=0) for tool in DEFAULT_TOOLS)
    return Scenario(joints=20, pits=1500, typical_depth_pct=13.0, tools=tools, horizon=10, growth_model="population")


def sensed_scenario() -> Scenario:
    tools = tuple(replace(tool, digs=0) for tool in DEFAULT_TOOLS)
    return Scenario(joints=80, pits=250, law="power_law", tools=tools, horizon=10, speed_up=3.0, sensed_years=4.0)
