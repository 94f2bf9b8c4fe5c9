from pitcast.growth.fit import GrowthFit, fit_segment
from pitcast.growth.forecast import count_pits, forecast_defects
from pitcast.jobs.running import job
from pitcast.tables import read_group, read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with job(snakemake.log[0], output.notes):
    histories, every = read_table(given.histories), read_table(given.defects)
    defects = every[every["segment"] == params.segment]
    fit = GrowthFit.from_dataset(read_group(given.line_fit, "posterior"), read_group(given.calibration, "posterior"))
    if len(defects) < len(every):
        fit = fit_segment(fit, histories, defects, params.seed)
    outlook = forecast_defects(fit, histories, defects, read_table(given.digs), params.horizon, params.seed)
    write_groups({"posterior": fit.to_dataset(), "outlook": outlook.to_dataset()}, output.posterior)
    write_table(outlook.forecast(), output.forecast)
    write_table(count_pits(fit, outlook, defects, params.seed).assign(segment=params.segment), output.population)
