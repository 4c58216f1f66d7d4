"""Fills SQLite's R-tree by writing its nodes directly, which is many times faster than inserting rows.

The layout is that of SQLite's rtree.c: a node is two 16-bit numbers (the depth, in the root only, and
the count), then cells of a 64-bit id and four 32-bit floats, all big-endian. The root is node 1.
"""

import math
import sqlite3
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Floats, Ints
from .database import quote

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_PACKED_AT_ONCE = 1 << 18  # bounds memory, at some cost in overlap between the leaves of a larger layer
_VALUES = 998  # in one statement; older SQLite allows 999
_RUN = 4 * _VALUES + 1
_OUTWARD = np.array([-1, 1, -1, 1], np.int32)


class _Cells(NamedTuple):
    ids: Ints  # ascending, until they are packed
    boxes: NDArray[np.float32]


class Index:
    """Replaces the contents of one R-tree."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self.database = database
        self.nodes, self.rows, self.parents = (quote(f"{name}_{part}") for part in ("node", "rowid", "parent"))
        (self.node_size,) = database.execute(f"SELECT length(data) FROM {self.nodes} WHERE nodeno = 1").fetchone()
        self.capacity = (self.node_size - 4) // _CELL.itemsize
        for table in (self.nodes, self.rows, self.parents):
            database.execute(f"DELETE FROM {table}")
        self.next_node = 2
        self.waiting = [_Cells(np.zeros(0, np.int64), np.zeros((0, 4), np.float32))]
        self.leaves: list[_Cells] = []

    def add(self, ids: Ints, boxes: Floats) -> None:
        """Boxes are min x, max x, min y, max y; those of empty geometries are NaN, and are left out."""
        filled = np.isfinite(boxes[:, 0])
        exact = boxes if filled.all() else boxes[filled]
        rounded = exact.astype(np.float32)
        # The next float outwards is one step away in its bits; a float of zero keeps the sign of what it rounds.
        too_tight = (exact - rounded) * _OUTWARD > 0
        rounded.view(np.int32)[:] += too_tight * _OUTWARD * (rounded.view(np.int32) >> 31 | 1)
        self.waiting.append(_Cells(ids[filled], rounded))

    def flush(self) -> None:
        """Write the leaves that can be written. The result does not depend on when this is called."""
        while sum(len(cells.ids) for cells in self.waiting) > _PACKED_AT_ONCE:
            ids, boxes = _joined(self.waiting)
            self.waiting = [_Cells(ids[_PACKED_AT_ONCE:].copy(), boxes[_PACKED_AT_ONCE:].copy())]
            self.leaves.append(self._pack(_Cells(ids[:_PACKED_AT_ONCE], boxes[:_PACKED_AT_ONCE]), self.rows))

    def finish(self) -> None:
        self.flush()
        level, depth = _joined(self.waiting), 0
        if self.leaves or len(level.ids) > self.capacity:
            level, depth = _joined([*self.leaves, self._pack(level, self.rows)]), 1
        while len(level.ids) > self.capacity:
            level, depth = self._pack(level, self.parents), depth + 1
        self._store(1, level, depth)
        self._link(self.parents if depth else self.rows, level.ids, np.ones(len(level.ids), np.int64))

    def _pack(self, cells: _Cells, links: str) -> _Cells:
        """Sort-tile-recursive packing of one level. Returns the cells of the level above."""
        size = len(cells.ids)
        count = math.ceil(size / self.capacity)
        strip = math.ceil(math.sqrt(count)) * self.capacity
        order = _order(cells.boxes[:, 0])
        for some in np.split(order, range(strip, size, strip)):
            some[:] = some[_order(cells.boxes[some, 2])]
        packed = _Cells(cells.ids[order], cells.boxes.take(order, axis=0))
        self._store(self.next_node, packed, 0)
        parents = np.empty(size, np.int64)
        parents[order] = self.next_node + np.arange(size) // self.capacity
        self._link(links, cells.ids, parents)
        starts, extremes = np.arange(count) * self.capacity, (np.minimum, np.maximum) * 2
        sides = [extreme.reduceat(side, starts) for extreme, side in zip(extremes, packed.boxes.T, strict=True)]
        self.next_node += count
        return _Cells(np.arange(self.next_node - count, self.next_node), np.column_stack(sides))

    def _store(self, first: int, cells: _Cells, depth: int) -> None:
        """Fill nodes from number `first` on."""
        size = len(cells.ids)
        count = max(1, math.ceil(size / self.capacity))
        stored = np.zeros(count * self.capacity, _CELL)
        stored["id"][:size], stored["box"][:size] = cells
        nodes = np.zeros((count, self.node_size), np.uint8)
        heads = nodes[:, :4].view(">u2")
        heads[:, 0], heads[:, 1] = depth, np.minimum(self.capacity, size - np.arange(count) * self.capacity)
        nodes[:, 4 : 4 + self.capacity * _CELL.itemsize] = stored.view(np.uint8).reshape(count, -1)
        self._insert(self.nodes, "?, ?", [value for n, node in enumerate(nodes, first) for value in (n, node.data)])

    def _link(self, table: str, children: Ints, parents: Ints) -> None:
        """Children come in the order of their ids, so SQLite can number a run of them itself, in half the time."""
        for start in range(0, len(children), _RUN):
            ids, nodes = children[start : start + _RUN], parents[start : start + _RUN]
            named = 1 if (np.diff(ids) == 1).all() else len(ids)
            self._insert(table, "?, ?", np.column_stack([ids[:named], nodes[:named]]).ravel().tolist())
            self._insert(table, "NULL, ?", nodes[named:].tolist())

    def _insert(self, table: str, row: str, values: list) -> None:
        """Many rows to a statement: each call costs more than a row."""
        width = row.count("?")
        for start in range(0, len(values), _VALUES):
            some = values[start : start + _VALUES]
            self.database.execute(f"INSERT INTO {table} VALUES {', '.join([f'({row})'] * (len(some) // width))}", some)


def _joined(groups: list[_Cells]) -> _Cells:
    return _Cells(*map(np.concatenate, zip(*groups, strict=True)))


def _order(values: NDArray[np.float32]) -> Ints:
    """A stable `argsort`, but several times faster: each value's bits, made to sort as it does, lead its position."""
    bits = values.view(np.int32)
    keys = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(len(values))
    return np.sort(keys) & 0xFFFFFFFF
