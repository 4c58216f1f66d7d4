"""FlatBuffers, read and made many at a time.

A table starts with the distance back to a list of where its fields lie; a field is a value, or the distance forward
to a vector or to another table. A vector starts with its length.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Ints, Mask
from ..table.ragged import Bytes, Ragged, bounds, cut, either, grouped, joined, packed, sizes_of, spread, values_at


class DamageError(Exception):
    def __init__(self, buffer: int) -> None:
        self.buffer = buffer


@dataclass(frozen=True)
class Tables:
    """Tables of one kind, in buffers that lie end to end. Nothing is read outside a table's own buffer."""

    data: Bytes
    edges: Ints  # of the buffers, each of which starts with its size
    buffers: Ints  # the one that each table is in
    at: Ints

    @classmethod
    def roots(cls, data: Bytes, edges: Ints) -> Self:
        prefixes = cls(data, edges, np.arange(len(edges) - 1), edges[:-1] + 4)
        return replace(prefixes, at=prefixes.at + prefixes.read(prefixes.at, "<u4"))

    def __len__(self) -> int:
        return len(self.at)

    def only(self, which: Mask | Ints) -> "Tables":
        return replace(self, buffers=self.buffers[which], at=self.at[which])

    def require(self, sound: Mask) -> None:
        if not sound.all():
            raise DamageError(int(self.buffers[sound.argmin()]))

    def read(self, at: Ints, dtype: str, present: Mask | bool = True, default: int = 0) -> NDArray[Any]:
        if not np.any(present):
            return np.full(len(at), default)
        inside = (at >= self.edges[self.buffers]) & (at + np.dtype(dtype).itemsize <= self.edges[self.buffers + 1])
        self.require(inside | np.logical_not(present))
        return np.where(present, values_at(self.data, at * present, dtype).astype(np.int64), default)

    @cached_property
    def _lists(self) -> tuple[Ints, Ints]:
        """Where each table's list of fields starts, and its size."""
        places = self.at - self.read(self.at, "<i4")
        return places, self.read(places, "<u2")

    def _field(self, number: int) -> tuple[Ints, Mask]:
        places, size = self._lists
        offsets = self.read(places + 4 + 2 * number, "<u2", 4 + 2 * number < size)
        return self.at + offsets, offsets > 0

    def value(self, number: int, dtype: str, default: int = 0) -> Ints:
        at, present = self._field(number)
        return self.read(at, dtype, present, default)

    def table(self, number: int) -> tuple["Tables", Mask]:
        """Those that are there, and which tables have one."""
        at, present = self._field(number)
        return replace(self, at=at + self.read(at, "<u4", present)).only(present), present

    def vector(self, number: int, item_size: int) -> tuple[Ints, Ints]:
        """Where its items start, and how many there are."""
        at, present = self._field(number)
        at = at + self.read(at, "<u4", present)
        counts = self.read(at, "<u4", present)
        self.require(~present | (at + 4 + counts * item_size <= self.edges[self.buffers + 1]))
        return at + 4 * present, counts

    def members(self, starts: Ints, counts: Ints) -> "Tables":
        """The tables in these vectors."""
        at = spread(starts, counts, 4)
        return replace(self, buffers=np.repeat(self.buffers, counts), at=at + values_at(self.data, at, "<u4"))


class Pieces(NamedTuple):
    """Vectors or tables with all that they lead to, each a multiple of 8 bytes. One of no bytes is absent."""

    bodies: Ragged
    entry: int  # the byte that a pointer to one points at

    def where(self, present: Mask) -> "Pieces":
        return Pieces(either(present, self.bodies), self.entry)


def _zeros(counts: Ints) -> Ragged:
    return cut(np.zeros(counts.sum(), np.uint8), counts)


def vectors(items: Ragged, counts: Ints, ending: int = 0) -> Pieces:
    """Absent where there are no items. A text has an `ending` of one zero."""
    lengths = packed(len(counts), ("<u4", 0), ("<u4", counts))
    return Pieces(joined(lengths, items, _zeros(ending + -(sizes_of(items) + ending) % 8)), 4).where(counts > 0)


def vectors_of_tables(members: Pieces, counts: Ints) -> Pieces:
    edges, slots = bounds(sizes_of(members.bodies)), spread(np.zeros_like(counts), counts, 4)
    first = np.repeat(4 * (counts + counts % 2) - edges[bounds(counts)[:-1]], counts)
    pointers = cut((first + edges[:-1] + members.entry - slots).astype("<u4"), counts)
    return vectors(joined(pointers, _zeros(4 * (counts % 2)), grouped(members.bodies, counts)), counts)


def tables(count: int, values: Mapping[int, tuple[str, Any]], pointers: Mapping[int, Pieces]) -> Pieces:
    """By the numbers of their fields: the type and values of those held in place, and what the others point at."""
    types = {number: dtype for number, (dtype, _) in values.items()} | dict.fromkeys(pointers, "<u4")
    order = sorted(types, key=lambda number: -np.dtype(types[number]).itemsize)  # which aligns them all
    edges = (4 + bounds(np.array([np.dtype(types[number]).itemsize for number in order]))).tolist()
    offsets, listed = dict(zip(order, edges, strict=False)), 4 + 2 * (max(types) + 1)
    entry = listed + (4 - listed) % 8
    size = entry + edges[-1] + -(entry + edges[-1]) % 8
    places = np.zeros((count, entry // 2), np.int64)
    places[:, :2] = listed, edges[-1]
    held, target = {number: given for number, (_, given) in values.items()}, np.full(count, size)
    for number in values:
        places[:, 2 + number] = offsets[number]
    for number, pieces in pointers.items():
        sizes = sizes_of(pieces.bodies)
        places[:, 2 + number] = offsets[number] * (sizes > 0)
        held[number], target = (target + pieces.entry - entry - offsets[number]) * (sizes > 0), target + sizes
    fields = [(types[number], held[number]) for number in order] + [("u1", 0)] * (size - entry - edges[-1])
    heads = packed(count, (f"({entry // 2},)<u2", places), ("<i4", entry), *fields)
    return Pieces(joined(heads, *(pieces.bodies for pieces in pointers.values())), entry)


def finished(roots: Pieces) -> Ragged:
    """Whole buffers, each after its size."""
    sizes = sizes_of(roots.bodies)
    return joined(packed(len(sizes), ("<u4", sizes + 4), ("<u4", roots.entry + 4)), roots.bodies)
