"""What is wrong or odd in a listing: each gets a message with its place, and only what would mislead stops the run."""

import re

import numpy as np
import pytest

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.listing import read_listing
from pitcast.study.sources import ListingSource
from tests.intake.writers import save_book, save_text

HEADER = ["Distance (m)", "Joint length (m)", "Feature", "Wall (mm)", "Depth (%)", "Length (mm)", "Clock", "Comment"]


def rows():
    """Row 2 is a weld, row 3 its pit, and so on to row 21."""
    body = []
    for joint in range(10):
        body.append([12.0 * joint, 12.0, "Weld", 8.0, None, None, None, None])
        body.append([12.0 * joint + 3.5, None, "Corrosion", None, 20 + joint, 30, "6:00", None])
    return [list(HEADER), *body]


@pytest.fixture
def read(tmp_path):
    def save_and_read(cells, file="north.xlsx", vocabulary=None, **keys):
        if isinstance(cells, bytes):
            (tmp_path / file).write_bytes(cells)
        elif file.endswith("csv"):
            save_text(tmp_path / file, cells)
        else:
            save_book(tmp_path / file, {"2015": cells})
        with notes.collect() as found:
            records = read_listing(ListingSource(file=file, **keys), tmp_path, vocabulary=vocabulary).records
        return records, [note["message"] for note in found if note["level"] == "warning"]

    return save_and_read


def changed(row, column, value):
    cells = rows()
    cells[row - 1][HEADER.index(column)] = value
    return cells


def test_a_clean_listing_gives_no_warning(read):
    records, warnings = read(rows())
    assert warnings == []
    assert records["wall_mm"].tolist() == [8.0] * 20


@pytest.mark.parametrize(
    ("column", "value", "problem"),
    [
        ("Depth (%)", 140, 'depth "140" .* is more than the wall.*columns.depth.unit'),
        ("Depth (%)", -5, "is negative"),
        ("Depth (%)", "deep", "is not a number"),
        ("Depth (%)", 0.25, "looks like a fraction among percentages"),
        ("Length (mm)", -30, 'length "-30" .* is negative'),
        ("Distance (m)", None, "does not place this anomaly"),
        ("Clock", "half past", "is not a number"),
    ],
)
def test_a_cell_that_would_mislead_stops_the_run(read, column, value, problem):
    with pytest.raises(InputError, match=f'^north.xlsx, sheet "2015", row 7: .*{problem}'):
        read(changed(7, column, value))


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ([*rows()[:7], rows()[6], *rows()[7:]], "row 8: a duplicate"),
        ([*rows()[:6], [24.0, 0.0, "Weld", 8.0, None, None, None, "pup"], *rows()[6:]], "a joint of zero length"),
        ([*rows()[:11], *([row[0] + 50, *row[1:]] for row in rows()[11:])], "row 10: .* the odometer jumps"),
        ([*rows()[:11], *([row[0] - 20, *row[1:]] for row in rows()[11:])], "row 12: the odometer jumps back"),
        (changed(7, "Depth (%)", None), "row 7: metal loss with no depth"),
        (changed(7, "Depth (%)", "<10"), "row 7: .* gives only a bound"),
        (changed(7, "Feature", "Blemish"), 'row 7: "Blemish" is no known name'),
        (changed(7, "Comment", "to be repaired"), "row 7: .* earns no credit"),
    ],
)
def test_an_oddity_that_can_be_worked_round_is_a_warning(read, cells, warning):
    records, warnings = read(cells)
    assert (records["kind"] == "metal_loss").sum() == 10
    assert any(re.search(rf'^north.xlsx, sheet "2015", (rows? [\d, ]+: )?{warning}', each) for each in warnings), (
        warnings
    )


def test_a_truncated_text_file_is_refused_at_its_last_row(read, tmp_path):
    save_text(tmp_path / "whole.csv", rows())
    with pytest.raises(InputError, match=r"^north.csv, row 21: the file is truncated"):
        read((tmp_path / "whole.csv").read_bytes()[:-12], "north.csv")


def test_a_truncated_workbook_is_refused(read, tmp_path):
    save_book(tmp_path / "whole.xlsx", {"2015": rows()})
    with pytest.raises(InputError, match=r"^north.xlsx: the workbook is truncated"):
        read((tmp_path / "whole.xlsx").read_bytes()[:-300])


@pytest.mark.parametrize(
    ("cells", "file", "message"),
    [
        (b"", "north.csv", "north.csv, row 1: the file is empty"),
        ([], "north.xlsx", 'north.xlsx, sheet "2015", row 1: the sheet is empty'),
        ([HEADER], "north.xlsx", 'north.xlsx, sheet "2015", row 1: there are no records'),
        (b"%PDF-1.7 ...", "north.csv", "neither a spreadsheet nor delimited text"),
    ],
)
def test_an_empty_or_foreign_file_is_refused(read, cells, file, message):
    with pytest.raises(InputError, match=message):
        read(cells, file)


def test_a_comma_that_could_mean_either_is_a_question(read):
    text = b"Distance (ft);Wall (mm);Depth (%);Length (mm)\n1,250;8;20;30\n2,375;8;25;40\n"
    with pytest.raises(InputError, match=r"row 2: .*decimal mark or a thousands separator.*run.decimal"):
        read(text, "north.csv")
    assert read(text, "north.csv", decimal="point")[0]["distance_m"][0] == pytest.approx(381.0)
    assert read(text, "north.csv", decimal="comma")[0]["distance_m"][0] == pytest.approx(0.381)


@pytest.mark.parametrize(
    ("header", "mislabelled", "message"),
    [("Distance (m)", "Distance (ft)", "whichever is mislabelled"), ("Wall (mm)", "Wall (in)", "not believable")],
)
def test_a_mislabelled_unit_is_caught(read, header, mislabelled, message):
    with pytest.raises(InputError, match=message):
        read(changed(1, header, mislabelled))


def test_percent_and_absolute_depth_must_agree(read):
    cells = [[*row, row[4] and row[4] * 0.16] for row in rows()[1:]]
    with pytest.raises(InputError, match="give different depths"):
        read([[*HEADER, "Depth (mm)"], *cells])


def test_a_column_map_or_a_vocabulary_teaches_a_header(read, tmp_path):
    cells = changed(1, "Depth (%)", "Diepte (%)")
    with pytest.raises(InputError, match=r"no depth column.*Diepte.*run.columns.depth"):
        read(cells)
    (tmp_path / "dutch.yaml").write_text("header_words: {depth: [diepte]}")
    for keys in ({"columns": {"depth": "Diepte (%)"}}, {"vocabulary": load_vocabulary(tmp_path / "dutch.yaml")}):
        assert read(cells, **keys)[0]["depth_pct"].dropna().tolist() == list(range(20, 30))


def test_a_clusters_members_name_it(read):
    cluster = [[40.0, None, "Cluster", None, 35, 200, "3:00", None]]
    members = [[40.0 + at, None, "Corrosion", None, depth, 20, "3:00", None] for at, depth in ((0.0, 35), (0.18, 20))]
    records, _ = read([*rows()[:9], *cluster, *members, *rows()[9:]])
    assert records.dropna(subset="cluster_row")[["row", "cluster_row"]].to_numpy().tolist() == [[11, 10], [12, 10]]


def test_a_depth_with_tolerance_gives_the_tolerance(read):
    records, _ = read([[*HEADER, "Depth + Tolerance (%)"], *([*row, row[4] and row[4] + 15] for row in rows()[1:])])
    np.testing.assert_array_equal(records["tolerance_pct"].dropna(), [15.0] * 10)
