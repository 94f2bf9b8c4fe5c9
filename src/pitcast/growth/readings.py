"""Defects' histories, reduced to the distinct readings and the distinct patterns of them that occur."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pitcast.arrays import Floats, Ints
from pitcast.calibration.evidence import BLUNDER_RATE, FIELD_SCATTER_PCT
from pitcast.calibration.tools import Specification
from pitcast.units import DAYS_PER_YEAR

SILENT, LISTED, UNSIZED, UNLISTED, FIELD, UNPIERCED = range(6)
_NEVER = 1e3
_POOLED_SHARE = 0.33
"""The width of a class of depths, over the run's scatter. It changes the variance of a reading by 1%."""
_STRAY_CLASSES = (1e-9, 0.1)
_SPREAD_IN_A_BOX = 0.25
"""The assumed standard deviation of the depths of a box's pits, as a share of the deepest reading."""
_OWN_SHARE = 0.75
"""Of the specified scatter, the part taken to differ between neighbouring pits. The rest they share."""


@dataclass(frozen=True)
class Readings:
    table: pd.DataFrame
    """`kind`, `run` (its place, or -1), `year` (whose depth was read), `depth_pct`, `scatter` (over the run's; for a
    dig, in percent of wall) and `stray` (the chance that the reading is of another pit). The first row is
    silent."""
    patterns: Ints
    """Rows of `table`: a column for each run, one for a dig, and one for not having leaked."""
    stops: Floats
    """The year in which each pattern's growth ended."""
    pattern_of: Ints
    """For each defect."""

    @property
    def counts(self) -> Ints:
        return np.bincount(self.pattern_of, minlength=len(self.patterns))

    def take(self, patterns: Ints) -> Self:
        """Those patterns, each as one defect."""
        used, renumbered = np.unique(np.append(0, self.patterns[patterns]), return_inverse=True)
        table, shape = self.table.iloc[used].reset_index(drop=True), (len(patterns), self.patterns.shape[1])
        return replace(
            self,
            table=table,
            patterns=renumbered[1:].reshape(shape),
            stops=self.stops[patterns],
            pattern_of=np.arange(len(patterns)),
        )


def run_years(runs: list[Specification]) -> Floats:
    return np.array([(run.date - runs[-1].date).days for run in runs]) / DAYS_PER_YEAR


def years_after(dates: pd.Series, runs: list[Specification]) -> pd.Series:
    return (dates.astype("M8[s]") - pd.Timestamp(runs[-1].date)).dt.days / DAYS_PER_YEAR


def _rounded(values: pd.Series, step: float) -> pd.Series:
    return (values / step).round() * step


def last_digs(digs: pd.DataFrame, defects: pd.Index) -> pd.DataFrame:
    """The field depth that the forecast takes, of each of these defects that has one, and whether it `governs`.

    Where the match stage has not chosen, it is the newest; of one day's, the deepest.
    """
    if "governs" in digs:
        digs = digs[digs["governs"] | digs["informs"]].assign(defect=digs["measured_defect"])
    digs = digs.assign(governs=digs.get("governs", False))
    dug = digs[digs["defect"].isin(defects)].dropna(subset="depth_pct").astype({"defect": "int64"})
    return dug.sort_values(["date", "depth_pct"]).drop_duplicates("defect", keep="last")


def gather(
    histories: pd.DataFrame,
    defects: pd.DataFrame,
    runs: list[Specification],
    digs: pd.DataFrame | None = None,
    field_scatter_pct: float = FIELD_SCATTER_PCT,
) -> Readings:
    """All that is known of each of `defects`. Values are rounded well within their errors, so that patterns recur."""
    stops = stop_years(defects, runs)
    dug = None if digs is None else last_digs(digs, stops.index)
    overruled = None if dug is None else dug["defect"][dug["governs"]]
    parts = [_of_runs(histories, stops, runs, overruled), _of_survival(stops, runs)]
    if dug is not None:
        year = np.minimum(_rounded(years_after(dug["date"], runs), 0.5), stops[dug["defect"]].to_numpy())
        stray = _stray(dug["probability"].fillna(1.0)).mask(dug["governs"], 0.0)
        columns = {"depth_pct": _rounded(dug["depth_pct"], 0.5), "stray": stray, "year": year}
        parts.append(dug[["defect"]].assign(kind=FIELD, scatter=field_scatter_pct, column=len(runs), **columns))
    return _reduced(pd.concat(parts), stops, len(runs))


def gather_growing(histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification]) -> tuple[Readings, Ints]:
    """The readings made while defects grew, which are those that the population is fitted on; and for each pattern,
    the two that give its chance of being listed at all: with no readings, and with none listed.

    Digs and readings after repairs have calibrated the tools, and must not count twice.
    """
    return _growing(histories, defects, runs)[:2]


def _growing(
    histories: pd.DataFrame, defects: pd.DataFrame, runs: list[Specification], coarsely: bool = False
) -> tuple[Readings, Ints, Ints]:
    """As `gather_growing`, and the defects that they are of."""
    stops = stop_years(defects, runs)
    read = _of_runs(histories, stops, runs)
    if coarsely:
        read = _pooled(read, runs)
    read = read[run_years(runs)[read["run"]] <= stops[read["defect"]].to_numpy()]
    stops = stops[stops.index.isin(read["defect"][read["kind"] != UNLISTED])]
    read, survival = read[read["defect"].isin(stops.index)], _of_survival(stops, runs)
    unseen = read[["defect", "column", "run", "year"]].assign(kind=UNLISTED)
    step = int(defects["defect"].max()) + 1
    copies = [(read, 0), (survival, 0), (survival, 1), (survival, 2), (unseen, 2)]
    every = _reduced(
        pd.concat(part.assign(defect=part["defect"] + copy * step) for part, copy in copies),
        pd.concat(stops.set_axis(stops.index + copy * step) for copy in range(3)),
        len(runs),
    )
    own, blank, missed = every.pattern_of.reshape(3, -1)
    listing = np.zeros((len(every.patterns), 2), dtype=int)
    listing[own] = np.column_stack([blank, missed])
    return replace(every, pattern_of=own), listing, stops.index.to_numpy()


