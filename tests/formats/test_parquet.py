"""Parquet, against Arrow, GeoPandas and PROJ."""

import datetime as dt
import json
import random
from decimal import Decimal

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from datumflow.formats.parquet import storing
from datumflow.runner import DatumflowError
from pyproj import CRS, Transformer
from support import gpkg
from support.folder import codes, project, read, step, write
from support.peers import assert_close

UTM = project("EPSG:32721")
BY_PROJ = Transformer.from_crs(4326, 32721, always_xy=True).transform
SOURCE, REJECTING = read("in.parquet"), read("in.parquet", on_error="reject")
POINTS = [shapely.Point(-56, -34), shapely.Point(-56, 95), shapely.Point(-57, -33)]  # the second is rejected
INSTANT = dt.datetime(2024, 1, 2, 6, 4, 5, tzinfo=dt.UTC)
AWKWARD = {
    "nothing": pa.nulls(3),
    "category": pa.DictionaryArray.from_arrays(pa.array([2, 0, None], pa.int8()), ["a", "unused", "ñ"], ordered=True),
    "view": pa.array(["a text of more than twelve bytes", "b", None], pa.string_view()),
    "unsigned": pa.array([2**64 - 1, 0, None], pa.uint64()),
    "price": pa.array([Decimal("12.50"), None, None]),
    "bytes": pa.array([b"\0\xff", b"", None], pa.binary_view()),
    "when": pa.array([INSTANT, None, None], pa.timestamp("us", "America/Montevideo")),
    "half": pa.array(np.array([0.5, 1, 2], np.float16)),
    "views": pa.array([{"a": ["x"]}, None, None], pa.struct({"a": pa.list_(pa.field("element", pa.string_view()))})),
}


def geoparquet(columns, shapes=POINTS, **entry):
    table = pa.table({"geometry": pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())} | columns)
    entry = {"encoding": "WKB", "geometry_types": []} | entry
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": entry}}
    return table.replace_schema_metadata({"geo": json.dumps(geo), "licence": "CC0"})


def saved(folder, table, **options):
    pq.write_table(table, folder / "in.parquet", **options)


def described(folder, column="geometry"):
    return json.loads(pq.read_schema(folder / "out.parquet").metadata[b"geo"])["columns"][column]


def lost(folder):
    return {loss["column"] for loss in folder.results("write").get("losses", [])}


def assert_moved(found, original):
    assert [shape and shape.geom_type for shape in found] == [shape and shape.geom_type for shape in original]
    (new, rows), (old, old_rows) = (
        shapely.get_coordinates(s, include_z=True, return_index=True) for s in (found, original)
    )
    assert_close(new[:, :2].T, BY_PROJ(*old[:, :2].T), 1e-7)
    assert np.array_equal(rows, old_rows) and np.array_equal(new[:, 2], old[:, 2], equal_nan=True)


def test_a_copy_keeps_its_schema_and_metadata(folder):
    table = geoparquet(AWKWARD, edges="spherical", orientation="counterclockwise", bbox=[0] * 4, own=1)
    table = table.append_column(pa.field("n", pa.int16(), False, {"unit": "kg"}), pa.array([1, 2, 3], pa.int16()))
    saved(folder, table, compression="zstd", row_group_size=2)
    folder.run(REJECTING, UTM, write("out.parquet", on_loss="fail"))
    before, after = (pq.read_table(folder / name) for name in ("in.parquet", "out.parquet"))
    assert after.schema.remove_metadata().equals(before.schema.remove_metadata(), check_metadata=True)
    assert after.drop_columns("geometry").to_pylist() == before.drop_columns("geometry").to_pylist()[::2]
    assert after["category"].chunk(0).dictionary == before["category"].chunk(0).dictionary
    assert after.schema.metadata[b"licence"] == b"CC0"
    assert pq.read_metadata(folder / "out.parquet").row_group(0).column(0).compression == "ZSTD"
    shapes, entry = shapely.from_wkb(after["geometry"].to_pylist()), described(folder)
    assert_moved(shapes, POINTS[::2])
    assert CRS(entry.pop("crs")).to_epsg() == 32721 and entry.pop("bbox") == shapely.total_bounds(shapes).tolist()
    kept = {"edges": "spherical", "orientation": "counterclockwise", "own": 1}
    assert entry == {"encoding": "WKB", "geometry_types": ["Point"], **kept}
    first = (folder / "out.parquet").read_bytes()
    folder.run_in_batches(1, 2, REJECTING, UTM, write("out.parquet"))
    assert (folder / "out.parquet").read_bytes() == first


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "shp", "fgb", "geojson"])
def test_awkward_types_go_to_every_format(folder, suffix):
    saved(folder, geoparquet(AWKWARD))
    folder.run(REJECTING, write(f"out.{suffix}"))
    path = folder / f"out.{suffix}"
    found = {"csv": pd.read_csv, "xlsx": pd.read_excel}.get(suffix, geopandas.read_file)(path)
    assert found["category"][0] == "ñ" and found["view"][0] == AWKWARD["view"][0].as_py() and found["half"][0] == 0.5
    assert found["nothing"].isna().all() and not lost(folder) & {"nothing", "category", "view", "half"}
    assert "when" in lost(folder) or pd.Timestamp(found["when"][0]) == INSTANT


