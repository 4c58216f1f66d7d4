"""A .dbf's cells as values. Every number, date and truth value is stored as text."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.basics.diagnostics import Diagnostic
from ..table.arrow import compute, from_numpy
from ..table.fields import Field
from ..table.ragged import Bytes, Ragged, bytes_of, cut, from_bytes, sizes_of
from .dbf import Column, Dbf
from .encoding import Encoding

_PACKED = "BGOPQTWY@+0"  # the binary types of FoxPro and of late dBase


def find_fields(dbf: Dbf, names: Sequence[str], warn: Callable[[Diagnostic], object]) -> tuple[Field, ...]:
    """Each column has the first of its possible types that holds all its cells."""
    types = [_possible_types(column) for column in dbf.columns]
    for rows in dbf.live_rows() if any(len(possible) > 1 for possible in types) else ():
        for possible, span in zip(types, dbf.spans, strict=True):
            while len(possible) > 1 and not _holds(possible[0], rows[:, span]):
                del possible[0]
    found = []
    for name, column, span, (arrow, *_) in zip(names, dbf.columns, dbf.spans, types, strict=True):
        kind = Field.of(name, arrow).kind
        if kind == "text" and column.letter in "NFDL":
            message = f"{dbf.path}: `{name}` has cells that are not of its type, so it was read as text"
            warn(Diagnostic("field-as-text", message, "correct them in a GIS."))
        width = None if kind in ("boolean", "date", "binary") or column.letter == "I" else span.stop - span.start
        found.append(Field(name, kind, arrow, width, (column.decimals or None) if kind == "real" else None))
    return tuple(found)


def _possible_types(column: Column) -> list[pa.DataType]:
    if column.letter in "NF":
        whole = [pa.int32()] if column.width < 10 else [pa.int64(), pa.decimal128(38)]
        return [*([] if column.decimals else whole), pa.float64(), pa.string()]
    if column.letter in "DL":
        return [pa.date32() if column.letter == "D" else pa.bool_(), pa.string()]
    if column.letter == "I" and column.width == 4:
        return [pa.int32()]
    return [pa.binary() if column.letter in _PACKED else pa.string()]


def _holds(arrow: pa.DataType, cells: Bytes) -> bool:
    try:
        _parsed(cells, arrow)
    except ValueError:
        return False
    return True


def values(
    cells: Bytes, column: Column, arrow: pa.DataType, encoding: Encoding, place: Callable[[int], str]
) -> pa.Array:
    if column.letter == "I" and arrow == pa.int32():
        return from_numpy(cells.copy().view("<i4")[:, 0])
    if arrow == pa.binary():
        return cut(cells, np.ones(len(cells), np.int64)).cast(arrow)
    if arrow != pa.string():
        return _parsed(cells, arrow)
    texts = _trimmed(cells)
    return _null_where(sizes_of(texts) == 0, _decoded(texts, encoding, place))


def _decoded(texts: Ragged, encoding: Encoding, place: Callable[[int], str]) -> pa.Array:
    if encoding.name == "utf-8" or bytes_of(texts).max(initial=0) < 0x80:
        try:
            return texts.cast(pa.string())
        except pa.ArrowInvalid:
            pass
    coded, decoded = texts.dictionary_encode(), []
    for number, text in enumerate(coded.dictionary.to_pylist()):
        try:
            decoded.append(encoding.decode(text).encode())
        except UnicodeError:
            raise encoding.refusal(place(coded.indices.to_pylist().index(number))) from None
    return from_bytes(decoded).take(coded.indices).cast(pa.string())


def _trimmed(cells: Bytes, before: str = " ") -> Ragged:
    """Without the spaces that pad them, or anything from a zero byte on."""
    if not cells.all():
        cells = np.where(np.logical_or.accumulate(cells == 0, axis=1), np.uint8(ord(" ")), cells)
    texts = cut(cells, np.ones(len(cells), np.int64)).view(pa.large_string())
    texts = compute("ascii_rtrim", texts, options=pc.TrimOptions(" "))
    return compute("ascii_ltrim", texts, options=pc.TrimOptions(before)).view(pa.large_binary())


def _parsed(cells: Bytes, arrow: pa.DataType) -> pa.Array:
    """Raises ValueError if a cell is not of this type."""
    if arrow == pa.bool_():
        yes, no, blank = (np.isin(cells, list(letters)) for letters in (b"TtYy1", b"FfNn0", b"? \0"))
        if not (yes | no | blank).all() or ((~blank).sum(axis=1) > 1).any():
            raise ValueError
        return from_numpy(yes.sum(axis=1) > 0, (~blank).sum(axis=1) > 0)
    if arrow == pa.date32():
        texts = _null_where(np.isin(cells, list(b"0 \0"), invert=True).sum(axis=1) == 0, _trimmed(cells))
        for at in (6, 4):
            texts = compute("binary_replace_slice", texts, options=pc.ReplaceSliceOptions(at, at, "-"))
        return texts.cast(pa.large_string()).cast(arrow)
    texts = _trimmed(np.where(cells == ord(","), np.uint8(ord(".")), cells), " +")
    blank = (sizes_of(texts) == 0) | (cells[:, 0] == ord("*"))  # stars are how most programs write a null
    if pa.types.is_decimal(arrow) and (sizes_of(texts).max(initial=0) > 38 or np.isin(cells, list(b".eE")).any()):
        raise ValueError
    return _null_where(blank, texts).cast(pa.large_string()).cast(arrow)


def _null_where(blank: np.ndarray, cells: pa.Array) -> pa.Array:
    return compute("if_else", from_numpy(blank), pa.nulls(len(cells), cells.type), cells) if blank.any() else cells
