"""Failures on lines with real traits, against the simulator's physical truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pitcast.simulate._awkward import awkward_scenario
from pitcast.simulate._bursts import true_failures
from pitcast.simulate.line import simulate_line
from tests.lines import Assessed

PRESSURE_MPA = 9.3
"""72% of SMYS."""
TRUE_MODELS = ("dnv_rp_f101", "shell_92")


@cache
def assessed(fast_share, seed, boxing):
    """The newest vendor draws these boxes. The pits and their readings are the same whichever it draws."""
    scenario = awkward_scenario(fast_share, seed)
    tools = (*scenario.tools[:-1], replace(scenario.tools[-1], boxing=boxing))
    line = Assessed(simulate_line(replace(scenario, tools=tools)))
    chances = line.risk(PRESSURE_MPA).joints.query("year == 10").pivot(index="id", columns="mode", values="probability")
    return line.truth, chances


def failures(fast_share, seed):
    """The joints that burst and that leak in ten years: expected, and by each true model."""
    truth, chances = assessed(fast_share, seed, "boxes")
    counts = {"expected": [chances[["large_leak", "rupture"]].sum().sum(), chances["small_leak"].sum()]}
    for model in TRUE_MODELS:
        bursts = true_failures(truth, PRESSURE_MPA, 10, model)["bursts"]
        counts[model] = [bursts.sum(), (~bursts).sum()]
    return pd.DataFrame(counts, ["bursts", "leaks"])


def boxing_factors(fast_share, seed, least=1e-4):
    """For each two ways of listing: the median factor between the chances that either puts over `least`."""
    chances = pd.DataFrame({each: assessed(fast_share, seed, each)[1]["any"] for each in ("pits", "clusters", "boxes")})
    logs = np.log(chances.fillna(0).clip(lower=1e-12))
    factors = {}
    for pair in (["pits", "clusters"], ["pits", "boxes"], ["clusters", "boxes"]):
        own = logs.loc[chances[pair].max(axis=1) > least, pair]
        factors[" and ".join(pair)] = np.exp((own[pair[0]] - own[pair[1]]).abs().median())
    return pd.Series(factors)
