"""GeoJSON, against Python's json, PROJ, GDAL and Arrow."""

import datetime as dt
import json
import random
from decimal import Decimal

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from datumflow.formats.geojson import text as json_text
from datumflow.runner import DataError
from pyproj import Transformer
from support import gpkg
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close

UTM = project("EPSG:32721")
BY_PROJ = Transformer.from_crs(4326, 32721, always_xy=True).transform
UTM_MEMBER = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32721"}}
POINT = {"type": "Point", "coordinates": [-56.5, -34.5]}
VALUES = ["[1]", 1, 1.0, True, None, 10**30, -0.0, "Peñarol – 5€", '"}\\', [[1], "a"], {"coordinates": [1, 2]}, [], ""]
LEVELS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "Polygon": 2, "MultiLineString": 2, "MultiPolygon": 3}


def feature(properties=None, geometry=POINT, **others):
    return {"type": "Feature", **others, "properties": properties, "geometry": geometry}


def collection(*features, **others):
    return {"type": "FeatureCollection", **others, "features": list(features)}


def saved(folder, document, **options):
    folder.write("in.geojson", json.dumps(document, **options))
    return read("in.geojson")


def loaded(folder, name="out.geojson"):
    return json.loads((folder / name).read_text(encoding="utf-8"), parse_constant=pytest.fail)


def lost(folder):
    return {loss["column"] for loss in folder.results("write").get("losses", [])}


def drawn_object(rng, members):
    members |= {name: rng.choice(VALUES) for name in rng.sample(["title", "ñ", "when"], rng.randint(0, 2))}
    if rng.random() < 0.5:
        members["bbox"] = [0] * rng.choice([4, 6])
    return dict(rng.sample(list(members.items()), len(members)))


def drawn_geometry(rng, depth=0):
    def coordinates(level):
        if level:
            return [coordinates(level - 1) for _ in range(rng.randint(0, 3))]
        return [rng.choice([-57, rng.uniform(-59, -55)]), rng.uniform(-35, -30), 12, 7.5][: rng.randint(2, 4)]

    if depth < 2 and rng.random() < 0.2:
        inner = [drawn_geometry(rng, depth + 1) for _ in range(rng.randint(0, 3))]
        return drawn_object(rng, {"type": "GeometryCollection", "geometries": inner})
    kind = rng.choice(list(LEVELS))
    return drawn_object(rng, {"type": kind, "coordinates": coordinates(LEVELS[kind]) if rng.random() < 0.9 else []})


def drawn_feature(rng):
    properties = {name: rng.choice(VALUES) for name in rng.sample(["id", "a", "crs", "bbox", "geometry"], 3)}
    optional = {"id": rng.choice([0, "way/1", 2**70]), "properties": rng.choice([properties, properties, None, {}])}
    members = {name: value for name, value in optional.items() if rng.random() < 0.8}
    return drawn_object(
        rng, members | {"type": "Feature", "geometry": drawn_geometry(rng) if rng.random() < 0.9 else None}
    )


