"""The noise models of Gutting et al. (2016), section 4.3. All are relative to each datum."""

from typing import Any

import numpy as np
from sklearn.utils import check_array

from skgeoinv._utils.checks import check_real
from skgeoinv._utils.types import FloatArray
from skgeoinv.geometry._points import check_points, check_region
from skgeoinv.geometry._tracks import order_by_track

# The South Atlantic Anomaly, extended to the pole. The paper draws its area, and gives no bounds.
SOUTH_ATLANTIC = (-90.0, 40.0, -90.0, 0.0)
QUIET_RATIO = 0.01


def add_white_noise(y: Any, ratio: float = 0.05, *, random_state: Any = None) -> FloatArray:
    """``y * (1 + ratio * e)``, with independent standard normal e.

    Parameters
    ----------
    y : array-like of shape (n_samples,) or (n_samples, n_targets)
    ratio : float, default=0.05
        The noise-to-signal ratio.
    random_state : int, numpy.random.Generator or None

    Examples
    --------
    >>> round(float(add_white_noise(np.ones(10_000), 0.05, random_state=0).std()), 2)
    0.05
    """
    y, noise = _standard_noise(y, random_state)
    return y * (1 + check_real(ratio, "ratio") * noise)


def add_autoregressive_noise(
    y: Any,
    ratio: float = 0.05,
    *,
    correlation: float = 0.54,
    tracks: Any = None,
    random_state: Any = None,
) -> FloatArray:
    """``y * (1 + ratio * e)``, with ``e[i] = correlation * e[i - 1] + N(0, 1)`` along each track.

    Each track starts from N(0, 1), so the variance of e rises to ``1 / (1 - correlation**2)``.

    Parameters
    ----------
    y, ratio, random_state
        As for `add_white_noise`.
    correlation : float, default=0.54
        Between -1 and 1.
    tracks : array-like of shape (n_samples,), optional
        The track of each row. A track's rows stand in the order of time. By default, one track.

    Examples
    --------
    >>> noisy = add_autoregressive_noise(np.ones(10_000), correlation=0.5, random_state=0)
    >>> round(float(np.corrcoef(noisy[1:], noisy[:-1])[0, 1]), 1)
    0.5
    """
    from scipy.signal import lfilter

    correlation = check_real(correlation, "correlation", low=-1.0, high=1.0, strict=True)
    y, noise = _standard_noise(y, random_state)
    order, places = order_by_track(tracks, len(y))
    for rows in np.split(order, np.flatnonzero(places == 0)[1:]):
        noise[rows] = lfilter([1.0], [1.0, -correlation], noise[rows], axis=0)
    return y * (1 + check_real(ratio, "ratio") * noise)


def add_local_noise(
    y: Any,
    points: Any,
    ratio: float = 0.05,
    *,
    ratio_outside: float = QUIET_RATIO,
    region: Any = SOUTH_ATLANTIC,
    random_state: Any = None,
) -> FloatArray:
    """White noise with one noise-to-signal ratio in a region, and another outside.

    Parameters
    ----------
    y, random_state
        As for `add_white_noise`.
    points : array-like of shape (n_samples, 2) or (n_samples, 3)
        Longitude and latitude of each row.
    ratio : float, default=0.05
    ratio_outside : float, default=0.01
    region : (west, east, south, north), default=(-90, 40, -90, 0)
        By default the South Atlantic Anomaly, extended to the pole.

    Examples
    --------
    >>> noisy = add_local_noise([1, 1], [[-30, -30], [100, 50]], ratio_outside=0, random_state=0)
    >>> (noisy == 1).tolist()
    [False, True]
    """
    y, noise = _standard_noise(y, random_state)
    ratios = local_ratios(points, ratio, ratio_outside, region)
    if len(ratios) != len(y):
        raise ValueError(f"points has {len(ratios)} rows, and y has {len(y)}.")
    return y * (1 + (ratios * noise.T).T)


def local_ratios(points: Any, inside: float, outside: float, region: Any) -> FloatArray:
    west, east, south, north = check_region(region)
    longitudes, latitudes = check_points(points).T
    within = (
        ((longitudes - west) % 360 <= east - west) & (south <= latitudes) & (latitudes <= north)
    )
    return np.where(within, check_real(inside, "ratio"), check_real(outside, "ratio_outside"))


def _standard_noise(y: Any, random_state: Any) -> tuple[FloatArray, FloatArray]:
    y = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
    return y, np.random.default_rng(random_state).standard_normal(y.shape)
