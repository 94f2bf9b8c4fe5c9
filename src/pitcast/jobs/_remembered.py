"""Checksums of large results, kept so that a run with nothing to do need not read gigabytes.

One is believed only while its file is the same inode with the same time of change, which no program can set.
Losing them costs nothing but time.
"""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path

from pitcast.jobs.fingerprints import _checksum_now
from pitcast.jobs.folder import STATE

_FOLDER = STATE / "pitcast-checksums"
_LARGE_BYTES = 2**20
_SETTLED_SECONDS = 2.0
"""The coarsest tick of a file system's clock. A file could change again, unseen, within one."""


def remembered_checksum(path: Path) -> str:
    status = path.stat()
    if status.st_size < _LARGE_BYTES or os.name == "nt":  # Windows gives no time of change
        return _checksum_now(path)
    note = _FOLDER / hashlib.sha256(os.fsencode(path)).hexdigest()
    state = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    with suppress(OSError, ValueError):
        checksum, state_then = note.read_text(encoding="ascii").split(" ", 1)
        if state_then == state:
            return checksum
    is_settled = time.time() - status.st_ctime > _SETTLED_SECONDS
    checksum = _checksum_now(path)
    if is_settled:
        with suppress(OSError):
            _FOLDER.mkdir(exist_ok=True)
            note.write_text(f"{checksum} {state}", encoding="ascii")
    return checksum
