import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh, toeplitz
from scipy.signal import lfilter

from skgeoinv.grace import fit_trend, lomb_scargle, singular_spectrum

ALL_YEARS = 2003 + (np.arange(168) + 0.5) / 12
KEPT = np.delete(np.arange(168), [5, 40, 41, 77, 101, 102, 103, 120, 131, 140, 150, 151])
YEARS = ALL_YEARS[KEPT]


def seasons(years):
    return 4 * np.cos(2 * np.pi * (years - 0.6)) + np.cos(4 * np.pi * (years - 0.1))


def test_trend_and_seasons_are_recovered():
    values = 7 + 0.3 * (YEARS - 2010) + seasons(YEARS)
    fit = fit_trend(YEARS[::-1], np.column_stack([values, 1e-9 * values])[::-1])
    assert_allclose(fit.trend, [0.3, 0.3e-9])
    assert_allclose(fit.amplitudes, [[4, 4e-9], [1, 1e-9]])
    assert_allclose(fit.peaks, [[0.6, 0.6], [0.1, 0.1]])
    assert fit.residual_rms[0] < 1e-10


def test_dates_serve_as_years():
    dates = pd.date_range("2003-01-16", periods=60, freq="30D")
    years = dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year)
    for time in (dates, dates.to_numpy(), dates.strftime("%Y-%m-%d")):
        assert fit_trend(time, 2 * years).trend == pytest.approx(2)


@pytest.mark.parametrize("correlation", [0.0, 0.7])
def test_the_trends_error_is_its_scatter(rng, correlation):
    noise = lfilter([1], [1, -correlation], rng.normal(size=(168, 2000)), axis=0)
    fit = fit_trend(ALL_YEARS, noise)
    assert fit.trend_std.mean() == pytest.approx(fit.trend.std(), rel=0.15)


def test_periodogram():
    values = 100 + 3 * YEARS + seasons(YEARS)
    periods, amplitudes = lomb_scargle(YEARS, values)
    assert periods[amplitudes.argmax()] == pytest.approx(1, rel=0.01)
    assert_allclose(lomb_scargle(YEARS, values, periods=[1, 0.5])[1], [4, 1], atol=0.2)


def test_without_gaps_ssa_is_the_textbooks(rng):
    values = seasons(ALL_YEARS) + rng.normal(size=168)
    x, window = values - values.mean(), 24
    _, vectors = eigh(toeplitz([np.mean(x[: 168 - k] * x[k:]) for k in range(window)]))
    trajectory = np.array([x[k : k + window] for k in range(168 - window + 1)])
    pair = np.fliplr(trajectory @ vectors[:, -2:] @ vectors[:, -2:].T)
    expected = [pair.diagonal(window - 1 - k).mean() for k in range(168)]
    spectrum = singular_spectrum(ALL_YEARS, values)
    assert_allclose(spectrum.components[:2].sum(axis=0), expected, atol=1e-9)
    assert spectrum.w_correlations[0, 1] > 0.9 > 0.1 > abs(spectrum.w_correlations[0, 2])


def test_ssa_keeps_the_data_and_fills_the_gaps(rng):
    values = 5 + seasons(YEARS) + 0.3 * rng.normal(size=len(YEARS))
    spectrum = singular_spectrum(YEARS, values)
    whole = spectrum.mean + spectrum.components.sum(axis=0)
    assert np.array_equal(np.flatnonzero(spectrum.observed), KEPT)
    assert_allclose(whole[KEPT], values, atol=1e-9)
    assert np.std((whole - 5 - seasons(ALL_YEARS))[~spectrum.observed]) < 0.5
    assert spectrum.variance_ratios[:4].sum() > 0.95


@pytest.mark.parametrize(
    "time",
    [
        ["2011-09-16", "2011-10-16", "2011-10-31", "2011-12-28", "2012-01-16"],
        ["2011-09-01", "2011-10-01", "2011-11-01", "2011-12-01", "2012-01-01"],
    ],
)
def test_each_epoch_gets_a_month(time):
    spectrum = singular_spectrum(time, [1.0, 2, 4, 3, 0], window=2)
    assert spectrum.observed.all()
    assert spectrum.months[[0, -1]].astype(str).tolist() == ["2011-09", "2012-01"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_trend(YEARS[:5], np.ones(5)), "cannot tell a trend"),
        (lambda: fit_trend(np.arange(2000, 2020), np.ones(20)), "cannot tell a trend"),
        (lambda: fit_trend(YEARS, YEARS[1:]), "for each of the 156 times"),
        (lambda: fit_trend(YEARS, YEARS * np.nan), "NaN"),
        (lambda: lomb_scargle(YEARS, YEARS, periods=[0]), "positive"),
        (lambda: singular_spectrum(YEARS, YEARS, window=100), "half the series"),
        (lambda: singular_spectrum(2003 + np.arange(200) / 52, np.arange(200)), "monthly"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
