"""CSR RL06, 2002 to 2016: what the weights of the low degrees do, and how other basins come out."""

import numpy as np
import pandas as pd
from harness import data_folder

from skgeoinv import Dictionary, Mascons, TikhonovRegressor, grace
from skgeoinv.datasets._land import land_fractions
from skgeoinv.geometry import mascon_cells
from skgeoinv.grace._weights import stokes_weights
from skgeoinv.io import read_region

BOXES = {
    "Congo": (15, 30, -10, 5),
    "Mississippi": (-105, -85, 32, 46),
    "Ganges": (74, 88, 23, 30),
    "Murray": (139, 151, -37, -26),
    "Sahara": (0, 28, 19, 29),
    "Greenland": (-73, -12, 59.5, 84),
    "Pacific": (-170, -110, -20, 20),
}


def anomalies(name, first, last):
    folder = data_folder() / "grace"
    series = grace.read_monthly(folder / name).between(first, last).truncate(60)
    return series.correct(folder / "corrections").anomalies()


def show(title, time, fields, regions):
    table = {}
    for name, field in fields.items():
        fit = grace.fit_trend(time, np.column_stack([field.mean(r) for r in regions.values()]))
        pairs = zip(1e3 * fit.trend, 100 * fit.amplitudes[0], strict=True)
        table[name] = [f"{trend:.2f}, {amplitude:.2f}" for trend, amplitude in pairs]
    print(f"{title}: trend in mm/yr, annual amplitude in cm")
    print(pd.DataFrame(table, index=list(regions)).T.to_string(), flush=True)


def low_degree_fields(series):
    """Tikhonov solutions with one alpha and the prior of land and ocean, under other weights."""
    cells = mascon_cells()
    mascons = Mascons(cells, scale=np.sqrt(0.09 + 0.91 * land_fractions(cells)))
    model = TikhonovRegressor(
        Dictionary([mascons], unknown="water_height", observable="stokes"), 5e4
    )
    published = np.append(0.0, np.median(series.sigmas[:, 1:7], axis=0) ** -2)
    cases = {
        "all held": [],
        "C20 by its sigma": [6],
        "degree 1 by its sigmas": [1, 2, 3],
        "both by their sigmas": [1, 2, 3, 6],
        "total mass left free": [0],
    }
    fields = {}
    for name, released in cases.items():
        weights = stokes_weights(series)
        weights[released] = published[released]
        fields[name] = model.fit(series.harmonics, series.coefficients.T, weights).solution_
    return fields


def main():
    basins = {
        name: read_region(data_folder() / "regions" / f"{name.lower()}_grdc.geojson")
        for name in ("Yangtze", "Amazon")
    }
    regions, series = basins | BOXES, anomalies("csr-rl06", "2002", "2016")
    show("Low degrees", series.time, low_degree_fields(series), basins)
    fields = {
        "invert": grace.invert(series).field,
        "unfiltered": series.to_field(),
        "300 km Gaussian": grace.gaussian_filter(series).to_field(),
    }
    show("Basins", series.time, fields, regions)

    csr, itsg = (
        grace.invert(anomalies(name, "2008", "2008")) for name in ("csr-rl06", "itsg-2008")
    )
    first, second = (np.array([one.mean(r) for r in regions.values()]).T for one in (csr, itsg))
    differences = first[0] - second[0]
    scores = differences / np.hypot(first[1], second[1])
    print(
        f"CSR less ITSG in 2008, over all regions: RMS {100 * np.sqrt(np.mean(differences**2)):.2f}"
        f" cm, or {np.sqrt(np.mean(scores**2)):.2f} of their joint standard deviation"
    )


if __name__ == "__main__":
    main()
