"""Shapefile, GeoJSON and FlatGeobuf, through pyogrio."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyogrio
import pyogrio.errors

from ..geodesy.reference.crs import code_of
from ..geodesy.reference.definitions import identified, parse_reference
from ..schemas.basics.diagnostics import Invalid, data_error
from ..schemas.files import ReadStep
from .flatgeobuf.header import declared_crs, relabel
from .gdal import calling_gdal, plain_path
from .geojson.crs import declared_name
from .geometry.wkb import Blobs, scan
from .table.arrangement import unused_name
from .table.arrow import column, from_numpy
from .table.batch import Batch
from .table.fields import Field
from .table.layout import Geometry
from .table.source import Chunk, Source
from .table.writer import Order, Writer

_DRIVERS = {".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".json": "GeoJSON", ".fgb": "FlatGeobuf"}
# GDAL picks a driver by content, and some drivers follow links; so the content must fit the extension.
_SIGNATURES = {"ESRI Shapefile": rb"\0\0\x27\x0a", "GeoJSON": rb"(\xef\xbb\xbf)?\s*\{", "FlatGeobuf": rb"fgb"}
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\}){0,4000}?"type"\s*:\s*"(?:link|url)', re.IGNORECASE)
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_TYPES = ("Unknown", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_OPTIONS: dict[str, dict[str, str]] = {
    "ESRI Shapefile": {"DBF_DATE_LAST_UPDATE": "1970-01-01"},  # the real date would make two runs differ
    "GeoJSON": {"SIGNIFICANT_FIGURES": "17"},
    "FlatGeobuf": {"SPATIAL_INDEX": "NO"},  # an index reorders the features, and refuses empty ones
}


def _has_link(file: BinaryIO) -> bool:
    tail = b""
    file.seek(0)
    while block := file.read(1 << 22):
        if b'"crs"' in (text := tail + block).lower() and _LINKED_CRS.search(text):
            return True
        tail = text[-8192:]
    return False


def _prj(files: Iterable[Path], by_gdal: str | None) -> tuple[str | None, str | None]:
    """Its definition and code. pyogrio gives the code alone, which may leave out the heights or be contradicted."""
    text = next(
        (file.read_bytes().decode("utf-8-sig", "replace") for file in files if file.suffix.lower() == ".prj"), ""
    )
    if not re.match(r"\s*\w+\s*\[", text):  # Esri's older keywords, which only GDAL reads
        return by_gdal, None
    return identified(text), by_gdal if re.fullmatch(r"\w+:\d+", by_gdal or "") else None


class OgrSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        path, self.name = spec.path, str(spec.path)
        driver = _DRIVERS[path.suffix.lower()]
        with path.open("rb") as file:
            head = file.read(1 << 16)
            linked = driver == "GeoJSON" and bool(head) and _has_link(file)
        if not re.match(_SIGNATURES[driver], head):
            raise data_error("cannot-read", f"{path} is not in {driver} format", "check the file and its extension.")
        if linked:
            help = "datumflow follows no link. Remove the `crs` member, and give `crs` with `override_crs`."
            raise data_error("not-local", f"{path} gives its CRS as a link", help)
        beside = [path.with_suffix(case(s)) for s in _SIDECARS for case in (str.lower, str.upper)]
        self.files = (path, *(p for p in beside if driver == "ESRI Shapefile" and p.exists()))
        self.prefix = "GeoJSON:" * (driver == "GeoJSON")
        self.options: dict[str, Any] = {"DATE_AS_STRING": "YES"} if driver == "GeoJSON" else {}
        if spec.encoding:
            self.options["encoding"] = spec.encoding
        with calling_gdal(self.name, "read", self.warn), self._open(1000) as (meta, reader):
            self.key, self.shape = meta["fid_column"], meta["geometry_name"] or "wkb_geometry"
            # GDAL turns a GeoJSON feature's numeric id into its own, where it would be lost.
            first = next(iter(reader), None)
            numbered = first is not None and first[self.key].to_pylist() != list(range(len(first)))
            self.columns = tuple(n for n in reader.schema.names[1:] if n != self.shape)
            fields = [Field.of(name, reader.schema.field(name).type) for name in self.columns]
            self.keeps_ids = driver == "GeoJSON" and numbered and "id" not in self.columns
        self.columns = ("id",) * self.keeps_ids + self.columns
        self.fields = (*[Field("id", "integer", pa.int64(), is_key=True)] * self.keeps_ids, *fields)
        kind = meta["geometry_type"] or ""
        self.geometry = Geometry(only_points=kind in ("Point", "Point Z"), has_z="Z" in kind or kind == "Unknown")
        if driver == "GeoJSON":
            self.declare(declared_name(path))
        elif driver == "FlatGeobuf":
            self.declare(*declared_crs(path))
        else:
            self.declare(*_prj(self.files, meta["crs"]))

    @contextmanager
    def _open(self, size: int) -> Iterator[Any]:
        options = {"batch_size": size, "use_pyarrow": True, "return_fids": True, **self.options}
        with (
            plain_path(self.files[0], self.files[1:]) as path,
            pyogrio.open_arrow(self.prefix + path, **options) as opened,
        ):
            yield opened

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        with calling_gdal(self.name, "read", self.warn), self._open(max(1, size // 8)) as (_, reader):
            for features in reader:
                yield partial(self._decode, pa.Table.from_batches([features]))

    def _decode(self, features: pa.Table) -> Batch:
        ids = np.array(column(features, 0).to_pylist(), np.int64)
        shapes = scan(Blobs.join(features[self.shape].to_pylist()))
        cells = features.remove_column(0).drop_columns([self.shape])
        if self.keeps_ids:
            cells = cells.add_column(0, "id", from_numpy(ids))
        return Batch(cells, ids, shapes=shapes)

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, feature {row}"


class OgrWriter(Writer):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        spec, layout = order.spec, order.layout
        self.driver = _DRIVERS[spec.path.suffix.lower()]
        self.geometry = unused_name("geometry", self.output.names)
        if layout.reference is None:
            raise Invalid("no-coordinates", f"{self.driver} needs coordinates", "write this table as CSV.", "path")
        self.reference = reference = layout.reference
        has_codes = reference.code or (reference.crs.code and reference.vertical and code_of(reference.vertical))
        if self.driver == "GeoJSON" and not has_codes:
            message = "GeoJSON can name only a CRS with a code; readers would take these coordinates for WGS 84"
            raise Invalid("unnamed-crs", message, "write a GeoPackage or FlatGeobuf instead.", "path")

    def encode(self, batch: Batch) -> tuple[pa.Table, set[int]]:
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        types = set(np.unique(shapes.types[batch.accepted()]).tolist()) - {0}
        return self.output.with_geometry(batch, shapes, self.geometry), types

    def save(self, path: Path, parts: Iterable[tuple[pa.Table, set[int]]]) -> None:
        # GDAL wants the type of geometry first, which is known last; so the rows wait on disk.
        spool, types, stream = path.with_name(".spool"), set(), None
        with spool.open("wb") as file:
            for table, found in parts:
                stream = stream or pa.ipc.new_stream(file, table.schema)
                stream.write_table(table)
                types |= found
            (stream or pa.ipc.new_stream(file, self.output.schema_with(self.geometry))).close()
        with (
            calling_gdal(str(self.spec.path), "write", self.warn),
            spool.open("rb") as file,
            plain_path(path) as address,
        ):
            rows = pa.ipc.open_stream(file)
            options = dict(_OPTIONS[self.driver])
            if self.driver == "GeoJSON" and any(field.is_key and field.name == "id" for field in self.output.fields):
                options["ID_FIELD"] = "id"
            pyogrio.write_arrow(
                rows,
                address,
                layer=None if self.driver == "ESRI Shapefile" else self.spec.layer or path.stem,
                driver=self.driver,
                geometry_name=self.geometry,
                geometry_type=self._type_name(types),
                crs=self.reference.whole.to_wkt(),
                layer_options=options,
            )
        spool.unlink()
        if self.driver == "ESRI Shapefile":
            self._check_prj(path)
        elif self.driver == "FlatGeobuf":
            relabel(path, self.reference)

    def _type_name(self, types: set[int]) -> str:
        code = min(types) if len(types) == 1 else 0
        # With no type, GDAL takes M from the geometry itself.
        return "Unknown" if code % 1000 >= len(_TYPES) or code >= 2000 else _TYPES[code % 1000] + " Z" * (code > 1000)

    def _check_prj(self, path: Path) -> None:
        """A .prj file cannot express every CRS, and GDAL then writes none, or another."""
        with calling_gdal(str(self.spec.path), "write", self.warn), plain_path(path, path.parent.iterdir()) as address:
            definition, code = _prj(path.parent.iterdir(), pyogrio.read_info(address)["crs"])
        stored, wanted = definition and parse_reference(definition, code), self.reference
        if (
            not stored
            or not stored.crs.matches(wanted.crs)
            or (wanted.labels_heights and not math.isclose(stored.height_scale, wanted.height_scale))
        ):
            message = f"{self.spec.path}: a Shapefile cannot describe {wanted.label}"
            raise data_error("unnamed-crs", message, "write a GeoPackage instead.")
