"""Parquet and GeoParquet, a batch at a time."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...geodesy.reference.definitions import parse_reference
from ...schemas.basics.diagnostics import data_error, excerpt
from ...schemas.files import ReadStep
from ..geometry.wkb import POINT, TYPE_NAMES, scan
from ..table.arrow import compute, from_numpy, table_of, to_floats
from ..table.batch import Batch
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.notation import Notation
from ..table.source import Chunk, Source
from .described import GeometryColumn, geometry_columns
from .geoarrow import ENCODINGS, Native, iso_code, ordinate_names
from .geometries import Together, wkb_blobs
from .kinds import is_of_one_type, outer_types
from .pandas_metadata import named_range
from .sizes import even_parts, row_bytes, rows_at_once

_ROWS = 1 << 13
_BUFFER = 1 << 16  # bytes; without one, Arrow reads a row group's columns whole
_VERTEX, _GEOMETRY = 16, 1 << 20  # bytes: of one, and at most of a batch
_NANOSECOND_REACH = 2**63 // 10**6  # in milliseconds: the years 1678 to 2262


class Stored(NamedTuple):
    """A batch's `raw`."""

    rows: pa.RecordBatch
    natives: dict[int, Native]  # by position in the schema


class ParquetSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name, self.files = spec.path, str(spec.path), (spec.path,)
        self.int96_unit: Literal["ns", "us"] = "ns"
        self.carried: list[GeometryColumn] = []
        self.types: dict[int, set[int]] = {}  # of each column of well-known binary, by its position
        self._settle_int96()
        with self._opened() as file:
            self.schema: pa.Schema = file.schema_arrow
            self.metadata: dict[bytes, bytes] = (file.metadata.metadata or {}) | (self.schema.metadata or {})
            self.metadata.pop(b"ARROW:schema", None)
            try:
                self.geo: dict[str, Any] = json.loads(self.metadata.get(b"geo", b"{}"))
                self.geometries = geometry_columns(file, self.geo)
            except (LookupError, TypeError, AttributeError, RecursionError) as error:
                raise ValueError(f"its description of the geometry is malformed ({error})") from None
            self.shape = self.geometries[0] if self.geometries else None
            # A column of bounding boxes describes the old coordinates, so it is made anew on output.
            hidden = (self.shape.at, self.shape.covering) if self.shape else ()
            self.positions = [at for at in range(len(self.schema)) if at not in hidden]
            self.fields = tuple(_field(self.schema.field(at)) for at in self.positions)
            self.columns = tuple(field.name for field in self.fields)
            self.companions: list[GeometryColumn] = []  # other geometry columns in the same CRS
            self.parts = tuple((name, "pandas index") for name in named_range(self.metadata))
            if self.shape:
                self._describe(file, self.shape)

    def _describe(self, file: pq.ParquetFile, shape: GeometryColumn) -> None:
        self.declare(shape.crs, epoch=shape.epoch)
        self.companions = [other for other in self.geometries[1:] if self._shares_crs(other, shape)]
        codes = self._types(file, shape)
        everywhere = codes.union(*(self._types(file, other) for other in self.companions))
        kinds = {code % 1000 for code in codes}
        declared = str(shape.entry.get("geometry_types") or "Unknown Z")
        self.geometry = Geometry(
            only_points=kinds == {POINT} if kinds else declared in ("['Point']", "['Point Z']"),
            has_z=any(code // 1000 % 2 for code in everywhere) if everywhere else " Z" in declared,
            has_m=any(code >= 2000 for code in codes),
            kind=TYPE_NAMES[min(kinds) if len(kinds) == 1 and min(kinds) < len(TYPE_NAMES) else 0],
        )
        self.parts += tuple((other.name, "geometry column's CRS") for other in self.geometries[1:])
        if shape.edges != "planar" and not self.geometry.only_points:
            self.parts += (("edges", f"statement that edges are {excerpt(shape.edges)}"),)

    def _shares_crs(self, other: GeometryColumn, shape: GeometryColumn) -> bool:
        if (other.crs, other.epoch) == (shape.crs, shape.epoch):
            return True
        try:
            own = replace(parse_reference(other.crs or ""), epoch=other.epoch)
        except ValueError:
            return False
        return self.reference is not None and own.matches(self.reference)

    def _types(self, file: pq.ParquetFile, column: GeometryColumn) -> set[int]:
        """From the geometries themselves, since `geometry_types` may be empty, and some writers leave out Z."""
        if column.encoding != "wkb":
            stored = self.schema.field(column.at).type
            ordinates = ordinate_names(getattr(stored, "storage_type", stored), column.encoding)
            return {iso_code(ENCODINGS[column.encoding][0], ordinates)}
        codes, size = self.types.setdefault(column.at, set()), rows_at_once(file, _ROWS)
        for group in range(file.num_row_groups):
            for rows in file.iter_batches(size, [group], [column.name], use_threads=False):
                codes |= (found := outer_types(wkb_blobs(_bare(rows[column.name]))))
                if found and is_of_one_type(file, group, column.name):  # asked after reading, as in `codecs`
                    break
        return codes

    def _settle_int96(self) -> None:
        """Arrow reads these old timestamps as nanoseconds, in which the year 9999 silently wraps round."""
        with self._opened("ms") as file:
            leaves = (file.schema.column(i) for i in range(len(file.schema)))
            self.int96: list[str] = [leaf.path for leaf in leaves if leaf.physical_type == "INT96"]
            for name in self.int96:
                for rows in file.iter_batches(columns=[name]):
                    times = rows.column(0)
                    while pa.types.is_nested(times.type):
                        times = times.field(0) if pa.types.is_struct(times.type) else times.values
                    if (np.abs(to_floats(times.cast(pa.int64()))) >= _NANOSECOND_REACH).any():
                        self.int96_unit = "us"

    @contextmanager
    def _opened(self, int96_unit: str | None = None) -> Iterator[pq.ParquetFile]:
        with self.path.open("rb") as file:
            try:
                yield pq.ParquetFile(
                    file,
                    pre_buffer=False,
                    buffer_size=_BUFFER,
                    page_checksum_verification=True,
                    coerce_int96_timestamp_unit=int96_unit or self.int96_unit,
                )
            except (pa.ArrowException, OSError, ValueError) as error:
                message = f"cannot read {self.name}: {excerpt(error, 300)}"
                raise data_error("cannot-read", message, "check the file and its extension.") from None

    def codecs(self) -> dict[str, str]:
        """The compression of each column that is stored, by its path."""
        with self._opened() as file:
            # Asked about a damaged column, Arrow aborts the process; asked to read it, it raises. So read first.
            if not file.num_row_groups or next(file.iter_batches(1, row_groups=[0]), None) is None:
                return {}
            group = file.metadata.row_group(0)
            return {leaf.path_in_schema: leaf.compression for leaf in map(group.column, range(len(file.schema)))}

    @contextmanager
    def carrying(self, columns: list[GeometryColumn]) -> Iterator[None]:
        """For a pass that is to move these columns too: its batches' shapes are `Together`."""
        self.carried = columns
        try:
            yield
        finally:
            self.carried = []

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.warn_of_single_precision(roles, [field.type for field in self.fields])
        return Notation()

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        first, most = 1, max(1, size // 8) if self.shape else size
        room = min(size * _VERTEX, _GEOMETRY) if self.shape else size
        moving = [self.shape, *self.carried] if self.shape else []
        # A dictionary holds what has been read so far, which must not depend on the size of a batch.
        steady = any("dictionary" in str(field.type) for field in self.schema)
        with self._opened() as file:
            for rows in file.iter_batches(rows_at_once(file, _ROWS if steady else most), use_threads=False):
                rows.validate(full=True)
                # A batch has up to about `size` vertices, be they in few rows or in many.
                loads = row_bytes((rows.column(column.at) for column in moving), rows.num_rows)
                for start, stop in even_parts(np.maximum(loads, 1), room):
                    yield partial(self._decode, rows[start:stop], first + start, moving)
                first += rows.num_rows
            if first - 1 != file.metadata.num_rows:
                raise ValueError(f"it declares {file.metadata.num_rows:,} rows, and holds {first - 1:,}")

    def _decode(self, rows: pa.RecordBatch, first: int, moving: list[GeometryColumn]) -> Batch:
        natives = {c.at: Native(_bare(rows.column(c.at)), c.encoding) for c in moving if c.encoding != "wkb"}
        shapes = [scan(natives[c.at].blobs if c.at in natives else wkb_blobs(_bare(rows.column(c.at)))) for c in moving]
        for column, found in zip(moving, shapes, strict=True):
            if column.at in self.types and not outer_types(found.blobs) <= self.types[column.at]:
                message = f"cannot read {self.name}: the statistics of `{column.name}` do not match its geometries"
                raise data_error("cannot-read", message, "write the file again, with true statistics or with none.")
        cells = [_bare(rows.column(at)).cast(f.arrow) for at, f in zip(self.positions, self.fields, strict=True)]
        return Batch(
            table_of(self.columns, cells),
            first + np.arange(rows.num_rows),
            shapes=Together.of(shapes) if len(shapes) > 1 else next(iter(shapes), None),
            raw=Stored(rows, natives),
        )


def _bare(array: pa.Array) -> pa.Array:
    return array.dictionary_decode() if isinstance(array, pa.DictionaryArray) else getattr(array, "storage", array)


def _field(stored: pa.Field) -> Field:
    """In the plain type that every format knows. A copy takes the column as it was stored."""
    if isinstance(stored.type, pa.JsonType):
        return Field(stored.name, "nested")
    arrow = stored.type.value_type if pa.types.is_dictionary(stored.type) else stored.type
    arrow = getattr(arrow, "storage_type", arrow)
    if pa.types.is_timestamp(arrow) and arrow.tz:  # an unknown zone raises here, rather than in a writer
        compute("hour", from_numpy(np.zeros(1, np.int64)).cast(arrow))
    return Field.of(stored.name, _plain(arrow))


def _plain(arrow: pa.DataType) -> pa.DataType:
    if arrow in (pa.null(), pa.string_view(), pa.large_string()):
        return pa.string()
    if arrow in (pa.binary_view(), pa.large_binary()) or pa.types.is_fixed_size_binary(arrow):
        return pa.binary()
    if "_view" in str(arrow):  # inside a list or an object, where Arrow cannot filter it either
        if pa.types.is_struct(arrow):
            return pa.struct([inner.with_type(_plain(inner.type)) for inner in arrow])
        if pa.types.is_map(arrow):
            return pa.map_(_plain(arrow.key_type), _plain(arrow.item_type))
        if pa.types.is_list(arrow) or pa.types.is_large_list(arrow) or pa.types.is_fixed_size_list(arrow):
            return pa.list_(_plain(arrow.value_type))
    if pa.types.is_decimal(arrow) and arrow.bit_width < 128:
        return pa.decimal128(arrow.precision, arrow.scale)
    return pa.float32() if arrow == pa.float16() else arrow


open_source = ParquetSource
