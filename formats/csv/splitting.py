"""Regular rows into columns of text: by a compiled loop if it is sure of them, and otherwise by Arrow."""

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...geodesy.arrays import Ints
from ...geodesy.compiling import formula, is_compiling, routine
from ..table.arrow import Bytes, column, texts_between
from ..table.characters import SPARE, byte_at, offset_at, put_byte, put_text

_QUOTE, _RETURN, _FEED = b'"\r\n'


def split_columns(data: bytes, separator: str, rows: int, width: int) -> list[pa.Array] | None:
    """None unless there are just so many rows, each of so many cells."""
    return (is_compiling() and _compiled(data, separator, rows, width)) or _by_arrow(data, separator, rows, width)


def _by_arrow(data: bytes, separator: str, rows: int, width: int) -> list[pa.Array] | None:
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, quote_char=b'"' in data and '"', newlines_in_values=True),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column(table, i) for i in range(width)] if table.num_rows == rows else None


def _compiled(data: bytes, separator: str, rows: int, width: int) -> list[pa.Array] | None:
    # The last line feed stops every search.
    if not data.endswith(b"\n") or not 0 < rows * width <= len(data):
        return None
    ends_cell = np.zeros(256, np.uint8)
    ends_cell[[ord(separator), _RETURN, _FEED]] = True
    starts, offsets = np.empty(rows * width, np.int32), np.empty(rows * width + 1, np.int32)
    text = np.empty(len(data) + SPARE, np.uint8)
    if not _split(np.frombuffer(data, np.uint8), ord(separator), ends_cell, rows, starts, offsets, text):
        return None
    return [texts_between(offsets[at : at + rows + 1], text) for at in range(0, rows * width, rows)]


@routine
def _split(data: Bytes, separator: int, ends_cell: Bytes, rows: int, starts: Ints, offsets: Ints, text: Bytes) -> int:
    """Fills `text` and `offsets` with the cells, one column after another. Returns whether the rows are regular."""
    at, stops = 0, offsets  # each is read before an offset takes its place
    for row in range(rows):
        if at < len(data) and byte_at(data, at) in (_RETURN, _FEED):  # an empty line is no row
            return 0
        cell = row
        while True:
            if at == len(data):
                return 0
            starts[cell] = at
            at = _after_quoted(data, at) if byte_at(data, at) == _QUOTE else _after_bare(data, at, ends_cell)
            if at < 0:
                return 0
            stops[cell], cell = at, cell + rows
            if cell >= len(starts):
                break
            if byte_at(data, at) != separator:
                return 0
            at += 1
        if byte_at(data, at) == _RETURN:
            at += 1
        if byte_at(data, at) != _FEED:
            return 0
        at += 1
    if at != len(data):
        return 0
    size = 0
    for cell in range(len(starts)):
        start, stop = offset_at(starts, cell), offset_at(stops, cell)
        offsets[cell] = size
        if byte_at(data, start) == _QUOTE:
            size = _put_unquoted(text, size, data, start + 1, stop - 1)
        else:
            size = put_text(text, size, data, start, stop)
    offsets[len(starts)] = size
    return 1


@formula
def _after_bare(data: Bytes, at: int, ends_cell: Bytes) -> int:
    while not ends_cell[byte_at(data, at)]:
        at += 1
    return at


@formula
def _after_quoted(data: Bytes, at: int) -> int:
    """Where the cell that opens here ends; -1 if that is not on this line."""
    while byte_at(data, at) == _QUOTE:  # again after a doubled one
        at += 1
        while byte_at(data, at) != _QUOTE:
            if byte_at(data, at) in (_RETURN, _FEED):
                return -1
            at += 1
        at += 1
    return at


@formula
def _put_unquoted(text: Bytes, size: int, data: Bytes, at: int, stop: int) -> int:
    is_second = False  # of a doubled quote
    while at < stop:
        byte, at = byte_at(data, at), at + 1
        if not is_second:
            size = put_byte(text, size, byte)
        is_second = byte == _QUOTE and not is_second
    return size
