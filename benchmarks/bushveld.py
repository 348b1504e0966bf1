"""Hold-out error on the Bushveld ground stations, beside Harmonica's equivalent sources.

The gravity disturbance of every fifth station is predicted from the others. Our alpha and
smoothness come from the training stations alone, by maximum likelihood. Harmonica gets the best of
16 settings by the hold-out error itself.

With smoothness 3 the field takes on a uniform vertical gradient, which mimics the attraction of the
terrain under each station. That helps to predict stations, but is no field to continue upwards. So
the error with smoothness 2.5, which has no such gradient, is reported too.
"""

import argparse
import itertools

import harmonica
import numpy as np
from harness import data_folder, report, timed

from skgeoinv import Dictionary, Kernels, RFMPRegressor, TikhonovRegressor
from skgeoinv.geometry import regular_grid
from skgeoinv.io import ReferenceField, read_observations
from skgeoinv.model_selection import GMLSelector

MGAL = 1e-5
SMOOTHNESSES = (2.5, 3.0)
TARGET = 9.55  # Harmonica's best with the offset 0


def mixed_kernels(X, radius):
    """Narrow kernels under the stations, and four wider scales on grids that reach beyond them."""
    (west, south), (east, north) = X[:, :2].min(axis=0), X[:, :2].max(axis=0)
    atoms = [Kernels(X, h=1 - 18e3 / radius)]
    region = (west, east, south, north)
    for depth in (60e3, 200e3, 600e3, 2000e3):
        step = np.degrees(depth / radius) / 3
        wider = np.add(region, np.array([-2, 2, -2, 2]) * step)
        shape = (6 + int((north - south) / step), 6 + int((east - west) / step))
        atoms.append(Kernels(regular_grid(wider, shape), h=1 - depth / radius))
    return atoms


def fit_ours(X, y, radius, smoothness):
    """The rule's score, and the pursuit at the alpha that the rule chose on its limit."""
    dictionary = Dictionary(
        mixed_kernels(X, radius),
        observable="gravity_disturbance",
        smoothness=smoothness,
        radius=radius,
    )
    search = GMLSelector(TikhonovRegressor(dictionary), refit=False).fit(X, y)
    model = RFMPRegressor(
        dictionary, max_iter=int(0.8 * len(y)), backfit=True, search="working_set"
    )
    return search.best_score_, model.set_params(**search.best_params_).fit(X, y)


def best_of_harmonica(X, y, test):
    errors = {}
    for depth, damping in itertools.product((2.5e3, 5e3, 10e3, 20e3), (0.01, 0.1, 1, 10)):
        sources = harmonica.EquivalentSourcesSph(damping=damping, relative_depth=depth)
        sources.fit(tuple(X[~test].T), y[~test])
        errors[depth, damping] = rms(sources.predict(tuple(X[test].T)) - y[test])
    return min((error, *setting) for setting, error in errors.items())


def rms(errors):
    return np.sqrt(np.mean(errors**2)) / MGAL


def compare(X, y, offset):
    test, errors = np.arange(len(y)) % 5 == offset, {}
    seconds, (errors["Harmonica"], depth, damping) = timed(best_of_harmonica, X, y, test)
    print(f"Every fifth station from {offset} on")
    setting = f"depth {depth / 1e3:g} km, damping {damping:g}, {seconds:.0f} s"
    report(f"  Harmonica, mGal ({setting})", errors["Harmonica"])
    radius = X[:, 2].min()  # positions are known also where values are held out
    scores = {}
    for smoothness in SMOOTHNESSES:
        seconds, (score, model) = timed(fit_ours, X[~test], y[~test], radius, smoothness)
        name, fitted = f"RFMP, smoothness {smoothness:g}", model.predict(X[test])
        errors[name], scores[name] = rms(fitted - y[test]), score
        report(f"  {name}, mGal ({seconds:.0f} s)", errors[name])
        gradient = np.mean(model.predict(X[test] + [0, 0, 1]) - fitted) / MGAL
        report("    its mean vertical gradient, mGal/m", gradient)
    chosen = min(scores, key=scores.get)
    errors["The rule's choice"] = errors[chosen]
    report(f"  The rule's choice: {chosen}", errors[chosen], at_most=None if offset else TARGET)
    return errors


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--offsets", type=int, nargs="+", choices=range(5), default=range(5))
    offsets = parser.parse_args().offsets
    path = data_folder() / "points" / "bushveld_gravity.csv"
    X, gravity, _ = read_observations(path, latitude="geodetic")
    y = ReferenceField().remove(X, gravity, "gravity")
    folds = [compare(X, y, offset) for offset in offsets]
    for name in folds[0]:
        report(f"{name}, mGal over all offsets", np.sqrt(np.mean([f[name] ** 2 for f in folds])))


if __name__ == "__main__":
    main()
