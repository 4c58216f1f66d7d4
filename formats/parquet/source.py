"""Parquet and GeoParquet, a batch at a time."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.basics.diagnostics import DataError, data_error
from ...schemas.files import ReadStep
from ..geometry.wkb import Blobs, scan
from ..table.batch import Batch
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.notation import Notation
from ..table.source import Chunk, Source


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
        self.fields = tuple(Field.of(field.name, field.type) for field in schema if field.name in self.columns)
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


open_source = ParquetSource
