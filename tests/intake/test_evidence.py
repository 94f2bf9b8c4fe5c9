"""Columns and rows that only their values explain."""

import numpy as np
import pandas as pd
import pytest

from pitcast.errors import InputError
from pitcast.intake.columns._questions import Question
from tests.intake import clean
from tests.intake.writers import save_book


def renamed(frame, **names):
    return frame.assign(Feature=frame["Feature"].replace({"Girth Weld": names["weld"]}))


@pytest.mark.parametrize("name", ["Rondlas", "Weld, longitudinal seam", "", "GW spiral seam"])
def test_a_weld_is_found_where_joints_start_whatever_its_name(tmp_path, name):
    found, _ = clean.read(tmp_path, "listing", renamed(clean.listing(), weld=name))
    assert (found["kind"] == "weld").tolist() == (clean.listing()["Feature"] == "Girth Weld").tolist()


def test_welds_that_the_joint_numbers_contradict_are_a_question(tmp_path):
    frame = clean.listing(40)
    frame = frame[(frame["Feature"] != "Girth Weld") | (frame["Joint No"] < 40)]
    with pytest.raises(Question, match="has 40 joint numbers, but only 3 rows are girth welds"):
        clean.read(tmp_path, "listing", frame)
    assert "weld" not in set(clean.read(tmp_path, "listing", frame, kinds={"Girth Weld": "other"})[0]["kind"])


def test_many_unknown_names_are_a_question_that_the_study_can_answer(tmp_path):
    frame = clean.listing()
    frame.loc[frame["Feature"] == "Metal Loss", "Feature"] = ["Ubytek", "Ubytek", "Wgniecenie", "Rysa"] * 6
    with pytest.raises(Question, match=r"(?s)24 of 36 rows have names that are not known.*kinds: {Ubytek: metal_loss}"):
        clean.read(tmp_path, "listing", frame)
    kinds = {"Ubytek": "metal_loss", "Wgniecenie": "dent", "Rysa": "gouge"}
    counts = clean.read(tmp_path, "listing", frame, kinds=kinds)[0]["kind"].value_counts()
    assert counts.to_dict() == {"weld": 12, "metal_loss": 12, "dent": 6, "gouge": 6}


@pytest.mark.parametrize(
    ("column", "text", "meaning", "value"),
    [
        ("Feature", "Corrosion, crack-free", "said_cracked", False),
        ("Feature", "Metal loss w/o dent", "said_in_dent", False),
        ("Feature", "Metal loss; SCC ruled out", "said_cracked", False),
        ("Feature", "Metal loss, not on weld", "said_on_girth_weld", False),
        ("Feature", "Metal loss with cracking", "said_cracked", True),
        ("Surface", "not internal", "surface", "external"),
    ],
)
def test_a_negation_is_read_in_every_column(tmp_path, column, text, meaning, value):
    frame = clean.listing()
    frame.loc[1, column] = text
    found, _ = clean.read(tmp_path, "listing", frame)
    assert found.loc[1, ["kind", meaning]].tolist() == ["metal_loss", value]


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Steel", ["K52", "K60"], "grade"),
        ("Status", ["Open", "Repaired"], "status or repairs"),
        ("Interaction", ["LSW", "-"], "on a weld"),
        ("Re (N/mm2)", [415, 290], "yield strength"),
        ("Diepte gecorrigeerd (%)", [35, 41], "could be the anomalies' depth"),
    ],
)
def test_a_leftover_that_could_matter_is_a_warning_until_it_is_ignored(tmp_path, header, cells, words):
    frame = clean.listing().assign(**{header: cells * 18})
    assert f'("{header}") is not used' in (said := clean.read(tmp_path, "listing", frame)[1])
    assert words in said
    assert header not in clean.read(tmp_path, "listing", frame, ignore=[header])[1]


def test_a_grade_is_found_by_its_values(tmp_path):
    found, _ = clean.read(tmp_path, "listing", clean.listing().assign(Spec="API 5L X42"))
    assert found["smys_mpa"].tolist() == pytest.approx([289.6] * 36, abs=0.1)


def test_the_year_that_pipe_was_laid_does_not_divide_a_run(tmp_path):
    frame = clean.listing()
    found, said = clean.read(tmp_path, "listing", frame.assign(Built=np.where(frame["Joint No"] % 30, 1968, 1994)))
    assert (len(found), said) == (36, "")


