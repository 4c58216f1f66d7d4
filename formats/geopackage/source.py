"""A GeoPackage as a source of batches."""

import sqlite3
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.batch import Batch
from ..table.ends import Chunk, Source
from ..table.layout import Geometry
from . import blobs
from .database import quote, reading, write_ahead_log
from .layers import Layer, choose_layers, common_reference, list_layers

_BYTES_PER_VERTEX = 16
_SAMPLED_FEATURES = 256
DECLARED_TYPE = b"geopackage:type"


class GeoPackageSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name = spec.path, str(spec.path)
        self.files = tuple(filter(None, (spec.path, write_ahead_log(spec.path))))
        with reading(self.path) as database:
            self.all_layers = list_layers(database)
            query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
            self.rasters = [name for (name,) in database.execute(query)]
        self.chosen = choose_layers(self.all_layers, spec)
        self.layers = tuple(layer.name for layer in self.chosen)
        self.reference = common_reference(self.chosen, spec)
        self.columns = tuple(self.chosen[0].fields) if len(self.chosen) == 1 else ()
        if self.chosen[0].geometry:
            self.geometry = Geometry(
                only_points=all(layer.geometry_type == "POINT" for layer in self.chosen),
                has_z=any(layer.has_z for layer in self.chosen),
                has_m=any(layer.has_m for layer in self.chosen),
            )

    def detected(self) -> dict[str, Json]:
        return {"layers": list(self.layers)}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        with reading(self.path) as database:
            for layer in self.chosen:
                names = self.columns if with_cells or not layer.geometry else ()
                stored = _stored_types(database, layer, names)
                selected = [
                    layer.key_sql,
                    quote(layer.geometry) if layer.geometry else "NULL",
                    *map(quote, names),
                ]
                cursor = database.execute(f"SELECT {', '.join(selected)} FROM {quote(layer.name)} ORDER BY 1")
                count = min(size, _SAMPLED_FEATURES)
                while rows := cursor.fetchmany(count):
                    yield partial(_decode, layer, stored, rows)
                    # Batches are measured in vertices, so that large polygons do not fill the memory.
                    sample = [row[1] for row in rows[:: len(rows) // 64 + 1]]
                    weight = sum(len(blob) for blob in sample if isinstance(blob, bytes)) / len(sample)
                    count = max(1, min(size // 4, int(size * _BYTES_PER_VERTEX / (weight + 1))))


def _stored_types(database: sqlite3.Connection, layer: Layer, names: tuple[str, ...]) -> dict[str, set[str]]:
    """What each column really holds; SQLite does not enforce what is declared."""
    if not names:
        return {}
    selected = ", ".join(f"group_concat(DISTINCT typeof({quote(name)}))" for name in names)
    found = database.execute(f"SELECT {selected} FROM {quote(layer.name)}").fetchone()
    return {name: set(str(kinds or "null").split(",")) - {"null"} for name, kinds in zip(names, found, strict=True)}


def _decode(layer: Layer, stored: dict[str, set[str]], rows: list[tuple]) -> Batch:
    import pyarrow as pa

    ids, geometries, *columns = zip(*rows, strict=True)
    arrays, fields = [], []
    for (name, kinds), values in zip(stored.items(), columns, strict=True):
        declared = layer.fields[name]
        if not kinds:
            kinds = {"integer"} if "INT" in declared else {"real"} if declared in ("REAL", "DOUBLE") else {"text"}
        types = {"integer": pa.int64(), "real": pa.float64(), "text": pa.string(), "blob": pa.binary()}
        if len(kinds) > 1:
            values = [v if v is None else v.hex() if isinstance(v, bytes) else str(v) for v in values]
        arrays.append(pa.array(values, pa.string() if len(kinds) > 1 else types[min(kinds)]))
        fields.append(pa.field(name, arrays[-1].type, metadata={DECLARED_TYPE: declared}))
    cells = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
    numbered = np.array([key if isinstance(key, int) else 0 for key in ids], np.int64)
    return Batch(cells, numbered, layer.name, blobs.decode(geometries) if layer.geometry else None)
