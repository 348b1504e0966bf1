"""From a table's coordinates to longitude, geocentric latitude and radius."""

from typing import Any

import numpy as np

from skgeoinv._utils.types import FilePath, FloatArray
from skgeoinv.geometry._geodetic import as_ellipsoid, geodetic_to_spherical
from skgeoinv.geometry._points import EARTH_RADIUS
from skgeoinv.io._columns import Column
from skgeoinv.io._text import file_error
from skgeoinv.io._units import ANGLE, LENGTH, UNITS

LOWEST_HEIGHT = -1e5
_SMALLEST_PLAIN_RADIUS = 1e5
_LARGEST_DISTANCE = 1e13


def table_points(
    path: FilePath,
    columns: dict[str, Column],
    *,
    latitude: str | None,
    height: float | None,
    height_above: str | None,
    ellipsoid: Any,
) -> FloatArray:
    """Rows of X. The options are those of `read_observations`."""
    longitudes, latitudes = (_scaled(columns[role], ANGLE) for role in ("longitude", "latitude"))
    columns["longitude"].refuse(np.abs(longitudes) > 720, "is not a longitude in degrees.")
    columns["latitude"].refuse(
        np.abs(latitudes) > 90, "is outside [-90, 90]. Are longitude and latitude swapped?"
    )
    vertical = [columns[role].label.text for role in ("radius", "height") if role in columns]
    if vertical and height is not None:
        raise file_error(path, f"it has the column {vertical[0]!r}, so drop the option height.")
    if not vertical and height is None:
        raise file_error(
            path,
            "no column is known as a radius or a height. Pick one, as in columns={'height': 'z'}, "
            "or give the height of all points in metres, as in height=0.",
        )
    geodetic = _is_geodetic(path, columns, latitude)
    if "radius" in columns and not (geodetic and "height" in columns):
        radii = _radii(columns["radius"])
        if geodetic:
            latitudes = _geocentric_latitudes(columns["radius"], latitudes, radii, ellipsoid)
        return np.column_stack([longitudes, latitudes, radii])

    heights = np.full(len(latitudes), height) if height is not None else _heights(columns["height"])
    if geodetic and height_above == "sphere":
        raise ValueError("height_above='sphere' goes with geocentric latitudes, not geodetic ones.")
    if geodetic:
        return geodetic_to_spherical(longitudes, latitudes, heights, ellipsoid)
    if height_above is None and not _has_ellipsoidal_height(columns):
        raise file_error(
            path,
            "beside geocentric latitudes, a height can mean two things. "
            "Give height_above='ellipsoid' or height_above='sphere'.",
        )
    if height_above == "sphere":
        return np.column_stack([longitudes, latitudes, EARTH_RADIUS + heights])
    radii = _radii_at_heights(latitudes, heights, ellipsoid)
    return np.column_stack([longitudes, latitudes, radii])


def _scaled(column: Column, base: str) -> FloatArray:
    unit = UNITS.get(column.label.unit or ("m" if base == LENGTH else "deg"))
    if unit is None or unit.base != base:
        known = "m, km or ft" if base == LENGTH else "degrees east and north, or radians"
        raise column.error(f"has a unit that is not {known}. To relabel it, use names.")
    return column.scaled(unit.size)


def _radii(column: Column) -> FloatArray:
    radii = _scaled(column, LENGTH)
    column.refuse((radii <= 0) | (radii > _LARGEST_DISTANCE), "is not a distance from the centre.")
    column.refuse(
        (radii < _SMALLEST_PLAIN_RADIUS) & (not column.label.unit),
        "is too small for a radius in metres. In the file or with names, label the column "
        "radius_km or height, or radius_m if it is right.",
    )
    return radii


def _heights(column: Column) -> FloatArray:
    heights = _scaled(column, LENGTH)
    column.refuse((heights < LOWEST_HEIGHT) | (heights > _LARGEST_DISTANCE), "is no height.")
    return heights


def _has_ellipsoidal_height(columns: dict[str, Column]) -> bool:
    return "height" in columns and columns["height"].label.frame == "geodetic"


def _is_geodetic(path: FilePath, columns: dict[str, Column], option: str | None) -> bool:
    labelled = columns["latitude"].label.frame
    if option and labelled and option != labelled:
        raise columns["latitude"].error(f"contradicts latitude={option!r}.")
    if option or labelled:
        return (option or labelled) == "geodetic"
    if "radius" in columns and "height" not in columns:
        return False
    if "radius" not in columns and _has_ellipsoidal_height(columns):
        return True
    raise file_error(
        path,
        "it does not say which latitude goes with its heights. Give latitude='geodetic' (as on "
        "maps and from GNSS) or latitude='geocentric'.",
    )


def _geocentric_latitudes(
    column: Column, geodetic: FloatArray, radii: FloatArray, ellipsoid: Any
) -> FloatArray:
    """Of points given by geodetic latitude and radius."""
    ellipsoid = as_ellipsoid(ellipsoid)
    column.refuse(radii < ellipsoid.semiminor_axis / 2, "is deep inside the ellipsoid.")
    angle = np.radians(geodetic)
    normal = ellipsoid.prime_vertical_radius(np.sin(angle))
    # The normal passes the centre at this distance, whatever the height.
    offset = normal * ellipsoid.first_eccentricity**2 * np.sin(angle) * np.cos(angle)
    return geodetic - np.degrees(np.arcsin(offset / radii))


def _radii_at_heights(geocentric: FloatArray, heights: FloatArray, ellipsoid: Any) -> FloatArray:
    """Of points given by geocentric latitude and height above the ellipsoid."""
    ellipsoid = as_ellipsoid(ellipsoid)
    radii = ellipsoid.semimajor_axis + heights
    for _ in range(3):  # each round gains five digits
        radii = radii + heights - ellipsoid.spherical_to_geodetic((None, geocentric, radii))[2]
    return radii
