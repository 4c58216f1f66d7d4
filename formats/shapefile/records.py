"""The records of a .shp file, as Esri's Shapefile Technical Description (1998) lays them out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...geodesy.arrays import Floats, Ints, Mask
from ..table.ragged import Bytes, Ragged, bounds, cut, either, grouped, joined, packed, spread, totals, values_at

NULL, POINTS, LINES, POLYGONS, MULTIPOINTS, PATCHES = 0, 1, 3, 5, 8, 31
SHAPE_TYPES = (NULL, PATCHES, *(family + more for family in (1, 3, 5, 8) for more in (0, 10, 20)))
_NO_DATA = -1e38  # any M below this is none


@dataclass(frozen=True)
class ShapeType:
    code: int
    has_m: bool  # which is optional beside Z

    @classmethod
    def of(cls, family: int, has_z: bool, has_m: bool) -> Self:
        return cls(family + (10 if has_z else 20 * has_m), has_m)

    @property
    def family(self) -> int:
        return PATCHES if self.code == PATCHES else self.code % 10

    @property
    def has_z(self) -> bool:
        return self.code // 10 in (1, 3)

    @property
    def has_parts(self) -> bool:
        return self.family in (LINES, POLYGONS, PATCHES)


@dataclass(frozen=True)
class Records:
    """A record of no parts is null. The points of a record are one part."""

    parts: Ints  # in each record
    sizes: Ints  # of each part, in vertices
    roles: Ints  # of each part, in a multipatch
    vertices: Floats  # x, y, z and m; NaN where there is none

    def only(self, kept: Mask) -> "Records":
        parts = np.repeat(kept, self.parts)
        vertices = self.vertices[np.repeat(parts, self.sizes)]
        return Records(self.parts[kept], self.sizes[parts], self.roles[parts], vertices)


def parse(data: Bytes, starts: Ints, lengths: Ints, shape: ShapeType, require: Callable[[Mask, str], None]) -> Records:
    """The records whose contents lie there; one of no length is null. `require` is told which records are sound."""

    def number(at: Ints, present: Mask) -> Ints:
        require(~present | (at + 4 <= starts + lengths), "ends too soon")
        return values_at(data, at * present, "<u4").astype(np.int64) * present

    codes = number(starts, lengths > 0)
    require((codes == NULL) | (codes == shape.code), "is not of the file's shape type")
    present = codes != NULL
    parts, counts, xy = present.astype(np.int64), present.astype(np.int64), starts + 4
    if shape.has_parts:
        parts, counts = number(starts + 36, present), number(starts + 40, present)
        xy = starts + 44 + parts * (8 if shape.family == PATCHES else 4)
    elif shape.family == MULTIPOINTS:
        counts, xy = number(starts + 36, present), starts + 40
    extent = 0 if shape.family == POINTS else 16  # the least and greatest value come before Z, and before M
    z = xy + 16 * counts
    m = z + shape.has_z * (extent + 8 * counts)
    require(~present | (np.where(counts > 0, m, z) <= starts + lengths), "ends before its last vertex")
    require((parts > 0) | (counts == 0), "has vertices but no parts")

    vertices = np.full((counts.sum(), 4), np.nan)
    at = spread(xy, counts, 16)
    vertices[:, 0], vertices[:, 1] = values_at(data, at, "<f8"), values_at(data, at + 8, "<f8")
    if shape.has_z:
        vertices[:, 2] = values_at(data, spread(z + extent, counts, 8), "<f8")
    if shape.has_m:
        measured = m + extent + 8 * counts <= starts + lengths
        measures = values_at(data, spread(m + extent, counts * measured, 8), "<f8")
        vertices[np.repeat(measured, counts), 3] = np.where(measures < _NO_DATA, np.nan, measures)

    if not shape.has_parts:
        placed = ~(np.isnan(vertices[:, 0]) & np.isnan(vertices[:, 1]))
        counts = totals(placed, counts)
        return _of_filled_parts(np.ones_like(counts), counts, np.zeros_like(counts), vertices[placed])
    at = spread(starts + 44, parts, 4)
    first = values_at(data, at, "<u4") + np.repeat(bounds(counts)[:-1], parts)
    sizes = np.diff(first, append=len(vertices))
    require((totals(sizes < 0, parts) == 0) & (totals(sizes, parts) == counts), "has parts that do not add up")
    roles = np.zeros_like(sizes)
    if shape.family == PATCHES:
        roles += values_at(data, at + 4 * np.repeat(parts, parts), "<u4")
        require(totals((roles > 5) | (sizes < 3), parts) == 0, "has a part that is no surface")
    return _of_filled_parts(parts, sizes, roles, vertices)


def _of_filled_parts(parts: Ints, sizes: Ints, roles: Ints, vertices: Floats) -> Records:
    return Records(totals(sizes > 0, parts), sizes[sizes > 0], roles[sizes > 0], vertices)


def extents(vertices: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The least and greatest of each ordinate in each run; NaN where there is none."""
    low, high = np.full((2, len(counts), vertices.shape[1]), np.nan)
    if (filled := counts > 0).any():
        starts = bounds(counts)[:-1][filled]
        low[filled], high[filled] = np.fmin.reduceat(vertices, starts), np.fmax.reduceat(vertices, starts)
    return low, high


def contents(records: Records, shape: ShapeType) -> Ragged:
    """Each record's bytes, without its header."""
    count, parts, vertices = len(records.parts), records.parts, records.vertices
    counts, boxed = totals(records.sizes, parts), shape.family != POINTS
    pieces = [packed(count, ("<i4", shape.code))]
    if boxed:
        low, high = (_with_no_data(values) for values in extents(vertices, counts))
        numbers = [("<i4", parts)] * shape.has_parts + [("<i4", counts)]
        pieces.append(packed(count, ("(2,)<f8", low[:, :2]), ("(2,)<f8", high[:, :2]), *numbers))
    if shape.has_parts:
        first = bounds(records.sizes)[:-1] - np.repeat(bounds(counts)[:-1], parts)
        pieces.append(cut(first.astype("<i4"), parts))
    if shape.family == PATCHES:
        pieces.append(grouped(packed(len(records.roles), ("<i4", records.roles)), parts))
    pieces.append(cut(vertices[:, :2], counts))
    for index in [2] * shape.has_z + [3] * shape.has_m:
        if boxed:
            pieces.append(packed(count, ("<f8", low[:, index]), ("<f8", high[:, index])))
        pieces.append(cut(_with_no_data(vertices)[:, index], counts))
    return either(counts > 0, joined(*pieces), packed(count, ("<i4", NULL)))


def _with_no_data(vertices: Floats) -> Floats:
    return np.where(np.isnan(vertices) & (np.arange(4) == 3), np.finfo(float).min, vertices)
