"""Trend, seasons and periodogram of a series with gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg
from sklearn.utils import check_array

from skgeoinv._utils.types import FloatArray
from skgeoinv.grace._times import decimal_years

_WORST_CONDITION = 1e3
_HIGHEST_CORRELATION = 0.98


@dataclass(frozen=True)
class TrendFit:
    """What `fit_trend` finds, in the units of the values. Many series add a last axis.

    Attributes
    ----------
    trend, trend_std : float
        Per year. The standard deviation allows for the residuals' correlation from one epoch to
        the next, so it covers variations between years as well as noise.
    amplitudes : ndarray of shape (n_periods,)
    peaks : ndarray of shape (n_periods,)
        When each wave is highest, in years after 1 January 2000, modulo its period.
    fitted : ndarray of shape (n_epochs,)
    residual_rms : float
    """

    trend: Any
    trend_std: Any
    amplitudes: FloatArray
    peaks: FloatArray
    fitted: FloatArray
    residual_rms: Any


def fit_trend(time: Any, values: Any, *, periods: Any = (1.0, 0.5)) -> TrendFit:
    """Fit a constant, a trend and sine waves by least squares.

    Parameters
    ----------
    time : array-like of shape (n_epochs,)
        Dates or decimal years.
    values : array-like of shape (n_epochs,) or (n_epochs, n_series)
    periods : sequence of float, default=(1.0, 0.5)
        In years.

    Returns
    -------
    TrendFit

    Examples
    --------
    >>> time = 2003 + np.arange(48) / 12
    >>> fit = fit_trend(time, 0.01 * time + 0.2 * np.sin(2 * np.pi * time))
    >>> round(float(fit.trend), 6), fit.amplitudes.round(6).tolist()
    (0.01, [0.2, 0.0])
    """
    years, values = check_series(time, values)
    periods = _check_periods(periods)
    angles = 2 * np.pi * (years[:, None] - 2000) / periods
    span = np.ptp(years) or 1.0
    line = [np.ones(len(years)), (years - years.mean()) / span]
    design = np.column_stack([*line, np.cos(angles), np.sin(angles)])
    if len(years) <= design.shape[1] or np.linalg.cond(design) > _WORST_CONDITION:
        raise ValueError(
            f"{len(years)} epochs over {np.ptp(years):.2g} years cannot tell a trend and the "
            f"periods {periods.tolist()} apart. Give a longer series, or fewer periods."
        )
    inverse = linalg.pinv(design, atol=0, rtol=0)
    terms = inverse @ values
    fitted = design @ terms
    residuals = (values - fitted)[np.argsort(years)]
    squares = (residuals**2).sum(axis=0)
    lagged = (residuals[1:] * residuals[:-1]).sum(axis=0) / np.where(squares > 0, squares, 1.0)
    correlation = np.clip(lagged, 0, _HIGHEST_CORRELATION)
    variance = squares / (len(years) - len(terms)) * (1 + correlation) / (1 - correlation)
    cosines, sines = np.split(terms[2:], 2)
    return TrendFit(
        trend=terms[1] / span,
        trend_std=np.sqrt(variance) * np.linalg.norm(inverse[1]) / span,
        amplitudes=np.hypot(cosines, sines),
        peaks=(np.arctan2(sines, cosines).T / (2 * np.pi) % 1 * periods).T,
        fitted=fitted,
        residual_rms=np.sqrt(squares / len(years)),
    )


def lomb_scargle(time: Any, values: Any, *, periods: Any = None) -> tuple[FloatArray, FloatArray]:
    """The Lomb-Scargle periodogram of a series, after its straight line is removed.

    Parameters
    ----------
    time : array-like of shape (n_epochs,)
        Dates or decimal years.
    values : array-like of shape (n_epochs,)
    periods : array-like of shape (n_periods,), optional
        In years. By default, from the series' length down to twice its usual step.

    Returns
    -------
    periods, amplitudes : ndarray of shape (n_periods,)
        The power is given as the amplitude of a sine wave, in the units of the values.

    Examples
    --------
    >>> time = 2003 + np.arange(120) / 12
    >>> periods, amplitudes = lomb_scargle(time, 3 * np.cos(2 * np.pi * time))
    >>> round(float(periods[amplitudes.argmax()]), 2), round(float(amplitudes.max()), 1)
    (1.0, 3.0)
    """
    from scipy.signal import lombscargle

    years, values = check_series(time, values, single=True)
    residuals = values - fit_trend(years, values, periods=()).fitted
    if periods is None:
        span, step = np.ptp(years), np.median(np.diff(np.unique(years)))
        periods = 1 / np.arange(1 / span, 1 / (2 * step), 0.1 / span)
    periods = _check_periods(periods)
    if not len(periods):
        raise ValueError("There is no period to look at: give more epochs, or periods.")
    power = lombscargle(years - years.mean(), residuals, 2 * np.pi / periods)
    return periods, np.sqrt(4 * np.atleast_1d(power) / len(years))


def check_series(time: Any, values: Any, *, single: bool = False) -> tuple[FloatArray, FloatArray]:
    """Decimal years, and finite values with a row for each."""
    years = decimal_years(time)
    values = check_array(values, ensure_2d=False, dtype=np.float64, input_name="values")
    if len(values) != len(years) or (single and values.ndim != 1):
        each = "one number" if single else "one row"
        raise ValueError(
            f"values must have {each} for each of the {len(years)} times, got shape {values.shape}."
        )
    return years, values


def _check_periods(periods: Any) -> FloatArray:
    array = np.ravel(np.asarray(periods, dtype=np.float64))
    if not np.all(np.isfinite(array) & (array > 0)):
        raise ValueError(f"periods must be positive numbers of years, got {periods!r}.")
    return array
