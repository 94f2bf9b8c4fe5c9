from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.listing import read_listing
from pitcast.jobs._recording import recorded_job
from pitcast.study.sources import ListingSource
from pitcast.tables import write_table

params, output = snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    vocabulary = load_vocabulary(params.vocabulary)
    reading = read_listing(ListingSource(**params.source), key=params.key, vocabulary=vocabulary, **params.pipe)
    write_table(reading.records, output.listing)
