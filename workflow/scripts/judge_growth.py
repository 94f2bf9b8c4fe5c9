from pitcast.calibration.calibrate import specifications_of
from pitcast.growth.backtest.depths import backtest
from pitcast.growth.rules.of_thumb import RuleSettings
from pitcast.growth.stretches import growth_by_stretch
from pitcast.jobs._recording import recorded_job
from pitcast.tables import read_group, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake):
    histories, defects, digs = (read_table(path) for path in (given.histories, given.defects, given.digs))
    calibration, settings = read_group(given.calibration, "posterior"), RuleSettings.of(**params.rule_settings)
    scores = backtest(
        histories, defects, calibration, digs, params.models, settings, params.seed, params.field_scatter_pct
    )
    write_table(scores, output.backtest)
    write_table(growth_by_stretch(histories, defects, specifications_of(calibration)), output.stretches)
