"""A clean listing, dig sheet and thickness file, as columns that tests can add to, and the means to read each."""

from datetime import date

import numpy as np
import pandas as pd

from pitcast import notes
from pitcast.intake.readers.listing import read_listing
from pitcast.intake.readers.records import read_digs, read_repairs
from pitcast.intake.readers.thickness import read_thickness
from pitcast.study.plant import Circuit
from pitcast.study.sources import ListingSource, Source
from pitcast.surveys import Survey


def listing(joints=12, seed=0):
    rng = np.random.default_rng(seed)
    rows = []
    for joint, start in enumerate(100 + rng.uniform(10.5, 12.4, joints).cumsum().round(3), start=1):
        pipe = {"Joint No": 10 * joint, "Wall (mm)": 7.92 if joint < 8 else 9.53}
        rows.append({"Distance (m)": start, "Feature": "Girth Weld", **pipe})
        for offset in np.sort(rng.uniform(0.5, 10, 2)).round(3):
            sizes = {"Depth (%)": rng.integers(12, 70), "Length (mm)": rng.integers(15, 140)}
            sizes |= {"Width (mm)": rng.integers(15, 90), "Clock": f"{rng.integers(1, 13)}:{rng.integers(60):02d}"}
            side = {"Surface": rng.choice(["Internal", "External"])}
            rows.append({"Distance (m)": round(start + offset, 3), "Feature": "Metal Loss", **pipe, **sizes, **side})
    return pd.DataFrame(rows)


def digs():
    dug = listing().dropna().iloc[::4]
    columns = {"Date": [f"2022-08-{day}" for day in range(15, 15 + len(dug))]}
    columns |= {"Distance (m)": dug["Distance (m)"], "Clock": dug["Clock"]}
    columns |= {"Depth (%)": dug["Depth (%)"] + [7, -4, 9, 3, -6, 5], "Length (mm)": dug["Length (mm)"] + 11}
    return pd.DataFrame(columns | {"Action": ["recoat", "sleeve"] * 3}).reset_index(drop=True)


def thickness():
    rng = np.random.default_rng(0)
    rows = [
        (f"TML-{location}", day, round(7.2 - 0.3 * survey * rate + rng.normal(0, 0.05), 2))
        for location, rate in enumerate(rng.uniform(0.5, 2, 5), start=1)
        for survey, day in enumerate(["2010-03-14", "2015-05-20", "2020-11-17"])
    ]
    return pd.DataFrame(rows, columns=["TML", "Date", "Thickness (mm)"])


def saved(frame, path):
    if path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    else:
        frame.to_csv(path, index=False)
    return path.name


def read(folder, kind, frame, suffix=".csv", **keys):
    """The records and the notes' text. `frame` may be the name of a file that is already there."""
    file = frame if isinstance(frame, str) else saved(frame, folder / f"{kind}{suffix}")
    with notes.collect() as found:
        if kind == "listing":
            reading = read_listing(ListingSource(file=file, **keys), folder, diameter_mm=508.0)
        elif kind == "thickness":
            circuit = Circuit(readings={"file": file, **keys}, nominal="7.11 mm", minimum="3 mm")
            reading = read_thickness(circuit, folder)
        else:
            run = Survey("2022", date(2022, 2, 23), read(folder, "listing", listing())[0])
            reading = {"digs": read_digs, "repairs": read_repairs}[kind](Source(file=file, **keys), [run], folder)
    return reading.records, " ".join(note["message"] for note in found)
