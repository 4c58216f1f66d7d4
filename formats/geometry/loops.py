"""Compiled loops over little-endian binary. Each declines what is unusual, and NumPy then does the same work."""

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Floats, Ints, Mask
from ...geodesy.compiling import formula, routine

Bytes = NDArray[np.uint8]
DECLINED = -1


@formula
def _integer(data: Bytes, at: int) -> int:
    """Of four bytes. This compiles to one load, since an unsigned index needs no test for counting from the end."""
    a, b, c, d = data[np.uint64(at)], data[np.uint64(at + 1)], data[np.uint64(at + 2)], data[np.uint64(at + 3)]
    return int(np.int64(a) | np.int64(b) << 8 | np.int64(c) << 16 | np.int64(d) << 24)


@formula
def _word(data: Bytes, at: int) -> int:
    return _integer(data, at) | _integer(data, at + 4) << 32


@routine
def read_words(data: Bytes, at: Ints, shift: int, words: Ints) -> int:
    for i in range(len(at)):
        place = at[i] + shift
        if not 0 <= place <= len(data) - 8:
            return DECLINED
        words[i] = _word(data, place)
    return 0


@routine
def write_words(data: Bytes, at: Ints, shift: int, words: Ints) -> int:
    for i in range(len(at)):
        place, word = at[i] + shift, words[i]
        if not 0 <= place <= len(data) - 8:
            return DECLINED
        for byte in range(8):
            data[np.uint64(place + byte)] = word >> 8 * byte
    return 0


@routine
def find_ranges(first_vertex: Ints, low: Floats, high: Floats, found: Floats) -> int:
    for row in range(len(first_vertex) - 1):
        least, most = np.inf, -np.inf
        for vertex in range(np.uint64(first_vertex[row]), np.uint64(first_vertex[row + 1])):
            least = low[vertex] if low[vertex] < least else least
            most = high[vertex] if high[vertex] > most else most
        if least == np.inf or most == -np.inf:  # either no vertex had a number, or that is the number
            for vertex in range(first_vertex[row], first_vertex[row + 1]):
                if np.isinf(low[vertex]) or np.isinf(high[vertex]):
                    return DECLINED
        found[2 * row] = np.nan if least == np.inf else least
        found[2 * row + 1] = np.nan if most == -np.inf else most
    return 0


@routine
def walk(
    data: Bytes,
    starts: Ints,
    ends: Ints,
    most_collections: int,
    first_vertex: Ints,
    types: Ints,
    offset: Ints,
    has_z: Mask,
    has_m: Mask,
) -> int:
    """The number of vertices, if all geometries are sound and of the seven linear types, with ISO codes.

    `types` and the masks come as zeros. There must be room for a vertex in every 16 bytes.
    """
    total = 0
    for row in range(len(starts)):
        at, end = starts[row], ends[row]
        if not 0 <= at <= end <= len(data):
            return DECLINED
        pending, collections = int(end > at), 0
        while pending:
            if at + 9 > end or data[at] != 1:
                return DECLINED
            code, count = _integer(data, at + 1), _integer(data, at + 5)
            kind, z, m = code % 1000, code // 1000 % 2, code // 2000
            if code >= 4000 or not 1 <= kind <= 7:
                return DECLINED
            types[row] = types[row] or code
            pending, at = pending - 1, at + (5 if kind < 3 else 9)
            if kind > 3:
                pending, collections = pending + count, collections + 1
                continue
            stride = 16 + 8 * z + 8 * m
            for _ in range(count if kind == 3 else 1):
                if at + 4 > end:
                    return DECLINED
                vertices = 1 if kind == 1 else _integer(data, at)
                start = at if kind == 1 else at + 4
                at = start + vertices * stride
                if at > end:
                    return DECLINED
                if kind == 1 and _is_nan(data, start) and _is_nan(data, start + 8):  # an empty point
                    continue
                for vertex in range(vertices):
                    offset[np.uint64(total + vertex)] = start + vertex * stride
                for vertex in range(total, total + vertices * (z | m)):
                    has_z[np.uint64(vertex)], has_m[np.uint64(vertex)] = z, m
                total += vertices
        if at != end or collections > most_collections:
            return DECLINED
        first_vertex[row + 1] = total
    return total


@formula
def _is_nan(data: Bytes, at: int) -> bool:
    return _word(data, at) & 0x7FFF_FFFF_FFFF_FFFF > 0x7FF0_0000_0000_0000
