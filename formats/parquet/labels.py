"""A copied geometry column's field and its entry in `geo`, made true of the new coordinates."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Reference
from .described import EXTENSION_METADATA, EXTENSION_NAME, GeometryColumn


class WkbType(pa.ExtensionType):
    """Arrow writes a column of this type with Parquet's own GEOMETRY or GEOGRAPHY type. It need not be registered."""

    def __init__(self, storage: pa.DataType, metadata: bytes) -> None:
        self.metadata = metadata
        super().__init__(storage, "geoarrow.wkb")

    def __arrow_ext_serialize__(self) -> bytes:
        return self.metadata

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, metadata: bytes) -> "WkbType":
        return cls(storage, metadata)


def keeps_logical_type(column: GeometryColumn, reference: Reference) -> bool:
    """GEOGRAPHY is for longitudes and latitudes, and Arrow writes it only with spherical edges."""
    on_sphere = column.edges == "spherical" and reference.crs.kind == "geographic"
    return column.logical == "GEOMETRY" or (column.logical == "GEOGRAPHY" and on_sphere)


def logical_type(column: GeometryColumn, storage: pa.DataType, crs: object) -> WkbType:
    said = {"crs": crs} | ({"edges": "spherical"} if column.logical == "GEOGRAPHY" else {})
    return WkbType(storage, json.dumps(said).encode())


def relabelled(field: pa.Field, column: GeometryColumn, reference: Reference, as_wkb: bool) -> pa.Field:
    """With `as_wkb`, whatever its encoding was."""
    metadata, stored = dict(field.metadata or {}), getattr(field.type, "storage_type", field.type)
    if as_wkb or pa.types.is_dictionary(stored) or pa.types.is_null(stored):
        stored = pa.binary()
    if metadata.get(EXTENSION_NAME, b"").startswith((b"geoarrow.", b"ogc.wkb")):
        said: dict[str, Any] = {"crs": reference.whole.to_json_dict(), "crs_type": "projjson"}
        said |= {} if column.edges == "planar" else {"edges": column.edges}
        metadata[EXTENSION_METADATA] = json.dumps(said).encode()
        metadata[EXTENSION_NAME] = b"geoarrow.wkb" if as_wkb else metadata[EXTENSION_NAME]
    return pa.field(field.name, stored, field.nullable, metadata or None)


def keeps_orientation(old: Reference | None, new: Reference) -> bool:
    """Rings turn the other way in a grid whose axes are mirrored, and no way in three dimensions."""
    return new.crs.kind != "geocentric" and _is_mirrored(new.crs) == (old is not None and _is_mirrored(old.crs))


def _is_mirrored(crs: Crs) -> bool:
    x, y = crs.axes.geometry_order(*crs.axes.to_file(np.array([0.0, 1, 0]), np.array([0.0, 0, 1])))
    return bool((x[1] - x[0]) * (y[2] - y[0]) < (x[2] - x[0]) * (y[1] - y[0]))
