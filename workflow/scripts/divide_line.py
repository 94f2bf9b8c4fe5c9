from pitcast.jobs._pieces import count_pieces
from pitcast.jobs._recording import recorded_job
from pitcast.matching.segments import segment_joints, with_segments
from pitcast.study.settings import Segment
from pitcast.tables import read_table, write_json, write_table

given, segments, output = snakemake.input, snakemake.params.segments, snakemake.output
with recorded_job(snakemake, output.notes):
    if isinstance(segments, list):
        segments = [Segment.model_construct(**bounds) for bounds in segments]
    joints = read_table(given.joints)
    joints["segment"] = segment_joints(joints, segments)
    write_table(joints, output.joints)
    defects = with_segments(read_table(given.defects), joints)
    write_table(defects, output.defects)
    names = joints["segment"].unique().tolist()
    write_json(names, output.names)
    write_json(count_pieces(names, defects), output.pieces)
