from datetime import date, datetime

import pandas as pd
import pytest

from pitcast.errors import InputError
from pitcast.intake.readers.records import read_digs, read_repairs
from pitcast.study.sources import Source
from pitcast.surveys import Survey
from tests.intake.forms import clean_listing
from tests.intake.writers import save_book, save_text

HEADER = ["run", "date", "distance (m)", "clock", "depth (%)", "length (mm)", "action"]


@pytest.fixture
def read(tmp_path):
    def save_and_read(rows, reader=read_digs, file="digs.csv", **keys):
        save_text(tmp_path / file, rows) if file.endswith("csv") else save_book(tmp_path / file, {"Digs": rows})
        surveys = [Survey(str(year), date(year, 3, 8), clean_listing()) for year in (2015, 2022)]
        return reader(Source(file=file, **keys), surveys, tmp_path).records

    return save_and_read


@pytest.mark.parametrize(
    "spelling",
    [
        *("2022-07-25", "2022/7/25", "20220725", "25.07.2022", "25/07/2022", "7/25/22", "25-Jul-22", "July 25, 2022"),
        *(
            "25 de julio de 2022",
            "25 juillet 2022",
            "25 июля 2022 г.",
            "2022-07-25T14:30:00",
            44767,
            datetime(2022, 7, 25),
        ),
    ],
)
def test_every_usual_spelling_of_a_date(read, spelling):
    found = read([HEADER, [2022, spelling, 950.5, "4:30", 41, 30, "recoat"]], file="digs.xlsx")
    assert found.iloc[0][["run", "date", "clock_deg"]].tolist() == ["2022", pd.Timestamp("2022-07-25"), 135]


def test_day_and_month_are_told_by_the_column_or_asked_for(read):
    first, second = ([2022, day, 950.5, "4:30", 41, 30, "none"] for day in ("03/04/2022", "13/04/2022"))
    assert read([HEADER, first, second])["date"][0].month == 4
    with pytest.raises(InputError, match=r"digs.csv, row 2: .*day or the month first.*digs.date_order"):
        read([HEADER, first])
    assert read([HEADER, first], date_order="month_first")["date"][0].month == 3


@pytest.mark.parametrize(
    ("per_m", "per_pct", "per_mm"), [(1, 1, 1), (1 / 0.3048, 7.92 / 2.54, 1 / 25.4), (1, 0.0792, 1)]
)
def test_units_that_are_not_named_follow_from_the_listing(read, per_m, per_pct, per_mm):
    dug = clean_listing().query("kind == 'metal_loss' and wall_mm < 8").nlargest(5, "depth_pct")
    header = ["run", "date", "distance", "depth", "length", "action"]
    rows = [
        [
            2022,
            "2022-07-25",
            round((pit.distance_m + 0.04) * per_m, 2),
            (pit.depth_pct - 4) * per_pct,
            pit.length_mm * per_mm,
            "sleeve",
        ]
        for pit in dug.itertuples()
    ]
    found = read([header, *rows], file="digs.xlsx")
    for column, offset in {"distance_m": 0.04, "depth_pct": -4, "length_mm": 0}.items():
        assert found[column].tolist() == pytest.approx((dug[column] + offset).tolist(), abs=0.01)


def test_distances_that_fit_in_no_unit_are_a_question(read):
    with pytest.raises(InputError, match=r"digs.columns.distance.unit"):
        read([["date", "distance", "depth (%)"], ["2022-07-25", 500.5, 41]])


def test_a_dig_is_placed_by_joint_and_offset_and_sized_by_the_listings_wall(read):
    header = ["Date", "Joint", "Distance to U/S weld (ft)", "ILI depth (%)", "Field depth (mm)", "Repair"]
    found = read([header, ["2016-01-05", 110, 10, 50, 3.175, "Cut-out"]]).iloc[0]
    weld_m = clean_listing().query("kind == 'weld' and joint_number == '110'")["distance_m"].item()
    assert (found["run"], found["action"]) == ("2015", "cut_out")
    assert (found["distance_m"], found["depth_pct"]) == pytest.approx((weld_m + 3.048, 25))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("run", 2019, "is not a run of this line"),
        ("action", "ponder", "is not a known action"),
        ("date", "", "is empty"),
    ],
)
def test_a_bad_cell_is_named(read, column, value, message):
    good = [2022, "2022-07-25", 950.5, "4:30", 41, 30, "recoat"]
    bad = [value if name == column else cell for name, cell in zip(HEADER, good, strict=True)]
    with pytest.raises(InputError, match=f"digs.csv, row 3: .*{message}"):
        read([HEADER, good, bad])


def test_repairs_are_stretches_or_whole_joints(read):
    header = ["Date", "Start (m)", "End (m)", "Joint", "Type"]
    found = read(
        [header, ["2023-01-05", 951, 952.5, None, "Sleeve"], ["2023-01-06", None, None, 110, "Replaced"]], read_repairs
    )
    joint = clean_listing().query("kind == 'weld' and joint_number == '110'").iloc[0]
    assert found["action"].tolist() == ["sleeve", "cut_out"]
    assert (found["end_m"] - found["distance_m"]).tolist() == pytest.approx([1.5, joint["joint_length_m"]])
