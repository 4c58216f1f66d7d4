"""GeoPackage to GeoPackage: a copy in which only coordinates, CRS entries, extents and indexes change."""

import shutil
import sqlite3
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from ...schemas.basics.diagnostics import Diagnostic, Invalid, quoted
from ..background import in_background
from ..geometry.envelopes import envelopes
from ..table.batch import Batch
from ..table.writer import Order, Writer
from . import blobs, reference_systems
from .columns import sql_type, sql_values
from .database import begin, has_table, is_whole, quote, reading, redeclare, writing
from .filling import Filling, Part, describe_layer, widened
from .layers import Layer
from .metadata import refresh
from .soundness import checking_pages, require_sound_schema
from .source import GeoPackageSource
from .updating import Joined, Updater

_BACKLOG = 12  # batches, enough to keep the steps busy while the index is packed
_EARLY = 4  # and about as many as are made while the file is copied


class Migration(Writer):
    copies = True

    def __init__(self, order: Order, source: GeoPackageSource) -> None:
        super().__init__(order, spatial=True)
        spec, self.source, computed = order.spec, source, order.layout.computed
        self.computed = (
            {i: field for i, field in enumerate(self.output.fields) if field.name in computed} if computed else {}
        )
        self.needs_cells = bool(self.computed)
        self.srs_id, self.moves = 0, order.moved
        if views := [layer.name for layer in source.chosen if layer.is_view]:
            help = "name its table in `layers` instead; the view follows."
            raise Invalid("view-layer", f"{quoted(views)} is a view, which holds no coordinates of its own", help)
        if keys := spec.given("layer", "columns"):
            message = "a GeoPackage written from a GeoPackage keeps its names"
            raise Invalid("conflicting-keys", message, f"remove `{keys[0]}`.", keys[0])
        left = [x.name for x in source.all_layers if x.geometry and not x.is_view and x not in source.chosen]
        if left:
            help = "to move a layer, name it in `layers`; one with no CRS also needs `crs`."
            self._warn("layers-copied", f"these layers are copied as they are: {quoted(left)}", help)
        if source.rasters:
            message = f"tiles stay in their own CRS: {quoted(source.rasters)}"
            self._warn("tiles-copied", message, "warp them with a raster tool if they must follow.")

    def _warn(self, code: str, message: str, help: str) -> None:
        self.warnings += (Diagnostic(code, f"{self.source.name}: {message}", help, severity="warning"),)

    def encode(self, batch: Batch) -> Part:
        shapes = self.output.shapes(batch)
        assert isinstance(shapes, blobs.StoredShapes)
        boxes, good = envelopes(shapes), batch.accepted()
        stored = blobs.restamp(shapes, self.srs_id, boxes, with_z=self.layout.heights_change)
        values: list = [Joined(stored)[good]]
        cells = self.output.columns(batch) if self.computed else []
        values += [sql_values(field, cells[position], self.lose) for position, field in self.computed.items()]
        return Part(batch.layer, batch.rows[good], values, boxes[good], batch.rows[~good].tolist())

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        source, reference = self.source, self.layout.reference
        assert reference is not None
        # The input stays open throughout, so that it cannot change between the copy and the reading.
        with reading(source.path) as original:
            require_sound_schema(original, source.path, source.chosen)
            with checking_pages(source.path):
                self.srs_id = reference_systems.id_for(original, reference)
                parts = self._copy(original, path, iter(parts))
                with writing(path, self.spec.path) as database:
                    begin(database)
                    with _without_triggers(database):
                        reference_systems.register(database, reference)
                        self._move_layers(database, parts)

    def _copy(self, original: sqlite3.Connection, path: Path, parts: Iterator[Part]) -> Iterator[Part]:
        """Gives the parts back, of which the first are made meanwhile."""
        with ThreadPoolExecutor(1) as pool:
            copying = is_whole(original, self.source.path) and pool.submit(_copy_file, self.source.path, path)
            first = deque(islice(parts, _EARLY))
        if not (copying and copying.result()):
            with writing(path, self.spec.path) as database:
                database.execute("PRAGMA synchronous = OFF")
                original.backup(database)
                begin(database)
        return chain((first.popleft() for _ in range(len(first))), parts)

    def _move_layers(self, database: sqlite3.Connection, parts: Iterable[Part]) -> None:
        remaining = {layer.name: layer for layer in self.source.chosen}
        for name, group in groupby(parts, lambda part: part.layer):
            self._move(database, remaining.pop(name), group)
        for layer in remaining.values():
            self._move(database, layer, iter(()))
        for layer in self.source.all_layers:
            if layer.is_view and layer.geometry:
                self._follow(database, layer)

    def _move(self, database: sqlite3.Connection, layer: Layer, parts: Iterator[Part]) -> None:
        assert layer.geometry is not None
        table = quote(layer.name)
        for field in (field for field in self.computed.values() if field.name not in layer.fields):
            database.execute(f"ALTER TABLE {table} ADD COLUMN {quote(field.name)} {sql_type(field)}")
        for field in (field for field in self.computed.values() if field.kind == "real"):
            if (declared := layer.fields.get(field.name, "REAL")) not in ("REAL", "DOUBLE") and "TEXT" not in declared:
                redeclare(database, layer.name, field.name, declared, "REAL")  # or readers would drop the fractions
        updater = Updater(database, layer, [field.name for field in self.computed.values()])
        filling = Filling(database, layer.name, layer.geometry, updater)
        rejected: list[int] = []
        with in_background(_BACKLOG) as later:  # this thread has the reading to do
            for part in parts:
                later(partial(filling.add, part.ids, part.columns, part.boxes))
                rejected += part.rejected
        filling.finish()
        describe_layer(database, layer.name, self.srs_id, filling.extent)
        if self.moves and refresh(database, layer.name, self.layout.heights_change):
            message = f"the metadata of `{layer.name}` still describes its old CRS and extent"
            self._warn("stale-metadata", message, "it is someone's own text, so update it in a GIS.")
        if rejected:
            database.executemany(f"DELETE FROM {table} WHERE {layer.key_sql} = ?", zip(rejected))
            if has_table(database, "gpkg_ogr_contents"):
                query = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE lower(table_name) = lower(?)"
                database.execute(query, (filling.count, layer.name))
            help = "rows of other tables that refer to them are still there."
            self._warn("features-removed", f"the rejected features of `{layer.name}` are not in the output", help)

    def _follow(self, database: sqlite3.Connection, view: Layer) -> None:
        """Give a view the new CRS if the geometry that it shows has moved."""
        assert view.geometry is not None
        moved = {(layer.name.lower(), (layer.geometry or "").lower()) for layer in self.source.chosen}
        read: set[tuple[str, str]] = set()

        def note(action: int, table: str | None, column: str | None, *_: str | None) -> int:
            read.add(((table or "").lower(), (column or "").lower()))
            return sqlite3.SQLITE_OK

        database.set_authorizer(note)  # SQLite reports each column that a statement reads
        try:
            cursor = database.execute(f"SELECT {quote(view.geometry)} FROM {quote(view.name)}")
            extent, ids = np.full(4, np.nan), set()
            while read & moved and (rows := cursor.fetchmany(4096)):
                stored = [blob for (blob,) in rows if isinstance(blob, bytes) and len(blob) > 8]
                ids |= {int.from_bytes(b[4:8], "little" if b[3] & 1 else "big", signed=True) for b in stored}
                extent = widened(extent, envelopes(blobs.decode(stored)))
        except sqlite3.OperationalError:
            ids, extent = None, np.full(4, np.nan)
        finally:
            database.set_authorizer(None)
        if ids is None or (self.srs_id in ids and len(ids) > 1):
            help = "if it shows a layer that moved, set its CRS in a GIS."
            self._warn("view-unchecked", f"the CRS of the view `{view.name}` could not be told", help)
        elif read & moved and ids <= {self.srs_id}:
            describe_layer(database, view.name, self.srs_id, extent)


@contextmanager
def _without_triggers(database: sqlite3.Connection) -> Iterator[None]:
    """One that fired would change other data, and the index's need functions that only a GIS has."""
    triggers = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quote(name)}")
    yield
    for _, sql in triggers:
        database.execute(sql)


def _copy_file(source: Path, target: Path) -> bool:
    """The system copies a file much faster than SQLite does. If the disk is full, SQLite will say so too."""
    try:
        shutil.copyfile(source, target)
    except OSError:
        target.unlink(missing_ok=True)
        return False
    return True
