"""Points, grids, quadrature rules and regions on the sphere."""

from skgeoinv.geometry._grids import at_radius, regular_grid, reuter_grid
from skgeoinv.geometry._points import EARTH_RADIUS

__all__ = [
    "EARTH_RADIUS",
    "at_radius",
    "regular_grid",
    "reuter_grid",
]
