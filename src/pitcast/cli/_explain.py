"""`pitcast explain`."""

import difflib
from pathlib import Path

from pitcast import notes
from pitcast.cli._snakemake import Call, due_jobs
from pitcast.cli.check import _printable
from pitcast.errors import InputError
from pitcast.jobs.folder import hold_lock
from pitcast.jobs.names import file_name
from pitcast.report._explanation import explanation
from pitcast.report.results import LineResults
from pitcast.study.load import load_study


def explain_joint(path: Path, joint: str, line: str | None) -> None:
    study = load_study(path, tolerant=True)
    if line is not None and line not in study.lines:
        raise InputError(
            f'--line: the study has no line "{line}". Use {" or ".join(study.lines) or "a study of lines"}.'
        )
    known: list[str] = []
    texts = []
    for name in [line] if line else study.lines:
        results = LineResults(study, name, path.parent / study.output / file_name(name))
        needed = ["dispositions", "plan", "register", "work/readings", "joints", "reliability", "forecast"]
        needed += ["pressure_cuts", "referrals", "judgements", "attribution", "segments"]
        if not all((results.folder / f"{table}.parquet").is_file() for table in needed):
            raise InputError(
                f'{results.folder}: there is no plan of this version for line "{name}". Run: pitcast run {path}'
            )
        names = [*results["joints"]["joint"], *results.some("register", ["joint"])["joint"].unique()]
        known += names
        if joint in names:
            texts.append("\n".join(map(_printable, explanation(results, joint))))
    if not texts:
        nearest = notes.listed(difflib.get_close_matches(joint, set(known)) or known[:3])
        raise InputError(f'There is no joint "{joint}" in the newest run. Its joints are named like {nearest}.')
    print("\n\n".join([*_doubt(path), *texts]))


def _doubt(path: Path) -> list[str]:
    """A warning, unless the plan is current."""
    call = Call(path, "plan", is_dry=True)
    try:
        hold_lock(call.folder)
        is_current = not due_jobs(call)
    except (InputError, OSError) as error:
        return [f"Warning: whether these results are current could not be checked. {error}"]
    return [] if is_current else [f"Warning: these results are not current. `pitcast verify {path}` says why."]
