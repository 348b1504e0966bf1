"""Published months. benchmarks/grace.py checks the defaults, at degree 60."""

import numpy as np
import pytest

from skgeoinv import grace
from skgeoinv.io import read_region

SMALL = {"max_degree": 40, "spacing": 2.0}


@pytest.fixture(scope="module")
def corrected(data_folder):
    def read(name):
        months = grace.read_monthly(data_folder / name)
        return months.correct(data_folder / "grace" / "corrections", missing="raise")

    return read


@pytest.fixture(scope="module")
def csr(corrected):
    return corrected("grace/csr-rl06")


@pytest.fixture(scope="module")
def basins(data_folder):
    return [
        read_region(data_folder / f"regions/{name}_grdc.geojson") for name in ("yangtze", "amazon")
    ]


def test_every_csr_month_has_corrections_of_its_own(csr):
    assert (len(csr), len(csr.between("2002", "2016"))) == (231, 157)
    for month in ("2011-10", "2015-04"):
        first, second = csr.between(month, month).coefficients
        assert np.all(first[[1, 2, 3, 6]] != second[[1, 2, 3, 6]])


def test_basins_agree_with_published_mascons(csr, basins):
    solution = grace.invert(csr.between("2002", "2016").anomalies(), **SMALL)
    heights = np.column_stack([solution.mean(basin)["water_height_m"] for basin in basins])
    fit = grace.fit_trend(solution.time, heights)
    assert np.all((fit.trend > [3.5e-3, 1.7e-3]) & (fit.trend < [4.8e-3, 3e-3]))
    assert np.all((fit.amplitudes[0] > [0.038, 0.19]) & (fit.amplitudes[0] < [0.046, 0.205]))


@pytest.mark.parametrize("name", ["grace/itsg-2008", "grace/csr-rl05"])
def test_other_solutions_agree_within_the_error_bars(csr, corrected, basins, name):
    other = corrected(name)
    same = csr.between("2008", "2008")[: len(other)]
    first, second = (grace.invert(series.anomalies(), **SMALL) for series in (same, other))
    for basin in basins:
        ours, theirs = first.mean(basin).to_numpy(), second.mean(basin).to_numpy()
        scores = (ours - theirs)[:, 0] / np.hypot(ours[:, 1], theirs[:, 1])
        assert np.sqrt(np.mean(scores**2)) < 1.5


def test_the_tide_free_cost_g_month_meets_csr(data_folder):
    (path,) = (data_folder / "icgem").glob("*COSTG*")
    (same,) = (data_folder / "grace" / "csr-rl06").glob("*2002213-2002243*")
    combined, csr = grace.read_monthly(path), grace.read_monthly(same)
    assert combined.time == csr.time
    assert abs(combined.coefficients[0, 6] - csr.coefficients[0, 6]) < 5e-10
