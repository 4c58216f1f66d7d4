"""A GeoPackage as a source of batches."""

from collections.abc import Iterator
from functools import cached_property

from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.source import Chunk, Source
from . import rows, soundness
from .database import reading, write_ahead_log
from .layers import choose_layers, grouped, list_layers
from .metadata import notes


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

    @property
    def layer_columns(self) -> list[list[str]]:
        return [list(layer.fields) for layer in self.chosen]

    def detected(self) -> dict[str, Json]:
        return {"layers": list(self.layers)}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        fields = self.fields if with_cells or not self.geometry else ()
        with reading(self.path) as database:
            for layer in self.chosen:
                if layer.in_bulk and layer.geometry and not fields:
                    yield from rows.in_bulk(database, layer, size)
                else:
                    yield from rows.one_by_one(database, layer, fields, size)


open_source, look_ahead = GeoPackageSource, soundness.look_ahead
