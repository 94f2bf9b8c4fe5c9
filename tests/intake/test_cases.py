"""Small studies that a careless reader gets wrong. Each expected value is what a person reads from the file."""

import re
import shutil

import pandas as pd
import pytest
import yaml

from pitcast import notes
from pitcast.cli.check import check_study
from pitcast.cli.init import init_study
from pitcast.errors import InputError
from pitcast.jobs.inputs import each_input
from pitcast.study.load import load_study
from pitcast.surveys import Survey
from tests.commands import ROOT
from tests.lines import matched

CASES = ROOT / "tests" / "cases" / "inputs"


def records(case):
    """Of each of its files, by the last part of its key."""
    study = load_study(CASES / case / "study.yaml")
    (name,) = study.subjects
    return {key.rpartition(".")[2]: read().records for key, read in each_input(study, name, CASES / case)}


def last(case):
    return list(records(case).values())[-1]


def read(case):
    (line,) = load_study(CASES / case / "study.yaml").lines.values()
    with notes.collect() as found:
        inputs = records(case)
        surveys = [Survey(run, day, inputs[run]) for run, day in line.dates.items()]
        result = matched(surveys, digs=inputs.get("digs"), repairs=inputs.get("repairs"))
    return result, " ".join(note["message"] for note in found)


KINDS = {
    "backslash-path": (4, 8, 59),
    "depth-of-wall-or-diameter": (4, 3, 41),
    "first-weld-row-eaten-by-header": (5, 5, 41),
    "percent-cell-among-numbers": (4, 8, 78),
    "pof-weld-seam-type": (8, 8, 56),
    "russian-tally-words": (8, 8, 52),
    "second-table-other-columns": (6, 12, 59),
    "stray-cell-called-damaged": (4, 8, 59),
    "stray-cell-memory": (4, 8, 59),
    "taps-sheet-becomes-welds": (0, 8, 52),
    "wall-change-rows-as-corrosion": (8, 8, 52),
    "weld-sheet-offers-non-welds": (0, 8, 52),
    "zero-depth-becomes-weld": (0, 8, 52),
}


@pytest.mark.parametrize("case", KINDS)
def test_welds_metal_loss_and_the_deepest(case):
    listing = last(case)
    counts = listing["kind"].value_counts()
    assert (counts.get("weld", 0), counts["metal_loss"], listing["depth_pct"].max()) == KINDS[case]


CELLS = [
    ("chainage-km-plus-m", 2, "distance_m", 2004.322),
    ("clock-hhmm", 4, "clock_deg", 112.5),
    ("depth-of-wall-or-diameter", 5, "dent_depth_pct", 2.4),
    ("dig-excavation-depth", 2, "depth_pct", 60),
    ("dig-ili-depth-as-field", 2, "depth_pct", 60),
    ("dig-merged-cells", 3, "action", "sleeve"),
    ("dig-negative-offset", 2, "distance_m", 104.322),
    ("dig-negative-offset", 5, "distance_m", 120.799),
    ("grade-in-mpa-ignored", 3, "smys_mpa", 448),
    ("grade-in-mpa-ignored", 15, "smys_mpa", 290),
    ("joint-length-as-anomaly-length", 2, "length_mm", 78.74),
    ("lat-long-taken-as-length", 3, "length_mm", 75),
    ("lat-long-taken-as-length", 3, "longitude", 13.301043),
    ("length-m-beside-feature-length", 3, "length_mm", 75),
    ("length-m-beside-feature-length", 2, "joint_length_m", 11.533),
    ("pof-weld-seam-type", 9, "wall_mm", 9.5),
    ("repairs-offsets-in-joint", 2, "distance_m", 116.633),
    ("repairs-offsets-in-joint", 2, "end_m", 117.533),
    ("rounded-kp-beats-odometer", 3, "distance_m", 2004.322),
    ("russian-tally-words", 3, "listed_wall_mm", 7.2),
    ("russian-tally-words", 3, "surface", "external"),
    ("second-table-other-columns", 17, "length_mm", 98),
    ("zero-depth-becomes-weld", 3, "kind", "anomaly"),
]


@pytest.mark.parametrize(("case", "row", "column", "value"), CELLS)
def test_a_cell(case, row, column, value):
    assert last(case).set_index("row").loc[row, column] == pytest.approx(value)


READINGS = {
    "first-quadrant-dropped": (37, 10, 0.119 * 25.4, 0.140 * 25.4),
    "init-thickness-file-as-line": (10, 10, 0.235 * 25.4, 0.150 * 25.4),
    "tml-abcd": (24, 2, 4.7, 3),
    "tml-dates-as-years": (6, 2, 6.3, 3),
    "tml-min-column": (24, 2, 4.7, 3),
    "tml-newest-column-dropped": (9, 3, 4.7, 3),
    "tml-two-circuits": (6, 2, 5.6, 3),
}


@pytest.mark.parametrize("case", READINGS)
def test_readings_locations_the_thinnest_and_the_minimum(case):
    found = last(case)
    figures = len(found), found["location"].nunique(), found["thickness_mm"].min(), found["minimum_mm"].max()
    assert figures == pytest.approx(READINGS[case])


STOPS = {
    "formulas-cached-zero": r'"Depth \(%\)"\) holds formulas that were never calculated.* save it',
    "formulas-no-values": r'"Depth \(%\)"\) holds formulas that were never calculated.* save it',
    "headerless-listing-as-circuit": "no row is a header",
    "two-runs-in-one-file": r'(?s)"Inspection Year"\) takes 2 values.*where: {Inspection Year: "2023"}',
    "wastage-percent": "is a percentage, and wastage must be a length.* original thickness",
}


