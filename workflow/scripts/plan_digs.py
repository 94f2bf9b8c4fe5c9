from dataclasses import fields
from datetime import date

from pitcast.calibration._design import ToolDraws
from pitcast.growth._deepening import Deepening
from pitcast.growth.outlook import Outlook
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.growth_files import read_growth
from pitcast.jobs.stored import _by_joint, read_together
from pitcast.planning._attribution import attribute
from pitcast.planning._calibration_digs import calibration_digs
from pitcast.planning._consequence import with_consequences
from pitcast.planning._deadlines import Ageing
from pitcast.planning._line_plan import Ruling, Terms, decide_line
from pitcast.planning.decisions import Policy, _Risks
from pitcast.register._head import Terrain, with_heads
from pitcast.register._other_methods import Methods
from pitcast.reliability.conditions import Conditions
from pitcast.reliability.units import _boxes_of, with_effective_sizes
from pitcast.study.settings import Plan
from pitcast.tables import read_group, read_json, read_table, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    register = read_table(given.register)
    joints = read_table(given.joints)
    growth = dict(zip(read_json(given.segments), given.growth, strict=True))
    conditions = {}
    for name in growth:
        stated = name if name in params.conditions else ""
        heads = Terrain(joints, params.density).of_segment(name, **params.stated_at[stated])
        conditions[name] = Conditions.of(**params.conditions[stated], heads=heads)
    any_one = next(iter(conditions.values()))

    def of_segment(name: str) -> tuple[Outlook, Conditions]:
        return read_growth(growth[name])[0], conditions[name]

    units = read_table(given.units)
    if any_one.uses_members:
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
    newest = date.fromisoformat(params.newest)
    deepening = Deepening.of(read_growth(path)[0] for path in growth.values())
    length_rates_mm = {name: each.length_rate_mm for name, each in conditions.items()}
    ageing = Ageing(deepening, length_rates_mm, params.model, newest, Methods.of(**params.methods))
    ruling = Ruling(register, read_table(given.readings), ageing, Terms.of(**params.terms))
    limits = with_heads(_by_joint(joints, params.limits), params.density).set_index("joint")
    limits = with_consequences(limits, any_one.pipe.diameter_mm, params.product)
    settings = Plan(**params.settings)
    policy = Policy(limits, ruling.deadlines.criteria, settings, params.product, newest, ruling.terms.today)
    tables = decide_line(ruling, risks, policy, params.limits[""]["cost_inspection"])
    write_table(attribute(params.line, tables["plan"], risks, settings.period), output.attribution)
    newest_tool = read_group(given.calibration, "posterior").isel(run=-1)
    tool = ToolDraws(**{each.name: newest_tool[each.name].to_numpy().ravel() for each in fields(ToolDraws)})
    tables["calibration_digs"] = calibration_digs(
        register, tables["plan"], policy.today, tool, params.field_scatter_pct
    )
    for name, table in tables.items():
        write_table(table, output[name])
