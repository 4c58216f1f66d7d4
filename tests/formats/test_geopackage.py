"""GeoPackage to GeoPackage changes coordinates, CRS entries, extents and indexes, and nothing else."""

import json
import re

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import CRS
from support import gpkg
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import TO_POSGAR, assert_close, posgar_by_proj
from support.reference import shared

MAKE = """
import json, sys
from osgeo import ogr, osr
crs = osr.SpatialReference(); crs.ImportFromEPSG(22195)
file = ogr.GetDriverByName("GPKG").CreateDataSource(sys.argv[1])
layer = file.CreateLayer("shapes", crs, ogr.wkbUnknown)
for text in json.loads(sys.argv[2]):
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(text) if text else None)
    layer.CreateFeature(feature)
file = None
"""
DESCRIBE = """
import json, sys
from osgeo import ogr
file = ogr.Open(sys.argv[1])
shapes = [f.GetGeometryRef() and f.GetGeometryRef().Clone() for f in file.GetLayer(0)]
print(json.dumps([s and [s.ExportToIsoWkt(), s.GetEnvelope()] for s in shapes]))
"""
A, B, C, D = "5600000 6170000", "5600060 6170080", "5600160 6170000", "5600080 6169950"
SHAPES = [
    f"POINT ZM ({A} 20 125)",
    f"POINT M ({A} 125)",
    f"LINESTRING Z ({A} 1,{B} 2)",
    f"CIRCULARSTRING ({A},{B},{C})",
    f"CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING ({A},{B},{C}),({C},{D},{A})))",
    f"MULTISURFACE ((({A},{B},{C},{A})),CURVEPOLYGON (CIRCULARSTRING ({A},{C},{A})))",
    f"GEOMETRYCOLLECTION (POINT ({A}),GEOMETRYCOLLECTION (MULTIPOINT (({B}),({C}))),POLYGON (({A},{B},{C},{A})))",
    "POINT EMPTY",
    "POLYGON EMPTY",
    None,
]
VERTEX = re.compile(r"(5\d{6}[\d.]*) (6\d{6}[\d.]*)")


def migrate(folder, **settings):
    folder.run(read("in.gpkg", **settings), *TO_POSGAR, write("out.gpkg"))
    return folder / "out.gpkg"


def assert_only_coordinates_changed(before, after, moved):
    schema = "SELECT type, name, sql FROM sqlite_master ORDER BY name"
    assert gpkg.query(after, schema) == gpkg.query(before, schema)
    old, new = gpkg.tables(before), gpkg.tables(after)
    columns = dict(gpkg.query(before, "SELECT table_name, column_name FROM gpkg_geometry_columns"))
    free = {("gpkg_contents", name) for name in ("min_x", "min_y", "max_x", "max_y", "srs_id")}
    free |= {("gpkg_geometry_columns", "srs_id")} | {(layer, columns[layer]) for layer in moved}
    indexes = tuple(f"rtree_{layer}_{columns[layer]}" for layer in moved)
    for table in old.keys() - {"gpkg_spatial_ref_sys"}:
        for name in old[table]:
            assert (table, name) in free or table.startswith(indexes) or new[table][name] == old[table][name], table
    entries = "SELECT * FROM gpkg_spatial_ref_sys"
    assert set(gpkg.query(before, entries)) <= set(gpkg.query(after, entries))
    assert gpkg.query(after, "PRAGMA integrity_check") == [("ok",)]
    for index in set(indexes) & set(new):
        assert gpkg.query(after, "SELECT rtreecheck(?)", index) == [("ok",)]
    assert gpkg.validator_findings(after) <= gpkg.validator_findings(before)


def test_every_kind_of_geometry(folder):
    gpkg.with_gdal(MAKE, folder / "in.gpkg", json.dumps(SHAPES))
    out = migrate(folder)
    assert_only_coordinates_changed(folder / "in.gpkg", out, ["shapes"])
    assert folder.last.record["rows"] == {"read": 10, "written": 10, "rejected": 0, "empty": 3}
    blobs = [blob for (blob,) in gpkg.query(out, "SELECT geom FROM shapes")]
    for text, found, blob in zip(SHAPES, json.loads(gpkg.with_gdal(DESCRIBE, out)), blobs, strict=True):
        if text is None:
            assert found is None
            continue
        assert VERTEX.sub("*", found[0]) == VERTEX.sub("*", text)
        if "EMPTY" not in text:
            old, new = (np.array(VERTEX.findall(wkt), float).T for wkt in (text, found[0]))
            assert_close(new, posgar_by_proj(*old), 1e-6)
        if "CIRCULAR" in text:
            assert_close(gpkg.envelope(blob), found[1], 1e-4)


