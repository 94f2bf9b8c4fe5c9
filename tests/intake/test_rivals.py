"""Whatever is added to a clean file, it gives the clean result or a question."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pitcast.intake.columns._questions import Question
from tests.intake import clean

pytestmark = pytest.mark.slow


def like(column, spread, digits=0, shift=0):
    """Another account of the same quantity."""
    return lambda frame, rng: (frame[column] * rng.uniform(1 - spread, 1 + spread, len(frame)) + shift).round(digits)


def of(column, factor=1.0, shift=0.0, digits=2):
    return lambda frame, _: (frame[column] * factor + shift).round(digits)


def anything(low, high, digits=1):
    return lambda frame, rng: rng.uniform(low, high, len(frame)).round(digits)


def words(*choices):
    return lambda frame, rng: rng.choice(choices, len(frame))


def by_joint(low, high, digits):
    return lambda frame, rng: rng.uniform(low, high, 999).round(digits)[frame["Joint No"].to_numpy(int)]


def later(days):
    return lambda frame, _: (pd.to_datetime(frame["Date"]) + pd.Timedelta(days=days)).dt.date


def serial(frame, _):
    return np.arange(len(frame)) + 1


def clocks(frame, rng):
    return pd.Series([f"{hour}:15" for hour in rng.integers(1, 13, len(frame))]).where(frame["Clock"].notna())


def each(make, *headers):
    return dict.fromkeys(headers, make)


ADDED = {
    "listing": {
        **each(like("Depth (%)", 0.3), "Depth 2015 (%)", "Corrected depth (%)", "Prior Depth (%)", "Max Depth (%)"),
        **each(like("Depth (%)", 0.3), "Final depth", "Avg Depth (%)", "Field Depth (%)", "Metal Loss (%)", "% WT"),
        **each(of("Depth (%)", shift=2), "Predicted Depth (%)", "Depth 2030 (%)", "Peak Depth (%)"),
        **each(like("Depth (%)", 0.3, 2), "Depth (mils)", "Remaining wall (%)"),
        **each(anything(0.8, 2.5), "Depth of cover (m)", "Burial Depth (m)", "Depth (m)", "Growth rate (mm/yr)", "ERF"),
        **each(like("Length (mm)", 0.5), "Effective Length (mm)", "Cluster Length (mm)", "Anomaly Length (mm)", "L"),
        **each(by_joint(10.5, 12.4, 2), "Length (m)", "Length", "Pup length", "Spool (m)"),
        **each(like("Width (mm)", 0.5), "Width 2015 (mm)", "Feature Width (mm)"),
        **each(of("Distance (m)", 0.001), "KP (km)", "Chainage (km)", "MP"),
        **each(of("Distance (m)", 1.01, 5000, 3), "Chainage (m)", "Odometer (m)", "Survey distance (m)", "Station"),
        **each(anything(0, 900), "Distance to AGM (m)", "Distance to road (m)", "Elevation (m)", "Position"),
        **each(like("Wall (mm)", 0.05, 2), "Measured WT (mm)", "Local wall (mm)", "Coating thickness (mm)"),
        **each(of("Wall (mm)", 0.6), "Required wall (mm)", "Design WT (mm)", "Min WT (mm)"),
        **each(clocks, "Seam orientation", "Orientation", "Tool rotation", "Old clock"),
        **each(serial, "No.", "Item", "ID", "Feature No", "Row", "Rank"),
        **each(words("Internal", "External"), "Side", "ID/OD", "Coating side"),
        **each(words("Clay", "Sand"), "Soil type", "Type", "Class", "Landowner"),
        **each(words("Y", "N"), "On weld", "HCA", "Reviewed", "Joint"),
    },
    "digs": {
        **each(of("Depth (%)", shift=-8), "ILI Depth (%)", "Tool depth", "Reported Depth (%)", "Predicted depth (%)"),
        **each(like("Depth (%)", 0.3), "Called %", "Zxq Depth (%)", "Max Depth (%)", "Depth error (%)", "MFL (%)"),
        **each(anything(4, 8), "Excavation Depth (ft)", "Trench depth (m)", "Depth of cover (ft)", "Ditch depth (m)"),
        **each(anything(3, 12), "Excavation Length (m)", "Length exposed (ft)", "Soil pH", "Sleeve length (m)"),
        **each(like("Length (mm)", 0.5), "ILI Length (mm)", "Tool Length (mm)", "Effective length (mm)"),
        **each(of("Distance (m)", 1, 5000, 3), "Chainage (m)", "Field distance (m)", "Station (m)"),
        **each(of("Distance (m)", 1, -2, 3), "Exposure start (m)", "From (m)"),
        **each(later(-170), "ILI Date", "Planned date", "Previous dig date"),
        **each(later(200), "Report date", "Date entered", "Sign-off date", "Next inspection date"),
        **each(words("Cut out", "Sleeve"), "Recommended action", "Planned repair"),
        **each(serial, "Dig No", "No.", "ILI No"),
    },
    "thickness": {
        **each(of("Thickness (mm)", -1, 7.11), "Loss (mm)", "Wall loss", "Diminution (mm)", "Wear"),
        **each(of("Thickness (mm)", 1, -0.4), "Predicted thickness (mm)", "Forecast 2030", "Zxq (mm)", "Previous (mm)"),
        **each(like("Thickness (mm)", 0.1, 2), "UT (mm)", "Reading", "Avg (mm)", "Max (mm)", "Current", "Check (mm)"),
        **each(of("Thickness (mm)"), "Min (mm)", "Lowest", "Wall thickness (mm)"),
        **each(of("Thickness (mm)", 1 / 25.4, digits=3), "Thickness (in)"),
        **each(of("Thickness (mm)", 1, -3), "Remaining allowance (mm)", "Remaining life (years)", "Margin"),
        **each(anything(5, 9), "Corrosion rate (mpy)", "Temperature", "Pressure (bar)", "Zxq"),
        **each(serial, "No.", "S/N", "ID", "Record"),
        **each(later(1800), "Next inspection date", "Due date", "Retirement date", "Report date"),
        **each(words("DK", "JM"), "Inspector", "Method", "Status"),
        **each(words("6", "8"), "Size", "NPS"),
    },
}
OTHER_ROWS = [
    {"Feature": "Valve"},
    {"Feature": "Attachment weld"},
    {"Feature": "Seam weld", "Clock": "2:00"},
    {"Feature": "Wall thickness change", "Depth (%)": 95},
    {"Feature": "Dent", "Depth (%)": 2, "Length (mm)": 200, "Width (mm)": 150},
    {"Feature": "Tap - no corrosion"},
    {"Feature": "Zxq"},
    {},
]
COMPARED = {
    "listing": "kind distance_m wall_mm depth_pct length_mm width_mm clock_deg surface joint_number smys_mpa",
    "digs": "date distance_m depth_pct length_mm clock_deg action",
    "thickness": "location quadrant date thickness_mm nominal_mm minimum_mm",
}


def result(folder, kind, frame, suffix=".csv"):
    records, _ = clean.read(folder, kind, frame, suffix)
    if kind == "listing":
        records = records[records["kind"].isin(("weld", "metal_loss", "cluster"))]
    return records[COMPARED[kind].split()].reset_index(drop=True)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return {kind: result(tmp_path_factory.mktemp("clean"), kind, getattr(clean, kind)()) for kind in ADDED}


def is_clean_or_asks(folder, expected, kind, headers, seed, other_rows=(), suffix=".csv"):
    rng = np.random.default_rng(seed)
    frame = getattr(clean, kind)()
    for row in other_rows:
        host = frame.dropna(subset="Surface").sample(random_state=rng).iloc[0]
        place = {"Distance (m)": round(host["Distance (m)"] + 0.05, 3), "Joint No": host["Joint No"]}
        frame = pd.concat([frame, pd.DataFrame([place | row])]).sort_values("Distance (m)", ignore_index=True)
    for header in headers:
        frame.insert(rng.integers(len(frame.columns) + 1), header, ADDED[kind][header](frame, rng))
    try:
        pd.testing.assert_frame_equal(result(folder, kind, frame, suffix), expected[kind], obj=str(headers))
    except Question:
        return "asks"
    return "clean"


@pytest.mark.parametrize("kind", ADDED)
def test_each_column_alone_and_most_need_no_question(tmp_path, expected, kind):
    outcomes = [is_clean_or_asks(tmp_path, expected, kind, [header], seed=1) for header in ADDED[kind]]
    assert outcomes.count("clean") > 0.6 * len(outcomes)


@pytest.mark.parametrize("kind", ADDED)
@settings(max_examples=25)
@given(data=st.data(), seed=st.integers(0, 10**6), suffix=st.sampled_from([".csv", ".xlsx"]))
def test_any_mixture(tmp_path_factory, expected, kind, data, seed, suffix):
    headers = data.draw(st.lists(st.sampled_from(list(ADDED[kind])), max_size=5, unique=True))
    rows = data.draw(st.lists(st.sampled_from(OTHER_ROWS), max_size=4)) if kind == "listing" else ()
    assert is_clean_or_asks(tmp_path_factory.mktemp("mixed"), expected, kind, headers, seed, rows, suffix)
