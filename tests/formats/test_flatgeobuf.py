"""FlatGeobuf files that GDAL made, and what GDAL reads in ours."""

import datetime
import json
import random
from zoneinfo import ZoneInfo

import geopandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import ogr
from support.folder import codes, read, write
from support.ogr import local, losses, shapes_in_text

KINDS = ["POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON"]
OTHERS = [
    "GEOMETRYCOLLECTION (POINT (1 2),GEOMETRYCOLLECTION (MULTIPOINT ((3 4)),LINESTRING (0 0,1 1)),POINT (5 6))",
    "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0,1 1,2 0),(2 0,0 0)))",
    "MULTISURFACE (((0 0,0 1,1 1,0 0)),CURVEPOLYGON (CIRCULARSTRING (0 0,2 0,0 0)))",
    "TIN (((0 0,0 1,1 1,0 0)),((0 0,1 1,1 0,0 0)))",
    "POLYHEDRALSURFACE (((0 0,0 1,1 1,0 0)))",
    "TIN (((0 0,0 1,1 1,0 0)))",
    "MULTILINESTRING ((0 0,1 1))",
    "MULTIPOLYGON (((0 0,0 1,1 1,0 0)))",
    "TRIANGLE ((0 0,0 1,1 1,0 0))",
]
FIELDS = [
    ("OGC_FID", "Integer64", 0, 0, [2**53 + 1, None, -1]),
    ("geometry", "String", 12, 0, ["ñ ", None, "a"]),
    ("wkb_geometry", "Real", 10, 2, [1234.56, None, 0.1 + 0.2]),
    ("FID", "Integer:Int16", 4, 0, [7, None, 7]),
    ("single", "Real:Float32", 0, 0, [0.5, None, 1]),
    ("sure", "Integer:Boolean", 0, 0, [1, None, 0]),
    ("bytes", "Binary", 0, 0, ["00ff", None, "01"]),
    ("seen", "DateTime", 0, 0, ["2024/01/02 03:04:05-03", "2024/01/02 03:04:05", "2024/01/02 03:04:05.5+0530"]),
]
POINTS = {"type": 1, "shapes": ["POINT (1 2)", "POINT (3 4)", "POINT (5 9)"], "fields": FIELDS}


def test_every_geometry_is_written_and_read(folder):
    rng, made = random.Random(1), {"others": OTHERS}
    ogr.make(folder, in_gpkg={"shapes": OTHERS})
    for dimensions in ("", "Z", "M", "ZM"):
        made[f"all{dimensions}"] = [None, *(ogr.drawn_wkt(rng, kind, dimensions) for kind in rng.sample(KINDS * 2, 12))]
    made |= {kind: [None, ogr.drawn_wkt(rng, kind, "Z")] for kind in KINDS}
    for name, shapes in made.items():
        source = local("in.gpkg") if name == "others" else shapes_in_text(folder, shapes)
        folder.run(source, write(f"{name}.fgb", layer='capa <ñ> & "1"'), cross_check=True)
        assert folder.warnings == []
        folder.run_in_batches(3, 2, local(f"{name}.fgb"), write("copy.fgb"))
        assert (folder / "copy.fgb").read_bytes() == (folder / f"{name}.fgb").read_bytes()
    found = dict(zip(made, ogr.layers(folder, *(f"{name}.fgb" for name in made)), strict=True))
    assert {name: layer["shapes"] for name, layer in found.items()} == made
    assert found["POLYGON"]["type"] == "3D Polygon" and found["others"]["extent"] == [0, 5, -1, 6]


def test_what_gdal_writes_is_kept(folder):
    rng = random.Random(2)
    mixed = {"type": 3000, "shapes": [ogr.drawn_wkt(rng, kind, "ZM") for kind in KINDS * 4]}
    ogr.make(folder, a_fgb=POINTS | {"name": "mojones"}, b_fgb=mixed, c_fgb={"shapes": OTHERS}, d_fgb={"shapes": []})
    for name in "abcd":
        folder.run(local(f"{name}.fgb"), write(f"out/{name}.fgb"), cross_check=True)
        assert set(folder.warnings) <= {"no-rows"}
    found = ogr.layers(folder, *(f"{place}{name}.fgb" for place in ("", "out/") for name in "abcd"))
    assert found[4:] == found[:4] and found[4]["name"] == "mojones"
    times = folder.result(local("a.fgb")).text["seen"]
    assert sorted(time.replace(".500", ".5") for time in times) == [
        "2024-01-02T03:04:05",
        "2024-01-02T03:04:05-03:00",
        "2024-01-02T03:04:05.5+05:30",
    ]


