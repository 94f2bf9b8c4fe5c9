"""Digests: of inputs and library code, by which the workflow knows what has changed, and of jobs' names."""

import hashlib
from functools import cache
from pathlib import Path

from pitcast.jobs._imports import reach


@cache
def checksum(path: Path) -> str:
    """As it was when first asked for."""
    return _checksum_now(path)


def _checksum_now(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@cache
def code_fingerprint(script: Path) -> str:
    """Of the script, every library module that it imports, directly or not, and the data files beside them."""
    digests = sorted(_text_digest(path) for path in (script, *reach(script).files))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


@cache
def _text_digest(path: Path) -> str:
    """A checkout on Windows may have other line endings."""
    return hashlib.sha256(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def job_seed(study_seed: int, *name: str) -> int:
    """Results then depend on neither the number of cores nor the order of jobs."""
    return int.from_bytes(hashlib.sha256(repr((study_seed, *name)).encode()).digest()[:4])