def test_two_runs_pasted_one_under_the_other_are_a_question(tmp_path):
    frame = pd.concat([clean.listing().assign(Vendor="Alpha"), clean.listing(seed=1).assign(Vendor="Beta")])
    with pytest.raises(Question, match="several runs or lines"):
        clean.read(tmp_path, "listing", frame)
    assert len(clean.read(tmp_path, "listing", frame, where={"Vendor": "Beta"})[0]) == 36


def test_a_wall_that_follows_the_depth_is_a_question(tmp_path):
    frame = clean.listing(7).dropna()
    frame["Wall (mm)"] = (7.92 * (1 - frame["Depth (%)"] / 100)).round(2)
    with pytest.raises(Question, match="seems to be the remaining wall"):
        clean.read(tmp_path, "listing", frame)


def test_the_route_the_seam_and_the_vendors_figures_are_read(tmp_path):
    more = {"Elev. (ft)": 1000, "Lat": "52°06'36\" N", "Lon": "13°18' W", "Easting": 512300.5, "Northing": 5834100}
    more |= {
        "Seam position": "3:00",
        "Distance to seam (in)": -2,
        "Length tolerance (in)": 0.5,
        "Dent depth (mm)": 12.7,
    }
    more |= {"RSTRENG burst pressure (bar)": 120, "Mod. B31G burst (psi)": 1450.377}
    row = clean.read(tmp_path, "listing", clean.listing().assign(**more))[0].loc[1]
    expected = {"elevation_m": 304.8, "latitude": 52.11, "longitude": -13.3, "easting": 512300.5, "northing": 5834100}
    expected |= {"seam_clock_deg": 90, "seam_distance_mm": 50.8, "length_tolerance_mm": 12.7, "dent_depth_pct": 2.5}
    expected |= {"vendor_effective_area_burst_mpa": 12, "vendor_modified_b31g_burst_mpa": 10}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_an_optional_column_that_cannot_be_read_does_not_stop_the_run(tmp_path):
    found, said = clean.read(tmp_path, "listing", clean.listing().assign(Latitude=5834100.5))
    assert found["latitude"].isna().all()
    assert "is not in degrees" in said


def test_a_depth_that_repeats_the_tools_is_not_the_fields(tmp_path):
    frame = clean.digs()
    listed = clean.listing().dropna().iloc[::4]["Depth (%)"].to_numpy()
    frame = frame.rename(columns={"Depth (%)": "Zxq depth (%)"}).assign(**{"Depth (%)": listed})
    assert clean.read(tmp_path, "digs", frame)[0]["depth_pct"].tolist() == clean.digs()["Depth (%)"].tolist()
    assert "calibrated against itself" in clean.read(tmp_path, "digs", frame.drop(columns="Zxq depth (%)"))[1]


def test_the_tools_depth_is_never_the_fields_even_alone(tmp_path):
    with pytest.raises(Question, match="it is the tool's call"):
        clean.read(tmp_path, "digs", clean.digs().rename(columns={"Depth (%)": "ILI depth (%)"}))


def test_the_lower_row_of_a_header_says_whose_figure_each_is(tmp_path):
    header = [["Date", "Distance (m)", "Depth (%)", None], [None, None, "Tool", "NDE"]]
    records = [[row[0], row[1], 11, row[3]] for row in clean.digs().to_numpy().tolist()]
    save_book(tmp_path / "digs.xlsx", {"a": header + records})
    assert clean.read(tmp_path, "digs", "digs.xlsx")[0]["depth_pct"].tolist() == clean.digs()["Depth (%)"].tolist()


def test_the_runs_own_day_is_not_the_digs(tmp_path):
    frame = clean.digs().rename(columns={"Date": "Date zxq"}).assign(**{"Assessment date": "2022-02-23"})
    assert clean.read(tmp_path, "digs", frame)[0]["date"].astype(str).tolist() == clean.digs()["Date"].tolist()


def test_a_repairs_start_and_end_within_a_joint_are_offsets(tmp_path):
    frame = pd.DataFrame({"Joint": [20], "Start (m)": [5.1], "End (m)": [6.0], "Action": ["sleeve"]})
    weld_m = clean.listing().query("`Joint No` == 20")["Distance (m)"].min()
    found, _ = clean.read(tmp_path, "repairs", frame)
    assert found.loc[0, ["distance_m", "end_m"]].tolist() == pytest.approx([weld_m + 5.1, weld_m + 6.0])


