"""Results of what has left the study, which must not pass for current ones."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from pitcast.jobs.names import SCENARIOS, file_name
from pitcast.study.settings import Line, Study

SET_ASIDE = "~left the study"
"""No line's folder starts with a tilde."""
_MARKS = ("work/made_from", "work/notes", "notes.parquet")
"""A folder with one of these is pitcast's. Any other is the user's own, and is not touched."""


def leftovers(study: Study, results: Path) -> list[Path]:
    """The folders of former lines, circuits and fleets; and what a line holds of former runs, segments and sensors."""
    found = _former_subjects(study, results)
    for name, line in study.lines.items():
        found += _of_line(line, results / file_name(name))
    if not study.sweep:
        found += [results / name for name in ("sweep.parquet", "sweep_digs.parquet", f"{SCENARIOS}/figures")]
    return [path for path in found if path.exists()]


def clear_leftovers(study: Study, results: Path) -> None:
    """A former line's folder is moved aside, since it may hold the only copy of a plan. The rest is deleted."""
    former = _former_subjects(study, results)
    for path in leftovers(study, results):
        if path in former:
            shutil.rmtree(results / SET_ASIDE / path.name, ignore_errors=True)
            (results / SET_ASIDE).mkdir(exist_ok=True)
            path.rename(results / SET_ASIDE / path.name)
        elif path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _former_subjects(study: Study, results: Path) -> list[Path]:
    """Where case is ignored, a line's folder may be spelt otherwise than the line."""
    kept = [folder for name in study.subjects if (folder := results / file_name(name)).exists()]
    ours = [folder for folder in sorted(results.glob("*/")) if any((folder / mark).exists() for mark in _MARKS)]
    return [folder for folder in ours if not any(folder.samefile(each) for each in kept)]


def _of_line(line: Line, folder: Path) -> Iterator[Path]:
    listings = {f"{file_name(run)}.parquet".casefold() for run in line.runs}
    yield from (path for path in sorted(folder.glob("listing/*.parquet")) if path.name.casefold() not in listings)
    try:
        segments = json.loads((folder / "work" / "segments.json").read_bytes())
    except (OSError, ValueError):
        return
    names = {file_name(name).casefold(): name for name in segments}
    for path in sorted(folder.glob("segments/*/")):
        if path.name.casefold() not in names:
            yield path
        elif not line.sensors_on(names[path.name.casefold()]):
            yield path / "sensed"
