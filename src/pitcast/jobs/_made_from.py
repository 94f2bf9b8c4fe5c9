"""What a job's results were made from, and whether that is what they would be made from now.

Each job leaves a record in its results' folder. Nothing in it is a path of the results or a date, so it holds
wherever the folder goes.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from pitcast.jobs.fingerprints import _checksum_now

NO_RESULT = "there is no result yet"
UPSTREAM = "what it reads is redone"
OTHER_INPUTS = "what it read has since been redone, or has left the study"
SETTING = "a setting has changed"
USERS_FILE = "a file of yours has changed"


@dataclass(frozen=True)
class Cause:
    """Why a job is due."""

    words: str
    """They follow "because"."""
    files: tuple[str, ...] = ()
    """Those of the user's that have changed."""
    is_deleted: bool = False
    """Whether all that is wrong is that a result is gone."""


@dataclass(frozen=True)
class MadeFrom:
    settings: dict[str, Any]
    files: dict[str, str]
    """The checksums of the user's files that the job reads."""
    code: str
    packages: dict[str, str]
    after: list[str]
    """The digests of the jobs whose results it reads."""

    @classmethod
    def of(cls, params: Mapping[str, Any], code: str, packages: dict[str, str], after: Iterable[str]) -> Self:
        """`params` are the rule's, of which `files` has the checksums."""
        settings = json.loads(json.dumps(dict(params)))
        files = settings.pop("files", {})
        return cls(settings, files, code, packages, list(after))

    @cached_property
    def digest(self) -> str:
        """The order of keys counts, since that of runs and of scenarios does."""
        return hashlib.sha256(json.dumps(asdict(self)).encode()).hexdigest()


@dataclass(frozen=True)
class Record:
    made_from: MadeFrom
    results: dict[str, str]
    """The checksum of each output, by its name in the rule."""

    def as_json(self) -> dict[str, Any]:
        return {"digest": self.made_from.digest, "made_from": asdict(self.made_from), "results": self.results}

    @classmethod
    def read(cls, path: str | Path) -> Self | None:
        """None unless it is there and whole."""
        try:
            stored = json.loads(Path(path).read_bytes())
            record = cls(MadeFrom(**stored["made_from"]), dict(stored["results"]))
            return record if record.made_from.digest == stored["digest"] else None
        except (OSError, ValueError, KeyError, TypeError):
            return None


def result_checksum(path: Path, of_file: Callable[[Path], str] = _checksum_now) -> str | None:
    """Of a file, or of the files in a folder."""
    if path.is_dir():
        files = sorted(each for each in path.iterdir() if each.is_file() and not _is_the_systems(each.name))
        return hashlib.sha256(json.dumps([[each.name, of_file(each)] for each in files]).encode()).hexdigest()
    return of_file(path) if path.is_file() else None


def _is_the_systems(name: str) -> bool:
    return name.startswith(".") or name.casefold() in ("thumbs.db", "desktop.ini")


@cache
def installed_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "none"


def why_due(
    now: MadeFrom, record_path: str, outputs: Mapping[str, str], of_file: Callable[[Path], str] = _checksum_now
) -> Cause | None:
    """None if the outputs are whole, and were made from this. The job's own causes come before those it inherits."""
    record = Record.read(record_path)
    if record is None:
        if not any(Path(path).exists() for path in outputs.values()):
            return Cause(NO_RESULT)
        if Path(record_path).exists():
            return Cause(f"{record_path} is damaged")
        return Cause("nothing records what its result was made from, as after an older pitcast or an interruption")
    then = record.made_from
    if changed := tuple(name for name, checksum in now.files.items() if then.files.get(name, checksum) != checksum):
        return Cause(USERS_FILE, changed)
    if then.code != now.code:
        return Cause("pitcast has changed")
    if upgraded := [name for name in now.packages if then.packages.get(name) != now.packages[name]]:
        changes = (f"{name} has changed from {then.packages.get(name)} to {now.packages[name]}" for name in upgraded)
        return Cause(" and ".join(changes))
    if then.after != now.after and then.settings == now.settings:
        return Cause(UPSTREAM)
    if then.digest != now.digest:
        return Cause(SETTING)
    for name, path in outputs.items():
        if (checksum := result_checksum(Path(path), of_file)) != record.results.get(name):
            if checksum is None:
                return Cause(f"{path} is missing", is_deleted=True)
            return Cause(f"{path} was edited or cut short")
    return None
