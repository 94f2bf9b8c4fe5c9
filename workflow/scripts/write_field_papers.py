from pathlib import Path

from pitcast.jobs._recording import recorded_job
from pitcast.jobs.shown import _stored_line
from pitcast.report.exports._dig_sheets import dig_sheets_page
from pitcast.report.exports._maps import as_geojson, as_kml
from pitcast.report.exports.field import write_field_form
from pitcast.tables import write_text

output = snakemake.output
with recorded_job(snakemake):
    results = _stored_line(snakemake.params.study, Path(output.form).parent, snakemake.input.listings)
    write_text(dig_sheets_page(results), output.dig_sheets)
    write_field_form(results, Path(output.form))
    write_text(as_geojson(results), output.geojson)
    write_text(as_kml(results), output.kml)
