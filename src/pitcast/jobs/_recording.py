"""Runs a job, and leaves the record of what its results were made from."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pitcast import notes
from pitcast.errors import InputError
from pitcast.jobs._made_from import MadeFrom, Record, installed_version, result_checksum
from pitcast.jobs.running import job
from pitcast.tables import write_json


@contextmanager
def recorded_job(snakemake: Any, notes_file: str | None = None) -> Iterator[MadeFrom]:
    """The record is written last, and says what the job really read and ran with, whatever was planned."""
    with job(snakemake.log[0]):
        params = dict(snakemake.params.items())
        planned = params.pop("made_from")
        packages = {name: installed_version(name) for name in planned["packages"]}
        earlier = [Record.read(path) for path in planned["records"]]
        after = [record.made_from.digest if record else "unknown" for record in earlier]
        made_from = MadeFrom.of(params, planned["code"], packages, after)
        with notes.collect() as found:
            yield made_from
        if notes_file:
            write_json(found, notes_file)
        for file, checksum in made_from.files.items():
            if result_checksum(Path(file)) != checksum:
                raise InputError(f"{file} was changed while the study ran. Run it again.")
        outputs = dict(snakemake.output.items())
        record_path = outputs.pop("record")
        checksums = {name: str(result_checksum(Path(path))) for name, path in outputs.items()}
        write_json(Record(made_from, checksums).as_json(), record_path)
