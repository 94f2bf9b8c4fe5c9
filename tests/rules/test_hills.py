"""A simulated liquid line that falls 300 m, through the whole workflow, against hand calculations."""

import json
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.optimize import brentq

from pitcast.study._rules import FOLDER
from tests.commands import pitcast
from tests.intake.writers import save_text
from tests.rules.by_hand import JOINT_M, PSI, RUN, dent, modified_b31g, rows_of

pytestmark = pytest.mark.slow

JOINTS = 60
HEAD_MPA = 850 * 9.80665 * 300 / 1e6
TOP, BOTTOM, LEVEL = "2", "58", "level"
TWIN = {"depth": 30, "length": 250}
RATE_PCT = 2.5


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Level at both ends. The scenario has the bottom's pressure all along, and no weight."""
    folder = tmp_path_factory.mktemp("hills")
    anomalies = [[] for _ in range(JOINTS)]
    anomalies[1] = anomalies[57] = TWIN
    anomalies[29] = dent(6.5)
    anomalies[58] = {"depth": 60, "length": 300}
    heights = np.interp(np.arange(JOINTS + 1), [5, 55], [400, 100]).round(2).tolist()
    header, *rows = rows_of(anomalies, heights)
    placed = [[*row, *([500_000, 7_000_000 + row[0]] if "weld" in row[1] else [None] * 2)] for row in rows]
    save_text(folder / "run.csv", [[*header, "Easting", "Northing"], *placed])
    shutil.copy(FOLDER / "195-452.yaml", folder / "ours.yaml")
    line = {"diameter": "20 in", "grade": "X60", "pressure": "6 MPa", "product": "liquid", "density": "850 kg/m3"}
    line |= {"runs": {"2022": {"file": "run.csv", "date": str(RUN)}}, "rules": "ours.yaml", "crs": 32722}
    study = {
        "lines": {"hill": line},
        "growth": {"model": "fixed_rate", "rate": f"{RATE_PCT} %/year", "length_rate": "0 mm/year"},
        "variables": {"pressure": {"mean": 1, "cov": 0}},
        "targets": {"small_leak": 1, "burst": 1},
        "costs": {"dig": 50_000, "inspection": 400_000, "leak": 300_000, "rupture": 5_000_000},
        "sweep": [
            {"name": LEVEL, "lines.hill.density": None, "lines.hill.pressure": f"{6 + HEAD_MPA} MPa"},
            {"name": "dear", "costs.inspection": 40_000_000},
        ],
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    pitcast("run", folder / "study.yaml")
    return folder / "results"


def table(results, name):
    return pd.read_parquet(results / "hill" / f"{name}.parquet")


def test_equal_pits_at_the_top_and_the_bottom_get_the_dates_of_a_hand_calculation(results):
    plan = table(results, "plan").set_index("joint")
    burst_mpa = modified_b31g(0.4, 250) * PSI
    assert 6 < 0.72 * burst_mpa < 6 + HEAD_MPA < burst_mpa
    assert plan["dig_by"][BOTTOM] == RUN + timedelta(days=180)
    assert plan["citation"][BOTTOM] == "49 CFR 195.452(h)(4)(iii)(D)"
    critical = brentq(lambda depth: modified_b31g(depth, 250) * PSI - 6, 0.4, 1)
    years = (100 * min(critical, 0.8) - 40) / RATE_PCT
    assert (plan["dig_by"][TOP] - RUN).days == pytest.approx(365.25 * years, abs=15)
    assert plan["pressure_mpa"][[TOP, BOTTOM]].tolist() == pytest.approx([6, 6 + HEAD_MPA])


def test_reliability_at_the_bottom_is_that_of_a_level_line_at_the_bottoms_pressure(results):
    (level,) = results.glob("scenarios/*/hill/reliability.parquet")
    on_the_hill, on_the_level = (
        each.query("level == 'joint' and mode == 'any' and year == 10").set_index("id")["probability"]
        for each in (table(results, "reliability"), pd.read_parquet(level))
    )
    assert on_the_hill[BOTTOM] == pytest.approx(on_the_level[BOTTOM], rel=1e-3)
    assert on_the_hill[TOP] < 0.1 * on_the_level[TOP]


def test_derating_and_the_pressure_cut_allow_for_the_weight(results):
    plan = table(results, "plan").set_index("joint")
    in_a_year_mpa = 0.72 * modified_b31g(0.4 + RATE_PCT / 100, 250) * PSI
    assert plan["acceptable_at_joint_mpa"][BOTTOM] == pytest.approx(in_a_year_mpa, rel=0.005)
    assert plan["acceptable_mpa"][BOTTOM] == pytest.approx(in_a_year_mpa - HEAD_MPA, rel=0.005)
    cuts = table(results, "pressure_cuts").groupby("joint")["advised_mpa"].first()
    assert cuts["59"] == pytest.approx(0.72 * modified_b31g(0.7, 300) * PSI - HEAD_MPA)
    assessed = table(results, "assessment").query("model == 'modified_b31g'")
    assert (assessed["erf"] * assessed["safe_mpa"]).tolist() == pytest.approx([6, 6 + HEAD_MPA, 6 + HEAD_MPA])


def test_a_dent_alone_gets_its_dig_sheet_and_the_page_demands_the_cut(results):
    assert "6.5% of diameter" in (results / "hill" / "dig_sheets.html").read_text()
    assert "compulsory until 2 joints are repaired: cut the pressure to" in " ".join(
        (results / "report.html").read_text().split()
    )
    assert "195.452(h)(4)(i)(D)" in pitcast("explain", results.parent, "30").stdout
    assert table(results, "joints")["length_m"].median() == JOINT_M


def test_costs_are_swept_like_any_key(results):
    swept = (
        pd.read_parquet(results / "sweep.parquet").groupby("scenario")[["cheapest_interval", "cost_per_year"]].first()
    )
    own = table(results, "costs").query("cheapest")
    assert swept["cheapest_interval"]["dear"] == 5
    assert swept["cost_per_year"]["dear"] == pytest.approx(own["cost_per_year"].item() + 39_600_000 / 5)


def test_the_crew_gets_coordinates(results):
    """The line runs north along the zone's central meridian, where a degree is 110.8 km."""
    digs = json.loads((results / "hill" / "plan.geojson").read_text())["features"][:-1]
    longitude, latitude = next(dig["geometry"]["coordinates"] for dig in digs if dig["properties"]["joint"] == "30")
    assert (longitude, latitude) == pytest.approx((-51, -27.12247 + 352 / 110_760), abs=2e-5)
    assert f"{latitude:.6f}, -51.000000" in (results / "hill" / "dig_sheets.html").read_text()
    assert latitude in pd.read_excel(results / "hill" / "workbook.xlsx", "Plan", engine="calamine")["Latitude"].tolist()


def test_changes_names_the_digs_that_differ_from_earlier_results(results, tmp_path):
    (tmp_path / "hill").mkdir()
    table(results, "plan").query("joint != '30'").to_parquet(tmp_path / "hill" / "plan.parquet")
    said = pitcast("changes", results.parent, tmp_path).stdout
    assert said.startswith("hill: 1 entered.\n  Joint 30: entered, due by 2022-06-01. Immediate: a dent")
    assert "hill: no dig has changed." in pitcast("changes", results.parent, results).stdout
