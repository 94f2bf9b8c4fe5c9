import json
from pathlib import Path

from pitcast.jobs.provenance import provenance
from pitcast.jobs.running import job
from pitcast.report.page import render_report
from pitcast.report.results import LineResults
from pitcast.study.load import parse_study
from pitcast.tables import write_json, write_text

params, output = snakemake.params, snakemake.output
with job(snakemake.log[0]):
    study, folders = parse_study(json.loads(params.study)), [Path(notes).parent for notes in snakemake.input.notes]
    lines = [LineResults(study, name, folder) for name, folder in zip(study.lines, folders, strict=True)]
    write_text(render_report(lines), output.report)
    write_json(
        provenance(study.model_dump(mode="json", by_alias=True), params.checksums, params.seeds), output.provenance
    )
