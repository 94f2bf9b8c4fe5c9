"""The results for people: one offline page for the study, and a workbook for each line."""

LINE_TABLES = (
    *("defects", "joints", "calibration", "forecast", "population", "assessment", "reliability", "plan"),
    *("backtest", "stretches"),
    *("work/histories", "work/boxes", "digs", "unity", "tool_check", "length_calibration", "size_errors"),
)
"""What the report reads from a line's folder, besides its `notes` and `matching`."""
