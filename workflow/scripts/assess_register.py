from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import _by_joint
from pitcast.register._pressures import CriteriaModel, with_pressures
from pitcast.study.variables import Variables
from pitcast.tables import read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    joints = _by_joint(read_table(given.joints), params.pressures)
    stations = read_table(given.profiles[0]) if given.profiles else None
    model = CriteriaModel(params.model, Variables(**params.ratios), stations)
    write_table(with_pressures(read_table(given.register), joints, model), output.register)
