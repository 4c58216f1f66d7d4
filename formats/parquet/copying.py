"""Parquet to Parquet: the input's own columns, schema and metadata, with new coordinates."""

import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Mask
from ...schemas.basics.diagnostics import Diagnostic
from ..geometry.wkb import Shapes
from ..table.arrangement import Slot
from ..table.arrow import from_numpy, to_floats
from ..table.batch import Batch
from ..table.writer import Order
from . import labels, pandas_metadata
from .described import GeometryColumn
from .geometries import Together, covering_array, row_boxes, wkb_array
from .pandas_metadata import Origin
from .source import ParquetSource, Stored
from .storing import VERSION, ParquetWriter, Part, Seen, labelled

_FIELD_ID = b"PARQUET:field_id"
_SPARK_SCHEMA = b"org.apache.spark.sql.parquet.row.metadata"  # which Spark believes over the file's own
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4"} | {c: c for c in ("SNAPPY", "GZIP", "BROTLI", "LZ4", "ZSTD")}


class ParquetCopier(ParquetWriter):
    """A table of coordinate columns stays one."""

    copies = True

    def __init__(self, order: Order, source: ParquetSource) -> None:
        super().__init__(order, spatial=source.shape is not None and order.layout.reference is not None)
        self.source, self.replaced = source, self.layout.geometry is not source.geometry
        # A step that computes something of each row's point must not find two.
        alone = self.replaced or any(name not in source.columns for name in self.layout.computed)
        self.moving = [source.shape, *([] if alone else source.companions)] if source.shape and self.spatial else []
        self.also_moved = {column.name for column in self.moving[1:]}
        # Each column of the output, its position in the input, and its slot if its values are new.
        self.columns = [self._column(number, slot) for number, slot in enumerate(self.output.slots)]
        if self.moving:
            self._place_geometry()
        self.schema = pa.schema([origin.field for origin, _, _ in self.columns])
        self.require_distinct(self.schema.names)
        self.written = self._with_logical_types()

    def _column(self, number: int, slot: Slot) -> tuple[Origin, int | None, int | None]:
        source, cell = self.source, slot.at if slot.cell is None else slot.cell
        new = pa.field(slot.name, self.output.fields[number].arrow)
        if cell is None or cell >= len(source.positions):
            return Origin(new, None, True), None, number
        at = source.positions[cell]
        old = source.schema.field(at)
        if slot.cell is not None and self.layout.columns[cell] not in self.layout.computed:
            return Origin(old.with_name(slot.name), old.name, False), at, None
        kept = {key: value for key, value in (old.metadata or {}).items() if key == _FIELD_ID}
        if kept != (old.metadata or {}):
            self.lose(old.name, "the metadata of this column, which described its old values, is left out")
        field = pa.field(new.name, new.type, old.nullable or new.type != pa.float64(), kept or None)
        return Origin(field, old.name, new.type != old.type), at, number

    def _place_geometry(self) -> None:
        source, reference, shape = self.source, self.layout.reference, self.moving[0]
        assert reference is not None
        for at in (shape.at, *([] if shape.covering is None else [shape.covering])):
            self.columns.append((Origin(source.schema.field(at), source.schema.names[at], False), at, None))
        self.columns.sort(key=lambda column: len(source.schema) if column[1] is None else column[1])
        for column in self.moving:
            as_wkb = self.replaced and column.encoding != "wkb"
            field = labels.relabelled(source.schema.field(column.at), column, reference, as_wkb)
            self.columns[column.at] = (Origin(field, column.name, as_wkb), column.at, None)
            if column.logical and not labels.keeps_logical_type(column, reference):
                self.lose(column.name, "the type GEOGRAPHY gives way to GeoParquet's metadata")
        for column in source.geometries[1:]:
            if column not in self.moving and not (source.reference and source.reference.matches(reference)):
                message = f"{self.spec.path}: the geometry column `{column.name}` is not moved, and keeps its own CRS"
                help = "it moves with the primary one if they share a CRS, and no step adds columns or geometry."
                self.warn(Diagnostic("not-moved", message, help))

    def _with_logical_types(self) -> pa.Schema:
        schema, reference = self.schema, self.layout.reference
        for column in self.source.geometries if reference and self.moving else ():
            field, moves = schema.field(column.at), column in self.moving
            assert reference is not None
            if labels.keeps_logical_type(column, reference) if moves else column.logical and column.crs:
                crs = reference.whole.to_json_dict() if moves else column.crs
                storage = getattr(field.type, "storage_type", field.type)
                schema = schema.set(column.at, field.with_type(labels.logical_type(column, storage, crs)))
        return schema

    def encode(self, batch: Batch) -> Part:
        stored = batch.raw
        assert isinstance(stored, Stored)
        shapes = self.output.shapes(batch) if self.moving else None
        fresh = self.output.columns(batch) if any(number is not None for _, _, number in self.columns) else []
        arrays, good, seen = list(stored.rows.columns), batch.accepted(), {}
        apart = shapes.apart() if isinstance(shapes, Together) else [shapes] if shapes else []
        for column, moved in zip(self.moving, apart, strict=True):
            seen[column.name] = self._move(column, moved, stored, arrays, good)
        columns = []
        for (_, at, number), field in zip(self.columns, self.written, strict=True):
            cells = _only(arrays[at], good) if at is not None and number is None else fresh[number or 0]
            if number is not None and not field.nullable:
                cells = from_numpy(to_floats(cells))
            columns.append(field.type.wrap_array(cells) if isinstance(field.type, labels.WkbType) else cells)
        return Part(pa.Table.from_arrays(columns, schema=self.written), seen)

    def _move(self, column: GeometryColumn, shapes: Shapes, stored: Stored, arrays: list[pa.Array], good: Mask) -> Seen:
        native = None if self.replaced else stored.natives.get(column.at)
        arrow = self.schema.field(column.at).type
        arrays[column.at] = native.restored(shapes.blobs) if native else wkb_array(shapes, arrow)
        boxes = row_boxes(shapes) if column.covering is not None or "bbox" in column.entry else np.zeros((len(good), 6))
        if column.covering is not None:
            arrays[column.covering] = covering_array(boxes, shapes, self.schema.field(column.covering))
        seen = Seen()
        seen.add(np.unique(shapes.types[good]).tolist(), boxes[good])
        return seen

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        seen = {column.name: Seen() for column in self.moving}
        times = [field.name for field in self.schema if "timestamp" in str(field.type)]
        with self.source.carrying(self.moving[1:]):
            self.store(
                path,
                self.written,
                self.tables(parts, seen),
                lambda rows: self.schema.with_metadata(self._metadata(seen, rows)),
                [column.name for column in self.source.geometries],
                compression=self._compression(),
                use_deprecated_int96_timestamps=bool(times) and times == self.source.int96,
            )

    def _compression(self) -> str | dict[str, str]:
        codecs = {path: _CODECS.get(codec, "SNAPPY") for path, codec in self.source.codecs().items()}
        usual = Counter(codecs.values()).most_common() or [("SNAPPY", 0)]
        if len(usual) == 1:
            return usual[0][0]
        return codecs | {origin.field.name: codecs.get(origin.name or "", usual[0][0]) for origin, _, _ in self.columns}

    def _metadata(self, seen: dict[str, Seen], rows: int) -> dict[bytes, bytes]:
        metadata, source = dict(self.source.metadata), self.source
        if b"pandas" in metadata:
            metadata[b"pandas"], lost = pandas_metadata.updated(metadata, [c[0] for c in self.columns], rows)
            for name in lost:
                self.lose(name, "this pandas index, which only counted the rows, starts again from 0")
        if not self.schema.equals(source.schema):
            metadata.pop(_SPARK_SCHEMA, None)
        if geo := self._geo(seen):
            metadata[b"geo"] = json.dumps(geo).encode()
        return metadata

    def _geo(self, seen: dict[str, Seen]) -> dict[str, Any] | None:
        source, reference = self.source, self.layout.reference
        if reference is None or not self.moving:
            return None
        unlabelled = any(c.logical and not labels.keeps_logical_type(c, reference) for c in self.moving)
        if not (source.geo or reference.fixed_epoch or unlabelled):
            return None
        entries = dict(source.geo.get("columns", {}))
        for column in self.moving:
            entry = dict(column.entry) or {"encoding": column.encoding}
            entry |= {"encoding": "WKB"} if self.replaced or column.encoding == "wkb" else {}
            entry |= {} if column.edges == "planar" else {"edges": column.edges}
            if self.replaced or not labels.keeps_orientation(source.reference, reference):
                entry.pop("orientation", None)
            if column.covering is None:
                entry.pop("covering", None)
            entries[column.name] = labelled(entry, reference, seen[column.name])
        version = str(source.geo.get("version", "0"))
        head = {"version": VERSION if version.startswith("0") else version, "primary_column": self.moving[0].name}
        return source.geo | head | {"columns": entries}


def _only(cells: pa.Array, good: Mask) -> pa.Array:
    """By slices, which every type allows; Arrow cannot filter them all."""
    if good.all():
        return cells
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2).tolist()
    return pa.concat_arrays([cells[start:stop] for start, stop in edges]) if edges else cells[:0]
