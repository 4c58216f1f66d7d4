"""Writes Parquet and GeoParquet."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.basics.diagnostics import Invalid
from ..geometry.envelopes import envelopes
from ..table.arrangement import unused_name
from ..table.arrow import from_floats
from ..table.batch import Batch
from ..table.writer import Order, Writer
from .source import ParquetSource

_ROW_GROUP = 1 << 16
_SIDES = ("xmin", "xmax", "ymin", "ymax")


class ParquetWriter(Writer):
    """GeoParquet, except that a Parquet table of coordinate columns stays one."""

    def __init__(self, order: Order) -> None:
        self.reference = order.layout.reference
        self.model = order.source if isinstance(order.source, ParquetSource) else None
        super().__init__(order, spatial=self.reference is not None and not (self.model and not self.model.shape))
        self.shape = (self.model and self.model.shape) or unused_name("geometry", self.output.names)
        self.boxes = self.model and self.model.boxes
        if len(set(self.output.names)) < len(self.output.names):
            raise Invalid("column-clash", "Parquet needs a different name for each column", "rename one in the input.")

    def encode(self, batch: Batch) -> pa.Table:
        if not self.output.spatial:
            return self.output.table(batch)
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        table, good = self.output.with_geometry(batch, shapes, self.shape), batch.accepted()
        if self.boxes:
            sides: dict[str, Any] = dict(zip(_SIDES, envelopes(shapes)[good].T, strict=True))
            order = ["xmin", "ymin", "xmax", "ymax"]
            table = table.append_column(
                self.boxes, pa.StructArray.from_arrays([from_floats(sides[s]) for s in order], order)
            )
        return table

    def save(self, path: Path, parts: Iterable[pa.Table]) -> None:
        groups = self._row_groups(parts)
        first = next(groups)
        schema = first.schema.with_metadata({"geo": self._description()} if self.output.spatial else {})
        with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
            for group in chain([first], groups):
                writer.write_table(group)

    def _row_groups(self, parts: Iterable[pa.Table]) -> Iterator[pa.Table]:
        """Of one size, so that the bytes do not depend on the batches."""
        waiting = None
        for table in parts:
            waiting = table if waiting is None else pa.concat_tables([waiting, table])
            while waiting.num_rows > _ROW_GROUP:
                yield waiting[:_ROW_GROUP].combine_chunks()
                waiting = waiting[_ROW_GROUP:]
        if waiting is None:
            waiting = self.output.schema_with(self.shape if self.output.spatial else None).empty_table()
        yield waiting.combine_chunks()

    def _description(self) -> str:
        assert self.reference is not None
        geometry = self.output.layout.geometry
        points = ["Point"] if (geometry is None or geometry.only_points) and not self.output.layout.heights else []
        entry = {"encoding": "WKB", "geometry_types": points, "crs": self.reference.whole.to_json_dict()}
        if self.reference.fixed_epoch:
            entry["epoch"] = self.reference.fixed_epoch
        if self.boxes:
            entry["covering"] = {"bbox": {side: [self.boxes, side] for side in _SIDES}}
        columns = (self.model.described if self.model else {}) | {self.shape: entry}
        return json.dumps({"version": "1.1.0", "primary_column": self.shape, "columns": columns})


open_writer = ParquetWriter
