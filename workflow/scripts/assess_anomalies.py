import pandas as pd

from pitcast.burst.assessment import LinePipe, assess
from pitcast.jobs.running import job
from pitcast.jobs.stored import read_surveys
from pitcast.tables import read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with job(snakemake.log[0], output.notes):
    rows = read_table(given.matches).merge(read_table(given.defects)[["defect", "segment"]]).set_index("row")
    pressures = rows["segment"].map(params.pressures).astype(float).fillna(params.pressures[""])
    pipe, factor = LinePipe(*params.pipe), params.design_factor
    tables = [
        assess(survey, pipe, pressures[rows["run"] == survey.name], factor, params.tolerances[survey.name])
        for survey in read_surveys(given.listings, params.runs)
    ]
    write_table(pd.concat(tables), output.assessment)
