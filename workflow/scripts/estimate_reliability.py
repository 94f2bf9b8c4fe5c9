from pitcast.burst.assessment import LinePipe
from pitcast.growth.outlook import Outlook
from pitcast.jobs.running import job
from pitcast.reliability.joints import Conditions, failure_units, segment_risk
from pitcast.study.variables import Variables
from pitcast.tables import read_group, read_table, write_table

given, params = snakemake.input, snakemake.params
with job(snakemake.log[0]):
    defects = read_table(given.defects)
    defects = defects[defects["segment"] == params.segment]
    units = failure_units(read_table(given.boxes), defects, read_table(given.classes))
    outlook = Outlook.from_dataset(read_group(given.growth, "outlook"))
    conditions = Conditions(LinePipe(*params.pipe), variables=Variables(**params.variables), **params.conditions)
    for name, table in vars(segment_risk(units, outlook, conditions, params.seed)).items():
        write_table(table, snakemake.output[name])
