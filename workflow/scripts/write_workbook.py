from pathlib import Path

from pitcast.jobs._recording import recorded_job
from pitcast.jobs.shown import line_results
from pitcast.report.exports.workbook import write_workbook
from pitcast.tables import write_table

given, output = snakemake.input, snakemake.output
with recorded_job(snakemake):
    results = line_results(
        snakemake.params.study, Path(output.workbook).parent, given.listings, given.summaries, given.notes
    )
    write_table(results["matching"], output.matching)
    write_table(results["notes"], output.notes)
    write_workbook(results, Path(output.workbook))
