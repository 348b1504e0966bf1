"""Error estimates on the sphere, against explicit propagation and against repeated draws."""

import numpy as np
import pytest
from oracles import relative_error, scattered
from sklearn.exceptions import NotFittedError

from skgeoinv import AdaptiveTikhonovTSVD, Dictionary, Harmonics, TikhonovRegressor, TSVDRegressor
from skgeoinv.datasets import make_fredholm

BOX = (10, 60, -20, 30)


@pytest.mark.parametrize("estimator", [TikhonovRegressor, AdaptiveTikhonovTSVD])
def test_deviations_follow_from_the_covariance(estimator, mixed, rng):
    fit = estimator(mixed.dictionary, alpha=0.01).fit(mixed.X, mixed.y)
    atoms, points = mixed.dictionary.to_field(np.eye(len(fit.coef_))), scattered(rng, 9)

    def propagated(rows, matrix):
        return np.sqrt(np.einsum("...i,ij,...j", rows, matrix, rows))

    expected = propagated(atoms.observe(points), fit.coef_covariance())
    assert relative_error(fit.predict(points, return_std=True)[1], expected) < 1e-7
    for include_bias, matrix in [(False, fit.coef_covariance()), (True, fit.coef_mse())]:
        expected = propagated(atoms.evaluate(points[:, :2]), matrix)
        actual = fit.solution_std(points[:, :2], include_bias=include_bias)
        assert relative_error(actual, expected) < 1e-7
        expected = propagated(atoms.mean(BOX), matrix)
        assert fit.mean_std(BOX, include_bias=include_bias) == pytest.approx(expected, rel=1e-6)
        grid = fit.grid_std(BOX, 10.0, include_bias=include_bias)
        assert relative_error(grid, propagated(atoms.grid(BOX, 10.0).values, matrix)) < 1e-7
        assert (grid.name, grid.dims) == ("potential_std", ("latitude", "longitude"))


def test_deviation_of_a_mean_is_its_scatter_over_draws(rng):
    dictionary, X = Dictionary([Harmonics(5)], smoothness=1), scattered(rng, 300)
    sigmas = rng.uniform(0.5, 2, 300)
    y = 0.1 * sigmas[:, None] * rng.normal(size=(300, 10_000))
    fit = TikhonovRegressor(dictionary, alpha=0.1).fit(X, y, sigmas**-2)
    assert fit.mean_std(BOX).mean() == pytest.approx(fit.solution_.mean(BOX).std(), rel=0.02)


def test_intervals_of_a_fixed_filter_cover_its_mean():
    A, y, truth = make_fredholm(500, random_state=0)
    fit = TikhonovRegressor(alpha=0.0015).fit(A, y)
    values, deviations = fit.predict(np.eye(51), return_std=True)
    inside = np.abs(values - (fit.coef_resolution(0) @ truth)[:, None]) <= 1.96 * deviations
    assert inside.mean() == pytest.approx(0.95, abs=0.01)


def test_errors_that_cannot_be_given_say_why(rng):
    with pytest.raises(NotFittedError):
        TSVDRegressor().coef_bias()
    fit = TSVDRegressor().fit(rng.normal(size=(4, 9)), rng.normal(size=(4, 2)))
    assert np.isnan(fit.noise_variance_).all()
    with pytest.raises(ValueError, match="give noise_variance"):
        fit.predict(np.eye(9), return_std=True)
    with pytest.raises(ValueError, match="say which"):
        fit.coef_resolution()
    with pytest.raises(ValueError, match="Without a dictionary"):
        fit.mean_std(BOX)
