"""Finds the vertices inside well-known binary, and overwrites them where they lie.

Nothing is rebuilt, so types, curves, M values and byte order survive by construction. All the geometries
of a batch are walked together, one part per round, which keeps the work in NumPy. Large jobs try `loops` first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Floats, Ints, Mask
from ...geodesy.compiling import is_compiling
from . import loops

MAX_NESTING = 32
POINT, LINE_STRING, POLYGON, CIRCULAR_STRING, TRIANGLE = 1, 2, 3, 8, 17
TYPE_NAMES = (
    *("GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON"),
    *("GEOMETRYCOLLECTION", "CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE"),
    *("CURVE", "SURFACE", "POLYHEDRALSURFACE", "TIN", "TRIANGLE"),
)
_COLLECTIONS = (4, 5, 6, 7, 9, 10, 11, 12, 15, 16)
_KNOWN = (POINT, LINE_STRING, POLYGON, CIRCULAR_STRING, TRIANGLE, *_COLLECTIONS)
_PADDING = bytes(16)  # lets a header be read before it is known to fit
_CUT_SHORT = "ends before its last vertex"


def _unaligned(data: NDArray[np.uint8], dtype: str) -> NDArray[Any]:
    """A view in which item i is the value that starts at byte i."""
    return np.ndarray((len(data) - np.dtype(dtype).itemsize + 1,), dtype, data, strides=(1,))


def gather(data: NDArray[np.uint8], at: Ints, dtype: str, big_endian: Mask) -> NDArray[Any]:
    values = _unaligned(data, "<" + dtype)[at]
    return np.where(big_endian, values.byteswap(), values) if big_endian.any() else values


def scatter(data: NDArray[np.uint8], at: Ints, dtype: str, big_endian: Mask, values: NDArray[Any]) -> None:
    values = values.astype("<" + dtype, copy=False)
    swapped = np.where(big_endian, values.byteswap(), values) if big_endian.any() else values
    _unaligned(data, "<" + dtype)[at] = swapped


def decode_type(code: Any) -> tuple[Any, Any, Any]:
    """The base type, and whether it has Z and M, from an ISO code or one with the older high bits."""
    thousands = (code & 0x3FFFFFFF) // 1000
    has_z = (code >> 31 == 1) | (thousands == 1) | (thousands == 3)
    has_m = ((code >> 30) & 1 == 1) | (thousands == 2) | (thousands == 3)
    return (code & 0x3FFFFFFF) % 4000 % 1000 * (thousands < 4), has_z, has_m


@dataclass(frozen=True)
class Blobs:
    """Byte strings end to end. A null is one of no length."""

    data: NDArray[np.uint8]
    starts: Ints
    ends: Ints

    @classmethod
    def join(cls, values: Sequence[bytes | None]) -> "Blobs":
        present = [value or b"" for value in values]
        lengths = np.fromiter(map(len, present), np.int64, len(present))
        ends = np.cumsum(lengths)
        return cls(np.frombuffer(b"".join([*present, _PADDING]), np.uint8), ends - lengths, ends)

    def split(self) -> list[bytes | None]:
        whole = self.data.tobytes()
        return [whole[a:b] or None for a, b in zip(self.starts.tolist(), self.ends.tolist(), strict=True)]


@dataclass(frozen=True)
class Shapes:
    """A batch of geometries, with the place of every vertex."""

    blobs: Blobs
    first_vertex: Ints  # of each geometry, and then the total
    types: Ints  # of each geometry, as an ISO code; 0 for null
    curves: frozenset[int]  # the non-linear types met at any depth
    problems: dict[int, str]
    # For each vertex:
    offset: Ints
    big_endian: Mask
    has_z: Mask
    has_m: Mask
    arcs: Ints  # the vertices at which an arc starts

    def ordinate(self, index: int) -> Floats:
        """0 for x, 1 for y, 2 for z and 3 for m; NaN where a vertex has none."""
        if index < 2:
            return self._read(self.offset, 8 * index)
        present = self.has_z if index == 2 else self.has_m
        if not present.any():
            return np.full(len(present), np.nan)
        values = self._read(self.offset if index == 2 else self.offset + 8 * self.has_z, 16)
        return values if present.all() else np.where(present, values, np.nan)

    def _read(self, at: Ints, shift: int) -> Floats:
        if is_compiling() and not self.big_endian.any():
            values = np.empty(len(at))
            if loops.read_words(self.blobs.data, at, shift, values.view(np.int64)) != loops.DECLINED:
                return values
        return gather(self.blobs.data[shift:], at, "f8", self.big_endian) if len(at) else np.zeros(0)

    @property
    def own_vertices(self) -> Ints:
        """How many each row's own geometry has. Any that ride along with it come after them."""
        return np.diff(self.first_vertex)

    def moved(self, x: Floats, y: Floats, z: Floats | None) -> "Shapes":
        data = self.blobs.data.copy()
        _overwrite(data, self.offset, 0, self.big_endian, x)
        _overwrite(data, self.offset, 8, self.big_endian, y)
        if z is not None:
            solid = slice(None) if self.has_z.all() else self.has_z
            _overwrite(data, self.offset[solid], 16, self.big_endian[solid], z[solid])
        return replace(self, blobs=replace(self.blobs, data=data))

    def flattened(self, x: Floats, y: Floats, z: Floats | None) -> "Shapes":
        """Moved, with chords for arcs if the source sent some through the steps."""
        return self.moved(x, y, z)


