"""Writes a Shapefile. What comes unchanged from another is copied; the rest takes its form from all the rows."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...geodesy.arrays import Mask
from ...schemas.basics.diagnostics import DataError, Invalid, data_error
from ..geometry.wkb import TYPE_NAMES
from ..table.arrow import column, from_numpy
from ..table.batch import Batch
from ..table.outlines import Contents, Outlines, declared_type
from ..table.ragged import Bytes, Ragged, from_arrow
from ..table.spool import Spool
from ..table.writer import Order, Writer
from .columns import Need, NewColumn, padded, short_names
from .dbf import DELETED, LARGEST, LIVE, Column, header
from .encoding import label_of, stated_encoding
from .geometry import from_outlines, moved
from .prj import write_prj
from .records import LINES, MULTIPOINTS, POINTS, POLYGONS, Records, ShapeType
from .shp import ShpWriter
from .source import ShapefileSource, Stored

_FAMILIES = {1: POINTS, 2: LINES, 3: POLYGONS, 4: MULTIPOINTS, 5: LINES, 6: POLYGONS}  # by well-known type
_NUMBERING = Column.new(b"FID", "N", 11)  # for a table of no columns, which many programs cannot open


@dataclass(frozen=True)
class Copied:
    column: Column
    span: slice  # in the source's rows


@dataclass(frozen=True)
class Part:
    records: Records
    contents: Contents
    rows: Bytes  # the source's; without one, only their first bytes
    cells: dict[int, tuple[Ragged, Need]]  # of the new columns, for the rows that are not deleted


class ShapefileWriter(Writer[Part]):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        if order.layout.reference is None:
            raise Invalid("no-coordinates", "ESRI Shapefile needs coordinates", "write this table as CSV.", "path")
        self.reference = order.layout.reference
        if self.reference.crs.is_local and self.reference.vertical:
            self.lose("crs", "GDAL does not read the vertical CRS beside a site grid")
        source = order.source if isinstance(order.source, ShapefileSource) else None
        self.like_shp = source if source and order.layout.geometry is source.geometry else None
        own = source.encoding.name if source else "utf-8"
        self.encoding = stated_encoding(order.spec.encoding or own)
        self.like_dbf = source if self.encoding == own else None
        self.copies = self.like_dbf is not None
        self.columns = self._plan_columns(order)
        self.new = {at: planned for at, planned in enumerate(self.columns) if isinstance(planned, NewColumn)}
        self.needs_cells = bool(self.new)

    def _plan_columns(self, order: Order) -> list[Copied | NewColumn]:
        layout, like, slots = self.layout, self.like_dbf, self.output.slots
        given = [layout.columns[slot.cell or 0] for slot in slots]
        read = [(slot.cell or 0) < len(order.source.columns) for slot in slots]
        settled = [bool(like) and read[at] and slot.name == given[at] for at, slot in enumerate(slots)]
        planned: list[Copied | NewColumn] = []
        for at, name in enumerate(short_names(self.names, settled, self.encoding)):
            slot, computed = slots[at], given[at] in layout.computed
            if name != slot.name:
                self.lose(slot.name, f"it is called `{name}`")
            if like and slot.cell is not None and read[at] and not computed:
                own = like.dbf.columns[slot.cell]
                own = own if settled[at] else own.renamed(name.encode(self.encoding))
                planned.append(Copied(own, like.dbf.spans[slot.cell]))
            else:
                field = self.output.fields[at]
                has_nulls = not computed and bool(order.source.geometry or field.type)
                lose = partial(self.lose, slot.name)
                planned.append(NewColumn(field, name.encode(self.encoding), self.encoding, has_nulls, lose))
        return planned

    def encode(self, batch: Batch) -> Part:
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        table = self.output.table(batch) if self.new else None
        cells = {at: new.spell(column(table, at)) for at, new in self.new.items()}
        good, stored = batch.accepted(), batch.raw if isinstance(batch.raw, Stored) else None
        rows = np.full((good.sum(), 1), LIVE, np.uint8)
        if stored:
            kept = _kept(stored.rows, good, with_deleted=bool(self.like_dbf and self.like_shp))
            rows = stored.rows[kept] if self.like_dbf else rows
            if self.like_shp:
                records = moved(stored.records, self.like_shp.shape, stored.order, shapes)
                return Part(records if kept.all() else records.only(kept), Contents(), rows, cells)
        outlines = Outlines.of(shapes, good)
        return Part(from_outlines(outlines), outlines.contents, rows, cells)

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        write_prj(path, self.reference, str(self.spec.path), self.warn)
        contents, needs, count = Contents(), dict.fromkeys(self.new, Need()), 0
        with Spool[Part](path.parent) as spool:
            for part in parts:
                contents, count = contents | part.contents, count + len(part.rows)
                needs = {at: need.joined(part.cells[at][1]) for at, need in needs.items()}
                self._family(contents)  # so as to refuse a mixture when it is first met
                spool.add(part)
            contents.name_losses(self.lose)
            columns = [c.column if isinstance(c, Copied) else c.column(needs[at]) for at, c in enumerate(self.columns)]
            self._write(path, spool, self._shape_type(contents), columns, count)
        path.with_suffix(".cpg").write_text(label_of(self.encoding), encoding="ascii")
        for memo in self.like_dbf.memos if self.like_dbf else ():
            shutil.copyfile(memo, path.with_suffix(memo.suffix.lower()))

    def _write(self, path: Path, parts: Iterable[Part], shape: ShapeType, columns: list[Column], count: int) -> None:
        like = self.like_dbf.dbf if self.like_dbf else None
        copied = {at: planned.span for at, planned in enumerate(self.columns) if isinstance(planned, Copied)}
        columns = columns if columns or like else [_NUMBERING]
        edges = np.cumsum(
            [1, *(copied[at].stop - copied[at].start if at in copied else c.width for at, c in enumerate(columns))]
        )
        if max(edges[-1], 32 * (len(columns) + 1) + len(like.tail if like else b"\r")) > LARGEST:
            raise self._refusal(f"a Shapefile holds at most 2,046 fields, of {LARGEST:,} bytes in all")
        with (
            path.open("wb") as shp,
            path.with_suffix(".shx").open("wb") as shx,
            path.with_suffix(".dbf").open("wb") as dbf,
        ):
            shapes = ShpWriter(shp, shx, shape, str(self.spec.path))
            dbf.write(header(columns, count, edges[-1], like))
            for part in parts:
                rows, live = np.full((len(part.rows), edges[-1]), LIVE, np.uint8), part.rows[:, 0] != DELETED
                rows[:, 0] = part.rows[:, 0]
                for at, span in copied.items():
                    rows[:, edges[at] : edges[at + 1]] = part.rows[:, span]
                for at, (texts, _) in part.cells.items():
                    rows[live, edges[at] : edges[at + 1]] = padded(texts, columns[at])
                if columns and not self.columns:
                    numbers = from_numpy(shapes.count + np.arange(len(rows))).cast("string")
                    rows[:, 1:] = padded(from_arrow(numbers), _NUMBERING)
                dbf.write(rows.ravel().data)
                shapes.add(part.records)
            shapes.finish()
            dbf.writelines(like.ending() if like else [b"\x1a"])

    def _family(self, contents: Contents) -> int | None:
        families = {_FAMILIES.get(kind) for kind in contents.kinds}
        if families == {POINTS, MULTIPOINTS}:
            self.lose("geometry", "single points are multipoints, since others are")
            return MULTIPOINTS
        if None in families or len(families) > 1:
            found = ", ".join(TYPE_NAMES[kind] for kind in sorted(contents.kinds))
            raise self._refusal(f"a Shapefile holds either points, lines or polygons, and this table has {found}")
        return next(iter(families), None)

    def _shape_type(self, contents: Contents) -> ShapeType:
        if self.like_shp:
            return self.like_shp.shape
        if family := self._family(contents):
            return ShapeType.of(family, contents.has_z, contents.has_m)
        kind, has_z, has_m = declared_type(self.layout)
        return ShapeType.of(_FAMILIES.get(kind, POINTS), has_z, has_m)

    def _refusal(self, cause: str) -> DataError:
        return data_error("cannot-write", f"cannot write {self.spec.path}: {cause}", "write a GeoPackage instead.")


def _kept(rows: Bytes, good: Mask, with_deleted: bool) -> Mask:
    kept = np.full(len(rows), with_deleted)
    kept[rows[:, 0] != DELETED] = good
    return kept


open_writer = ShapefileWriter
