"""`pitcast init`."""

import json
import os
import re
import shlex
from datetime import date
from pathlib import Path

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.facts import YEAR, Facts, find_listings
from pitcast.intake.vocabulary import load_vocabulary
from pitcast.tables import write_text

MARK = "FILL IN"
_EXAMPLES = {"diameter": "24 in or 610 mm", "grade": "X65 or L450", "pressure": "1025 psi or 70 bar", "wall": "8.7 mm"}
_OPTIONAL = """\
    # installed: 1972
    # product: gas              # or liquid; picks the dig criteria
    # maop: 1025 psi            # `pressure` by default
    # location_class: 1
    # digs: digs.csv            # run, date, distance, clock, depth, length, width, action
    # repairs: repairs.csv
    # segments: 2 km
# horizon: 20                   # years after the newest run
# assessed_on: 2025-01-31       # the plan's today; the newest run's date by default
# targets: {small_leak: 0.01, burst: 0.001}   # per joint and year; these defaults are examples
"""


def init_study(folder: Path, files: list[Path]) -> None:
    path = folder / "study.yaml"
    if path.exists():
        raise InputError(f"{path}: exists already. Edit it, or name another folder.")
    with notes.collect():
        runs = [(file, facts) for file in files for facts in find_listings(file, load_vocabulary())]
    text = study_text(sorted(runs, key=lambda run: run[1].date or date.min), folder)
    write_text(text, path)
    missing = text.count(MARK)
    print(f"Wrote {path} with {len(runs)} run{'s' * (len(runs) != 1)}.")
    print(f"Fill in what is marked {MARK} ({missing}), then:" if missing else "Check its values, then:")
    print(f"  pitcast check {shlex.quote(str(path))}\n  pitcast run {shlex.quote(str(path))}")


def study_text(runs: list[tuple[Path, Facts]], folder: Path) -> str:
    """Where runs disagree about the line, the newest wins."""
    found = {key: (value, file) for file, facts in runs for key, value in facts.line.items()}
    rows = ["# A pitcast study. Paths are relative to this file, and quantities carry their unit.", "lines:", "  main:"]
    keys = ["diameter", "smys" if "smys" in found and "grade" not in found else "grade", "pressure"]
    for key in keys + ["wall"] * any(not facts.has_wall for _, facts in runs):
        if key in found:
            rows.append(f"    {key}: {_quoted(found[key][0])}    # from {_quoted(found[key][1].name)}")
        else:
            rows.append(f"    {key}:    # {MARK}, like {_EXAMPLES[key]}")
    rows.append("    runs:")
    for name, (file, facts) in zip(_run_names(runs), runs, strict=True):
        rows += [f"      {_quoted(name)}:", f"        file: {_quoted(_path_from(folder, file))}"]
        rows += [f"        sheet: {_quoted(facts.sheet)}"] if facts.sheet else []
        rows.append(f"        date: {facts.date}" if facts.date else f"        date:    # {MARK}, like 2022-02-23")
    if not runs:
        rows += [
            "      first:",
            f"        file:    # {MARK}: the listing",
            f"        date:    # {MARK}, like 2022-02-23",
        ]
    return "\n".join(rows) + "\n" + _OPTIONAL


def _run_names(runs: list[tuple[Path, Facts]]) -> list[str]:
    """Years where they tell the runs apart; else the names of sheets or files."""
    own = [(facts.sheet or file.stem).strip()[:50] or "run" for file, facts in runs]
    years = [
        str(facts.date.year) if facts.date else next(iter(YEAR.findall(f"{name} {file.stem}")), name)
        for name, (file, facts) in zip(own, runs, strict=True)
    ]
    choices = (years, own, [file.stem[:50] for file, _ in runs], [f"{name} {i}" for i, name in enumerate(own, start=1)])
    return next(names for names in choices if len({name.casefold() for name in names}) == len(names))


def _path_from(folder: Path, file: Path) -> str:
    """Relative, so that the study can be moved, unless the file was named by a path of its own far away."""
    relative = os.path.relpath(file.resolve(), folder.resolve())
    return str(file) if file.is_absolute() and relative.startswith("../..") else relative


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[\w./][\w./ -]*\w", text) and text.lower() != "null" and not text.isdigit()
    return text if is_plain else json.dumps(text, ensure_ascii=False)
