"""Digests: of inputs and library code, by which the workflow knows what has changed, and of jobs' names."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from pitcast([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def code_fingerprint(script: Path) -> str:
    """Of every library module that the script imports, directly or not, and of the data files beside them."""
    reached: set[Path] = set()
    waiting = [script]
    while waiting:
        fresh = _imported_by(waiting.pop()) - reached
        reached |= fresh
        waiting += [path for path in fresh if path.suffix == ".py"]
    return hashlib.sha256("".join(checksum(path) for path in sorted(reached)).encode()).hexdigest()[:16]


@cache
def _imported_by(module: Path) -> set[Path]:
    text, found = module.read_text(encoding="utf-8"), set()
    for dotted, names in _IMPORT.findall(text):
        base = _PACKAGE.joinpath(*dotted.split("."))
        found |= {base.with_suffix(".py"), base / "__init__.py"}
        found |= {base / f"{name}.py" for name in re.findall(r"\w+", names)}
    if module.is_relative_to(_PACKAGE):
        found |= {path for path in module.parent.iterdir() if path.suffix in (".yaml", ".jinja", ".css", ".js")}
        if "import_module(" in text and module != Path(__file__):  # it picks a neighbour by name
            found |= set(module.parent.glob("*.py"))
    return {path for path in found if path.is_file()}


def job_seed(study_seed: int, *name: str) -> int:
    """Results then depend on neither the number of cores nor the order of jobs."""
    return int.from_bytes(hashlib.sha256(repr((study_seed, *name)).encode()).digest()[:4])
