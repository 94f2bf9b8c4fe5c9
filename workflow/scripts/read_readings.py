from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.thickness import read_thickness
from pitcast.intake.readers.wastage import read_wastage
from pitcast.jobs._recording import recorded_job
from pitcast.study.plant import Circuit, Fleet
from pitcast.tables import write_table

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    section, read = {"circuits": (Circuit, read_thickness), "fleets": (Fleet, read_wastage)}[params.group]
    key, vocabulary = f"{params.group}.{params.name}", load_vocabulary(params.vocabulary)
    write_table(read(section(**params.subject), key=key, vocabulary=vocabulary).records, output.readings)