def test_ids_integers_times_and_relations_survive(folder):
    gpkg.parcels(folder / "in.gpkg", 2)
    gpkg.edit(
        folder / "in.gpkg",
        """
        CREATE TABLE uses (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO uses VALUES (1, 'baldío');
        CREATE TABLE layer_styles (id INTEGER PRIMARY KEY, styleQML TEXT);
        INSERT INTO layer_styles VALUES (1, '<qgis/>');
        CREATE TABLE audit (fid INTEGER);
        ALTER TABLE parcels ADD big INTEGER; ALTER TABLE parcels ADD seen DATETIME;
        ALTER TABLE parcels ADD use INTEGER REFERENCES uses(id);
        UPDATE parcels SET fid = 7, big = 9007199254740993, seen = '2020-01-02T03:04:05', use = 1 WHERE fid = 1;
        UPDATE parcels SET fid = 42, seen = '2020-01-02T03:04:05-03:00' WHERE fid = 2;
        CREATE TRIGGER log AFTER UPDATE ON parcels BEGIN INSERT INTO audit VALUES (NEW.fid); END;
        """,
    )
    out = migrate(folder)
    assert_only_coordinates_changed(folder / "in.gpkg", out, ["parcels"])
    assert gpkg.query(out, "SELECT fid, big FROM parcels") == [(7, 9007199254740993), (42, None)]
    folder.run(read("in.gpkg"), *TO_POSGAR, write("out.csv"))
    cells = folder.read("out.csv").text
    assert (cells["fid"], cells["big"]) == (["7", "42"], ["9007199254740993", ""])
    assert cells["seen"] == ["2020-01-02T03:04:05", "2020-01-02T03:04:05-03:00"]


@pytest.mark.parametrize(
    ("name", "layers", "stated"),
    [
        ("ets_gdal_sample_v1.2_spi_nonlinear_webp_elevation", ["linestring2d"], None),
        ("ets_gdal_sample_v1.2_spi_nonlinear_webp_elevation", ["polygon2d"], None),
        ("ets_gdal_sample_v1.2_spi_nonlinear_webp_elevation", "undefined", "EPSG:4326"),
        ("ets_gdal_sample_view", ["linestring2d"], None),
        ("ets_gdal_sample_view", "undefined", "EPSG:4326"),
        ("ets_null_geometry", None, None),
        ("geodiff_db3d", None, None),
        ("nga_rte", None, None),
        ("pyogrio_nulls", None, None),
    ],
)
def test_sample_files(folder, name, layers, stated):
    source = shared(f"gpkg/{name}.gpkg")
    listed = "SELECT table_name, srs_id FROM gpkg_geometry_columns JOIN sqlite_master ON name = table_name"
    systems = dict(gpkg.query(source, f"{listed} WHERE type = 'table'"))
    layers = [layer for layer, srs_id in systems.items() if srs_id == 0] if stated else layers
    moved = layers or [layer for layer, srs_id in systems.items() if srs_id > 0]
    projected = not stated and CRS(systems[moved[0]]).is_projected
    shift = step("helmert", target="EPSG:4230", tx=87, ty=98, tz=121)
    folder.run(read(source, stated, layers=layers, area="ignore"), projected and UNPROJECT, shift, write("out.gpkg"))
    assert_only_coordinates_changed(source, folder / "out.gpkg", moved)
    after = dict(gpkg.query(folder / "out.gpkg", listed))
    assert {layer: after[layer] for layer in systems} == systems | dict.fromkeys(moved, 4230)
    assert ("tiles-copied" in folder.warnings) == bool(
        gpkg.query(source, "SELECT 1 FROM gpkg_contents WHERE data_type = 'tiles'")
    )
    if "sample_view" in after:
        assert after["sample_view"] == after["geometry2d"]


def test_layers_in_different_crss_are_not_mixed(folder):
    error = folder.refusal(read(shared("gpkg/ets_gdal_sample_view.gpkg")), write("out.gpkg"))
    assert codes(error) == ["mixed-crs"] and "polygon2d" in str(error)


