"""Site grids in files. GDAL and PROJ say what was written."""

import json
import sqlite3
from contextlib import closing

import geopandas
import pytest
import shapely
from datumflow.runner import inspect, migrate
from pyproj import CRS
from support.folder import codes, read, step, write
from support.gpkg import validator_findings, with_gdal
from support.peers import assert_close

METRES = 'LOCAL_CS["Mina Sur",UNIT["metre",1]]'
FEET = 'LOCAL_CS["Plant 7",LOCAL_DATUM["Gate",0],UNIT["US survey foot",0.304800609601219]]'
NORTH_FIRST = (
    'ENGCRS["Presa",EDATUM["Eje"],CS[Cartesian,2],AXIS["northing (X)",north],AXIS["easting (Y)",east],'
    'LENGTHUNIT["foot",0.3048]]'
)
WITH_HEIGHTS = f'COMPD_CS["Mina Sur + NAVD88",{METRES},{CRS(5703).to_wkt("WKT1_GDAL")}]'
GRIDS = {
    "local": ("local", "local", 1),
    "metres": (METRES, "Mina Sur", 1),
    "feet": (FEET, "Plant 7", 1200 / 3937),
    "north first": (NORTH_FIRST, "Presa", 0.3048),
    "compound": (WITH_HEIGHTS, "Mina Sur", 1),
    "listed": ("EPSG:5800", "Astra Minas Grid", 1),
}
POINTS = {"id": ["A", "B"], "easting": [10.5, -20.25], "northing": [30.0, 45.125], "height": [1.5, 2.5]}
BY_GDAL = """
import json, sys
from osgeo import ogr
found = []
for path in sys.argv[1:]:
    file = ogr.Open(path); layer = file.GetLayer(0); crs = layer.GetSpatialRef()
    point = min(feature.GetGeometryRef().GetPoint()[::-1] for feature in layer)[::-1]
    found.append([crs.GetAttrValue("LOCAL_CS").replace("_", " "), crs.GetTargetLinearUnits("LOCAL_CS"), point])
print(json.dumps(found))
"""


def points(folder, crs, **keys):
    return read(folder.table("in.csv", **POINTS), crs, **keys)


@pytest.mark.parametrize("grid", GRIDS)
def test_layers_keep_the_name_and_the_unit(folder, grid):
    crs, name, unit = GRIDS[grid]
    files = [f"site.{suffix}" for suffix in ("gpkg", "shp", "fgb", "parquet")]
    folder.run(points(folder, crs), *map(write, files))
    # GIS formats store a northing and a westing in the CRS's own order.
    first = [30, 10.5, 1.5] if grid == "listed" else [10.5, 30, 1.5]
    for found in json.loads(with_gdal(BY_GDAL, *(folder / file for file in files[:3]))):
        assert found == [name, pytest.approx(unit, rel=1e-12), pytest.approx(first, abs=1e-9)]
    stored = geopandas.read_parquet(folder / files[3]).crs
    assert (stored.sub_crs_list or [stored])[0].is_engineering and stored.name.startswith(name)
    assert stored.axis_info[0].unit_conversion_factor == pytest.approx(unit, rel=1e-12)
    for file in files:
        for stated in (None, crs):
            found = folder.result(read(file, stated))
            assert folder.warnings == []
            assert_close(found.stack("easting", "northing"), [POINTS["easting"], POINTS["northing"]], 1e-9)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "dxf"])
@pytest.mark.parametrize("crs", ["local", FEET])
def test_files_without_a_crs_hold_the_numbers(folder, suffix, crs):
    folder.run(points(folder, crs), write(f"site.{suffix}"))
    folder.run(read(f"site.{suffix}", crs), write("back.gpkg"))
    found = shapely.get_coordinates(geopandas.read_file(folder / "back.gpkg").geometry)
    found = found[:: 2 if suffix == "dxf" else 1]  # a drawing has each point's label too
    assert_close(found.T, [POINTS["easting"], POINTS["northing"]], 1e-9)


def test_a_frame_comes_back_in_its_site_grid():
    frame = geopandas.GeoDataFrame(geometry=shapely.points([[3937.0, 0]]), crs=FEET)
    moved = migrate(frame, None, to=FEET.replace('"US survey foot",0.304800609601219', '"metre",1')).frame
    assert moved.crs.is_engineering and moved.crs.name == "Plant 7"
    assert moved.geometry.x[0] == pytest.approx(1200, abs=1e-9)


@pytest.mark.parametrize("suffix", ["kml", "kmz", "gpx", "geojson"])
@pytest.mark.parametrize("crs", ["local", "EPSG:5800"])
def test_formats_of_latitude_and_longitude_refuse(folder, suffix, crs):
    (found,) = folder.refusal(points(folder, crs), write(f"site.{suffix}")).diagnostics
    assert "site-calibration" in found.help and found.place


