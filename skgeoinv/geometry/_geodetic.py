"""Conversion between geodetic and geocentric spherical coordinates."""

from typing import Any

import numpy as np

from skgeoinv._utils.types import FloatArray
from skgeoinv.geometry._points import check_points


def as_ellipsoid(ellipsoid: Any) -> Any:
    """A `boule.Ellipsoid`, given as one or by its name in boule."""
    import boule

    if isinstance(ellipsoid, boule.Ellipsoid):
        return ellipsoid
    known = {name: item for name, item in vars(boule).items() if isinstance(item, boule.Ellipsoid)}
    for name, item in known.items():
        if isinstance(ellipsoid, str) and name.lower() == ellipsoid.lower():
            return item
    raise ValueError(
        f"ellipsoid must be a boule.Ellipsoid or one of {', '.join(known)}, got {ellipsoid!r}."
    )


def geodetic_to_spherical(
    longitude: Any, latitude: Any, height: Any, ellipsoid: Any = "WGS84"
) -> FloatArray:
    """Rows of longitude, geocentric latitude and radius, as estimators take them.

    Parameters
    ----------
    longitude, latitude : array-like
        Geodetic coordinates, in degrees.
    height : array-like
        Above the ellipsoid, in metres. The three are broadcast together and flattened.
    ellipsoid : str or boule.Ellipsoid, default="WGS84"

    Returns
    -------
    ndarray of shape (n_points, 3)
        In degrees and metres.

    Examples
    --------
    >>> geodetic_to_spherical(10, 45, 0).round(2).tolist()
    [[10.0, 44.81, 6367489.54]]
    """
    columns = [column.ravel() for column in np.broadcast_arrays(longitude, latitude, height)]
    points = check_points(np.column_stack(columns), "The position", keep_radius=True)
    return np.column_stack(as_ellipsoid(ellipsoid).geodetic_to_spherical(tuple(points.T)))


def spherical_to_geodetic(X: Any, ellipsoid: Any = "WGS84") -> FloatArray:
    """Rows of longitude, geodetic latitude and height: the inverse of `geodetic_to_spherical`.

    Parameters
    ----------
    X : array-like of shape (n_points, 3)
        Longitude and geocentric latitude in degrees, and radius in metres.
    ellipsoid : str or boule.Ellipsoid, default="WGS84"

    Returns
    -------
    ndarray of shape (n_points, 3)
        In degrees, and metres above the ellipsoid.

    Examples
    --------
    >>> spherical_to_geodetic([[10, 0, 6378237]]).round(2).tolist()
    [[10.0, 0.0, 100.0]]
    """
    ellipsoid = as_ellipsoid(ellipsoid)
    X = check_points(X, "X", keep_radius=True)
    if X.shape[1] != 3:
        raise ValueError("X must have the columns longitude, latitude and radius.")
    if X[:, 2].min() < ellipsoid.semiminor_axis / 2:
        raise ValueError(
            f"X has a radius of {X[:, 2].min():g} m, deep inside the body. "
            "Give the distance from the centre in metres, not a height."
        )
    return np.column_stack(ellipsoid.spherical_to_geodetic(tuple(X.T)))
