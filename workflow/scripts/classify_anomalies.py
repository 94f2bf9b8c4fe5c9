from dataclasses import asdict

from pitcast.calibration.size_errors import classify
from pitcast.calibration.size_refit import refit_size_errors
from pitcast.jobs._recording import recorded_job
from pitcast.study.interaction import interaction_rule
from pitcast.tables import read_table, write_json, write_table

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    errors, table = refit_size_errors(read_table(snakemake.input.digs))
    classes = classify(read_table(snakemake.input.boxes), interaction_rule(params.interaction), errors)
    write_table(table, output.errors)
    write_json(asdict(errors), output.chosen)
    write_table(classes[classes["run"] == params.newest], output.newest)
