import numpy as np
import pyshtools
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import harmonics, vectors
from scipy.integrate import quad
from scipy.special import eval_legendre

from skgeoinv.exceptions import ProblemTooLargeError
from skgeoinv.geometry import cap_quadrature, driscoll_healy_quadrature

caps = st.tuples(st.floats(-360, 360), st.floats(-90, 90), st.floats(0.5, 180))


def integrals_over(cap, max_degree):
    """Of each harmonic, by the Funk-Hecke formula."""
    edge = np.cos(np.radians(cap[2]))
    n = np.arange(max_degree + 1)
    zonal = [2 * np.pi * quad(lambda t, k=k: eval_legendre(k, t), edge, 1)[0] for k in n]
    return np.repeat(zonal, 2 * n + 1) * harmonics([cap[:2]], max_degree)[0]


@pytest.mark.parametrize("degree", [0, 1, 2, 7, 12])
def test_driscoll_healy_is_exact_to_its_degree(degree):
    points, weights = driscoll_healy_quadrature(degree)
    assert weights.min() > 0
    expected = integrals_over((0, 90, 180), degree)
    np.testing.assert_allclose(weights @ harmonics(points, degree), expected, atol=1e-13)


def test_driscoll_healy_has_the_weights_of_pyshtools():
    _, weights = driscoll_healy_quadrature(19)
    theirs = pyshtools.utils.DHaj(20)[1:]
    np.testing.assert_allclose(weights[::20] / weights[::20].sum(), theirs / theirs.sum())


@given(caps, st.integers(0, 9))
def test_a_cap_rule_is_exact_to_its_degree_anywhere(cap, degree):
    points, weights = cap_quadrature(degree, cap)
    assert weights.min() > 0
    assert np.all(vectors(points) @ vectors([cap[:2]])[0] > np.cos(np.radians(cap[2])))
    np.testing.assert_allclose(
        weights @ harmonics(points, degree), integrals_over(cap, degree), atol=1e-7 * weights.sum()
    )


def test_a_cap_rule_is_not_exact_beyond_its_degree():
    points, weights = cap_quadrature(6, (30, 20, 80))
    assert np.abs(weights @ harmonics(points, 7) - integrals_over((30, 20, 80), 7)).max() > 0.01


@pytest.mark.parametrize("cap", [(0, 91, 10), (0, 0, 0), (0, 0, 181), (np.nan, 0, 5), (0, 0), 30])
def test_a_bad_cap_is_refused(cap):
    with pytest.raises(ValueError, match="longitude, latitude, angle"):
        cap_quadrature(4, cap)


def test_a_bad_degree_is_refused():
    with pytest.raises(ValueError, match="degree must be an integer"):
        driscoll_healy_quadrature(-1)
    with pytest.raises(ProblemTooLargeError):
        cap_quadrature(10**7, (0, 0, 10))
