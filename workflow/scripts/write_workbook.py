import json
from pathlib import Path

from pitcast.jobs.running import job
from pitcast.jobs.stored import read_notes, read_together
from pitcast.report.results import LineResults
from pitcast.report.workbook import write_workbook
from pitcast.study.load import parse_study
from pitcast.tables import write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with job(snakemake.log[0]):
    write_table(read_together(given.summaries), output.matching)
    write_table(read_notes(given.notes), output.notes)
    workbook = Path(output.workbook)
    write_workbook(LineResults(parse_study(json.loads(params.study)), params.line, workbook.parent), workbook)
