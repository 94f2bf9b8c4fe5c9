from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_together
from pitcast.reliability.life import remaining_life
from pitcast.reliability.rollup import _joined, roll_up
from pitcast.tables import read_json, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake):
    paths = iter(given.survival)
    counts = read_json(given.pieces)
    survival = {name: _joined([read_table(next(paths)) for _ in range(count)]) for name, count in counts.items()}
    by_joint, joints = [read_table(path) for path in given.by_joint], read_table(given.joints)
    reliability = roll_up(params.line, by_joint, survival, joints, params.seed)
    write_table(reliability, output.reliability)
    write_table(remaining_life(reliability, read_table(given.defects, ["joint", "segment", "status"])), output.life)
    write_table(read_together(given.shares), output.shares)
    write_table(read_together(given.sensitivities), output.sensitivities)
