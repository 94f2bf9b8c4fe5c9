import pandas as pd

from pitcast.burst.assessment import LinePipe, assess
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_surveys
from pitcast.study.variables import Variables
from pitcast.tables import read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    rows = read_table(given.matches).merge(read_table(given.defects)[["defect", "segment"]]).set_index("row")
    pressures = rows["segment"].map(params.pressures).astype(float).fillna(params.pressures[""])
    pipe, variables, tables = LinePipe(*params.pipe), Variables(**params.ratios), []
    for survey in read_surveys(given.listings, params.runs):
        stations = (
            read_table(given.profiles[0]).loc[lambda each, run=survey.name: each["run"] == run]
            if given.profiles
            else None
        )
        claims = params.design_factor, params.tolerances[survey.name]
        tables.append(assess(survey, pipe, pressures[rows["run"] == survey.name], *claims, stations, variables))
    write_table(pd.concat(tables), output.assessment)
