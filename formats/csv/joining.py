"""Columns of text into lines, by a compiled loop or by Arrow."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...geodesy.arrays import Ints
from ...geodesy.compiling import formula, is_compiling, routine
from ..table.arrow import Bytes, compute, table_of, text_buffers, text_bytes, text_scalar
from ..table.characters import SPARE, byte_at, offset_at, put_byte, put_text

_QUOTE = ord('"')


def join_rows(columns: Sequence[pa.Array], separator: str, newline: str) -> memoryview:
    """Texts without nulls as lines of UTF-8, quoting only the cells that need it."""
    special = separator + '"\r\n' + "\t" * (separator == " ")
    empty_vanishes = len(columns) == 1 or separator == " "
    may_need_quotes = [empty_vanishes or _holds_any(cells, special) for cells in columns]
    if is_compiling():
        offsets, text = text_buffers(pa.concat_arrays(columns))
        is_special = np.zeros(256, np.uint8)
        is_special[list(special.encode())] = True
        lines = np.empty(2 * len(text) + 4 * len(offsets) + SPARE, np.uint8)  # enough if all are quotes
        marks, doubtful = np.frombuffer((separator + newline).encode(), np.uint8), np.array(may_need_quotes, np.uint8)
        return lines[: _join(offsets, text, marks, doubtful, is_special, empty_vanishes, lines)].data
    if newline == "\n" and not any(may_need_quotes):
        # Arrow's writer is the quickest, but has no other line end, and quotes all text or none.
        sink = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(
            include_header=False, batch_size=len(columns[0]) or 1, delimiter=separator, quoting_style="none"
        )
        pyarrow.csv.write_csv(table_of([""] * len(columns), columns), sink, options)
        return memoryview(sink.getvalue()).cast("B")
    pattern = f"[{re.escape(special)}]" + "|^$" * empty_vanishes
    cells = [_quoted(texts, pattern) if may else texts for texts, may in zip(columns, may_need_quotes, strict=True)]
    # One join makes a separator where each line ends, and that byte is then overwritten.
    joined = compute("binary_join_element_wise", *cells, text_scalar(newline[1:]), text_scalar(separator))
    offsets, characters = text_buffers(joined)
    characters = characters.copy()
    characters[offsets[1:] - len(newline)] = ord(newline[0])
    return characters.data


def _holds_any(cells: pa.Array, special: str) -> bool:
    characters = text_bytes(cells)
    return any(byte in characters for byte in special.encode())


def _quoted(cells: pa.Array, pattern: str) -> pa.Array:
    import pyarrow.compute as pc

    needed = compute("match_substring_regex", cells, options=pc.MatchSubstringOptions(pattern))
    doubled = compute("replace_substring", cells, options=pc.ReplaceSubstringOptions('"', '""'))
    quote = text_scalar('"')
    return compute(
        "if_else", needed, compute("binary_join_element_wise", quote, doubled, quote, text_scalar("")), cells
    )


@routine
def _join(
    offsets: Ints, text: Bytes, marks: Bytes, doubtful: Bytes, is_special: Bytes, empty_vanishes: bool, lines: Bytes
) -> int:
    """The cells come one column after another. `marks` are the separator and the line end. Returns the size."""
    at, rows, separator = 0, (len(offsets) - 1) // len(doubtful), marks[0]
    for row in range(rows):
        for column in range(len(doubtful)):
            start, stop = offset_at(offsets, column * rows + row), offset_at(offsets, column * rows + row + 1)
            if doubtful[column] and (empty_vanishes if start == stop else _is_any(is_special, text, start, stop)):
                at = _put_quoted(lines, at, text, start, stop)
            else:
                at = put_text(lines, at, text, start, stop)
            at = put_byte(lines, at, separator)
        at = put_byte(lines, at - 1, marks[1])
        if len(marks) > 2:
            at = put_byte(lines, at, marks[2])
    return at


@formula
def _is_any(is_special: Bytes, text: Bytes, at: int, stop: int) -> bool:
    while at < stop and not is_special[byte_at(text, at)]:
        at += 1
    return at < stop


@formula
def _put_quoted(lines: Bytes, at: int, text: Bytes, start: int, stop: int) -> int:
    at = put_byte(lines, at, _QUOTE)
    for n in range(start, stop):
        byte = byte_at(text, n)
        at = put_byte(lines, at, byte)
        if byte == _QUOTE:
            at = put_byte(lines, at, byte)
    return put_byte(lines, at, _QUOTE)
