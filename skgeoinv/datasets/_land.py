"""Where the land is: a raster derived from Natural Earth's 1:110m polygons (public domain)."""

from functools import cache
from importlib import resources

import numpy as np

from skgeoinv._utils.types import BoolArray, FloatArray


@cache
def land_mask() -> tuple[FloatArray, FloatArray, BoolArray]:
    """Longitudes and latitudes of pixels 0.125 degrees apart, and (n_lat, n_lon) True for land."""
    with (resources.files(__package__) / "data" / "land.npz").open("rb") as file:
        is_land = np.unpackbits(np.load(file)["bits"], axis=1).astype(bool)
    is_land.flags.writeable = False
    n_latitudes, n_longitudes = is_land.shape
    longitudes = (np.arange(n_longitudes) + 0.5) * 360 / n_longitudes - 180
    return longitudes, (np.arange(n_latitudes) + 0.5) * 180 / n_latitudes - 90, is_land


def land_fractions(cells: FloatArray) -> FloatArray:
    """The share of land among the pixels that each checked cell touches."""
    _, _, is_land = land_mask()
    per_degree = len(is_land) / 180
    # Counts of land to the south-west, over two turns for the cells across the date line.
    counts = np.pad(np.tile(is_land, 2), ((1, 0), (1, 0))).cumsum(1, np.int32).cumsum(0, np.int32)
    pixels = (cells + np.array([180, 180, 90, 90])) * per_degree
    west, south = np.floor(pixels[:, ::2]).astype(int).T
    east, north = np.ceil(pixels[:, 1::2]).astype(int).T
    land = counts[north, east] - counts[north, west] - counts[south, east] + counts[south, west]
    return land / ((east - west) * (north - south))
