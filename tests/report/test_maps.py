"""The plan on a map, read back by GDAL. The true route is an arc that is laid out on the UTM grid."""

from datetime import date
from functools import cache
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyproj
import pytest
from pyogrio import raw

from pitcast import notes
from pitcast.matching._route import Route, points_of
from pitcast.planning._changes import plan_changes
from pitcast.report.exports._maps import as_geojson, as_kml
from tests.matching.listings import WELDS_M, survey

pytestmark = pytest.mark.slow

CRS = "EPSG:32722"
RADIUS_M = 400.0
DIGS_M = pd.Series([4.0, 333.3, WELDS_M[-1] + 6])
TEXT = '</description><script>alert("x")</script> & \u00e9 ]]>'
NO_WELDS = pd.DataFrame({"weld": [], "run": [], "row": []})


def on_the_grid(distance_m):
    angle = np.asarray(distance_m) / RADIUS_M
    return 500_000 + RADIUS_M * np.sin(angle), 7_000_000 + RADIUS_M * (1 - np.cos(angle))


@cache
def to_angles():
    return pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def run(year=2022, columns=("longitude", "latitude"), welds_m=WELDS_M, true_m=WELDS_M):
    """Only its welds have coordinates."""
    found = survey(year, [], welds_m)
    grid = on_the_grid(true_m)
    places = grid if "easting" in columns else to_angles().transform(*grid)
    found.listing[list(columns)] = np.column_stack(places)
    return found


def miss_m(longitude, latitude, true_m):
    return np.hypot(*np.subtract(to_angles().transform(longitude, latitude, direction="INVERSE"), on_the_grid(true_m)))


def said_of(found, crs=None):
    with notes.collect() as noted:
        points = points_of(found, crs)
    return points, " ".join(note["message"] for note in noted)


def planned(route):
    days = dict.fromkeys(("dig_by", "excavate_by", "required_by"), date(2022, 6, 1)) | {"criteria_by": None}
    plan = pd.DataFrame(
        {"rank": [1, 2, 3], "joint": ["1", TEXT, "60\x07"], "reason": TEXT, "distance_m": DIGS_M, **days}
    )
    return SimpleNamespace(name=TEXT, _route=route, _placed_plan=plan.join(route.at(DIGS_M)))


def test_the_arc_starts_on_the_zones_central_meridian():
    assert to_angles().transform(*on_the_grid(0.0)) == pytest.approx((-51.0, -27.1225), abs=1e-4)


@pytest.mark.parametrize("columns", [("longitude", "latitude"), ("easting", "northing")])
@pytest.mark.parametrize(("suffix", "write"), [("geojson", as_geojson), ("kml", as_kml)])
def test_gdal_finds_each_dig_within_a_metre_with_its_text_as_it_was(tmp_path, columns, suffix, write):
    path = tmp_path / f"plan.{suffix}"
    path.write_text(write(planned(Route.of_line([run(columns=columns)], NO_WELDS, CRS))), encoding="utf-8")
    about, _, shapes, values = raw.read(path, force_2d=True)
    points = np.array([np.frombuffer(shape[5:], "<f8") for shape in shapes[:3]])
    assert miss_m(*points.T, DIGS_M).max() < 1
    assert len(shapes[3]) == 9 + 16 * len(WELDS_M)
    assert any(TEXT in str(column[1]) for column in values)
    assert about["crs"] == "EPSG:4326"


def test_a_balloon_shows_no_markup():
    root = ElementTree.fromstring(as_kml(planned(Route.of_line([run()], NO_WELDS, None))))
    assert {each.text for each in root.iterfind(".//{*}BalloonStyle/{*}text")} == {"$[description]"}
    assert [each.text.count("<") for each in root.iterfind(".//{*}description")] == [0, 0, 0]


def test_without_coordinates_the_digs_are_listed_with_no_geometry(tmp_path):
    (tmp_path / "plan.geojson").write_text(as_geojson(planned(Route.of_line([survey(2022)], NO_WELDS, None))), "utf-8")
    assert list(raw.read(tmp_path / "plan.geojson")[2]) == [None] * 3


def test_an_older_run_that_went_the_other_way_gives_the_route():
    older = run(2015, welds_m=1.004 * (WELDS_M[-1] - WELDS_M))
    rows = np.arange(len(WELDS_M)) + 2
    welds = pd.DataFrame({"weld": [*rows, *rows], "run": np.repeat(["2015", "2022"], len(rows)), "row": [*rows, *rows]})
    found = Route.of_line([older, survey(2022)], welds, None).at(DIGS_M)
    assert miss_m(found["longitude"], found["latitude"], DIGS_M).max() < 1


def test_between_distant_markers_the_doubt_covers_the_miss():
    found = run()
    found.listing.loc[found.listing.index % 20 != 0, ["longitude", "latitude"]] = np.nan
    along_m = pd.Series(np.linspace(20, WELDS_M[-1] - 20, 30))
    placed = Route.of_line([found], NO_WELDS, None).at(along_m)
    misses_m = miss_m(placed["longitude"], placed["latitude"], along_m)
    assert misses_m.max() > 10
    assert (misses_m <= placed["position_doubt_m"] + 0.3).all()
    assert Route.of_line([found], NO_WELDS, None).at(pd.Series([WELDS_M[-1] + 30])).isna().all(axis=None)


@pytest.mark.parametrize("row", [0, 30, 60])
def test_a_point_astray_is_left_out(row):
    found = run()
    found.listing.loc[row, "latitude"] += 0.01
    points, said = said_of(found)
    assert len(points) == len(WELDS_M) - 1
    assert f"row {row + 2}: the coordinates do not fit" in said


@pytest.mark.parametrize(
    ("columns", "factor", "crs", "words"),
    [
        (("easting", "northing"), 1, None, "Set the line's `crs`"),
        (("easting", "northing"), 1, "EPSG:4326", "no known system"),
        (("easting", "northing"), 1, "EPSG:999999", "no known system"),
        (("northing", "easting"), 1, CRS, "outside the area"),
        (("easting", "northing"), 1 / 0.3048, CRS, "not used"),
    ],
)
def test_eastings_that_cannot_be_trusted_give_no_map(columns, factor, crs, words):
    found = run(columns=columns)
    found.listing[list(columns)] *= factor
    points, said = said_of(found, crs)
    assert points.empty
    assert words in said


def test_changes_follow_a_dig_through_a_new_numbering_of_joints():
    def plan(joints, years, **columns):
        days = [date(year, 1, 1) for year in years]
        return pd.DataFrame({"joint": joints, "dig_by": days, "reason": [f"Why {each}" for each in joints], **columns})

    rows = {"run": "2015", "row": [2, 3, 4, 5], "depth_pct": 40.0, "defect": [7, 8, 9, 10]}
    before = plan(["1", "2", "3", "4"], [2024] * 4, **rows)
    readings = pd.DataFrame(rows | {"source": "tool", "joint": ["10", "20", "30", "40"], "defect": [1, 2, 3, 4]})
    register = readings.assign(kind="defect", can_fail=[True] * 3 + [False], status=["active"] * 3 + ["repaired"])
    changes = plan_changes(before, plan(["10", "20", "30", "1"], [2024, 2023, 2026, 2025]), readings, register)
    assert changes[["joint", "change"]].to_numpy().tolist() == [
        ["1", "entered"],
        ["20", "sooner"],
        ["30", "later"],
        ["40", "left"],
    ]
    assert changes["why"].iloc[-1] == "It has been repaired. Before: Why 4."
