"""Writes a table as the one layer of a new GeoPackage (version 1.3)."""

import sqlite3
from collections.abc import Iterable
from itertools import compress
from pathlib import Path

import numpy as np

from ...geodesy.reference.definitions import parse_reference
from ..geometry.envelopes import envelopes
from ..geometry.wkb import TYPE_NAMES
from ..table.arrangement import unused_name
from ..table.arrow import column
from ..table.batch import Batch
from ..table.writer import Order, Writer
from . import blobs, reference_systems
from .columns import sql_type, sql_values
from .database import begin, quote, redeclare, register_extension, writing
from .filling import Filling, Part, describe_layer

_NO_CLOCK = "1970-01-01T00:00:00.000Z"  # the real time would make two runs differ
_SRS_REFERENCE = "FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id)"
_CATALOGUE = (
    reference_systems.TABLE,
    "INSERT INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL), "
    "('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL)",
    "CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, "
    "identifier TEXT UNIQUE, description TEXT DEFAULT '', "
    "last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')), "
    f"min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER, {_SRS_REFERENCE})",
    "CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL, column_name TEXT NOT NULL, "
    "geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL, "
    "PRIMARY KEY (table_name, column_name), UNIQUE (table_name), "
    f"FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name), {_SRS_REFERENCE})",
)
_CURVE = 1 << 16  # marks, in `Part.types`, a non-linear type met at any depth


