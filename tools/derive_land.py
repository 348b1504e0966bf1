"""Write the land mask that ships with skgeoinv, from Natural Earth's land polygons.

Natural Earth (naturalearthdata.com) is in the public domain. The shipped mask comes from its
1:110m "land" layer, as GeoJSON.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import shapely

SPACING = 0.125

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("polygons", type=Path, help="ne_110m_land as GeoJSON")
features = json.loads(parser.parse_args().polygons.read_text())["features"]
land = shapely.union_all(
    [shapely.make_valid(shapely.geometry.shape(feature["geometry"])) for feature in features]
)
shapely.prepare(land)
longitudes = np.arange(-180 + SPACING / 2, 180, SPACING)
latitudes = np.arange(-90 + SPACING / 2, 90, SPACING)
np.savez_compressed(
    Path(__file__).parents[1] / "skgeoinv" / "datasets" / "data" / "land.npz",
    bits=np.packbits(shapely.contains_xy(land, longitudes, latitudes[:, None]), axis=1),
    credit="Rasterised from the 1:110m land polygons of Natural Earth (public domain).",
)
