"""Water storage in the Yangtze basin, 2002 to 2016, analysed as by Ji et al. (2022).

It needs monthly GRACE fields, their corrections and the basin's outline. Without a folder, it runs
on a simulated basin instead.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from skgeoinv import Dictionary, Mascons, grace
from skgeoinv.io import read_region
from skgeoinv.plotting import SeriesDisplay

BOX = (100, 118, 26, 33)


def simulated(max_degree):
    """Water with a trend of 4 mm/yr and an annual amplitude of 4 cm, amid random weather."""
    rng = np.random.default_rng(0)
    months = np.sort(rng.choice(np.arange("2003-01", "2011-01", dtype="M8[M]"), 88, replace=False))
    years = (months - months[0]).astype(float) / 12
    heights = 0.004 * (years - years.mean()) - 0.04 * np.cos(2 * np.pi * years)
    area = (85, 130, 15, 45)
    box = Dictionary([Mascons([area])], unknown="water_height").to_field([1.0])
    harmonics = [(n, m) for n in range(max_degree + 1) for m in range(-n, n + 1)]
    stokes = np.outer(heights, box.observe(harmonics, "stokes") / box.mean(area))
    stokes += rng.normal(0, 1e-10, stokes.shape) / (np.array(harmonics)[:, 0] + 1) ** 2
    stokes += rng.normal(0, 5e-13, stokes.shape)
    return grace.MonthlySeries(stokes, months, months + np.timedelta64(1, "M"), sigmas=5e-13)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="monthly GRACE fields")
    parser.add_argument("--corrections", type=Path, help="Technical Notes 13 and 14, and GIA")
    parser.add_argument("--region", type=Path, help="the basin's outline (default: a box)")
    parser.add_argument("--out", type=Path, default=Path("out"))
    parser.add_argument("--small", action="store_true")
    arguments = parser.parse_args()
    max_degree, spacing = (30, 4.0) if arguments.small else (60, 1.0)

    if arguments.folder is None:
        print("No folder was given, so the months are simulated.")
        series = simulated(max_degree)
    else:
        series = grace.read_monthly(arguments.folder).between("2002", "2016")
        if arguments.corrections:
            series = series.correct(arguments.corrections)
        series = series.truncate(min(max_degree, series.max_degree)).anomalies()
    basin = read_region(arguments.region) if arguments.region else BOX

    table = grace.invert(series, spacing=spacing).mean(basin)
    heights = 100 * table["water_height_m"]
    filtered = 100 * grace.gaussian_filter(grace.destriping_filter(series)).to_field().mean(basin)
    for name, values in {"mascons": heights, "P4M6 and 300 km Gaussian": filtered}.items():
        fit = grace.fit_trend(series.time, values)
        print(
            f"{name}: trend {10 * fit.trend:.2f} +- {10 * fit.trend_std:.2f} mm/yr, annual "
            f"{fit.amplitudes[0]:.2f} cm, semi-annual {fit.amplitudes[1]:.2f} cm"
        )
    spectrum = grace.singular_spectrum(series.time, heights, window=24)
    print(f"Nine components hold {spectrum.variance_ratios[:9].sum():.0%} of the variance.")

    figure, (top, middle, bottom) = plt.subplots(3, figsize=(9, 9), layout="constrained")
    SeriesDisplay.from_table(table.reset_index(), ax=top, title="Basin mean", label="mascons")
    top.plot(series.time, filtered, "C1", linewidth=0.8, label="P4M6 and 300 km Gaussian")
    top.legend()
    middle.semilogx(*grace.lomb_scargle(series.time, heights))
    middle.set(title="Lomb-Scargle periodogram", xlabel="period (years)", ylabel="amplitude (cm)")
    for first, last in [(0, 2), (2, 9)]:
        part = spectrum.components[first:last].sum(axis=0)
        bottom.plot(spectrum.months, part, label=f"components {first + 1} to {last}")
    bottom.set(title="Singular spectrum analysis", ylabel="water height (cm)")
    bottom.legend()
    arguments.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.out / "yangtze.png", dpi=150)


if __name__ == "__main__":
    main()