@pytest.mark.parametrize("case", STOPS)
def test_check_stops_and_names_the_cause(case):
    with pytest.raises(InputError, match=STOPS[case]):
        check_study(CASES / case / "study.yaml")


WARNINGS = {
    "maop-below-pressure": "the MAOP of 900 kPa is below the pressure of 900 psi",
    "nominal-diameter": "NPS 8 is 8.625 in",
    "pressure-above-burst": "sound pipe could not hold 9000 psi, which is 6.7 times its yield",
    "run-in-future": 'run "2022" is dated 2032-02-23',
}


@pytest.mark.parametrize("case", WARNINGS)
def test_check_warns_of_the_study_as_a_whole(case, capsys):
    check_study(CASES / case / "study.yaml")
    assert re.search(f"Warning: .*{WARNINGS[case]}", capsys.readouterr().out)


@pytest.mark.parametrize(("case", "defects"), [("pof-weld-seam-type", 8), ("same-joints-odometers-apart", 16)])
def test_every_anomaly_is_matched(case, defects):
    line, _ = read(case)
    assert len(line.defects) == defects
    assert len(line.matches) == 2 * defects


@pytest.mark.parametrize("case", ["taps-sheet-becomes-welds", "zero-depth-becomes-weld", "weld-sheet-offers-non-welds"])
def test_joints_are_those_of_the_listing(case):
    assert read(case)[0].joints["joint"].tolist() == [str(number) for number in range(10, 90, 10)]


def initialised(folder, case, *files):
    copies = [shutil.copy(CASES / case / file, folder) for file in files]
    init_study(folder, [folder / str(copy) for copy in copies])
    return yaml.safe_load((folder / "study.yaml").read_text())


def test_init_passes_over_an_empty_sheet(tmp_path):
    runs = initialised(tmp_path, "init-stops-on-empty-sheet", "run.xlsx")["lines"]["main"]["runs"]
    assert [run["sheet"] for run in runs.values()] == ["Anomalies"]


def test_init_knows_a_thickness_file_and_marks_its_question(tmp_path):
    study = initialised(tmp_path, "init-thickness-file-as-line", "readings.csv")
    assert list(study) == ["circuits"]
    assert study["circuits"]["readings"]["readings"] == {"file": "readings.csv", "date_order": None}
    assert "date_order:    # FILL IN, like day_first or month_first" in (tmp_path / "study.yaml").read_text()


def test_init_refuses_a_file_with_no_header(tmp_path):
    with pytest.raises(InputError, match="is a header"):
        initialised(tmp_path, "headerless-listing-as-circuit", "run.csv")


@pytest.mark.parametrize(("case", "key"), [("dig-ili-depth-as-field", "digs"), ("repairs-offsets-in-joint", "repairs")])
def test_init_tells_digs_and_repairs_from_a_listing(tmp_path, case, key):
    line = initialised(tmp_path, case, f"{key}.csv", "run.csv")["lines"]["main"]
    assert (line[key], len(line["runs"])) == (f"{key}.csv", 1)


def test_init_splits_a_file_of_two_runs(tmp_path):
    study = initialised(tmp_path, "two-runs-in-one-file", "run.csv")
    line = study["lines"]["main"]
    line |= {"diameter": "20 in", "grade": "X52", "pressure": "60 bar", "wall": "7.1 mm"}
    for name, run in line["runs"].items():
        run["date"] = f"{name}-05-10"
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    found = [read().records for _, read in each_input(load_study(tmp_path / "study.yaml"), "main", tmp_path)]
    listed = pd.read_csv(tmp_path / "run.csv").groupby("Inspection Year")["Depth (%)"]
    assert [each["depth_pct"].tolist() for each in found] == [depths.tolist() for _, depths in listed]


def test_every_case_is_tested():
    source = (ROOT / "tests" / "intake" / "test_cases.py").read_text()
    assert [case.name for case in CASES.iterdir() if f'"{case.name}"' not in source] == []


def test_a_comment_of_work_to_come_repairs_nothing():
    line, said = read("comment-not-yet-repaired")
    assert line.defects["status"].tolist() == ["active"] * 8
    assert "rows 3, 4, 6, 7, 9, 10 and 2 more: the comment speaks of a repair but does not confirm one" in said


def test_a_planned_or_cancelled_sleeve_repairs_nothing():
    line, said = read("repairs-status-planned")
    assert line.defects["status"].tolist() == ["active"] * 8
    assert '"Status"' in said


def test_work_on_the_coating_is_a_recoat():
    assert read("dig-action-overcredited")[0].digs["action"].fillna("none").tolist() == ["recoat"] * 3 + ["none"]


def test_a_no_does_not_cancel_the_whole_action():
    assert read("dig-action-no-word")[0].digs["action"].tolist() == ["sleeve", "recoat", "recoat"]


def test_a_dent_with_metal_loss_is_a_defect_in_a_dent():
    line, _ = read("dent-with-metal-loss")
    assert len(line.defects) == 8
    assert line.records.query("said_in_dent")["row"].tolist() == [15]


def test_a_denied_feature_leaves_the_row_metal_loss():
    assert len(read("feature-name-negated")[0].defects) == 8
