"""What the line's and each planned joint's chance of failure is owed to, and what would narrow it most."""

import pandas as pd

from pitcast import notes
from pitcast.planning.benefit import joint_chances
from pitcast.planning.decisions import _Risks
from pitcast.planning.derating import telling_units
from pitcast.reliability._what_if import what_ifs

_SOURCES = ["depth", "growth", "length", "burst_model", "strength"]
_REMEDIES = {"depth": "dig", "length": "profile", "pressure": "pressure_record"}
_LIKELIEST = 50
"""So many of the likeliest joints stand for the line, beside those of the plan."""
_MOST_PLANNED = 500
"""As many as have dig sheets."""


def attribute(line: str, plan: pd.DataFrame, risks: _Risks, period: int) -> pd.DataFrame:
    """A source's share is how far the chance moves without it, over how far it moves without each of the five."""
    chances = joint_chances(risks.reliability)
    year = min(period, int(chances.columns[-1]))
    planned = plan["joint"].head(_MOST_PLANNED)
    moves = _moves(chances[year].nlargest(_LIKELIEST).index.union(planned), risks, year)
    planned = planned[planned.isin(moves.index)]
    of_line = risks.reliability.query("level == 'line' and mode == 'any' and year == @year")["from_corrosion"].item()
    table = pd.concat([moves.sum().to_frame().T, moves.loc[planned]], ignore_index=True)
    total = table[_SOURCES].sum(axis=1)
    remedies = table[list(_REMEDIES)].rename(columns=_REMEDIES)
    return pd.DataFrame(
        {
            "level": ["line", *["joint"] * len(planned)],
            "id": [line, *planned],
            "year": year,
            "probability": [of_line, *chances[year][planned]],
            **table[_SOURCES].div(total.where(total > 0), axis=0),
            "narrowed_by": remedies.idxmax(axis=1).where(remedies.max(axis=1) > 0).astype("str"),
        }
    )


def _moves(joints: pd.Index, risks: _Risks, year: int) -> pd.DataFrame:
    units = telling_units(risks.units[risks.units["joint"].isin(joints)], risks.shares, year)
    found = [pd.DataFrame(columns=["probability", *_SOURCES, "pressure"], dtype=float)]
    for segment, own in units.groupby(units["joint"].map(risks.joints.set_index("joint")["segment"])):
        outlook, conditions = risks.of_segment(str(segment))
        if len(some := own[own["defect"].isin(outlook.defect)]):
            with notes.collect():  # the reliability stage has said it all
                found.append(what_ifs(some, outlook, conditions, year, risks.seed, risks.threads))
    cases = pd.concat(found)
    moves = cases.drop(columns="probability").sub(cases["probability"], axis=0).abs()
    # Near certainty no doubt moves the chance, and growth would be blamed for what is there today.
    others = moves[_SOURCES].drop(columns="growth").sum(axis=1)
    scale = (cases["growth"] / others.where(others > 0)).clip(lower=1).fillna(1.0)
    return moves.mul(scale, axis=0).assign(growth=moves["growth"])