def _overwrite(data: NDArray[np.uint8], at: Ints, shift: int, big_endian: Mask, values: Floats) -> None:
    if is_compiling() and values.shape == at.shape and not big_endian.any():
        words = np.ascontiguousarray(values, np.float64).view(np.int64)
        if loops.write_words(data, at, shift, words) != loops.DECLINED:
            return
    if len(at):
        scatter(data[shift:], at, "f8", big_endian, values)


def scan(blobs: Blobs) -> Shapes:
    """Index the geometries. One that is malformed gets an entry in `problems` and no vertices."""
    if is_compiling() and (shapes := _scan_compiled(blobs)):
        return shapes
    walk = _Walk(blobs)
    while len(active := np.flatnonzero((walk.pending > 0) | (walk.rings > 0))):
        in_polygon = walk.rings[active] > 0
        walk.read_rings(active[in_polygon])
        walk.read_headers(active[~in_polygon])
    return walk.finish()


def _scan_compiled(blobs: Blobs) -> Shapes | None:
    starts, ends = (np.ascontiguousarray(places, np.int64) for places in (blobs.starts, blobs.ends))
    room = int((ends - starts).clip(0).sum()) // 16
    first_vertex, types = np.zeros(len(starts) + 1, np.int64), np.zeros(len(starts), np.int64)
    offset, masks = np.empty(room, np.int64), np.zeros((3, room), bool)
    count = loops.walk(blobs.data, starts, ends, MAX_NESTING, first_vertex, types, offset, masks[1], masks[2])
    if count == loops.DECLINED:
        return None
    return Shapes(blobs, first_vertex, types, frozenset(), {}, offset[:count], *masks[:, :count], arcs=offset[:0])