def test_a_negative_offset_that_fits_neither_way_is_a_question(tmp_path):
    frame = pd.DataFrame({"Date": ["2022-08-15"], "Joint": [20], "Offset (m)": [-40.0], "Depth (%)": [50]})
    with pytest.raises(Question, match="negative_offsets"):
        clean.read(tmp_path, "digs", frame)


SURVEYS = [("2015-05-20", 7.0), ("2015-05-20", 7.2), ("2020-11-17", 6.1), ("2020-11-17", 6.4)]
LAYOUTS = {
    "paired by words": "CML,Previous date,Current date,Previous thickness,Current thickness\n"
    "1,2015-05-20,2020-11-17,7.0,6.1\n2,2015-05-20,2020-11-17,7.2,6.4\n",
    "paired by place": "CML,Reading,Date,Reading,Date\n"
    "1,7.0,2015-05-20,6.1,2020-11-17\n2,7.2,2015-05-20,6.4,2020-11-17\n",
    "quadrants under dates": ",2015-05-20,,,2020-11-17,,\nCML,N,S,Min,N,S,Min\n1,7.0,7.2,7.0,6.4,6.1,6.1\n",
    "lettered quadrants": "CML,Date,Observed thickness (mm) W,Observed thickness (mm) N\n"
    "1,2015-05-20,7.0,7.2\n1,2020-11-17,6.1,6.4\n",
    "units in some cells": "CML,Date,Top,Bottom (mm)\n1,2015-05-20,7.0 mm,7.2\n1,2020-11-17,6.1 mm,6.4\n",
    "a row of limits": "CML,2015-05-20,2020-11-17\n1,7.0,6.1\n2,7.2,6.4\nAverage,7.1,6.25\n",
    "dated minima": "CML,Min WT 2015-05-20,Min WT 2020-11-17,Loss\n1,7.0,6.1,0.9\n2,7.2,6.4,0.8\n",
    "with a forecast": "CML,2015-05-20,2020-11-17,Est. 2030\n1,7.0,6.1,4.6\n2,7.2,6.4,5.0\n",
    "numbered rows": "No.,Location,Date,Thickness\n1,A,2015-05-20,7.0\n2,B,2015-05-20,7.2\n"
    "3,A,2020-11-17,6.1\n4,B,2020-11-17,6.4\n",
}


