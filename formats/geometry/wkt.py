"""Geometry as well-known text, for files that have only cells."""

import math
import struct
from collections.abc import Callable
from dataclasses import replace

from .wkb import CIRCULAR_STRING, LINE_STRING, POINT, POLYGON, TRIANGLE, TYPE_NAMES, Blobs, Shapes, decode_type, scan

# Inside each kind of collection, the type of member that goes without its name.
_IMPLIED = {4: POINT, 5: LINE_STRING, 6: POLYGON, 9: LINE_STRING, 10: LINE_STRING, 11: LINE_STRING}
_IMPLIED |= {12: POLYGON, 15: POLYGON, 16: TRIANGLE}


def to_wkt(wkb: bytes, number: Callable[[float], str]) -> str:
    """Of a geometry that `scan` found sound. Shapely's writer would refuse curves."""
    cursor = 0

    def take(layout: str) -> tuple:
        nonlocal cursor
        cursor += struct.calcsize(layout)
        return struct.unpack_from(layout, wkb, cursor - struct.calcsize(layout))

    def listed(order: str, member: Callable[[], str]) -> str:
        members = [member() for _ in range(take(order + "I")[0])]
        return f"({', '.join(members)})" if members else "EMPTY"

    def geometry(implied: int | None) -> str:
        order = "<" if take("B")[0] else ">"
        kind, has_z, has_m = decode_type(take(order + "I")[0])

        def vertex() -> str:
            x, y, *rest = take(order + "d" * (2 + has_z + has_m))
            return "" if math.isnan(x) else " ".join([number(x), number(y), *map(repr, rest)])

        if kind == POINT:
            body = f"({text})" if (text := vertex()) else "EMPTY"
        elif kind in (LINE_STRING, CIRCULAR_STRING):
            body = listed(order, vertex)
        elif kind in (POLYGON, TRIANGLE):
            body = listed(order, lambda: listed(order, vertex))
        else:
            body = listed(order, lambda: geometry(_IMPLIED.get(kind)))
        words = [TYPE_NAMES[kind], "Z" * has_z + "M" * has_m, body]
        return body if kind == implied else " ".join(filter(None, words))

    return geometry(None)


def from_wkt(cells: list[str]) -> Shapes:
    """A cell that cannot be read gets an entry in `problems`."""
    import shapely

    blobs: list[bytes | None] = []
    problems = {}
    for position, text in enumerate(cells):
        try:
            if text.count("GEOMETRYCOLLECTION") > 1000:  # GEOS reads them by recursion
                raise ValueError("it nests too deep")
            found = shapely.from_wkt(text) if text.strip() else None
            blobs.append(None if found is None else shapely.to_wkb(found, flavor="iso", byte_order=1))
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            problems[position] = f"is not readable WKT ({error})"
            blobs.append(None)
    shapes = scan(Blobs.join(blobs))
    return replace(shapes, problems=shapes.problems | problems)
