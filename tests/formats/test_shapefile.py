"""Shapefiles that GDAL made, or that are laid out here from Esri's description; and GDAL reads what comes of them."""

import datetime
import random
import struct
from decimal import Decimal

import geopandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from pyproj import Transformer
from support import ogr
from support.folder import UNPROJECT, codes, read, step, write
from support.ogr import local, losses, shapes_in_text
from support.peers import assert_close

UTM = "EPSG:32721"
TEXT = "Peñarol – 5€"


def shapefile(folder, code, records, fields=((b"n", "N", 3, 0),), rows=None, language=0, cpg=None):
    """With no .prj. Rows include their deletion marks."""
    rows = rows or [b" %3d" % number for number in range(len(records))]
    body = index = b""
    for number, record in enumerate(records, 1):
        index += struct.pack(">2i", 50 + len(body) // 2, len(record) // 2)
        body += struct.pack(">2i", number, len(record) // 2) + record
    for name, data in (("in.shp", body), ("in.shx", index)):
        folder.write(name, struct.pack(">i20xi", 9994, 50 + len(data) // 2) + struct.pack("<2i64x", 1000, code) + data)
    head = struct.pack("<4BIHH17xB2x", 3, 99, 7, 26, len(rows), 33 + 32 * len(fields), len(rows[0]), language)
    described = b"".join(struct.pack("<11sc4xBB14x", name, kind.encode(), *size) for name, kind, *size in fields)
    folder.write("in.dbf", head + described + b"\r" + b"".join(rows) + b"\x1a")
    if cpg:
        folder.write("in.cpg", cpg)


def point(x=575_000, y=6_138_000):
    return struct.pack("<i2d", 1, x, y)


def parted(code, parts, roles=()):
    starts = [sum(map(len, parts[:at])) for at in range(len(parts))]
    vertices = [vertex for part in parts for vertex in part]
    numbers = [value for vertex in vertices for value in vertex[:2]] + [0, 0, *(v[-1] for v in vertices)] * (code > 10)
    layout = f"<i32x2i{len(parts) + len(roles)}i{len(numbers)}d"
    return struct.pack(layout, code, len(parts), len(vertices), *starts, *roles, *numbers)


def square(low, high, hole=False):
    return [(low, low), (low, high), (high, high), (high, low), (low, low)][:: -1 if hole else 1]


def multiple(wkt):
    return f"MULTI{wkt.replace('(', '((', 1)})" if wkt and not wkt.startswith("MULTI") else wkt


def shape_type(path):
    return path.read_bytes()[32]


def test_the_type_comes_from_every_row(folder):
    rng, made = random.Random(1), {}
    for code, kinds in (
        (1, "POINT"),
        (8, "MULTIPOINT"),
        (3, "LINESTRING MULTILINESTRING"),
        (5, "POLYGON MULTIPOLYGON"),
    ):
        for more, dimensions in ((0, ""), (10, "Z"), (20, "M"), (10, "ZM")):
            name = f"{code}{dimensions}"
            shapes = [None, *(ogr.drawn_wkt(rng, kind, dimensions) for kind in kinds.split() * 3), None]
            folder.run_in_batches(rng.choice([2, 999]), 2, shapes_in_text(folder, shapes), write(f"{name}.shp"))
            folder.run_in_batches(
                rng.choice([2, 999]), 2, local(f"{name}.shp"), write("copy.shp"), write(f"{name}.fgb")
            )
            assert shape_type(folder / f"{name}.shp") == code + more
            for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
                assert (folder / f"copy.{suffix}").read_bytes() == (folder / f"{name}.{suffix}").read_bytes()
            made |= {f"{name}.shp": shapes, f"{name}.fgb": [*map(multiple, shapes)] if more and code > 1 else shapes}
    for (name, shapes), layer in zip(made.items(), ogr.layers(folder, *made), strict=True):
        assert layer["shapes"] == shapes, name


def test_what_gdal_writes_is_copied_to_the_byte(folder):
    rng = random.Random(2)
    kinds = {"a": ("POLYGON", 3, ""), "b": ("MULTIPOLYGON", 3003, "ZM"), "c": ("MULTILINESTRING", 2002, "M")}
    kinds |= {"d": ("POINT", 3001, "ZM"), "e": ("MULTIPOINT", 2004, "M")}
    fields = [("OGC_FID", "Real", 10, 2, [1234.56, None, 1]), ("geometry", "String", 20, 0, ["ñ", None, "b"])]
    layers = {
        f"{name}_shp": {"type": code, "fields": fields, "shapes": [*(ogr.drawn_wkt(rng, kind, zm) for _ in "12"), None]}
        for name, (kind, code, zm) in kinds.items()
    }
    ogr.make(folder, **layers)
    for name in kinds:
        folder.run(local(f"{name}.shp"), write("out.shp"))
        assert folder.warnings == []
        for suffix in ("shp", "shx", "dbf"):
            assert (folder / f"out.{suffix}").read_bytes() == (folder / f"{name}.{suffix}").read_bytes(), name


def test_rings_are_sorted_into_polygons(folder):
    island = [square(4, 5, hole=True), square(0, 9), square(3, 6), square(1, 8, hole=True), square(20, 21, hole=True)]
    shapefile(folder, 5, [parted(5, island), parted(5, [square(1, 2, hole=True), square(0, 3, hole=True)])])
    found = shapely.from_wkt(folder.result(local("in.shp", UTM)).text["wkt"])
    box = [
        shapely.box(low, low, high, high) for low, high in ((0, 9), (1, 8), (3, 6), (4, 5), (20, 21), (0, 3), (1, 2))
    ]
    assert found[0].is_valid and found[0].equals((box[0] - box[1]) | (box[2] - box[3]) | box[4])
    assert found[1].is_valid and found[1].equals(box[5] - box[6])


def test_shells_run_clockwise_however_they_came(folder):
    folder.run(shapes_in_text(folder, [shapely.Polygon(square(0, 9, True), [square(1, 2)]).wkt]), write("a.shp"))
    shapefile(folder, 5, [parted(5, [square(1e5, 2e5), square(1.1e5, 1.2e5, hole=True)])])
    mirror = "+proj=tmerc +lon_0=-57 +datum=WGS84 +axis=wnu"
    folder.run(local("in.shp", mirror), UNPROJECT, write("b.shp"))
    for layer in ogr.layers(folder, "a.shp", "b.shp"):
        polygon = shapely.from_wkt(layer["shapes"][0])
        assert not polygon.exterior.is_ccw and polygon.interiors[0].is_ccw


def test_a_multipatch_stays_one(folder):
    corners = [(575_000 + x, 6_138_000 + y, x + y) for x, y in ((0, 0), (0, 9), (9, 0), (9, 9))]
    shapefile(folder, 31, [parted(31, [corners, corners, [*corners[:3], corners[0]]], roles=(0, 1, 2))])
    folder.run(read("in.shp", UTM), write("same.shp"), write("out.fgb"))
    folder.run(read("same.shp"), UNPROJECT, write("moved.shp"))
    given, same, other = ogr.layers(folder, "in.shp", "same.shp", "out.fgb")
    assert shape_type(folder / "moved.shp") == 31 and same["shapes"] == given["shapes"]
    faces = [
        [corners.index(xyz) for xyz in face.exterior.coords] for face in shapely.from_wkt(other["shapes"][0]).geoms
    ]
    assert faces == [[0, 1, 2, 0], [1, 2, 3, 1], [0, 1, 2, 0], [0, 2, 3, 0], [0, 1, 2, 0]]


def test_measures_after_a_first_of_no_data(folder):
    shapefile(folder, 11, [struct.pack("<i4d", 11, 1, 2, 20, measure) for measure in (-1e39, 125)])
    folder.run(local("in.shp", UTM), write("out.shp"))
    found = folder.result(local("out.shp")).text
    assert (found["height"], found["m"]) == (["20", "20"], ["", "125"])
    shapefile(folder, 11, [struct.pack("<i4d", 11, 1, 2, 20, -1e39)])
    assert "m" not in folder.result(local("in.shp", UTM)).text


@pytest.mark.parametrize("suffix", ["shp", "fgb"])
def test_an_empty_height_is_never_zero(folder, suffix):
    folder.write("in.csv", "este,norte,cota\n1,2,\n3,4,5.5\n6,7,\n")
    folder.run(local("in.csv", UTM), write(f"out.{suffix}"))
    assert "NaN" in losses(folder)["geometry"]
    heights = geopandas.read_file(folder / f"out.{suffix}").geometry.z
    assert heights.isna().tolist() == [True, False, True] and heights[1] == 5.5
    assert folder.result(local(f"out.{suffix}")).text["height"] == ["", "5.5", ""]


@pytest.mark.parametrize("other", ["LINESTRING (0 0,1 1)", "GEOMETRYCOLLECTION (POLYGON ((0 0,0 1,1 1,0 0)))"])
def test_families_that_cannot_share_a_file(folder, other):
    error = folder.refusal(shapes_in_text(folder, ["POINT (1 2)", other]), write("out.shp"))
    assert codes(error) == ["cannot-write"] and other.split()[0] in str(error)


def test_empty_geometry_and_points_beside_multipoints(folder):
    folder.run(shapes_in_text(folder, ["POLYGON EMPTY", "POINT (1 2)", "MULTIPOINT ((3 4),(5 6))"]), write("out.shp"))
    assert "empty" in losses(folder)["geometry"] and "multipoints" in losses(folder)["geometry"]
    assert ogr.layers(folder, "out.shp")[0]["shapes"] == [None, "MULTIPOINT ((1 2))", "MULTIPOINT ((3 4),(5 6))"]


@pytest.mark.parametrize("size", [1, 999])
def test_deleted_and_rejected_rows_leave_the_rest_aligned(folder, size):
    places = [(575_000, 6_138_000), (1, 1), (1e12, 0), (576_000, 6_139_000)]
    shapefile(folder, 1, [point(*place) for place in places], rows=[b" 001", b"*002", b" 003", b" 4  "])
    source, before = read("in.shp", UTM, on_error="reject"), (folder / "in.dbf").read_bytes()
    folder.run_in_batches(size, 2, source, UNPROJECT, write("out.shp"))
    assert (folder / "out.dbf").read_bytes() == before[:4] + b"\3" + before[5:].replace(b" 003", b"")
    found = geopandas.read_file(folder / "out.shp")
    expected = [Transformer.from_crs(UTM, 4326, always_xy=True).transform(*places[at]) for at in (0, 3)]
    assert found["n"].tolist() == [1, 4]
    assert_close(shapely.get_coordinates(found.geometry), expected, 1e-11)

    folder.run_in_batches(size, 2, source, step("distortion"), write("more.shp"))
    after = (folder / "more.dbf").read_bytes()
    start, width = struct.unpack_from("<HH", after, 8)
    assert after[32:64] == before[32:64] and width > 4
    assert [after[at : at + 4] for at in range(start, len(after) - 1, width)] == [b" 001", b"*002", b" 4  "]
    assert geopandas.read_file(folder / "more.shp").notna().all(axis=None)


def test_a_renamed_column_and_a_replaced_geometry(folder):
    shapefile(folder, 1, [point(), point()], [(b"id", "C", 3, 0)], [b"* a ", b"  b "])
    folder.run(read("in.shp", UTM), write("named.shp", columns={"id": "punto"}))
    assert (folder / "named.dbf").read_bytes() == (folder / "in.dbf").read_bytes().replace(b"id\0\0\0", b"punto")
    folder.run(read("in.shp", UTM), step("distortion", ellipses=100), write("out.shp"))
    assert shape_type(folder / "out.shp") == 5 and geopandas.read_file(folder / "out.shp")["id"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("text", "written", "labels", "stated", "detected"),
    [
        (TEXT, "cp1252", {}, None, "cp1252"),
        (TEXT, "cp1252", {"language": 87}, None, "cp1252"),
        (TEXT, "cp1252", {"cpg": "ANSI 1252\r\n"}, None, "cp1252"),
        (TEXT, "cp1252", {"cpg": "88591"}, None, "cp1252"),
        (TEXT, "cp1252", {"cpg": "UTF-8"}, None, "cp1252"),
        (TEXT, "utf-8", {"language": 87}, None, "utf-8"),
        (TEXT, "utf-8", {"cpg": "System"}, None, "utf-8"),
        ("José", "cp1252", {}, None, "cp1252"),
        ("Peñarol", "cp850", {"language": 2}, None, "cp850"),
        ("Peñarol", "cp850", {"cpg": "1252"}, "cp850", "cp850"),
        ("Łódź", "iso8859-2", {"cpg": "8859-2"}, None, "iso8859-2"),
    ],
)
def test_encodings(folder, text, written, labels, stated, detected):
    cell = text.encode(written)
    shapefile(folder, 1, [point()], [(b"club", "C", len(cell), 0)], [b" " + cell], **labels)
    folder.run(
        read("in.shp", UTM, encoding=stated), write("out.shp"), write("out.csv"), write("u.shp", encoding="utf8")
    )
    assert folder.results("read")["detected"] == {"encoding": detected}
    assert folder.warnings == ["wrong-encoding"] * (labels.get("cpg") == "UTF-8")
    assert (folder / "out.dbf").read_bytes() == (folder / "in.dbf").read_bytes()
    assert text.encode() in (folder / "u.dbf").read_bytes() and folder.read("out.csv").text["club"] == [text]
    assert [geopandas.read_file(folder / name)["club"][0] for name in ("out.shp", "u.shp")] == [text] * 2


def test_text_that_is_not_of_one_encoding(folder):
    fields = [(b"t", "C", 3, 0)]
    shapefile(folder, 1, [point()] * 2, fields, [" ña".encode(), " ñaa".encode("cp1252")])
    assert codes(folder.refusal(read("in.shp", UTM))) == ["mixed-encodings"]
    error = folder.refusal(read("in.shp", UTM, encoding="utf-8"), write("out.csv"))
    assert codes(error) == ["bad-encoding"] and "feature 1" in str(error)
    shapefile(folder, 1, [point()], fields, [" ññ".encode()[:4]])
    assert folder.result(read("in.shp", UTM)).text["t"] == ["ñ"] and folder.warnings == ["cut-letters"]


def test_fields_are_read_with_their_types(folder):
    columns = {
        ("OGC_FID", "N", 10, 2): (b"1234.56", 1234.56),
        ("FID", "N", 19, 0): (b"9007199254740993123", 9007199254740993123),
        ("huge", "N", 20, 0): (b"18446744073709551615", Decimal(2**64 - 1)),
        ("half", "N", 5, 0): (b"+1,5", 1.5),
        ("sure", "L", 1, 0): (b"y", True),
        ("day", "D", 8, 0): (b"20240229", datetime.date(2024, 2, 29)),
        ("never", "D", 8, 0): (b"20230229", "20230229"),
    }
    full = b"".join(cell.rjust(width) for (_, _, width, _), (cell, _) in columns.items())
    shapefile(
        folder, 1, [point()] * 2, [(n.encode(), *rest) for n, *rest in columns], [b" " * (len(full) + 1), b" " + full]
    )
    folder.run(read("in.shp", UTM), write("out.parquet"), write("out.fgb"))
    found = pq.read_table(folder / "out.parquet").drop_columns("geometry").to_pydict()
    assert found == {name: [None, value] for (name, *_), (_, value) in columns.items()}
    assert "field-as-text" in folder.warnings
    folder.run(read("out.fgb"), write("out.shp"))
    assert ogr.layers(folder, "out.shp")[0]["fields"]["OGC_FID"] == ["Real", 10, 2]


def test_each_value_is_written_or_its_loss_is_named(folder):
    kept = {
        "OGC_FID": [7, None, -(2**53) - 1],
        "geometry": ["ñ" * 127, None, "x"],
        "real": [0.1 + 0.2, None, -1.2345678901234567e-300],
        "population": [1, 2, 3],
    }
    lost = {
        "population_2020": ([1, 2, 3], "`populati_1`"),
        "REAL": ([1, 2, 3], "`REAL_1`"),
        "añoañoaño": ([1, 2, 3], "`añoañoa`"),
        "big": ([2**63 - 1, 0, 0], "reals"),
        "long": (["a" + "ñ" * 127, "b", "c"], "254"),
        "spaces": (["a ", "b", "c"], "spaces"),
        "blank": (["", None, "c"], "empty"),
        "nan": ([float("nan"), 1, 2], "NaN"),
        "exact": ([Decimal("1234567890.1234567"), None, None], "15 digits"),
    }
    others = {
        "sure": [True, None, False],
        "day": [datetime.date(987, 1, 2), None, None],
        "lat": [1] * 3,
        "lon": [2] * 3,
    }
    pq.write_table(pa.table(kept | {n: cells for n, (cells, _) in lost.items()} | others), folder / "in.parquet")
    folder.run(read("in.parquet", "EPSG:4326", columns={"latitude": "lat", "longitude": "lon"}), write("out.shp"))
    named, cells = losses(folder), ogr.layers(folder, "out.shp")[0]["cells"]
    assert set(named) == set(lost) and all(words in named[name] for name, (_, words) in lost.items())
    assert {name: cells[name] for name in kept} == kept and cells["long"][0] == "a" + "ñ" * 126
    assert cells["day"] == ["0987/01/02", None, None] and cells["sure"] in (
        ["T", "?", "F"],
        ["T", None, "F"],
        [1, None, 0],
    )
    assert folder.result(read("out.shp")).text["big"][0] == str(2**63 - 1)


def test_extensions_in_any_case(folder):
    folder.run(local(folder.table("in.csv", club=[TEXT], este=1, norte=2), UTM), write("a.shp", encoding="cp1252"))
    for suffix in ("Shp", "SHX", "dBf", "PRJ", "Cpg"):
        (folder / f"a.{suffix.lower()}").rename(folder / f"b.{suffix}")
    assert folder.result(local("b.Shp")).text["club"] == [TEXT] and len(folder.last.record["inputs"]) == 5


def test_missing_cut_and_mismatched_files_are_refused(folder):
    shapefile(folder, 1, [point()] * 9)
    for name in ("in.shp", "in.shx", "in.dbf"):
        whole = (folder / name).read_bytes()
        for size in (None, 0, 30, len(whole) // 2, len(whole) - 2):
            _ = (folder / name).unlink() if size is None else folder.write(name, whole[:size])
            assert name in str(folder.refusal(read("in.shp", UTM)))
        folder.write(name, whole)
    shapefile(folder, 1, [point()] * 9, rows=[b"   1"] * 8)
    assert "9 shapes, but in.dbf has 8 rows" in str(folder.refusal(read("in.shp", UTM)))


def test_flipped_bytes_never_crash(folder):
    shapes = [ogr.drawn_wkt(random.Random(seed), "MULTIPOLYGON", "ZM") for seed in (1, 2)]
    fields = [("a", "Real", 9, 2, [1, 2]), ("b", "String", 4, 0, ["ñ", "b"]), ("c", "Date", 0, 0, ["2020-01-02", None])]
    ogr.make(folder, in_shp={"type": 3003, "shapes": shapes, "fields": fields})
    assert all(ogr.refusals_when_damaged(folder, "in.shp", f"in.{part}", 15) for part in ("shp", "shx", "dbf"))
