"""A feature's cells: for each that is not null, its column's number and then its value."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ..table.arrow import from_numpy
from ..table.cells import as_text
from ..table.fields import Field, FieldKind
from ..table.ragged import Ragged, either, from_arrow, from_bytes, joined, packed, sizes_of, slices, values_at
from .buffers import Tables
from .header import Column

_PROPERTIES = 1  # the field of a feature
# Column types by their numbers: those of one size, and then those that start with theirs.
_FIXED = ("<i1", "<u1", "?", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8")
STRING, JSON, DATETIME, BINARY = 11, 12, 13, 14
_SIZED: dict[int, FieldKind] = {STRING: "text", JSON: "nested", DATETIME: "datetime", BINARY: "binary"}
_NUMBERS = {pa.from_numpy_dtype(np.dtype(dtype)): number for number, dtype in enumerate(_FIXED)}
_WIDEST = {"boolean": pa.bool_(), "integer": pa.int64(), "unsigned": pa.uint64(), "real": pa.float64()}


def field_of(column: Column) -> Field:
    """GDAL keeps a real's width as its precision, and its decimals as its scale."""
    if column.type in _SIZED:
        kind, arrow = _SIZED[column.type], {STRING: pa.string(), BINARY: pa.binary()}.get(column.type)
    else:
        arrow = list(_NUMBERS)[column.type]
        kind = Field.of(column.name, arrow).kind
    width = column.precision if kind == "real" and column.precision > 0 else column.width
    decimals = column.scale if kind == "real" and column.scale > 0 else None
    return Field(column.name, kind, arrow, width if width > 0 else None, decimals)


def column_of(field: Field) -> Column:
    if field.kind in _WIDEST:
        number = _NUMBERS.get(field.arrow, _NUMBERS[_WIDEST[field.kind]])
    else:
        number = next((number for number, kind in _SIZED.items() if kind == field.kind), DATETIME)
    width = field.width if field.width and 0 < field.width < 2**31 else -1
    if field.kind == "real":
        return Column(field.name, number, precision=width, scale=field.precision or -1)
    return Column(field.name, number, width=width)


def decode(features: Tables, columns: Sequence[Column], encoding: str) -> list[pa.Array]:
    """Raises ValueError for text that is not in this encoding."""
    starts, sizes = _places(features, columns)
    found = []
    for column, at, size in zip(columns, starts, sizes, strict=True):
        present = at > 0
        if column.type not in _SIZED:
            dtype = _FIXED[column.type]
            values = np.zeros(len(at), dtype)
            values[present] = values_at(features.data, at[present], "u1" if dtype == "?" else dtype)
            found.append(from_numpy(values, present))
            continue
        cells = slices(features.data, at[present], size[present])
        if column.type != BINARY and encoding != "utf-8":
            cells = from_bytes([cell.decode(encoding).encode() for cell in cells.to_pylist()])
        cells = cells.cast(pa.binary() if column.type == BINARY else pa.string())
        found.append(cells.take(from_numpy(np.cumsum(present) - present, present)))
    return found


def _places(features: Tables, columns: Sequence[Column]) -> np.ndarray:
    """For each column and feature, where the value starts, or 0; and its size."""
    fixed = np.array([0 if column.type in _SIZED else np.dtype(_FIXED[column.type]).itemsize for column in columns])
    cursor, lengths = features.vector(_PROPERTIES, 1)
    ends, rows = cursor + lengths, np.arange(len(features))
    places = np.zeros((2, len(columns), len(features)), np.int64)
    while len(rows := rows[cursor[rows] + 1 < ends[rows]]):  # some writers leave a byte of padding
        some, at = features.only(rows), cursor[rows] + 2
        numbers = values_at(features.data, at - 2, "<u2")
        some.require(numbers < len(columns))
        sized = fixed[numbers] == 0
        sizes, at = fixed[numbers] + some.read(at, "<u4", sized), at + 4 * sized
        some.require((at + sizes <= ends[rows]) & (places[0, numbers, rows] == 0))
        places[:, numbers, rows], cursor[rows] = (at, sizes), at + sizes
    return places


def encode(cells: pa.Array, number: int, column: Column) -> Ragged:
    """One column's share of each feature's properties."""
    count, cells = len(cells), getattr(cells, "storage", cells)
    cells = cells.dictionary_decode() if isinstance(cells, pa.DictionaryArray) else cells
    present = _buffer(cells.is_valid().cast(pa.uint8()), "?")
    if column.type in _SIZED:
        values = from_arrow(cells if column.type == BINARY else as_text(cells))
        return either(present, joined(packed(count, ("<u2", number), ("<u4", sizes_of(values))), values))
    dtype = _FIXED[column.type]
    cells = cells.cast(list(_NUMBERS)[column.type])
    values = _buffer(cells.cast(pa.uint8()) if dtype == "?" else cells, dtype)
    return either(present, packed(count, ("<u2", number), (dtype, values)))


def _buffer(cells: pa.Array, dtype: str) -> np.ndarray:
    return np.frombuffer(cells.buffers()[1] or b"", dtype, cells.offset + len(cells))[cells.offset :]
