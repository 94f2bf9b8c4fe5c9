"""Mild joints get fewer points and fewer years. That must not move what is decided."""

import numpy as np
import pandas as pd
import pytest

from pitcast.reliability._between_years import yearly_shares
from pitcast.reliability.joints import segment_risk
from pitcast.reliability.rollup import roll_up
from pitcast.reliability.units import _with_severity
from tests.reliability.brute_force import UNITS, model_of


def many_units(count, seed=1):
    """Shallow pits, three to a joint."""
    rng = np.random.default_rng(seed)
    length_mm = rng.lognormal(3.5, 0.6, count)
    sizes = dict.fromkeys(("length_mm", "weakest_length_mm", "deep_length_mm"), length_mm)
    units = UNITS.iloc[[3] * count].reset_index(drop=True).assign(**sizes, profile="box", weakest_depth_share=1.0)
    return units.assign(
        defect=np.arange(count),
        cluster=np.arange(count),
        joint=(np.arange(count) // 3).astype(str),
        depth=rng.uniform(10, 35, count),
        rate=rng.uniform(0.2, 3.0, count),
    )


@pytest.mark.parametrize("power", [0.5, 1, 3, 7])
def test_a_chance_that_rises_as_a_power_of_time_is_shared_among_the_years_exactly(power):
    ends = np.array([0, 1, 2, 3, 5, 7, 10, 12, 15, 17, 20])
    by_span = np.diff(1e-12 * ends**power, prepend=-0.3)
    shares = yearly_shares(by_span[None, :, None], ends)[0, :, 0]
    yearly = by_span.repeat(np.diff(ends, prepend=-1)) * shares
    np.testing.assert_allclose(yearly, np.diff(1e-12 * np.arange(21) ** power, prepend=-0.3), rtol=1e-9)


def test_each_spans_shares_add_up_though_some_spans_have_no_failures():
    ends = np.array([0, 1, 2, 3, 5, 7, 10])
    by_span = np.array([[0, 0, 0, 0, 0, 0, 0], [0.5, 0, 0, 0, 0.5, 0, 0], [0, 1, 0, 0, 0, 1e-20, 0]])[..., None]
    shares = yearly_shares(by_span, ends)[..., 0]
    assert shares.min() >= 0
    np.testing.assert_allclose(np.add.reduceat(shares, [0, 1, 2, 3, 4, 6, 8], axis=1), 1)


def test_only_a_long_lines_milder_joints_get_the_fewest_points():
    units = many_units(30_000).rename(columns={"depth": "depth_pct"})
    assert not _with_severity(units.head(10_000), 508.0)["is_mild"].any()
    ranked = _with_severity(units, 508.0)
    deepest_pct = ranked.groupby("joint")["depth_pct"].transform("max")
    assert 0.5 < ranked["is_mild"].mean() < 0.6
    assert deepest_pct[ranked["is_mild"]].max() < deepest_pct.quantile(0.8)
    assert ranked.groupby("joint")["is_mild"].nunique().eq(1).all()


@pytest.mark.slow
def test_the_fewest_points_move_a_lines_chance_by_less_than_its_standard_error():
    units = many_units(24_000)
    units = _with_severity(units.assign(depth_pct=units["depth"]), 508.0)
    joints = pd.DataFrame({"joint": units["joint"].unique(), "segment": "all", "length_m": 12.0})

    def of_line(own):
        risk = segment_risk(own, *model_of(own, 6.0, burst_model="best_evidence"), 1)
        return roll_up("line", [], {"all": risk.survival}, joints, 1).query("level == 'line' and mode == 'any'")

    full = of_line(units.assign(is_mild=False))
    light = of_line(units)
    assert units["is_mild"].mean() > 0.45
    assert full["probability"].between(1e-4, 0.9).sum() > 5
    moved = (light["probability"] - full["probability"]).abs() / light["se"]
    assert moved.max() < 1
