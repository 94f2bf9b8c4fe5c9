from datetime import date

import pandas as pd

from pitcast.report.display import Units
from pitcast.report.exports import workbook


def test_a_table_past_the_row_limit_goes_on_over_more_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 4)
    table = pd.DataFrame({"row": range(10), "length_mm": 25.4})
    workbook.write_sheets({"Defects": table}, Units("ft", "in", "psi"), date(2022, 1, 1), tmp_path / "book.xlsx")
    sheets = pd.read_excel(tmp_path / "book.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["Defects", "Defects (2)", "Defects (3)"]
    assert pd.concat(sheets.values()).round(9).to_dict("list") == {"Row": list(range(10)), "Length (in)": [1.0] * 10}


def test_text_that_a_cell_cannot_hold_is_marked_as_cut(tmp_path):
    workbook.write_sheets({"A": pd.DataFrame({"comment": ["x" * 40_000]})}, Units(), None, tmp_path / "book.xlsx")
    assert pd.read_excel(tmp_path / "book.xlsx", engine="calamine")["Comment"][0].endswith("x [cut]")
