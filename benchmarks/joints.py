"""Forecasts of the joints that are past each depth, on awkward simulated lines and on the real one."""

import numpy as np
import pandas as pd

from benchmarks.measuring import field_data, listed, spanned
from tests.field.test_real_growth import blind_joint_counts
from tests.growth.awkward import AwkwardLine
from tests.growth.test_population import counts_in_band

SEEDS = range(1, 11)


def simulated_rows(fast_share):
    lines = [AwkwardLine(fast_share, seed) for seed in SEEDS]
    counts, joints = (pd.concat(tables) for tables in zip(*(line.scores() for line in lines), strict=True))
    data = f"simulated, {fast_share:.0%} of joints fast"
    by_depth = counts.groupby("deeper_than_pct")
    total = by_depth.sum()
    ratios = counts["count_mean"] / counts["true"]
    each = ", ".join(spanned(own) for _, own in ratios.groupby(counts["deeper_than_pct"].to_numpy()))
    yield "joints expected", data, listed(total["true"], ".0f"), f"{listed(total['count_mean'], '.0f')}"
    yield "expected over true, line by line", data, "1", each
    yield "90% bands that hold the truth", data, "90%", listed(by_depth["in_band"].mean(), ".0%")
    deepest_first = f"deepest first: {listed(total['by_depth'], '.0f')}"
    yield "of those joints, named by the ranking", data, deepest_first, listed(total["by_forecast"], ".0f")
    tenths = joints.groupby(np.ceil(10 * joints["probability"]).clip(lower=1))
    gaps = (tenths["exceeds"].mean() - tenths["probability"].mean())[tenths.size() >= 100]
    yield "share that exceed less the probability, by tenths", data, "0", spanned(gaps, "+.2f")
    yield "`not_seen` defects inside a newer box", data, "", spanned([line.doubles() for line in lines], ".1%")


def real_rows():
    counts = blind_joint_counts(field_data()).loc[[40, 50, 60, 80]]
    ours = ", ".join(f"{row.expected:.1f} ({row.q05:.0f} to {row.q95:.0f})" for row in counts.itertuples())
    what = "joints that 2022 reports past 40, 50, 60 and 80%, from 2007 and 2015 alone"
    yield what, "real, never repaired", listed(counts["found"], ".0f"), ours


def population_rows(law):
    for has_digs in (False, True):
        counts = pd.concat(counts_in_band(law, has_digs, seed) for seed in range(1, 6))
        ours = f"{spanned(counts['ratio'])} times the truth; bands hold {counts['is_held'].mean():.0%}"
        data = f"simulated, {law.replace('_', ' ')}, {'55' if has_digs else 'no'} digs, five lines"
        yield "`population`: pits past 30 and 50%, five and ten years on", data, "90%", ours


def rows():
    yield from simulated_rows(0.04)
    yield from simulated_rows(0.5)
    yield from real_rows()
    yield from population_rows("episodic")
    yield from population_rows("power_law")
