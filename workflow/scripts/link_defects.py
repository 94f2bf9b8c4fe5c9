from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import read_by_pair, read_surveys
from pitcast.matching._records import Trust
from pitcast.matching.defects import AlignedRuns
from pitcast.matching.line import match_line
from pitcast.matching.welds import Alignment
from pitcast.study.interaction import interaction_rule
from pitcast.tables import read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    surveys = read_surveys(given.listings, params.runs)
    runs = AlignedRuns(surveys, {pair: Alignment(welds) for pair, welds in read_by_pair(given.welds, surveys).items()})
    records = {kind: read_table(path) for kind in ("digs", "repairs", "verdicts") for path in given[kind]}
    links, rule = read_by_pair(given.links, surveys), interaction_rule(params.interaction)
    trust = Trust.of(**params.trust)
    line = match_line(runs, links, params.diameter_mm, rule, **records, trust=trust, not_covered=params.not_covered)
    for name, table in vars(line).items():
        write_table(table, output[name])
