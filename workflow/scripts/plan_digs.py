from datetime import date

from pitcast.growth._deepening import Deepening
from pitcast.jobs._recording import recorded_job
from pitcast.jobs._risks import read_risks
from pitcast.jobs.stored import _by_joint
from pitcast.planning._consequence import with_consequences
from pitcast.planning._deadlines import Ageing
from pitcast.planning._line_plan import Ruling, Terms, decide_line
from pitcast.planning.decisions import Policy
from pitcast.register._head import with_heads
from pitcast.register._other_methods import Methods
from pitcast.study.settings import Plan
from pitcast.tables import read_json, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    risks = read_risks(given, params, snakemake.threads)
    segments = read_json(given.segments)
    newest = date.fromisoformat(params.newest)
    deepening = Deepening.of(risks.of_segment(name)[0] for name in segments)
    stated = {name: params.conditions.get(name, params.conditions[""]) for name in segments}
    length_rates_mm = {name: own["length_rate_mm"] for name, own in stated.items()}
    ageing = Ageing(deepening, length_rates_mm, params.model, newest, Methods.of(**params.methods))
    ruling = Ruling(read_table(given.register), read_table(given.readings), ageing, Terms.of(**params.terms))
    limits = with_heads(_by_joint(risks.joints, params.limits), params.density).set_index("joint")
    limits = with_consequences(limits, params.diameter_mm, params.product)
    settings = Plan(**params.settings)
    policy = Policy(limits, ruling.deadlines.criteria, settings, params.product, newest, ruling.terms.today)
    for name, table in decide_line(ruling, risks, policy, params.limits[""]["cost_inspection"]).items():
        write_table(table, output[name])