class _Walk:
    """A cursor in each geometry."""

    def __init__(self, blobs: Blobs) -> None:
        count = len(blobs.starts)
        self.blobs, self.cursor = blobs, blobs.starts.astype(np.int64)
        self.pending = (blobs.ends > blobs.starts).astype(np.int64)  # headers still to come
        self.rings, self.depth, self.types = (np.zeros(count, np.int64) for _ in range(3))
        self.closes_at = np.zeros((MAX_NESTING + 1, count), np.int32)  # `pending` when each level ends
        self.big_endian, self.has_z, self.has_m = (np.zeros(count, bool) for _ in range(3))
        self.curves: set[int] = set()
        self.problems: dict[int, str] = {}
        self.runs = [np.zeros((7, 0), np.int64)]

    def read_rings(self, rows: Ints) -> None:
        if len(rows):
            self.rings[rows] -= 1
            self._run(*self._count(rows))

    def read_headers(self, rows: Ints) -> None:
        if not len(rows):
            return
        rows = self._unless(rows, self.cursor[rows] + 5 > self.blobs.ends[rows], _CUT_SHORT)
        order = self.blobs.data[self.cursor[rows]]
        code = gather(self.blobs.data, self.cursor[rows] + 1, "u4", order == 0).astype(np.int64)
        kind, self.has_z[rows], self.has_m[rows] = decode_type(code)
        self.big_endian[rows] = order == 0
        unknown = (order > 1) | ~np.isin(kind, _KNOWN)
        rows, kind = self._unless(rows, unknown, "is of an unknown type"), kind[~unknown]
        iso = kind + 1000 * self.has_z[rows] + 2000 * self.has_m[rows]
        self.types[rows] = np.where(self.types[rows] == 0, iso, self.types[rows])
        self.curves.update(kind[kind >= CIRCULAR_STRING].tolist())
        self._leave_finished_collections(rows)
        self.cursor[rows] += 5
        self.pending[rows] -= 1

        self._points(rows[kind == POINT])
        self._run(*self._count(rows[kind == LINE_STRING]))
        self._run(*self._count(rows[kind == CIRCULAR_STRING]), circular=True)
        polygons, rings = self._count(rows[(kind == POLYGON) | (kind == TRIANGLE)])
        self.rings[polygons] = rings
        self._enter(*self._count(rows[np.isin(kind, _COLLECTIONS)]))

    def _enter(self, rows: Ints, members: Ints) -> None:
        self.depth[rows] += 1
        self.closes_at[self.depth[rows].clip(max=MAX_NESTING), rows] = self.pending[rows]
        self.pending[rows] += members
        self._unless(rows, self.depth[rows] > MAX_NESTING, f"nests more than {MAX_NESTING} levels deep")

    def _leave_finished_collections(self, rows: Ints) -> None:
        while len(rows := rows[self.pending[rows] <= self.closes_at[self.depth[rows], rows]]):
            self.depth[rows] -= 1

    def _count(self, rows: Ints) -> tuple[Ints, Ints]:
        counts = gather(self.blobs.data, self.cursor[rows], "u4", self.big_endian[rows]).astype(np.int64)
        self.cursor[rows] += 4
        short = self.cursor[rows] + 4 * counts > self.blobs.ends[rows]  # nothing counted is under 4 bytes
        return self._unless(rows, short, _CUT_SHORT), counts[~short]

    def _points(self, rows: Ints) -> None:
        x, y = (gather(self.blobs.data, self.cursor[rows] + at, "f8", self.big_endian[rows]) for at in (0, 8))
        self._run(rows, np.ones(len(rows), np.int64), empty=np.isnan(x) & np.isnan(y))

    def _run(self, rows: Ints, counts: Ints, circular: bool = False, empty: Mask | None = None) -> None:
        if not len(rows):
            return
        has_z, has_m = self.has_z[rows], self.has_m[rows]
        vertices = counts if empty is None else counts * ~empty
        run = [rows, self.cursor[rows], vertices, self.big_endian[rows], has_z, has_m, rows * 0 + circular]
        self.runs.append(np.array(run))
        self.cursor[rows] += counts * (16 + 8 * has_z + 8 * has_m)
        self._unless(rows, self.cursor[rows] > self.blobs.ends[rows], _CUT_SHORT)

    def _unless(self, rows: Ints, bad: Mask, problem: str) -> Ints:
        self.problems.update(dict.fromkeys(rows[bad].tolist(), problem))
        self.pending[rows[bad]] = self.rings[rows[bad]] = 0
        return rows[~bad]

    def finish(self) -> Shapes:
        for row in np.flatnonzero(self.cursor < self.blobs.ends).tolist():
            self.problems.setdefault(row, "has bytes after its last vertex")
        runs = np.concatenate(self.runs, axis=1)
        runs = runs[:, ~np.isin(runs[0], list(self.problems))]
        rows, start, counts, big_endian, has_z, has_m, circular = runs[:, np.argsort(runs[1])]
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        per_row = np.bincount(rows, counts, len(self.cursor)).astype(np.int64)
        arcs = np.zeros(0, np.int64)
        if circular.any():
            arcs = np.flatnonzero((within % 2 == 0) & (within + 2 < np.repeat(counts * circular, counts)))
        return Shapes(
            self.blobs,
            np.concatenate([[0], np.cumsum(per_row)]),
            self.types,
            frozenset(self.curves),
            self.problems,
            np.repeat(start, counts) + within * np.repeat(16 + 8 * has_z + 8 * has_m, counts),
            *(np.repeat(flag.astype(bool), counts) for flag in (big_endian, has_z, has_m)),
            arcs=arcs,
        )


def from_points(x: Floats, y: Floats, z: Floats | None) -> Shapes:
    """A point for each row: null where it has no coordinates, and flat where it has no height."""
    has_z = np.zeros(len(x), bool) if z is None else np.isfinite(z)
    packed = np.zeros(len(x) + 1, [("order", "u1"), ("type", "<u4"), ("xyz", "<f8", 3)])
    packed["order"], packed["type"][:-1] = 1, POINT + 1000 * has_z
    packed["xyz"][:-1] = np.column_stack([x, y, x * 0 if z is None else z])
    starts = np.arange(len(x)) * packed.itemsize
    return scan(Blobs(packed.view(np.uint8), starts, starts + (21 + 8 * has_z) * np.isfinite(x + y)))


def from_shapely(geometries: Any) -> Shapes:
    import shapely

    return scan(Blobs.join(list(shapely.to_wkb(geometries, flavor="iso"))))


def to_shapely(shapes: Shapes) -> Any:
    """Of geometries without curves."""
    import shapely

    return shapely.from_wkb(np.array(shapes.blobs.split(), object))
