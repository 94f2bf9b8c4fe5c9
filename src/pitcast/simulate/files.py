"""Writes a simulated line as three imaginary vendors would, with its dig sheet, its study and its truth."""

from collections.abc import Callable
from datetime import datetime
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from pitcast.burst._equivalents import VENDORS_PRESSURE
from pitcast.geometry import clock_text
from pitcast.simulate.line import SimulatedLine
from pitcast.simulate.sensor import sensor_readings
from pitcast.surveys import Survey
from pitcast.tables import atomic, write_text
from pitcast.units import MM_PER

STUDY_FILE = "study.yaml"
LINE = "simulated"

Layout = Callable[[Survey, Path], tuple[str, int]]
"""Writes a run into a folder, and returns the file's name and the number of rows above a one-row header."""


def write_study(line: SimulatedLine, folder: Path) -> Path:
    """Returns the study file. `truth/` holds the pit behind each row, and each pit's depth in each year."""
    written = {s.name: layout(s, folder) for s, layout in zip(line.surveys, cycle(LAYOUTS), strict=False)}
    above = line.sightings["run"].map({run: rows for run, (_, rows) in written.items()})
    write_csv(line.sightings.assign(row=line.sightings["row"] + above), folder / "truth" / "rows.csv")
    depths = {f"depth_pct_year_{year}": line.pipe.depth_pct(year) for year in range(line.scenario.horizon + 1)}
    pits = line.pipe.pits[["distance_m", "joint", "clock_deg"]].round(3).join(pd.DataFrame(depths).round(2))
    write_csv(pits.reset_index(names="pit"), folder / "truth" / "pits.csv")
    if len(line.digs):
        write_csv(_dig_sheet(line.digs), folder / "digs.csv")
    text = _study_text(line, {run: file for run, (file, _) in written.items()})
    if line.scenario.sensed_years:
        record, readings = sensor_readings(line)
        write_csv(readings.set_axis(["Date", "Thickness (mm)"], axis=1), folder / "probe.csv")
        place = f'distance: {record["distance_m"]:.2f} m, clock: "{clock_text(record["clock_deg"])}"'
        text += f"    sensors:\n      - {{file: probe.csv, {place}}}\nassessed_on: {readings['date'].iloc[-1]}\n"
    write_text(text, folder / STUDY_FILE)
    return folder / STUDY_FILE


def _study_text(line: SimulatedLine, files: dict[str, str]) -> str:
    scenario = line.scenario
    rows = [
        f"# A simulated line (seed {scenario.seed}, {scenario.law} growth). No real pipeline is described here.",
        f"horizon: {scenario.horizon}",
        *([f"growth: {{model: {scenario.growth_model}}}"] if scenario.growth_model else []),
        "lines:",
        f"  {LINE}:",
        f"    diameter: {scenario.diameter_mm:g} mm",
        f"    grade: {scenario.grade}",
        f"    pressure: {scenario.pressure_mpa:g} MPa",
        f"    installed: {scenario.installed}",
        *(["    digs: digs.csv"] if len(line.digs) else []),
        "    runs:",
        *(f"      {survey.name}: {{file: {files[survey.name]}, date: {survey.date}}}" for survey in line.surveys),
    ]
    return "\n".join(rows) + "\n"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    write_text(frame.to_csv(index=False, lineterminator="\n"), path)


def _clock(clock_deg: pd.Series) -> pd.Series:
    return clock_deg.map({degrees: clock_text(degrees) for degrees in clock_deg.dropna().unique()})


def _dig_sheet(digs: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "run": digs["run"],
        "date": digs["date"].dt.date,
        "distance (m)": digs["distance_m"],
        "clock": _clock(digs["clock_deg"]),
        "depth (%)": digs["depth_pct"],
        "length (mm)": digs["length_mm"],
        "width (mm)": digs["width_mm"],
        "action": digs["action"],
    }
    return pd.DataFrame(columns)


