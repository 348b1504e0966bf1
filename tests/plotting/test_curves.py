import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skgeoinv import AdaptiveTikhonovTSVD, Field, RFMPRegressor, TikhonovRegressor, TSVDRegressor
from skgeoinv.datasets import load_egm2008, make_gravity
from skgeoinv.model_selection import GCVSelector, RobustGCVSelector, compare_rules
from skgeoinv.plotting import (
    ConvergenceDisplay,
    DegreeAmplitudeDisplay,
    FilterFactorDisplay,
    InefficiencyDisplay,
    LCurveDisplay,
    PicardDisplay,
    RuleCurveDisplay,
    SeriesDisplay,
)

ALPHAS = [1e-2, 10.0, 1e-5, 1e-3, 1.0, 1e-4, 0.1, 1e-6]


@pytest.fixture(scope="module")
def problem():
    first, second = make_gravity(random_state=0), make_gravity(random_state=1)
    return first.X, np.column_stack([first.y, 2 * second.y])


def test_convergence_through_a_pipeline_ends_at_the_residual(problem):
    X, y = problem
    model = make_pipeline(FunctionTransformer(), RFMPRegressor(alpha=0.1, max_iter=40)).fit(X, y)
    first = ConvergenceDisplay.from_estimator(model, target=1, lw=3)
    residual = np.linalg.norm(model.predict(X)[:, 1] - y[:, 1])
    assert first.line_.get_xydata()[-1] == pytest.approx([40, residual])
    second = ConvergenceDisplay.from_estimator(model, target=0, ax=first.ax_)
    assert second.line_.get_color() != first.line_.get_color()


def test_degree_amplitudes_are_the_roots_of_the_power():
    truth = Field.from_shcoeffs(load_egm2008(15, min_degree=3))
    display = DegreeAmplitudeDisplay.from_field(0.75 * truth, 15, truth=truth)
    expected = np.sqrt(truth.to_shcoeffs(15).spectrum())
    for line, share in zip(display.lines_, (0.75, 0.25, 1), strict=True):
        np.testing.assert_allclose(line.get_ydata()[3:], share * expected[3:])


def test_degree_amplitudes_of_a_model_are_geoid_heights():
    model = load_egm2008(10)
    model.errors = np.abs(model.coeffs) / 100
    signal, error = DegreeAmplitudeDisplay.from_gravity_model(model, display_units="m").lines_
    np.testing.assert_allclose(signal.get_ydata()[2:], model.spectrum("geoid")[0][2:] ** 0.5)
    np.testing.assert_allclose(error.get_ydata()[2:], signal.get_ydata()[2:] / 100)


def test_filter_factors_stand_in_their_sets(problem):
    model = AdaptiveTikhonovTSVD().fit(*problem)
    display = FilterFactorDisplay.from_estimator(model, target=1)
    sets = [terms for terms in model.index_sets_[1] if len(terms)]
    for line, terms in zip(display.lines_, sets, strict=True):
        np.testing.assert_array_equal(line.get_xdata(), terms + 1)
        np.testing.assert_array_equal(line.get_ydata(), model.filter_factors_[1, terms])
    truncated = FilterFactorDisplay.from_estimator(
        TSVDRegressor(n_components=4).fit(*problem), target=0
    )
    assert truncated.lines_[0].get_label() == "Undamped (4)"


def test_picard_plot_is_the_weighted_svd(problem, rng):
    X, y = problem
    roots = rng.uniform(1, 2, len(X))
    display = PicardDisplay.from_estimator(
        TikhonovRegressor(), X, y, fit_params={"sample_weight": roots**2}, target=1
    )
    left, values, _ = np.linalg.svd(roots[:, None] * X)
    sizes = np.abs(left.T @ (roots * y[:, 1]))
    for line, expected in zip(display.lines_, (values, sizes, sizes / values), strict=True):
        np.testing.assert_allclose(line.get_ydata()[:10], expected[:10], rtol=1e-6)


