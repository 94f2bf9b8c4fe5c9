from pitcast.fleet.assess import assess_fleet
from pitcast.jobs._recording import recorded_job
from pitcast.tables import read_table, write_table

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    found = assess_fleet(read_table(snakemake.input.readings), params.coating_life, params.limit_mm, params.horizon)
    for name, table in vars(found).items():
        write_table(table, output[name])
