"""Geometry taken apart and put together, for formats that store runs of vertices instead of well-known binary."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...geodesy.arrays import Floats, Ints, Mask
from ..geometry.wkb import CIRCULAR_STRING, LINE_STRING, POINT, TYPE_NAMES, Blobs, Shapes, decode_type, gather, scan
from .layout import Layout
from .ragged import Ragged, bounds, bytes_of, cut, grouped, joined, packed, sizes_of

RING, MULTIPOINT, MULTILINE, MULTIPOLYGON = 0, 4, 5, 6
_POLYGONS = (3, 17)


@dataclass(frozen=True)
class Contents:
    """What some geometries have between them. Empty ones count for nothing."""

    kinds: frozenset[int] = frozenset()
    dimensions: frozenset[tuple[bool, bool]] = frozenset()  # whether they have Z, and M
    has_empty: bool = False

    def __or__(self, other: "Contents") -> "Contents":
        return Contents(self.kinds | other.kinds, self.dimensions | other.dimensions, self.has_empty | other.has_empty)

    @property
    def has_z(self) -> bool:
        return any(z for z, _ in self.dimensions)

    @property
    def has_m(self) -> bool:
        return any(m for _, m in self.dimensions)

    def name_losses(self, lose: Callable[[str, str], None]) -> None:
        """Those of a format that has no empty geometry, and Z or M in every vertex or in none."""
        if self.has_empty:
            lose("geometry", "empty geometries are null, and empty parts are left out")
        if len({z for z, _ in self.dimensions}) > 1:
            lose("geometry", "those without a height have NaN for Z, since others have one")
        if len({m for _, m in self.dimensions}) > 1:
            lose("geometry", "those without M have one that means no data, since others have M")


def declared_type(layout: Layout) -> tuple[int, bool, bool]:
    """The kind, Z and M of a table in which no geometry shows them."""
    geometry = layout.geometry
    if geometry is None:
        return POINT, layout.heights_in is not None, False
    kind = TYPE_NAMES.index(geometry.kind) if geometry.kind in TYPE_NAMES else 0
    kind = kind or POINT * geometry.only_points
    return kind, bool(kind) and geometry.has_z, bool(kind) and geometry.has_m


@dataclass(frozen=True)
class Outlines:
    """Every geometry, member and ring that has vertices, each before those that it holds."""

    count: int  # of rows
    vertices: Floats  # x, y, z and m; NaN where there is none
    contents: Contents
    # For each node:
    kinds: Ints
    rows: Ints
    depths: Ints
    first: Ints  # vertex
    last: Ints  # the vertex after its last

    @classmethod
    def of(cls, shapes: Shapes, good: Mask) -> Self:
        kept = np.repeat(good, np.diff(shapes.first_vertex))
        vertices = np.full((int(kept.sum()), 4), np.nan)
        for index, present in enumerate((True, True, shapes.has_z.any(), shapes.has_m.any())):
            if present:
                vertices[:, index] = shapes.ordinate(index)[kept]
        rows, kinds, members, sizes = _walk(shapes.blobs.data, shapes.blobs.starts[good], shapes.blobs.ends[good])
        ends, edges = _subtree_ends(members), bounds(sizes)
        depths = np.arange(len(ends)) - np.cumsum(np.bincount(ends, minlength=len(ends)))[: len(ends)]
        filled = edges[ends] > edges[:-1]
        codes = np.flatnonzero(np.bincount((shapes.has_z + 2 * shapes.has_m)[kept])).tolist()
        contents = Contents(
            frozenset(np.unique(kinds[filled & (depths == 0)]).tolist()),
            frozenset((code % 2 == 1, code > 1) for code in codes),
            not filled.all(),
        )
        nodes = (values[filled] for values in (kinds, rows, depths, edges[:-1], edges[ends]))
        return cls(int(good.sum()), vertices, contents, *nodes)

    def as_multiples(self) -> Self:
        """With each single point, line or polygon as the only member of its multiple."""
        singles = np.flatnonzero((self.depths == 0) & (self.kinds < MULTIPOINT))
        kinds = np.insert(self.kinds, singles, self.kinds[singles] + MULTIPOINT - POINT)
        depths = np.insert(self.depths + np.isin(self.rows, self.rows[singles]), singles, 0)
        rows, first, last = (np.insert(v, singles, v[singles]) for v in (self.rows, self.first, self.last))
        return replace(self, kinds=kinds, rows=rows, depths=depths, first=first, last=last)


def _walk(data: np.ndarray, starts: Ints, ends: Ints) -> Ints:
    """Each node's row, kind, members and own vertices, from binary that is known to be sound."""
    cursor, found = starts.astype(np.int64), [np.zeros((4, 0), np.int64)]
    rings, stride, big_endian = np.zeros_like(cursor), np.zeros_like(cursor), np.zeros(len(cursor), bool)
    rows = np.arange(len(cursor))
    while len(rows := rows[cursor[rows] < ends[rows]]):
        headed, kinds = rings[rows] == 0, np.full(len(rows), RING)
        heads = rows[headed]
        big_endian[heads] = data[cursor[heads]] == 0
        kinds[headed], z, m = decode_type(gather(data, cursor[heads] + 1, "u4", big_endian[heads]).astype(np.int64))
        stride[heads] = 16 + 8 * z + 8 * m
        at, order, is_point = cursor[rows] + 5 * headed, big_endian[rows], kinds == POINT
        counts = np.where(is_point, 1, gather(data, at, "u4", order).astype(np.int64))
        is_run = np.isin(kinds, (RING, POINT, LINE_STRING, CIRCULAR_STRING))
        cursor[rows] = at + 4 * ~is_point + is_run * counts * stride[rows]
        rings[rows] += np.isin(kinds, _POLYGONS) * counts - ~headed
        is_empty = is_point & np.isnan(gather(data, at, "f8", order)) & np.isnan(gather(data, at + 8, "f8", order))
        found.append(np.array([rows, kinds, counts * ~is_run, counts * (is_run & ~is_empty)]))
    nodes = np.concatenate(found, axis=1)
    return nodes[:, np.argsort(nodes[0], kind="stable")]


