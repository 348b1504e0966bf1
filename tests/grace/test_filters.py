import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import eval_legendre

from skgeoinv.grace import (
    MonthlySeries,
    cubic_polynomial_filter,
    destriping_filter,
    gaussian_filter,
)


def month(stokes):
    return MonthlySeries([stokes], ["2008-01"], ["2008-02"])


@pytest.mark.parametrize("radius", [150e3, 300e3, 1000e3])
def test_gaussian_factors_are_the_kernels_legendre_transform(radius):
    b = np.log(2) / (1 - np.cos(radius / 6378136.3))

    def transform(n):
        return quad(lambda t: np.exp(-b * (1 - t)) * eval_legendre(n, t), 1 - 40 / b, 1)[0]

    degrees = np.array([0, 1, 20, 60, 96])
    factors = gaussian_filter(month(np.ones(97**2)), radius).coefficients[0, degrees**2]
    assert_allclose(factors, [transform(n) / transform(0) for n in degrees], atol=1e-9)


def test_a_radius_in_kilometres_is_refused():
    with pytest.raises(ValueError, match="in metres"):
        gaussian_filter(month(np.ones(16)), 300)


def test_the_cubic_polynomial_keeps_degree_49():
    series = cubic_polynomial_filter(month(np.ones(61**2)))
    x = np.minimum(series.harmonics[:, 0] / 50, 1)
    assert_allclose(series.coefficients[0], 1 - 3 * x**2 + 2 * x**3, atol=1e-14)
    assert series.harmonics[series.coefficients[0] != 0, 0].max() == 49


def test_p4m6_against_polyfit(rng):
    series = month(1e-11 * rng.normal(size=41**2))
    (degrees, orders), (before,) = series.harmonics.T, series.coefficients
    (after,) = destriping_filter(series).coefficients
    for order, parity in [(6, 0), (-6, 1), (17, 1), (-30, 0)]:
        own = (orders == order) & (degrees % 2 == parity)
        fitted = np.polynomial.Polynomial.fit(degrees[own], before[own], 4)(degrees[own])
        assert_allclose(after[own], before[own] - fitted, atol=1e-22)
    untouched = (abs(orders) < 6) | (abs(orders) > 30)
    assert np.array_equal(after[untouched], before[untouched])
