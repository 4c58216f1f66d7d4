"""Arrays of byte strings, from which binary records are put together a batch at a time. None is ever null."""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...geodesy.arrays import Ints, Mask
from .arrow import compute, from_numpy

Ragged: TypeAlias = pa.LargeBinaryArray
Bytes: TypeAlias = NDArray[np.uint8]


def bounds(sizes: Ints) -> Ints:
    """Where each of these consecutive runs starts, and then the end."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def spread(starts: Ints, counts: Ints, step: int = 1) -> Ints:
    """So many positions from each start, end to end."""
    edges = bounds(counts)
    return np.repeat(starts - step * edges[:-1], counts) + step * np.arange(edges[-1])


def totals(values: NDArray[Any], counts: Ints) -> Ints:
    """The sum of each run of so many whole numbers."""
    return np.diff(bounds(values)[bounds(counts)])


def values_at(data: Bytes, at: Ints, dtype: str) -> NDArray[Any]:
    """The values that start at these bytes, aligned or not."""
    return np.ndarray((max(0, len(data) - np.dtype(dtype).itemsize + 1),), dtype, data, strides=(1,))[at]


def _between(data: NDArray[Any], edges: Ints) -> Ragged:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(edges, np.int64)), pa.py_buffer(np.ravel(data).view(np.uint8))]
    return pa.Array.from_buffers(pa.large_binary(), len(edges) - 1, buffers)


def cut(data: NDArray[Any], counts: Ints) -> Ragged:
    """The bytes of so many rows of `data` at a time."""
    return _between(data, bounds(counts) * (data.itemsize * int(np.prod(data.shape[1:]))))


def slices(data: Bytes, starts: Ints, sizes: Ints) -> Ragged:
    """Stretches of `data` that follow one another without overlapping."""
    edges = np.concatenate([[0], np.column_stack([starts, starts + sizes]).ravel()])
    return _between(data, edges).take(from_numpy(np.arange(1, len(edges), 2)))


def packed(count: int, *columns: tuple[str, Any]) -> Ragged:
    """So many records of one size, from the type and the values of each of their members."""
    records = np.zeros(count, [("", dtype) for dtype, _ in columns])
    for name, (_, values) in zip(records.dtype.names or (), columns, strict=True):
        records[name] = values
    return _between(records, np.arange(count + 1) * records.itemsize)


def from_bytes(values: list[bytes]) -> Ragged:
    return cut(np.frombuffer(b"".join(values), np.uint8), np.fromiter(map(len, values), np.int64, len(values)))


def from_arrow(cells: pa.Array) -> Ragged:
    """Of text or binary cells; a null has no bytes."""
    return compute("coalesce", cells.cast(pa.large_binary()), _NOTHING)


def _edges(array: Ragged) -> Ints:
    if not len(array):
        return np.zeros(1, np.int64)
    return np.frombuffer(array.buffers()[1], np.int64, len(array) + 1, 8 * array.offset)


def sizes_of(array: Ragged) -> Ints:
    return np.diff(_edges(array))


def bytes_of(array: Ragged) -> Bytes:
    edges = _edges(array)
    return np.frombuffer(array.buffers()[2] or b"", np.uint8)[edges[0] : edges[-1]]


def joined(*arrays: Ragged) -> Ragged:
    """Each item followed by its fellows in the other arrays."""
    return compute("binary_join_element_wise", *arrays, _NOTHING)


def grouped(array: Ragged, counts: Ints) -> Ragged:
    """So many consecutive items as one."""
    edges = _edges(array)
    return _between(bytes_of(array), edges[bounds(counts)] - edges[0])


def either(first: Mask, one: Ragged, other: Ragged | None = None) -> Ragged:
    """Items of `one` where `first` is true; elsewhere those of `other`, or no bytes."""
    return one if first.all() else compute("if_else", from_numpy(first), one, _NOTHING if other is None else other)


_NOTHING = from_bytes([b""])[0]
