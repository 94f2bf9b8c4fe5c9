"""A line's workbook, in the units of the user's study."""

from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from pitcast import _progress
from pitcast.report._chances import ChanceAccount
from pitcast.report.display import Units, _Column
from pitcast.report.exports._long_sheets import long_sheets
from pitcast.report.results import LineResults
from pitcast.tables import atomic

ROWS_PER_SHEET = 1_048_575
_WIDEST, _LONGEST, _ROWS_AT_ONCE = 90, 32_767, 20_000
# What a user or a vendor wrote stays text, whatever it looks like.
_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True, "use_zip64": True}
_CHANCE_FORMAT = "[>=0.095]0%;[>=0.001]0.00%;0.0E+00"
_WHEN_THERE_ARE_ANY = {
    "Pressure cuts": "pressure_cuts",
    "Referrals": "referrals",
    "Judgements": "judgements",
    "Kilometres": "kilometres",
    "Digs for the money": "dig_values",
    "Costs": "costs",
    "Digs that teach most": "calibration_digs",
}


def write_workbook(results: LineResults, path: Path) -> None:
    long, left_out = long_sheets(results)
    sheets = {
        "Summary": results.summary(),
        **({"Left out": left_out} if len(left_out) else {}),
        "Plan": results._placed_plan if len(results._route.points) else results["plan"],
        "Dispositions": results["dispositions"].assign(measured_on=lambda rows: rows["measured_on"].dt.date),
        **{title: results[name] for title, name in _WHEN_THERE_ARE_ANY.items() if len(results[name])},
        "Rules": results["rules"],
        "Segments": results["segments"],
        "Budget": long["Budget"],
        "Risk": results["risk"],
        "What the chances are owed to": ChanceAccount(results).owed(),
        "Defects": long["Defects"],
        "Joints": long["Joints"],
        "Assessment": long["Assessment"],
        "Line": results.some("reliability", level=["line", "segment"]),
        "Remaining life": results["remaining_life"],
        "Population": results["population"],
        **({"Sensors": results["sensors"]} if results.line.sensors else {}),
        "Calibration": results["calibration"],
        "Back-test": results["backtest"],
        "Back-test of joints": results["joint_backtest"],
        "Deep joints": results["joint_counts"],
        "Coverage": results["coverage"],
        "Digs": results["digs"],
        "Tool check": results["tool_check"],
        "Warnings": results["notes"][["level", "message"]],
        "Settings": results.settings(),
    }
    write_sheets(sheets, results.units, results.today, path)


def write_sheets(sheets: dict[str, pd.DataFrame], units: Units, dated: date | None, path: Path) -> None:
    """A table that is too long for one sheet goes on over several."""
    with atomic(path) as scratch, xlsxwriter.Workbook(scratch, _OPTIONS) as book:
        book.set_properties({"created": datetime.combine(dated or date(2000, 1, 1), time())})  # never the clock's
        cells = np.cumsum([table.size for table in sheets.values()])
        for (name, table), cells_so_far in zip(sheets.items(), cells, strict=True):
            for part, start in enumerate(range(0, max(len(table), 1), ROWS_PER_SHEET), start=1):
                columns = units._columns(table.iloc[start : start + ROWS_PER_SHEET], name)
                _write_sheet(book, name if part == 1 else f"{name} ({part})", columns)
            _progress.tell(int(cells_so_far), int(cells[-1]))


def _write_sheet(book: Any, name: str, columns: list[_Column]) -> None:
    table = pd.DataFrame({column.heading: column.values for column in columns})
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, _write_text)
    for index, shown in enumerate(columns):
        values = shown.values
        longest = max((len(str(value)) for value in values.head(200).dropna()), default=0)
        is_long = longest > _WIDEST
        style = {"num_format": _number_format(shown), "text_wrap": is_long, "valign": "top"}
        width = 14 if values.dtype.kind == "f" else min(max(longest + 2, 11), _WIDEST)
        sheet.set_column(index, index, width, book.add_format(style))
    writers = [sheet.write_number if kind.kind in "if" else sheet.write for kind in table.dtypes]
    sheet.set_row(0, 62)
    sheet.write_row(0, 0, table.columns, book.add_format({"bold": True, "text_wrap": True, "bg_color": "#E8EDF2"}))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        finite = table.iloc[start : start + _ROWS_AT_ONCE].replace([np.inf, -np.inf], np.nan)
        for row, cells in enumerate(
            finite.astype(object).where(finite.notna(), None).to_numpy().tolist(), start=start + 1
        ):
            for column, (write, cell) in enumerate(zip(writers, cells, strict=True)):
                if cell is not None:
                    write(row, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
    """Left to itself, XlsxWriter takes "{=1}" for a formula, and cuts what a cell cannot hold without a sign."""
    return sheet.write_string(row, column, text if len(text) <= _LONGEST else f"{text[: _LONGEST - 6]} [cut]", *style)


def _number_format(column: _Column) -> str:
    """A chance stays a number, so that it sorts and adds up."""
    values = column.values
    if values.dtype == object and isinstance(next(iter(values.dropna()), None), date):
        return "yyyy-mm-dd"
    if column.heading == "Date":
        return "yyyy-mm-dd"
    if values.dtype.kind != "f":
        return "General"
    if column.style == "share":
        return "0%"
    if column.style == "chance":
        return _CHANCE_FORMAT
    if isinstance(column.style, int):
        return f"#,##0.{'0' * column.style}".removesuffix(".")
    return "0.0E+00" if ((values > 0) & (values < 0.005)).any() else "0.00"
