"""Reading ICGEM grids, and writing CF netCDF."""

import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from skgeoinv._utils.files import atomic_path
from skgeoinv._utils.types import FilePath, FloatArray
from skgeoinv.io._icgem import header_fields
from skgeoinv.io._records import header_number
from skgeoinv.io._text import file_error, read_text, wrong_kind
from skgeoinv.io._units import ANGLE, find_unit

if TYPE_CHECKING:
    import xarray

_WIDTHS = {"long_lat_value": 3, "long_lat_height_value": 4}
_AXES = {
    "longitude": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
}
# These describe the file's numbers, and would be wrong for converted ones.
_NOT_KEPT = (
    "unit",
    "gapvalue",
    "weighted_mean",
    "maxvalue",
    "minvalue",
    "signal_wrms",
    "longitude",
)


def read_grid(path: FilePath) -> "xarray.DataArray":
    r"""Read a grid of the ICGEM calculation service (.gdf), plain or compressed.

    Parameters
    ----------
    path : path-like

    Returns
    -------
    xarray.DataArray of dimensions (latitude, longitude)
        Both ascending. The latitudes are the file's: geodetic, for a grid on an ellipsoid. Values
        are in SI, as the attribute `units` says, and gaps are NaN. The other attributes are the
        header's. Heights, if the file has a column of them, are the coordinate `height`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> text = "unit mgal\nnumber_of_gridpoints 2\nend_of_head\n0 50 25\n1 50 50\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "a.gdf").write_text(text)
    ...     grid = read_grid(f"{folder}/a.gdf")
    >>> grid.values.tolist(), grid.units
    ([[0.00025, 0.0005]], 'm s-2')
    """
    import xarray

    text = read_text(path)
    end = re.search(r"(?im)^[ \t]*end_of_head.*", text)
    fields = header_fields(text[: end.start() if end else 20_000])
    if not {"number_of_gridpoints", "latitude_parallels"} & set(fields):
        raise wrong_kind(path, text, "an ICGEM grid, whose header counts its points")
    if end is None:
        raise file_error(path, "the file is cut short or damaged: no end_of_head ends its header.")
    layout = fields.get("grid_format", "long_lat_value").lower()
    if layout not in _WIDTHS:
        raise file_error(path, f"its grid_format is {layout}, not {' or '.join(_WIDTHS)}.")
    if not fields.get("long_lat_unit", "degree").lower().startswith("deg"):
        raise file_error(path, f"its long_lat_unit is {fields['long_lat_unit']}, not degree.")
    rows = _read_rows(path, text, end.end(), _WIDTHS[layout])
    longitudes, latitudes, grids = _arrange(path, fields, rows)

    values = grids[-1]
    if "gapvalue" in fields:
        values[values == header_number(path, "gapvalue", fields["gapvalue"].split()[0])] = np.nan
    name = fields.get("functional", "value").split()[0]
    attributes = {k: v for k, v in fields.items() if k.isidentifier() and k not in _NOT_KEPT}
    attributes["long_name"] = name.replace("_", " ")
    if "unit" in fields:
        unit = find_unit(fields["unit"])
        known = unit is not None and unit.base != ANGLE
        attributes["units"], size = unit if unit and known else (fields["unit"], 1.0)
        values = values * size
    dimensions = ("latitude", "longitude")
    coordinates: dict[str, Any] = {
        "latitude": ("latitude", latitudes, _AXES["latitude"]),
        "longitude": ("longitude", longitudes, _AXES["longitude"]),
    }
    if len(grids) == 2:
        coordinates["height"] = (dimensions, grids[0], {"units": "m"})
    return xarray.DataArray(values, coordinates, dimensions, name, attributes)


def _read_rows(path: FilePath, text: str, start: int, width: int) -> FloatArray:
    body = text[start:].replace("D", "E").replace("d", "e")
    if not re.search(r"(?m)^[ \t]*[^#\s]", body):
        raise file_error(path, "the file is cut short: no values follow the header.")
    rows = _numbers(body, width)
    if rows is None:
        # Halving finds the first bad line at the speed of the fast reader.
        lines = text[start:].split("\n")
        low, high = 0, len(lines)
        while high - low > 1:
            middle = (low + high) // 2
            part = "\n".join(["0 " * width, *lines[low:middle]]).lower().replace("d", "e")
            low, high = (low, middle) if _numbers(part, width) is None else (middle, high)
        message = f"expected {width} finite numbers, got {lines[low].strip()[:80]!r}."
        raise file_error(path, message, text.count("\n", 0, start) + low + 1)
    *above, last = text[max(start, len(text) - 2000) :].split("\n")[-10:]
    lengths = {len(line) for line in above[1:]}
    if last.strip() and len(above) > 3 and len(lengths) == 1 and len(last) < min(lengths):
        raise file_error(path, "the file is cut short in its last number.", text.count("\n") + 1)
    return rows


