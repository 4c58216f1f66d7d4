"""Values and files that a long search through the formats found fault with. GDAL and SQLite make the inputs."""

import sqlite3
from contextlib import closing

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from datumflow.formats.shapefile.writer import ShapefileWriter
from datumflow.runner import DatumflowError
from support import layers
from support.folder import codes, read, write

POINT = shapely.Point(575_000, 6_138_000)
CRS = "EPSG:32721"


def layer(folder, name, shapes=(POINT, POINT), **columns):
    layers.write_layer(folder / name, columns, list(shapes), "POINT")
    return folder / name


@pytest.mark.parametrize("digits", ["9007199254740993", "-9223372036854775807", "99999999999999999999"])
def test_a_wide_whole_number_in_a_shapefile_passes_the_cross_check(folder, digits):
    table = layer(folder, "in.shp", n=pa.array([-(2**63) + 1, None])).with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"-9223372036854775807", digits.rjust(20).encode()))
    folder.run(read("in.shp"), write("out.shp"), cross_check=True)
    assert digits.encode() in (folder / "out.dbf").read_bytes() and not folder.warnings


def test_the_cross_check_sees_a_last_digit_that_gdal_cannot(folder, monkeypatch):
    layer(folder, "in.shp", n=pa.array([1234567890123456789, 7]))
    save = ShapefileWriter.save

    def spoiled(self, path, parts):
        save(self, path, parts)
        table = path.with_suffix(".dbf")
        table.write_bytes(table.read_bytes().replace(b"1234567890123456789", b"1234567890123456788"))

    monkeypatch.setattr(ShapefileWriter, "save", spoiled)
    with pytest.raises(DatumflowError, match="has 1234567890123456788 for 1234567890123456789"):
        folder.run(read("in.shp"), write("out.shp"), cross_check=True)


def test_a_copy_of_unsigned_integers_in_flatgeobuf_passes_the_cross_check(folder):
    layer(folder, "in.parquet", n=pa.array([2**64 - 1, None], pa.uint64()))
    folder.run(read("in.parquet"), write("first.fgb"))
    folder.run(read("first.fgb"), write("second.fgb"), cross_check=True)
    folder.run(read("second.fgb"), write("out.parquet"))
    assert pq.read_table(folder / "out.parquet")["n"].to_pylist() == [2**64 - 1, None]


@pytest.mark.parametrize("shapes", [(POINT, None, POINT), (POINT, POINT, None)])
def test_a_missing_geometry_in_flatgeobuf_passes_the_cross_check(folder, shapes):
    layer(folder, "in.gpkg", shapes, n=pa.array([1, 2, 3]))
    assert folder.run(read("in.gpkg"), write("out.fgb"), cross_check=True).record["rows"]["written"] == 3


def test_a_geopackage_whose_schema_is_not_text_is_refused(folder):
    path = layer(folder, "in.gpkg", n=pa.array([1, 2]))
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE gpkg_contents", b"CREATE T\xc1BLE gpkg_contents"))
    assert codes(folder.refusal(read("in.gpkg"), write("out.csv"))) == ["damaged-file"]


@pytest.mark.parametrize("change", ["z = 'a'", "m = x'00'", "column_name = x'00'", "geometry_type_name = x'00'"])
def test_a_geopackage_that_describes_a_layer_in_the_wrong_types_is_refused(folder, change):
    with closing(sqlite3.connect(layer(folder, "in.gpkg", n=pa.array([1, 2])))) as database, database:
        database.execute(f"UPDATE gpkg_geometry_columns SET {change}")
    assert codes(folder.refusal(read("in.gpkg"), write("out.csv"))) == ["damaged-file"]


@pytest.mark.parametrize("table", ["gpkg_tile_matrix", "rtree_in_shape_node", "sqlite_autoindex_gpkg_contents_2"])
def test_damage_that_no_step_reads_is_not_copied(folder, table):
    path = layer(folder, "in.gpkg", n=pa.array([1, 2]))
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT (rootpage - 1) * page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        (at,) = database.execute(query, (table,)).fetchone()
    sound = path.read_bytes()
    path.write_bytes(sound[:at] + b"\xff" + sound[at + 1 :])
    assert codes(folder.refusal(read("in.gpkg"), write("out.gpkg"))) == ["damaged-file"]


def test_a_geopackage_whose_trigger_has_two_names_is_not_copied(folder):
    path = layer(folder, "in.gpkg", n=pa.array([1, 2]))
    path.write_bytes(path.read_bytes().replace(b"triggerrtree_in_shape_insert", b"triggerRtree_in_shape_insert"))
    assert codes(folder.refusal(read("in.gpkg"), write("out.gpkg"))) == ["damaged-file"]


def test_a_geometry_of_an_unknown_version_is_refused(folder):
    """GDAL would find no geometry in a copy of it."""
    path = layer(folder, "in.gpkg", n=pa.array([1, 2]))
    path.write_bytes(path.read_bytes().replace(b"GP\x00\x01", b"GP\x80\x01"))
    assert set(codes(folder.refusal(read("in.gpkg"), write("out.gpkg")))) == {"bad-geometry"}


def test_a_geopackage_whose_index_has_no_root_is_not_copied(folder):
    with closing(sqlite3.connect(layer(folder, "in.gpkg", n=pa.array([1, 2])))) as database, database:
        database.execute("DELETE FROM rtree_in_shape_node")
    assert codes(folder.refusal(read("in.gpkg"), write("out.gpkg"))) == ["damaged-file"]


@pytest.mark.parametrize("header", ["wkt", '"WKT"', "geometría"])
@pytest.mark.parametrize(
    "cell",
    ["POINT (575000 6138000)", "POINT Z (575000.5 6138000.5 3)", '"LINESTRING (575000 6138000, 575001 6138001)"'],
)
@pytest.mark.parametrize("count", [1, 3])
def test_a_text_file_of_only_geometry_is_read(folder, header, cell, count):
    folder.write("in.csv", "\n".join([header, *[cell] * count, ""]))
    folder.run(read("in.csv", CRS), write("out.gpkg"))
    assert layers.read_layer(folder / "out.gpkg")[1] == [shapely.from_wkt(cell.strip('"'))] * count


@pytest.mark.parametrize("units", [",,varas", ",,(varas)", "m,m,varas", "-,-,varas castellanas"])
@pytest.mark.parametrize(("name", "keys"), [("cota", {}), ("nivel", {"columns": {"height": "nivel"}})])
def test_an_unknown_unit_under_the_header_is_refused(folder, units, name, keys):
    folder.write("in.csv", f"este,norte,{name}\n{units}\n575000,6138000,12\n")
    error = folder.refusal(read("in.csv", CRS, **keys), write("out.csv"))
    assert codes(error) == ["unknown-statement"] and "ignore_in_headers: ['varas'" in str(error)


@pytest.mark.parametrize("first", [",,,NA", ",,,s/d", ",,,?", "P1,,,pendiente"])
def test_a_first_point_without_coordinates_is_no_row_of_units(folder, first):
    folder.write("in.csv", f"punto,este,norte,cota\n{first}\nP2,575000,6138000,12\n")
    assert folder.run(read("in.csv", CRS), write("out.csv")).record["rows"]["written"] == 2
