"""Awkward layers, written and read by GDAL, Arrow, openpyxl and the standard library."""

import csv
import datetime
import json
import os
import warnings
from contextlib import closing
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from openpyxl.utils.escape import unescape
from pyproj import CRS

FORMATS = ("gpkg", "shp", "geojson", "fgb", "parquet", "csv", "xlsx")
ROUNDS = int(os.environ.get("DATUMFLOW_EXAMPLES", "400")) // 100
_MOMENT = datetime.datetime(2024, 1, 2, 3, 4, 5)
_ZONE = datetime.timezone(datetime.timedelta(hours=-3))
VALUES = [
    (
        pa.string(),
        ["Peñarol – 5€", "", " a ", "007", "[1]", 'say "x", or;\nnot', "=1+1", "1.50", "ñ" * 200, "true", "_x000D_"],
    ),
    (pa.int32(), [0, -7, 2**31 - 1]),
    (pa.int64(), [7, 9007199254740993, -(2**63) + 1, 1234567890123456789]),
    (pa.float64(), [1234.56, 0.1 + 0.2, -1e-7, 1e22, 3.0, 5e-324]),
    (pa.float32(), [0.5, 1234.5]),
    (pa.bool_(), [True, False]),
    (pa.date32(), [datetime.date(2024, 2, 29), datetime.date(1888, 1, 1)]),
    (pa.timestamp("ms"), [_MOMENT, _MOMENT.replace(microsecond=123_000)]),
    (pa.timestamp("ms", "-03:00"), [_MOMENT.replace(tzinfo=_ZONE)]),
    (pa.binary(), [b"\0\xff", b"abc"]),
]
ONLY_ARROW = [
    (pa.uint64(), [2**64 - 1, 1]),
    (pa.decimal128(12, 2), [Decimal("1234567890.12")]),
    (pa.time32("s"), [datetime.time(3, 4, 5)]),
    (pa.list_(pa.int32()), [[1, 2], []]),
    (pa.null(), [None]),
    (pa.string_view(), ["view"]),
]
NAMES = [
    "id",
    "fid",
    "OGC_FID",
    "geom",
    "type",
    "año",
    "Área (m²)",
    "a_very_long_name_1",
    "a_very_long_name_2",
    'a"b',
    "select",
    "n",
    "N",
]


def drawn_geometry(rng, family, z, m):
    def vertices(*offsets):
        x, y = 575_000 + rng.uniform(0, 900), 6_138_000 + rng.uniform(0, 900)
        extra = [round(rng.uniform(1, 99), 3) for _ in range(z + m)]
        return ", ".join(" ".join(map(repr, [x + dx, y + dy, *extra])) for dx, dy in offsets)

    def body():
        ring = f"(({vertices((0, 0), (0, 9), (9, 9), (0, 0))}))"
        return {"POINT": f"({vertices((0, 0))})", "LINESTRING": f"({vertices((0, 0), (5, 5))})", "POLYGON": ring}[
            family
        ]

    tag = "Z" * z + "M" * m
    text = rng.choice(
        [f"{family} {tag} {body()}"] * 2 + [f"MULTI{family} {tag} ({body()}, {body()})"] * (family != "POINT")
    )
    return shapely.from_wkt(text)


def drawn_layer(rng, suffix):
    count, family = rng.randint(3, 6), rng.choice(["POINT", "LINESTRING", "POLYGON"])
    z, m = rng.random() < 0.5, rng.random() < 0.25 and suffix in ("gpkg", "shp", "fgb", "csv")
    shapes = [drawn_geometry(rng, family, z, m) for _ in range(count)]
    shapes[0] = rng.choice([None, shapely.from_wkt(f"{family} {'Z' * z}{'M' * m} EMPTY"), shapes[0]])
    columns = {}
    for name in rng.sample(NAMES, rng.randint(1, 5)):
        kind, values = rng.choice(VALUES + ONLY_ARROW * (suffix == "parquet"))
        columns[name] = pa.array([rng.choice([None, *values, *values]) for _ in range(count)], kind)
    return columns, shapes, family + " Z" * z


