"""Metadata that speaks of a layer's coordinates, and so goes stale when they move."""

import re
import sqlite3

from .database import has_table

_PRECISION = "<CoordinatePrecision"
_EXTENT = re.compile(r"<extent\b|<crs\b|EX_GeographicBoundingBox|referenceSystemInfo")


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
