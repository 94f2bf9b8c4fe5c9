"""The digs that teach most, against regressions on simulated digs."""

import numpy as np
import pandas as pd
import pytest

from pitcast.calibration._design import ToolDraws, most_telling_digs

SCATTER_PCT = 6.0
PRIOR_MEAN = np.array([0.0, 1.0])
PRIOR_COVARIANCE = np.array([[36.0, -0.7], [-0.7, 0.0225]])
NO_COSTS = pd.Series(dtype=float)


@pytest.fixture(scope="module")
def tool():
    draws = np.random.default_rng(1).multivariate_normal(PRIOR_MEAN, PRIOR_COVARIANCE, 50_000)
    return ToolDraws(*draws.T, np.array([SCATTER_PCT]), np.array([0.0]))


@pytest.fixture(scope="module")
def anomalies():
    rng = np.random.default_rng(2)
    joints = rng.integers(0, 150, 500).astype(str)
    return pd.DataFrame({"joint": joints, "row": np.arange(500), "depth_pct": 10 + rng.exponential(9, 500)})


def error_after_digging(anomalies, joints, tool):
    """The root mean square error of the bias at the ten deepest, over tools that a plain regression learns by digs."""
    dug = anomalies[anomalies["joint"].isin(joints)].sort_values("depth_pct").groupby("joint").tail(5)
    design = np.column_stack([np.ones(len(dug)), dug["depth_pct"]])
    truth = np.column_stack([tool.intercept, tool.slope])[:5000]
    reported = truth @ design.T + np.random.default_rng(3).normal(0, SCATTER_PCT, (len(truth), len(dug)))
    features = np.column_stack([np.ones(len(truth)), reported])
    error = truth - features @ np.linalg.lstsq(features, truth)[0]
    return np.sqrt(np.mean((error[:, :1] + error[:, 1:] * anomalies["depth_pct"].nlargest(10).to_numpy()) ** 2))


def test_the_digs_leave_the_doubt_that_they_promise_and_less_than_any_random_five(anomalies, tool):
    digs = most_telling_digs(anomalies, NO_COSTS, tool, 0.0)
    error = error_after_digging(anomalies, digs["joint"], tool)
    assert digs["bias_sd_pct"].iloc[-1] == pytest.approx(error, rel=0.05)
    rng = np.random.default_rng(4)
    at_random = [rng.choice(anomalies["joint"].unique(), 5, replace=False) for _ in range(20)]
    assert error < min(error_after_digging(anomalies, joints, tool) for joints in at_random)


def test_a_joint_that_is_due_anyway_comes_before_one_that_teaches_a_little_more(anomalies, tool):
    second = most_telling_digs(anomalies, NO_COSTS, tool, 1.0)["joint"][1]
    assert most_telling_digs(anomalies, pd.Series({second: 0.1}), tool, 1.0)["joint"][0] == second


def test_a_line_with_nothing_to_measure_has_no_such_digs(anomalies, tool):
    assert most_telling_digs(anomalies[:0], NO_COSTS, tool, 1.0).empty
