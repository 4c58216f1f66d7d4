"""A GeoPackage as a source of batches."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.batch import Batch
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.source import Chunk, Source
from . import blobs
from .database import quote, reading, write_ahead_log
from .layers import Layer, choose_layers, grouped, list_layers
from .metadata import notes

_BYTES_PER_VERTEX = 16
_SAMPLED_FEATURES = 256


class GeoPackageSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name = spec.path, str(spec.path)
        self.files = tuple(filter(None, (spec.path, write_ahead_log(spec.path))))
        with reading(self.path) as database:
            self.all_layers = list_layers(database)
            query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
            self.rasters = [name for (name,) in database.execute(query)]
            self.chosen = choose_layers(self.all_layers, spec)
            self.parts = tuple(notes(database, self.chosen[0].name)) if len(self.chosen) == 1 else ()
        self.layers = tuple(layer.name for layer in self.chosen)
        groups = grouped(self.chosen, spec)
        if len(groups) == 1:
            (self.reference,) = groups.values()
        elif not spec.override_crs:
            self.groups = tuple(groups)
        self.columns = tuple(self.chosen[0].fields) if len(self.chosen) == 1 else ()
        if self.chosen[0].geometry:
            self.geometry = Geometry(
                only_points=all(layer.geometry_type == "POINT" for layer in self.chosen),
                has_z=any(layer.has_z for layer in self.chosen),
                has_m=any(layer.has_m for layer in self.chosen),
                kind=self.chosen[0].geometry_type if len(self.chosen) == 1 else "GEOMETRY",
            )

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        from .columns import stored_fields

        with reading(self.path) as database:
            return stored_fields(database, self.chosen[0]) if self.columns else ()

    def detected(self) -> dict[str, Json]:
        return {"layers": list(self.layers)}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        fields = self.fields if with_cells or not self.geometry else ()
        with reading(self.path) as database:
            for layer in self.chosen:
                selected = [
                    layer.key_sql,
                    quote(layer.geometry) if layer.geometry else "NULL",
                    *(quote(field.name) for field in fields),
                ]
                cursor = database.execute(f"SELECT {', '.join(selected)} FROM {quote(layer.name)} ORDER BY 1")
                count = min(size, _SAMPLED_FEATURES)
                while rows := cursor.fetchmany(count):
                    yield partial(_decode, layer, fields, rows)
                    # Batches are measured in vertices, so that large polygons do not fill the memory.
                    sample = [row[1] for row in rows[:: len(rows) // 64 + 1]]
                    weight = sum(len(blob) for blob in sample if isinstance(blob, bytes)) / len(sample)
                    count = max(1, min(size // 4, int(size * _BYTES_PER_VERTEX / (weight + 1))))


def _decode(layer: Layer, fields: Sequence[Field], rows: list[tuple]) -> Batch:
    from ..table.arrow import table_of
    from .columns import to_arrow

    ids, geometries, *columns = zip(*rows, strict=True)
    cells = table_of([field.name for field in fields], [to_arrow(*pair) for pair in zip(fields, columns, strict=True)])
    numbered = np.array([key if isinstance(key, int) else 0 for key in ids], np.int64)
    return Batch(cells, numbered, layer.name, blobs.decode(geometries) if layer.geometry else None)


open_source = GeoPackageSource
