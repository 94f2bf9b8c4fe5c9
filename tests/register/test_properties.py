"""On small random lines, with growth held: worse evidence never makes a joint less urgent."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.register.chain import Line, on_joint, over

pytestmark = pytest.mark.slow

SEEDS = st.integers(0, 10**6)
JOINTS = range(2, 13)
TODAY = date(2023, 1, 1)
NEVER = date(2100, 1, 1)


def random_keys(seed):
    """Each joint has a few pits, close enough to interact; some are dug, repaired, or missing from a run."""
    rng = np.random.default_rng(seed)
    runs, digs, repairs = {2015: [], 2022: []}, [], []
    for joint in JOINTS:
        for place in range(rng.integers(1, 4)):
            kind = rng.choice(["metal_loss", "manufacturing"], p=[0.9, 0.1])
            pit = on_joint(joint, 4 + 0.2 * place, kind=kind, length_mm=float(rng.integers(20, 190)))
            for year in runs:
                if rng.random() < 0.9:
                    runs[year].append(pit | {"depth_pct": float(rng.integers(10, 55 if year == 2015 else 76))})
            if rng.random() < 0.25:
                at_m = pit["distance_m"] + rng.choice([0, 0.04, 0.3])
                action = rng.choice([None, "recoat", "sleeve"])
                sizes = {"depth_pct": float(rng.integers(5, 85)), "length_mm": pit["length_mm"]}
                digs.append({"distance_m": at_m, "action": action, **sizes})
        for _ in range(rng.poisson(0.5)):
            day = rng.choice(["2010-01-01", "2018-01-01", "2022-10-01", None])
            repairs.append(over(joint, date=day, action=rng.choice(["recoat", "sleeve", "wrap", "cut_out", "repair"])))
    criteria = [("gas", 1), ("gas", 3), ("liquid", 1)][rng.integers(3)]
    growth = {"rate_pct": rng.uniform(0, 3), "length_rate_mm": 3.0, "assessed_on": TODAY}
    return {"runs": runs, "digs": digs, "repairs": repairs, "criteria": criteria, **growth}


def more(records, size, most, rng):
    return [
        each | {size: min(each[size] + rng.integers(2) * rng.integers(1, most), 99 if "pct" in size else 999)}
        for each in records
    ]


def newest(keys, size, most, rng):
    return {"runs": keys["runs"] | {2022: more(keys["runs"][2022], size, most, rng)}}


WORSE = {
    "deeper": lambda keys, rng: newest(keys, "depth_pct", 30, rng),
    "longer": lambda keys, rng: newest(keys, "length_mm", 40, rng),
    "a deeper dig": lambda keys, rng: {"digs": more(keys["digs"], "depth_pct", 40, rng)},
    "a weaker grade": lambda keys, rng: {"grade": rng.choice(["X56", "X42"])},
    "a higher pressure": lambda keys, rng: {"pressure_mpa": rng.uniform(7, 9)},
    "a later day": lambda keys, rng: {"assessed_on": TODAY + timedelta(days=int(rng.integers(1, 4500)))},
    "a repair fewer": lambda keys, rng: {"repairs": [each for each in keys["repairs"] if rng.random() < 0.6]},
}


def dates_by_criteria(line):
    return line.plan.set_index("joint")["criteria_by"].reindex(map(str, JOINTS)).fillna(NEVER)


@settings(max_examples=3)
@given(SEEDS)
def test_worse_evidence_never_moves_a_date_later(seed):
    keys, rng = random_keys(seed), np.random.default_rng(seed)
    before = dates_by_criteria(Line(**keys))
    assert before.nunique() > 1
    for name, change in WORSE.items():
        after = dates_by_criteria(Line(**keys | change(keys, rng)))
        assert (after <= before).all(), (name, after[after > before])


@settings(max_examples=8)
@given(SEEDS)
def test_every_deep_record_has_exactly_one_disposition(seed):
    keys = random_keys(seed)
    sheets = {("tool", str(year)): rows for year, rows in keys["runs"].items()} | {("field", "2022"): keys["digs"]}
    deep = [(*key, row) for key, rows in sheets.items() for row, each in enumerate(rows, 2) if each["depth_pct"] >= 50]
    line = Line(**keys)
    table = line.dispositions
    counts = table.value_counts(["source", "run", "row"])
    assert (counts.reindex(deep) == 1).all()
    assert table[["joint", "disposition", "why"]].notna().all().all()
    assert table["joint"][table["disposition"].isin(["planned", "query"])].isin(line.plan["joint"]).all()


@settings(max_examples=10)
@given(st.integers(3, 12), st.integers(20, 80), st.integers(0, 40), st.integers(20, 75), SEEDS)
def test_pits_and_one_box_of_the_same_metal_lost_burst_alike(count, length_mm, gap_mm, depth_pct, seed):
    """The pits may be a little the weaker, since a stretch of them can be deeper than their mean."""
    depths = depth_pct * np.random.default_rng(seed).uniform(0.95, 1.05, count)
    step_m = (length_mm + gap_mm) / 1000
    pits = [on_joint(3, 2 + step_m * n, depth_pct=depth, length_mm=float(length_mm)) for n, depth in enumerate(depths)]
    span_mm = count * length_mm + (count - 1) * gap_mm
    box = on_joint(5, depth_pct=depths.sum() * length_mm / span_mm, length_mm=float(span_mm))
    weakest = Line({2022: [*pits, box]}).register.groupby("joint")["burst_mpa"].min()
    assert weakest["3"] == pytest.approx(weakest["5"], rel=0.03)
    assert pd.notna(weakest).all()
