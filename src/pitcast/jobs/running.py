"""What surrounds the work of every job."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from pitcast import _progress, notes
from pitcast._start import after_imports
from pitcast.errors import InputError
from pitcast.jobs import end_with_parent, marked
from pitcast.tables import write_json


@contextmanager
def job(log: str, notes_file: str | None = None) -> Iterator[None]:
    """Keeps the job's notes for the report, and sends its progress, other warnings and any failure to its log."""
    end_with_parent()
    after_imports()
    with (
        Path(log).open("w", encoding="utf-8", buffering=1) as stream,
        redirect_stderr(stream),
        _progress.passed_to(stream.write),
        notes.collect() as found,
    ):
        try:
            yield
            if notes_file:
                write_json(found, notes_file)
            return
        except InputError as error:
            message = marked(error)
        except (OSError, MemoryError) as error:
            traceback.print_exc()
            message = marked(InputError(f"{error or 'Out of memory'}. Check the disk, the memory and the permissions."))
        except Exception as error:
            traceback.print_exc()
            message = marked(InputError(f"A job failed ({error!r}). This is a fault in pitcast; see {log}."))
        stream.write(message)
    sys.stderr.write(message)
    sys.exit(1)