def test_several_layers_and_the_index_finds_what_is_there(folder):
    frame = gpkg.parcels(folder / "in.gpkg", 6000)
    gpkg.parcels(folder / "in.gpkg", 3, layer='más "datos"')
    out = migrate(folder)
    expected = shapely.transform(frame.geometry.values, lambda xy: posgar_by_proj(*xy.T).T)
    window = shapely.box(5_602_000, 6_172_000, 5_603_000, 6_173_000)
    found = geopandas.read_file(out, layer="parcels", bbox=window.bounds)
    assert sorted(found["n"]) == np.flatnonzero(shapely.intersects(expected, window)).tolist() != []
    assert gpkg.query(out, "SELECT rtreecheck('rtree_parcels_geom')") == [("ok",)]
    extent = gpkg.query(out, "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = 'parcels'")
    assert_close(extent[0], shapely.total_bounds(expected), 1e-6)
    assert geopandas.read_file(out, layer='más "datos"').crs.to_epsg() == 5347


def test_a_rejected_feature_between_two_good_ones_in_a_layer_that_gains_columns(folder):
    shapes = shapely.points([5_600_000, 4_400_000, 5_600_100], 6_170_000)
    geopandas.GeoDataFrame({"n": [1, 2, 3]}, geometry=shapes, crs="EPSG:22195").to_file(folder / "in.gpkg")
    folder.run(read("in.gpkg", on_error="reject"), *TO_POSGAR, step("distortion"), write("out.gpkg"))
    found = geopandas.read_file(folder / "out.gpkg")
    assert found["n"].tolist() == [1, 3] and (found["area_scale"] > 1).all()
    assert_close(
        shapely.get_coordinates(found.geometry).T, posgar_by_proj(*shapely.get_coordinates(shapes[::2]).T), 1e-6
    )


def test_features_that_cannot_be_told_apart_are_not_left_unmoved(folder):
    gpkg.parcels(folder / "in.gpkg", 2)
    gpkg.edit(
        folder / "in.gpkg",
        """
        CREATE TABLE copy (fid BIGINT PRIMARY KEY, geom POLYGON); INSERT INTO copy SELECT fid || 'a', geom FROM parcels;
        DROP TABLE parcels; ALTER TABLE copy RENAME TO parcels;
        """,
    )
    assert codes(folder.refusal(read("in.gpkg"), *TO_POSGAR, write("out.gpkg"))) == ["damaged-file"]


def test_a_contradicting_crs_is_refused_unless_overridden(folder):
    gpkg.parcels(folder / "in.gpkg", crs="EPSG:22185")
    assert codes(folder.refusal(read("in.gpkg", "EPSG:22195"), write("out.gpkg"))) == ["crs-contradiction"]
    assert geopandas.read_file(migrate(folder, crs="EPSG:22195", override_crs=True)).crs.to_epsg() == 5347


def test_a_new_file_passes_the_validator(folder):
    folder.write("in.csv", "punto,este,norte,cota\n007,5600000,6170000,20.5\n008,,,\n")
    local = step("crs", id="local", base="EPSG:4221", projection={"method": "utm", "zone": 21, "hemisphere": "south"})
    folder.run(local, read("in.csv", "EPSG:22195"), UNPROJECT, project("local"), write("out.gpkg"))
    assert gpkg.validator_findings(folder / "out.gpkg") == set()
    found = geopandas.read_file(folder / "out.gpkg")
    assert found["punto"].tolist() == ["007", "008"] and found.geometry[0].z == 20.5 and found.geometry[1] is None
    assert found.crs.coordinate_operation.name == "UTM zone 21S"


