from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_together
from pitcast.reliability.life import remaining_life
from pitcast.reliability.rollup import _in_parts, _joined
from pitcast.tables import _write_parts, read_json, read_table, write_table

given = snakemake.input
params = snakemake.params
output = snakemake.output
with recorded_job(snakemake):
    paths = iter(given.survival)
    counts = read_json(given.pieces)
    survival = {name: _joined([read_table(next(paths)) for _ in range(count)]) for name, count in counts.items()}
    by_joint = map(read_table, given.by_joint)
    _write_parts(_in_parts(params.line, by_joint, survival, read_table(given.joints), params.seed), output.reliability)
    of_any = read_table(output.reliability, ["level", "id", "year", "mode", "from_corrosion"], mode=["any"])
    write_table(remaining_life(of_any, read_table(given.defects, ["joint", "segment", "status"])), output.life)
    _write_parts(map(read_table, given.shares), output.shares)
    write_table(read_together(given.sensitivities), output.sensitivities)
