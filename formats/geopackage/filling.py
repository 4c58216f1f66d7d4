"""What both writers do with a layer's rows: store them in even groups, and keep extent and index right."""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ...geodesy.arrays import Floats, Ints
from .database import has_table
from .rtree import Index

_GROUP = 1 << 14
Store: TypeAlias = Callable[[Ints, list], object]  # of some rows, given their ids and columns


@dataclass(frozen=True)
class Part:
    """The good rows of one batch."""

    layer: str
    ids: Ints
    columns: list  # the values to store, each of which can be sliced by row
    boxes: Floats
    rejected: list[int] = field(default_factory=list)
    types: frozenset[int] = frozenset()


class Filling:
    """One layer being written.

    Pages are handed out in the order they are asked for. So the index is touched only after a fixed number
    of rows, which makes the file's bytes independent of the size of the batches.
    """

    def __init__(self, database: sqlite3.Connection, table: str, column: str | None, store: Store) -> None:
        self.store = store
        name = f"rtree_{table}_{column}"
        self.index = Index(database, name) if has_table(database, name) else None
        self.extent = np.full(4, np.nan)
        self.count = 0

    def add(self, ids: Ints, columns: list, boxes: Floats) -> None:
        self.extent = widened(self.extent, boxes)
        start = 0
        while start < len(ids):
            stop = min(len(ids), start + _GROUP - self.count % _GROUP)
            self.store(ids[start:stop], [values[start:stop] for values in columns])
            self.count += stop - start
            if self.index:
                self.index.add(ids[start:stop], boxes[start:stop])
                if self.count % _GROUP == 0:
                    self.index.flush()
            start = stop

    def finish(self) -> None:
        if self.index:
            self.index.finish()


def widened(extent: Floats, boxes: Floats) -> Floats:
    sides = zip((np.fmin, np.fmax) * 2, boxes.T, extent, strict=True)
    return np.array([extreme.reduce(values, initial=so_far) for extreme, values, so_far in sides])


def describe_layer(database: sqlite3.Connection, table: str, srs_id: int, extent: Floats) -> None:
    """Record the layer's CRS and extent. SQLite stores NaN as NULL, which is right for an empty layer."""
    where = "WHERE lower(table_name) = lower(?)"
    database.execute(f"UPDATE gpkg_geometry_columns SET srs_id = ? {where}", (srs_id, table))
    database.execute(
        f"UPDATE gpkg_contents SET srs_id = ?, min_x = ?, max_x = ?, min_y = ?, max_y = ? {where}",
        (srs_id, *extent.tolist(), table),
    )
