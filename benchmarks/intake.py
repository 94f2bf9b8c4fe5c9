"""Loading a listing, against the bare read of the same file by pandas."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.measuring import line_of, seconds
from pitcast.intake.listing import read_listing
from pitcast.simulate.files import LAYOUTS
from pitcast.study.sources import ListingSource

BARE = (
    partial(pd.read_excel, engine="calamine", header=3),
    partial(pd.read_csv, sep=";", decimal=",", encoding="cp1252"),
    pd.read_csv,
)

survey = line_of(460_000, per_joint=10).surveys[-1]
with tempfile.TemporaryDirectory() as name:
    for layout, bare in zip(LAYOUTS, BARE, strict=True):
        times = []
        for rows in (50_000, 500_000):
            file, _ = layout(replace(survey, listing=survey.listing.head(rows)), Path(name))
            repeats = 1 if file.endswith("xlsx") else 3
            times.append(seconds(partial(read_listing, ListingSource(file=file), Path(name)), repeats))
        baseline = seconds(partial(bare, Path(name) / file), repeats)
        print(
            f"{layout.__name__.strip('_')}: {min(rows, len(survey.listing)):,} rows in {times[1]:.2f} s, "
            f"{times[1] / baseline:.1f} x the bare read, {times[1] / times[0]:.1f} x a tenth of the rows"
        )
