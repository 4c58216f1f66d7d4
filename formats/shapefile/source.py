"""A Shapefile as a source of batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...geodesy.arrays import Ints
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.arrow import from_numpy, table_of
from ..table.batch import Batch
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.outlines import shapes_of
from ..table.ragged import Bytes
from ..table.source import Chunk, Source
from .cells import find_fields, values
from .dbf import DELETED, Dbf
from .encoding import find_encoding
from .files import damaged, required_sidecar, sidecar
from .geometry import to_wkb
from .prj import read_prj
from .records import LINES, MULTIPOINTS, NULL, PATCHES, POINTS, POLYGONS, Records, ShapeType
from .shp import Block, Shp

# A file of lines or polygons does not say whether any has several parts.
_KINDS = {
    NULL: "GEOMETRY",
    POINTS: "POINT",
    MULTIPOINTS: "MULTIPOINT",
    LINES: "MULTILINESTRING",
    POLYGONS: "MULTIPOLYGON",
    PATCHES: "MULTIPOLYGON",
}
_SCANNED = 1 << 16  # points at a time


@dataclass(frozen=True)
class Stored:
    """A batch as the files have it, with the rows that are marked as deleted. Those have null records."""

    rows: Bytes
    records: Records
    order: Ints  # for each vertex of the batch's shapes, which of the records' it is


class ShapefileSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        path, self.name = spec.path, str(spec.path)
        self.shp, self.dbf = Shp(path), Dbf(required_sidecar(path, "dbf"))
        if self.shp.count != self.dbf.count:
            raise damaged(
                path, f"it has {self.shp.count:,} shapes, but {self.dbf.path.name} has {self.dbf.count:,} rows"
            )
        prj, cpg, *memos = (sidecar(path, extension) for extension in ("prj", "cpg", "dbt", "fpt"))
        self.memos = [memo for memo in memos if memo]
        self.files = (path, self.shp.index, self.dbf.path, *filter(None, (prj, cpg)), *self.memos)
        self.encoding = find_encoding(self.dbf, cpg, spec.encoding, self.warn)
        try:
            self.columns = tuple(self.encoding.decode(column.name) for column in self.dbf.columns)
        except UnicodeError:
            raise self.encoding.refusal(f"{self.dbf.path}, in the names of its fields") from None
        described = zip(self.columns, self.dbf.columns, strict=True)
        self.parts = tuple((name, "memo field's text") for name, column in described if column.letter == "M")
        self.shape = shape = ShapeType(self.shp.code, self._has_measures())
        self.geometry = Geometry(shape.family == POINTS, shape.has_z, shape.has_m, _KINDS[shape.family])
        self.declare(*read_prj(path, self.name, self.warn))

    def _has_measures(self) -> bool:
        """Beside Z there is room for M, which most files leave out or fill with no-data."""
        shape = ShapeType(self.shp.code, has_m=True)
        if not shape.has_z:
            return shape.code > 20
        blocks = self.shp.blocks(_SCANNED, _SCANNED)
        return any(not np.isnan(block.records(shape).vertices[:, 3]).all() for block in blocks)

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        return find_fields(self.dbf, self.columns, self.warn)

    def detected(self) -> dict[str, Json]:
        return {"encoding": self.encoding.name}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        fields = self.fields if with_cells else ()
        with self.dbf.path.open("rb") as file:
            for block in self.shp.blocks(size, min(size, self.dbf.rows_in_block)):
                yield partial(self._decode, block, self.dbf.read(file, block.first, len(block.starts)), fields)

    def _decode(self, block: Block, rows: Bytes, fields: tuple[Field, ...]) -> Batch:
        live = rows[:, 0] != DELETED
        records, ids, kept = block.records(self.shape, live), block.first + np.flatnonzero(live), rows[live]
        geometries, order = to_wkb(records, self.shape)
        cells = [
            values(kept[:, span], column, field.arrow, self.encoding, lambda row: self.place("", ids[row]))
            for field, column, span in zip(fields, self.dbf.columns, self.dbf.spans, strict=False)
        ]
        shapes = shapes_of(geometries.filter(from_numpy(live)))
        return Batch(table_of(self.columns[: len(cells)], cells), ids, shapes=shapes, raw=Stored(rows, records, order))

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, feature {row}"


open_source = ShapefileSource
