"""Each rule against its formula, written with explicit matrices."""

import numpy as np
import pytest
import pytikhonov
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from skgeoinv import (
    AdaptiveTikhonovTSVD,
    RFMPRegressor,
    ROFMPRegressor,
    TikhonovRegressor,
    TSVDRegressor,
)
from skgeoinv import model_selection as ms
from skgeoinv.datasets import make_downward_continuation, make_gravity, make_phillips, make_shaw

pytestmark = pytest.mark.filterwarnings("ignore::skgeoinv.exceptions.ParameterChoiceWarning")

NOISE = 0.05
ALPHAS = np.logspace(1, -3, 9)
RULES = {
    "DP": (ms.DiscrepancySelector, {"noise_level": NOISE}),
    "TDP": (ms.TransformedDiscrepancySelector, {"noise_level": NOISE}),
    "QOC": (ms.QuasiOptimalitySelector, {}),
    "LC": (ms.LCurveSelector, {}),
    "EEM": (ms.ExtrapolatedErrorSelector, {}),
    "RM": (ms.ResidualMethodSelector, {}),
    "GML": (ms.GMLSelector, {}),
    "GML paper": (ms.GMLSelector, {"variant": "paper"}),
    "GCV": (ms.GCVSelector, {}),
    "RGCV": (ms.RobustGCVSelector, {}),
    "SRGCV": (ms.StrongRobustGCVSelector, {}),
    "SRGCV paper": (ms.StrongRobustGCVSelector, {"variant": "paper"}),
    "MGCV": (ms.ModifiedGCVSelector, {}),
}


def selector(name, estimator, grid=None, **options):
    kind, constants = RULES[name]
    return kind(estimator, grid, **{**constants, **options})


def formulas(F, y, inverses, alphas):
    """Table 1 of Gutting et al. (2016), for an orthonormal basis and the matrices R_k."""
    size, rows = len(y), []
    for R, following, alpha in zip(inverses, [*inverses[1:], np.nan * F.T], alphas, strict=True):
        x, H = R @ y, F @ R
        r, rest = F @ x - y, np.eye(size) - H
        B = F @ (np.eye(F.shape[1]) - R @ F)
        eigenvalues = linalg.eigvalsh(rest)
        determinant = np.exp(np.log(eigenvalues[eigenvalues > 1e-12]).mean())
        gcv = r @ r / (np.trace(rest) / size) ** 2
        pole = np.trace(np.eye(size) - 3 * H) / size
        tikhonov = linalg.solve(F.T @ F + alpha * np.eye(F.shape[1]), F.T)
        b = 1.5 * (0.25**0.25 * 0.75**0.75) ** 2
        rows.append(
            {
                "DP": linalg.norm(r) / (1.5 * NOISE * np.sqrt(size)),
                "TDP": linalg.norm(tikhonov @ r) / (b * NOISE * np.sqrt(size / alpha)),
                "QOC": np.linalg.norm(x - following @ y),
                "LC": linalg.norm(r) * linalg.norm(x),
                "EEM": r @ r / linalg.norm(F.T @ r),
                "RM": linalg.norm(r) / np.trace(B.T @ B) ** 0.25,
                "GML": y @ rest @ y / determinant,
                "GML paper": r @ r / determinant,
                "GCV": gcv,
                "RGCV": gcv * (0.1 + 0.9 * np.trace(H @ H) / size),
                "SRGCV": gcv * (0.95 + 0.05 * np.trace(R @ R.T) / size),
                "SRGCV paper": gcv * (0.95 + 0.05 * np.trace(H @ H) / size),
                "MGCV": r @ r / pole**2 if pole > 1e-12 else np.inf,
            }
        )
    return {name: np.array([row[name] for row in rows]) for name in RULES}


