"""Bounding boxes of geometries, arcs included."""

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.compiling import is_compiling
from . import loops
from .wkb import Shapes


def ranges(shapes: Shapes, low: Floats, high: Floats) -> Floats:
    """Each geometry's least `low` and greatest `high` among its vertices; NaN for an empty one."""
    found = np.full((len(shapes.types), 2), np.nan)
    low, high = np.ascontiguousarray(low, np.float64), np.ascontiguousarray(high, np.float64)
    compiled = is_compiling() and len(low) == len(high) == shapes.first_vertex[-1]
    if not compiled or loops.find_ranges(shapes.first_vertex, low, high, found.ravel()) == loops.DECLINED:
        filled = np.diff(shapes.first_vertex) > 0
        starts = shapes.first_vertex[:-1][filled]
        found[filled, 0], found[filled, 1] = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
    # Which of two zeros, or of two NaNs, NumPy picks depends on the processor.
    return np.where(np.isnan(found), np.nan, found + 0.0)


def envelopes(shapes: Shapes) -> Floats:
    """A row for each geometry: min x, max x, min y, max y."""
    x, y = shapes.ordinate(0), shapes.ordinate(1)
    reach = [x, x, y, y]
    if len(shapes.arcs):
        reach = [values.copy() for values in reach]
        _extend_to_arcs(shapes, x, y, reach)
    return np.hstack([ranges(shapes, *reach[:2]), ranges(shapes, *reach[2:])])


def _extend_to_arcs(shapes: Shapes, x: Floats, y: Floats, reach: list[Floats]) -> None:
    """Let each arc's middle vertex reach as far as the arc bulges, in each of the four directions."""
    start = shapes.arcs
    # Relative to the arc's start, so that large coordinates do not swamp a small circle.
    mid_x, mid_y = x[start + 1] - x[start], y[start + 1] - y[start]
    end_x, end_y = x[start + 2] - x[start], y[start + 2] - y[start]
    side = mid_x * end_y - mid_y * end_x
    mid_square, end_square = mid_x**2 + mid_y**2, end_x**2 + end_y**2
    closed = end_square == 0
    with np.errstate(all="ignore"):
        centre_x = np.where(closed, mid_x / 2, (end_y * mid_square - mid_y * end_square) / (2 * side))
        centre_y = np.where(closed, mid_y / 2, (mid_x * end_square - end_x * mid_square) / (2 * side))
        radius = np.hypot(centre_x, centre_y)
        curved = np.abs(side) > 1e-9 * end_square
        for values, (dx, dy) in zip(reach, ((-1, 0), (1, 0), (0, -1), (0, 1)), strict=True):
            far_x, far_y = centre_x + dx * radius, centre_y + dy * radius
            # A point of the circle is on the arc when it is on the middle vertex's side of the chord.
            on_arc = closed | (curved & ((far_x * end_y - far_y * end_x) * side > 0))
            values[start[on_arc] + 1] = (x[start] + far_x if dx else y[start] + far_y)[on_arc]
