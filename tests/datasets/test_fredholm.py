import numpy as np
import pytest
from scipy.integrate import quad

from skgeoinv.datasets import make_fredholm


def test_classical_bumps_run_from_zero_to_one():
    truth = make_fredholm(denominator="classical")[2]
    assert (truth[0], truth.max()) == pytest.approx((0, 1), abs=1e-6)


def test_data_are_the_integral_plus_noise():
    def integrand(x):
        bumps = np.exp(-((x - 0.3) ** 2) / 0.03) + np.exp(-((x - 0.7) ** 2) / 0.03)
        return (bumps / 0.9550408 - 0.052130913) / (1 + 100 * (0.4 - x) ** 2)

    clean = make_fredholm(noise=0.0, denominator="classical")[1]
    assert clean[120] == pytest.approx(quad(integrand, 0, 1)[0], rel=1e-4)
    A, y, truth = make_fredholm(100, random_state=1)
    assert np.std(y.T - A @ truth) == pytest.approx(1e-3, rel=0.02)
    np.testing.assert_array_equal(y[:, 0], make_fredholm(random_state=1)[1])


def test_unknown_denominator_is_refused():
    with pytest.raises(ValueError, match="'paper', 'classical'"):
        make_fredholm(denominator=0.955)
