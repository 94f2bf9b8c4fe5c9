"""Both real sets load with no column map."""

import pandas as pd
import pytest

from pitcast.cli.check import check_study
from pitcast.cli.init import init_study
from pitcast.intake.readers.listing import read_listing
from pitcast.study.load import load_study
from pitcast.study.sources import ListingSource
from tests.lines import REAL_DATES


def test_init_finds_all_that_the_real_workbook_needs_and_check_accounts_for_its_rows(field_data, tmp_path, capsys):
    init_study(tmp_path, [field_data / "three-run-24in.xlsx"])
    line = load_study(tmp_path / "study.yaml").lines["main"]
    assert (line.diameter_mm.text, line.grade, line.pressure_mpa.text, line.dates) == (
        "24 in",
        "X65",
        "1025 psi",
        REAL_DATES,
    )
    check_study(tmp_path / "study.yaml")
    shown = capsys.readouterr().out
    for name, welds in {"2007": "1,603", "2015": "1,607", "2022": "1,619"}.items():
        count = len(pd.read_excel(field_data / "three-run-24in.xlsx", name, engine="calamine"))
        assert f"{count + 1:,} rows: 0 above the header, 1 of header, {count:,} records, 0 not used" in shown
        assert f"{welds} weld" in shown


@pytest.mark.parametrize("year", [1, 3, 5, 7])
def test_a_dense_run_loads_whole(field_data, year):
    path = field_data / "four-run-dense" / f"year-{year}.csv"
    found, plain = read_listing(ListingSource(file=str(path))).records, pd.read_csv(path)
    assert len(found) == len(plain)
    assert set(found["kind"]) <= {"metal_loss", "duplicate"}
    expected = 100 * plain["MaxDepth_mm"] / plain["WallThickness_mm"]
    assert found["depth_pct"].tolist() == pytest.approx(expected.tolist(), abs=1e-4, nan_ok=True)
