"""Numbers as text with a fixed count of decimals, by a compiled loop or by NumPy and Arrow."""

from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats, Ints
from ...geodesy.compiling import formula, is_compiling, routine
from .arrow import Bytes, compute, from_numpy, from_texts, texts_between
from .characters import SPARE, offset_at, put_byte, put_word

_HUGE = 1e15  # from here on, a number times a power of ten has lost its last digit
_MOST_DIGITS = 15
_POWERS = 10 ** np.arange(_MOST_DIGITS + 1, dtype=np.int64)
_MINUS = ord("-")


def with_decimals(values: Floats, decimals: int, decimal: str) -> pa.Array:
    """Empty or null for NaN."""
    if is_compiling() and 0 <= decimals <= _MOST_DIGITS and values.dtype == np.float64:
        offsets = np.empty(len(values) + 1, np.int32)
        text = np.empty(len(values) * (_MOST_DIGITS + len("-0.")) + SPARE, np.uint8)
        if _print(np.ascontiguousarray(values), decimals, ord(decimal), _POWERS, _four_digits(), offsets, text):
            return texts_between(offsets, text)
    return _by_arrow(values, decimals, decimal)


@routine
def _print(values: Floats, decimals: int, mark: int, powers: Ints, fours: Ints, offsets: Ints, text: Bytes) -> int:
    """Returns whether it could: not if one is huge."""
    at, scale, count = 0, powers[decimals], 1
    for row in range(len(values)):
        offsets[row] = at
        scaled = np.rint(values[row] * scale)
        size = abs(scaled)
        if size >= _HUGE:
            return 0
        if size < _HUGE:
            text[at] = _MINUS
            at += scaled < 0
            whole = np.int64(size / scale)  # too few digits to be rounded up to the next
            while whole >= offset_at(powers, count):  # most have as many as the one before
                count += 1
            while count > 1 and whole < offset_at(powers, count - 1):
                count -= 1
            at = _put_digits(text, at, whole, count, fours)
            if decimals:
                at = _put_digits(text, put_byte(text, at, mark), np.int64(size) - whole * scale, decimals, fours)
    offsets[len(values)] = at
    return 1


@formula
def _put_digits(text: Bytes, at: int, number: Any, count: int, fours: Ints) -> int:
    if count > 8:
        higher = number // 100_000_000
        at = _put_few_digits(text, at, higher, count - 8, fours)
        number, count = number - higher * 100_000_000, 8
    return _put_few_digits(text, at, number, count, fours)


@formula
def _put_few_digits(text: Bytes, at: int, number: Any, count: int, fours: Ints) -> int:
    higher, lower = np.uint32(number) // np.uint32(10_000), np.uint32(number) % np.uint32(10_000)
    put_word(text, at, (np.int64(fours[higher]) | np.int64(fours[lower]) << 32) >> 8 * (8 - count))
    return at + count


def _by_arrow(values: Floats, decimals: int, decimal: str) -> pa.Array:
    import pyarrow.compute as pc

    scaled = np.rint(values * 10.0**decimals)
    size = np.abs(scaled)
    if decimals and (alike := _of_one_width(scaled, decimals, decimal)) is not None:
        return alike
    huge = size >= _HUGE
    known = size < _HUGE
    digits = from_numpy(np.where(known, size, 0).astype(np.int64), known).cast(pa.string())
    if decimals:
        if (size < 10.0**decimals).any():
            digits = compute("ascii_lpad", digits, options=pc.PadOptions(decimals + 1, "0"))
        digits = _insert(digits, -decimals, decimal)
    if (negative := scaled < 0).any():
        digits = compute("if_else", from_numpy(negative), _insert(digits, 0, "-"), digits)
    if huge.any():
        exact = from_texts(f"{value:.{decimals}f}".replace(".", decimal) for value in values[huge])
        digits = compute("replace_with_mask", digits, from_numpy(huge), exact)
    return digits


def _of_one_width(scaled: Floats, decimals: int, decimal: str) -> pa.Array | None:
    """Most columns of coordinates have one sign and one number of digits, and can be laid out as a block."""
    if not len(scaled) or not (abs(low := scaled.min()) < _HUGE and abs(high := scaled.max()) < _HUGE):
        return None
    negative, count = bool(high < 0), len(str(int(abs(low))))
    if (low < 0) != negative or count != len(str(int(abs(high)))) or count <= decimals:
        return None
    rest, groups = np.abs(scaled).astype(np.int64), np.empty((len(scaled), -(-count // 4)), np.uint32)
    for group in reversed(range(groups.shape[1])):
        higher = rest // 10_000
        groups[:, group] = _four_digits()[rest - higher * 10_000]
        rest = higher
    width, whole = negative + count + 1, count - decimals
    block, digits = np.empty((len(scaled), width), np.uint8), groups.view(np.uint8)[:, -count:]
    block[:, 0], block[:, negative + whole] = ord("-"), ord(decimal)
    # As one opaque item to a row, which NumPy copies far faster than rows of single bytes.
    for target, source in (
        (block[:, negative : negative + whole], digits[:, :whole]),
        (block[:, -decimals:], digits[:, whole:]),
    ):
        target.view(f"V{target.shape[1]}")[:] = source.view(f"V{target.shape[1]}")
    offsets = np.arange(0, block.size + 1, width, dtype=np.int32)
    return texts_between(offsets, block)


@cache
def _four_digits() -> Ints:
    digits = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")
    return digits.astype(np.uint8).view(np.uint32).ravel()


def _insert(texts: pa.Array, at: int, text: str) -> pa.Array:
    import pyarrow.compute as pc

    return compute("binary_replace_slice", texts, options=pc.ReplaceSliceOptions(at, at, text))