def drawn_shapes(rng, kind, z):
    def vertices(count):
        return [(rng.uniform(-58, -56), rng.uniform(-35, -33), *[rng.random()] * z) for _ in range(count)]

    def drawn(kind):
        if kind.startswith("Multi"):
            return getattr(shapely, kind)([drawn(kind[5:]) for _ in range(rng.randint(1, 3))])
        if kind == "Polygon":
            return shapely.Polygon(vertices(4), [vertices(3) for _ in range(rng.randint(0, 2))])
        return getattr(shapely, kind)(vertices(1 if kind == "Point" else rng.randint(2, 5)))

    return [None, *(drawn(kind) for _ in range(6)), *[getattr(shapely, kind)()] * (not z), drawn(kind)]


@pytest.mark.parametrize("z", [False, True])
@pytest.mark.parametrize("kind", ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"])
def test_geoarrow_is_moved_and_written_back(folder, kind, z):
    shapes = drawn_shapes(random.Random(kind), kind, z)
    frame = geopandas.GeoDataFrame(geometry=shapes, crs=4326)
    frame.to_parquet(folder / "in.parquet", geometry_encoding="geoarrow", write_covering_bbox=True)
    folder.run_in_batches(24, 2, SOURCE, UTM, write("out.parquet"), write("out.gpkg"))
    table = pq.read_table(folder / "out.parquet")
    assert table.schema.equals(pq.read_schema(folder / "in.parquet"))
    found = geopandas.read_parquet(folder / "out.parquet")
    assert_moved(found.geometry.array, shapes)
    assert_moved(geopandas.read_file(folder / "out.gpkg").geometry.array, shapes)
    assert found.crs.to_epsg() == geopandas.GeoDataFrame.from_arrow(table).crs.to_epsg() == 32721
    assert list(table["bbox"][1].as_py().values()) == list(
        shapely.multipoints(shapely.get_coordinates(found.geometry[1])).bounds
    )
    entry = described(folder)
    assert (entry["encoding"], entry["geometry_types"]) == (kind.lower(), [kind + " Z" * z])


def test_a_narrow_covering_still_covers(folder):
    sides = ("xmin", "ymin", "xmax", "ymax")
    boxes = pa.array([dict.fromkeys(sides, 0)] * 3, pa.struct(dict.fromkeys(sides, pa.float32())))
    saved(folder, geoparquet({"box": boxes}, covering={"bbox": {side: ["box", side] for side in sides}}))
    folder.run(REJECTING, UTM, write("out.parquet"))
    for row in pq.read_table(folder / "out.parquet").to_pylist():
        box = shapely.box(*row["box"].values())
        assert box.envelope.distance(shapely.from_wkb(row["geometry"])) == 0 and box.length < 2


def test_a_second_geometry_column_moves_if_it_shares_the_crs(folder):
    outlines = drawn_shapes(random.Random(1), "Polygon", False)[:4]
    points = [POINTS[0], None, POINTS[1], POINTS[2]]
    frame = geopandas.GeoDataFrame({"outline": geopandas.GeoSeries(outlines, crs=4326)}, geometry=points, crs=4326)
    frame["web"] = frame["outline"].to_crs(3857)
    frame.to_parquet(folder / "in.parquet")
    folder.run(REJECTING, UTM, write("out.parquet"))
    found, kept = geopandas.read_parquet(folder / "out.parquet"), frame.drop(index=2)
    assert_moved(found.geometry.array, kept.geometry.array)
    assert_moved(found["outline"].array, kept["outline"].array)
    assert [found[name].crs.to_epsg() for name in ("outline", "web")] == [32721, 3857]
    assert list(found["web"]) == list(kept["web"]) and folder.warnings.count("not-moved") == 1
    folder.run(REJECTING, UTM, step("distortion"), write("out.parquet"))
    found = geopandas.read_parquet(folder / "out.parquet")
    assert list(found["outline"]) == list(kept["outline"]) and found["outline"].crs.to_epsg() == 4326
    assert folder.warnings.count("not-moved") == 2
    folder.run(REJECTING, UTM, write("out.parquet"), write("out.csv"))
    assert_close(folder.read("out.csv").stack("easting", "northing")[:, 0], BY_PROJ(-56, -34), 1e-4)
    assert {"outline", "web"} <= lost(folder)


def test_pandas_metadata_stays_true(folder):
    columns = {"big": pd.array([2**53 + 1, None, 3]), "lat": ["-34", "95", "-33"], "lon": [-56, -56, -57]}
    frame = pd.DataFrame(columns, index=pd.Index(["a", "b", "c"], name="id"))
    frame.to_parquet(folder / "in.parquet")
    source = REJECTING | {"crs": "EPSG:4326"}
    folder.run(source, UTM, step("distortion"), write("out.parquet", columns={"id": "punto"}))
    found = pd.read_parquet(folder / "out.parquet")
    pd.testing.assert_series_equal(found["big"], frame["big"].iloc[::2].rename_axis("punto"))
    assert_close(found[["easting", "northing"]].to_numpy().T, BY_PROJ([-56, -57], [-34, -33]), 1e-7)
    schema = pq.read_schema(folder / "out.parquet")
    assert [column["field_name"] for column in schema.pandas_metadata["columns"]] == schema.names
    frame.set_axis(pd.RangeIndex(7, 10, name="number")).to_parquet(folder / "in.parquet")
    for output in ("out.parquet", "out.csv"):
        folder.run(source, write(output))
        assert lost(folder) == {"number"}


class Wkb(pa.ExtensionType):
    def __init__(self, said):
        self.said = said
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.said).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls(json.loads(serialized))


