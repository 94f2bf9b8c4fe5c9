from pitcast.jobs._assessing import assessed_runs
from pitcast.jobs._recording import recorded_job
from pitcast.tables import _write_parts

with recorded_job(snakemake, snakemake.output.notes):
    _write_parts(assessed_runs(snakemake.input, snakemake.params), snakemake.output.assessment)
