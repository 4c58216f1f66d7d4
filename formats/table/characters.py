"""How compiled loops move text: by words of eight bytes, each of which LLVM loads and stores in one instruction."""

from typing import Any

import numpy as np

from ...geodesy.arrays import Ints
from ...geodesy.compiling import formula
from .arrow import Bytes

SPARE = 8  # bytes that a target needs beyond its text, since whole words are written
_INDEX = (1 << 62) - 1  # masking shows that an index is not negative, so Numba does not test each for counting back


@formula
def byte_at(data: Bytes, at: int) -> Any:
    return np.int64(data[at & _INDEX])


@formula
def offset_at(offsets: Ints, at: int) -> Any:
    return np.int64(offsets[at & _INDEX])


@formula
def put_byte(target: Bytes, at: int, byte: Any) -> int:
    """Returns where the next goes."""
    target[at & _INDEX] = byte
    return at + 1


@formula
def put_word(target: Bytes, at: int, word: Any) -> None:
    """Its lowest byte first."""
    at &= _INDEX
    for n in range(8):
        target[at + n] = np.uint8(np.uint64(word) >> np.uint64(8 * n))


@formula
def put_text(target: Bytes, at: int, source: Bytes, start: int, stop: int) -> int:
    """Returns where the next goes. It may overwrite `SPARE` bytes from there, so fill `target` from left to right."""
    end = at + stop - start
    if stop + SPARE > len(source):
        while at < end:
            at, start = put_byte(target, at, byte_at(source, start)), start + 1
    while at < end:
        put_word(target, at, _word_at(source, start))
        at, start = at + 8, start + 8
    return end


@formula
def _word_at(data: Bytes, at: int) -> Any:
    at, word = at & _INDEX, np.uint64(0)
    for n in range(8):
        word |= np.uint64(data[at + n]) << np.uint64(8 * n)
    return word
