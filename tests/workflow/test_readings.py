"""The example studies other than the line, and what a change to each reruns."""

import shutil

import arviz as az
import pandas as pd
import pytest
import yaml

from pitcast.study.plant import Circuit, Fleet
from tests.commands import ROOT, pitcast, rules_run
from tests.workflow.test_keys import change, due

pytestmark = pytest.mark.slow

SHOW = {"show_readings", "write_report"}
CIRCUIT, FLEET = SHOW | {"assess_circuit"}, SHOW | {"assess_fleet"}
NAME = "=G <i>&"
KEYS = {
    f"circuits.{NAME}.readings": ({"file": "readings.csv", "decimal": "point"}, CIRCUIT | {"read_readings"}),
    f"circuits.{NAME}.installed": (1991, CIRCUIT | {"read_readings"}),
    f"circuits.{NAME}.nominal": ("0.26 in", CIRCUIT | {"read_readings"}),
    f"circuits.{NAME}.minimum": ("0.06 in", CIRCUIT | {"read_readings"}),
    f"circuits.{NAME}.locations": (500, CIRCUIT),
    f"circuits.{NAME}.model": ("linear", CIRCUIT),
    f"circuits.{NAME}.engine": ("pymc", CIRCUIT),
    f"circuits.{NAME}.greatest_median_rate": ("1 mm/year", CIRCUIT),
    f"circuits.{NAME}.piping_class": (2, CIRCUIT),
    f"circuits.{NAME}.injection_point": (True, CIRCUIT),
    "fleets.bulk.surveys": ({"file": "wastage.csv", "decimal": "point"}, FLEET | {"read_readings"}),
    "fleets.bulk.coating_life": (5, FLEET),
    "fleets.bulk.renewal_limit": ("3 mm", FLEET),
}


def example(kind, folder):
    """A copy, with the simulator's truth beside it."""
    pitcast("simulate", folder, "--kind", kind)
    for file in (ROOT / "resources" / kind).glob("*.[cy]*"):
        assert file.read_bytes() == (folder / file.name).read_bytes(), "the example is stale: run `make example`"
    return folder / "study.yaml"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The circuit and the fleet in one study, without a line."""
    folder, other = (tmp_path_factory.mktemp(name) for name in ("plant", "fleet"))
    circuit, fleet = (yaml.safe_load(example(*each).read_text()) for each in (("circuit", folder), ("fleet", other)))
    shutil.copy(other / "wastage.csv", folder)
    keys = {"circuits": {NAME: circuit["circuits"]["simulated"]}, "fleets": {"bulk": fleet["fleets"]["simulated"]}}
    (folder / "study.yaml").write_text(yaml.safe_dump(keys))
    pitcast("run", folder)
    return folder


@pytest.fixture
def study(plant, tmp_path):
    return shutil.copytree(plant, tmp_path / "moved") / "study.yaml"


def test_a_circuit_and_a_fleet_have_their_published_tables_and_pages(plant):
    (circuit,) = (path.parent for path in plant.glob("results/*/life.parquet"))
    life, wastage = pd.read_parquet(circuit / "life.parquet"), pd.read_parquet(plant / "results/bulk/wastage.parquet")
    assert life.columns[:4].tolist() == ["year", "probability", "q05", "q95"]
    assert wastage.columns[:5].tolist() == ["model", "age", "mean_mm", "sd_mm", "q95_mm"]
    truth, remaining = pd.read_csv(plant / "truth" / "locations.csv"), pd.read_parquet(circuit / "remaining.parquet")
    assert remaining["life_q05"][0] < truth["life"].min() < remaining["life_q95"][0]
    assert "log_rate" in az.from_netcdf(circuit / "posterior.nc").posterior
    assert (
        pd.read_excel(circuit / "workbook.xlsx", "Locations", engine="calamine")["Minimum (in)"].round(6).eq(0.05).all()
    )
    report = (plant / "results" / "report.html").read_text()
    assert "circuit =G &lt;i&gt;&amp;" in report
    assert NAME not in report


def test_the_table_has_every_key():
    known = {field.alias or name for section in (Circuit, Fleet) for name, field in section.model_fields.items()}
    assert {key.rpartition(".")[2] for key in KEYS} == known


@pytest.mark.parametrize("key", KEYS)
def test_a_key_reruns_what_reads_it_and_no_more(study, key):
    change(study, {key: KEYS[key][0]})
    jobs = due(study)
    assert sorted(job.rule for job in jobs) == sorted(KEYS[key][1])


def test_a_sweep_of_a_fleet_leaves_the_circuit_alone(study):
    change(study, {"sweep": {"fleets.bulk.renewal_limit": ["1 mm", "3 mm"]}})
    pitcast("run", study)
    assert rules_run(study) == {"assess_fleet", "compare_scenarios", "write_report"}
    chances = pd.read_parquet(study.parent / "results" / "sweep.parquet").set_index(["line", "scenario", "year"])[
        "probability"
    ]
    assert (chances["bulk"]["1 mm"] > chances["bulk"]["3 mm"]).all()
    assert chances[NAME]["1 mm"].equals(chances[NAME]["3 mm"])


def test_the_dense_example_recommends_and_fits_a_population(tmp_path):
    pitcast("run", example("dense", tmp_path))
    counts = pd.read_parquet(tmp_path / "results/simulated/population.parquet").query(
        "year == 0 and deeper_than_pct == 30"
    )
    true = (pd.read_csv(tmp_path / "truth" / "pits.csv")["depth_pct_year_0"] > 30).sum()
    assert counts["count_q05"].item() < true < counts["count_q95"].item()
    report = (tmp_path / "results" / "report.html").read_text()
    assert all(words in report for words in ("Pits as a population", "which needs no matches, for the dense segments"))


def test_the_sensor_example_finds_its_change_and_a_new_reading_reruns_what_it_reaches(tmp_path):
    pitcast("run", study := example("sensor", tmp_path))
    results = tmp_path / "results" / "simulated"
    (found,) = pd.read_parquet(results / "sensors.parquet").itertuples()
    assert (found.changed_on[:4], found.passed_on, round(found.rate / found.rate_without)) == ("2023", True, 3)
    before, after = (pd.read_parquet(results / name) for name in ("segments/all/forecast.parquet", "forecast.parquet"))
    assert after.query("year == 5")["depth_mean"].mean() > 1.1 * before.query("year == 5")["depth_mean"].mean()
    with (tmp_path / "probe.csv").open("a") as file:
        file.write("2026-03-10,4.88\n")
    reached = "follow_sensor pass_on_changes gather_growth estimate_reliability roll_up plan_digs write_workbook"
    reached += " trace_doubts write_field_papers"
    also = {"register_defects", "assess_register", "write_pages", "write_report"}
    assert {job.rule for job in due(study)} == {*reached.split(), *also}
