"""`pitcast verify`."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pitcast.cli._snakemake import Call, DueJob, due_jobs, failures
from pitcast.cli.transcript import _as_far_as, _grouped, _require_stage
from pitcast.errors import InputError
from pitcast.jobs._leftovers import leftovers
from pitcast.jobs._made_from import NO_RESULT, OTHER_INPUTS, SETTING, UPSTREAM, USERS_FILE
from pitcast.jobs.folder import hold_lock
from pitcast.study.load import load_study
from pitcast.study.settings import Study

_SAME_WITHIN = 1e-6
"""Two machines may round a table's numbers differently by this share."""
_NOT_COMPARED = ("work", ".work")


def verify_study(path: Path, until: str, recompute: bool, extra: list[str]) -> None:
    _require_stage(until)
    study = load_study(path)
    call = Call(path, until, is_dry=True, extra=tuple(extra))
    results = call.folder / study.output
    if not results.is_dir():
        raise InputError(f"{results}: there are no results. Run: pitcast run {path}")
    hold_lock(call.folder)
    provenance = _provenance(results)
    faults = [*_differences(due_jobs(call), study, provenance)]
    faults += [f"{each} is of something that has left the study." for each in leftovers(study, results)]
    if faults:
        raise InputError("\n".join(["The results are not current.", *faults, f"To mend them, run: pitcast run {path}"]))
    print(f"The results are whole, and are of this study, these inputs and this software{_as_far_as(until)}.")
    if until == "report":
        print(f"The study's digest is {provenance['digest']}.")
    if recompute:
        _recompute(replace(call, is_dry=False), results)


def _provenance(results: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((results / "provenance.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _differences(jobs: list[DueJob], study: Study, provenance: dict[str, Any]) -> Iterator[str]:
    """The first causes. What merely follows from them is left out."""
    first = [job for job in jobs if job.cause.words != UPSTREAM] or jobs
    for file in dict.fromkeys(file for job in first for file in job.cause.files):
        yield f"{file} has changed since the results were made."
    keys: list[str] = []
    if any(job.cause.words in (SETTING, OTHER_INPUTS) for job in first) and "settings" in provenance:
        now = study.model_dump(mode="json", by_alias=True)
        keys = list(_changed_keys({**provenance["settings"], "output": study.output}, now))
        yield from keys
    for (words, cause), places in _grouped(first).items():
        if cause == NO_RESULT:
            yield f"The job to {words}{places} has no result."
        elif cause != USERS_FILE and not (cause == SETTING and keys):
            yield f"The job to {words}{places} is due, because {cause}."


def _changed_keys(then: Any, now: Any, key: str = "") -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for name in then | now:
            yield from _changed_keys(then.get(name), now.get(name), f"{key}.{name}" if key else name)
    elif then != now:
        yield f"The study's {key} was {_shown(then)}, and is {_shown(now)}."


def _shown(value: Any) -> str:
    return "not given" if value is None else "given" if isinstance(value, dict | list) else str(value)


def _recompute(call: Call, results: Path) -> None:
    print("Running the study afresh, to compare the tables.", flush=True)
    with tempfile.TemporaryDirectory(prefix="pitcast-") as scratch:
        fresh = Path(scratch) / "results"
        if (course := replace(call, results=fresh).run()).exit_code:
            raise InputError("\n".join(failures(course, call.folder).values()))
        tables = [path.relative_to(fresh) for path in sorted(fresh.rglob("*.parquet"))]
        tables = [table for table in tables if not set(table.parts[1:-1] or table.parts[:1]) & set(_NOT_COMPARED)]
        faults = [
            f"{results / table}: {fault}" for table in tables if (fault := _unlike(results / table, fresh / table))
        ]
    if faults:
        raise InputError("\n".join(["A fresh run gives other tables.", *faults]))
    print(f"A fresh run gives the same {len(tables)} tables.")


def _unlike(stored_path: Path, fresh_path: Path) -> str | None:
    import pandas as pd

    from pitcast.tables import read_table

    stored = read_table(stored_path)
    fresh = read_table(fresh_path)
    if stored.shape != fresh.shape or list(stored.columns) != list(fresh.columns):
        return f"it has {len(stored):,} rows of {stored.shape[1]} columns, against {len(fresh):,} of {fresh.shape[1]}."
    differing = []
    for name in stored.columns:
        try:
            pd.testing.assert_series_equal(stored[name], fresh[name], rtol=_SAME_WITHIN, atol=0)
        except AssertionError:
            differing.append(name)
    return f"it differs in {', '.join(differing)}." if differing else None
