"""Parquet and GeoParquet, a batch at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.basics.diagnostics import DataError, Invalid, data_error
from ...schemas.files import ReadStep, WriteStep
from ..geometry.envelopes import envelopes
from ..geometry.wkb import Blobs, scan
from ..table.arrangement import unused_name
from ..table.arrow import from_floats
from ..table.batch import Batch
from ..table.ends import Chunk, Source, Writer
from ..table.layout import Geometry, Layout
from ..table.notation import Notation
from ..table.output import Output

_ROW_GROUP = 1 << 16
_SIDES = ("xmin", "xmax", "ymin", "ymax")


class ParquetSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name, self.files = spec.path, str(spec.path), (spec.path,)
        try:
            with self.path.open("rb") as file:
                schema = pq.read_schema(file)
            geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
            self.shape: str | None = geo.get("primary_column")
            self.described: dict[str, Any] = geo.get("columns", {})
            entry = self.described[self.shape] if self.shape else {}
        except (pa.ArrowException, ValueError, KeyError) as error:
            raise self._unreadable(error) from None
        # A column of bounding boxes describes the old coordinates, so it is made anew on output.
        self.boxes: str | None = entry.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]
        self.columns = tuple(name for name in schema.names if name not in (self.shape, self.boxes))
        self.types = [field.type for field in schema if field.name in self.columns]
        if not self.shape:
            return
        if entry.get("encoding", "").upper() != "WKB":
            message = f"{self.name} stores geometry as `{entry.get('encoding')}`; only WKB is read"
            raise data_error("cannot-read", message, "save it with the default geometry encoding.")
        kinds = entry.get("geometry_types") or ["Unknown Z"]
        self.geometry = Geometry(set(kinds) <= {"Point", "Point Z"}, any(k.endswith("Z") for k in kinds))
        if declared := entry.get("crs", "OGC:CRS84"):
            epoch = float(year) if isinstance(year := entry.get("epoch"), int | float) else None
            self.declare(declared if isinstance(declared, str) else json.dumps(declared), epoch=epoch)

    def _unreadable(self, error: Exception) -> DataError:
        return data_error("cannot-read", f"cannot read {self.name}: {error}", "check the file and its extension.")

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.warn_of_single_precision(roles, self.types)
        return Notation()

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        first = 1
        try:
            with self.path.open("rb") as file:
                for rows in pq.ParquetFile(file).iter_batches(max(1, size // 8) if self.shape else size):
                    yield partial(self._decode, pa.Table.from_batches([rows]), first)
                    first += rows.num_rows
        except pa.ArrowException as error:
            raise self._unreadable(error) from None

    def _decode(self, table: pa.Table, first: int) -> Batch:
        shapes = scan(Blobs.join(table[self.shape].to_pylist())) if self.shape else None
        return Batch(table.select(self.columns), first + np.arange(table.num_rows), shapes=shapes)


class ParquetWriter(Writer):
    """GeoParquet, except that a Parquet table of coordinate columns stays one."""

    holds_epoch = True

    def __init__(self, spec: WriteStep, layout: Layout, source: Source) -> None:
        self.spec, self.reference = spec, layout.reference
        self.model = source if isinstance(source, ParquetSource) else None
        self.spatial = layout.crs is not None and not (self.model and not self.model.shape)
        self.output = Output(layout, spec, self.spatial)
        self.shape = (self.model and self.model.shape) or unused_name("geometry", self.output.names)
        self.boxes = self.model and self.model.boxes
        if len(set(self.output.names)) < len(self.output.names):
            raise Invalid("column-clash", "Parquet needs a different name for each column", "rename one in the input.")

    def encode(self, batch: Batch) -> pa.Table:
        if not self.output.spatial:
            return self.output.table(batch)
        shapes = self.output.shapes(batch)
        if shapes.curves or shapes.has_m.any():
            message = f"{self.spec.path}: GeoParquet holds neither curves nor M"
            raise data_error("unsupported-geometry", message, "write a GeoPackage instead.")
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
            waiting = self.output.empty_schema(self.shape if self.output.spatial else None).empty_table()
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