def _subtree_ends(members: Ints) -> Ints:
    """For each node, the first that it does not hold: where one node fewer is still awaited than before it."""
    awaited = bounds(members - 1)
    keys = awaited * len(awaited) + np.arange(len(awaited))
    ordered = np.sort(keys)
    return ordered[np.searchsorted(ordered, keys[:-1] - len(awaited))] % len(awaited)


@dataclass(frozen=True)
class Wkb:
    """Makes well-known binary of these dimensions."""

    has_z: bool
    has_m: bool

    def points(self, vertices: Floats) -> Ragged:
        return self.headed(POINT, cut(self._held(vertices), np.ones(len(vertices), np.int64)))

    def runs(self, vertices: Floats, counts: Ints) -> Ragged:
        """Rings, or lines without their headers."""
        return joined(packed(len(counts), ("<u4", counts)), cut(self._held(vertices), counts))

    def holding(self, kind: int, members: Ragged, counts: Ints) -> Ragged:
        return joined(packed(len(counts), *self._header(kind), ("<u4", counts)), grouped(members, counts))

    def headed(self, kind: int, bodies: Ragged) -> Ragged:
        return joined(packed(len(bodies), *self._header(kind)), bodies)

    def _header(self, kind: int) -> list[tuple[str, int]]:
        return [("u1", 1), ("<u4", kind + 1000 * self.has_z + 2000 * self.has_m)]

    def _held(self, vertices: Floats) -> Floats:
        return vertices[:, [True, True, self.has_z, self.has_m]]


def shapes_of(geometries: Ragged) -> Shapes:
    edges = bounds(sizes_of(geometries))
    padded = np.concatenate([bytes_of(geometries), np.zeros(16, np.uint8)])  # a scan reads a little ahead
    return scan(Blobs(padded, edges[:-1], edges[1:]))
