"""Lines at the edge of what a study can hold, side by side in one study."""

import pandas as pd
import pytest

from tests.commands import pitcast

pytestmark = pytest.mark.slow

HEADER = "Distance (m),Feature,Wall (mm),Depth (%),Length (mm),Clock\n"
WELDS = "".join(f"{12 * joint + joint % 3 / 2},Weld,8,,,\n" for joint in range(12))
FILES = {
    "clean.csv": HEADER + WELDS + "140,Walsfout,8,30,20,1:00\n",
    "one.csv": HEADER + WELDS + "30.5,Corrosion,8,100,40,3:00\n70.5,Corrosion,8,,,\n100.5,Corrosion,8,60,900,6:00\n",
    "matches.csv": "older run,older row,newer run,newer row,verdict\n",
    "words.yaml": "feature_words: {manufacturing: [walsfout]}",
    "repairs.csv": "start (m),end (m),action\n100,102,sleeve\n",
    "study.yaml": """\
horizon: 1
vocabulary: words.yaml
assessed_on: 2023-01-01
output: out/put here
lines:
  clean: {diameter: 20 in, grade: X52, pressure: 50 bar, runs: {a: {file: clean.csv, date: 2015-01-01},
    b: {file: clean.csv, date: 2022-01-01}}, matches: matches.csv}
  single:
    {diameter: 20 in, smys: 359 MPa, pressure: 800 psi, product: liquid, repairs: repairs.csv,
     runs: {only: {file: one.csv, date: 2022-01-01}},
     segments: [{name: bare, from: 0 m, to: 20 m},
       {name: ruled, from: 90 m, to: 200 m, growth: {model: fixed_rate, rate: 2 %/year}},
       {name: off, from: 5 km, to: 6 km},
       {name: slack, from: 60 m, to: 80 m, pressure: 0 bar, growth: {model: gamma_process}}]}
""",
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edges")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    pitcast("run", folder)
    return lambda name: pd.read_parquet(folder / "out" / "put here" / f"{name}.parquet")


def test_a_line_without_corrosion_has_nothing_to_dig(table):
    assert table("clean/defects").empty
    assert table("clean/plan").empty
    assert (table("clean/reliability")["probability"] == 0).all()


def test_a_through_wall_reading_is_overdue_and_a_sleeved_one_is_not_planned(table):
    assert table("single/plan").loc[0, ["row", "overdue", "basis"]].tolist() == [14, True, "immediate"]
    assert 16 not in table("single/plan")["row"].tolist()
    assert table("single/defects")["status"].tolist() == ["active", "active", "repaired"]


def test_every_figure_is_a_number_and_every_doubt_is_said(table):
    assert table("single/forecast").notna().all().all()
    assert table("single/reliability")["probability"].between(0, 1).all()
    assert table("single/forecast").query("defect == 1 and year == 0")["depth_mean"].item() > 70
    said = " ".join(table("single/notes")["message"])
    for doubt in (
        "no depth",
        "no length",
        'Segment "off" holds no joint',
        "One run cannot show growth",
        "extrapolation",
        "face value",
    ):
        assert doubt in said
