"""The default estimator against crude Monte Carlo and OpenTURNS, at scale, and against simulated truth."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.measuring import line_of, listed, seconds, spanned
from pitcast.reliability.crude import trials
from tests.lines import Assessed
from tests.papers.sizing import SINGLE, by_openturns, estimate, openturns_event, risk_of, single, twenty_two
from tests.reliability.brute_force import RARE, honesty
from tests.reliability.test_lines import caught, pierced, sound_line


def openturns_seconds_per_trial(pressure_mpa, count=200_000):
    vector = openturns_event(SINGLE.loc[5], pressure_mpa)
    return seconds(lambda: vector.getSample(count)) / count


def seconds_each(joint, copies=100):
    """As one joint among many, which is how both estimators are used."""
    units = pd.concat(joint.units.assign(joint=str(copy)) for copy in range(copies))
    return seconds(lambda: risk_of(joint, units, 1)) / copies


def _speed(name, joint, with_openturns):
    """A run that is better than a c.o.v. of 5% is not given credit for it."""
    found = np.array([estimate(joint, seed)[0] for seed in range(20)])
    chance, cov, rng = found.mean(), found.std(ddof=1) / found.mean(), np.random.default_rng(0)
    ours, needed = seconds_each(joint) * max((cov / 0.05) ** 2, 1), 400 / chance
    crude = needed * seconds(lambda: trials(joint, rng, rng.normal(size=(2, 50_000)))) / 50_000
    theirs, pressure_mpa = f"crude Monte Carlo {crude:,.0f} s", joint.conditions.pressure_mpa
    if with_openturns:
        theirs += f"; OpenTURNS' {needed * openturns_seconds_per_trial(pressure_mpa):,.0f} s"
        theirs += f", its FORM {seconds(lambda: by_openturns(SINGLE.loc[5], pressure_mpa)):.3f} s"
    return (
        f"a c.o.v. of 5% at {chance:.0e}, {name}",
        "simulated",
        theirs,
        f"{ours:.3f} s, {crude / ours:,.0f} times sooner",
    )


def rows():
    chances, ratios = np.transpose([honesty(case) for case in RARE])
    yield (
        f"reported standard error, at {spanned(chances, '.0e')}",
        "simulated",
        "the scatter of 50 seeds",
        f"{spanned(ratios)} times",
    )
    expected, true = np.transpose([pierced(seed) for seed in range(1, 5)])
    yield "joints pierced in ten years", "simulated, four lines", listed(true, ".0f"), listed(expected, ".0f")
    found = sum(caught(seed) for seed in range(1, 5)) / 4
    theirs = "deepest first {deepest first:.0f}, two-run line {two-run line:.0f}".format(**found)
    ours = f"{found['plan']:.0f}; the first 3N hold {found['plan, 3N'] / found['failing']:.0%}"
    yield (
        f"of N = {found['failing']:.0f} joints that leak or burst in ten years, those in the first N digs",
        "the same, mean",
        theirs,
        ours,
    )
    for scatter in (0.0, 6.0):
        whole, due = sound_line(scatter)
        ours = "{} digs; the chance of not holding today is {probability:.0e}"
        what = f"10,000 pits that stay 10% deep on 4,000 joints at 72% of SMYS, read with a scatter of {scatter:g}%"
        yield what, "simulated", "no dig", ours.format(len(due), **whole.iloc[0])
    for pressure_mpa in (4.5, 3.6):
        yield _speed("one defect", single(5, pressure_mpa), True)
    for errors, pressure_mpa in product(("shared", "independent"), (4.8, 4.0)):
        yield _speed(f"22 defects, {errors} model error", twenty_two(pressure_mpa, "mixture", errors=errors), False)
    lines = [Assessed(line_of(anomalies), horizon=20) for anomalies in (9_200, 92_000)]
    least, took = (seconds(lambda line=line: line.reliability(line.risk(6.5)), repeats=1) for line in lines)
    yield (
        f"{len(lines[1].units):,} defects over 20 years",
        "simulated",
        f"{len(lines[0].units):,}",
        f"{took:.0f} s, {took / least:.1f} times",
    )
