"""A FlatGeobuf's header. Fields go by the numbers that the format's header.fbs gives them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ...geodesy.reference.reference import Reference
from ..table.ragged import bytes_of, cut, from_bytes, sizes_of
from .buffers import DamageError, Pieces, Tables, finished, tables, vectors, vectors_of_tables

MAGIC = b"fgb\x03fgb\x01"
_DATED = re.compile(r"COORDINATEMETADATA\[(.*),\s*EPOCH\[([0-9]+\.?[0-9]*)\]\s*\]", re.DOTALL)
_INDEX_NODE = 40  # bytes


class Column(NamedTuple):
    name: str
    type: int
    title: str = ""
    description: str = ""
    width: int = -1
    precision: int = -1  # all the digits, as in SQL
    scale: int = -1  # those after the point
    nullable: int = 1
    unique: int = 0
    primary_key: int = 0
    metadata: str = ""


_COLUMN_TEXTS = (0, 2, 3, 10)
_COLUMN_VALUES = {
    1: ("u1", 0),
    4: ("<i4", -1),
    5: ("<i4", -1),
    6: ("<i4", -1),
    7: ("u1", 1),
    8: ("u1", 0),
    9: ("u1", 0),
}


class Label(NamedTuple):
    """The CRS."""

    organisation: str = ""
    code: int = 0
    wkt: str = ""  # with the epoch, as GDAL stores it
    code_text: str = ""  # for a code that is not a number

    @classmethod
    def of(cls, reference: Reference) -> Self:
        wkt, epoch = reference.whole.to_wkt(), reference.fixed_epoch
        wkt = f"COORDINATEMETADATA[{wkt},EPOCH[{epoch!r}]]" if epoch else wkt
        coded = re.fullmatch(r"(\w+):(\d{1,9})", reference.code or "")
        # A GDAL that does not know a code drops the WKT too, and only the newest know those of site grids.
        return cls(coded[1], int(coded[2]), wkt) if coded and not reference.crs.is_local else cls(wkt=wkt)

    def declared(self) -> tuple[str | None, str | None, float | None]:
        """Its definition, code and epoch."""
        number = self.code or self.code_text
        code, dated = f"{self.organisation or 'EPSG'}:{number}" if number else None, _DATED.fullmatch(self.wkt)
        return (dated[1], code, float(dated[2])) if dated else (self.wkt or code, code, None)


@dataclass(frozen=True)
class Header:
    name: str = ""
    kind: int = 0  # of every geometry, as a well-known type; 0 if each says its own
    has_z: bool = False
    has_m: bool = False
    has_times: bool = False  # in its vertices
    columns: Sequence[Column] = ()
    count: int = 0  # of features; 0 if it is not known
    node_size: int = 0  # of the index; 0 if there is none
    label: Label = Label()  # noqa: RUF009 (it is immutable)
    notes: tuple[str, ...] = ("", "", "")  # title, description and metadata
    envelope: Sequence[float] = ()

    @classmethod
    def parse(cls, buffer: bytes, encoding: str) -> Self:
        root = Tables.roots(np.frombuffer(buffer, np.uint8), np.array([0, len(buffer)]))
        kind, has_z, has_m, has_t, has_tm = (int(root.value(number, "u1")[0]) for number in range(2, 7))
        listed, (crs, _) = root.members(*root.vector(7, 4)), root.table(10)
        found = {number: _texts(listed, number, encoding) for number in _COLUMN_TEXTS}
        found |= {number: listed.value(number, *how).tolist() for number, how in _COLUMN_VALUES.items()}
        columns = [Column(*row) for row in zip(*(found[number] for number in sorted(found)), strict=True)]
        name, *notes = (_texts(root, number, encoding)[0] for number in (0, 11, 12, 13))
        count, node_size = int(root.value(8, "<u8")[0]), int(root.value(9, "<u2", 16)[0])
        header = cls(name, kind, bool(has_z), bool(has_m), bool(has_t or has_tm), columns, count, node_size)
        if len(crs):
            organisation, wkt, code_text = (_texts(crs, number, encoding)[0] for number in (0, 4, 5))
            header = replace(header, label=Label(organisation, int(crs.value(1, "<i4")[0]), wkt, code_text))
        return replace(header, notes=tuple(notes))

    @property
    def index_size(self) -> int:
        """In bytes: a node for each feature, and levels above them up to a single root."""
        if not (self.node_size and self.count > 0):
            return 0
        levels = [self.count]
        while len(levels) == 1 or levels[-1] > 1:
            levels.append(-(-levels[-1] // max(2, self.node_size)))
        return _INDEX_NODE * sum(levels)

    def encode(self) -> bytes:
        columns, label = self.columns, self.label
        listed = tables(
            len(columns),
            {number: (dtype, [c[number] for c in columns]) for number, (dtype, _) in _COLUMN_VALUES.items()},
            {number: _strings([str(c[number]) for c in columns]) for number in _COLUMN_TEXTS},
        )
        corners = np.array([len(self.envelope)])
        values = {2: ("u1", self.kind), 3: ("u1", self.has_z), 4: ("u1", self.has_m)}
        pointers = {
            0: _strings([self.name]),
            1: vectors(cut(np.array(self.envelope, "<f8"), corners), corners),
            7: vectors_of_tables(listed, np.array([len(columns)])),
            10: tables(1, {1: ("<i4", label.code)}, {0: _strings([label.organisation]), 4: _strings([label.wkt])}),
        } | {number: _strings([note]) for number, note in enumerate(self.notes, 11)}
        root = tables(1, values | {8: ("<u8", self.count), 9: ("<u2", self.node_size)}, pointers)
        return MAGIC + bytes_of(finished(root)).tobytes()


def _texts(some: Tables, number: int, encoding: str) -> list[str]:
    starts, sizes = some.vector(number, 1)
    if sizes.sum() > 16 * len(some.data):  # a writer may share a text between tables, but not without end
        raise DamageError(0)
    return [some.data[at : at + size].tobytes().decode(encoding) for at, size in zip(starts, sizes, strict=True)]


def _strings(texts: list[str]) -> Pieces:
    encoded = from_bytes([text.encode() for text in texts])
    return vectors(encoded, sizes_of(encoded), ending=1)
