import gzip

import numpy as np
import pyshtools
import pytest
from grace_files import C20, calendar, level2, static_field, write_files, write_months
from numpy.testing import assert_allclose

from skgeoinv.exceptions import DataWarning, FileFormatError
from skgeoinv.grace import MonthlySeries, gaussian_filter, read_monthly

PERIODS = [*calendar("2008-01", 2), *calendar("2008-04", 2)]
JUNE = calendar("2008-06", 1)[0]


@pytest.fixture
def stokes(rng):
    return static_field(4) + np.pad(1e-10 * rng.normal(size=(4, 21)), ((0, 0), (4, 0)))


@pytest.fixture
def folder(tmp_path, stokes):
    return write_months(tmp_path, PERIODS, stokes)


def test_epochs_gaps_and_coefficients(folder, stokes):
    series = read_monthly(sorted(folder.iterdir(), reverse=True))
    assert_allclose(series.coefficients, stokes, rtol=1e-15)
    assert str(series.time[1]) == "2008-02-15T12:00:00"
    assert series.gaps.astype("datetime64[D]").astype(str).tolist() == [
        ["2008-03-01", "2008-04-01"]
    ]
    assert "4 months" in series.history[0]


def test_radius_and_tide_system_are_made_one(folder, stokes):
    other = stokes[0].copy()
    other[6] += 4.173e-9
    other *= (6378136.3 / 6378137.0) ** np.repeat(np.arange(5), [1, 3, 5, 7, 9])
    write_files(folder, {"june": level2(other, JUNE, radius=6378137.0, tide="exclusive")})
    series = read_monthly(folder)
    assert_allclose(series.coefficients[-1], stokes[0], rtol=0, atol=1e-18)
    assert "zero tide" in series.history[-1]


def test_mixed_degrees_and_missing_sigmas(folder):
    write_files(folder, {"june": level2(static_field(3), JUNE, sigma=0.0)})
    with pytest.warns(DataWarning, match="degree of june, 3"):
        series = read_monthly(folder)
    assert series.max_degree == 3
    assert np.isnan(series.sigmas[:, 8]).tolist() == [False] * 4 + [True]


def test_other_files_are_passed_over_aloud(folder):
    dealiasing = level2(np.zeros(25), JUNE, name="GAC-2")
    write_files(folder, {"README": "hello", "GAC-2_2008153-2008182": dealiasing, ".hidden": ""})
    with pytest.warns(DataWarning, match="GAC-2_2008153-2008182, README"):
        assert len(read_monthly(folder)) == 4
    with pytest.raises(FileFormatError, match="atmosphere or ocean"):
        read_monthly(folder / "GAC-2_2008153-2008182")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("GSM-2_june", level2(static_field(4), JUNE)[:-300], "cut short"),
        ("june", level2(static_field(4), JUNE)[:-300], "cut short"),
        ("GSM-2_june", "<html>Please log in</html>", "web page"),
        ("again", level2(static_field(4), PERIODS[0]), "cover the same days"),
        ("june", level2(np.zeros(25), JUNE), "another kind of product"),
    ],
    ids=["short", "short and renamed", "web page", "repeated", "anomalies"],
)
def test_bad_months_are_errors(folder, name, text, message):
    with pytest.raises(ValueError, match=message):
        read_monthly(write_files(folder, {name: text}))


def test_no_months(tmp_path):
    with pytest.raises(ValueError, match="holds no files"):
        read_monthly(tmp_path)
    with pytest.raises(FileNotFoundError):
        read_monthly(tmp_path / "absent")
    with pytest.raises(FileFormatError, match="No monthly gravity field"):
        read_monthly(write_files(tmp_path, {"README": "hello"}))


@pytest.mark.parametrize(
    ("baseline", "months"),
    [(None, [0, 1, 2, 3]), ((2008, 2008), [0, 1, 2, 3]), (("2008-02", "2008-04"), [1, 2])],
)
def test_anomalies(folder, stokes, baseline, months):
    series = read_monthly(folder)
    anomalies = series.anomalies(baseline)
    assert_allclose(anomalies.coefficients, stokes - stokes[months].mean(axis=0), atol=1e-19)
    assert f"mean of {len(months)} months" in anomalies.history[-1]
    assert_allclose(series.coefficients, stokes, rtol=1e-15)


def test_a_single_month_needs_a_static_model(folder, stokes):
    month = read_monthly(folder)[0]
    with pytest.raises(ValueError, match="One month"):
        month.anomalies()
    model = pyshtools.SHGravCoeffs.from_zeros(5, gm=3.986004415e14, r0=6378136.3)
    model.coeffs[0, 2, 0] = C20 + 4.173e-9
    with pytest.raises(ValueError, match="tide_system"):
        month.anomalies(model)
    model.tide_system = "tide_free"
    assert month.anomalies(model).coefficients[0, 6] == pytest.approx(stokes[0, 6] - C20, abs=1e-18)
    with pytest.raises(ValueError, match="before any filter"):
        gaussian_filter(month).anomalies(model)


def test_misuse(folder):
    series = read_monthly(folder)
    with pytest.raises(ValueError, match="runs from 2008-01-01 to 2008-05-31"):
        series.anomalies(("2004", "2007"))
    with pytest.raises(ValueError, match=r"call anomalies\(\)"):
        series.to_field()
    with pytest.raises(ValueError, match="order of time"):
        MonthlySeries(series.coefficients, series.start[::-1], series.end[::-1])
    with pytest.raises(ValueError, match="shape"):
        MonthlySeries(series.coefficients[:, 1:], series.start, series.end)


def test_mixed_releases_are_named(tmp_path):
    def read(*products):
        periods = calendar("2008-01", len(products))
        texts = {
            str(period[0]): level2(static_field(3), period, name=f"GSM-2_2008001-2008031_{product}")
            for period, product in zip(periods, products, strict=True)
        }
        return read_monthly(write_files(tmp_path, texts))

    assert len(read("GRAC_UTCSR_BB01_0600", "GRFO_UTCSR_BB01_0602").history) == 1
    with pytest.warns(DataWarning, match="mix UTCSR release 5 and UTCSR release 6"):
        series = read("0031_UTCSR_0060_0005", "GRAC_UTCSR_BB01_0600")
    assert series.between("2008/2", "2008-2").time.tolist() == series.time[1:].tolist()


def test_copies_count_once_and_subfolders_are_named(tmp_path):
    write_months(tmp_path, PERIODS, [static_field(3)] * 4)
    first = min(tmp_path.iterdir())
    first.with_suffix(".gz").write_bytes(gzip.compress(first.read_bytes()))
    later = write_months(tmp_path / "later", [JUNE], [static_field(3)])
    with pytest.warns(DataWarning, match="Subfolders are not read.*later"):
        assert len(read_monthly(tmp_path)) == 4
    assert len(read_monthly([tmp_path, later])) == 5