def weighted_problem(n_samples, n_atoms):
    """X, y, weights and a full penalty; then the same in standard form."""
    rng = np.random.default_rng(1)
    X = rng.normal(size=(n_samples, n_atoms)) * np.logspace(0, -3, n_atoms)
    weights = rng.uniform(0.5, 2, n_samples)
    y = X @ rng.normal(size=n_atoms) + NOISE * rng.normal(size=n_samples) / np.sqrt(weights)
    root = np.eye(n_atoms) + 0.05 * rng.normal(size=(n_atoms, n_atoms))
    F = np.sqrt(weights)[:, None] * X @ linalg.inv(root)
    return X, y, weights, root.T @ root, F, np.sqrt(weights) * y


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("shape", [(30, 14), (18, 24)])
@pytest.mark.parametrize("kind", [TikhonovRegressor, RFMPRegressor])
def test_score_equals_its_formula(name, shape, kind):
    X, y, weights, penalty, F, data = weighted_problem(*shape)
    inverses = [linalg.solve(F.T @ F + alpha * np.eye(shape[1]), F.T) for alpha in ALPHAS]
    expected = formulas(F, data, inverses, ALPHAS)[name]
    estimator = kind(penalty=penalty)
    if kind is RFMPRegressor:
        estimator.set_params(tol=1e-13, max_iter=200_000)
    search = selector(name, estimator, {"alpha": ALPHAS}).fit(X, y, sample_weight=weights)

    best = np.argmax(expected <= 1) if "DP" in name else np.nanargmin(expected)
    if name == "TDP" and kind is RFMPRegressor:
        expected[best + 1 :] = np.nan
    np.testing.assert_allclose(search.results_["score"], expected, rtol=1e-7)
    assert search.best_index_ == best
    assert search.best_params_ == {"alpha": ALPHAS[best]}
    assert search.best_score_ == pytest.approx(expected[best])


@pytest.mark.parametrize("name", RULES)
def test_score_of_a_truncation_equals_its_formula(name):
    X, y, weights, penalty, F, data = weighted_problem(30, 14)
    left, values, right = linalg.svd(F, full_matrices=False)
    counts = np.arange(1, 14)
    inverses = [right[:k].T / values[:k] @ left[:, :k].T for k in counts]
    search = selector(name, TSVDRegressor(penalty=penalty), {"n_components": counts})
    search.fit(X, y, sample_weight=weights)
    expected = formulas(F, data, inverses, values[counts - 1] ** 2)[name]
    np.testing.assert_allclose(search.results_["score"], expected, rtol=1e-7)
    assert search.best_estimator_.n_components_ == counts[search.best_index_]


def test_adaptive_traces_count_the_terms_that_it_was_free_to_keep():
    data = make_gravity(random_state=0)
    results = ms.GCVSelector(AdaptiveTikhonovTSVD(), {"alpha": ALPHAS}).fit(data.X, data.y).results_
    for alpha, score in zip(ALPHAS, results["score"], strict=True):
        fit = AdaptiveTikhonovTSVD(alpha=alpha).fit(data.X, data.y)
        ordinary = TikhonovRegressor(alpha=alpha).fit(data.X, data.y)
        share = 1 - np.maximum(fit.filter_factors_, ordinary.filter_factors_).sum() / len(data.y)
        assert score == pytest.approx((fit.residual_norm_ / share) ** 2)


def test_unpenalised_directions_count_as_degrees_of_freedom():
    data = make_phillips(40, random_state=0)
    L = np.diff(np.eye(40), 2, axis=0)
    search = ms.GCVSelector(TikhonovRegressor(penalty=L), {"alpha": ALPHAS}).fit(data.X, data.y)
    normal = data.X.T @ data.X
    expected = [np.trace(linalg.solve(normal + alpha * L.T @ L, normal)) for alpha in ALPHAS]
    np.testing.assert_allclose(search.results_["degrees_of_freedom"], expected, rtol=1e-8)


@pytest.mark.parametrize("make", [make_shaw, make_phillips, make_gravity])
def test_choices_agree_with_pytikhonov(make):
    data = make(random_state=3)
    family = pytikhonov.TikhonovFamily(data.X, np.eye(64), data.y)
    alphas = np.logspace(2, -6, 801)
    model, grid = TikhonovRegressor(), {"alpha": alphas}

    gcv = ms.GCVSelector(model, grid).fit(data.X, data.y)
    theirs = family.gcv(alphas)
    np.testing.assert_allclose(gcv.results_["score"] / 64**2, theirs, rtol=1e-6)
    assert gcv.best_index_ == np.argmin(theirs)

    discrepancy = ms.DiscrepancySelector(model, grid, noise_level=data.noise_level)
    root = pytikhonov.discrepancy_principle(family, 8 * data.noise_level, tau=1.5)["opt_lambdah"]
    assert discrepancy.fit(data.X, data.y).best_params_["alpha"] == alphas[alphas <= root][0]

    corner = ms.LCurveSelector(model, grid, criterion="curvature").fit(data.X, data.y)
    theirs = alphas[np.argmax(family.lcurve_curvature(alphas))]
    assert corner.best_params_["alpha"] == pytest.approx(theirs, rel=0.15)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize(
    "estimator",
    [TikhonovRegressor(), TSVDRegressor(), AdaptiveTikhonovTSVD()],
    ids=lambda estimator: type(estimator).__name__,
)
def test_every_rule_finds_a_solution_without_a_grid(name, estimator):
    data = make_gravity(32, noise_ratio=0.01, random_state=0)
    search = selector(name, estimator).fit(data.X, data.y)
    assert np.isfinite(search.best_score_)
    if not (name.startswith("GML") and isinstance(estimator, TSVDRegressor)):
        assert linalg.norm(search.best_estimator_.coef_ - data.coef) < 0.7 * linalg.norm(data.coef)


