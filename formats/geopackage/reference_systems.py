"""The table of CRSs, `gpkg_spatial_ref_sys`."""

import sqlite3
from contextlib import suppress
from dataclasses import replace

from ...geodesy.reference.definitions import parse_reference
from ...geodesy.reference.proj import CRSError
from ...geodesy.reference.reference import Reference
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


def _parse(entry: dict) -> Reference:
    """Raises ValueError with the reason."""
    organization = str(entry["organization"]).upper()
    code = f"{organization}:{entry['organization_coordsys_id']}" if organization != "NONE" else None
    epoch = float(year) if isinstance(year := entry.get("epoch"), int | float) and year else None
    for text in (entry.get(_WKT2), entry["definition"]):
        with suppress(ValueError):
            return replace(parse_reference(str(text), code), epoch=epoch)
    return replace(parse_reference(code or str(entry["definition"])), epoch=epoch)


def _usable(entry: dict) -> Reference | None:
    with suppress(ValueError):
        return _parse(entry) if entry["srs_id"] not in (0, -1) else None
    return None


def declared(database: sqlite3.Connection, srs_id: int) -> Reference | None:
    entry = _entries(database).get(srs_id)
    return _usable(entry) if entry else None


def _authority(reference: Reference) -> tuple[str, str]:
    organization, _, code = (reference.code or "").partition(":")
    return (organization, code) if code.isdecimal() else ("NONE", "")


def id_for(database: sqlite3.Connection, reference: Reference) -> int:
    """That of this reference's entry, or the one that `register` would give it."""
    entries, epoch, (organization, code) = _entries(database), reference.fixed_epoch, _authority(reference)
    for srs_id, entry in entries.items():
        named = str(entry["organization"]).upper(), str(entry["organization_coordsys_id"])
        found = code and named == (organization, code) and _usable(entry)
        if found and found.epoch == epoch and not found.doubts:
            return srs_id
    # Other programs take the entry whose id is the code for the CRS at no epoch.
    own_id = not code or epoch or int(code) in entries
    return max(_FIRST_OWN_ID - 1, *entries, 0) + 1 if own_id else int(code)


def register(database: sqlite3.Connection, reference: Reference) -> int:
    """The id of this reference's entry, which is added if the file has none."""
    entries, epoch, (organization, code) = _entries(database), reference.fixed_epoch, _authority(reference)
    if (srs_id := id_for(database, reference)) in entries:
        return srs_id
    wkt1 = _wkt1(reference)
    values: dict[str, object] = {
        "srs_name": reference.whole.name,
        "srs_id": srs_id,
        "organization": organization,
        "organization_coordsys_id": int(code or srs_id),
        "definition": wkt1 or "undefined",
    }
    columns = {name for entry in entries.values() for name in entry}
    if wkt1 is None or epoch or _WKT2 in columns:
        if _WKT2 not in columns:
            _add_wkt2_column(database, entries)
        values[_WKT2] = reference.whole.to_wkt("WKT2_2015" if wkt1 else "WKT2_2019")
    if epoch:
        if "epoch" not in columns:
            _add_epoch_column(database)
        values["epoch"] = epoch
    marks = ", ".join("?" * len(values))
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(values)}) VALUES ({marks})", [*values.values()])
    return srs_id


def _wkt1(reference: Reference) -> str | None:
    """The older WKT that every reader knows, unless it would say something else."""
    if reference.crs.kind == "projected" and not reference.crs.is_local and reference.crs.projection.conversion():
        return None
    try:
        text = reference.whole.to_wkt("WKT1_GDAL")
        found = parse_reference(text)
    except (CRSError, ValueError):
        return None
    return text if not found.doubts and (reference.code or found.crs.matches(reference.crs)) else None


def _add_epoch_column(database: sqlite3.Connection) -> None:
    database.execute("ALTER TABLE gpkg_spatial_ref_sys ADD COLUMN epoch DOUBLE")
    database.execute("DELETE FROM gpkg_extensions WHERE extension_name = 'gpkg_crs_wkt'")
    for column in (_WKT2, "epoch"):
        register_extension(
            database, "gpkg_spatial_ref_sys", column, "gpkg_crs_wkt_1_1", "extension_crs_wkt", "read-write"
        )


def _add_wkt2_column(database: sqlite3.Connection, entries: dict[int, dict]) -> None:
    # The extension's column is NOT NULL with no default, which ALTER TABLE cannot add.
    database.execute("DROP TABLE gpkg_spatial_ref_sys")
    database.execute(f"{TABLE[:-1]}, {_WKT2} TEXT NOT NULL)")
    for entry in entries.values():
        crs = _usable(entry)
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
