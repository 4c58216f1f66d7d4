"""Reads the plain numbers of a column all at once, correctly rounded, and marks the cells that need a closer look."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats, Ints, all_finite
from ...geodesy.compiling import formula, is_compiling, routine
from .arrow import Bytes, compute, from_numpy, text_buffers, texts_between, to_floats
from .characters import byte_at, offset_at

UNREAD = np.inf  # which no cell may hold
_PLAIN = r"^-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?$"
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_MOST_DIGITS = 18  # that cannot overflow
_POWERS = np.array([float(10**n) for n in range(_MOST_DIGITS + 1)])
_SPACE, _MINUS, _ZERO = b" -0"


def plain_numbers(cells: pa.Array, decimal: str) -> Floats:
    """Of texts without nulls. NaN for an empty one, and `UNREAD` for any that is not certainly a number."""
    if not is_compiling():
        return _by_arrow(cells, decimal)
    values = np.empty(len(cells))
    if _scan(*text_buffers(cells), ord(decimal), _POWERS, values):
        unread = values == UNREAD
        values[unread] = _by_arrow(cells.filter(from_numpy(unread)), decimal)
    return values


def _by_arrow(cells: pa.Array, decimal: str) -> Floats:
    import pyarrow.compute as pc

    if decimal == ",":
        offsets, characters = text_buffers(cells)
        cells = texts_between(offsets, characters.tobytes().translate(_SWAPPED_MARKS))
    try:
        values = to_floats(cells)
    except pa.ArrowInvalid:
        cells = compute("ascii_trim", cells, options=pc.TrimOptions(" "))
        is_plain = compute("match_substring_regex", cells, options=pc.MatchSubstringOptions(_PLAIN))
        values = np.where(np.diff(text_buffers(cells)[0]), UNREAD, np.nan)
        values[to_floats(is_plain) == 1] = to_floats(cells.filter(is_plain))
        return values
    return values if all_finite(values) else np.where(np.isfinite(values), values, UNREAD)


@routine
def _scan(offsets: Ints, text: Bytes, mark: int, powers: Floats, values: Floats) -> int:
    """Returns how many are left unread.

    Up to 2⁵³ the digits and the power of ten are both exact, so their quotient is rounded only once (Clinger, 1990).
    """
    unread = 0
    for row in range(len(values)):
        at, stop = offset_at(offsets, row), offset_at(offsets, row + 1)
        while at < stop and byte_at(text, at) == _SPACE:
            at += 1
        if at == stop:
            values[row] = np.nan
            continue
        is_negative = byte_at(text, at) == _MINUS
        at += is_negative
        number, digits = _with_digits(np.uint64(0), text, at, stop)
        at, decimals = at + digits, 0
        if at < stop and byte_at(text, at) == mark:
            number, decimals = _with_digits(number, text, at + 1, stop)
            at += 1 + decimals
        while at < stop and byte_at(text, at) == _SPACE:
            at += 1
        if at == stop and 0 < digits + decimals <= _MOST_DIGITS and np.int64(number) <= 1 << 53:
            size = np.int64(number) / powers[decimals]
            values[row] = -size if is_negative else size
        else:
            values[row] = UNREAD
            unread += 1
    return unread


@formula
def _with_digits(number: Any, text: Bytes, start: int, stop: int) -> tuple[Any, int]:
    """The number continued by the digits that start here, and how many they are. Unsigned, it may overflow."""
    at = start
    while at < stop:
        digit = np.uint64(byte_at(text, at) - _ZERO)
        if digit > np.uint64(9):
            break
        number, at = np.uint64(10) * number + digit, at + 1
    return number, at - start
