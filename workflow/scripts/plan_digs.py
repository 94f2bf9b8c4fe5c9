from datetime import date

from pitcast.growth._deepening import Deepening
from pitcast.growth.outlook import Outlook
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.growth_files import read_growth
from pitcast.jobs.stored import _by_joint, read_together
from pitcast.planning._attribution import attribute
from pitcast.planning._deadlines import Ageing, Deadlines
from pitcast.planning.decisions import Policy, _decide, _Risks
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.units import _boxes_of, with_effective_sizes
from pitcast.study.criteria import Criterion
from pitcast.study.settings import Plan
from pitcast.tables import read_json, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    register = read_table(given.register)
    joints = read_table(given.joints)
    growth = dict(zip(read_json(given.segments), given.growth, strict=True))
    conditions = {name: Conditions.of(**params.conditions.get(name, params.conditions[""])) for name in growth}
    criteria = [Criterion(**rule) for rule in params.criteria]
    newest, today = map(date.fromisoformat, params.dates)
    limits = _by_joint(joints, params.limits).set_index("joint")
    policy = Policy(limits, criteria, Plan(**params.settings), params.product, newest, today)

    def of_segment(name: str) -> tuple[Outlook, Conditions]:
        return read_growth(growth[name])[0], conditions[name]

    units = read_table(given.units)
    if (any_one := next(iter(conditions.values()))).uses_members:
        units = with_effective_sizes(units, _boxes_of(register), any_one.pipe.diameter_mm)
    risks = _Risks(
        reliability=read_table(given.reliability, ["level", "id", "year", "mode", "from_corrosion", "from_unlisted"]),
        shares=read_table(given.shares),
        joints=joints,
        population=read_together(given.population),
        units=units,
        of_segment=of_segment,
        seed=params.seed,
    )
    deepening = Deepening.of(read_growth(path)[0] for path in growth.values())
    length_rates_mm = {name: each.length_rate_mm for name, each in conditions.items()}
    ageing = Ageing(deepening, length_rates_mm, params.model, params.design_factor, newest)
    decisions, dispositions = _decide(
        Deadlines(register, criteria, ageing, today), read_table(given.readings), risks, policy
    )
    write_table(attribute(params.line, decisions.plan, risks, policy.settings.period), output.attribution)
    write_table(dispositions, output.dispositions)
    for name, table in vars(decisions).items():
        write_table(table, output[name])
