"""Writes a FlatGeobuf file, without an index: one would reorder the features, and cannot hold a null geometry."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid
from ..geometry.envelopes import envelopes
from ..table.arrangement import unused_name
from ..table.arrow import column, compute
from ..table.batch import Batch
from ..table.outlines import Contents, Outlines, declared_type
from ..table.ragged import Ragged, bytes_of, joined, packed, sizes_of
from ..table.spool import Spool
from ..table.writer import Order, Writer
from . import geometry, properties
from .buffers import finished, tables, vectors
from .header import Column, Header, Label
from .source import FlatGeobufSource

_SINGLE_AND_MULTIPLE = ({1, 4}, {2, 5}, {3, 6})
_LONGEST_TIME = 6 + 32  # bytes, with its column's number and its size; GDAL refuses a file with a longer one


@dataclass(frozen=True)
class Part:
    outlines: Outlines
    cells: Ragged
    corners: Floats  # least x and y, and the greatest negated
    long_times: frozenset[int]  # the columns that have some


class FlatGeobufWriter(Writer[Part]):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        if order.layout.reference is None:
            raise Invalid("no-coordinates", "FlatGeobuf needs coordinates", "write this table as CSV.", "path")
        self.like = like = order.source if isinstance(order.source, FlatGeobufSource) else None
        self.copies = like is not None
        if like and like.header.has_times:
            self.lose("geometry", "the vertices have no times")
        # A name that only repeats its file's follows the file.
        own = like.header.name if like and like.header.name != like.path.stem else ""
        self.header = Header(
            order.spec.layer or own or order.spec.path.stem,
            columns=self._columns(),
            label=Label.of(order.layout.reference),
            notes=(like.header if like else Header()).notes,
        )

    def _columns(self) -> list[Column]:
        own, found, used = self.like.header.columns if self.like else (), [], set()
        for slot, field in zip(self.output.slots, self.output.fields, strict=True):
            name = field.name
            if not name or name in used:
                name = unused_name(name or "field", [*self.names, *used])
                self.lose(field.name, f"it is called `{name}`")
            if field.kind == "date":
                self.lose(field.name, "its dates are declared as date-times")
            at = slot.cell or 0
            copied = at < len(own) and self.layout.columns[at] not in self.layout.computed
            found.append((own[at] if copied else properties.column_of(field))._replace(name=name))
            used.add(name)
        return found

    def encode(self, batch: Batch) -> Part:
        shapes, table, good = self.output.shapes(batch), self.output.table(batch), batch.accepted()
        cells, long_times = [], set()
        for number, described in enumerate(self.header.columns):
            values = column(table, number)
            cells.append(properties.encode(values, number, described))
            if self.like:
                continue
            if described.type == properties.DATETIME and sizes_of(cells[-1]).max(initial=0) > _LONGEST_TIME:
                long_times.add(number)
            if values.type == pa.uint64() and (compute("max", values).as_py() or 0) > 2**53:
                self.lose(described.name, "its largest integers are ones that GDAL rounds as it reads")
        outlines = Outlines.of(shapes, good)
        x, y = envelopes(shapes)[good].T.reshape(2, -1) if len(shapes.arcs) else outlines.vertices.T[:2]
        corners = np.array([np.fmin.reduce(values, initial=np.nan) for values in (x, y, -x, -y)])
        joint = joined(*cells) if cells else packed(outlines.count, ("(0,)u1", 0))
        return Part(outlines, joint, corners, frozenset(long_times))

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        contents, count, corners, columns = Contents(), 0, np.full(4, np.nan), list(self.header.columns)
        with Spool[Part](path.parent) as spool, path.open("wb") as file:
            for part in parts:
                contents, count = contents | part.outlines.contents, count + part.outlines.count
                corners = np.fmin(corners, part.corners)
                for number in part.long_times:
                    columns[number] = columns[number]._replace(type=properties.STRING)
                    self.lose(columns[number].name, "its date-times are text, being too long for GDAL to read")
                spool.add(part)
            contents.name_losses(self.lose)
            kind, has_z, has_m = self._type(contents)
            envelope = (corners * [1, 1, -1, -1] + 0.0).tolist() if contents.kinds else []
            header = replace(self.header, kind=kind, has_z=has_z, has_m=has_m, count=count, envelope=envelope)
            file.write(replace(header, columns=columns).encode())
            for part in spool:
                outlines = part.outlines.as_multiples() if kind and len(contents.kinds) > 1 else part.outlines
                shapes = geometry.encode(outlines, kind, has_z, has_m)
                fields = {0: shapes, 1: vectors(part.cells, sizes_of(part.cells))}
                file.write(bytes_of(finished(tables(part.outlines.count, {}, fields))).data)

    def _type(self, contents: Contents) -> tuple[int, bool, bool]:
        if self.like and self.layout.geometry is self.like.geometry:
            return self.like.header.kind, self.like.header.has_z, self.like.header.has_m
        if not contents.kinds:
            return declared_type(self.layout)
        # GeoPandas cannot open a layer of no one kind if it has Z or M, so there singles become multiples.
        promotes = contents.kinds in _SINGLE_AND_MULTIPLE and (contents.has_z or contents.has_m)
        return max(contents.kinds) if promotes or len(contents.kinds) == 1 else 0, contents.has_z, contents.has_m


open_writer = FlatGeobufWriter
