import numpy as np
import pytest
from oracles import RADIUS, vectors

from skgeoinv.geometry import satellite_orbit, track_grid


def test_track_grid_has_even_steps_and_crowds_at_the_poles():
    points, tracks = track_grid()
    assert len(np.unique(points, axis=0)) == 8500
    steps = np.diff(points, axis=0)[np.diff(tracks) == 0]
    np.testing.assert_allclose(steps, np.broadcast_to([0, -1.8], steps.shape), atol=1e-12)
    _, counts = np.unique(points[:, 1], return_counts=True)
    assert counts[[0, 50, -1]].tolist() == [100, 50, 100]


def test_orbit_has_keplers_speed_and_a_height_that_latitude_does_not_tell():
    X, tracks = satellite_orbit(100_000, height_variation=15e3, inclination=70, interval=10)
    assert X[:, 1].max() == pytest.approx(70, abs=0.01)
    assert 10 * np.sum(tracks == 3) == pytest.approx(5677, abs=11)
    steps = np.linalg.norm(np.diff(vectors(X), axis=0), axis=1)
    np.testing.assert_allclose(steps, 10 * 2 * np.pi / 5677, rtol=0.03)
    heights = X[np.abs(X[:, 1] - 45) < 1, 2] - RADIUS
    np.testing.assert_allclose([heights.min(), heights.max()], [485e3, 515e3], atol=100)
    assert np.all(np.histogram(X[:, 0], 36, (-180, 180))[0] > 2000)