def write_layer(path, columns, shapes, kind):
    """Raises where the other program cannot make such a file."""
    table, suffix = pa.table(columns), path.suffix[1:]
    wkb = pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())
    rows = table.to_pylist()
    if suffix == "parquet":
        geo = {
            "version": "1.1.0",
            "primary_column": "shape",
            "columns": {"shape": {"encoding": "WKB", "geometry_types": [], "crs": CRS(32721).to_json_dict()}},
        }
        pq.write_table(table.append_column("shape", wkb).replace_schema_metadata({"geo": json.dumps(geo)}), path)
    elif suffix == "geojson":
        features = [
            {"type": "Feature", "properties": row, "geometry": json.loads(shapely.to_geojson(shape) or "null")}
            for row, shape in zip(rows, shapes, strict=True)
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:32721"}}
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}, default=str))
    elif suffix in ("csv", "xlsx"):
        lines = [
            [*columns, "wkt"],
            *([*row.values(), "" if shape is None else shape.wkt] for row, shape in zip(rows, shapes, strict=True)),
        ]
        (_write_csv if suffix == "csv" else _write_sheet)(path, lines)
    else:
        # GDAL takes a Shapefile's type from the first row, and pyogrio cannot name one with M.
        named = (
            kind.title().replace("string", "String")
            if suffix == "shp" and not shapely.has_m(shapes).any()
            else "Unknown"
        )
        options = {"gpkg": {"FID": "key", "GEOMETRY_NAME": "shape"}, "fgb": {"SPATIAL_INDEX": "NO"}}.get(suffix)
        order = slice(None, None, -1 if suffix == "shp" and named == "Unknown" else 1)
        with warnings.catch_warnings(action="ignore"):
            pyogrio.write_arrow(
                table.append_column("shape", wkb)[order],
                path,
                geometry_name="shape",
                geometry_type=named,
                crs="EPSG:32721",
                layer_options=options,
            )


def _write_csv(path, lines):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(lines)


def _write_sheet(path, lines):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append([str(v) if isinstance(v, bytes) or getattr(v, "tzinfo", None) else v for v in line])
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)


def read_layer(path):
    """The columns by name, and the shapes."""
    suffix = path.suffix[1:]
    if suffix == "geojson":
        features = json.loads(path.read_bytes())["features"]
        rows = [({"id": f["id"]} if "id" in f else {}) | (f["properties"] or {}) for f in features]
        shapes = [f["geometry"] and shapely.from_geojson(json.dumps(f["geometry"])) for f in features]
        return {name: [row.get(name) for row in rows] for row in rows for name in row}, shapes
    if suffix in ("csv", "xlsx"):
        return _read_cells(path)
    if suffix == "parquet":
        table = pq.read_table(path)
        at = table.column_names.index(json.loads(table.schema.metadata[b"geo"])["primary_column"])
    else:
        table = _read_by_gdal(path)
        at = table.num_columns - 1
    columns = {name: table.column(i).to_pylist() for i, name in enumerate(table.column_names) if i != at}
    return columns, [*shapely.from_wkb([wkb or None for wkb in table.column(at).to_pylist()])]


def _read_by_gdal(path):
    """Left to itself, GDAL rounds a .dbf's wide integers, and garbles a FlatGeobuf that lacks some geometry."""
    pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES"})
    try:
        with warnings.catch_warnings(action="ignore"):
            options = {"ADJUST_GEOM_TYPE": "ALL_SHAPES", "ADJUST_TYPE": "YES"}
            return pyogrio.read_arrow(path, datetime_as_string=True, **options)[1]
    finally:
        pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": None})


def _read_cells(path):
    if path.suffix == ".csv":
        with path.open(newline="", encoding="utf-8-sig") as file:
            header, *rows = csv.reader(file)
    else:
        # Only in this mode does openpyxl give the last rows if they have no cells.
        with closing(openpyxl.load_workbook(path, read_only=True)) as book:
            book.active.reset_dimensions()
            header, *rows = ([unescape(v) if isinstance(v, str) else v for v in row] for row in book.active.values)
        rows = [row + [None] * (len(header) - len(row)) for row in rows]
    columns = {name: [row[i] for row in rows] for i, name in enumerate(header)}
    if "wkt" in columns:
        return columns, [shapely.from_wkt(text) if text else None for text in columns.pop("wkt")]
    shapes = []
    for x, y, z, m in zip(
        *(columns.pop(role, [None] * len(rows)) for role in ("easting", "northing", "height", "m")), strict=True
    ):
        tag = "Z" * bool(z) + "M" * bool(m)
        shapes.append(shapely.from_wkt(f"POINT {tag} ({x} {y} {z or ''} {m or ''})") if x else None)
    return columns, shapes
