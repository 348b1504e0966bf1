import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import vectors
from scipy.spatial import KDTree

from skgeoinv.geometry import regular_grid, reuter_grid


@given(st.integers(2, 60))
def test_reuter_points_are_never_closer_than_their_parallels(gamma):
    points = vectors(reuter_grid(gamma))
    nearest = KDTree(points).query(points, k=2)[0][:, 1]
    assert nearest.min() >= 2 * np.sin(np.pi / gamma / 2) * (1 - 1e-9)
    assert gamma**2 <= len(points) <= 2 + 4 / np.pi * gamma**2


def test_regular_grid_crosses_the_date_line():
    grid = regular_grid((170, -170, 0, 10), shape=(2, 3))
    assert grid.tolist() == [[170, 0], [180, 0], [190, 0], [170, 10], [180, 10], [190, 10]]


@pytest.mark.parametrize("region", [(0, 10, 20, 10), (0, 10, 0, 120), (0, 10), (0, 400, 0, 10)])
def test_bad_regions_are_refused(region):
    with pytest.raises(ValueError, match="west, east, south, north"):
        regular_grid(region, shape=(2, 2))
