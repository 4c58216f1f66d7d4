"""Puts new values into the rows of a copied layer, with one statement for a range of rows."""

import sqlite3
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...geodesy.arrays import Ints, Mask
from ...schemas.basics.diagnostics import data_error
from ..geometry.wkb import Blobs
from .database import quote
from .layers import Layer

_SPARSEST = 16  # ids in a range for each row, up to which a table of places is worth making


@dataclass(frozen=True)
class Joined:
    """A column of geometries that are still end to end. Each is as long as the one that it replaces."""

    blobs: Blobs

    def __getitem__(self, rows: slice | Mask) -> "Joined":
        return Joined(replace(self.blobs, starts=self.blobs.starts[rows], ends=self.blobs.ends[rows]))


class Updater:
    """Stores the geometry and then the `computed` columns.

    Either way it rewrites just the rows that it is given, in order, so the file does not show which was taken.
    """

    def __init__(self, database: sqlite3.Connection, layer: Layer, computed: list[str]) -> None:
        self.database, self.layer = database, layer
        self.names = [quote(name) for name in (layer.geometry or "", *computed)]
        self.waiting: list[dict[int, Any]] = [{} for _ in self.names]
        for number, values in enumerate(self.waiting):
            database.create_function(f"new_{number}", 1, values.get)
        database.create_function("is_new", 1, self.waiting[0].__contains__)

    def __call__(self, ids: Ints, columns: list) -> None:
        shapes, *computed = columns
        first, last = int(ids[0]), int(ids[-1])
        if self.layer.in_bulk and not computed and last - first < _SPARSEST * len(ids):
            changes, only, values = self._cutting(ids - first, shapes.blobs)
        else:
            changes, only, values = self._asking(ids.tolist(), [shapes.blobs.split(), *computed])
        where = f"{self.layer.key_sql} BETWEEN :first AND :last"
        if not self.layer.in_bulk or last - first >= len(ids):  # rejected rows may lie between
            where += f" AND {only}"
        update = f"UPDATE {quote(self.layer.name)} SET {changes} WHERE {where}"
        if self.database.execute(update, {"first": first, "last": last, **values}).rowcount < len(ids):
            message = (
                f"the ids of layer `{self.layer.name}` are not all whole numbers, so its features cannot be told apart"
            )
            raise data_error("damaged-file", message, "export the layer again from a GIS.")

    def _cutting(self, steps: Ints, blobs: Blobs) -> tuple[str, str, dict[str, object]]:
        """SQLite cuts each geometry out of one blob, at a place that it looks up by id in a table of digits."""
        width = len(str(len(blobs.data)))
        places = np.zeros((steps[-1] + 1, 1), np.uint32)
        places[steps, 0] = blobs.starts + 1
        digits = (places // 10 ** np.arange(width, dtype=np.uint32)[::-1] % 10).astype(np.uint8) + ord("0")
        place = f"CAST(substr(:places, ({self.layer.key_sql} - :first) * {width} + 1, {width}) AS INTEGER)"
        changes = f"{self.names[0]} = substr(:blobs, {place}, length({self.names[0]}))"
        return changes, place, {"blobs": blobs.data.data, "places": digits.tobytes()}

    def _asking(self, keys: list[int], columns: list[list]) -> tuple[str, str, dict[str, object]]:
        """SQLite asks for each value."""
        for values, column in zip(self.waiting, columns, strict=True):
            values.clear()
            values.update(zip(keys, column, strict=True))
        key = self.layer.key_sql
        changes = ", ".join(f"{name} = ifnull(new_{i}({key}), {name})" for i, name in enumerate(self.names))
        return changes, f"is_new({key})", {}
