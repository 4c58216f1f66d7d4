"""A FlatGeobuf file as a source of batches."""

import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geodesy.arrays import Ints
from ...schemas.basics.diagnostics import DataError, data_error
from ...schemas.files import ReadStep
from ..geometry.wkb import POINT, TYPE_NAMES
from ..table.arrow import table_of
from ..table.batch import Batch
from ..table.layout import Geometry
from ..table.outlines import Wkb, shapes_of
from ..table.ragged import grouped
from ..table.source import Chunk, Source
from . import properties
from .buffers import DamageError, Tables
from .geometry import Decoder
from .header import MAGIC, Header

_LARGEST_HEADER = 10 << 20  # bytes, as in GDAL
_BYTES_PER_POINT, _SMALLEST_FEATURE, _CELLS_IN_BATCH = 32, 12, 1 << 21
_SIZE = struct.Struct("<I").unpack_from


class FlatGeobufSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name, self.files = spec.path, str(spec.path), (spec.path,)
        self.encoding, self.length = spec.encoding or "utf-8", spec.path.stat().st_size
        self.header, self.start = self._read_header()
        header = self.header
        self.columns = tuple(column.name for column in header.columns)
        self.fields = tuple(map(properties.field_of, header.columns))
        self.geometry = Geometry(header.kind == POINT, header.has_z, header.has_m, TYPE_NAMES[header.kind])
        self.declare(*header.label.declared())
        notes = zip(("title", "description", "metadata"), header.notes, strict=True)
        self.parts = tuple((name, "note on the layer") for name, note in notes if note)
        self.parts += (("geometry", "layer's time at each vertex"),) * header.has_times

    def _read_header(self) -> tuple[Header, int]:
        """And where the features start."""
        with self.path.open("rb") as file:
            if not file.read(len(MAGIC)).startswith(MAGIC[:7]):
                help = "check the file and its extension."
                raise data_error("cannot-read", f"{self.name} is not in FlatGeobuf format", help)
            prefix = file.read(4)
            size = int.from_bytes(prefix, "little")
            if size > _LARGEST_HEADER or len(MAGIC) + 4 + size > self.length:
                raise self._refusal("its header is cut short or damaged")
            try:
                header = Header.parse(prefix + file.read(size), self.encoding)
            except (DamageError, UnicodeError):
                raise self._refusal("its header is damaged") from None
            start = file.tell() + header.index_size
        unknown_types = header.kind >= len(TYPE_NAMES) or any(c.type > properties.BINARY for c in header.columns)
        if unknown_types or header.count < 0:
            raise self._refusal("its header is damaged")
        if start + header.count * _SMALLEST_FEATURE > self.length:
            raise self._refusal(f"it is cut short, with no room for the {header.count:,} features that it should have")
        return header, start

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        count, promised, most = 0, self.header.count, max(1, min(size, _CELLS_IN_BATCH // (len(self.columns) + 1)))
        with self.path.open("rb") as file:
            at = self.start
            while at < self.length:
                file.seek(at)
                needed = 4 + int.from_bytes(file.read(4), "little")
                if at + needed > self.length:
                    raise self._refusal(f"it is cut short or damaged in feature {count}")
                if needed < _SMALLEST_FEATURE:
                    raise self._refusal(f"feature {count} is damaged")
                file.seek(at)
                data = file.read(max(needed, size * _BYTES_PER_POINT))
                edges = _whole_features(data, most)
                yield partial(self._decode, data, edges, count)
                at, count = at + int(edges[-1]), count + len(edges) - 1
        if promised and count != promised:
            raise self._refusal(f"it has {count:,} features, where its header says {promised:,}")

    def _decode(self, data: bytes, edges: Ints, first: int) -> Batch:
        header, rows = self.header, first + np.arange(len(edges) - 1)
        try:
            features = Tables.roots(np.frombuffer(data, np.uint8), edges)
            some, present = features.table(0)
            geometries = Decoder(Wkb(header.has_z, header.has_m), len(data)).geometries(some, header.kind)
            cells = properties.decode(features, header.columns, self.encoding)
        except DamageError as error:
            raise self._refusal(f"feature {first + error.buffer} is damaged") from None
        except ValueError:
            message = f"{self.name}, features {first} to {rows[-1]}: some text is not valid {self.encoding}"
            raise data_error("bad-encoding", message, "copy the file again, or state its `encoding`.") from None
        return Batch(table_of(self.columns, cells), rows, shapes=shapes_of(grouped(geometries, present.astype(int))))

    def _refusal(self, cause: str) -> DataError:
        return data_error("cannot-read", f"cannot read {self.name}: {cause}", "copy or export the file again.")

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, feature {row}"


def _whole_features(data: bytes, most: int) -> Ints:
    """Where each starts, and then where the last ends."""
    edges, at, size = [0], 0, len(data)
    for _ in range(most):
        if at + 4 > size or (at := at + 4 + _SIZE(data, at)[0]) > size:
            break
        edges.append(at)
    return np.array(edges)


open_source = FlatGeobufSource
