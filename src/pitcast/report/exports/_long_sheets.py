"""Keeps a large line's workbook to a size that is of use in Excel."""

import pandas as pd

from pitcast.report.results import LineResults


def long_sheets(results: LineResults) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The sheets that grow with the line, by name, with at most `workbook_rows` each; and what was left out of them.

    The plan and the dispositions are not among them: those are never cut.
    """
    most = results.study.workbook_rows
    plan = results["plan"]
    defects = results.defect_histories()
    joints = results.joint_chances()
    assessment = results.burst_pressures()
    deepest_pct = defects.filter(regex="^Reported in ").max(axis=1).fillna(results["defects"]["depth_pct"])
    wholes = {
        "Budget": (results["budget"], -results["budget"]["digs"], "the best digs", "budget.parquet"),
        "Defects": (
            defects,
            deepest_pct.mask(defects["defect"].isin(plan["defect"]), float("inf")),
            "those that set a dig's date, then the deepest",
            "defects.parquet and forecast.parquet",
        ),
        "Joints": (joints, joints.iloc[:, -1], "the likeliest to fail", "joints.parquet and reliability.parquet"),
        "Assessment": (assessment, assessment["erf"], "the highest repair factors", "assessment.parquet"),
    }
    sheets = {}
    left_out = []
    for name, (table, gravity, kept, files) in wholes.items():
        sheets[name] = table
        if len(table) > most:
            sheets[name] = table[gravity.rank(method="first", ascending=False, na_option="top") <= most]
            remedy = f"{files}; or set workbook_rows to {len(table)} or more"
            left_out.append((name, most, len(table) - most, kept, remedy))
    columns = ["Sheet", "Rows kept", "Rows left out", "Which are kept", "Where the rest are"]
    return sheets, pd.DataFrame(left_out, columns=columns)
