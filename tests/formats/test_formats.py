"""Every format into every other, and frames in Python."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from datumflow.runner import DataError, run
from support import gpkg
from support.folder import codes, read, write
from support.peers import TO_POSGAR, assert_close, posgar_by_proj
from support.reference import shared

FORMATS = ["csv", "gpkg", "shp", "geojson", "fgb", "parquet"]
EAST, NORTH = np.array([5_600_000.25, 5_610_000.5]), np.array([6_170_000.75, 6_180_000.0])
CELLS = {"punto": ["007", "ñandú"]}


def points():
    return geopandas.GeoDataFrame(CELLS, geometry=shapely.points(EAST, NORTH), crs="EPSG:22195")


def load(path):
    return geopandas.read_parquet(path) if path.suffix == ".parquet" else geopandas.read_file(path)


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("source", FORMATS)
def test_any_format_to_any_other(folder, source, target):
    if source == "csv":
        folder.table("in.csv", **CELLS, este=EAST, norte=NORTH)
    elif source == "parquet":
        points().to_parquet(folder / "in.parquet")
    else:
        points().to_file(folder / f"in.{source}", **({"SPATIAL_INDEX": "NO"} if source == "fgb" else {}))
    steps = read(f"in.{source}", "EPSG:22195"), *TO_POSGAR, write(f"out.{target}")
    folder.run(*steps)
    assert folder.warnings == []
    if target == "csv":
        found = folder.read("out.csv")
        names, coordinates = found.text["punto"], found.stack("easting", "northing")
    else:
        found = load(folder / f"out.{target}")
        names, coordinates = found["punto"].tolist(), shapely.get_coordinates(found.geometry).T
        assert found.crs.to_epsg() == 5347
    assert names == CELLS["punto"]
    assert_close(coordinates, posgar_by_proj(EAST, NORTH), 5e-5 if target == "csv" else 1e-7)
    # A second run needs no --force, and gives the same bytes.
    assert run(folder / "job.yaml").record == folder.last.record


def test_polygons_go_through_csv_as_wkt(folder):
    frame = gpkg.parcels(folder / "in.gpkg")
    folder.run(read("in.gpkg"), write("middle.csv"))
    folder.run(read("middle.csv", "EPSG:22195"), *TO_POSGAR, write("out.gpkg"))
    found = shapely.get_coordinates(load(folder / "out.gpkg").geometry).T
    assert_close(found, posgar_by_proj(*shapely.get_coordinates(frame.geometry).T), 1e-4)


def test_a_shapefile_with_no_prj_needs_a_crs(folder):
    source = shared("vector/amboy_ejes.shp")
    assert codes(folder.refusal(read(source), write("out.gpkg"))) == ["missing-crs"]
    folder.run(read(source, "EPSG:22194"), write("out.gpkg"))
    assert load(folder / "out.gpkg").geometry.to_wkb().equals(load(source).geometry.to_wkb())
    assert len(folder.last.record["inputs"]) == 3


def test_geojson_keeps_ids_and_times(folder):
    shape = {"type": "Point", "coordinates": [-60.5, -34.5]}
    feature = {"type": "Feature", "id": 42, "properties": {"seen": "2020-01-02T03:04:05-03:00"}, "geometry": shape}
    folder.write("in.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    folder.run(read("in.geojson"), write("out.geojson"))
    assert json.loads((folder / "out.geojson").read_text())["features"] == [feature]


def test_a_table_of_attributes_is_a_plain_table(folder):
    folder.run(read(shared("gpkg/nga_attributes.gpkg")), write("out.csv"))
    assert folder.last.record["rows"]["written"] > 0


@pytest.mark.parametrize("target", FORMATS)
def test_no_rows_give_an_empty_output(folder, target):
    folder.write("in.csv", "punto,este,norte\n")
    folder.run(read("in.csv", "EPSG:22195"), *TO_POSGAR, write(f"out.{target}"))
    assert "no-rows" in folder.warnings and len(load(folder / f"out.{target}")) == 0


def test_a_data_frame_comes_back_with_its_index_and_types():
    frame = pd.DataFrame({"big": pd.array([2**53 + 1, None]), "este": EAST, "norte": NORTH}, index=["a", "b"])
    original = frame.copy()
    found = run("campo-inchauspe-to-posgar", {"source": frame, "zone": 5}).frame
    assert_close(found[["easting", "northing"]].to_numpy().T, posgar_by_proj(EAST, NORTH), 1e-7)
    pd.testing.assert_series_equal(found["big"], frame["big"])
    pd.testing.assert_frame_equal(frame, original)


def test_a_geodataframe_comes_back_in_the_new_crs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = run("campo-inchauspe-to-posgar", {"source": points().rename_geometry("forma"), "zone": 5}).frame
    assert found.crs.to_epsg() == 5347 and list(found.columns) == ["punto", "forma"]
    assert_close(shapely.get_coordinates(found.geometry).T, posgar_by_proj(EAST, NORTH), 1e-7)
    assert list(tmp_path.iterdir()) == []


def test_bad_rows_of_a_frame():
    params = {"source": pd.DataFrame({"este": [5_600_000, 4_400_000], "norte": NORTH}), "zone": 5}
    with pytest.raises(DataError, match="row 2"):
        run("campo-inchauspe-to-posgar", params)
    result = run("campo-inchauspe-to-posgar", params | {"on_error": "reject"})
    assert result.frame.index.tolist() == [0] and "zone 4" in result.rejected[0][2]


def test_single_precision_and_a_bare_geoseries():
    coarse = pd.DataFrame({"este": EAST, "norte": NORTH}, dtype="float32")
    assert run("campo-inchauspe-to-posgar", {"source": coarse, "zone": 5}).warnings[0].code == "single-precision"
    assert run("campo-inchauspe-to-posgar", {"source": points().geometry, "zone": 5}).frame.crs.to_epsg() == 5347
