from pathlib import Path

from pitcast.jobs._recording import recorded_job
from pitcast.jobs.shown import line_results, write_pages
from pitcast.report.line_page import line_pages

given, output = snakemake.input, snakemake.output
with recorded_job(snakemake):
    folder = Path(output.report).parent
    write_pages(
        line_pages(line_results(snakemake.params.study, folder, given.listings, given.summaries, given.notes)), output
    )
