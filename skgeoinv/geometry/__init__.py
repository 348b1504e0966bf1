"""Points, grids, quadrature rules and regions on the sphere."""

from skgeoinv.geometry._geodetic import geodetic_to_spherical, spherical_to_geodetic
from skgeoinv.geometry._grids import at_radius, regular_grid, reuter_grid
from skgeoinv.geometry._points import EARTH_RADIUS
from skgeoinv.geometry._regions import Region

__all__ = [
    "EARTH_RADIUS",
    "Region",
    "at_radius",
    "geodetic_to_spherical",
    "regular_grid",
    "reuter_grid",
    "spherical_to_geodetic",
]
