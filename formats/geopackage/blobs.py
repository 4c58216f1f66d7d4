"""The header that a GeoPackage puts before each geometry: flags, the CRS's id and an envelope."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ..geometry.envelopes import ranges
from ..geometry.wkb import POINT, POLYGON, Blobs, Shapes, decode_type, scan, scatter

_HEADER_SIZES = np.array([8, 40, 56, 56, 72, 0, 0, 0])  # by the envelope's kind: none, xy, xyz, xym, xyzm
_LITTLE_ENDIAN, _XY_ENVELOPE, _EMPTY, _EXTENDED = 1, 2, 16, 32


@dataclass(frozen=True)
class StoredShapes(Shapes):
    """Shapes whose headers lie before them in the same bytes."""

    header: Ints


def decode(values: Sequence[Any]) -> StoredShapes:
    problems = {}
    try:
        blobs = Blobs.join(values)
    except TypeError:  # SQLite lets any column hold text or numbers
        problems = {i: "is not binary" for i, v in enumerate(values) if not isinstance(v, bytes | None)}
        blobs = Blobs.join([value if isinstance(value, bytes) else None for value in values])
    return decode_joined(blobs, problems)


def decode_joined(blobs: Blobs, problems: dict[int, str]) -> StoredShapes:
    data, starts, ends = blobs.data, blobs.starts, blobs.ends
    flags = data[starts + 3]
    size = _HEADER_SIZES[(flags >> 1) & 7]
    sound = (data[starts] == ord("G")) & (data[starts + 1] == ord("P")) & (size > 0) & (starts + size < ends)
    sound &= (data[starts + 2] == 0) & (flags & _EXTENDED == 0)  # the standard has one version
    problems |= dict.fromkeys(np.flatnonzero(~sound & (ends > starts)).tolist(), "has no standard GeoPackage header")
    shapes = scan(replace(blobs, starts=np.where(sound, starts + size, ends)))
    shapes.problems.update(problems)
    return StoredShapes(**{field.name: getattr(shapes, field.name) for field in fields(shapes)}, header=starts)


def restamp(shapes: StoredShapes, srs_id: int, boxes: Floats, with_z: bool) -> Blobs:
    """The moved geometries with their own headers, in which only the id and the envelope change."""
    data = shapes.blobs.data
    present = np.flatnonzero(shapes.blobs.starts < shapes.blobs.ends)
    at = shapes.header[present]
    big_endian, kind = data[at + 3] & _LITTLE_ENDIAN == 0, (data[at + 3] >> 1) & 7
    scatter(data, at + 4, "i4", big_endian, np.full(len(at), srs_id))
    if with_z:
        z = shapes.ordinate(2)
        boxes = np.hstack([boxes, ranges(shapes, z, z)])
    for index, values in enumerate(boxes[present].T):
        held = (kind > 0 if index < 4 else (kind == 2) | (kind == 4)) & np.isfinite(values)
        scatter(data, at[held] + 8 + 8 * index, "f8", big_endian[held], values[held])
    return replace(shapes.blobs, starts=shapes.header)


def with_headers(shapes: Shapes, srs_id: int, boxes: Floats) -> list[bytes | None]:
    """The geometries under new headers. A point is its own envelope, so it gets none."""
    empty = np.isnan(boxes[:, 0])
    boxed = ~empty & (shapes.types % 1000 != POINT)
    headers = np.zeros(len(boxes), [("magic", "S3"), ("flags", "u1"), ("id", "<i4"), ("box", "<f8", 4)])
    headers["magic"], headers["id"], headers["box"] = b"GP", srs_id, boxes
    headers["flags"] = _LITTLE_ENDIAN + _XY_ENVELOPE * boxed + _EMPTY * empty
    starts = np.arange(len(boxes)) * headers.itemsize
    heads = Blobs(headers.view(np.uint8), starts, starts + 8 + 32 * boxed).split()
    return [head and wkb and head + wkb for head, wkb in zip(heads, shapes.blobs.split(), strict=True)]


def as_multi(blob: bytes | None) -> bytes | None:
    """A stored point, line or polygon as the one part of a multiple; any other as it is."""
    if blob is None:
        return None
    start = int(_HEADER_SIZES[(blob[3] >> 1) & 7])
    kind, has_z, has_m = decode_type(int.from_bytes(blob[start + 1 : start + 5], "little" if blob[start] else "big"))
    if kind > POLYGON:
        return blob
    parts = b"" if blob[3] & _EMPTY else blob[start:]
    return blob[:start] + struct.pack("<BII", 1, kind + 3 + 1000 * has_z + 2000 * has_m, bool(parts)) + parts
