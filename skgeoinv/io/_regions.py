"""Regions from GeoJSON and from Surfer's blanking files."""

import json
import re
from collections.abc import Iterator
from typing import Any

from skgeoinv._utils.types import FilePath
from skgeoinv.geometry._regions import Region, nested_rings
from skgeoinv.io._text import file_error, read_text, wrong_kind

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GEOGRAPHIC_SYSTEMS = re.compile(
    r"CRS:?8[34]|EPSG\D*(\d[\d.]*:)?4\d{3}\b|WGS.?84\W*$", re.IGNORECASE
)


def read_region(path: FilePath) -> Region:
    r"""Read a region from GeoJSON or from a Surfer blanking file (.bln), plain or compressed.

    Parameters
    ----------
    path : path-like
        The format is told by the content. Coordinates are longitude and latitude, in degrees.

    Returns
    -------
    skgeoinv.geometry.Region
        The union of the file's polygons. In a .bln file a ring within another is a hole, and the
        blanking flags are ignored.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "a.bln").write_text("3,1\n350,0\n10,0\n0,20\n")
    ...     read_region(f"{folder}/a.bln").bounds
    (-10.0, 10.0, 0.0, 20.0)
    """
    text = read_text(path)
    is_json = text.lstrip().startswith(("{", "["))
    content = _geojson(path, text) if is_json else list(_blanking_rings(path, text))
    try:
        return Region(content if is_json else nested_rings(content))
    except (ValueError, RecursionError) as error:
        raise file_error(path, str(error).split("\n")[0]) from None


def _geojson(path: FilePath, text: str) -> Any:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise file_error(
            path, f"not valid JSON, or cut short: {error.msg}.", error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise file_error(path, "its JSON is nested too deeply, or a number is too long.") from None
    if not isinstance(content, dict):
        raise file_error(path, "it is a JSON list, not a GeoJSON object with a type.")
    if content.get("crs") and not _GEOGRAPHIC_SYSTEMS.search(system := json.dumps(content["crs"])):
        raise file_error(path, f"its crs is not longitude and latitude: {system[:120]}.")
    return content


def _cells(line: str) -> list[str]:
    if ";" in line or re.fullmatch(r"[+-]?\d+(,\d+)?(\s+[+-]?\d+(,\d+)?)+", line):
        line = line.replace(",", ".")
    return [cell.strip('"') for cell in re.split(r"\s*[,;]\s*|\s+", line.rstrip(",;"))]


def _blanking_rings(path: FilePath, text: str) -> Iterator[list[list[float]]]:
    """Each ring is a line with the count of its vertices, and then a line for each."""
    stripped = enumerate((line.strip() for line in text.split("\n")), start=1)
    lines = ((number, line) for number, line in stripped if line.strip(",; \t") and line[0] != "#")
    is_first = True
    for start, line in lines:
        count, *rest = _cells(line)
        if not re.fullmatch(r"\d{1,9}", count) or (rest and _is_coordinate(rest[0])):
            if is_first:
                raise wrong_kind(
                    path, text, "GeoJSON, or .bln that starts with a count of vertices"
                )
            message = f"expected the next ring's count of vertices, got {line[:60]!r}."
            raise file_error(path, f"{message} Is the count above too small?", start)
        is_first = False
        ring = []
        for _, (number, vertex) in zip(range(int(count)), lines, strict=False):
            cells = _cells(vertex)
            if len(cells) not in (2, 3) or not all(map(_NUMBER.fullmatch, cells)):
                message = f"expected longitude and latitude, got {vertex[:60]!r}."
                raise file_error(path, message, number)
            ring.append([float(cells[0]), float(cells[1])])
            if abs(ring[-1][1]) > 90:
                message = f"the latitude {cells[1]} is outside [-90, 90]. Longitude comes first."
                raise file_error(path, message, number)
        if len(ring) < int(count):
            message = f"the file is cut short: a ring of {count} vertices has {len(ring)}."
            raise file_error(path, message, start)
        if len(ring) < 3:
            raise file_error(path, f"a ring needs at least 3 vertices, not {count}.", start)
        yield ring


def _is_coordinate(cell: str) -> bool:
    """Whether the cell after a count is a number that cannot be a blanking flag."""
    return bool(_NUMBER.fullmatch(cell)) and float(cell) not in (0, 1)
