from dataclasses import fields
from datetime import date

from pitcast.calibration._design import ToolDraws
from pitcast.jobs._recording import recorded_job
from pitcast.jobs._risks import read_risks
from pitcast.planning._attribution import attribute
from pitcast.planning._calibration_digs import calibration_digs
from pitcast.tables import read_group, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake):
    plan = read_table(given.plan)
    risks = read_risks(given, params, snakemake.threads)
    write_table(attribute(params.line, plan, risks, params.period), output.attribution)
    newest_tool = read_group(given.calibration, "posterior").isel(run=-1)
    tool = ToolDraws(**{each.name: newest_tool[each.name].to_numpy().ravel() for each in fields(ToolDraws)})
    today = date.fromisoformat(params.today)
    telling = calibration_digs(read_table(given.register), plan, today, tool, params.field_scatter_pct)
    write_table(telling, output.calibration_digs)
