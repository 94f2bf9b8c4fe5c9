"""A Snakemake logger that writes what `pitcast run` follows, one JSON object a line. Snakemake finds it by its name."""

import json
from logging import LogRecord
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    writes_to_stream = False
    writes_to_file = False
    """Snakemake would name the file to the user as a log to read."""
    has_filter = True
    has_formatter = True
    needs_rulegraph = False

    def __post_init__(self) -> None:
        from pitcast.jobs.names import EVENTS  # here, since every Snakemake in the environment imports this module

        self.path = EVENTS.absolute()

    def emit(self, record: LogRecord) -> None:
        if event := _event(vars(record)):
            self.path.parent.mkdir(exist_ok=True)
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps(event) + "\n")


def _event(fields: dict[str, Any]) -> dict[str, Any] | None:
    kind = fields.get("event")
    if kind == LogEvent.JOB_INFO:
        return {
            "event": "job",
            "id": fields["jobid"],
            "rule": fields["rule_name"],
            "wildcards": dict(fields["wildcards"]),
        }
    if kind == LogEvent.JOB_ERROR:
        return {"event": "failed", "id": fields["jobid"], "rule": fields["rule_name"]}
    if kind == LogEvent.JOB_FINISHED:
        return {"event": "finished", "id": fields["job_id"]}
    if kind == LogEvent.PROGRESS:
        return {"event": "progress", "done": fields["done"], "total": fields["total"]}
    return fields.get("pitcast")
