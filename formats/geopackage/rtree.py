"""Fills SQLite's R-tree by writing its nodes directly, which is many times faster than inserting rows.

The layout is that of SQLite's rtree.c: a node is two 16-bit numbers (the depth, in the root only, and
the count), then cells of a 64-bit id and four 32-bit floats, all big-endian. The root is node 1.
"""

import math
import sqlite3

import numpy as np

from ...geodesy.arrays import Floats, Ints
from .database import quote

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_PACKED_AT_ONCE = 1 << 18  # bounds memory, at some cost in overlap between the leaves of a larger layer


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
        self.waiting: list[np.ndarray] = [np.zeros(0, _CELL)]
        self.leaves: list[np.ndarray] = []

    def add(self, ids: Ints, boxes: Floats) -> None:
        """Boxes are min x, max x, min y, max y; those of empty geometries are NaN, and are left out."""
        filled = np.isfinite(boxes[:, 0])
        exact, rounded = boxes[filled], boxes[filled].astype(np.float32)
        outward = np.array([-np.inf, np.inf, -np.inf, np.inf], np.float32)
        too_tight = (exact - rounded) * np.sign(outward) > 0
        cells = np.zeros(len(exact), _CELL)
        cells["id"], cells["box"] = ids[filled], np.where(too_tight, np.nextafter(rounded, outward), rounded)
        self.waiting.append(cells)

    def flush(self) -> None:
        """Write the leaves that can be written. The result does not depend on when this is called."""
        while sum(map(len, self.waiting)) > _PACKED_AT_ONCE:
            cells = np.concatenate(self.waiting, dtype=_CELL)
            self.waiting = [cells[_PACKED_AT_ONCE:].copy()]
            self.leaves.append(self._pack(cells[:_PACKED_AT_ONCE], self.rows))

    def finish(self) -> None:
        self.flush()
        level, depth = np.concatenate(self.waiting, dtype=_CELL), 0
        if self.leaves or len(level) > self.capacity:
            level, depth = np.concatenate([*self.leaves, self._pack(level, self.rows)], dtype=_CELL), 1
        while len(level) > self.capacity:
            level, depth = self._pack(level, self.parents), depth + 1
        self._store(1, [level], depth)
        self._link(self.parents if depth else self.rows, level["id"], np.ones(len(level), np.int64))

    def _pack(self, cells: np.ndarray, links: str) -> np.ndarray:
        """Sort-tile-recursive packing of one level. Returns the cells of the level above."""
        count = math.ceil(len(cells) / self.capacity)
        strip = np.empty(len(cells), np.int32)
        by_x = np.argsort(cells["box"][:, 0].astype(np.float32), kind="stable")
        strip[by_x] = np.arange(len(cells)) // (math.ceil(math.sqrt(count)) * self.capacity)
        cells = cells[np.lexsort((cells["box"][:, 2].astype(np.float32), strip))]
        starts = np.arange(count) * self.capacity
        above = np.zeros(count, _CELL)
        above["id"] = self.next_node + np.arange(count)
        for index, extreme in enumerate((np.minimum, np.maximum) * 2):
            above["box"][:, index] = extreme.reduceat(cells["box"][:, index], starts)
        self._store(self.next_node, np.split(cells, starts[1:]), 0)
        self._link(links, cells["id"], self.next_node + np.arange(len(cells)) // self.capacity)
        self.next_node += count
        return above

    def _store(self, first: int, groups: list[np.ndarray], depth: int) -> None:
        nodes = ((depth.to_bytes(2) + len(g).to_bytes(2) + g.tobytes()).ljust(self.node_size, b"\0") for g in groups)
        self.database.executemany(f"INSERT INTO {self.nodes} VALUES (?, ?)", enumerate(nodes, first))

    def _link(self, table: str, children: Ints, parents: Ints) -> None:
        pairs = np.column_stack([children, parents]).astype(np.int64)[np.argsort(children)]
        for start in range(0, len(pairs), 400):  # many rows to a statement: each call costs more than a row
            some = pairs[start : start + 400]
            marks = ", ".join(["(?, ?)"] * len(some))
            self.database.execute(f"INSERT INTO {table} VALUES {marks}", some.ravel().tolist())
