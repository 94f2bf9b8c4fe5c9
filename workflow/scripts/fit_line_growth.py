from pitcast.growth.defects.fit import fit_line
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import day_or_none
from pitcast.tables import read_group, read_table, write_groups

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    histories, defects = read_table(given.histories), read_table(given.defects)
    calibration, installed = read_group(given.calibration, "posterior"), day_or_none(params.installed)
    fit = fit_line(histories, defects, calibration, params.model, installed, params.seed)
    write_groups({"posterior": fit.to_dataset()}, output.posterior)
