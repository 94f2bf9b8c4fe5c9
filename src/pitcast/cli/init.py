"""`pitcast init`."""

import json
import os
import re
import shlex
from contextlib import suppress
from datetime import date
from pathlib import Path

from pitcast import notes
from pitcast.errors import InputError
from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.facts import YEAR, Facts, find_listings
from pitcast.intake.readers.thickness import open_thickness
from pitcast.intake.readers.wastage import read_wastage
from pitcast.study.plant import Fleet
from pitcast.study.sources import Source
from pitcast.tables import write_text

MARK = "FILL IN"
_TITLE = "# A pitcast study. Paths are relative to this file, and quantities carry their unit."
_KEYS_OF = {
    "circuits": [
        "readings: {}",
        f"installed:    # {MARK}, like 1990",
        f"nominal:    # {MARK}, like 0.25 in, unless the file has a column for it",
        f"minimum:    # {MARK}, like 0.05 in, unless the file has a column for it",
    ],
    "fleets": ["surveys: {}", "# coating_life: 7.5", "# renewal_limit: 2 mm"],
}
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
    runs, others = [], []
    with notes.collect():
        for file in files:
            try:
                runs += [(file, facts) for facts in find_listings(file, load_vocabulary())]
            except InputError:
                if not (group := _group_of(file)):
                    raise
                others.append((group, file))
    text = (
        study_text(sorted(runs, key=lambda run: run[1].date or date.min), folder)
        if runs or not others
        else _TITLE + "\n"
    )
    text += _other_subjects(others, folder)
    write_text(text, path)
    missing = text.count(MARK)
    found = [f"{len(runs)} run{'s' * (len(runs) != 1)}"] * bool(runs or not others)
    print(f"Wrote {path} with {' and '.join(found + [f'the {group[:-1]} in {file.name}' for group, file in others])}.")
    print(f"Fill in what is marked {MARK} ({missing}), then:" if missing else "Check its values, then:")
    print(f"  pitcast check {shlex.quote(str(path))}\n  pitcast run {shlex.quote(str(path))}")


def _group_of(file: Path) -> str | None:
    """Of a file that is no listing."""
    with suppress(InputError):
        if "thickness" in open_thickness(Source(file=str(file)), Path(), "").header.meanings:
            return "circuits"
    with suppress(InputError):
        read_wastage(Fleet.model_validate({"surveys": str(file)}))
        return "fleets"
    return None


def _other_subjects(others: list[tuple[str, Path]], folder: Path) -> str:
    rows, stems = [], [file.stem[:50].casefold() for _, file in others] + ["main"]
    for group, keys in _KEYS_OF.items():
        own = [(number, file) for number, (kind, file) in enumerate(others, start=1) if kind == group]
        rows += [f"{group}:"] * bool(own)
        for number, file in own:
            name = file.stem[:50] + f" {number}" * (stems.count(file.stem[:50].casefold()) > 1)
            rows += [f"  {_quoted(name)}:", *(f"    {key.format(_quoted(_path_from(folder, file)))}" for key in keys)]
    return "".join(f"{row}\n" for row in rows)


def study_text(runs: list[tuple[Path, Facts]], folder: Path) -> str:
    """Where runs disagree about the line, the newest wins."""
    found = {key: (value, file) for file, facts in runs for key, value in facts.line.items()}
    rows = [_TITLE, "lines:", "  main:"]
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
