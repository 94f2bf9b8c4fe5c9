import numpy as np
import pandas as pd
import pytest

from pitcast.simulate.laws import LAWS
from pitcast.simulate.line import simulate_line
from pitcast.simulate.scenario import Scenario
from pitcast.units import years_between
from tests.lines import tools


def readings(line):
    """Reported and true depth, by pit and run."""
    parts = []
    for survey in line.surveys:
        seen = survey.listing.merge(line.sightings.query("run == @survey.name and pit >= 0"), on="row")
        true_pct = line.pipe.depth_pct(years_between(line.surveys[-1].date, survey.date))[seen["pit"]]
        parts.append(seen[["pit", "run", "depth_pct"]].assign(true_pct=true_pct))
    return pd.concat(parts)


def test_tools_have_the_bias_scatter_and_correlation_asked_for():
    asked = tools(intercept=5.0, slope=1.2, scatter=4.0, digs=0)
    found = readings(simulate_line(Scenario(pits=20_000, error_correlation=0.75, tools=asked))).query(
        "25 < true_pct < 65"
    )
    errors = found.assign(error=found["depth_pct"] - 5 - 1.2 * found["true_pct"]).pivot(index="pit", columns="run")
    np.testing.assert_allclose(errors["error"].mean(), 0, atol=0.3)
    np.testing.assert_allclose(errors["error"].std(), 4, rtol=0.05)
    assert errors["error"].corr().iloc[0, 2] == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("law", LAWS)
def test_pits_start_over_time_and_never_shrink(law):
    depths = simulate_line(Scenario(law=law)).pipe.depths_pct
    assert np.diff(depths, axis=1).min() >= 0
    assert (depths[:, 0] > 0).sum() < 0.8 * (depths[:, -1] > 0).sum()


def test_a_listing_has_a_threshold_misses_and_false_calls_and_digs_go_deep():
    line = simulate_line(Scenario(pits=6000))
    newest, sightings = line.surveys[-1].listing, line.sightings.query("run == '2022'")
    assert newest["depth_pct"].min() == 10
    assert 0.9 < np.isin(np.flatnonzero(line.pipe.depth_pct(0) > 35), sightings["pit"]).mean() < 0.99
    assert ((sightings["pit"] < 0) & (sightings["weld"] < 0)).sum() > 20
    assert line.digs["depth_pct"].median() > 2 * newest["depth_pct"].median()
    assert (line.pipe.depth_pct(20) == line.pipe.depth_pct(0))[line.digs["pit"]].all()