def compared(old, new):
    """Assert that an object is the same but for its coordinates and box, and give its new positions."""

    def positions(before, after):
        assert len(before) == len(after)
        if not before or isinstance(before[0], list):
            return [found for pair in zip(before, after, strict=True) for found in positions(*pair)]
        assert_close(after[:2], BY_PROJ(*before[:2]), 1e-7)
        assert repr(after[2:]) == repr(before[2:])
        return [after]

    found = []
    for name in old.keys() - {"bbox"}:
        if name == "coordinates":
            found += positions(old[name], new[name])
        elif name in ("features", "geometries"):
            found += [at for pair in zip(old[name], new[name], strict=True) for at in compared(*pair)]
        elif name == "geometry" and old[name]:
            found += compared(old[name], new[name])
        else:
            assert repr(new[name]) == repr(old[name])
    assert list(new) == [name for name in old if name != "bbox" or found]
    if "bbox" in new:
        axes = [values for i in range(len(old["bbox"]) // 2) if (values := [at[i] for at in found if len(at) > i])]
        assert new["bbox"] == [*map(min, axes), *map(max, axes)]
    return found


@pytest.mark.parametrize("seed", range(16))
def test_a_copy_is_the_same_json_with_new_coordinates(folder, seed, monkeypatch):
    rng = random.Random(seed)
    many = drawn_object(rng, collection(*(drawn_feature(rng) for _ in range(30))))
    document = [many, many, drawn_feature(rng), drawn_geometry(rng)][seed % 4]
    source = saved(folder, document, indent=rng.choice([None, 1]), ensure_ascii=rng.random() < 0.5)
    folder.run(source, UTM, write("out.geojson", on_loss="fail"))
    found, first = loaded(folder), (folder / "out.geojson").read_bytes()
    assert found.pop("crs") == UTM_MEMBER and folder.warnings == []
    compared(document, found)
    monkeypatch.setattr(json_text, "_BLOCK", rng.randint(1, 90))
    folder.run_in_batches(rng.randint(1, 40), 2, source, UTM, write("out.geojson"))
    assert (folder / "out.geojson").read_bytes() == first


def test_a_copy_keeps_the_spelling_of_every_value(folder):
    values = '{"a":1.10,"a":1e400,"b":0.12345678901234567890123,"\\u00f1":"\\ud800","c":-0}'
    text = json.dumps(collection(feature("@")), indent=3).replace('"@"', values).replace("\n", "\r\n") + "\n"
    folder.write("in.geojson", text)
    folder.run(read("in.geojson"), write("out.geojson"))
    assert (folder / "out.geojson").read_bytes() == text.encode()
    folder.run(read("in.geojson"), write("out.csv"))
    assert lost(folder) == {"properties", "ñ"}


def test_every_crs_member_is_read_and_renewed(folder):
    shape = {"type": "Point", "crs": UTM_MEMBER, "coordinates": [575_000, 6_138_000]}
    source = saved(folder, collection(feature(geometry=shape), xy_coordinate_resolution=0.01))
    folder.run(source, UNPROJECT, write("out.geojson"))
    found = loaded(folder)
    assert list(found) == ["type", "features"]
    assert found["features"][0]["geometry"]["crs"]["properties"]["name"].endswith("CRS84")
    assert_close(BY_PROJ(*found["features"][0]["geometry"]["coordinates"]), shape["coordinates"], 1e-7)
    error = folder.refusal(saved(folder, collection(feature(geometry=shape), feature())))
    assert codes(error) == ["missing-crs"] and "in different features" in str(error)
    link = {"type": "link", "properties": {"href": "crs.prj"}}
    assert codes(folder.refusal(saved(folder, collection(feature(crs=link))))) == ["not-local"]


def test_a_copy_takes_rejections_new_columns_and_new_names(folder):
    astray, torn = ({"type": "Point", "coordinates": at} for at in ([-56, 95], [-56, True]))
    features = [feature({"name": "A"}, astray), feature({"name": "B", "k": 1.0}), feature({}, torn), feature()]
    source = saved(folder, collection(*features, bbox=[-56.5, -34.5, -56, 95])) | {"on_error": "reject"}
    folder.run(source, UTM, step("distortion"), write("out.geojson", columns={"id": "punto"}))
    found = loaded(folder)
    first, second = (f["properties"] for f in found["features"])
    assert list(first.items())[:2] == [("punto", "B"), ("k", 1.0)] and list(first)[2:] == list(second)
    assert_close(second["meridian_scale"], 0.9996, 1e-4)
    assert_close(found["bbox"], BY_PROJ(-56.5, -34.5) * 2, 1e-7)
    assert folder.read("out.geojson.rejected.csv").text["row"] == ["0", "2"]


def test_a_copy_takes_new_heights_and_a_new_geometry(folder):
    line = {"type": "LineString", "bbox": [0] * 6, "coordinates": [[-56, -34, 10, 5], [-57, -34]]}
    source = saved(folder, feature(geometry=line)) | {"crs": "EPSG:4326+5703"}
    folder.run(source, step("transform", crs="EPSG:8228"), write("out.geojson"))
    shape = loaded(folder)["geometry"]
    assert_close(shape["coordinates"][0], [-56, -34, 10 / 0.3048, 5], 1e-9)
    assert len(shape["coordinates"][1]) == 2 and shape["bbox"][2] == shape["coordinates"][0][2]
    source = saved(folder, collection(feature({"a": [1]}, id="x", bbox=[0] * 4)))
    folder.run(source, UTM, step("distortion", ellipses=1000), write("out.geojson"))
    (found,) = loaded(folder)["features"]
    outline = shapely.geometry.shape(found["geometry"])
    assert (found["id"], found["properties"]["a"], outline.geom_type) == ("x", [1], "Polygon")
    assert found["bbox"] == list(outline.bounds)


def test_properties_become_true_fields(folder):
    columns = {
        "flag": ([True, None], pa.bool_()),
        "small": ([7, None], pa.int32()),
        "large": ([2**53 + 1, None], pa.int64()),
        "unsigned": ([2**64 - 1, 0], pa.uint64()),
        "huge": ([10**30, -1], pa.decimal128(38, 0)),
        "real": ([1, 2.5], pa.float64()),
        "day": (["2020-01-02", ""], pa.string()),
        "list": ([[1, None], None], pa.list_(pa.int32())),
    }
    odd = [{"mixed": "[1]", "wide": 2**53 + 1}, {"mixed": True, "wide": 0.5}]
    rows = [{name: values[i] for name, (values, _) in columns.items()} | odd[i] for i in range(2)]
    shape = {"type": "Point", "coordinates": [-56, -34, 1, 2], "datum": "x"}
    document = collection(feature(rows[0], id=0, tippecanoe={}), feature(rows[1], shape, id=9), name="n", license="CC0")
    folder.run(saved(folder, document), write("out.parquet"))
    table = pq.read_table(folder / "out.parquet")
    assert {name: (table[name].to_pylist(), table[name].type) for name in columns} == columns
    assert table.select(["id", "mixed", "wide"]).to_pydict() == {
        "id": [0, 9],
        "mixed": ["[1]", "true"],
        "wide": ["9007199254740993", "0.5"],
    }
    assert lost(folder) == {"mixed", "wide", "tippecanoe", "license", "datum", "geometry"}


@pytest.mark.parametrize(
    ("ids", "own", "expected"),
    [
        (["way/1", "way/2"], [], {"id": ["way/1", "way/2"]}),
        ([5, 5], [], {"id": [5, 5]}),
        ([3, 4], [7, 7], {"feature_id": [3, 4], "id": [7, 7]}),
        ([3, 4], [3, 4], {"id": [3, 4]}),
    ],
)
def test_ids_become_a_column(folder, ids, own, expected):
    features = [feature({"id": own[i]} if own else None, id=key) for i, key in enumerate(ids)]
    folder.run(saved(folder, collection(*features)), write("out.parquet"), write("out.gpkg"))
    assert pq.read_table(folder / "out.parquet").drop_columns("geometry").to_pydict() == expected
    assert gpkg.query(folder / "out.gpkg", "SELECT id FROM out") == [(key,) for key in expected["id"]]
    assert folder.warnings == []


def test_geometry_is_read_and_written_as_geos_does(folder):
    texts = [
        "POINT Z (1 2 3)",
        "POINT EMPTY",
        "MULTIPOINT (1 2, 3 4)",
        "LINESTRING EMPTY",
        "MULTILINESTRING ((1 2, 3 4))",
    ]
    texts += ["MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1)), ((20 0, 29 0, 29 9, 20 0)))"]
    texts += ["GEOMETRYCOLLECTION (GEOMETRYCOLLECTION (POINT (1 2)), POLYGON ((0 0, 9 0, 9 9, 0 0)))"]
    shapes = [None, *shapely.from_wkt(texts)]
    objects = [shape and json.loads(shapely.to_geojson(shape)) for shape in shapes]
    objects[2], objects[4] = ({"type": kind, "coordinates": []} for kind in ("Point", "LineString"))
    folder.run(saved(folder, collection(*(feature(geometry=o) for o in objects))), write("out.parquet"))
    assert list(shapely.to_wkt(geopandas.read_parquet(folder / "out.parquet").geometry.array)) == list(
        shapely.to_wkt(shapes)
    )
    folder.run(read("out.parquet"), write("out.geojson"))
    assert [f["geometry"] for f in loaded(folder)["features"]] == objects


def test_values_of_other_formats(folder):
    instant = dt.datetime(2024, 1, 2, 6, 4, 5, tzinfo=dt.UTC)
    columns = {
        "when": (pa.array([instant], pa.timestamp("ms", "America/Montevideo")), "2024-01-02T03:04:05-03:00"),
        "day": (pa.array([dt.date(2024, 1, 2)]), "2024-01-02"),
        "single": (pa.array([0.1], pa.float32()), 0.1),
        "100%": (pa.array([1.0]), 1.0),
        "nan": (pa.array([np.nan]), None),
        "unsigned": (pa.array([2**64 - 1], pa.uint64()), 2**64 - 1),
        "price": (pa.array([Decimal("12.50")]), 12.5),
        "bytes": (pa.array([b"\0\xff"]), "00ff"),
        "object": (pa.array([{"a": [np.inf], "b": instant}]), {"a": [None], "b": "2024-01-02T06:04:05+00:00"}),
        "flag": (pa.array([True]), True),
    }
    table = pa.table({name: cells for name, (cells, _) in columns.items()} | {"lat": [-34.5], "lon": [-56.5]})
    pq.write_table(table, folder / "in.parquet")
    folder.run(read("in.parquet", "EPSG:4326"), write("out.geojson"))
    assert repr(loaded(folder)["features"][0]["properties"]) == repr({n: value for n, (_, value) in columns.items()})
    assert lost(folder) == {"nan", "bytes", "object"}


def test_columns_of_one_name_both_stay(folder):
    folder.write("in.csv", "a,a,lat,lon\nx,y,-34,-56\n")
    folder.run(read("in.csv", "EPSG:4326"), write("out.geojson"))
    assert loaded(folder)["features"][0]["properties"] == {"a": "x", "a_2": "y"} and lost(folder) == {"a"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850"])
def test_any_encoding_gives_the_same_result(folder, encoding):
    document = collection(feature({"año": "Peñarol"}))
    folder.write("in.geojson", json.dumps(document, ensure_ascii=False).encode(encoding))
    folder.run(read("in.geojson", encoding="cp850" if encoding == "cp850" else None), write("out.geojson"))
    assert loaded(folder) == document


@pytest.mark.parametrize(
    ("third_line", "words"),
    [
        ('{"type": "Feature", "geometry": nul}]}', "not JSON"),
        ('{"type": "Feature", "properties": {"a": "b', "cut short"),
        ('{"type": "Point", "coordinates": [1, 2]}]}', "not a feature"),
        ('{"Geometry": {}}]}', "`geometry`"),
        ('{"geometry": null, "geometry": null}]}', "twice"),
        ('{"properties": 3}]}', "not an object"),
        ("{}]} {}", "more after"),
        ('{"id": ' + "9" * 5000 + "}]}", "digits"),
        ('{"properties": {"a": ' + "[" * 201 + "]" * 201 + "}}]}", "200 levels"),
        ("[" * 100_000, "200 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_refused_with_its_line(folder, third_line, words):
    folder.write("in.geojson", '{"type": "FeatureCollection", "features": [\n{},\n' + third_line)
    error = folder.refusal(read("in.geojson"), write("out.csv"))
    assert codes(error) == ["cannot-read"] and "line 3" in str(error) and words in str(error)


def test_a_feature_past_the_limit_is_refused(folder, monkeypatch):
    monkeypatch.setattr(json_text, "MAX_VALUE", 2 << 20)
    assert "limit of 2 MB" in str(folder.refusal(saved(folder, collection(feature({"a": "x" * (4 << 20)})))))


def test_cut_or_flipped_bytes_give_sound_json_or_a_refusal(folder):
    rng = random.Random(1)
    sound = json.dumps(collection(*(drawn_feature(rng) for _ in range(4)))).encode()
    for _ in range(15):
        folder.write("in.geojson", sound[: rng.randrange(len(sound))])
        assert codes(folder.refusal(read("in.geojson"))) == ["cannot-read"]
    for _ in range(30):
        damaged = bytearray(sound)
        damaged[rng.randrange(len(sound))] = rng.choice(b'[]{}",:0e-x \xff')
        folder.write("in.geojson", bytes(damaged))
        try:
            folder.run(read("in.geojson", area="ignore"), write("out.csv"), write("out.geojson"))
        except DataError as error:
            assert set(codes(error)) <= {"cannot-read", "bad-geometry", "out-of-range"}
        else:
            assert len(loaded(folder)["features"]) == len(json.loads(damaged.decode("cp1252"))["features"])


@pytest.mark.parametrize("properties", [{"a": 1}, {"coordinates": [1, 2]}, {"coordinates": []}])
def test_only_a_geometrys_coordinates_move(folder, properties):
    line = {"type": "LineString", "coordinates": [[-56, -34, 1], [-57.5, -3.3e1]]}
    document = collection(feature(properties), feature(properties, None), feature(properties, line), crs=None)
    folder.run(saved(folder, document), UTM, write("out.geojson"))
    compared(document | {"crs": UTM_MEMBER}, loaded(folder))