def _imperial_workbook(survey: Survey, folder: Path) -> tuple[str, int]:
    rows, is_weld = survey.listing, survey.listing["kind"] == "weld"
    feet = 1000 / MM_PER["ft"]
    columns = {
        "Joint No.": rows["joint_number"].astype(int),
        "Joint Length\n(ft)": (rows["joint_length_m"] * feet).where(is_weld).round(3),
        "Wheel Count (ft)": (rows["distance_m"] * feet).round(3),
        "Event": np.where(is_weld, "Girth Weld", "Metal Loss"),
        "WT (in)": (rows["wall_mm"] / MM_PER["in"]).where(is_weld).round(4),
        "Peak Depth (%)": rows["depth_pct"],
        "Length (in)": (rows["length_mm"] / MM_PER["in"]).round(2),
        "Width (in)": (rows["width_mm"] / MM_PER["in"]).round(2),
        "O'Clock": _clock(rows["clock_deg"]),
        "ID/OD": np.where(is_weld, "", "OD"),
    }
    name, title = f"run-{survey.name}.xlsx", ["Simulated pipeline listing", f"Inspection date: {survey.date}", ""]
    with atomic(folder / name) as scratch, xlsxwriter.Workbook(scratch) as book:
        book.set_properties({"created": datetime(*survey.date.timetuple()[:3])})  # the same seed, the same bytes
        sheet = book.add_worksheet("Pipe tally")
        sheet.write_column(0, 0, title)
        for index, (header, values) in enumerate(pd.DataFrame(columns).items()):
            sheet.write_column(len(title), index, [header, *values.astype(object).where(values.notna(), None)])
    return name, len(title)


def _german_text(survey: Survey, folder: Path) -> tuple[str, int]:
    rows, is_weld = survey.listing, survey.listing["kind"] == "weld"
    columns = {
        "Entfernung [m]": rows["distance_m"],
        "Merkmal": np.where(is_weld, "Rundnaht", "Korrosion"),
        "Rohr-Nr.": rows["joint_number"],
        "Wanddicke [mm]": rows["wall_mm"],
        "Tiefe [mm]": (rows["depth_pct"] * rows["wall_mm"] / 100).round(4),
        "Länge [mm]": rows["length_mm"].astype("Int64"),
        "Breite [mm]": rows["width_mm"].astype("Int64"),
        "Umfangslage [°]": rows["clock_deg"],
        "Wandseite": np.where(is_weld, "", "außen"),
    }
    name = f"run-{survey.name}.csv"
    with atomic(folder / name) as scratch:
        pd.DataFrame(columns).to_csv(scratch, index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\n")
    return name, 0


def _pof_text(survey: Survey, folder: Path) -> tuple[str, int]:
    rows, is_weld = survey.listing, survey.listing["kind"] == "weld"
    columns = {
        "Log distance [m]": rows["distance_m"],
        "Up weld dist. [m]": -rows["offset_m"].where(~is_weld),
        "Joint number": rows["joint_number"],
        "Joint length [m]": rows["joint_length_m"].where(is_weld),
        "Feature type": np.where(is_weld, "WELD", "ANOM"),
        "Feature identification": np.where(is_weld, "", "CORR"),
        "Nominal t [mm]": rows["wall_mm"],
        "Clock position [h:min]": _clock(rows["clock_deg"]),
        "Length [mm]": rows["length_mm"].astype("Int64"),
        "Width [mm]": rows["width_mm"].astype("Int64"),
        "Depth [%]": rows["depth_pct"].astype("Int64"),
        "Surface location": np.where(is_weld, "", "EXT"),
    }
    if rows[VENDORS_PRESSURE].notna().any():
        columns["Effective area burst pressure [MPa]"] = rows[VENDORS_PRESSURE]
    write_csv(pd.DataFrame(columns), folder / f"run-{survey.name}.csv")
    return f"run-{survey.name}.csv", 0


LAYOUTS: tuple[Layout, ...] = (_imperial_workbook, _german_text, _pof_text)
