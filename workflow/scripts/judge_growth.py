from pitcast.calibration.calibrate import specifications_of
from pitcast.growth.backtest.depths import _backtests
from pitcast.growth.rules.of_thumb import RuleSettings
from pitcast.growth.stretches import growth_by_stretch
from pitcast.jobs._recording import recorded_job
from pitcast.tables import read_group, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake):
    histories, defects, digs = (read_table(path) for path in (given.histories, given.defects, given.digs))
    calibration, settings = read_group(given.calibration, "posterior"), RuleSettings.of(**params.rule_settings)
    of_depths, of_joints = _backtests(
        histories, defects, calibration, digs, params.models, settings, params.seed, params.field_scatter_pct
    )
    write_table(of_depths, output.backtest)
    write_table(of_joints, output.joint_backtest)
    write_table(growth_by_stretch(histories, defects, specifications_of(calibration)), output.stretches)
