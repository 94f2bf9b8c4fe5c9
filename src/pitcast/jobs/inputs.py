"""Reads the files that a study names for one line, circuit or fleet."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.listing import Reading, read_listing
from pitcast.intake.readers.profiles import read_profiles
from pitcast.intake.readers.records import read_digs, read_repairs
from pitcast.intake.readers.sensors import read_sensor
from pitcast.intake.readers.thickness import read_thickness
from pitcast.intake.readers.verdicts import read_verdicts
from pitcast.intake.readers.wastage import read_wastage
from pitcast.study.settings import Line, Study
from pitcast.study.sources import Source
from pitcast.surveys import Survey

READERS = {"digs": read_digs, "repairs": read_repairs, "matches": read_verdicts, "profiles": read_profiles}
_OF_GROUP: dict[str, Callable[..., Reading]] = {"circuits": read_thickness, "fleets": read_wastage}


def each_input(
    study: Study, name: str, folder: Path, runs: Collection[str] | None = None
) -> Iterator[tuple[str, Callable[[], Reading]]]:
    """The key of each run (or of those named), with a function that reads it; then, if every run has been read, the
    same for the line's other files, which the runs place."""
    line, vocabulary = study.subjects[name], load_vocabulary(folder / study.vocabulary if study.vocabulary else None)
    if not isinstance(line, Line):
        key, reader = f"{study.group_of(name)}.{name}", _OF_GROUP[study.group_of(name)]
        yield key, partial(reader, line, folder, key=key, vocabulary=vocabulary)
        return
    surveys = []

    def read_run(run_name: str, key: str) -> Reading:
        run = line.runs[run_name]
        reading = read_listing(
            run.source, folder, key=key, wall_mm=line.wall_mm, diameter_mm=line.diameter_mm, vocabulary=vocabulary
        )
        surveys.append(Survey(run_name, run.date, reading.records, run.position))
        return reading

    for run_name in line.runs if runs is None else runs:
        key = f"lines.{name}.runs.{run_name}"
        yield key, partial(read_run, run_name, key)
    others: list[tuple[str, Any, Source]] = [(kind, READERS[kind], source) for kind, source in line.records.items()]
    others += [(f"sensors.{sensor.label}", read_sensor, sensor) for sensor in line.sensors]
    for kind, read, source in others if runs is None and len(surveys) == len(line.runs) else ():
        key = f"lines.{name}.{kind}"
        yield key, partial(read, source, surveys, folder, key=key, vocabulary=vocabulary)
