"""`pitcast run`: starts Snakemake, keeps its chatter in a log, and says how it went."""

import fcntl
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen
from urllib.parse import quote

from pitcast.errors import InputError
from pitcast.jobs import ERROR_MARK, STAGES
from pitcast.jobs.names import file_name
from pitcast.study.load import load_study
from pitcast.study.settings import Study

_STARTED = re.compile(r"^(?:local)?(?:rule|checkpoint) (?!until_|all:)(\w+):")


def workflow_folder() -> Path:
    """A wheel carries the workflow inside the package; a checkout has it at its root."""
    package = Path(__file__).resolve().parents[1]
    return package / "_bundled" if (package / "_bundled" / "Snakefile").is_file() else package.parents[1]


def run_study(
    path: Path, until: str, cores: int | None, profile: str, dry_run: bool, verbose: bool, extra: list[str]
) -> None:
    if until not in STAGES:
        raise InputError(f'--until: "{until}" is not a stage. Use one of {", ".join(STAGES)}.')
    study, folder = load_study(path), path.absolute().parent
    command = [
        *(sys.executable, "-m", "snakemake", f"until_{until}", "--snakefile", str(workflow_folder() / "Snakefile")),
        *("--config", f"study={quote(path.name).replace('.', '%2E')}", "--profile", str(_profile(profile))),
        *(["--cores", str(cores or "all")] if cores or profile == "default" else []),
        *("--nolock", "--nocolor", *["--dry-run"] * dry_run, *extra),
    ]
    is_shown = verbose or dry_run or bool(extra)
    log = folder / ".snakemake" / "pitcast.log"
    log.parent.mkdir(exist_ok=True)
    with _alone_in(folder):
        started = time.time()
        code, jobs = _follow(command, folder, log, is_shown)
    if code:
        raise InputError(_failure(log, folder / study.output, started))
    if not dry_run and "-n" not in extra and "--dry-run" not in extra:
        if not jobs and not is_shown:
            print("Nothing to be done: every result is up to date.")
        _summarise(study, folder / study.output, until)


def _profile(name: str) -> Path:
    for folder in (workflow_folder() / "workflow" / "profiles" / name, Path(name)):
        if folder.is_dir():
            return folder.absolute()
    raise InputError(f'--profile: there is no profile "{name}". Use slurm, or name the folder of your own.')


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Unlike Snakemake's own lock, this one goes with the process, however that ends."""
    with (folder / ".snakemake" / "pitcast.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another pitcast run is at work in this folder. Wait until it ends.") from None
        yield


def _follow(command: list[str], folder: Path, log: Path, is_shown: bool) -> tuple[int, int]:
    """The exit code, and the number of jobs that started."""
    started: list[str] = []
    with (
        log.open("w", encoding="utf-8", buffering=1) as kept,
        Popen(command, cwd=folder, stdout=PIPE, stderr=STDOUT, encoding="utf-8", errors="replace") as process,
    ):
        for line in process.stdout or ():
            kept.write(line)
            if found := _STARTED.match(line):
                if not is_shown and found[1] not in started:
                    print(f"  {found[1].replace('_', ' ')}", flush=True)
                started.append(found[1])
            if is_shown and not line.startswith(ERROR_MARK):
                print(line, end="", flush=True)
    return process.returncode, len(started)


def _failure(log: Path, results: Path, started: float) -> str:
    logs = [log, *(path for path in results.glob("**/*logs/**/*.log") if path.stat().st_mtime >= started)]
    lines = [line for path in logs for line in path.read_text(encoding="utf-8", errors="replace").splitlines()]
    messages = dict.fromkeys(line.removeprefix(ERROR_MARK) for line in lines if line.startswith(ERROR_MARK))
    return "\n".join(messages) or f"Snakemake stopped before the study was done. Its log is {log}."


def _summarise(study: Study, results: Path, until: str) -> None:
    if until != "report" or not (results / "report.html").is_file():
        print(f"Results: {results}")
        return
    from pitcast.report.results import LineResults

    for name in study.lines:
        line = LineResults(study, name, results / file_name(name))
        due = ", ".join(f"{count} {when}" for when, count in line.due.items())
        print(f"{name}: joints to dig: {due}. Warnings in the report: {(line['notes']['level'] == 'warning').sum()}.")
    print(f"Report: {results / 'report.html'}")
