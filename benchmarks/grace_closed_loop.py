"""The GRACE inversion on simulated months, whose truth is known.

The truth is finer than the mascons and owes nothing to their prior but the coastline: land whose
variability differs severalfold from place to place, narrow glaciers, ocean currents, and a sea
level that conserves the mass. The noise is correlated along each order, which makes stripes.
"""

import argparse

import numpy as np
from harness import report
from scipy.ndimage import gaussian_filter

from skgeoinv import Dictionary, Mascons, grace
from skgeoinv.datasets._land import land_fractions
from skgeoinv.geometry import mascon_cells
from skgeoinv.geometry._cells import cell_areas
from skgeoinv.grace._weights import typical_sigmas

SHAPE = (360, 720)


def smooth_noise(rng, degrees):
    field = gaussian_filter(rng.normal(size=SHAPE), 2 * degrees, mode=("reflect", "wrap")).ravel()
    return field / field.std()


def true_heights(rng, cells, n_months):
    """Metres of water, a row for each month."""
    land, areas = land_fractions(cells), cell_areas(cells)
    size = 0.05 * np.exp(0.7 * smooth_noise(rng, 5))
    glaciers = np.zeros(len(cells))
    glaciers[rng.choice(len(cells), 30, p=land * areas / (land @ areas))] = 1
    glaciers = gaussian_filter(glaciers.reshape(SHAPE), 2).ravel()
    rows = []
    for month in range(n_months):
        rain = sum(
            share * smooth_noise(rng, width) for share, width in [(0.8, 5), (0.5, 2), (0.3, 0.7)]
        )
        ice = glaciers / glaciers.max() * (2 * month / n_months - 1)
        heights = land * (size * rain + ice) + (1 - land) * 0.015 * smooth_noise(rng, 4)
        rows.append(heights - (1 - land) * (heights @ areas) / ((1 - land) @ areas))
    return np.array(rows)


def striped_noise(rng, harmonics, n_months):
    """Published sigmas, and noise that is larger and whose size varies from month to month."""
    degrees, orders = harmonics.T
    noise = rng.normal(size=(n_months, len(degrees)))
    for n in range(2, degrees.max() + 1):
        own, below = (degrees == n) & (abs(orders) <= n - 2), degrees == n - 2
        noise[:, own] = 0.8 * noise[:, below] + 0.6 * noise[:, own]
    sigmas = typical_sigmas(degrees, orders)
    noise *= sigmas * (1.5 + 30 / (degrees + 1)) * rng.lognormal(0, 0.3, (n_months, 1))
    noise[:, 0], sigmas[1:4], sigmas[6] = 0, 4.5e-11, 1.5e-11
    noise[:, [1, 2, 3, 6]] = sigmas[[1, 2, 3, 6]] * rng.normal(size=(n_months, 4))
    return sigmas, noise


def simulate(rng, n_months, max_degree):
    cells = mascon_cells(spacing=0.5)
    dictionary = Dictionary([Mascons(cells)], unknown="water_height")
    truth = dictionary.to_field(true_heights(rng, cells, n_months) * np.sqrt(cell_areas(cells)))
    harmonics = np.array([(n, m) for n in range(max_degree + 1) for m in range(-n, n + 1)])
    sigmas, noise = striped_noise(rng, harmonics, n_months)
    months = np.datetime64("2004-01") + np.arange(n_months + 1) * np.timedelta64(1, "M")
    stokes = truth.observe(harmonics, "stokes").T + noise
    return truth, grace.MonthlySeries(stokes, months[:-1], months[1:], sigmas=sigmas)


def land_boxes(side):
    """Basins of about `side` degrees square that are mostly land."""
    boxes = mascon_cells((-180, 180, -60, 72), side, equal_area=True)
    return boxes[land_fractions(boxes) > 0.8]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=36)
    arguments = parser.parse_args()
    truth, series = simulate(np.random.default_rng(0), arguments.months, 60)
    filtered = {
        "300 km Gaussian": grace.gaussian_filter(series).to_field(),
        "P4M6, 300 km Gaussian": grace.gaussian_filter(grace.destriping_filter(series)).to_field(),
    }
    solutions = {
        "invert, learn_scale=False": grace.invert(series, learn_scale=False),
        "invert": grace.invert(series),
    }
    for side in (6, 12):
        boxes = land_boxes(side)[:: 3 if side == 6 else 1]
        expected = np.array([truth.mean(box) for box in boxes])
        print(f"{len(boxes)} basins of {side} degrees")
        report("  signal, RMS in cm", 100 * np.sqrt(np.mean(expected**2)))
        for name, field in filtered.items():
            errors = np.array([field.mean(box) for box in boxes]) - expected
            report(f"  {name}: error, RMS in cm", 100 * np.sqrt(np.mean(errors**2)))
        for name, solution in solutions.items():
            heights, stds = np.transpose([solution.mean(box) for box in boxes], (2, 0, 1))
            errors = heights - expected
            report(f"  {name}: error, RMS in cm", 100 * np.sqrt(np.mean(errors**2)))
            for count in (1, 2):
                report(f"  {name}: share within {count} std", np.mean(abs(errors) < count * stds))


if __name__ == "__main__":
    main()
