"""A layer's metadata: what only a copy keeps, and what goes stale when its coordinates move."""

import re
import sqlite3
from collections.abc import Iterator

from ...schemas.basics.diagnostics import excerpt
from .database import has_table

_PRECISION = "<CoordinatePrecision"
_EXTENT = re.compile(r"<extent\b|<crs\b|EX_GeographicBoundingBox|referenceSystemInfo")
_ITEM = re.compile(r'<MDI key="([^"]+)"')
_MOST_ITEMS = 20  # that are named one by one


def notes(database: sqlite3.Connection, layer: str) -> Iterator[tuple[str, str]]:
    """What the file says of a layer besides its rows: a name and a noun for each."""
    mine = "lower(table_name) = lower(?)"
    query = f"SELECT identifier, description FROM gpkg_contents WHERE {mine}"
    for title, description in database.execute(query, (layer,)).fetchall():
        if title and str(title).casefold() != layer.casefold():
            yield "IDENTIFIER", "note on the layer"
        if description:
            yield "DESCRIPTION", "note on the layer"
    if has_table(database, "gpkg_metadata") and has_table(database, "gpkg_metadata_reference"):
        query = (
            "SELECT metadata FROM gpkg_metadata WHERE id IN "
            f"(SELECT md_file_id FROM gpkg_metadata_reference WHERE {mine} OR table_name IS NULL)"
        )
        names: dict[str, None] = {}
        for (text,) in database.execute(query, (layer,)):
            if isinstance(text, str) and text.strip() and not text.lstrip().startswith(_PRECISION):
                names |= dict.fromkeys(map(excerpt, _ITEM.findall(text) or ["metadata"]))
        yield from ((name, "note on the layer") for name in (names if len(names) <= _MOST_ITEMS else ["metadata"]))
    if has_table(database, "gpkg_data_columns"):
        # Under one name, since a loss named after a field would excuse its values from the cross-check.
        described = "coalesce(nullif(name, column_name), title, description, constraint_name) NOT NULL"
        if database.execute(f"SELECT 1 FROM gpkg_data_columns WHERE {mine} AND {described}", (layer,)).fetchone():
            yield "gpkg_data_columns", "table of the fields' aliases, descriptions and domains"


def refresh(database: sqlite3.Connection, layer: str, heights_too: bool) -> bool:
    """Take out the resolutions that GDAL would round to. Returns whether a description of the old CRS is left."""
    if not (has_table(database, "gpkg_metadata") and has_table(database, "gpkg_metadata_reference")):
        return False
    query = (
        "SELECT id, metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id WHERE "
        "lower(table_name) = lower(?)"
    )
    found = [(key, text) for key, text in database.execute(query, (layer,)).fetchall() if isinstance(text, str)]
    stale = "xy_resolution|discard_coord_lsb|undo_discard_coord_lsb_on_reading" + "|z_resolution" * heights_too
    for key, text in found:
        if text.lstrip().startswith(_PRECISION):
            database.execute(
                "UPDATE gpkg_metadata SET metadata = ? WHERE id = ?",
                (re.sub(rf'\s+(?:{stale})="[^"]*"', "", text), key),
            )
    return any(_EXTENT.search(text) for _, text in found)
