from pitcast.calibration.calibrate import specifications_of
from pitcast.growth.backtest import backtest
from pitcast.growth.stretches import growth_by_stretch
from pitcast.jobs.running import job
from pitcast.jobs.stored import day_or_none
from pitcast.tables import read_group, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with job(snakemake.log[0]):
    histories, defects = read_table(given.histories), read_table(given.defects)
    calibration, installed = read_group(given.calibration, "posterior"), day_or_none(params.installed)
    write_table(backtest(histories, defects, calibration, params.models, installed, params.seed), output.backtest)
    write_table(growth_by_stretch(histories, defects, specifications_of(calibration)), output.stretches)
