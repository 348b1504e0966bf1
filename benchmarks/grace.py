"""CSR RL06, 2002 to 2016, from the files to basin series: all months against one."""

import numpy as np
from harness import data_folder, isolated, report, timed

from skgeoinv import grace
from skgeoinv.io import read_coefficients, read_region

PACIFIC = (-170, -110, -20, 20)


def files_to_series(files, mean_field=None):
    data = data_folder()
    baseline = None if mean_field is None else read_coefficients(mean_field)
    series = grace.read_monthly(files).correct(data / "grace" / "corrections").anomalies(baseline)
    solution = grace.invert(series)
    outlines = {name: data / "regions" / f"{name}_grdc.geojson" for name in ("yangtze", "amazon")}
    return solution, {name: solution.mean(read_region(path)) for name, path in outlines.items()}


def measure(files, mean_field=None):
    read_coefficients(files[0])  # imports and compiled loops are no part of either time
    seconds, (solution, tables) = timed(files_to_series, files, mean_field)
    west, east, south, north = PACIFIC
    ocean = solution.grid().sel(longitude=slice(west, east), latitude=slice(south, north))
    return seconds, tables, float(np.sqrt((ocean**2).mean()))


def main():
    files = sorted((data_folder() / "grace" / "csr-rl06").iterdir())
    files = [path for path in files if path.name < "GSM-2_2017"]
    (one, _, _), _ = isolated(measure, files[70:71], files[64])
    (many, tables, pacific), gigabytes = isolated(measure, files)
    report("one month, s", one)
    report(f"{len(files)} months, s", many)
    report("all months over one", many / one, at_most=3)
    report("peak memory, GB", gigabytes, at_most=4)
    bounds = {"yangtze": [(3.5, 4.8), (3.8, 4.6)], "amazon": [(1.7, 3.0), (19, 20.5)]}
    for name, table in tables.items():
        fit = grace.fit_trend(table.index, table["water_height_m"])
        figures = {"trend, mm/yr": 1e3 * fit.trend, "annual amplitude, cm": 100 * fit.amplitudes[0]}
        for (what, value), (low, high) in zip(figures.items(), bounds[name], strict=True):
            report(f"{name} {what}", value, at_least=low, at_most=high)
    report("tropical Pacific, RMS of its cells in cm", 100 * pacific, at_most=2)


if __name__ == "__main__":
    main()
