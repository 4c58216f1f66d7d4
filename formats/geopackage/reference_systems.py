"""The table of CRSs, `gpkg_spatial_ref_sys`."""

import sqlite3

from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import parse_crs
from ...geodesy.reference.proj import CRSError
from .database import register_extension

_WKT2 = "definition_12_063"
_FIRST_OWN_ID = 100_000
TABLE = (
    "CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, "
    "organization TEXT NOT NULL, organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, "
    "description TEXT)"
)


def _entries(database: sqlite3.Connection) -> dict[int, dict]:
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys ORDER BY srs_id")
    rows = [dict(zip((c[0].lower() for c in cursor.description), row, strict=True)) for row in cursor]
    return {row["srs_id"]: row for row in rows}


def _parse(entry: dict) -> Crs | None:
    organization = str(entry["organization"]).upper()
    code = f"{organization}:{entry['organization_coordsys_id']}"
    for text in (code if organization != "NONE" else None, entry.get(_WKT2), entry["definition"]):
        try:
            return parse_crs(str(text))
        except ValueError:
            continue
    return None


def declared(database: sqlite3.Connection, srs_id: int) -> Crs | None:
    entry = _entries(database).get(srs_id)
    return _parse(entry) if entry and srs_id not in (0, -1) else None


def register(database: sqlite3.Connection, crs: Crs) -> int:
    """The id of this CRS's entry, which is added if the file has none."""
    entries = _entries(database)
    organization, _, code = (crs.code or "").partition(":")
    if crs.vertical or not code.isdecimal():
        organization, code = "NONE", ""
    for srs_id, entry in entries.items():
        if code and (str(entry["organization"]).upper(), str(entry["organization_coordsys_id"])) == (
            organization,
            code,
        ):
            return srs_id
    srs_id = int(code) if code and int(code) not in entries else max(_FIRST_OWN_ID - 1, *entries, 0) + 1
    wkt1 = _wkt1(crs)
    values = {
        "srs_name": crs.whole.name,
        "srs_id": srs_id,
        "organization": organization,
        "organization_coordsys_id": int(code or srs_id),
        "definition": wkt1 or "undefined",
    }
    has_wkt2 = any(_WKT2 in entry for entry in entries.values())
    if wkt1 is None and not has_wkt2:
        _add_wkt2_column(database, entries)
    if wkt1 is None or has_wkt2:
        values[_WKT2] = crs.whole.to_wkt("WKT2_2015" if wkt1 else "WKT2_2019")
    marks = ", ".join("?" * len(values))
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(values)}) VALUES ({marks})", [*values.values()])
    return srs_id


def _wkt1(crs: Crs) -> str | None:
    """The older WKT that every reader knows, unless it would say something else."""
    if crs.kind == "projected" and crs.projection.conversion():
        return None
    try:
        text = crs.whole.to_wkt("WKT1_GDAL")
        return text if crs.code or parse_crs(text).matches(crs) else None
    except (CRSError, ValueError):
        return None


def _add_wkt2_column(database: sqlite3.Connection, entries: dict[int, dict]) -> None:
    # The extension's column is NOT NULL with no default, which ALTER TABLE cannot add.
    database.execute("DROP TABLE gpkg_spatial_ref_sys")
    database.execute(f"{TABLE[:-1]}, {_WKT2} TEXT NOT NULL)")
    for srs_id, entry in entries.items():
        crs = _parse(entry) if srs_id not in (0, -1) else None
        entry[_WKT2] = crs.whole.to_wkt("WKT2_2019") if crs else "undefined"
        names = [
            "srs_name",
            "srs_id",
            "organization",
            "organization_coordsys_id",
            "definition",
            "description",
        ]
        row = [entry.get(name) for name in (*names, _WKT2)]
        database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    register_extension(database, "gpkg_spatial_ref_sys", _WKT2, "gpkg_crs_wkt", "extension_crs_wkt", "read-write")
