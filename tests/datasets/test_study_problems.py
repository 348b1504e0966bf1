import numpy as np
import pytest
from oracles import RADIUS, harmonics, scattered
from scipy.integrate import quad

from skgeoinv import datasets


def test_downward_continuation_has_the_papers_size_and_grid():
    data = datasets.make_downward_continuation(random_state=0)
    assert data.X.shape == (8521, 3)
    assert np.all(data.X[:, 2] == RADIUS + 500e3)
    np.testing.assert_allclose(data.alphas[[0, -1]], [1, 1e-14], rtol=0.01)
    assert np.std(data.y / data.y_true) == pytest.approx(0.05, rel=0.03)
    assert data.noise_level == pytest.approx(0.05 * np.linalg.norm(data.y_true) / np.sqrt(8521))


def test_relative_error_is_that_on_the_surface(rng):
    data = datasets.make_downward_continuation(max_degree=6)
    coef, points = 1e3 * rng.normal(size=49), scattered(rng, 200)[:, :2]
    values = [field.evaluate(points) for field in (data.dictionary.to_field(coef), data.truth)]
    found, truth = np.linalg.lstsq(harmonics(points, 6), np.transpose(values), rcond=None)[0].T
    expected = np.linalg.norm(found - truth) / np.linalg.norm(truth)
    assert data.relative_error(coef) == pytest.approx(expected)


def test_all_eleven_scenarios_are_distinct_and_seeded():
    draws = set()
    for options in datasets.downward_scenarios().values():
        first, second = (
            datasets.make_downward_continuation(**options, max_degree=8, n_draws=2, random_state=1)
            for _ in range(2)
        )
        np.testing.assert_array_equal(first.y, second.y)
        draws |= {column.tobytes() for column in first.y.T}
    assert len(draws) == 22


def test_autoregressive_noise_starts_anew_on_each_track():
    ones = np.ones((4, 40_000))
    noisy = datasets.add_autoregressive_noise(
        ones, 1.0, correlation=0.5, tracks=[0, 1, 0, 1], random_state=0
    )
    expected = np.kron([[1, 0.5], [0.5, 1.25]], np.eye(2))
    np.testing.assert_allclose(np.cov(noisy), expected, atol=0.03)


def test_local_noise_knows_longitudes_past_180():
    noisy = datasets.add_local_noise(
        np.ones((3, 20_000)), [[330, -30], [-30, 30], [100, -30]], random_state=0
    )
    np.testing.assert_allclose(noisy.std(axis=1), [0.05, 0.01, 0.01], rtol=0.03)


def test_phillips_has_its_known_right_side():
    data = datasets.make_phillips(400)
    s = np.abs(data.points)
    expected = (6 - s) * (1 + np.cos(np.pi * s / 3) / 2) + 4.5 / np.pi * np.sin(np.pi * s / 3)
    np.testing.assert_allclose(data.y_true, expected, atol=1e-6)


def test_shaw_and_gravity_are_their_integrals():
    def shaw(t, s):
        u = np.pi * (np.sin(s) + np.sin(t))
        light = 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
        return (np.cos(s) + np.cos(t)) ** 2 * (np.sin(u) / u) ** 2 * light

    def gravity(t, s):
        return (np.sin(np.pi * t) + np.sin(2 * np.pi * t) / 2) / 4 / (1 / 16 + (s - t) ** 2) ** 1.5

    for data, integrand, ends in [
        (datasets.make_shaw(300), shaw, (-np.pi / 2, np.pi / 2)),
        (datasets.make_gravity(300), gravity, (0, 1)),
    ]:
        expected = [quad(integrand, *ends, args=(s,))[0] for s in data.points[::50]]
        np.testing.assert_allclose(data.y_true[::50], expected, rtol=1e-4)