def test_rule_curve_and_l_curve_mark_each_targets_choice(problem):
    search = RobustGCVSelector(TikhonovRegressor(), {"alpha": ALPHAS}, per_target=True)
    search.fit(*problem)
    curve = RuleCurveDisplay.from_selector(search, target=1)
    assert curve.line_.get_xdata().tolist() == sorted(ALPHAS)
    choice = [search.best_params_[1]["alpha"], search.best_score_[1]]
    assert curve.choice_.get_xydata().tolist() == [choice]
    assert curve.ax_.get_ylabel() == "Robust GCV score"
    best = search.best_estimator_[1]
    corner = LCurveDisplay.from_selector(search, target=1).choice_.get_xydata()[0]
    assert corner == pytest.approx([best.residual_norm_, best.solution_norm_])


def test_rule_curve_is_the_best_models(problem):
    X, y = problem
    grid = {"alpha": ALPHAS, "penalty": [np.ones(X.shape[1]), np.arange(1.0, X.shape[1] + 1)]}
    search = pickle.loads(pickle.dumps(GCVSelector(TikhonovRegressor(), grid).fit(X, y[:, 0])))
    display = RuleCurveDisplay.from_selector(search)
    assert len(display.values) == len(ALPHAS)
    assert display.scores[display.best_index] == search.best_score_


def test_scores_that_cannot_win_are_left_off_the_solid_line():
    display = RuleCurveDisplay([0, 1, 2, 3], [1, np.inf, 3, 4], eligible=[0, 1, 1, 1]).plot()
    np.testing.assert_array_equal(display.line_.get_ydata(), [np.nan, np.nan, 3, 4])


def test_inefficiencies_of_compare_rules(problem):
    table = compare_rules(TikhonovRegressor(), *problem, per_target=True, error=np.linalg.norm)
    display = InefficiencyDisplay.from_table(table)
    names = [label.get_text() for label in display.ax_.get_xticklabels()]
    assert names == table.loc[0].index.tolist()
    median = display.boxes_["medians"][names.index("GCV")].get_ydata()[0]
    assert median == pytest.approx(table.xs("GCV", level="rule").inefficiency.median())


def test_failures_above_the_ceiling_are_counted():
    display = InefficiencyDisplay({"GCV": [1, 1.1, 300, np.inf, np.nan]}).plot(ceiling=10)
    assert display.ax_.get_ylim()[1] == pytest.approx(10)
    assert [text.get_text() for text in display.ax_.texts] == ["↑2"]


@pytest.mark.parametrize("convert", [list, pd.to_datetime])
def test_series_and_band_break_at_gaps(convert):
    time = convert(["2008-06-15", "2008-01-16", "2008-02-15", "2008-03-20", "2008-07-16"])
    table = pd.DataFrame({"time": time, "water_height_m": [4, 1, 2, 3, 5], "std_m": 0.5})
    display = SeriesDisplay.from_table(table)
    np.testing.assert_array_equal(display.line_.get_ydata(), [100, 200, 300, np.nan, 400, 500])
    spans = [(p.vertices[:, 1].min(), p.vertices[:, 1].max()) for p in display.band_.get_paths()]
    assert spans == [(50, 350), (350, 550)]
    assert display.ax_.get_ylabel() == "Water height (cm)"


def test_the_wrong_object_is_refused(problem):
    X, y = problem
    with pytest.raises(NotFittedError):
        ConvergenceDisplay.from_estimator(RFMPRegressor())
    with pytest.raises(TypeError, match="history_, which TikhonovRegressor lacks"):
        ConvergenceDisplay.from_estimator(TikhonovRegressor().fit(X, y))
    with pytest.raises(ValueError, match="2 targets"):
        FilterFactorDisplay.from_estimator(TikhonovRegressor().fit(X, y))
    with pytest.raises(TypeError, match="selector"):
        RuleCurveDisplay.from_selector(TikhonovRegressor())
    with pytest.raises(ValueError, match="one length"):
        SeriesDisplay([2008, 2009], [1.0]).plot()
    with pytest.raises(ValueError, match="error="):
        InefficiencyDisplay.from_table(pd.DataFrame({"rule": ["GCV"]}))
