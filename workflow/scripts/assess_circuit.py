from pitcast.jobs._recording import recorded_job
from pitcast.tables import read_table, write_groups, write_table
from pitcast.thickness.assess import assess_circuit

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    tables = vars(assess_circuit(read_table(snakemake.input.readings), params.horizon, params.seed, **params.settings))
    write_groups({"posterior": tables.pop("posterior")}, output.posterior)
    for name, table in tables.items():
        write_table(table, output[name])
