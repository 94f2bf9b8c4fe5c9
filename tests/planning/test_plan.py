from datetime import date

import numpy as np
import pandas as pd
import pytest

from pitcast.notes import Caution
from pitcast.planning.plan import plan_digs
from pitcast.reliability import MODES
from pitcast.study.criteria import preset

RUN = date(2022, 3, 1)
SOUND = {
    **{"run": "2022", "distance_m": 1.0, "clock_deg": 90.0, "depth_pct": 20.0, "wall_mm": 8.0},
    **{
        "length_mm": 20.0,
        "width_mm": 20.0,
        "burst_mpa": 16.0,
        "burst_with_tolerance_mpa": 15.5,
        "criteria_burst_mpa": 15.5,
    },
    **{"status": "active", "repair": None, "is_repaired": False, "pof_class": "pitting"},
    **dict.fromkeys(("on_girth_weld", "on_seam", "in_dent"), False),
}


def plan(*changes, rupture_rates=(), criteria=("gas", 1), today=RUN):
    """A joint for each anomaly, at a MAOP of 10 MPa."""
    anomalies = pd.DataFrame([SOUND | change for change in changes])
    anomalies = anomalies.assign(row=anomalies.index + 2, defect=anomalies.index, joint=anomalies.index.astype(str))
    anomalies["criteria_depth_pct"] = anomalies["depth_pct"] + 10
    cumulative = np.zeros((len(anomalies), 6, len(MODES)))
    for joint, rates in enumerate(rupture_rates):
        cumulative[joint, :, 2:] = 1 - np.cumprod(1 - np.array(rates))[:, None]
    keys = pd.MultiIndex.from_product([anomalies["joint"], range(6), MODES], names=["id", "year", "mode"])
    reliability = keys.to_frame(index=False).assign(level="joint", from_corrosion=cumulative.ravel())
    shares = anomalies[["joint", "defect"]].merge(pd.DataFrame({"year": range(6), "share": 1.0}), how="cross")
    limits = {"segment": "all", "maop_mpa": 10.0, "design_factor": 0.72, "small_leak": 1e-2, "burst": 1e-3}
    return plan_digs(
        anomalies, reliability, shares, pd.DataFrame(limits, anomalies["joint"]), preset(*criteria), RUN, today
    )


@pytest.mark.parametrize(
    ("change", "criteria", "days"),
    [
        ({"depth_pct": 71.0}, ("gas", 1), 0),
        ({"depth_pct": 70.0}, ("gas", 1), None),
        ({"criteria_burst_mpa": 11.0}, ("gas", 1), 0),
        ({"criteria_burst_mpa": 13.8}, ("gas", 2), 730),
        ({"criteria_burst_mpa": 14.5}, ("gas", 2), None),
        ({"criteria_burst_mpa": 14.5}, ("gas", 3), 730),
        ({"criteria_burst_mpa": 9.9}, ("liquid", 1), 0),
        ({"criteria_burst_mpa": 11.0}, ("liquid", 1), 180),
        ({"depth_pct": 45.0, "pof_class": "general"}, ("liquid", 1), 180),
        ({"depth_pct": 45.0}, ("liquid", 1), None),
        ({"depth_pct": 45.0, "on_girth_weld": True}, ("liquid", 1), 180),
        ({"on_seam": True}, ("liquid", 1), 180),
        ({"in_dent": True}, ("gas", 1), 0),
        ({"in_dent": True, "clock_deg": 180.0}, ("gas", 1), 730),
        ({"in_dent": True, "clock_deg": 180.0}, ("liquid", 1), 60),
        ({"criteria_burst_mpa": 13.8, "on_girth_weld": True}, ("gas", 1), 730),
        ({"criteria_burst_mpa": 12.0, "on_seam": True}, ("gas", 1), None),
        ({"criteria_burst_mpa": 12.0, "on_seam": True}, ("gas", 1, True), 0),
    ],
)
def test_the_presets_apply_with_tolerance(change, criteria, days):
    found = plan(change, criteria=criteria)
    assert [(day - RUN).days for day in found["dig_by"]] == ([] if days is None else [days])


def test_a_joint_is_due_before_the_year_that_passes_its_target():
    found = plan({}, {}, rupture_rates=[[0, 1e-4, 5e-4, 2e-3, 3e-3, 4e-3], [0, *[9e-4] * 5]], today=date(2025, 1, 1))
    assert found[["joint", "dig_by", "overdue"]].to_numpy().tolist() == [["0", date(2024, 2, 29), True]]
    assert "a burst in year 3 is about 1 in 500, over the target of 1 in 1,000" in found["reason"][0]


def test_immediate_criteria_come_first_and_then_the_greater_risk():
    rates = [[0.01] * 6, [0.1] * 6, [0.0] * 6]
    assert plan({}, {}, {"depth_pct": 85.0}, rupture_rates=rates)["joint"].tolist() == ["2", "1", "0"]


def test_a_recoated_anomaly_is_left_out_with_a_warning():
    with pytest.warns(Caution, match="row 2 .*A coating adds no strength"):
        assert plan({"depth_pct": 79.0, "status": "repaired", "repair": "recoat", "is_repaired": True}).empty


def test_the_chance_of_not_holding_today_is_no_years_rate_but_a_great_one_is_due_at_once():
    found = plan({}, {}, rupture_rates=[[0.02, *[1e-4] * 5], [0.3, *[0] * 5]])
    assert found[["joint", "dig_by"]].to_numpy().tolist() == [["1", RUN]]
    assert "not holding the pressure today is about 30%" in found["reason"][0]
