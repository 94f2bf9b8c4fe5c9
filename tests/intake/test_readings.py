"""The files of circuits, fleets and sensors."""

from datetime import date

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from pitcast.errors import InputError
from pitcast.intake.readers.sensors import read_sensor
from pitcast.intake.readers.thickness import read_thickness
from pitcast.intake.readers.wastage import read_wastage
from pitcast.study.plant import Circuit, Fleet
from pitcast.study.sources import Sensor
from pitcast.surveys import Survey

KEYS = {"installed": "2000-01-01", "nominal": "0.25 in", "minimum": "0.05 in"}
CLEAN = [("A", "2010-03-15", 6.35), ("A", "2015-04-20", 5.08), ("B", "2010-03-15", 6.096)]
FORMS = {
    "bare": "location,date,thickness\nA,2010-03-15,0.25\nA,2015-04-20,0.2\nB,2010-03-15,0.24\nB,2015-04-20,n/a\n",
    "titled": "Unit 3\n\nCML No.;Inspection date;UT reading (mm)\n"
    "B;15.03.2010;6,096\nA;20.04.2015;5,08\na;15.03.2010;6,35\n",
    "row of units": "TML,2010-03-15,2015-04-20\n-,in,mm\nA,0.25,5.08\nB,0.24,\n",
    "row of dashes": "TML,2010-03-15 (in),2015-04-20 (in)\n,-,-\nA,0.25,0.2\nB,0.24,\n",
    "by date": "TML,3/15/2010,4/20/2015\nA,250,200\nB,240,\n",
    "by date, units apart": "TML ID,Thickness 2010-03-15 (in),Thickness 2015-04-20 (mm)\n"
    "A,0.25,5.08\nB,0.24,no access\n",
    "units in cells": "Point,Date,Wall thickness\nA,2010-03-15,0.25 in\n,2015-04-20,5.08 mm\nB,2010-03-15,240 mils\n",
    "units in rows": "TML,Date,Reading,Unit\nA,2010-03-15,0.25,in\nA,2015-04-20,5.08,mm\n"
    "TML,Date,Reading,Unit\nB,2010-03-15,0.24,in\n",
}
LONG = "location,date,thickness\nA,2010-01-01,6.2\nA,2012-01-01,6.1\nA,2013-01-01,6.0\nA,2014-01-01,{}\n"


def circuit(tmp_path, text, **keys):
    (tmp_path / "tml.csv").write_text(text)
    return read_thickness(Circuit(readings="tml.csv", **KEYS | keys), tmp_path).records


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_same_readings(tmp_path, form):
    found = circuit(tmp_path, FORMS[form])
    assert list(zip(found["location"], found["date"].astype(str), found["thickness_mm"], strict=True)) == CLEAN


def test_a_workbook_with_dates_for_headers(tmp_path):
    sheet = pd.DataFrame({"TML": ["A", "B"], date(2010, 3, 15): [0.25, 0.24], date(2015, 4, 20): [0.2, None]})
    sheet.to_excel(tmp_path / "tml.xlsx", index=False)
    found = read_thickness(Circuit(readings="tml.xlsx", **KEYS), tmp_path).records
    assert list(zip(found["location"], found["date"].astype(str), found["thickness_mm"], strict=True)) == CLEAN


def test_quadrants_components_and_a_locations_own_limits(tmp_path):
    text = (
        "TML,Component,Nominal,T-min,Date,Top,Bottom\n1,Elbow,0.5,0.1,2010-01-01,0.48,0.45\n1,,,,2015-01-01,0.47,0.4\n"
    )
    found = circuit(tmp_path, text + "2,Pipe,,,2015-01-01,0.24,0.23\n").set_index(["location", "quadrant"])
    assert found.loc["1", "bottom"][["component", "thickness_mm", "nominal_mm", "minimum_mm"]].to_numpy().tolist() == [
        ["elbow", 11.43, 12.7, 2.54],
        ["elbow", 10.16, 12.7, 2.54],
    ]
    assert found.loc["2"]["minimum_mm"].tolist() == [1.27, 1.27]


@pytest.mark.parametrize(
    ("said", "day"), [("yes", "2014-01-01"), ("Replaced", "2014-01-01"), ("2013-06-01", "2013-06-01")]
)
def test_a_replacement_starts_a_new_component(tmp_path, said, day):
    text = f"TML,Date,Thickness,Replaced\nA,2010-01-01,4,\nA,2014-01-01,6.3,{said}\nA,2018-01-01,6,\n"
    assert circuit(tmp_path, text)["installed"].astype(str).tolist() == ["2000-01-01", day, day]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (LONG.format(0.23), {}, "row 5: nearly nothing, or else in inches"),
        (LONG.format(230), {}, "row 5: over three times the usual thickness"),
        (LONG.format(0), {}, "row 5.* is no thickness"),
        (LONG.format("thin"), {}, "row 5.* is not a number"),
        (LONG.format(6), {"installed": 2011}, "row 2: read before the circuit was installed"),
        (LONG.format(6), {"minimum": None}, "location A has no minimum"),
        ("TML,01/02/2010,03/04/2015\nA,6,5\n", {}, "date_order"),
        ("TML,Thickness\nA,6\n", {}, "no date column"),
        ("TML,Date,Thickness\nA,2010-01-01,\n", {}, "no thickness column"),
        ("a,b\n1,2\n", {}, "no row is a header that names the location"),
    ],
)
def test_an_ambiguous_file_gets_a_message(tmp_path, text, keys, words):
    with pytest.raises(InputError, match=words):
        circuit(tmp_path, text, **keys)


