from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import _of_records, _together, read_surveys
from pitcast.matching.anomalies import match_runs
from pitcast.tables import write_table

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    *earlier, newer = read_surveys(snakemake.input.listings, params.runs)
    found = {older.name: match_runs(older, newer, params.diameter_mm) for older in earlier}
    write_table(_together(each.alignment.pairs.assign(run=run) for run, each in found.items()), output.welds)
    write_table(_together(each.links.assign(run=run) for run, each in found.items()), output.links)
    write_table(_of_records(each.summary for each in found.values()), output.summary)
