"""Each joint's chance of failure by one year, worked out again with one source of doubt at a time taken away."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pitcast.arrays import Floats
from pitcast.growth.outlook import SURE, Outlook
from pitcast.reliability._sizes import with_sizes
from pitcast.reliability.conditions import PIPE_VARIABLES, Conditions
from pitcast.reliability.joints import _risk_of_sized
from pitcast.study.variables import Variables

_ONE_SD = (0.16, 0.84)
_LEFT_BY_A_DIG = 0.2
"""Of the doubt about today's depth: a field tool scatters by about a fifth as much as an in-line one."""


def what_ifs(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, year: int, seed: int, threads: int = 1
) -> pd.DataFrame:
    """By `joint`: the `probability`, and the same in each of these cases.

    `depth`: today's is as well known as after a dig. `growth`: there is none. `length`: lengths, clusters and profiles
    are their medians. `burst_model`: its error is its mean. `strength`: so are the wall and the steel. `pressure`: the
    operating pressure is proven.
    """
    # The fewer points give shares within 0.02 of the full count's, in a fifth of the time.
    units = with_sizes(units, outlook, conditions).assign(is_close=False, is_mild=False)
    outlook, conditions = _in_one_step(units, outlook, conditions, year)
    variables = conditions.variables
    cases = {
        "probability": (outlook, conditions),
        "depth": (_with_today_known(outlook), conditions),
        "growth": (replace(outlook, scores=outlook.scores[:, [0, 0]]), replace(conditions, length_rate_mm=0.0)),
        "length": (outlook, replace(conditions, is_shape_known=True)),
        "burst_model": (outlook, replace(conditions, variables=_without_scatter(variables, ("model_error",)))),
        "strength": (outlook, replace(conditions, variables=_without_scatter(variables, PIPE_VARIABLES))),
        "pressure": (outlook, conditions._having_held_its_pressure()),
    }
    chances = {}
    for name, case in cases.items():
        joints = _risk_of_sized(units, *case, seed, threads).joints
        chances[name] = joints[(joints["year"] == 1) & (joints["mode"] == "any")].set_index("id")["from_corrosion"]
    return pd.DataFrame(chances).rename_axis("joint")


def _in_one_step(
    units: pd.DataFrame, outlook: Outlook, conditions: Conditions, year: int
) -> tuple[Outlook, Conditions]:
    """Sizes never shrink, so the years between do not matter: time is counted in steps of `year`."""
    defects = units["defect"].unique()
    pattern = outlook._patterns_of(defects)
    scores = outlook.scores[pattern][:, [0, year]]
    mean_pct = outlook.mean_pct[pattern][:, [0, year]]
    test = conditions.hydrotest
    stepped = replace(
        conditions,
        length_rate_mm=conditions.length_rate_mm * year,
        hydrotest=test and test._replace(years=test.years / year),
        settings=conditions.settings.model_copy(update={"method": "sobol"}),
    )
    return Outlook(defects, np.arange(len(defects)), scores, mean_pct, outlook.shared_doubt), stepped


def _with_today_known(outlook: Outlook) -> Outlook:
    """Each year's distribution is drawn towards its median, until today's variance is out of it."""
    low_pct, high_pct = (outlook.quantile_pct(probability) for probability in _ONE_SD)
    width_pct: Floats = np.maximum(high_pct - low_pct, 1e-3)
    left = np.sqrt(np.maximum(1 - (width_pct[:, :1] / width_pct) ** 2, _LEFT_BY_A_DIG**2))
    return replace(outlook, scores=(outlook.scores / left[..., None]).clip(-SURE, SURE).astype(np.float32))


def _without_scatter(variables: Variables, names: tuple[str, ...]) -> Variables:
    return variables.model_copy(
        update={name: getattr(variables, name).model_copy(update={"cov": 0.0}) for name in names}
    )