def _pooled(read: pd.DataFrame, runs: list[Specification]) -> pd.DataFrame:
    """Depths and chances of a stray become the means of coarse classes, since a fit's time goes with the distinct
    ones."""
    scatter_pct = np.array([run.scatter_pct for run in runs])[read["run"]]
    depth_class = np.floor(read["depth_pct"] / (_POOLED_SHARE * scatter_pct))
    stray_class = np.digitize(read["stray"], _STRAY_CLASSES)
    return read.assign(
        depth_pct=read["depth_pct"].groupby([read["run"], depth_class]).transform("mean"),
        stray=read["stray"].groupby([read["run"], stray_class]).transform("mean").where(read["stray"].notna()),
    )


def stop_years(defects: pd.DataFrame, runs: list[Specification]) -> pd.Series:
    years = years_after(defects["repaired_on"], runs).where(defects["status"].isin(("repaired", "removed")))
    return (np.ceil(2 * years) / 2).fillna(_NEVER).set_axis(defects["defect"])


def _stray(probability: pd.Series) -> pd.Series:
    return np.exp2(np.log2((1 - probability).clip(lower=BLUNDER_RATE / 2)).round()).clip(upper=0.7)


def _of_runs(
    histories: pd.DataFrame, stops: pd.Series, runs: list[Specification], overruled: pd.Series | None = None
) -> pd.DataFrame:
    """Of the defects that a dig has `overruled`, any reading may be stray."""
    parts = []
    link = pd.Series(np.nan, index=stops.index)  # that the later sightings all hold together; NaN if there are none
    if overruled is not None:
        link[overruled] = 1.0
    for place, run in reversed(list(enumerate(runs))):
        own = histories[(histories["run"] == run.run) & histories["defect"].isin(stops.index)].set_index("defect")
        is_listed, is_sized = own["row"].notna(), own["depth_pct"].notna()
        columns = {
            "kind": np.select([is_sized, is_listed], [LISTED, UNSIZED], UNLISTED),
            "year": stops[own.index].clip(upper=run_years(runs)[place]),
            "depth_pct": _rounded(_without_the_pick(own, run), min(2 ** np.floor(np.log2(run.scatter_pct / 5)), 1.0)),
            "scatter": np.exp(_rounded(np.log(run.relative_scatter(own["tolerance_pct"])), 0.1)).where(is_sized),
            # Only a dig can explain the last sighting away: a deep reading there must count.
            "stray": _stray(link[own.index]).where(is_sized),
        }
        parts.append(pd.DataFrame(columns, index=own.index).assign(run=place, column=place).reset_index())
        seen = own.index[is_listed]
        link[seen] = link[seen].fillna(1.0) * own["probability"][seen].fillna(1.0)
    return pd.concat(parts, ignore_index=True)


def _without_the_pick(readings: pd.DataFrame, run: Specification) -> pd.Series:
    """The deepest of several readings is on average deeper than the deepest of their pits, since it is picked partly
    for its error. For normal depths and errors the excess is the growth of their spread, times the mean of the greatest
    of so many standard scores (by Blom's formula)."""
    depth_pct = readings["depth_pct"]
    if "pits" not in readings:
        return depth_pct
    pits = readings["pits"].fillna(1.0).astype(float)
    greatest = ndtri((pits - 0.375) / (pits + 0.25))
    spread_pct = _SPREAD_IN_A_BOX * depth_pct
    error_pct = _OWN_SHARE * run.scatter_pct * run.relative_scatter(readings["tolerance_pct"])
    excess_pct = greatest * (np.hypot(spread_pct, error_pct) - spread_pct)
    return (depth_pct - excess_pct).clip(lower=np.minimum(depth_pct, np.ceil(run.cut_pct)))


def _of_survival(stops: pd.Series, runs: list[Specification]) -> pd.DataFrame:
    year = stops.clip(upper=0.0).to_numpy()
    return pd.DataFrame({"defect": stops.index, "kind": UNPIERCED, "column": len(runs) + 1, "year": year})


def _reduced(read: pd.DataFrame, stops: pd.Series, run_count: int) -> Readings:
    blank = {"kind": SILENT, "run": -1, "year": 0.0, "depth_pct": 0.0, "scatter": 1.0, "stray": 0.0}
    values = pd.concat([pd.DataFrame([blank]), read.reindex(columns=list(blank))], ignore_index=True).fillna(blank)
    code = values.groupby(list(blank)).ngroup().to_numpy()
    table = values.iloc[np.unique(code, return_index=True)[1]].astype({"kind": int, "run": int})
    cells = np.zeros((len(stops), run_count + 2), dtype=int)
    cells[stops.index.get_indexer(read["defect"]), read["column"].to_numpy(int)] = code[1:]
    keys = pd.DataFrame(cells).assign(stop=stops.to_numpy())
    pattern_of = keys.groupby(list(keys.columns)).ngroup().to_numpy()
    first = np.unique(pattern_of, return_index=True)[1]
    return Readings(table.reset_index(drop=True), cells[first], stops.to_numpy()[first], pattern_of)