def test_local_is_any_site_in_metres_and_the_name_is_kept(folder):
    folder.run(points(folder, METRES), write("metres.gpkg"))
    assert validator_findings(folder / "metres.gpkg") == set()
    folder.run(read("metres.gpkg", "local"), step("transform", crs="local"), write("copy.fgb"))
    assert geopandas.read_file(folder / "copy.fgb").crs.name == "Mina Sur"
    other_unit = METRES.replace('"metre",1', '"foot",0.3048')
    for other in (METRES.replace("Sur", "Norte"), other_unit):
        assert codes(folder.refusal(read("metres.gpkg", other))) == ["crs-contradiction"]
    folder.run(read("metres.gpkg", "EPSG:32721", area="ignore"))
    assert folder.warnings == ["unknown-crs"]
    folder.run(points(folder, other_unit), write("feet.gpkg"))
    assert codes(folder.refusal(read("feet.gpkg", "local"))) == ["crs-contradiction"]


def test_an_undefined_cartesian_geopackage_is_local_only_if_the_workflow_says(folder):
    frame = geopandas.GeoDataFrame(geometry=shapely.points([[1.0, 2]]), crs='LOCAL_CS["Undefined Cartesian SRS"]')
    frame.to_file(folder / "in.gpkg")
    with closing(sqlite3.connect(folder / "in.gpkg")) as database:
        assert database.execute("SELECT srs_id FROM gpkg_geometry_columns").fetchall() == [(-1,)]
    assert codes(folder.refusal(read("in.gpkg"))) == ["missing-crs"]
    folder.run(read("in.gpkg", "local"), write("out.gpkg"))
    assert folder.warnings == [] and geopandas.read_file(folder / "out.gpkg").crs.name == "local"


def test_a_nameless_site_grid_gives_way_to_a_real_crs(folder):
    folder.run(points(folder, 'LOCAL_CS["Unknown",UNIT["metre",1]]'), write("in.shp"))
    folder.run(read("in.shp", "EPSG:32721", area="ignore"))
    assert folder.warnings == ["unknown-crs"]


def test_a_third_axis_keeps_its_unit_and_sense(folder):
    axes = 'AXIS["x",east,LENGTHUNIT["metre",1]],AXIS["y",north,LENGTHUNIT["metre",1]]'
    crs = f'ENGCRS["Pit",EDATUM["Pit"],CS[Cartesian,3],{axes},AXIS["z",down,LENGTHUNIT["foot",0.3048]]]'
    folder.run(points(folder, crs), write("out.gpkg"))
    found = geopandas.read_file(folder / "out.gpkg")
    third = found.crs.axis_info[2]
    assert (third.direction, third.unit_conversion_factor, found.geometry.z[0]) == ("down", 0.3048, 1.5)


@pytest.mark.parametrize(
    "crs",
    [
        'LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767],UNIT["unknown",0]]',
        'LOCAL_CS["section",UNIT["metre",1],AXIS["x",EAST],AXIS["z",UP]]',
        'LOCAL_CS["WGS 84 / UTM zone 21S",UNIT["metre",1],AUTHORITY["EPSG","32721"]]',
        'ENGCRS["mirrored",EDATUM["a"],CS[Cartesian,2],AXIS["x",northWest],AXIS["y",northEast],LENGTHUNIT["metre",1]]',
    ],
)
def test_what_is_no_plan_of_a_site_is_refused(folder, crs):
    assert set(codes(folder.refusal(points(folder, crs)))) == {"bad-crs"}


@pytest.mark.parametrize("crs", [METRES, FEET, "EPSG:5800"])
def test_inspect_and_migrate_point_to_a_calibration(folder, crs):
    folder.run(points(folder, crs), write("site.gpkg"))
    found = inspect(folder / "site.gpkg")
    (layer,), (command,) = found["layers"], found["commands"]
    assert layer["crs"] and (layer["place"], layer["candidates"], layer["warnings"]) == (None, [], [])
    assert "run site-calibration" in command and ("site_crs" in command) == (crs != METRES)
    done = folder.command("migrate", "site.gpkg", "out.gpkg", "--to", "EPSG:32721")
    assert done.returncode == 2 and "site-calibration" in done.stderr


def test_a_shapefile_keeps_the_heights_of_a_site_grid_and_says_that_gdal_will_not(folder):
    crs = f'COMPD_CS["Plant 7 + NAVD88",{FEET},{CRS(5703).to_wkt("WKT1_GDAL")}]'
    folder.run(points(folder, crs), write("site.shp"))
    assert folder.warnings == ["data-loss"]
    found = folder.result(read("site.shp"), step("height_shift", target="EPSG:8228", offset=0))
    assert found["height"] == pytest.approx([1.5 / 0.3048, 2.5 / 0.3048]) and not folder.warnings
