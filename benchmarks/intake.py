"""Loading a listing, against the bare read of the same file by pandas."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.measuring import line_of, seconds
from pitcast.intake.readers.listing import read_listing
from pitcast.simulate.files import LAYOUTS
from pitcast.study.sources import ListingSource

BARE = {
    "xlsx": partial(pd.read_excel, engine="calamine", header=3),
    "CSV with decimal commas": partial(pd.read_csv, sep=";", decimal=",", encoding="cp1252"),
    "CSV": pd.read_csv,
}


def rows():
    survey = line_of(460_000, per_joint=10).surveys[-1]
    with tempfile.TemporaryDirectory() as name:
        for layout, (form, bare) in zip(LAYOUTS, BARE.items(), strict=True):
            times, repeats = [], 1 if form == "xlsx" else 3
            for count in (50_000, 500_000):
                file, _ = layout(replace(survey, listing=survey.listing.head(count)), Path(name))
                times.append(seconds(partial(read_listing, ListingSource(file=file), Path(name)), repeats))
            baseline = seconds(partial(bare, Path(name) / file), repeats)
            ours = f"{times[1]:.1f} s: {times[1] / baseline:.1f} and {times[1] / times[0]:.1f} times"
            yield f"500,000 rows, {form}", "simulated", "pandas' bare read; a tenth of the rows", ours