@pytest.mark.parametrize("name", ["TDP", "LC"])
@pytest.mark.parametrize("kind", [TikhonovRegressor, RFMPRegressor])
def test_without_a_grid_a_solution_of_nearly_zero_does_not_win(name, kind):
    data = make_downward_continuation(max_degree=16, noise_ratio=0.02, random_state=0)
    options = {"noise_level": data.noise_level} if name == "TDP" else {}
    search = selector(name, kind(data.dictionary), **options).fit(data.X, data.y)
    assert data.relative_error(search.best_estimator_.coef_) < 0.15


@given(st.sampled_from(list(RULES)), st.sampled_from([1e-9, 1e9]), st.permutations(range(9)))
def test_choice_depends_neither_on_units_nor_on_the_grids_order(name, scale, order):
    X, y, *_ = weighted_problem(30, 14)
    plain = selector(name, TikhonovRegressor(), {"alpha": ALPHAS}).fit(X, y)
    options = {"noise_level": scale * NOISE} if "DP" in name else {}
    other = selector(name, TikhonovRegressor(), {"alpha": ALPHAS[order]}, **options)
    assert other.fit(X, scale * y).best_params_ == plain.best_params_
    assert order[other.best_index_] == plain.best_index_
    np.testing.assert_array_equal(other.results_["param_alpha"], ALPHAS[order])


@pytest.mark.parametrize("kind", [TikhonovRegressor, RFMPRegressor])
def test_mse_score_is_variance_plus_squared_bias(kind):
    _, _, _, _, F, y = weighted_problem(30, 14)
    pilot = TikhonovRegressor(alpha="mse", noise_variance=NOISE**2).fit(F, y)
    inverses = [linalg.solve(F.T @ F + alpha * np.eye(14), F.T) for alpha in ALPHAS]
    expected = [
        NOISE**2 * np.sum(R**2) + np.sum((R @ F @ pilot.coef_ - pilot.coef_) ** 2) for R in inverses
    ]
    search = ms.MSESelector(kind(), {"alpha": ALPHAS}, noise_level=NOISE).fit(F, y)
    np.testing.assert_allclose(search.results_["score"], expected, rtol=1e-8)


def test_mse_without_a_grid_is_the_estimators_own_choice():
    data = make_gravity(random_state=0)
    Y = np.column_stack([data.y, make_gravity(noise_ratio=0.001, random_state=1).y])
    search = ms.MSESelector(TikhonovRegressor(), per_target=True).fit(data.X, Y)
    expected = TikhonovRegressor(alpha="mse").fit(data.X, Y).alpha_
    np.testing.assert_allclose([own["alpha"] for own in search.best_params_], expected, rtol=1e-6)
    count = TSVDRegressor(n_components="mse").fit(data.X, data.y).n_components_
    assert ms.MSESelector(TSVDRegressor()).fit(data.X, data.y).best_params_["n_components"] == count


def test_one_table_holds_each_selectors_choice():
    X, y, weights, *_ = weighted_problem(30, 14)
    model, grid = ROFMPRegressor(max_iter=30, restart=10), {"alpha": ALPHAS[::-1]}
    table = ms.compare_rules(
        model, X, y, grid, noise_level=NOISE, sample_weight=weights, error=lambda c: abs(c[5]) + 1
    )
    assert len(table) == 11
    errors = {a: abs(model.set_params(alpha=a).fit(X, y, weights).coef_[5]) + 1 for a in ALPHAS}
    for name, row in table.iterrows():
        search = selector(name, model, grid).fit(X, y, sample_weight=weights)
        assert (row["alpha"], row["index"]) == (search.best_params_["alpha"], search.best_index_)
        assert row["inefficiency"] == pytest.approx(errors[row["alpha"]] / min(errors.values()))


def test_table_says_why_a_rule_has_no_choice():
    data = make_gravity(random_state=0)
    Y = np.column_stack([data.y, 2 * data.y])
    table = ms.compare_rules(TikhonovRegressor(), data.X, Y, per_target=True)
    assert table.index.names == ["target", "rule"]
    assert np.isnan(table.loc[(1, "DP"), "alpha"])
    assert "noise_level" in table.loc[(1, "DP"), "warning"]
    assert table.loc[(1, "GCV"), "score"] == pytest.approx(4 * table.loc[(0, "GCV"), "score"])
