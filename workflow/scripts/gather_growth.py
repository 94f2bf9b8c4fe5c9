from pitcast.jobs.running import job
from pitcast.jobs.stored import read_together
from pitcast.tables import write_table

given, output = snakemake.input, snakemake.output
with job(snakemake.log[0]):
    write_table(read_together(given.forecast).sort_values(["defect", "year"]), output.forecast)
    write_table(read_together(given.population).set_index("segment").reset_index(), output.population)
