"""A feature's geometry: runs of vertices, or other geometries as its parts."""

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats, Ints
from ..geometry.wkb import CIRCULAR_STRING, LINE_STRING, MAX_NESTING, POINT, POLYGON, TRIANGLE
from ..table.arrow import from_numpy
from ..table.outlines import MULTILINE, MULTIPOINT, MULTIPOLYGON, RING, Outlines, Wkb
from ..table.ragged import Ragged, bounds, cut, grouped, spread, totals, values_at
from .buffers import Pieces, Tables, tables, vectors, vectors_of_tables

_ENDS, _XY, _Z, _M, _TYPE, _PARTS = 0, 1, 2, 3, 6, 7  # fields, as the format's feature.fbs numbers them
_TIN = 16
_WITH_PARTS = (MULTIPOLYGON, 7, 9, 10, 11, 12, 15)
_WITH_ENDS = (POLYGON, TRIANGLE, MULTILINE, _TIN)
_KNOWN = (POINT, LINE_STRING, MULTIPOINT, CIRCULAR_STRING, *_WITH_PARTS, *_WITH_ENDS)


class Decoder:
    def __init__(self, wkb: Wkb, size: int) -> None:
        self.wkb, self.room = wkb, size

    def geometries(self, some: Tables, declared: int, depth: int = 0) -> Ragged:
        """As well-known binary."""
        kinds = np.full(len(some), declared) if declared else some.value(_TYPE, "u1")
        some.require(np.isin(kinds, _KNOWN) & (depth < MAX_NESTING))
        found = [self._of_kind(some.only(kinds == kind), kind, depth) for kind in np.unique(kinds).tolist()]
        if len(found) < 2:
            return found[0] if found else pa.nulls(0, pa.large_binary())
        return pa.concat_arrays(found).take(from_numpy(np.argsort(np.argsort(kinds, kind="stable"))))

    def _vector(self, some: Tables, number: int, item_size: int) -> tuple[Ints, Ints]:
        """Damaged tables may lead to the same bytes over and over, so no more is taken than the buffers hold."""
        starts, counts = some.vector(number, item_size)
        some.require(np.cumsum(counts) * item_size <= self.room)
        self.room -= int(counts.sum()) * item_size
        return starts, counts

    def _of_kind(self, some: Tables, kind: int, depth: int) -> Ragged:
        wkb, (vertices, counts), (starts, parts) = self.wkb, self._vertices(some), self._vector(some, _PARTS, 4)
        some.require((counts if kind in _WITH_PARTS else parts) == 0)
        if kind in _WITH_PARTS:
            members = self.geometries(some.members(starts, parts), POLYGON * (kind == MULTIPOLYGON), depth + 1)
            return wkb.holding(kind, members, parts)
        if kind == POINT:
            some.require(counts <= 1)
            filled = np.full((len(some), 4), np.nan)
            filled[counts == 1] = vertices
            return wkb.points(filled)
        if kind == MULTIPOINT:
            return wkb.holding(kind, wkb.points(vertices), counts)
        if kind not in _WITH_ENDS:
            return wkb.headed(kind, wkb.runs(vertices, counts))
        sizes, runs = self._runs(some, counts)
        members = wkb.runs(vertices, sizes)
        if kind == MULTILINE:
            members = wkb.headed(LINE_STRING, members)
        elif kind == _TIN:
            members = wkb.holding(TRIANGLE, members, np.ones_like(sizes))
        return wkb.holding(kind, members, runs)

    def _vertices(self, some: Tables) -> tuple[Floats, Ints]:
        starts, numbers = self._vector(some, _XY, 8)
        some.require(numbers % 2 == 0)
        counts = numbers // 2
        vertices = np.full((counts.sum(), 4), np.nan)
        vertices[:, :2] = values_at(some.data, spread(starts, numbers, 8), "<f8").reshape(-1, 2)
        for index, declared in ((_Z, self.wkb.has_z), (_M, self.wkb.has_m)):
            starts, numbers = self._vector(some, index, 8)
            some.require((numbers == 0) | (numbers == counts * declared))
            if declared:
                values = values_at(some.data, spread(starts, numbers, 8), "<f8")
                vertices[np.repeat(numbers > 0, counts), index] = values
        return vertices, counts

    def _runs(self, some: Tables, counts: Ints) -> tuple[Ints, Ints]:
        """The size of each ring or line, and how many each geometry has. A single one need not be listed."""
        starts, listed = self._vector(some, _ENDS, 4)
        runs = np.where(listed > 0, listed, counts > 0)
        ends = np.repeat(counts, runs)
        ends[np.repeat(listed > 0, runs)] = values_at(some.data, spread(starts, listed, 4), "<u4")
        sizes = np.diff(ends + np.repeat(bounds(counts)[:-1], runs), prepend=0)
        some.require((totals(sizes < 0, runs) == 0) & (totals(sizes, runs) == counts))
        return sizes, runs


def encode(outlines: Outlines, declared: int, has_z: bool, has_m: bool) -> Pieces:
    """A table for each row; absent where it has no vertices."""
    runs = np.flatnonzero((outlines.kinds == RING) | (outlines.kinds == LINE_STRING))

    def within(nodes: Ints, candidates: Ints, wanted: np.ndarray) -> tuple[Ints, Ints]:
        """The candidates that each wanted node holds, and how many they are."""
        first, last = (np.searchsorted(outlines.first[candidates], at[nodes]) for at in (outlines.first, outlines.last))
        return candidates[spread(first, (last - first) * wanted)], (last - first) * wanted

    def encoded(nodes: Ints, depth: int) -> Pieces:
        kinds, first = outlines.kinds[nodes], outlines.first[nodes]
        nested = np.isin(kinds, _WITH_PARTS)
        counts = (outlines.last[nodes] - first) * ~nested
        vertices = outlines.vertices[spread(first, counts)]
        own, listed = within(nodes, runs, np.isin(kinds, _WITH_ENDS))
        ends = (outlines.last[own] - np.repeat(first, listed)).astype("<u4")
        # A single ring's end is left out, but GDAL needs a single line's.
        pointers = {
            _ENDS: vectors(cut(ends, listed), listed * ((listed > 1) | (kinds == MULTILINE))),
            _XY: vectors(cut(vertices[:, :2], counts), 2 * counts),
            _PARTS: Pieces(cut(ends[:0], np.zeros_like(counts)), 0),
        }
        for index in [_Z] * has_z + [_M] * has_m:
            pointers[index] = vectors(cut(vertices[:, index], counts), counts)
        if declared == POINT:  # the commonest layer, whose features are small enough for spare fields to count
            return tables(len(nodes), {}, {number: pointers[number] for number in pointers if _XY <= number <= _M})
        if nested.any():
            members, parts = within(nodes, np.flatnonzero(outlines.depths == depth + 1), nested)
            pointers[_PARTS] = vectors_of_tables(encoded(members, depth + 1), parts)
        return tables(len(nodes), {_TYPE: ("u1", kinds)}, pointers)

    tops = np.flatnonzero(outlines.depths == 0)
    bodies, entry = encoded(tops, 0)
    return Pieces(grouped(bodies, np.bincount(outlines.rows[tops], minlength=outlines.count)), entry)