@pytest.mark.parametrize("said", [{}, {"crs": "srid:4326"}, {"edges": "spherical"}])
def test_parquets_own_geometry_types(folder, said):
    shapes = [shapely.Point(-56, -34, 5), None]
    saved(
        folder,
        pa.table({"g": Wkb(said).wrap_array(pa.array(shapely.to_wkb(shapes, flavor="iso")))}),
        store_schema=False,
    )
    folder.run(SOURCE, UTM, write("out.parquet"))
    file = pq.ParquetFile(folder / "out.parquet")
    assert_moved(shapely.from_wkb(file.read()["g"].to_pylist()), shapes)
    if "edges" in said:
        assert lost(folder) == {"g"} and described(folder, "g")["edges"] == "spherical"
        folder.run(SOURCE, write("out.parquet"))
        assert pq.ParquetFile(folder / "out.parquet").schema.column(0).logical_type.type == "GEOGRAPHY"
    else:
        assert CRS(json.loads(file.schema.column(0).logical_type.to_json())["crs"]).to_epsg() == 32721
    assert folder.result(read("out.parquet")).text["height"] == ["5", ""]


@pytest.mark.parametrize("declared", [[], ["Point"]])
def test_heights_are_found_where_they_are_not_declared(folder, declared):
    saved(folder, geoparquet({}, [POINTS[0], shapely.Point(-56, -34, 9)], geometry_types=declared))
    assert folder.result(SOURCE).text["height"] == ["", "9"]
    folder.run(SOURCE, write("out.parquet"))
    assert described(folder)["geometry_types"] == ["Point", "Point Z"]


def test_orientation_is_not_claimed_in_a_mirrored_grid(folder):
    saved(folder, geoparquet({}, [shapely.box(15, 49, 16, 50)], crs="EPSG:4156", orientation="counterclockwise"))
    for code in (5513, 5514):
        folder.run(SOURCE, project(f"EPSG:{code}"), write("out.parquet"))
        ring = shapely.from_wkb(pq.read_table(folder / "out.parquet")["geometry"][0].as_py()).exterior
        assert ("orientation" in described(folder)) == ring.is_ccw


def test_a_step_may_replace_geoarrow_points(folder):
    geopandas.GeoDataFrame(geometry=POINTS[:1], crs=4326).to_parquet(
        folder / "in.parquet", geometry_encoding="geoarrow"
    )
    folder.run(SOURCE, UTM, step("distortion", ellipses=1000), write("out.parquet"))
    assert geopandas.read_parquet(folder / "out.parquet").geometry[0].contains(shapely.Point(BY_PROJ(-56, -34)))
    assert described(folder)["geometry_types"] == ["Polygon"]


