from pitcast.growth.defects.fit import GrowthFit
from pitcast.growth.rules.of_thumb import RuleSettings
from pitcast.growth.segment import grow_as_population, grow_by_model, grow_by_rule
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import day_or_none
from pitcast.tables import read_group, read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    histories, every = read_table(given.histories), read_table(given.defects)
    defects, calibration = every[every["segment"] == params.segment], read_group(given.calibration, "posterior")
    settings, digs = params.growth, read_table(given.digs)
    if given.line_fit:
        line = GrowthFit.from_dataset(read_group(given.line_fit[0], "posterior"), calibration)
        options = settings["field_scatter_pct"], calibration if settings["engine"] == "pymc" else None
        growth = grow_by_model(line, histories, defects, digs, params.horizon, params.seed, *options)
    elif settings["model"] == "population":
        tables, installed = (read_table(given.sightings), histories, defects, digs), day_or_none(settings["installed"])
        options = installed, settings["claims"], settings["field_scatter_pct"]
        growth = grow_as_population(*tables, calibration, params.horizon, params.seed, *options)
    else:
        options = RuleSettings.of(**settings["rule"]), digs, settings["field_scatter_pct"]
        growth = grow_by_rule(settings["model"], histories, defects, calibration, params.horizon, *options)
    write_groups(growth.to_groups(), output.posterior)
    write_table(growth.outlook.forecast(), output.forecast)
    write_table(growth.population.assign(segment=params.segment), output.population)
    write_table(growth.distributions().assign(segment=params.segment), output.distributions)
