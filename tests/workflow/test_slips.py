"""A small line with a slip on every other joint, through the whole workflow. `expected.csv` has the right answers."""

import shutil

import pandas as pd
import pytest

from tests.commands import ROOT, pitcast

pytestmark = pytest.mark.slow

CASE = ROOT / "tests" / "cases" / "slips"
EXPECTED = pd.read_csv(CASE / "expected.csv", dtype=str)
# Beside the case's own: a sensor where no run lists anything, one on a pit, and a deep pit past the newest run's end.
SENSORS = """\
    sensors:
      - {name: lone, file: probe.csv, distance: 404 m, clock: "3:00"}
      - {name: on a pit, file: probe.csv, distance: 437.44 m, clock: "12:00"}
    segments:
      - {name: ruled, from: 0 m, to: 25 m, growth: {model: fixed_rate, rate: 1 %/year}}
      - {name: dense, from: 25 m, to: 70 m, growth: {model: population}}
"""
PROBE = "date,depth (%)\n" + "".join(f"2022-{month:02d}-01,{82 + month / 4}\n" for month in range(3, 13))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = shutil.copytree(CASE, tmp_path_factory.mktemp("slips") / "study")
    pitcast("run", folder)
    return folder


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    folder = shutil.copytree(CASE, tmp_path_factory.mktemp("slips") / "varied")
    (folder / "probe.csv").write_text(PROBE)
    with (folder / "study.yaml").open("a") as study, (folder / "2015.csv").open("a") as older:
        study.write(SENSORS)
        older.write("777.0,Girth weld,72,,,,,,,8.0,X60\n780.0,Metal loss,,84,30,25,90,External,,8.0,X60\n")
    pitcast("run", folder)
    return folder


def table(folder, name):
    return pd.read_parquet(folder / "results" / "a" / f"{name}.parquet")


def depth_in_year_one(folder, joint):
    defects = table(folder, "register").query("joint == @joint and governs").nlargest(1, "depth_pct")["defect"]
    return table(folder, "forecast").query("year == 1").set_index("defect")["depth_mean"][defects].item()


@pytest.mark.parametrize("case", EXPECTED.itertuples(), ids=EXPECTED["what"])
def test_each_joint_gets_its_right_answer(study, case):
    basis = table(study, "plan").set_index("joint")["basis"].get(case.joint)
    holds = {"immediate": basis == "immediate", "not immediate": basis != "immediate"}
    assert (holds | {"planned": basis is not None, "not planned": basis is None})[case.right]


def test_every_fit_converges(study):
    assert table(study, "fits")["converged"].all()


@pytest.mark.parametrize(("joint", "field_pct"), [("2", 85), ("4", 85), ("6", 66), ("34", 45)])
def test_every_model_forecasts_from_the_field_depth(study, varied, joint, field_pct):
    for folder in (study, varied):
        assert depth_in_year_one(folder, joint) == pytest.approx(field_pct + 1, abs=2.5)


def test_a_sensors_depth_counts_as_a_digs(varied):
    plan = table(varied, "plan").set_index("joint")
    chances = table(varied, "reliability").query("level == 'joint' and mode == 'any' and year == 10").set_index("id")
    for joint in ("37", "40"):
        assert plan.loc[joint, ["basis", "source"]].tolist() == ["immediate", "sensor"]
        assert depth_in_year_one(varied, joint) == pytest.approx(86, abs=2)
        assert chances["probability"][joint] > 0.3


def test_a_pit_past_the_newest_runs_end_is_planned_and_explained(varied):
    assert table(varied, "plan").set_index("joint")["basis"]["72 of run 2015"] == "immediate"
    assert "2015.csv, row" in pitcast("explain", varied, "72 of run 2015").stdout


def test_the_workbook_accounts_for_the_deep_rows_and_the_report_asks_the_query(study):
    sheet = pd.read_excel(study / "results" / "a" / "workbook.xlsx", "Dispositions", engine="calamine")
    for year in (2015, 2022):
        deep_rows = pd.read_csv(CASE / f"{year}.csv").query("`Depth (%)` >= 50").index + 2
        listed = sheet.query("Source == 'tool' and Run == @year")["Row"]
        assert listed.is_unique
        assert set(deep_rows) <= set(listed)
    page = (study / "results" / "report.html").read_text()
    assert page.index("It read 78% in run 2015") < page.index("What we are unsure of")
    assert "By today, 2023-01-10, the chance is" in page


@pytest.mark.parametrize(
    ("joint", "said"),
    [
        ("2", ["dig by 2022-06-01 (overdue)", "2022.csv, row 4: 30% deep", "digs.csv, row 2: 85% deep"]),
        ("32", ["not in the plan", "The sleeve over row 63 earns credit"]),
        ("16", ["715.0 mm long and 61% deep on average"]),
        ("3", ["no run, dig or sensor shows metal loss"]),
    ],
)
def test_explain_goes_from_the_rows_to_the_date(study, joint, said):
    text = pitcast("explain", study, joint).stdout
    assert [words for words in said if words not in text] == []


def test_explain_names_what_is_wrong(study):
    assert 'no joint "160"' in pitcast("explain", study, "160", succeeds=False).stderr
    assert "pitcast run" in pitcast("explain", CASE, "2", succeeds=False).stderr
