"""The state that pitcast keeps in a study's folder, beside Snakemake's."""

import getpass
import json
import os
import tempfile
import time
from pathlib import Path

from filelock import FileLock, Timeout

from pitcast._released import retired
from pitcast.errors import InputError
from pitcast.jobs.names import file_name

STATE = Path(".snakemake")
FAILURES = STATE / "pitcast.failed.json"
_HELD: list[FileLock] = []
"""A lock lasts only while something refers to it."""


def hold_lock(folder: Path) -> None:
    """Unlike Snakemake's own lock, this one goes with the process, however that ends."""
    (folder / STATE).mkdir(exist_ok=True)
    lock = FileLock(folder / STATE / "pitcast.lock", mode=0o666, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: another pitcast run is at work in this folder. Wait until it ends.") from None
    _HELD.append(lock)


def _undo_future_dates(results: Path) -> None:
    """Snakemake stops if a job's result is older than what it read, as after unpacking an archive from further east."""
    now = time.time()
    for path in results.rglob("*"):
        if path.is_file() and path.stat().st_mtime > now:
            os.utime(path)


def known_failures(folder: Path) -> dict[str, str]:
    """By line, as `pitcast run` leaves them for the report."""
    return json.loads((folder / FAILURES).read_text(encoding="utf-8"))


def local_compile_caches() -> None:
    """On a cluster each node compiles for itself, since the caches' locks are not safe on a shared file system."""
    own = Path(tempfile.gettempdir()) / f"pitcast-{file_name(getpass.getuser())}"
    own.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and own.stat().st_uid != os.getuid():
        own = Path(tempfile.mkdtemp())
    os.environ.setdefault("NUMBA_CACHE_DIR", str(own / "numba"))
    os.environ.setdefault("PYTENSOR_FLAGS", f"base_compiledir={own / 'pytensor'}")


__getattr__ = retired(__name__)
