"""What a Parquet file says of its geometry columns: in `geo`, in a logical type, or in a GeoArrow extension."""

import json
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from .geoarrow import ENCODINGS, ordinate_names

EXTENSION_NAME, EXTENSION_METADATA = b"ARROW:extension:name", b"ARROW:extension:metadata"
SIDES = ("xmin", "ymin", "zmin", "xmax", "ymax", "zmax")
_DEFAULT = "OGC:CRS84"


@dataclass(frozen=True)
class GeometryColumn:
    at: int  # in the file's schema
    name: str
    encoding: str  # `wkb`, or one of GeoArrow's
    crs: str | None
    epoch: float | None
    edges: str
    logical: str  # GEOMETRY or GEOGRAPHY, if it has such a type
    covering: int | None  # the column of each row's bounding box
    entry: dict[str, Any]  # in `geo`


def geometry_columns(file: pq.ParquetFile, geo: dict[str, Any]) -> list[GeometryColumn]:
    """The primary one first. Metadata of the wrong shape raises whatever it causes."""
    schema, entries = file.schema_arrow, geo.get("columns", {})
    leaves = (file.schema.column(i) for i in range(len(file.schema)))
    logical = {leaf.path: json.loads(leaf.logical_type.to_json()) for leaf in leaves if _is_spatial(leaf)}
    found = []
    for at, field in enumerate(schema):
        entry, typed = entries.get(field.name), logical.get(field.name)
        if entry is not None:
            said = {"crs": _DEFAULT} | entry
        elif typed:
            edges = typed.get("algorithm", "spherical") if typed["Type"] == "Geography" else "planar"
            said = {"encoding": "wkb", "crs": _logical_crs(typed.get("crs"), file), "edges": edges}
        elif (said := _extension(field)) is None:
            continue
        encoding, crs, epoch = said["encoding"].lower(), said.get("crs"), said.get("epoch")
        _check_encoding(field, encoding)
        box = said.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]
        column = GeometryColumn(
            at,
            field.name,
            encoding,
            json.dumps(crs) if crs and not isinstance(crs, str) else crs or None,
            float(epoch) if isinstance(epoch, int | float) else None,
            str(said.get("edges") or "planar"),
            typed["Type"].upper() if typed else "",
            schema.names.index(box) if box in schema.names and _holds_boxes(schema.field(box).type) else None,
            entry or {},
        )
        found.append(column)
    primary = geo.get("primary_column")
    if primary and not any(column.name == primary and column.entry for column in found):
        raise ValueError(f"its primary geometry column `{primary}` is missing")
    return sorted(found, key=lambda column: column.name != primary)


def _is_spatial(leaf: Any) -> bool:
    return leaf.logical_type.type in ("GEOMETRY", "GEOGRAPHY")


def _logical_crs(crs: str | None, file: pq.ParquetFile) -> str | None:
    scheme, _, rest = (crs or _DEFAULT).partition(":")
    if scheme == "projjson":
        return (file.metadata.metadata or {})[rest.encode()].decode()
    return (None if rest == "0" else f"EPSG:{rest}") if scheme == "srid" else crs or _DEFAULT


def _extension(field: pa.Field) -> dict[str, Any] | None:
    metadata = field.metadata or {}
    family, _, encoding = metadata.get(EXTENSION_NAME, b"").decode().partition(".")
    if family != "geoarrow" or encoding not in ("wkb", *ENCODINGS):
        return None
    return json.loads(metadata.get(EXTENSION_METADATA) or "{}") | {"encoding": encoding}


def _check_encoding(field: pa.Field, encoding: str) -> None:
    stored = getattr(field.type, "storage_type", field.type)
    stored = stored.value_type if pa.types.is_dictionary(stored) and encoding == "wkb" else stored
    if encoding not in ("wkb", *ENCODINGS):
        raise ValueError(f"it stores geometry as `{encoding}`; only WKB and GeoArrow's encodings are read")
    binaries = (pa.binary(), pa.large_binary(), pa.binary_view(), pa.null())
    if not (stored in binaries if encoding == "wkb" else ordinate_names(stored, encoding)):
        raise ValueError(f"the type of column `{field.name}` does not fit its encoding, `{encoding}`")


def _holds_boxes(arrow: pa.DataType) -> bool:
    return pa.types.is_struct(arrow) and all(side.name in SIDES and pa.types.is_floating(side.type) for side in arrow)
