"""A rerun of a large study of circuits, by the clock. It needs the machine to itself."""

import tempfile
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.workflow import jobs_of, run
from pitcast.simulate.plant import write_circuit


def rerun(folder):
    keys = {}
    for number in range(50):
        own = yaml.safe_load(write_circuit(folder / f"c{number}", number).read_text())["circuits"]["simulated"]
        keys[f"c{number}"] = own | {"readings": f"c{number}/readings.csv", "model": "linear"}
    (study := folder / "study.yaml").write_text(yaml.safe_dump({"circuits": keys}))
    whole, sheet = run(study).seconds, folder / "c0" / "readings.csv"
    pd.read_csv(sheet).assign(**{"2004-01-01 (in)": lambda rows: rows.iloc[:, -1] - 0.003}).to_csv(sheet, index=False)
    ours = f"{run(study).seconds / whole:.2f} times; circuits refitted: {jobs_of(study)['assess_circuit']}"
    yield "a new reading in a study of 50 linear circuits", "simulated", f"all of them: {whole:.0f} s", ours


def rows():
    with tempfile.TemporaryDirectory() as name:
        yield from rerun(Path(name))
