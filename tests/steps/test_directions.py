"""Which way grids and chains run, and alarms that must not sound."""

import shutil
from dataclasses import replace

import pytest
from datumflow.geodesy.reference.operations import Operation
from datumflow.runner import CheckFailed
from pyproj import Transformer
from support import gpkg, grids
from support.folder import codes, read, step, write
from support.peers import assert_close
from support.reference import shared


@pytest.mark.parametrize(
    ("grid", "ends", "place"),
    [
        ("nzgd2kgrid0005.gsb", (4272, 4167), (-41, 174)),
        ("CHENYX06a.gsb", (4149, 4150), (47, 8)),  # on one ellipsoid, so only the names tell
        ("grids/us_noaa_conus.tif", (4267, 4269), (48, -112)),
    ],
)
def test_a_grid_is_not_run_against_its_header(folder, grid, ends, place):
    path, (old, new) = shared(grid) if "/" in grid else grids.system_grid(grid), (f"EPSG:{code}" for code in ends)
    folder.table("in.csv", lat=place[0], lon=place[1])
    for start, end, right, wrong in ((old, new, "forward", "inverse"), (new, old, "inverse", "forward")):
        shift = step("grid_shift", grid=path, target=end, direction=right)
        assert folder.run(read("in.csv", start), shift).warnings == []
        error = folder.refusal(read("in.csv", start), shift | {"direction": wrong})
        assert codes(error) == ["reversed-grid"] and f"`direction: {right}`" in str(error)


def test_a_grids_other_name_runs_the_other_way(folder):
    point, change = {"lat": 46.8, "lon": 3.23722917}, step("transform", crs="EPSG:4171", operation=15958, grids=".")
    grids.reversed_ntv2(grids.system_grid("ntf_r93.gsb"), folder / "rgf93_ntf.gsb")
    assert_close(
        folder.move("EPSG:4275", point, change).stack("latitude", "longitude")[:, 0], [46.799947251, 3.236562983], 1e-8
    )
    shutil.copy(grids.system_grid("ntf_r93.gsb"), folder / "rgf93_ntf.gsb")
    assert codes(folder.refusal(read("in.csv", "EPSG:4275"), change)) == ["reversed-grid"]
    (folder / "rgf93_ntf.gsb").rename(folder / "ntf_r93.gsb")
    assert_close(
        folder.move("EPSG:4275", point, change).stack("latitude", "longitude")[:, 0], [46.799947251, 3.236562983], 1e-9
    )


def test_a_reversed_member_of_a_chain_and_its_second_opinion(folder, monkeypatch):
    steps = read(folder.table("in.csv", lat=52, lon=5), "EPSG:4289"), step("transform", crs="EPSG:4230", operation=4837)
    assert_close(folder.result(*steps).stack("latitude", "longitude")[:, 0], [51.999820034, 5.000911191], 1e-9)
    assert folder.run(*steps, cross_check=True).record["checks"][0]["found"] < 1e-6
    true = Operation.helmert
    monkeypatch.setattr(Operation, "helmert", lambda self: (replace(true(self)[0], scale=0.0), None))
    with pytest.raises(CheckFailed, match="cross-check, EPSG:4837"):
        folder.run(*steps, cross_check=True)


def test_nadcon_and_nadcon5(folder):
    here = shared("grids")
    found = folder.move(
        "EPSG:4267", {"lat": 48, "lon": -112}, step("transform", crs="EPSG:4269", operation=1241, grids=here)
    )
    assert_close(found.stack("latitude", "longitude")[:, 0], [47.999960648, -112.000849228], 1e-9)
    grid = here / "us_noaa_nadcon5_sg1952_nad83_1986_stgeorge.tif"
    expected = Transformer.from_pipeline(f"+proj=gridshift +grids={grid}").transform(-169.61, 56.57)
    for way in (
        step("transform", crs="EPSG:4269", operation=8546, grids=here),
        step("grid_shift", grid=grid, target="EPSG:4269"),
    ):
        assert_close(
            folder.move("EPSG:4138", {"lat": 56.57, "lon": -169.61}, way).stack("longitude", "latitude")[:, 0],
            expected,
            1e-12,
        )


def test_a_grid_of_geocentric_translations(folder):
    """With the same three values at every node, it is a plain translation."""
    script = """
import sys
from osgeo import gdal
file = gdal.GetDriverByName("GTiff").Create(sys.argv[1], 4, 4, 3, gdal.GDT_Float32)
file.SetGeoTransform([0, 2, 0, 50, 0, -2]); file.SetProjection("EPSG:4171")
file.SetMetadataItem("TYPE", "GEOCENTRIC_TRANSLATION")
for band, value in enumerate((-168, -60, 320), 1):
    file.GetRasterBand(band).Fill(value)
file = None
"""
    gpkg.with_gdal(script, folder / "fr_ign_gr3df97a.tif")
    found = folder.move(
        "EPSG:4275", {"lat": 46.8, "lon": 3.2}, step("transform", crs="EPSG:4171", operation=9327, grids=".")
    )
    assert_close(
        found.stack("latitude", "longitude")[:, 0], Transformer.from_pipeline("EPSG:1651").transform(46.8, 3.2), 1e-10
    )


@pytest.mark.parametrize(("code", "place"), [(1135, {"lat": 21.5, "lon": 39.2}), (1201, None), (1955, None)])
def test_no_false_alarm_inside_an_operations_own_area(folder, code, place):
    source = Transformer.from_pipeline(f"EPSG:{code}").to_json_dict()["source_crs"]["id"]["code"]
    west, south, east, north = Transformer.from_pipeline(f"EPSG:{code}").area_of_use.bounds
    place = place or {"lat": (south + north) / 2, "lon": (west + east) / 2}
    table = read(folder.table("in.csv", **place), f"EPSG:{source}")
    assert folder.run(table, step("transform", crs="EPSG:4326", operation=code), write("out.csv")).warnings == []


def test_swapped_axes_are_still_noticed_with_an_operation(folder):
    table = read(folder.table("in.csv", lat=-3.7, lon=40.4), "EPSG:4230")
    assert codes(folder.refusal(table, step("transform", crs="EPSG:4326", operation=1135))) == ["swapped-axes"]