def test_layers_in_different_crss_are_read_together_and_end_in_one(folder):
    west = gpkg.parcels(folder / "in.gpkg", 40, layer="west")
    frames = {"west": west, "east": west.to_crs(22196), "degrees": west.to_crs(4221)}
    frames["done"] = west.to_crs(22195).set_crs(5347, allow_override=True)
    for name in ("east", "degrees", "done"):
        frames[name].to_file(folder / "in.gpkg", layer=name)
    table, change = read("in.gpkg", area="ignore"), step("transform", crs="EPSG:5347", operation=5350)
    checks = step("check", rows=160, shift={"max": 100}, round_trip="1 cm")
    record = folder.run(table, change, checks, write("out.gpkg"), cross_check=True).record
    assert record["rows"] == {"read": 160, "written": 160, "rejected": 0, "empty": 0}
    for name, frame in frames.items():
        found = geopandas.read_file(folder / "out.gpkg", layer=name)
        expected = (
            shapely.get_coordinates(frame.geometry).T
            if name == "done"
            else posgar_by_proj(*shapely.get_coordinates(west.geometry).T)
        )
        assert_close(shapely.get_coordinates(found.geometry).T, expected, 1e-6)
        assert found.crs.to_epsg() == 5347 and found["n"].tolist() == list(range(40))
    assert "layer `degrees`" in str(folder.refusal(table, *TO_POSGAR, write("out.gpkg")))
    assert codes(folder.refusal(table | {"crs": "EPSG:22195"}, change)) == ["mixed-crs"]


def test_a_resolution_in_the_old_units_is_taken_out(folder):
    gpkg.parcels(folder / "plain.gpkg").to_file(folder / "in.gpkg", layer="parcels", layer_metadata={"by": "us"})
    precision = '<CoordinatePrecision xy_resolution="0.01" m_resolution="0.5" discard_coord_lsb="true"'
    precision += ' undo_discard_coord_lsb_on_reading="true" />'
    gpkg.edit(
        folder / "in.gpkg",
        f"""INSERT INTO gpkg_metadata VALUES (9, 'dataset', 'http://gdal.org', 'text/xml', '{precision}');
        INSERT INTO gpkg_metadata_reference (reference_scope, table_name, column_name, md_file_id)
        VALUES ('column', 'parcels', 'geom', 9)""",
    )
    folder.run(read("in.gpkg"), step("unproject"), write("out.gpkg"))
    assert gpkg.query(folder / "out.gpkg", "SELECT metadata FROM gpkg_metadata WHERE id = 9") == [
        ('<CoordinatePrecision m_resolution="0.5" />',)
    ]
    expected = geopandas.read_file(folder / "plain.gpkg").to_crs(4221).geometry
    assert_close(
        shapely.get_coordinates(geopandas.read_file(folder / "out.gpkg").geometry),
        shapely.get_coordinates(expected),
        1e-11,
    )


def test_single_and_multiple_polygons_with_z_make_a_layer_that_geopandas_opens(folder):
    one, other = (shapely.force_3d(shapely.box(x, 6.17e6, x + 9, 6.171e6), 5) for x in (5.6e6, 5.61e6))
    frame = geopandas.GeoDataFrame(geometry=[None, one, shapely.MultiPolygon([one, other])], crs=22195)
    for suffix, kinds in (("shp", ["MultiPolygon"] * 2), ("geojson", ["Polygon", "MultiPolygon"])):
        frame.to_file(folder / f"in.{suffix}", geometry_type="Polygon Z")
        folder.run(read(f"in.{suffix}"), write("out.gpkg"))
        found = geopandas.read_file(folder / "out.gpkg").geometry[1:]
        assert (
            found.geom_type.tolist() == kinds
            and found.has_z.all()
            and gpkg.validator_findings(folder / "out.gpkg") == set()
        )


def test_a_zero_byte_in_text_is_named(folder):
    point = {"type": "Point", "coordinates": [-56, -34]}
    feature = {"type": "Feature", "properties": {"s": "a\0b", "t": "c", "u": None}, "geometry": point}
    folder.write("in.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    folder.run(read("in.geojson"), write("out.gpkg"), cross_check=True)
    assert geopandas.read_file(folder / "out.gpkg")["s"][0] == "a"
    assert [loss["column"] for loss in folder.results("write")["losses"]] == ["s"]


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "shp", "parquet", "csv"])
def test_a_layers_notes_are_copied_or_named(folder, suffix):
    frame = geopandas.GeoDataFrame({"a": [1]}, geometry=[shapely.Point(5600000, 6170000)], crs=5347)
    for notes in ({}, {"DESCRIPTION": "hola", "LICENSE": "CC"}):
        (folder / "in.gpkg").unlink(missing_ok=True)
        frame.to_file(folder / "in.gpkg", metadata=notes or None)
        folder.run(read("in.gpkg"), write(f"out.{suffix}"))
        named = {loss["column"] for loss in folder.results("write").get("losses", ())} - {"fid"}
        assert named == (set() if suffix == "gpkg" else set(notes))
