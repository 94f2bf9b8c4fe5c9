"""A cell gives what Excel shows in it, in a workbook as in the text file that Excel would save."""

import sys

import openpyxl
import pytest
import xlsxwriter

from pitcast.errors import InputError
from pitcast.intake.columns._questions import Question
from tests.commands import call
from tests.intake import clean
from tests.intake.test_limits import READ
from tests.intake.writers import save_book, save_text

DEPTH = 4


def rows():
    frame = clean.listing(4).astype(object)
    return [list(frame.columns), *frame.where(frame.notna(), None).to_numpy().tolist()]


def outcome(folder, file):
    try:
        return clean.read(folder, "listing", file)[0]["depth_pct"].fillna(-1).tolist()
    except InputError as error:
        return str(error).partition("row 3")[2]


@pytest.mark.parametrize(
    ("value", "form", "shown", "depth"),
    [
        (0.78, "0%", "78%", 78),
        (0.005, "0.0%", "0.5%", 0.5),
        (45, '0"%"', "45%", 45),
        (3.96, '0.00"mm"', "3.96mm", None),
        (45, "0%", "4500%", None),
        ("#DIV/0!", "General", "#DIV/0!", None),
        ("#REF!", "General", "#REF!", None),
        ("#N/A", "General", "#N/A", -1),
    ],
)
def test_the_same_cell_gives_the_same_outcome(tmp_path, value, form, shown, depth):
    cells = rows()
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    book.active.cell(3, DEPTH + 1, value).number_format = form
    book.save(tmp_path / "run.xlsx")
    cells[2][DEPTH] = shown
    save_text(tmp_path / "run.csv", cells)
    found = outcome(tmp_path, "run.xlsx")
    assert found == outcome(tmp_path, "run.csv")
    assert (shown in found) if depth is None else found[1] == depth


@pytest.mark.parametrize(("saved", "depth"), [(48, 48), (0, None)])
def test_a_formula_counts_only_if_it_was_calculated(tmp_path, saved, depth):
    with xlsxwriter.Workbook(tmp_path / "run.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows()):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, DEPTH, "=24*2", None, saved)
    found = outcome(tmp_path, "run.xlsx")
    assert "never calculated" in found if depth is None else found[1] == depth


def test_a_formula_in_a_column_that_is_not_read_does_no_harm(tmp_path):
    header, *records = rows()
    save_book(tmp_path / "run.xlsx", {"a": [[*header, "Cost"], *([*row, "=2*3"] for row in records)]})
    assert len(clean.read(tmp_path, "listing", "run.xlsx")[0]) == len(records)


def test_a_second_table_with_other_columns_is_a_question(tmp_path):
    first = rows()
    second = [["Distance (ft)", "Depth (in)", "Length (in)"], [900.5, 0.1, 2.0], [910.5, 0.2, 3.0]]
    save_book(tmp_path / "run.xlsx", {"a": [*first, [], *second]})
    with pytest.raises(Question, match=r"(?s)row 15 is a different header.*last_row: \"14\""):
        clean.read(tmp_path, "listing", "run.xlsx")
    assert len(clean.read(tmp_path, "listing", "run.xlsx", last_row=14)[0]) == len(first) - 1


def test_a_second_block_of_readings_keeps_its_own_dates(tmp_path):
    (tmp_path / "tml.csv").write_text("TML,2010,2015\nA,7.0,6.5\n\nTML,2018,2022\nB,7.1,6.1\n")
    with pytest.raises(Question, match="row 4 is a different header"):
        clean.read(tmp_path, "thickness", "tml.csv")


@pytest.mark.parametrize(
    ("cells", "words"), [(["CL1048576"], ""), (["A900000", "B900000", "E900000"], "could be a record")]
)
def test_a_far_cell_costs_no_memory_and_a_far_record_is_not_lost(tmp_path, cells, words):
    save_book(tmp_path / "run.xlsx", {"a": rows()})
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    for cell in cells:
        book.active[cell] = 1
    book.save(tmp_path / "run.xlsx")
    said = call(sys.executable, "-c", READ, tmp_path / "run.xlsx")
    assert said.returncode == 0
    assert words in said.stdout if words else said.stdout == ""
