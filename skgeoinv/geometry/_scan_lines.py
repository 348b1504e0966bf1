"""Gauss quadrature over polygons, along the intervals in which parallels cut them."""

import numpy as np

from skgeoinv._utils.memory import require_memory
from skgeoinv._utils.types import FloatArray, IntArray

_MOST_STRIPS = 256
# In half wavelengths. Long panels need fewer nodes for each wave than short ones.
_LONGEST_PANEL = 8
# The area element, cos(latitude), has to be resolved even if the function is constant.
_COARSEST_SPACING = 30.0


def scan_line_quadrature(rings: list[FloatArray], spacing: float) -> tuple[FloatArray, FloatArray]:
    """Nodes, and weights in steradians, for the inside of closed rings that do not cross."""
    spacing = min(spacing, _COARSEST_SPACING)
    edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    steps = np.abs(edges[:, 1] - edges[:, 0])
    breaks = _strip_boundaries(rings, edges, steps[:, 0])
    heights = np.diff(breaks)

    # A slanted edge sweeps through waves in longitude as the parallel moves across the strip.
    strip, edge, _ = _crossings(edges, breaks[:-1] + heights / 2)
    sweep = np.zeros(len(heights))
    np.maximum.at(sweep, strip, steps[edge, 0] * np.minimum(heights[strip] / steps[edge, 1], 1))
    _, latitudes, thickness = _gauss(breaks[:-1], heights, (heights + sweep) / spacing)

    line, _, longitudes = _crossings(edges, latitudes)
    line, starts, widths = line[::2], longitudes[::2], longitudes[1::2] - longitudes[::2]
    interval, longitudes, lengths = _gauss(starts, widths, widths / spacing)
    line = line[interval]
    weights = np.radians(lengths) * (np.radians(thickness) * np.cos(np.radians(latitudes)))[line]
    return np.column_stack([longitudes, latitudes[line]])[weights > 0], weights[weights > 0]


def _strip_boundaries(rings: list[FloatArray], edges: FloatArray, widths: FloatArray) -> FloatArray:
    """Latitudes between which the outline is straight or, if those are too many, nearly so."""
    corners = np.unique(edges[:, 0, 1])
    if len(corners) <= _MOST_STRIPS:
        return corners
    even = np.linspace(corners[0], corners[-1], _MOST_STRIPS // 2)
    of_widest_edges = edges[np.argsort(widths)[-_MOST_STRIPS // 8 :], :, 1]
    of_rings = [(ring[:, 1].min(), ring[:, 1].max()) for ring in rings]
    return np.unique(np.concatenate([even, of_widest_edges.ravel(), np.ravel(of_rings)]))


def _ranks(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For groups of the given sizes, each member's group and its rank within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def _crossings(edges: FloatArray, latitudes: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """The parallel, edge and longitude of each crossing, west to east along ascending parallels."""
    first, last = np.searchsorted(latitudes, np.sort(edges[:, :, 1], axis=1)).T
    edge, rank = _ranks(last - first)
    line = first[edge] + rank
    (x0, y0), (x1, y1) = edges[edge, 0].T, edges[edge, 1].T
    longitudes = x0 + (x1 - x0) * ((latitudes[line] - y0) / (y1 - y0))
    order = np.lexsort((longitudes, line))
    return line[order], edge[order], longitudes[order]


def _gauss(
    starts: FloatArray, lengths: FloatArray, half_waves: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Composite Gauss rules on intervals: each node's interval, position and weight."""
    require_memory(
        24 * (half_waves.sum() + 2 * len(starts)),
        "The region's quadrature",
        "Use a larger spacing.",
    )
    n_panels = np.maximum(np.ceil(half_waves / _LONGEST_PANEL), 1).astype(int)
    interval, panel = _ranks(n_panels)
    orders = (np.ceil(1.5 * half_waves / n_panels).astype(int) + 3)[interval]
    rules = np.zeros((2, orders.max() + 1, orders.max()))
    for order in np.unique(orders):
        rules[:, order, :order] = np.polynomial.legendre.leggauss(order)
    owner, rank = _ranks(orders)
    nodes, weights = rules[:, orders[owner], rank]
    interval = interval[owner]
    size = (lengths / n_panels)[interval]
    positions = starts[interval] + size * (panel[owner] + (nodes + 1) / 2)
    return interval, positions, size * weights / 2
