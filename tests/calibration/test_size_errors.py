import numpy as np
import pytest
from scipy.stats import qmc

from pitcast.calibration.size_errors import p_id, true_length_mm


def test_p_id_is_even_at_the_published_spacing():
    np.testing.assert_allclose(p_id(np.array([np.exp(7.56 / 3.5), 6.0])), [0.5, 0.216], atol=1e-3)


@pytest.mark.parametrize(
    ("is_cluster", "chance", "mean", "sd"), [(False, 1, 1.32, 0.86), (True, 1, 1.01, 0.30), (True, 0, 2.89, 3.55)]
)
def test_each_type_has_the_published_length_ratio(is_cluster, chance, mean, sd):
    ratio = true_length_mm(np.array(50.0), is_cluster, chance, *qmc.Sobol(2, seed=0).random(2**18).T) / 50
    assert (ratio.mean(), ratio.std()) == pytest.approx((mean, sd), rel=0.02)


def test_p_id_weights_the_mixture():
    ratio = true_length_mm(np.array(50.0), False, 0.75, *qmc.Sobol(2, seed=0).random(2**16).T) / 50
    assert ratio.mean() == pytest.approx(0.75 * 1.32 + 0.25 * 2.89, rel=0.01)
