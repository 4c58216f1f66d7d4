"""What a GeoPackage holds, and which layers a `read` step takes."""

import sqlite3
from dataclasses import dataclass, replace

from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from ...schemas.files import ReadStep
from . import reference_systems
from .database import has_table, quote

_KEY_INDEX = "SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'"


@dataclass(frozen=True)
class Layer:
    name: str
    is_view: bool
    key: str | None
    fields: dict[str, str]  # name to declared type, without the geometry
    in_bulk: bool  # whether SQL can join and cut its blobs: the key is the rowid, and no text is UTF-16
    # Only for a layer of features:
    geometry: str | None = None
    geometry_type: str = ""
    has_z: bool = False
    has_m: bool = False
    reference: Reference | None = None

    @property
    def key_sql(self) -> str:
        return quote(self.key) if self.key else "row_number() OVER ()" if self.is_view else "rowid"


def list_layers(database: sqlite3.Connection) -> list[Layer]:
    """The layers of features, then the tables of attributes."""
    layers, systems = [], {}
    if has_table(database, "gpkg_geometry_columns"):
        query = "SELECT table_name, column_name, geometry_type_name, srs_id, z, m FROM gpkg_geometry_columns"
        for name, column, kind, srs_id, z, m in database.execute(query + " ORDER BY rowid").fetchall():
            if not all(map(isinstance, (name, column, kind, z, m), (str, str, str, int | float, int | float))):
                raise sqlite3.DatabaseError("gpkg_geometry_columns has a value of the wrong type")
            if srs_id not in systems:
                systems[srs_id] = reference_systems.declared(database, srs_id)
            if has_table(database, name):
                described = _describe(database, name, column)
                layers.append(Layer(name, *described, column, kind.upper(), z > 0, m > 0, systems[srs_id]))
    for (name,) in database.execute("SELECT table_name FROM gpkg_contents WHERE data_type = 'attributes'"):
        if not isinstance(name, str):
            raise sqlite3.DatabaseError("gpkg_contents has a value of the wrong type")
        if has_table(database, name):
            layers.append(Layer(name, *_describe(database, name, "")))
    return layers


def _describe(database: sqlite3.Connection, name: str, geometry: str) -> tuple[bool, str | None, dict[str, str], bool]:
    query = "SELECT 1 FROM sqlite_master WHERE type = 'view' AND lower(name) = lower(?)"
    is_view = database.execute(query, (name,)).fetchone() is not None
    try:
        columns = database.execute("SELECT name, upper(type), pk FROM pragma_table_xinfo(?)", (name,)).fetchall()
    except sqlite3.OperationalError:
        if not is_view:
            raise
        columns = []  # it calls a function that only a GIS supplies
    keys = columns[:1] if is_view else [column for column in columns if column[2]]
    key = keys[0][0] if len(keys) == 1 and "INT" in keys[0][1] else None
    fields = {column: kind for column, kind, _ in columns if column.lower() != geometry.lower()}
    # Any other primary key has an index.
    is_rowid = bool(key) and not is_view and not database.execute(_KEY_INDEX, (name,)).fetchone()
    return is_view, key, fields, is_rowid and database.execute("PRAGMA encoding").fetchone() == ("UTF-8",)


def choose_layers(layers: list[Layer], spec: ReadStep) -> list[Layer]:
    if spec.layers is not None:
        by_name = {layer.name.casefold(): layer for layer in layers}
        for name in spec.layers:
            if name.casefold() not in by_name:
                help = suggest(name, (layer.name for layer in layers), "layers")
                raise Invalid("unknown-layer", f"{spec.path} has no layer `{name}`", help, "layers")
        chosen = [by_name[name] for name in dict.fromkeys(name.casefold() for name in spec.layers)]
    else:
        features = [layer for layer in layers if layer.geometry and not layer.is_view]
        chosen = [layer for layer in features if layer.reference] or features or layers
    if not chosen:
        raise Invalid("no-layers", f"{spec.path} has no layer of features", "check that it is the right file.", "path")
    if len(chosen) > 1 and not all(layer.geometry for layer in chosen):
        help = f"a table without geometry is read alone: choose with `layers` among {quoted(x.name for x in chosen)}."
        raise Invalid("mixed-layers", f"{spec.path} has several tables to choose from", help, "layers")
    return chosen


def grouped(layers: list[Layer], spec: ReadStep) -> dict[tuple[str, ...], Reference]:
    """The layers that have a reference, by it. None has one unless all do, or the workflow gives theirs."""
    if not spec.crs and not all(layer.reference for layer in layers):
        return {}
    groups: list[tuple[list[str], Reference]] = []
    # A layer without heights need not say what they would be, so those come last.
    for layer in sorted(layers, key=lambda layer: not layer.has_z):
        if own := layer.reference:
            alike = (
                names
                for names, known in groups
                if known.matches(own if layer.has_z else replace(own, heights=known.heights))
            )
            if (names := next(alike, None)) is None:
                groups.append((names := [], own))
            names.append(layer.name)
    return {tuple(names): reference for names, reference in groups}
