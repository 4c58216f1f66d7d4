"""Parquet from the columns and geometry of any table: GeoParquet, if it has coordinates."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..table.arrangement import unused_name
from ..table.arrow import from_numpy
from ..table.batch import Batch
from ..table.fields import KIND_WORDS
from ..table.writer import Order
from . import times
from .geometries import wkb_array
from .storing import VERSION, ParquetWriter, Part, Seen, labelled


class ParquetBuilder(ParquetWriter):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=order.layout.reference is not None)
        self.shape = unused_name("geometry", self.names)
        self.schema = self.output.schema_with(self.shape if self.spatial else None)
        for at, field in enumerate(self.output.fields):
            if field.kind == "nested" and field.type is None:
                self.schema = self.schema.set(at, pa.field(field.name, pa.json_()))

    def encode(self, batch: Batch) -> Part:
        if not self.spatial:
            return Part(pa.Table.from_arrays(self.output.columns(batch), schema=self.schema), {})
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        columns, good = self.output.columns(batch), batch.accepted()
        table = pa.Table.from_arrays(
            [*columns, wkb_array(shapes, pa.binary()).filter(from_numpy(good))], schema=self.schema
        )
        return Part(table, {self.shape: Seen(set(np.unique(shapes.types[good]).tolist()))})

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        seen = {self.shape: Seen()}
        tables, schema = self.tables(parts, seen), self.schema
        fields = enumerate(self.output.fields)
        written = {at: times.Times(f.kind) for at, f in fields if f.kind in times.KINDS and f.type is None}
        if not written:
            self.store(path, schema, tables, lambda _: self._described(schema, seen[self.shape]), [self.shape])
            return
        # The last row may decide the type of a column of times, so the rows wait on disk.
        with tempfile.TemporaryFile(dir=path.parent) as waiting:
            with pa.ipc.new_stream(waiting, schema) as stream:
                for table in tables:
                    stream.write_table(table)
                    for at, column in written.items():
                        column.add(table.column(at))
            for at, column in written.items():
                if column.type is None:
                    self.lose(self.names[at], f"its {KIND_WORDS[column.kind]} are text")
                else:
                    schema = schema.set(at, pa.field(self.names[at], column.type))
            waiting.seek(0)
            tables = _converted(pa.ipc.open_stream(waiting), written, schema)
            self.store(path, schema, tables, lambda _: self._described(schema, seen[self.shape]), [self.shape])

    def _described(self, schema: pa.Schema, seen: Seen) -> pa.Schema:
        if self.layout.reference is None:
            return schema
        columns = {self.shape: labelled({"encoding": "WKB"}, self.layout.reference, seen)}
        geo = {"version": VERSION, "primary_column": self.shape, "columns": columns}
        return schema.with_metadata({"geo": json.dumps(geo)})


def _converted(
    batches: Iterable[pa.RecordBatch], written: dict[int, times.Times], schema: pa.Schema
) -> Iterator[pa.Table]:
    for rows in batches:
        columns = enumerate(pa.Table.from_batches([rows]).columns)
        yield pa.Table.from_arrays(
            [written[at].converted(c) if at in written else c for at, c in columns], schema=schema
        )
