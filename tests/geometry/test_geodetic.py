import boule
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skgeoinv.geometry import geodetic_to_spherical, spherical_to_geodetic


def test_against_the_textbook_formula():
    latitude, height = np.array([-90, -30, 0, 45, 90]), 1500
    squared = (2 - 1 / 298.257223563) / 298.257223563
    sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    normal = 6378137 / np.sqrt(1 - squared * sine**2)
    x, z = (normal + height) * cosine, (normal * (1 - squared) + height) * sine
    expected = np.column_stack([np.full(5, 350), np.degrees(np.arctan2(z, x)), np.hypot(x, z)])
    assert_allclose(geodetic_to_spherical(350, latitude, height), expected, rtol=1e-13)


@given(st.floats(-180, 360), st.floats(-90, 90), st.floats(-1e4, 1e6))
@pytest.mark.parametrize("ellipsoid", ["grs80", boule.Mars2009])
def test_round_trip(ellipsoid, longitude, latitude, height):
    X = geodetic_to_spherical(longitude, latitude, height, ellipsoid)
    found = spherical_to_geodetic(X, ellipsoid)[0]
    assert_allclose(found[:2], [longitude, latitude], atol=1e-6)
    assert found[2] == pytest.approx(height, abs=1e-6)


def test_bad_input():
    with pytest.raises(ValueError, match="latitude of 120"):
        geodetic_to_spherical(10, 120, 0)
    with pytest.raises(ValueError, match="WGS84"):
        geodetic_to_spherical(10, 20, 0, "Bessel")
    with pytest.raises(ValueError, match="not a height"):
        spherical_to_geodetic([[10, 20, 100]])
