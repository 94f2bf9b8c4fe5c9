from pitcast.calibration.calibrate import calibrate_line, summarise
from pitcast.calibration.tools import Specification
from pitcast.jobs.running import job
from pitcast.jobs.stored import read_surveys
from pitcast.tables import read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with job(snakemake.log[0], output.notes):
    surveys = read_surveys(given.listings, params.runs)
    runs = [Specification.of(survey, *claims) for survey, claims in zip(surveys, params.claims, strict=True)]
    tables = (read_table(path) for path in (given.histories, given.defects, given.digs))
    posterior = calibrate_line(runs, *tables, params.seed, snakemake.threads)
    write_groups({"posterior": posterior}, output.posterior)
    write_table(summarise(posterior), output.table)