def test_an_old_timestamp_does_not_wrap_round(folder):
    times = pa.array([dt.datetime(9999, 12, 31)], pa.timestamp("us"))
    saved(folder, pa.table({"until": times}), use_deprecated_int96_timestamps=True, store_schema=False)
    assert folder.result(SOURCE, write("out.parquet")).text["until"] == ["9999-12-31T00:00:00"]
    assert pq.read_table(folder / "out.parquet", coerce_int96_timestamp_unit="us")["until"].chunk(0) == times


@pytest.mark.parametrize(
    ("texts", "arrow"),
    [
        (["2024-01-02T03:04:05Z", "2024-01-02T03:04:05.123456Z"], pa.timestamp("us", "UTC")),
        (["2024-01-02T03:04:05-03:00", None], pa.timestamp("ms", "-03:00")),
        (["2024-01-02T03:04:05.5", "9999-01-02T03:04:05"], pa.timestamp("ms")),
        (["2024-01-02T03:04:05-03:00", "2024-01-02T03:04:05"], None),
        (["2024-01-02T03:04:05-03:00", "2024-01-02T03:04:05Z"], None),
        (["2024-01-02T03:04:05Z", "2024-02-30T03:04:05Z"], None),
    ],
)
def test_times_in_text_become_timestamps_if_nothing_is_lost(folder, texts, arrow):
    geopandas.GeoDataFrame(geometry=POINTS[::2], crs=4326).to_file(folder / "in.gpkg", SPATIAL_INDEX="NO")
    gpkg.edit(folder / "in.gpkg", 'ALTER TABLE "in" ADD COLUMN seen DATETIME')
    for fid, text in enumerate(filter(None, texts), 1):
        gpkg.edit(folder / "in.gpkg", f"""UPDATE "in" SET seen = '{text}' WHERE fid = {fid}""")
    folder.run(read("in.gpkg"), write("out.parquet"))
    found = pq.read_table(folder / "out.parquet")["seen"]
    assert found.type == (arrow or pa.string()) and lost(folder) == (set() if arrow else {"seen"})
    assert found.to_pylist() == [text and dt.datetime.fromisoformat(text) if arrow else text for text in texts]


def test_objects_come_back_from_parquet_as_objects(folder):
    feature = {"type": "Feature", "properties": {"tags": {"a": [1, "b"]}}, "geometry": POINTS[0].__geo_interface__}
    folder.write("in.geojson", json.dumps(feature))
    folder.run(read("in.geojson"), write("out.parquet"))
    assert json.loads(geopandas.read_parquet(folder / "out.parquet")["tags"][0]) == {"a": [1, "b"]}
    folder.run(read("out.parquet"), write("out.geojson"))
    assert json.loads((folder / "out.geojson").read_text())["features"][0]["properties"] == feature["properties"]


@pytest.mark.parametrize(
    "geo",
    ["[]", "{", '{"primary_column": "x", "columns": {}}', '{"columns": {"a": 1}}']
    + [json.dumps({"columns": {"a": {"encoding": encoding}}}) for encoding in ("WKB", "point", "WKT")],
)
def test_a_false_description_is_refused(folder, geo):
    saved(folder, pa.table({"a": [1]}).replace_schema_metadata({"geo": geo}))
    assert codes(folder.refusal(SOURCE, write("out.csv"))) == ["cannot-read"]


def test_cut_or_flipped_bytes_give_every_row_or_a_refusal(folder):
    rng = random.Random(1)
    saved(folder, geoparquet(AWKWARD, [POINTS[0]] * 3), write_page_checksum=True)
    sound = (folder / "in.parquet").read_bytes()
    folder.write("in.parquet", sound[: len(sound) // 2])
    assert codes(folder.refusal(SOURCE)) == ["cannot-read"]
    for _ in range(40):
        damaged = bytearray(sound)
        damaged[rng.randrange(len(sound))] ^= 1 << rng.randrange(8)
        folder.write("in.parquet", bytes(damaged))
        try:
            folder.run(SOURCE, write("out.parquet"), write("out.csv"))
        except DatumflowError as error:
            assert "internal" not in codes(error)
        else:
            assert pq.read_metadata(folder / "out.parquet").num_rows == 3


def test_the_cross_check_allows_a_second_geometry_to_move(folder):
    frame = geopandas.GeoDataFrame({"a": [1, 2]}, geometry=POINTS[::2], crs=4326)
    frame.assign(centre=frame.geometry).to_parquet(folder / "in.parquet")
    folder.run(SOURCE, UTM, write("out.parquet"), cross_check=True)
    centre = geopandas.read_parquet(folder / "out.parquet")["centre"][0]
    assert_close([centre.x, centre.y], BY_PROJ(-56, -34), 1e-8)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "shp", "geojson", "fgb", "parquet"])
