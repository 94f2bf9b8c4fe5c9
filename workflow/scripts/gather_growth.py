from pitcast.calibration.calibrate import specifications_of
from pitcast.growth._exceedance import JointChances, count_joints
from pitcast.growth._reading import as_read_by
from pitcast.growth.diagnostics import fit_diagnostics
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.growth_files import read_growth
from pitcast.jobs.stored import _read_in_order, read_together
from pitcast.tables import _write_parts, read_attributes, read_group, read_json, read_table, write_table

given, output = snakemake.input, snakemake.output
with recorded_job(snakemake):
    write_table(_read_in_order(given.forecast, "defect"), output.forecast)
    write_table(read_together(given.population).set_index("segment").reset_index(), output.population)
    for name in ("distributions", "sensors", "sensor_tracks"):
        write_table(read_together(given[name]), output[name])
    fits = {
        name: read_attributes(path, "posterior")
        for name, path in zip(read_json(given.segments), given.growth, strict=True)
    }
    write_table(fit_diagnostics(read_attributes(given.calibration, "posterior"), fits), output.fits)
    calibration = read_group(given.calibration, "posterior")
    measuring = as_read_by(calibration.isel(run=-1), specifications_of(calibration)[-1])
    defects = read_table(given.defects, ["defect", "joint", "status"])
    segments = []
    for growth, population in zip(given.outlooks, given.population, strict=True):
        outlook, unlisted = read_growth(growth)
        segments.append(JointChances.of(outlook, defects, read_table(population), measuring, unlisted))
    _write_parts((table for segment in segments for table in segment.tables()), output.exceedance)
    write_table(count_joints(segments), output.joint_counts)
