from pitcast.arrays import interval_of
from pitcast.burst.assessment import LinePipe, assess
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import _by_joint, _together, read_surveys
from pitcast.register._head import with_heads
from pitcast.study.variables import Variables
from pitcast.tables import read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    joints = with_heads(_by_joint(read_table(given.joints), params.loads), params.density)
    defects = read_table(given.defects)
    of_joint = joints.iloc[interval_of(joints["start_m"].to_numpy(), defects["distance_m"].to_numpy() + 1e-6)]
    rows = read_table(given.matches).join(of_joint.set_axis(defects["defect"]), on="defect").set_index("row")
    pipe, variables, tables = LinePipe(*params.pipe), Variables(**params.ratios), []
    for survey in read_surveys(given.listings, params.runs):
        stations = (
            read_table(given.profiles[0]).loc[lambda each, run=survey.name: each["run"] == run]
            if given.profiles
            else None
        )
        own = rows[rows["run"] == survey.name]
        loads = own["pressure_mpa"] + own["head_mpa"], own["design_factor"]
        tables.append(assess(survey, pipe, *loads, params.tolerances[survey.name], stations, variables))
    write_table(_together(tables), output.assessment)