class NewGeoPackage(Writer):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        spec, layout = order.spec, order.layout
        self.table = spec.layer or spec.path.stem
        self.fields: list[str] = []
        for name in self.output.names:  # SQLite needs names that are there and differ
            self.fields.append(unused_name(name or "column", self.fields))
            if self.fields[-1] != name:
                self.lose(name, f"it is called `{self.fields[-1]}`")
        self.key = unused_name("fid", self.fields)
        self.geometry = unused_name("geom", self.fields) if layout.crs else None
        self.srs_id = 0

    def encode(self, batch: Batch) -> Part:
        values, types, boxes = [], set(), np.full((len(batch), 4), np.nan)
        if self.geometry:
            shapes = self.output.shapes(batch)
            boxes, good = envelopes(shapes), batch.accepted()
            values.append([*compress(blobs.with_headers(shapes, self.srs_id, boxes), good.tolist())])
            types = set(np.flatnonzero(np.bincount(shapes.types[good])).tolist()) - {0} | {
                _CURVE + kind for kind in shapes.curves
            }
        cells, good = self.output.table(batch), batch.accepted()
        values += [sql_values(field, column(cells, i), self.lose) for i, field in enumerate(self.output.fields)]
        return Part("", batch.rows[good], values, boxes[good], types=frozenset(types))

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        with writing(path, self.spec.path) as database:
            begin(database)
            for statement in (
                "PRAGMA application_id = 0x47504B47",
                "PRAGMA user_version = 10300",
                *_CATALOGUE,
            ):
                database.execute(statement)
            reference_systems.register(database, parse_reference("EPSG:4326"))  # every GeoPackage must list it
            if self.layout.reference:
                self.srs_id = reference_systems.register(database, self.layout.reference)
            filling = self._create_layer(database)
            types: set[int] = set()
            for part in parts:
                filling.add(filling.count + 1 + np.arange(len(part.ids)), part.columns, part.boxes)
                types |= part.types
            filling.finish()
            if self.geometry:
                self._describe_geometry(database, self.geometry, types)
                describe_layer(database, self.table, self.srs_id, filling.extent)
                self._keep_index_current(database, self.geometry)

    def _create_layer(self, database: sqlite3.Connection) -> Filling:
        types = [sql_type(field) for field in self.output.fields]
        columns = {quote(self.geometry): "GEOMETRY"} if self.geometry else {}
        columns |= dict(zip(map(quote, self.fields), types, strict=True))
        declared = "".join(f", {name} {kind}" for name, kind in columns.items())
        table = quote(self.table)
        database.execute(
            f"CREATE TABLE {table} ({quote(self.key)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL{declared})"
        )
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, last_change) VALUES (?, ?, ?, ?)",
            (self.table, "features" if self.geometry else "attributes", self.table, _NO_CLOCK),
        )
        if self.geometry:
            index = quote(f"rtree_{self.table}_{self.geometry}")
            database.execute(f"CREATE VIRTUAL TABLE {index} USING rtree(id, minx, maxx, miny, maxy)")
            register_extension(database, self.table, self.geometry, "gpkg_rtree_index", "extension_rtree", "write-only")
        insert = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        return Filling(
            database, self.table, self.geometry, lambda _, some: database.executemany(insert, zip(*some, strict=True))
        )

    def _describe_geometry(self, database: sqlite3.Connection, column: str, types: set[int]) -> None:
        codes = {code for code in types if code < _CURVE}
        names = {TYPE_NAMES[code % 1000] for code in codes} or {
            self.layout.geometry.kind if self.layout.geometry else "POINT"
        }
        declared = self.layout.geometry.kind if self.layout.geometry else ""
        if names == {declared, declared.removeprefix("MULTI")} and len(names) == 2:
            # The source has one type for both, as a Shapefile has; a layer of both would have none.
            database.create_function("as_multi", 1, blobs.as_multi)
            database.execute(f"UPDATE {quote(self.table)} SET {quote(column)} = as_multi({quote(column)})")
            names = {declared}
        name = names.pop() if len(names) == 1 else "GEOMETRY"
        # 0 for none of the features, 1 for all, 2 for some.
        z, m = (2 if len(has) > 1 else int(any(has)) for has in ({c // 1000 & bit for c in codes} for bit in (1, 2)))
        if name == "GEOMETRY":  # GeoPandas cannot open a layer of any type that must have Z
            z, m = 2 * bool(z), 2 * bool(m)
        database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, ?)", (self.table, column, name, 0, z, m)
        )
        for code in sorted(types - codes):
            extension = f"gpkg_geom_{TYPE_NAMES[code - _CURVE]}"
            register_extension(database, self.table, column, extension, "extension_geometry_types", "read-write")
        redeclare(database, self.table, column, "GEOMETRY", name)  # it is known only now

    def _keep_index_current(self, database: sqlite3.Connection, column: str) -> None:
        """The triggers that the standard's R-tree extension requires, for programs that edit the layer."""
        name = f"rtree_{self.table}_{column}"
        index, key, shape = quote(name), quote(self.key), f"NEW.{quote(column)}"
        box = ", ".join(f"ST_{side}({shape})" for side in ("MinX", "MaxX", "MinY", "MaxY"))
        put = f"INSERT OR REPLACE INTO {index} VALUES (NEW.{key}, {box});"
        drop = f"DELETE FROM {index} WHERE id = OLD.{key};"
        filled, empty = (
            f"({shape} NOT NULL AND NOT ST_IsEmpty({shape}))",
            f"({shape} IS NULL OR ST_IsEmpty({shape}))",
        )
        same, other = f"OLD.{key} = NEW.{key}", f"OLD.{key} != NEW.{key}"
        triggers = {
            "insert": ("INSERT", filled, put),
            "update1": (f"UPDATE OF {quote(column)}", f"{same} AND {filled}", put),
            "update2": (f"UPDATE OF {quote(column)}", f"{same} AND {empty}", drop),
            "update3": ("UPDATE", f"{other} AND {filled}", drop + put),
            "update4": (
                "UPDATE",
                f"{other} AND {empty}",
                f"DELETE FROM {index} WHERE id IN (OLD.{key}, NEW.{key});",
            ),
            "delete": ("DELETE", f"OLD.{quote(column)} NOT NULL", drop),
        }
        for suffix, (event, condition, action) in triggers.items():
            database.execute(
                f"CREATE TRIGGER {quote(f'{name}_{suffix}')} AFTER {event} ON {quote(self.table)} "
                f"WHEN {condition} BEGIN {action} END"
            )