def test_every_type_with_nulls(folder):
    moment = datetime.datetime(2024, 1, 2, 3, 4, 5)
    numbers = {
        str(kind): pa.array([None, 100], kind) for kind in map(pa.type_for_alias, ("i1", "u1", "i2", "u2", "u4"))
    }
    columns = numbers | {
        "text": [None, ""],
        "list": [None, [1, 2]],
        "naive": [None, moment],
        "zoned": [None, moment.replace(tzinfo=ZoneInfo("America/Montevideo"))],
        "fine": pa.array([None, 1], pa.timestamp("ns", "-03:00")),
        "day": [None, moment.date()],
        "huge": pa.array([None, 2**64 - 1], pa.uint64()),
        "coded": pa.array([None, "a"]).dictionary_encode(),
    }
    pq.write_table(pa.table(columns | {"lat": [1, 2], "lon": [3, 4]}), folder / "in.parquet")
    folder.run(read("in.parquet", "EPSG:4326"), write("out.fgb"))
    assert set(losses(folder)) == {"fine", "day", "huge"}
    cells = ogr.layers(folder, "out.fgb")[0]["cells"]
    assert {first for first, _ in cells.values()} == {None} and {cells[name][1] for name in numbers} == {100}
    assert (cells["naive"][1], cells["zoned"][1]) == ("2024/01/02 03:04:05", "2024/01/02 03:04:05-03")
    assert (cells["text"][1], cells["coded"][1], json.loads(cells["list"][1])) == ("", "a", [1, 2])
    assert cells["fine"][1] == "1969-12-31T21:00:00.000000001-03:00"
    assert folder.result(read("out.fgb")).text["huge"] == ["", str(2**64 - 1)]


def test_empty_geometry_is_null_and_named(folder):
    folder.run(shapes_in_text(folder, ["POINT EMPTY", "MULTILINESTRING (EMPTY,(0 0,1 1))"]), write("out.fgb"))
    assert "empty" in losses(folder)["geometry"]
    assert geopandas.read_file(folder / "out.fgb").geometry.isna().tolist() == [True, False]
    assert ogr.layers(folder, "out.fgb")[0]["shapes"] == [None, "MULTILINESTRING ((0 0,1 1))"]


def test_rejected_rows_are_left_out(folder):
    folder.write("in.csv", "n,lat,lon\na,1,2\nb,95,2\nc,3,4\n")
    folder.run(read("in.csv", "EPSG:4326", on_error="reject"), write("out.fgb"), write("out.shp"))
    for layer in ogr.layers(folder, "out.fgb", "out.shp"):
        assert (layer["cells"], layer["shapes"]) == ({"n": ["a", "c"]}, ["POINT (2 1)", "POINT (4 3)"])
        assert layer["extent"] == [2, 4, 1, 3]


@pytest.mark.parametrize("index", ["YES", "NO"])
def test_a_cut_file_is_refused(folder, index):
    ogr.make(folder, in_fgb=POINTS | {"options": [f"SPATIAL_INDEX={index}"]})
    whole = (folder / "in.fgb").read_bytes()
    # Features are whole words, so one of these cuts falls between two.
    for size in (0, 9, 500, *range(len(whole) - 4, len(whole) - 200, -4)):
        folder.write("in.fgb", whole[:size])
        assert codes(folder.refusal(local("in.fgb"), write("out.csv"))) == ["cannot-read"]


def test_flipped_bytes_never_crash(folder):
    ogr.make(folder, in_fgb={"shapes": OTHERS[:3], "fields": FIELDS})
    assert ogr.refusals_when_damaged(folder, "in.fgb", "in.fgb", 40)