def test_durations_are_kept_or_spelled_in_hours(folder, suffix):
    spans = pa.array([30 * 3600 * 10**9, None, -90 * 10**9 - 1], pa.duration("ns"))
    saved(folder, geoparquet({"span": spans}, POINTS[:1] * 3))
    folder.run(SOURCE, write(f"out.{suffix}"), cross_check=True)
    named = [loss["what"] for loss in folder.results("write").get("losses", ())]
    assert named == ["its durations are text"] * (suffix not in ("csv", "parquet"))
    if suffix == "parquet":
        assert pq.read_table(folder / "out.parquet")["span"].chunk(0) == spans
    else:
        found = {"csv": pd.read_csv, "xlsx": pd.read_excel}.get(suffix, geopandas.read_file)(folder / f"out.{suffix}")
        assert found["span"].dropna().tolist() == ["30:00:00", "-0:01:30.000000001"]


def varied(count):
    """Multipolygons with heights and holes, of very different sizes; and some rows without, or in no place."""
    chance, shapes = np.random.default_rng(1), []
    for number in range(count):
        turn = np.linspace(0, 6, 4 + int(chance.lognormal(3, 1.5)))
        ring, at = np.column_stack([np.cos(turn), np.sin(turn), turn]) / 100, [-56, -34 + 130 * (number % 41 == 7), 0]
        parts = [shapely.Polygon(at + ring + part, [at + ring / 2 + part] * part) for part in range(number % 3)]
        shapes.append(shapely.MultiPolygon(parts) if number % 17 else None)
    return shapes


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_row_groups_are_cut_by_size_whatever_the_batches(folder, monkeypatch, encoding):
    monkeypatch.setattr(storing, "_GROUP_BYTES", 1 << 16)
    monkeypatch.setattr(storing, "_GROUP_ROWS", 64)
    shapes = [shape for shape in varied(300) if encoding == "WKB" or shape]
    frame = geopandas.GeoDataFrame({"tags": [["a"] * (n % 5) for n in range(len(shapes))]}, geometry=shapes, crs=4326)
    frame.to_parquet(folder / "in.parquet", geometry_encoding=encoding, write_covering_bbox=True, row_group_size=70)
    written = set()
    for size, threads, compiled in ((1 << 16, 1, "never"), (300, 2, "never"), (5000, 3, "always")):
        monkeypatch.setenv("DATUMFLOW_COMPILE", compiled)
        folder.run_in_batches(size, threads, REJECTING, UTM, write("out.parquet"))
        written.add((folder / "out.parquet").read_bytes())
    assert len(written) == 1
    stored = pq.read_metadata(folder / "out.parquet")
    groups = [stored.row_group(number) for number in range(stored.num_row_groups)]
    assert len(groups) > 5 and all(group.total_byte_size < 80_000 or group.num_rows == 1 for group in groups)
    good = [shape for shape in shapes if not (shape and shape.bounds[1] > 90)]
    assert_moved(geopandas.read_parquet(folder / "out.parquet").geometry.tolist(), good)


LATE_HEIGHT = [shapely.Point(-56, -34)] * 9000 + [shapely.Point(-56, -34, 7)]


@pytest.mark.parametrize("options", [{}, {"write_statistics": False}, {"row_group_size": 3000}])
def test_a_height_in_the_last_row_is_found(folder, options):
    saved(folder, geoparquet({}, LATE_HEIGHT), **options)
    assert folder.result(SOURCE)["height"][-1] == 7


def test_false_statistics_do_not_hide_a_height(folder):
    saved(folder, geoparquet({}, LATE_HEIGHT))
    content, header = (folder / "in.parquet").read_bytes(), b"\1\xe9\3\0\0"
    footer = len(content) - pq.read_metadata(folder / "in.parquet").serialized_size - 8
    folder.write("in.parquet", content[:footer] + content[footer:].replace(header, b"\1\1\0\0\0"))
    assert "statistics" in str(folder.refusal(SOURCE, UTM, write("out.parquet")))
    assert not (folder / "out.parquet").exists()


def test_statistics_of_the_wrong_type_do_not_end_the_process(folder):
    saved(folder, geoparquet({}, POINTS[::2]))
    before, byte_array, after = (folder / "in.parquet").read_bytes().rpartition(b"\x1c\x15\x0c")
    assert byte_array
    folder.write("in.parquet", before + b"\x1c\x15\x04" + after)  # the footer calls the column's values integers
    assert len(folder.result(SOURCE).text["latitude"]) == 2
