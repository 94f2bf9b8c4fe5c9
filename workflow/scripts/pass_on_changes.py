from pitcast.growth.segment import SegmentGrowth
from pitcast.growth.sensors.similarity import _with_finds, pass_on
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.growth_files import read_growth
from pitcast.register._sensors import sensed_defects
from pitcast.tables import read_group, read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake):
    sensed = sensed_defects(read_table(given.register))
    effects = [
        read_group(path, "effect").assign_attrs(defect=sensed["defect"].get(name, -1))
        for name, path in zip(params.sensors, given.effects, strict=True)
    ]
    defects = read_table(given.defects)
    fitted, fitted_unlisted = read_growth(given.growth)
    outlook, unlisted, population = pass_on(fitted, fitted_unlisted, read_table(given.population), defects, effects)
    is_here = sensed["joint"].isin(read_table(given.joints, segment=[params.segment])["joint"])
    outlook = _with_finds(outlook, effects, sensed["defect"][is_here & ~sensed["defect"].isin(defects["defect"])])
    write_groups(SegmentGrowth(outlook, population, None, unlisted).to_groups(), output.posterior)
    write_table(outlook.forecast(), output.forecast)
    write_table(population, output.population)
