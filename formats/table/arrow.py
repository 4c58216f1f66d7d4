"""Between NumPy and Arrow, by their buffers: pyarrow's own converters import pandas, which is slow to load."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...geodesy.arrays import Floats, Ints, Mask

Bytes: TypeAlias = NDArray[np.uint8]


def compute(function: str, *arguments: Any, options: Any = None) -> Any:
    import pyarrow.compute as pc  # slow to load, and compiled code often does without

    return pc.call_function(function, list(arguments), options)


def from_numpy(values: NDArray[Any], valid: Mask | None = None) -> pa.Array:
    validity = None if valid is None or valid.all() else _bits(valid)
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def from_floats(values: Floats) -> pa.Array:
    """With null for NaN."""
    return from_numpy(values, np.isfinite(values))


def to_floats(array: pa.Array) -> Floats:
    """With NaN for null."""
    array = array if array.type == pa.float64() else array.cast(pa.float64(), safe=False)
    if len(array) == array.null_count:
        return np.full(len(array), np.nan)
    values = np.frombuffer(array.buffers()[1], np.float64, len(array), array.offset * 8)
    if array.null_count:
        valid = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
        return np.where(valid[array.offset : array.offset + len(array)], values, np.nan)
    return values


def from_texts(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    return texts_between(np.cumsum([0, *map(len, encoded)], dtype=np.int32), b"".join(encoded))


def texts_between(offsets: Ints, characters: Bytes | bytes) -> pa.Array:
    """The reverse of `text_buffers`, without a copy."""
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(characters)])


def from_values(values: NDArray[Any] | list[str]) -> pa.Array:
    if isinstance(values, list):
        return from_texts(values)
    return from_floats(values) if values.dtype.kind == "f" else from_numpy(values)


def text_scalar(text: str) -> pa.Scalar:
    return from_texts([text])[0]


def text_buffers(array: pa.Array) -> tuple[Ints, Bytes]:
    """Where each text starts, and then the end; and all their characters."""
    if len(array) == 0 or array.buffers()[2] is None:
        return np.zeros(len(array) + 1, np.int32), np.zeros(0, np.uint8)
    offsets = np.frombuffer(array.buffers()[1], np.int32, len(array) + 1, array.offset * 4)
    characters = np.frombuffer(array.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
    return offsets - offsets[0] if offsets[0] else offsets, characters


def text_bytes(array: pa.Array) -> bytes:
    return text_buffers(array)[1].tobytes()


def column(table: pa.Table, position: int) -> pa.Array:
    chunked = table.column(position)
    return chunked.chunk(0) if chunked.num_chunks == 1 else chunked.combine_chunks()


def table_of(names: Sequence[str], arrays: Sequence[pa.Array]) -> pa.Table:
    return pa.Table.from_arrays(list(arrays), names=list(names))


def _bits(mask: Mask) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))
