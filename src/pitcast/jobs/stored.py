"""Puts stored tables back together as the objects that the science takes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from pitcast.matching.segments import _with_strictest
from pitcast.surveys import Survey
from pitcast.tables import read_json, read_table


def read_surveys(listings: Sequence[str], runs: Sequence[dict[str, str]]) -> list[Survey]:
    return [
        Survey(run["name"], date.fromisoformat(run["date"]), read_table(path), run["position"])
        for path, run in zip(listings, runs, strict=True)
    ]


def day_or_none(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _by_joint(joints: pd.DataFrame, by_segment: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """The joints with their segments' settings. Those under the key "" hold for the segments that are not listed."""
    listed = pd.DataFrame.from_dict(by_segment, orient="index")
    listed = listed.astype(dict.fromkeys(listed.columns[listed.isna().all()], float))
    own = listed.loc[joints["segment"].where(joints["segment"].isin(listed.index), "")]
    return _with_strictest(joints.join(own.set_axis(joints.index).drop(columns=["from_m", "to_m"])), listed)


def read_by_pair(paths: Sequence[str], surveys: list[Survey]) -> dict[tuple[str, str], pd.DataFrame]:
    """There is a file for each run after the first, whose column `run` names the older run."""
    found = {}
    for count, path in enumerate(paths, start=1):
        table = read_table(path)
        for older in surveys[:count]:
            own = table[table["run"] == older.name]
            found[older.name, surveys[count].name] = own.drop(columns="run").reset_index(drop=True)
    return found


def read_together(paths: Sequence[str]) -> pd.DataFrame:
    return _together(read_table(path) for path in paths)


def _read_in_order(paths: Sequence[str], column: str) -> pd.DataFrame:
    table = read_together(paths)
    return table if table[column].is_monotonic_increasing else table.sort_values(column, kind="stable")


def _together(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Scripts use this, and not pandas itself: one that imported pandas first would gain nothing by a warm start."""
    return pd.concat(list(tables) or [pd.DataFrame()], ignore_index=True)


def _of_records(records: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(records))


def read_notes(paths: Sequence[str]) -> pd.DataFrame:
    """`level`, `message`, and the `step` that gave it."""
    rows = [note | {"step": _step_of(Path(path))} for path in paths for note in read_json(path)]
    notes = pd.DataFrame(rows, columns=["level", "message", "step"], dtype="str")
    return notes.drop_duplicates(["level", "message"])


def _step_of(notes_file: Path) -> str:
    """The file is notes/<rule>.json, or notes/<rule>/<part>.json."""
    return notes_file.stem if notes_file.parent.name == "notes" else notes_file.parent.name