@given(st.permutations(FORMS["bare"].splitlines()[1:]))
def test_the_order_of_rows_does_not_matter(tmp_path_factory, rows):
    found = circuit(tmp_path_factory.mktemp("order"), "\n".join(["location,date,thickness", *rows, ""]))
    assert found["thickness_mm"].tolist() == [each[2] for each in CLEAN]


@pytest.mark.parametrize(
    "text",
    [
        "age,depth,count\n10,0.25,3\n10,0.75,1\n20,0.75,2\n",
        "Ship age (years),Wastage (mm),No. of readings\n10,0-0.5,3\n10,0.5-1,1\n20,0.5-1,2\n",
        "Age,Depth from (mm),Depth to (mm),Frequency\n10,0,0.5,3\n10,0.5,1,1\n20,0.5,1,2\n20,1,1.5,0\n",
        "Ballast tanks\nAge,0.25,0.75,Total\n10,3,1,4\n20,,2,2\n",
        "Age;0-0,5;0,5-1\n10;3;1\n20;0;2\n",
    ],
)
def test_wastage_in_any_form_gives_the_same_classes(tmp_path, text):
    (tmp_path / "fleet.csv").write_text(text)
    found = read_wastage(Fleet(surveys="fleet.csv"), tmp_path).records.drop(columns="row")
    assert found.to_numpy().tolist() == [[10, 0.25, 0, 0.5, 3], [10, 0.75, 0.5, 1, 1], [20, 0.75, 0.5, 1, 2]]


@pytest.mark.parametrize(
    ("row", "words"), [("10,-1,1", "not between 0"), ("2010,1,1", "not an age"), ("10,1,0.5", "not a count")]
)
def test_bad_wastage_names_its_row(tmp_path, row, words):
    (tmp_path / "fleet.csv").write_text(f"age,depth,count\n10,0.25,3\n{row}\n")
    with pytest.raises(InputError, match=f"row 3.*{words}"):
        read_wastage(Fleet(surveys="fleet.csv"), tmp_path)


def sensed(tmp_path, header, values, distance="50 m"):
    rows = [f"2023-01-0{day} 06:00,{value}" for day, value in enumerate(values, start=1)]
    (tmp_path / "probe.csv").write_text("\n".join([header, *rows, ""]))
    run = Survey("a", date(2022, 1, 1), pd.DataFrame({"distance_m": [0.0, 100.0], "wall_mm": 10.0}))
    return read_sensor(Sensor(file="probe.csv", distance=distance), [run], tmp_path).records["depth_pct"].tolist()


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("date,depth", [30, "", 31]),
        ("Date,Depth (mm)", [3, 3.1]),
        ("Timestamp,Thickness", [7, 6.9]),
        ("Time,Remaining wall (%)", [70, 69]),
    ],
)
def test_a_sensor_gives_depth_or_thickness(tmp_path, header, values):
    assert sensed(tmp_path, header, values) == pytest.approx([30, 31])


def test_a_sensors_unit_and_place_must_be_clear(tmp_path):
    with pytest.raises(InputError, match=r"columns\.depth\.unit"):
        sensed(tmp_path, "date,depth", [3, 3.1])
    with pytest.raises(InputError, match="50 km is not on the newest run"):
        sensed(tmp_path, "date,depth", [30], "50 km")


def test_a_workbook_that_counts_days_from_1904_and_merges_its_locations(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "tml.xlsx", {"date_1904": True, "default_date_format": "d-mmm-yy"}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range(1, 0, 2, 0, "A")
        for row, cells in enumerate([("TML", "Date", "Thickness"), *CLEAN]):
            values = [cells[0], date.fromisoformat(cells[1]) if row else cells[1], cells[2]]
            sheet.write_row(row, int(row == 2), values[int(row == 2) :])
    found = read_thickness(Circuit(readings="tml.xlsx", **KEYS), tmp_path).records
    assert list(zip(found["location"], found["date"].astype(str), found["thickness_mm"], strict=True)) == CLEAN


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Age,0-0.5,0.5-1,>1\n10,20,10,7\n", "class of depth with no end"),
        ("Age,Depth (mm),Plates\n10,0.25,40\n10,0.75,9\n", "columns.count"),
    ],
)
def test_no_count_of_wastage_is_lost(tmp_path, text, words):
    (tmp_path / "fleet.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_wastage(Fleet(surveys="fleet.csv"), tmp_path)


def test_wastage_in_percent_is_of_the_original_thickness(tmp_path):
    (tmp_path / "fleet.csv").write_text("Age,Original thickness (mm),Diminution (%)\n10,12,5\n15,20,10\n")
    assert read_wastage(Fleet(surveys="fleet.csv"), tmp_path).records["depth_mm"].tolist() == [0.6, 2.0]


def test_two_probes_in_one_file_are_a_question(tmp_path):
    with pytest.raises(InputError, match=r"where: \{Probe: A\}"):
        sensed(tmp_path, "Date,Probe,Thickness (mm)", ["A,6.9", "B,6.5"])
