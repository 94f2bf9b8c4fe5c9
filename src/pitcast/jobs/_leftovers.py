"""Results of what has left the study, which must not pass for current ones."""

import json
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path

from pitcast.jobs.names import SCENARIOS, file_name, scenario_folder
from pitcast.study.settings import Line, Study
from pitcast.study.sweep import scenarios_of

SET_ASIDE = "~left the study"
"""No line's folder starts with a tilde."""
_MARKS = ("work/made_from", "work/notes", "notes.parquet")
"""A folder with one of these is pitcast's. Any other is the user's own, and is not touched."""


def leftovers(study: Study, results: Path) -> list[Path]:
    """Of former lines, circuits, fleets and scenarios; and what a line holds of former runs, segments and sensors."""
    found = _former_subjects(study, results)
    for name, line in study.lines.items():
        found += _of_line(line, results / file_name(name))
    swept = {results / scenario_folder(each.changes) for each in scenarios_of(study)}
    found += [
        folder for folder in sorted(results.glob(f"{SCENARIOS}/*/")) if folder not in swept and _holds_ours(folder)
    ]
    if not study.sweep:
        found += [results / name for name in ("sweep.parquet", "sweep_digs.parquet", f"{SCENARIOS}/figures")]
    return [path for path in found if path.exists()]


def clear_leftovers(study: Study, results: Path) -> list[str]:
    """Nothing is deleted, since it may be the only copy of a plan. Gives a sentence for each move."""
    moves = []
    for path in leftovers(study, results):
        first_choice = results / SET_ASIDE / path.relative_to(results)
        choices = (first_choice.with_name(f"{path.stem} ({number}){path.suffix}") for number in count(2))
        place = next(each for each in chain([first_choice], choices) if not each.exists())
        place.parent.mkdir(parents=True, exist_ok=True)
        path.rename(place)
        moves.append(f"Moved {path} to {place}, because what it is of has left the study.")
    return moves


def _is_ours(folder: Path) -> bool:
    return any((folder / mark).exists() for mark in _MARKS)


def _holds_ours(scenario: Path) -> bool:
    return any(_is_ours(folder) for folder in scenario.glob("*/"))


def _former_subjects(study: Study, results: Path) -> list[Path]:
    """Where case is ignored, a line's folder may be spelt otherwise than the line."""
    kept = [folder for name in study.subjects if (folder := results / file_name(name)).exists()]
    ours = [folder for folder in sorted(results.glob("*/")) if _is_ours(folder)]
    return [folder for folder in ours if not any(folder.samefile(each) for each in kept)]


def _of_line(line: Line, folder: Path) -> Iterator[Path]:
    """A job's notes show that a file or folder is pitcast's."""
    listings = {f"{file_name(run)}.parquet".casefold() for run in line.runs}
    for path in sorted(folder.glob("listing/*.parquet")):
        if path.name.casefold() not in listings and (folder / f"work/notes/read_listing/{path.stem}.json").exists():
            yield path
    try:
        segments = json.loads((folder / "work" / "segments.json").read_bytes())
    except (OSError, ValueError):
        return
    names = {file_name(name).casefold(): name for name in segments}
    for path in sorted(folder.glob("segments/*/")):
        if not (folder / f"work/notes/fit_growth/{path.name}.json").exists():
            continue
        if path.name.casefold() not in names:
            yield path
        elif not line.sensors_on(names[path.name.casefold()]):
            yield path / "sensed"
