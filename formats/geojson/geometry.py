"""Between GeoJSON's geometry objects and well-known binary."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from ..geometry.wkb import LINE_STRING, MAX_NESTING, POINT, POLYGON, Blobs, Shapes, decode_type, scan
from .text import Repeating

NAMES = ("", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")
COLLECTION = 7
_CODES = {name.lower(): code for code, name in enumerate(NAMES)}
_LEVELS = (0, 0, 1, 2, 1, 2, 3)  # of arrays round a position
_HEADER, _COUNT = struct.Struct("<BI").pack, struct.Struct("<I").pack
_POINTS = {n: partial(struct.Struct(f"<BI{n}d").pack, 1, POINT + 1000 * (n - 2)) for n in (2, 3)}
_NUMBERS = {int, float}


class Malformed(ValueError):
    """Completes "the geometry …"."""


def code_of_type(name: object) -> int:
    """0 for a name that is no geometry's."""
    return _CODES.get(name.lower(), 0) if isinstance(name, str) else 0


def objects(geometry: Any, depth: int = 0) -> list[tuple[int, dict[str, Any]]]:
    """The geometry and those inside it, each with the code of its type."""
    if isinstance(geometry, Repeating):
        raise Malformed("gives a member twice")
    if not isinstance(geometry, dict) or not (code := code_of_type(geometry.get("type"))):
        raise Malformed("is of an unknown type")
    holder = "geometries" if code == COLLECTION else "coordinates"
    if not isinstance(geometry.get(holder), list):
        raise Malformed(f"has no list of `{holder}`")
    if code != COLLECTION:
        return [(code, geometry)]
    if depth >= MAX_NESTING:
        raise Malformed(f"nests more than {MAX_NESTING} levels deep")
    return [(code, geometry), *(inner for member in geometry[holder] for inner in objects(member, depth + 1))]


def most_ordinates(found: Sequence[tuple[int, dict[str, Any]]]) -> int:
    """In any position of these objects."""
    most = 0
    try:
        for code, geometry in found:
            if code == POINT:
                most = max(most, len(geometry["coordinates"]))
            elif code != COLLECTION:
                positions = geometry["coordinates"]
                for _ in range(_LEVELS[code] - 1):
                    positions = chain.from_iterable(positions)
                most = max(most, max(map(len, positions), default=0))
    except TypeError:
        raise Malformed("has coordinates that do not fit its type") from None
    return most


def plain_point(geometry: Any) -> int:
    """The commonest geometry's number of ordinates, which lets it pass quickly; 0 for any other."""
    if type(geometry) is not dict or len(geometry) != 2 or geometry.get("type") != "Point":
        return 0
    position = geometry.get("coordinates")
    if type(position) is not list or not 2 <= len(position) <= 3:
        return 0
    for value in position:
        if type(value) not in _NUMBERS or not -1e300 < value < 1e300:
            return 0
    return len(position)


def to_wkb(geometry: Any) -> bytes:
    """With Z throughout if any position has one, and NaN where another has none. A fourth ordinate is left out."""
    if width := plain_point(geometry):
        return _POINTS[width](*geometry["coordinates"])
    found = objects(geometry)
    width = 3 if most_ordinates(found) > 2 else 2
    return b"".join(
        [
            _HEADER(1, code + 1000 * (width - 2)) + _COUNT(len(value["geometries"]))
            if code == COLLECTION
            else _packed(code, value["coordinates"], width)
            for code, value in found
        ]
    )


def _packed(code: int, coordinates: Any, width: int) -> bytes:
    header = _HEADER(1, code + 1000 * (width - 2))
    if code == POINT:
        return header + (_vertices([coordinates], width) if _listed(coordinates) else _doubles([math.nan] * width))
    header += _COUNT(len(_listed(coordinates)))
    if code == LINE_STRING:
        return header + _vertices(coordinates, width)
    if code == POLYGON:
        return header + b"".join([_COUNT(len(_listed(ring))) + _vertices(ring, width) for ring in coordinates])
    return header + b"".join([_packed(code - 3, part, width) for part in coordinates])


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise Malformed("has coordinates that do not fit its type")
    return value


def _vertices(positions: list[Any], width: int) -> bytes:
    flat, widths = list(chain.from_iterable(positions)), set(map(len, positions))
    if not _NUMBERS.issuperset(map(type, flat)) or min(widths, default=2) < 2:
        raise Malformed("has a position that is not two or more numbers")
    try:
        finite = math.isfinite(sum(flat, 0.0))
    except OverflowError:
        finite = False
    if not finite:
        raise Malformed("has a coordinate that is not finite")
    return _doubles(flat if widths == {width} else [v for at in positions for v in (*at, math.nan)[:width]])


def _doubles(values: list[float]) -> bytes:
    return struct.pack(f"<{len(values)}d", *values)


def indexed(blobs: Sequence[bytes | None], problems: dict[int, str]) -> Shapes:
    """A position without a height counts as flat, even where its neighbours have one."""
    shapes = scan(Blobs.join(blobs))
    has_z = ~np.isnan(shapes.ordinate(2)) if shapes.has_z.any() else shapes.has_z
    return replace(shapes, has_z=has_z, problems=shapes.problems | problems)


def to_json(shapes: Shapes, rows: Sequence[int]) -> list[str]:
    """The text of these rows' geometries, which have no curves."""
    x, y, z = (shapes.ordinate(index).tolist() for index in range(3))
    positions = [
        f"[{a!r}, {b!r}, {c!r}]" if math.isfinite(c) else f"[{a!r}, {b!r}]" for a, b, c in zip(x, y, z, strict=True)
    ]
    first, types, blobs = shapes.first_vertex.tolist(), (shapes.types % 1000).tolist(), shapes.blobs.split()
    return [
        f'{{"type": "Point", "coordinates": {positions[first[row]]}}}'
        if types[row] == POINT and first[row] < first[row + 1]
        else _Reader(wkb, iter(positions[first[row] : first[row + 1]])).geometry()
        if (wkb := blobs[row])
        else "null"
        for row in rows
    ]


class _Reader:
    """Takes a geometry's structure from its well-known binary, and its positions ready written."""

    def __init__(self, wkb: bytes, positions: Iterator[str]) -> None:
        self.wkb, self.positions, self.at, self.order, self.stride = wkb, positions, 0, "<", 16

    def geometry(self) -> str:
        if (code := self._header()) == COLLECTION:
            inner = ", ".join([self.geometry() for _ in range(self._integer())])
            return f'{{"type": "{NAMES[code]}", "geometries": [{inner}]}}'
        return f'{{"type": "{NAMES[code]}", "coordinates": {self._coordinates(code)}}}'

    def _header(self) -> int:
        self.order = "<" if self.wkb[self.at] else ">"
        self.at += 1
        code, has_z, has_m = decode_type(self._integer())
        self.stride = 8 * (2 + has_z + has_m)
        return code

    def _integer(self) -> int:
        self.at += 4
        return struct.unpack_from(self.order + "I", self.wkb, self.at - 4)[0]

    def _coordinates(self, code: int) -> str:
        if code == POINT:
            is_empty = all(map(math.isnan, struct.unpack_from(self.order + "2d", self.wkb, self.at)))
            self.at += self.stride
            return "[]" if is_empty else next(self.positions)
        count = self._integer()
        if code == LINE_STRING:
            self.at += count * self.stride
            return f"[{', '.join(islice(self.positions, count))}]"
        parts = [self._coordinates(LINE_STRING if code == POLYGON else self._header()) for _ in range(count)]
        return f"[{', '.join(parts)}]"