def _numbers(text: str, width: int) -> FloatArray | None:
    try:
        rows = np.loadtxt(io.StringIO(text), ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape[1] == width and (np.abs(rows) < 1e300).all() else None


def _arrange(
    path: FilePath, fields: dict[str, str], rows: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The two axes, and a grid for each further column."""
    longitudes, across = np.unique(rows[:, 0], return_inverse=True)
    latitudes, up = np.unique(rows[:, 1], return_inverse=True)
    for keyword, found in (
        ("number_of_gridpoints", len(rows)),
        ("latitude_parallels", len(latitudes)),
        ("longitude_parallels", len(longitudes)),
    ):
        if keyword in fields and header_number(path, keyword, fields[keyword].split()[0]) != found:
            problem = f"{keyword} is {fields[keyword]}, but it holds {found}"
            raise file_error(path, f"the file is cut short or damaged: {problem}.")
    shape = len(latitudes), len(longitudes)
    if len(rows) != shape[0] * shape[1] or len(np.unique(up * shape[1] + across)) != len(rows):
        raise file_error(path, "its points do not fill a grid: some are absent or repeated.")
    if np.abs(latitudes).max() > 90:
        raise file_error(path, "it has latitudes outside [-90, 90].")
    grids = np.empty((rows.shape[1] - 2, *shape))
    grids[:, up, across] = rows[:, 2:].T
    return longitudes, latitudes, grids


def write_grid(path: FilePath, grid: "xarray.DataArray | xarray.Dataset") -> None:
    """Write a grid as netCDF that follows the CF conventions, atomically.

    Parameters
    ----------
    path : path-like
    grid : xarray.DataArray or xarray.Dataset
        With the coordinates `longitude` and `latitude`, as `Field.grid` and `read_grid` give.
        Attributes are kept. A DataArray without a name is saved as "value".

    Examples
    --------
    >>> import tempfile, xarray
    >>> grid = xarray.DataArray([[1.0, 2.0]], {"latitude": [50], "longitude": [7, 8]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_grid(f"{folder}/grid.nc", grid)
    ...     xarray.load_dataarray(f"{folder}/grid.nc").longitude.units
    'degrees_east'
    """
    import xarray

    if isinstance(grid, xarray.DataArray):
        grid = grid.to_dataset(name="value" if grid.name is None else str(grid.name))
    if not isinstance(grid, xarray.Dataset):
        raise TypeError(f"grid must be an xarray.DataArray or Dataset, got {type(grid).__name__}.")
    if not set(_AXES) <= set(grid.coords):
        raise ValueError(
            f"grid needs the coordinates longitude and latitude, but has {list(grid.coords)}."
        )
    dataset = grid.copy()
    for name, attributes in _AXES.items():
        dataset[name].attrs.update(attributes)
        dataset[name].encoding["_FillValue"] = None
    dataset.attrs["Conventions"] = "CF-1.8"
    described: list[Any] = [dataset, *dataset.variables.values()]
    for item in described:
        item.attrs = {key: _storable(own) for key, own in item.attrs.items() if own is not None}
    with atomic_path(path) as temporary:
        dataset.to_netcdf(temporary, engine="scipy")


def _storable(value: Any) -> Any:
    """An attribute as netCDF 3 can hold it: numbers, of which integers have 32 bits, or text."""
    try:
        numbers = np.asarray(value)
    except ValueError:  # ragged
        return str(value)
    if numbers.dtype.kind not in "biuf" or numbers.ndim > 1 or not numbers.size:
        return str(value)
    is_wide = numbers.dtype.kind in "iu" and np.abs(numbers.astype(float)).max() >= 2**31
    return numbers.astype(float) if is_wide else numbers
