"""The density under South America (25,440 points, 119,472 atoms), beside Harmonica."""

import argparse

import numpy as np
from harness import isolated, report, timed

from skgeoinv import RFMPRegressor
from skgeoinv.datasets import add_white_noise, make_density_inversion
from skgeoinv.model_selection import RobustGCVSelector

ALPHA = 1e4


def percent(residual_norm, y):
    return 100 * residual_norm**2 / (y @ y)


def fit_harmonica(X, y):
    from harmonica import EquivalentSourcesSph

    sources = EquivalentSourcesSph(damping=1e-3, relative_depth=7e4)
    sources.fit(tuple(X[:20].T), y[:20])  # compiles
    seconds, _ = timed(sources.fit, tuple(X[::2].T), y[::2])
    return seconds, percent(np.linalg.norm(y - sources.predict(tuple(X.T))), y)


def load_compiled_code(model):
    small = make_density_inversion(max_degree=20, data_shape=(9, 9), centre_shape=(20, 20))
    settings = {"max_iter": 200, "backfit": model.backfit, "search": "working_set"}
    RFMPRegressor(small.dictionary, **settings).fit(small.X, small.y)


def fit(model, X, y):
    load_compiled_code(model)
    return timed(model.fit, X, y)


def beside_harmonica(data):
    (peer, peer_residual), peer_peak = isolated(fit_harmonica, data.X, data.y)
    report(f"Harmonica, seconds (residual {peer_residual:.4f} %, {peer_peak:.1f} GB)", peer)

    model = RFMPRegressor(data.dictionary, ALPHA, max_iter=20_000)
    (seconds, model), peak = isolated(fit, model, data.X, data.y)
    residuals = percent(model.history_["residual_norm"], data.y)
    report("RFMP, residual in % after 10,000 steps", residuals[9_999], at_most=0.09)
    report("RFMP, residual in % after 20,000 steps", residuals[-1])
    report(f"RFMP, 20,000 steps, {seconds:.1f} s over Harmonica's", seconds / peer, at_most=1.5)
    report("RFMP, GB", peak, at_most=3)

    model = RFMPRegressor(
        data.dictionary, ALPHA, backfit=True, residual_tol=(peer_residual / 100) ** 0.5
    )
    (seconds, model), peak = isolated(fit, model, data.X, data.y)
    residual = percent(model.residual_norm_, data.y)
    report(f"Backfit, residual in % with {model.n_iter_} atoms", residual, at_most=peer_residual)
    report(f"Backfit, {seconds:.1f} s over Harmonica's", seconds / peer, at_most=0.5)
    report(f"Backfit, {peak:.1f} GB over Harmonica's", peak / peer_peak, at_most=0.5)


def ten_times_the_data(data):
    model = RFMPRegressor(data.dictionary, ALPHA, max_iter=20_000)
    (single, _), _ = isolated(fit, model, data.X, data.y)
    dense = make_density_inversion(data_shape=(480, 530))
    (seconds, model), peak = isolated(fit, model, dense.X, dense.y)
    report(f"254,400 points, {seconds:.0f} s over {single:.1f} s", seconds / single, at_most=12)
    report("254,400 points, GB", peak, at_most=8)
    report("254,400 points, residual in %", percent(model.residual_norm_, dense.y))


def selection(data):
    y, model = add_white_noise(data.y, 0.05, random_state=0), RFMPRegressor(data.dictionary)
    search = RobustGCVSelector(model, {"alpha": np.logspace(9, 0, 10)})
    load_compiled_code(model)
    seconds, _ = timed(search.fit, data.X, y)
    single, _ = timed(model.set_params(**search.best_params_).fit, data.X, y)
    what = f"Robust GCV over 10 alphas, {seconds:.0f} s over one fit's {single:.1f} s"
    report(what, seconds / single, at_most=6)
    misfit = percent(np.linalg.norm(search.predict(data.X) - data.y), data.y)
    report(f"Misfit to the exact data in %, at alpha = {model.alpha:g}", misfit)


if __name__ == "__main__":
    parts = {"peer": beside_harmonica, "selection": selection, "data": ten_times_the_data}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only, data = parser.parse_args().only, make_density_inversion()
    for part in [only] if only else parts:
        parts[part](data)
