from pathlib import Path

from pitcast.jobs._recording import recorded_job
from pitcast.jobs.shown import write_pages
from pitcast.jobs.stored import read_notes
from pitcast.report.readings_page import readings_pages, write_readings_workbook
from pitcast.report.results import Results
from pitcast.study.parsing import parse_study
from pitcast.tables import write_table

output = snakemake.output
with recorded_job(snakemake):
    study, notes = parse_study(snakemake.params.study), read_notes([snakemake.input.read, snakemake.input.assessed])
    results = Results(study, *study.subjects, Path(output.report).parent, {"notes": notes})
    write_table(notes, output.notes)
    write_readings_workbook(results, Path(output.workbook))
    write_pages(readings_pages(results), output)
