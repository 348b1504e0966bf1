"""Grid the ground gravity of the Bushveld Complex, South Africa, by a greedy fit of kernels.

The table is the Geological Survey of South Africa's, in the subset of Fatiando a Terra (CC BY 4.0):
latitude, longitude, elevation and gravity. Without one, a simulated survey stands in for it.

With --smoothness 3, the field takes on a uniform vertical gradient that mimics the terrain's
attraction. It then predicts stations better, but must not be continued to other heights.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skgeoinv import Dictionary, Kernels, RFMPRegressor, TikhonovRegressor
from skgeoinv.geometry import geodetic_to_spherical, regular_grid, spherical_to_geodetic
from skgeoinv.io import ReferenceField, read_observations
from skgeoinv.model_selection import GMLSelector
from skgeoinv.plotting import CentresDisplay, MapDisplay

MGAL = 1e-5
GRID_HEIGHT = 2000.0
GRAVITY = {"name": "gravity disturbance", "units": "m s-2"}


def read_stations(path):
    """Stations, and their gravity less normal gravity."""
    X, gravity, _ = read_observations(path, latitude="geodetic")
    return X, ReferenceField().remove(X, gravity, "gravity")


def simulate_stations(count=2000):
    """The disturbance of buried masses, with 5 mGal of noise."""
    rng = np.random.default_rng(0)
    X = geodetic_to_spherical(*rng.uniform([25, -27, 500], [32, -23, 1800], (count, 3)).T)
    masses = Dictionary([Kernels(X[:80], h=0.992)], unknown="density", radius=X[:, 2].min())
    signal = masses.to_field(rng.normal(size=80)).observe(X, "gravity_disturbance")
    return X, (30 * signal / signal.std() + 5 * rng.normal(size=count)) * MGAL


def mixed_kernels(X, region, radius, depths):
    """The narrowest kernels under the stations, and the wider ones on grids that reach beyond."""
    west, east, south, north = region
    atoms = [Kernels(X, h=round(1 - depths[0] / radius, 4))]
    for depth in depths[1:]:
        step = np.degrees(depth / radius) / 3
        wider = np.add(region, np.array([-2, 2, -2, 2]) * step)
        shape = (6 + int((north - south) / step), 6 + int((east - west) / step))
        atoms.append(Kernels(regular_grid(wider, shape), h=round(1 - depth / radius, 4)))
    return atoms


def fit(X, y, atoms, radius, smoothness):
    dictionary = Dictionary(
        atoms, observable="gravity_disturbance", smoothness=smoothness, radius=radius
    )
    # The pursuit's limit is the Tikhonov solution, whose whole path costs about one fit.
    search = GMLSelector(TikhonovRegressor(dictionary), refit=False).fit(X, y)
    steps = int(0.8 * len(y))
    model = RFMPRegressor(dictionary, max_iter=steps, backfit=True, search="working_set")
    return model.set_params(**search.best_params_).fit(X, y)


def draw_fit(axes, model, X_test, y_test, region):
    """The field at one height, and its errors at the held-out stations."""
    longitudes, latitudes = np.linspace(*region[:2], 280), np.linspace(*region[2:], 160)
    nodes = geodetic_to_spherical(*np.meshgrid(longitudes, latitudes), GRID_HEIGHT)
    grid = model.predict(nodes).reshape(len(latitudes), len(longitudes))
    name = f"Smoothness {model.dictionary.smoothness:g}"
    MapDisplay(longitudes, latitudes, grid, **GRAVITY).plot(
        axes[0], title=f"{name}, at {GRID_HEIGHT:.0f} m"
    )
    errors = model.predict(X_test) - y_test
    title = f"Held-out stations: {np.sqrt(np.mean(errors**2)) / MGAL:.2f} mGal RMS"
    style = {"name": "error", "units": "m s-2", "region": region, "vmax": 40}
    MapDisplay.from_points(spherical_to_geodetic(X_test), errors, ax=axes[1], title=title, **style)
    print(f"{name}: {model.n_iter_:,} of {len(model.coef_):,} kernels. {title}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("table", nargs="?", type=Path, help="bushveld_gravity.csv")
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    parser.add_argument("--smoothness", type=float, default=2.5, help="of the penalty")
    parser.add_argument("--small", action="store_true", help="every sixth station only")
    arguments = parser.parse_args()

    X, y = read_stations(arguments.table) if arguments.table else simulate_stations()
    depths = (18e3, 60e3, 200e3, 600e3, 2000e3)
    if arguments.small:
        X, y, depths = X[::6], y[::6], (50e3, 200e3, 600e3, 2000e3)
    held_out = np.arange(len(y)) % 5 == 0

    stations = spherical_to_geodetic(X)[:, :2]
    (west, south), (east, north) = stations.min(axis=0) - 0.1, stations.max(axis=0) + 0.1
    region = (west, east, south, north)
    radius = X[:, 2].min()  # the sphere must lie below every station
    atoms = mixed_kernels(X[~held_out], region, radius, depths)
    model = fit(X[~held_out], y[~held_out], atoms, radius, arguments.smoothness)

    figure, (upper, lower) = plt.subplots(2, 2, figsize=(13.5, 7.5), layout="compressed")
    MapDisplay.from_points(stations, y, **GRAVITY, ax=upper[0], region=region, title="Stations")
    CentresDisplay.from_estimator(model, ax=upper[1], region=region, title="Chosen kernels")
    draw_fit(lower, model, X[held_out], y[held_out], region)
    arguments.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.out / "bushveld.png", dpi=110)


if __name__ == "__main__":
    main()
