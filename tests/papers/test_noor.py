"""Noor's (2009) worked figures."""

import numpy as np
import pytest

from pitcast.growth.rules.rate_statistics import chi_square, shrinkage, z_score_sd


def test_the_z_score_correction_of_pipeline_b():
    assert z_score_sd(0.179) == pytest.approx(0.058, abs=0.002)  # he prints 0.058 for 0.179 / 3


def test_the_variation_factor_of_table_3_12():
    assert shrinkage(0.967, 0.328) == pytest.approx(0.813, abs=5e-4)


def test_the_chi_square_of_table_3_11():
    observed = np.array([815, 198, 38, 14, 2, 2, 0, 1, 1, 0, 1])
    statistic, p_value = chi_square(observed, np.array([795, 196, 56, 17, 5, 2, 1, 0, 0, 0, 0]))
    assert statistic == pytest.approx(6.963, abs=2e-3)
    assert p_value > 0.05
