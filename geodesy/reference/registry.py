"""What PROJ's database holds and pyproj does not hand out."""

import os
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from pyproj import datadir


def query(sql: str, *values: str) -> list[tuple]:
    folders = map(Path, datadir.get_data_dir().split(os.pathsep))
    path = next(folder / "proj.db" for folder in folders if (folder / "proj.db").is_file())
    return _rows(path, sql, values)


def _rows(path: Path, sql: str, values: Sequence[str] | Mapping[str, str]) -> list[tuple]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        return database.execute(sql, values).fetchall()


def _later(sql: str, values: Mapping[str, str]) -> list[tuple]:
    """From the registry of pyogrio's GDAL, which is newer than pyproj's; nothing if it has none."""
    package = find_spec("pyogrio")
    with suppress(sqlite3.Error):
        return _rows(Path((package and package.origin) or "").parent / "proj_data" / "proj.db", sql, values)
    return []


def later_datum(code: str) -> str | None:
    """The code of this CRS's datum in a later registry. EPSG has moved some national CRSs to datums of their own."""
    authority, _, number = code.partition(":")
    found = _later(
        """SELECT datum_auth_name || ':' || datum_code FROM geodetic_crs
        WHERE auth_name = :authority AND code = :code
        UNION SELECT g.datum_auth_name || ':' || g.datum_code FROM projected_crs p
        JOIN geodetic_crs g ON (g.auth_name, g.code) = (p.geodetic_crs_auth_name, p.geodetic_crs_code)
        WHERE p.auth_name = :authority AND p.code = :code
        UNION SELECT datum_auth_name || ':' || datum_code FROM vertical_crs
        WHERE auth_name = :authority AND code = :code""",
        {"authority": authority, "code": number},
    )
    return found[0][0] if found else None


def engineering_wkt(code: str) -> str | None:
    """Of one of EPSG's site grids. PROJ lists them only from 9.6, so they come from the registry of pyogrio's GDAL."""
    axes = _later(
        """SELECT c.name, d.name, a.name, a.abbrev, a.orientation, u.name, u.conv_factor FROM engineering_crs c
        JOIN engineering_datum d ON (d.auth_name, d.code) = (c.datum_auth_name, c.datum_code)
        JOIN axis a USING (coordinate_system_auth_name, coordinate_system_code)
        JOIN unit_of_measure u ON (u.auth_name, u.code) = (a.uom_auth_name, a.uom_code)
        WHERE c.auth_name = 'EPSG' AND c.code = :code ORDER BY a.coordinate_system_order""",
        {"code": code},
    )
    if not axes:
        return None
    listed = ",".join('AXIS["{} ({})",{},LENGTHUNIT["{}",{}]]'.format(*axis[2:]) for axis in axes)
    return f'ENGCRS["{axes[0][0]}",EDATUM["{axes[0][1]}"],CS[Cartesian,{len(axes)}],{listed},ID["EPSG",{code}]]'


@lru_cache(maxsize=256)
def sibling_code(code: str | None, is_geocentric: bool) -> str | None:
    """Of the geocentric CRS, or the 2D one in degrees, with the same name and datum as this one."""
    found = query(
        """SELECT b.code FROM geodetic_crs a JOIN geodetic_crs b USING (auth_name, name, datum_auth_name, datum_code)
        WHERE a.auth_name = 'EPSG' AND 'EPSG:' || a.code = ? AND b.coordinate_system_code = ? AND NOT b.deprecated""",
        code or "",
        "6500" if is_geocentric else "6422",
    )
    return f"EPSG:{found[0][0]}" if len(found) == 1 else None


def code_named(name: str) -> str | None:
    """Of the current CRS with this name. One that a datum's 2D, 3D and geocentric CRSs share means the 2D one."""
    found = query(
        "SELECT code, type FROM crs_view WHERE auth_name = 'EPSG' AND NOT deprecated AND name = ? COLLATE NOCASE", name
    )
    codes = [f"EPSG:{code}" for code, kind in found if kind == "geographic 2D"] or [f"EPSG:{code}" for code, _ in found]
    if len(codes) > 1:
        raise ValueError(f"several CRSs have that name; give one of {', '.join(codes)}")
    return codes[0] if codes else None


def crs_names() -> list[str]:
    return [name for (name,) in query("SELECT DISTINCT name FROM crs_view WHERE auth_name = 'EPSG' AND NOT deprecated")]


def compound_code(horizontal: str, vertical: str) -> str | None:
    """Of the current CRS that joins the two with these codes."""
    found = query(
        "SELECT code FROM compound_crs WHERE auth_name = 'EPSG' AND NOT deprecated "
        "AND horiz_crs_auth_name || ':' || horiz_crs_code = ? AND vertical_crs_auth_name || ':' || "
        "vertical_crs_code = ?",
        horizontal,
        vertical,
    )
    return f"EPSG:{found[0][0]}" if found else None


def grid_aliases(name: str, originals: Iterable[str]) -> dict[str, bool]:
    """The names that PROJ's grid also goes by, each with whether that file runs the other way.

    `originals` are the files that the operation names; another operation's may be another model.
    """
    found, wanted = {name: False}, set(originals)
    for original, older, reverse in query(
        "SELECT original_grid_name, old_proj_grid_name, "
        "inverse_direction FROM grid_alternatives WHERE proj_grid_name = ?",
        name,
    ):
        found |= {older: False} if older else {}
        if original in wanted and original.lower().endswith((".gsb", ".gtx", ".tif", ".dac")):  # PROJ reads no other
            found.setdefault(original, bool(reverse))
    return found


def grid_folders() -> list[Path]:
    return [*map(Path, datadir.get_data_dir().split(os.pathsep)), Path(datadir.get_user_data_dir())]  # pyright: ignore[reportPrivateImportUsage]


def grid_for(original: str) -> str:
    """PROJ's name for a file that the registry names."""
    found = query("SELECT proj_grid_name FROM grid_alternatives WHERE original_grid_name = ?", original)
    return found[0][0] if found else original


def height_operations(datum_names: Sequence[str]) -> list[str]:
    """The codes of the current operations to or from a vertical CRS on one of these datums."""
    found = query(
        f"""SELECT o.code FROM coordinate_operation_view o, vertical_crs v
        JOIN vertical_datum d ON (d.auth_name, d.code) = (v.datum_auth_name, v.datum_code)
        WHERE o.auth_name = 'EPSG' AND NOT o.deprecated AND d.name IN ({", ".join("?" * len(datum_names))})
        AND (v.auth_name, v.code) IN
        (VALUES (o.source_crs_auth_name, o.source_crs_code), (o.target_crs_auth_name, o.target_crs_code))""",
        *datum_names,
    )
    return [f"EPSG:{code}" for code in sorted({code for (code,) in found})]
