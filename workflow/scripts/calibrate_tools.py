from pitcast.calibration.calibrate import calibrate, gather_evidence, summarise
from pitcast.calibration.lengths import calibrate_lengths
from pitcast.calibration.tool_check import check_tools, unity_points
from pitcast.calibration.tools import Specification
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_surveys
from pitcast.matching.manufactured import manufacturing_histories
from pitcast.tables import read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    surveys = read_surveys(given.listings, params.runs)
    runs = [Specification.of(survey, *claims) for survey, claims in zip(surveys, params.claims, strict=True)]
    histories, defects, digs = (read_table(path) for path in (given.histories, given.defects, given.digs))
    manufactured = manufacturing_histories(surveys, params.diameter_mm)
    dug, static = gather_evidence(runs, histories, defects, digs, manufactured, params.field_scatter_pct)
    posterior, points = calibrate(runs, dug, static, params.seed), unity_points(dug, runs)
    write_groups({"posterior": posterior}, output.posterior)
    write_table(summarise(posterior), output.table)
    write_table(points, output.unity)
    write_table(check_tools(points), output.check)
    write_table(calibrate_lengths(digs, params.seed), output.lengths)
