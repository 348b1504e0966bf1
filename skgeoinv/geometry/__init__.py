"""Points, grids, quadrature rules and regions on the sphere."""

from skgeoinv.geometry._cells import mascon_cells
from skgeoinv.geometry._geodetic import geodetic_to_spherical, spherical_to_geodetic
from skgeoinv.geometry._grids import at_radius, regular_grid, reuter_grid
from skgeoinv.geometry._points import EARTH_RADIUS
from skgeoinv.geometry._quadrature import cap_quadrature, driscoll_healy_quadrature
from skgeoinv.geometry._regions import Region
from skgeoinv.geometry._tracks import satellite_orbit, track_grid

__all__ = [
    "EARTH_RADIUS",
    "Region",
    "at_radius",
    "cap_quadrature",
    "driscoll_healy_quadrature",
    "geodetic_to_spherical",
    "mascon_cells",
    "regular_grid",
    "reuter_grid",
    "satellite_orbit",
    "spherical_to_geodetic",
    "track_grid",
]
