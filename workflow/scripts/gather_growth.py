from pitcast.growth.diagnostics import fit_diagnostics
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_together
from pitcast.tables import read_attributes, read_json, write_table

given, output = snakemake.input, snakemake.output
with recorded_job(snakemake):
    write_table(read_together(given.forecast).sort_values("defect", kind="stable"), output.forecast)
    write_table(read_together(given.population).set_index("segment").reset_index(), output.population)
    for name in ("distributions", "sensors", "sensor_tracks"):
        write_table(read_together(given[name]), output[name])
    fits = {
        name: read_attributes(path, "posterior")
        for name, path in zip(read_json(given.segments), given.growth, strict=True)
    }
    write_table(fit_diagnostics(read_attributes(given.calibration, "posterior"), fits), output.fits)
