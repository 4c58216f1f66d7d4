"""How many rows a file has, and of what geometry, from as little of it as will tell."""

import codecs
import json
import re
import sqlite3
import struct
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import chain
from pathlib import Path

import numpy as np

from ...schemas.files import WriteStep
from ..geometry.wkb import TYPE_NAMES
from ..table.writer import TextForm
from . import exchange
from .findings import Census, Family

_BLOCK = 1 << 19  # stays in the processor's cache
_SHAPES: dict[int, Family] = {1: "point", 8: "point", 3: "line", 5: "polygon"}  # by a shape type's last digit


@cache
def family_of(type_name: str) -> frozenset[Family]:
    """None for a type that may hold any."""
    words: dict[Family, str] = {
        "point": "POINT",
        "line": "STRING|CURVE$|CURVE ",
        "polygon": "POLYGON|SURFACE|^TIN|TRIANGLE",
    }
    return frozenset(family for family, pattern in words.items() if re.search(pattern, type_name.upper()))


def take_census(folder: str, path: Path, spec: WriteStep, form: TextForm, layers: Sequence[str]) -> Census | None:
    """`folder` names the format, and `layers` those of a GeoPackage that were written. None for a picture."""
    match folder:
        case "csv":
            return Census(
                _lines(path, form, not spec.keep_form) - (spec.header and not spec.keep_form), exact=not spec.keep_form
            )
        case "excel":
            return Census(_sheet_rows(path) - (spec.header and not spec.keep_form), exact=not spec.keep_form)
        case "geopackage":
            return _geopackage(path, layers)
        case "shapefile":
            return _shapefile(path)
        case "parquet":
            return _parquet(path)
        case "geojson":
            return _geojson(path)
        case "flatgeobuf":
            return _flatgeobuf(path)
        case "kml" | "gpx":
            return exchange.census(path)
        case "archive":
            with exchange.unzipped_shapefile(path) as shapes:
                return _shapefile(shapes)
        case "dxf":
            from . import drawings

            return drawings.census(path)
    return None


def _lines(path: Path, form: TextForm, quoted_only_by_us: bool) -> int:
    """Outside quotes. A title that was kept may hold a stray one, so then every line counts."""
    end, count, open_quote = ord(form.newline[-1]), 0, False
    recode = codecs.getincrementaldecoder(form.encoding)() if form.encoding.startswith(("utf-16", "utf-32")) else None
    with path.open("rb") as file:
        for block in iter(partial(file.read, _BLOCK), b""):
            block = recode.decode(block).encode() if recode else block
            characters = np.frombuffer(block, np.uint8)
            ends = characters == end
            if quoted_only_by_us and (open_quote or b'"' in block):
                marks = characters[np.flatnonzero(ends | (characters == ord('"')))]
                inside = np.logical_xor.accumulate(np.append(open_quote, marks == ord('"')))
                ends, open_quote = (marks == end) & ~inside[1:], inside[-1]
            count += int(np.count_nonzero(ends))
    return count


def _occurrences(blocks: Iterable[bytes], pattern: bytes, boundary: bytes) -> Counter[bytes]:
    """Of a pattern that never spans the boundary."""
    found, tail = Counter[bytes](), b""
    for block in chain(blocks, [boundary]):
        whole, _, tail = (tail + block).rpartition(boundary)
        found.update(re.findall(pattern, whole))
    return found


def _geojson(path: Path) -> Census:
    """By its words, which properties may use too; parsing it would double the run's time."""
    with path.open("rb") as file:
        words = _occurrences(
            iter(partial(file.read, _BLOCK), b""), rb'"(Feature|geometry|\w*(?:Point|String|Polygon|Collection))"', b","
        )
        file.seek(max(0, file.tell() - 64))
        is_closed = file.read().rstrip().endswith(b"}")
    rows = max(words[b"Feature"], words[b"geometry"], bool(words) and b"FeatureCollection" not in words)
    return Census(rows if is_closed else -1, family_of(b" ".join(words).decode()), exact=False)


def _flatgeobuf(path: Path) -> Census:
    _, kind, rows = flatgeobuf_header(path)
    return Census(rows, family_of(TYPE_NAMES[kind]))


def flatgeobuf_header(path: Path) -> tuple[str, int, int]:
    """The layer's name, its type and its count: the first, third and ninth fields of a FlatBuffer."""
    with path.open("rb") as file:
        header = file.read(struct.unpack("<8xI", file.read(12))[0])

    def number(code: str, at: int) -> int:
        return struct.unpack_from(f"<{code}", header, at)[0]

    table = number("I", 0)
    places = table - number("i", table)
    offsets = [number("H", at) for at in range(places + 4, places + number("H", places), 2)] + [0] * 9
    to_name, kind, rows = (
        offsets[n] and number(code, table + offsets[n]) for n, code in ((0, "I"), (2, "B"), (8, "Q"))
    )
    at = table + offsets[0] + to_name
    return header[at + 4 : at + 4 + number("I", at)].decode() if to_name else "", kind, rows


def _sheet_rows(path: Path) -> int:
    count = 0
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name)):
            with archive.open(name) as file:
                count += _occurrences(iter(partial(file.read, _BLOCK), b""), rb"<(?:\w+:)?row\b", b">").total()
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