def readings(found):
    return sorted(zip(found["date"].astype(str), found["thickness_mm"], strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_reading_is_read_once_with_its_day(tmp_path, layout):
    (tmp_path / "tml.csv").write_text(LAYOUTS[layout])
    found, _ = clean.read(tmp_path, "thickness", "tml.csv")
    assert readings(found) == SURVEYS
    assert found.groupby(["location", "quadrant"]).size().tolist() == [2, 2]
    assert set(found["minimum_mm"]) == {3}


def test_a_sheet_for_each_survey_is_one_circuit(tmp_path):
    sheets = {
        day[:4]: [["Date of test:", day], [], ["TML", "Thickness (mm)"], ["A", first], ["B", second]]
        for day, first, second in [("2015-05-20", 7.0, 7.2), ("2020-11-17", 6.1, 6.4)]
    }
    save_book(tmp_path / "tml.xlsx", sheets)
    assert readings(clean.read(tmp_path, "thickness", "tml.xlsx")[0]) == SURVEYS


def test_an_undated_column_of_readings_is_asked_about(tmp_path):
    (tmp_path / "tml.csv").write_text("CML,2015-05-20,Current\n1,7.0,6.1\n2,7.2,6.4\n")
    with pytest.raises(Question, match=r'"Current"\) holds thickness readings'):
        clean.read(tmp_path, "thickness", "tml.csv")
    found, _ = clean.read(tmp_path, "thickness", "tml.csv", thickness_columns={"Current": "2020-11-17"})
    assert readings(found) == SURVEYS


@pytest.mark.parametrize("said", ["not replaced", "To be replaced", "Replacement planned"])
def test_a_replacement_that_was_not_made_starts_no_new_component(tmp_path, said):
    frame = clean.thickness().assign(Replaced=["", said, ""] * 5)
    assert clean.read(tmp_path, "thickness", frame)[0]["installed"].isna().all()


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("listing", "DIST   DEPTH   LENGTH   CLOCK\n" + "1.0    20      30       3:00\n" * 3, "lined up with spaces"),
        (
            "digs",
            "Dig,1,2\nDate,2022-08-15,2022-08-16\nDistance (m),120,130\nJoint,1,2\nDepth (%),40,50\n",
            "transpose",
        ),
        ("thickness", "Date,TML-1,TML-2,TML-3\n2015-05-20,7.0,7.1,7.2\n2020-11-17,6.0,6.1,6.2\n", "transpose"),
    ],
)
def test_a_layout_that_is_not_read_is_refused_with_its_cause(tmp_path, kind, text, words):
    (tmp_path / "odd.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        clean.read(tmp_path, kind, "odd.csv")


@pytest.mark.parametrize(
    ("header", "cell", "action"),
    [
        ("Cancelled", "Yes", "none"),
        ("Cancelled", "No", "sleeve"),
        ("Installed", "N", "none"),
        ("Installed", "Y", "sleeve"),
        ("Removed on", "2023-01-20", "none"),
        ("Coating condition", "disbonded", "sleeve"),
    ],
)
def test_a_ticked_column_can_withhold_a_repairs_credit(tmp_path, header, cell, action):
    frame = pd.DataFrame({"Start (m)": [120.0], "End (m)": [121.0], "Action": ["sleeve"], header: [cell]})
    assert clean.read(tmp_path, "repairs", frame)[0]["action"].fillna("none").tolist() == [action]


@pytest.mark.parametrize(
    ("text", "actions"),
    [
        ("Proposed repairs,,\nStart (m),End (m),Action\n120,121,sleeve\n", ["none"]),
        ("Start (m),End (m),Action\n120,121,sleeve\nPLANNED,,\n130,131,sleeve\n", ["sleeve", "none"]),
        ("Joint,Action,Sleeve length (m)\n20,sleeve,0.5\n", ["none"]),
    ],
)
def test_a_repair_that_is_planned_or_unplaced_earns_nothing(tmp_path, text, actions):
    (tmp_path / "repairs.csv").write_text(text)
    assert clean.read(tmp_path, "repairs", "repairs.csv")[0]["action"].fillna("none").tolist() == actions


@pytest.mark.parametrize("header", ["Wall (%)", "Measured wall (%)", "Intact wall (%)"])
def test_a_share_of_the_wall_is_not_taken_for_a_depth(tmp_path, header):
    frame = clean.listing()
    frame[header] = 100 - frame.pop("Depth (%)")
    with pytest.raises(Question, match=r"columns: \{remaining_wall: \{name:"):
        clean.read(tmp_path, "listing", frame)


def test_an_anomaly_under_a_repair_is_still_metal_loss_and_a_tick_flags_it(tmp_path):
    frame = clean.listing().assign(**{"In dent?": "N"})
    frame.loc[1, ["Feature", "In dent?"]] = ["Defect under clamp", "Y"]
    found, _ = clean.read(tmp_path, "listing", frame)
    assert found.loc[1, "kind"] == "metal_loss"
    assert found.index[found["said_in_dent"]].tolist() == [1]


def test_a_change_of_unit_part_way_down_is_a_warning(tmp_path):
    frame = clean.listing(40)
    frame.loc[90:, "Depth (%)"] *= 0.0953
    assert "Has the unit changed?" in clean.read(tmp_path, "listing", frame)[1]


def test_a_unit_in_the_title_is_not_overruled_by_the_values(tmp_path):
    frame = clean.listing().rename(columns={"Length (mm)": "Length"})
    (tmp_path / "run.csv").write_text("All dimensions in cm\n" + frame.to_csv(index=False))
    with pytest.raises(Question, match="the sheet speaks of cm"):
        clean.read(tmp_path, "listing", "run.csv")


@pytest.mark.parametrize("start", ["", "about 5"])
def test_a_repair_with_an_end_and_no_start_does_not_reach_back_to_the_weld(tmp_path, start):
    frame = pd.DataFrame({"Joint": [20, 30], "Start (m)": [start, 1.25], "End (m)": [6.0, 2.5], "Action": "sleeve"})
    with pytest.raises(InputError, match="row 2: no distance"):
        clean.read(tmp_path, "repairs", frame)
