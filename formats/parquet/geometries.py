"""Geometry columns as shapes, and shapes as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats, Ints
from ..geometry.envelopes import envelopes, ranges
from ..geometry.wkb import Blobs, Shapes
from ..table.arrow import from_numpy, to_floats
from .described import SIDES

_NAMES = ("", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")
_PADDING = np.zeros(16, np.uint8)


def wkb_blobs(array: pa.Array) -> Blobs:
    array = array.cast(pa.large_binary())
    if array.null_count == len(array):
        return Blobs.join([None] * len(array))
    offsets = np.frombuffer(array.buffers()[1], np.int64, len(array) + 1, array.offset * 8)
    data = np.frombuffer(array.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1] + len(_PADDING)]
    starts, ends = offsets[:-1] - offsets[0], offsets[1:] - offsets[0]
    if len(data) < ends[-1] + len(_PADDING):  # otherwise the rows that follow serve, and nothing is copied
        data = np.concatenate([data, _PADDING])
    return Blobs(data, starts, np.where(to_floats(array.is_null()) > 0, starts, ends) if array.null_count else ends)


def wkb_array(shapes: Shapes, arrow: pa.DataType) -> pa.Array:
    blobs = shapes.blobs
    lengths = blobs.ends - blobs.starts
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    packed = np.array_equal(offsets[:-1], blobs.starts)
    data = blobs.data if packed else b"".join(filter(None, blobs.split()))
    buffers = [from_numpy(lengths > 0).buffers()[1], pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_binary(), len(lengths), buffers).cast(arrow)


def type_names(codes: set[int]) -> list[str]:
    """For `geometry_types`, where none means any: GeoParquet has no names for curves or for M."""
    if any(code >= 2000 or code % 1000 >= len(_NAMES) for code in codes):
        return []
    return [_NAMES[code % 1000] + " Z" * (code > 1000) for code in sorted(codes - {0})]


def row_boxes(shapes: Shapes) -> Floats:
    """A row for each geometry, in the order of `SIDES`."""
    heights = np.full((len(shapes.types), 2), np.nan)
    if shapes.has_z.any():
        z = shapes.ordinate(2)
        heights = ranges(shapes, z, z)
    return np.hstack([envelopes(shapes), heights])[:, [0, 2, 4, 1, 3, 5]]


def covering_array(boxes: Floats, shapes: Shapes, field: pa.Field) -> pa.Array:
    """Narrow floats are rounded outwards, so that each box still covers its geometry."""
    sides = []
    for side in field.type:
        exact = boxes[:, SIDES.index(side.name)]
        values = exact.astype(f"f{side.type.bit_width // 8}")
        outwards = values.dtype.type(-np.inf if side.name.endswith("min") else np.inf)
        inside = values > exact if outwards < 0 else values < exact
        values = np.where(inside, np.nextafter(values, outwards), values)
        sides.append(from_numpy(values, ~np.isnan(values) if side.nullable else None))
    mask = from_numpy(shapes.types == 0) if field.nullable else None
    return pa.StructArray.from_arrays(sides, fields=list(field.type), mask=mask)


@dataclass(frozen=True)
class Together(Shapes):
    """The geometries of several columns, which the steps take for one geometry to a row."""

    columns: tuple[Shapes, ...]

    @classmethod
    def of(cls, columns: Sequence[Shapes]) -> "Together":
        rows = np.arange(len(columns[0].types))
        order = np.argsort(np.concatenate([np.repeat(rows, np.diff(c.first_vertex)) for c in columns]), kind="stable")
        shifts = np.cumsum([0, *(len(c.blobs.data) for c in columns)])
        return cls(
            replace(columns[0].blobs, data=np.concatenate([c.blobs.data for c in columns])),
            np.sum([c.first_vertex for c in columns], axis=0),
            columns[0].types,
            frozenset().union(*(c.curves for c in columns)),
            {row: problem for c in reversed(columns) for row, problem in c.problems.items()},
            np.concatenate([c.offset + shift for c, shift in zip(columns, shifts, strict=False)])[order],
            np.concatenate([c.big_endian for c in columns])[order],
            np.concatenate([c.has_z for c in columns])[order],
            np.concatenate([c.has_m for c in columns])[order],
            np.zeros(0, np.int64),
            tuple(columns),
        )

    @property
    def own_vertices(self) -> Ints:
        return self.columns[0].own_vertices

    def apart(self) -> list[Shapes]:
        """Each column's own, with the coordinates that they have now."""
        cuts = np.cumsum([len(c.blobs.data) for c in self.columns])[:-1]
        pieces = np.split(self.blobs.data, cuts)
        return [replace(c, blobs=replace(c.blobs, data=data)) for c, data in zip(self.columns, pieces, strict=True)]
