from datetime import date

import pandas as pd

from pitcast.jobs.running import job
from pitcast.planning.plan import assessed_anomalies, plan_digs
from pitcast.study.criteria import Criterion
from pitcast.tables import read_table, write_table

params, output = snakemake.params, snakemake.output
with job(snakemake.log[0], output.notes):
    boxes, defects, joints, assessment, reliability, shares = map(read_table, snakemake.input)
    anomalies = assessed_anomalies(boxes, defects, assessment, params.model)
    listed = pd.DataFrame.from_dict(params.limits, orient="index")
    limits = joints.set_index("joint")[["segment"]].join(listed, on="segment").fillna(params.limits[""])
    limits["design_factor"], criteria = params.design_factor, [Criterion(**rule) for rule in params.criteria]
    plan = plan_digs(anomalies, reliability, shares, limits, criteria, *map(date.fromisoformat, params.dates))
    write_table(plan, output.plan)
