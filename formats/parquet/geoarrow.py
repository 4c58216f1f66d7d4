"""GeoArrow's lists of coordinates, laid out as well-known binary and taken back from it."""

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Ints
from ..geometry.wkb import Blobs, gather, scatter
from ..table.arrow import compute, from_numpy, to_floats

# For each level of lists, and last for a vertex: the type of WKB that starts there, or 0 for none.
ENCODINGS = {
    "point": (1,),
    "linestring": (2, 0),
    "polygon": (3, 0, 0),
    "multipoint": (4, 1),
    "multilinestring": (5, 2, 0),
    "multipolygon": (6, 3, 0, 0),
}
_HEADER, _COUNT, _PADDING = 5, 4, 32
_LITTLE = np.zeros(1, bool)  # for `big_endian`


def ordinate_names(arrow: pa.DataType, encoding: str) -> str:
    """Such as `xyz`; nothing if the type does not fit the encoding."""
    for _ in ENCODINGS[encoding][1:]:
        if not (pa.types.is_list(arrow) or pa.types.is_large_list(arrow)):
            return ""
        arrow = arrow.value_type
    names = ""
    if pa.types.is_struct(arrow) and all(field.type == pa.float64() for field in arrow):
        names = "".join(field.name for field in arrow)
    elif pa.types.is_fixed_size_list(arrow) and arrow.value_type == pa.float64() and arrow.list_size <= 4:
        names = "xym" if arrow.value_field.name == "xym" else "xyzm"[: arrow.list_size]
    return names if names in ("xy", "xyz", "xym", "xyzm") else ""


def iso_code(kind: int, ordinates: str) -> int:
    return kind + 1000 * ("z" in ordinates) + 2000 * ("m" in ordinates)


class Native:
    """One batch of a column."""

    def __init__(self, array: pa.Array, encoding: str) -> None:
        self.ordinates, kinds = ordinate_names(array.type, encoding), ENCODINGS[encoding]
        self.levels, self.counts = [array], []
        for _ in kinds[1:]:
            self.counts.append(np.nan_to_num(to_floats(self.levels[-1].value_lengths())).astype(np.int64))
            self.levels.append(self.levels[-1].flatten())
        # Sizes are summed from the vertices up, and then places are handed down from the rows.
        sizes = [np.full(len(self.levels[-1]), _HEADER * bool(kinds[-1]) + 8 * len(self.ordinates))]
        for kind, counts in zip(kinds[-2::-1], self.counts[::-1], strict=True):
            sizes.insert(0, _HEADER * bool(kind) + _COUNT + np.diff(_bounds(sizes[0])[_bounds(counts)]))
        rows = _bounds(sizes[0])
        data, at = np.zeros(rows[-1] + _PADDING, np.uint8), rows[:-1]
        for level, kind in enumerate(kinds):
            if kind:
                data[at] = 1
                scatter(data, at + 1, "u4", _LITTLE, np.full(len(at), iso_code(kind, self.ordinates)))
                at = at + _HEADER
            if level < len(self.counts):
                counts, before = self.counts[level], _bounds(sizes[level + 1])
                scatter(data, at, "u4", _LITTLE, counts)
                at = np.repeat(at + _COUNT - before[_bounds(counts)[:-1]], counts) + before[:-1]
        self.vertices = at
        for index, values in enumerate(self._coordinates()):
            scatter(data, at + 8 * index, "f8", _LITTLE, to_floats(values))
        is_null = to_floats(array.is_null()) > 0
        self.blobs = Blobs(data, rows[:-1], np.where(is_null, rows[:-1], rows[1:]))

    def _coordinates(self) -> list[pa.Array]:
        vertices = self.levels[-1]
        if pa.types.is_struct(vertices.type):
            return vertices.flatten()
        return [compute("list_element", vertices, index) for index in range(len(self.ordinates))]

    def restored(self, moved: Blobs) -> pa.Array:
        """The column, of the same type, with the coordinates that its binary now has."""
        values = [gather(moved.data, self.vertices + 8 * i, "f8", _LITTLE) for i in range(len(self.ordinates))]
        vertices = self.levels[-1]
        children = values if pa.types.is_struct(vertices.type) else [np.column_stack(values).ravel()]
        found = _like(vertices, [], list(map(from_numpy, children)))
        for lists, counts in zip(self.levels[-2::-1], self.counts[::-1], strict=True):
            offsets = _bounds(counts).astype(np.int64 if pa.types.is_large_list(lists.type) else np.int32)
            found = _like(lists, [pa.py_buffer(offsets)], [found])
        return found


def _bounds(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def _like(model: pa.Array, buffers: list[pa.Buffer], children: list[pa.Array]) -> pa.Array:
    validity = from_numpy(to_floats(model.is_valid()) > 0).buffers()[1] if model.null_count else None
    return pa.Array.from_buffers(model.type, len(model), [validity, *buffers], children=children)
