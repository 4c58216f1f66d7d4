"""Between records and geometries. A record's rings say only by their direction which are holes."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...geodesy.arrays import Floats, Ints, Mask
from ..geometry.wkb import LINE_STRING, POINT, POLYGON, Shapes
from ..table.outlines import MULTILINE, MULTIPOINT, MULTIPOLYGON, RING, Outlines, Wkb
from ..table.ragged import Ragged, bounds, either, grouped, spread, totals
from .records import LINES, MULTIPOINTS, PATCHES, POLYGONS, Records, ShapeType, extents

_STRIP, _FAN, _INNER_RING, _FURTHER_RING = 0, 1, 3, 5  # roles of a multipatch's parts


def to_wkb(records: Records, shape: ShapeType) -> tuple[Ragged, Ints]:
    """The geometries; and for each of their vertices, which of the records' it is."""
    wkb, vertices, counts = Wkb(shape.has_z, shape.has_m), records.vertices, records.parts
    order = np.arange(len(vertices))
    if shape.family in (POLYGONS, PATCHES):
        order, sizes, opens, rings = (_patches if shape.family == PATCHES else _polygons)(records)
        per_polygon, counts = np.diff(np.flatnonzero(opens), append=len(opens)), totals(opens, rings)
        members, kind = wkb.holding(POLYGON, wkb.runs(vertices[order], sizes), per_polygon), MULTIPOLYGON
    elif shape.family == LINES:
        members, kind = wkb.headed(LINE_STRING, wkb.runs(vertices, records.sizes)), MULTILINE
    else:
        members, kind, counts = wkb.points(vertices), MULTIPOINT, totals(records.sizes, counts)
    single = counts <= (0 if shape.family in (MULTIPOINTS, PATCHES) else 1)
    found = grouped(members, counts)
    return found if single.all() else either(single, found, wkb.holding(kind, members, counts)), order


def _areas(vertices: Floats, sizes: Ints) -> Floats:
    """Twice each ring's, negative if it runs clockwise."""
    if not len(sizes):
        return np.zeros(0)
    starts = bounds(sizes)[:-1]
    # From each ring's first vertex, which keeps the digits and makes the term between two rings zero.
    x, y = (values - np.repeat(values[starts], sizes) for values in vertices.T[:2])
    terms = np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0)
    return np.add.reduceat(terms, starts)


def _polygons(records: Records) -> tuple[Ints, Ints, Mask, Ints]:
    """With each hole after its shell: the vertices, the rings' sizes, which are shells, and each record's rings."""
    parts, sizes = records.parts, records.sizes
    edges, starts, shells = bounds(parts), bounds(sizes)[:-1], np.arange(len(sizes))
    if (parts > 1).any():
        areas, (low, high) = _areas(records.vertices, sizes), extents(records.vertices[:, :2], sizes)
        first = np.repeat(edges[:-1], parts)
        in_first = (areas > 0) & (areas < -areas[first]) & ((low >= low[first]) & (high <= high[first])).all(axis=1)
        usual = totals(in_first, parts) == parts - 1  # one shell, and then its holes
        shells = np.where(np.repeat(usual, parts), first, shells)
        for row in np.flatnonzero(~usual & (totals(areas > 0, parts) > 0)).tolist():
            own = slice(edges[row], edges[row + 1])
            rings = [records.vertices[at : at + size, :2] for at, size in zip(starts[own], sizes[own], strict=True)]
            shells[own] = edges[row] + _shells(rings, areas[own], low[own], high[own])
    opens = shells == np.arange(len(sizes))
    ranked = np.lexsort((~opens, shells))
    return spread(starts[ranked], sizes[ranked]), sizes[ranked], opens[ranked], parts


def _shells(rings: list[Floats], areas: Floats, low: Floats, high: Floats) -> Ints:
    """For each hole, the smallest shell around it. One that lies in none is a shell drawn the wrong way round."""
    import shapely

    @cache
    def polygon(ring: int) -> Any:
        shapely.prepare(made := shapely.polygons(rings[ring]))
        return made

    shells, size = np.arange(len(rings)), np.where(np.isfinite(areas), np.abs(areas), 0)
    is_shell = areas < 0
    for hole in sorted(np.flatnonzero(areas > 0).tolist(), key=lambda ring: -size[ring]):
        around = np.flatnonzero(is_shell & (size > size[hole]) & ((low <= low[hole]) & (high >= high[hole])).all(1))
        x, y = rings[hole][:: 1 + len(rings[hole]) // 8].T
        for shell in around[np.argsort(size[around], kind="stable")].tolist():
            if shapely.contains_xy(polygon(shell), x, y).any() or shapely.intersects_xy(polygon(shell), x, y).all():
                shells[hole] = shell
                break
        else:
            is_shell[hole] = True
    return shells


def _patches(records: Records) -> tuple[Ints, Ints, Mask, Ints]:
    """Likewise, with each triangle of a strip or a fan as a polygon."""
    roles, meshed = records.roles, records.roles <= _FAN
    rings = np.where(meshed, records.sizes - 2, 1)
    follows_ring = ~np.roll(meshed, 1) & (spread(np.zeros_like(records.parts), records.parts) > 0)
    opens = ~(np.isin(roles, (_INNER_RING, _FURTHER_RING)) & follows_ring)
    starts, sizes = bounds(records.sizes)[:-1], np.repeat(np.where(meshed, 4, records.sizes), rings)
    order, corners = spread(spread(starts, rings), sizes), bounds(sizes)[:-1]
    fanned, triangles = np.repeat(roles == _FAN, rings), corners[np.repeat(meshed, rings)]
    order[corners[fanned]] = np.repeat(starts, rings)[fanned]
    order[triangles + 3] = order[triangles]
    return order, sizes, np.repeat(opens, rings), totals(rings, records.parts)


def from_outlines(outlines: Outlines) -> Records:
    kinds, is_ring = outlines.kinds, outlines.kinds == RING
    is_part = is_ring | (kinds == LINE_STRING) | ((outlines.depths == 0) & np.isin(kinds, (POINT, MULTIPOINT)))
    sizes, vertices = (outlines.last - outlines.first)[is_part], outlines.vertices
    if is_ring.any() and sizes.sum() == len(vertices):  # or else there is a collection, which is refused later
        areas, is_shell = _areas(vertices, sizes), (np.roll(kinds, 1) == POLYGON)[is_part]
        vertices = _reversed(vertices, sizes, is_ring[is_part] & np.where(is_shell, areas > 0, areas < 0))
    parts = np.bincount(outlines.rows[is_part], minlength=outlines.count)
    return Records(parts, sizes, np.zeros_like(sizes), vertices)


def moved(records: Records, shape: ShapeType, order: Ints, shapes: Shapes) -> Records:
    """The same records, with the coordinates that their geometries now have."""
    vertices = records.vertices.copy()
    for index in range(2 + shape.has_z):
        vertices[order, index] = shapes.ordinate(index)
    if shape.family == POLYGONS:  # a mirror image, as between some axes, would make holes of the shells
        turned = np.sign(_areas(records.vertices, records.sizes)) * _areas(vertices, records.sizes) < 0
        vertices = _reversed(vertices, records.sizes, turned)
    return replace(records, vertices=vertices)


def _reversed(vertices: Floats, sizes: Ints, which: Mask) -> Floats:
    if not which.any():
        return vertices
    edges, order = bounds(sizes), np.arange(len(vertices))
    return vertices[np.where(np.repeat(which, sizes), np.repeat(edges[:-1] + edges[1:] - 1, sizes) - order, order)]
