"""How many rows a file has, and of what geometry, from as little of it as will tell."""

import codecs
import json
import re
import sqlite3
import struct
import zipfile
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...schemas.files import WriteStep

Family: TypeAlias = Literal["point", "line", "polygon"]
_BLOCK = 1 << 22
_SHAPES: dict[int, Family] = {1: "point", 8: "point", 3: "line", 5: "polygon"}  # by a shape type's last digit


class Census(NamedTuple):
    rows: int
    families: frozenset[Family] = frozenset()  # those that the file declares
    exact: bool = True  # False where titles, other sheets or deleted records count as rows too


def family_of(type_name: str) -> frozenset[Family]:
    """None for a type that may hold any."""
    words: dict[Family, str] = {
        "point": "POINT",
        "line": "STRING|CURVE$|CURVE ",
        "polygon": "POLYGON|SURFACE|^TIN|TRIANGLE",
    }
    return frozenset(family for family, pattern in words.items() if re.search(pattern, type_name.upper()))


def take_census(folder: str, path: Path, spec: WriteStep, layers: Sequence[str]) -> Census | None:
    """`folder` names the format, and `layers` those of a GeoPackage that were written. None for a picture."""
    match folder:
        case "csv":
            return Census(_lines(path) - (spec.header and not spec.keep_form), exact=not spec.keep_form)
        case "excel":
            return Census(_sheet_rows(path) - (spec.header and not spec.keep_form), exact=not spec.keep_form)
        case "geopackage":
            return _geopackage(path, layers)
        case "shapefile":
            return _shapefile(path)
        case "parquet":
            return _parquet(path)
        case "geojson" | "flatgeobuf":
            return _by_gdal(path)
    return None


def _lines(path: Path) -> int:
    """Outside quotes."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        end, count, quoted_now = ord("\n" if b"\n" in head or b"\r" not in head else "\r"), 0, 0
        width = (
            4 if head.startswith(codecs.BOM_UTF32) else 2 if head.startswith(codecs.BOM_UTF16) or b"\0" in head else 1
        )
        order = ">" if head.find(bytes([end])) % width == width - 1 else "<"
        for block in chain([head], iter(partial(file.read, _BLOCK), b"")):
            units = np.frombuffer(block, f"{order}u{width}")
            ends = units == end
            if quoted_now or b'"' in block:
                inside = (np.cumsum(units == ord('"'), dtype=np.uint8) + np.uint8(quoted_now)) & 1
                ends, quoted_now = ends & (inside == 0), int(inside[-1])
            count += int(np.count_nonzero(ends))
    return count


def _sheet_rows(path: Path) -> int:
    count = 0
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name)):
            with archive.open(name) as file:
                tail = b""
                for block in iter(partial(file.read, _BLOCK), b""):
                    whole, _, tail = (tail + block).rpartition(b">")
                    count += len(re.findall(rb"<(?:\w+:)?row\b", whole))
    return count


def _geopackage(path: Path, layers: Sequence[str]) -> Census:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        names = layers or [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        rows = sum(database.execute(f"SELECT count(*) FROM {quoted_sql(name)}").fetchone()[0] for name in names)
        listed = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
        kinds = [kind for name, kind in database.execute(listed) if name in names] if not layers else []
    return Census(rows, family_of(" ".join(kinds)))


def quoted_sql(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _shapefile(path: Path) -> Census:
    beside = {file.suffix.lower(): file for file in path.parent.iterdir()}
    with path.open("rb") as shapes, beside[".dbf"].open("rb") as table:
        shape_type, records = struct.unpack("<32xi", shapes.read(36))[0], struct.unpack("<4xI", table.read(8))[0]
    family = _SHAPES.get(shape_type % 10) if shape_type < 31 else None
    return Census(
        min(records, (beside[".shx"].stat().st_size - 100) // 8), frozenset([family] if family else []), False
    )


def _parquet(path: Path) -> Census:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        described = pq.read_metadata(file)
    geo = json.loads((described.metadata or {}).get(b"geo", b"{}"))
    kinds = geo["columns"][geo["primary_column"]].get("geometry_types", []) if geo else []
    return Census(described.num_rows, frozenset(family for kind in kinds for family in family_of(kind)))


def _by_gdal(path: Path) -> Census:
    import pyogrio

    from ..gdal import calling_gdal, plain_path

    with calling_gdal(path.name, "read", lambda warning: None), plain_path(path) as address:
        found = pyogrio.read_info(address, force_feature_count=True)
    return Census(found["features"], family_of(found["geometry_type"] or ""))
