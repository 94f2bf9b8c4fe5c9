from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.inputs import READERS
from pitcast.jobs.stored import read_surveys
from pitcast.study.sources import Source
from pitcast.tables import write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    surveys, vocabulary = (
        read_surveys(given.listings, params.runs),
        load_vocabulary(params.vocabulary),
    )
    read = READERS[snakemake.wildcards.records]
    write_table(read(Source(**params.source), surveys, key=params.key, vocabulary=vocabulary).records, output.records)
