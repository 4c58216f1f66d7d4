"""The shipped recipes, on real data."""

import geopandas
import numpy as np
import pytest
import shapely
from datumflow.runner import DataError, run, validate
from datumflow.workflows import recipe_names
from pyproj import Proj, Transformer
from support.folder import Columns
from support.peers import assert_close, posgar_by_proj
from support.reference import shared


def vertices(path):
    return shapely.get_coordinates(geopandas.read_file(path).geometry).T


@pytest.mark.parametrize("name", recipe_names())
def test_recipe_is_valid(name):
    assert {note.code for note in validate(name)} <= {"missing-parameter"}


def test_amboy_streets_go_to_posgar(folder):
    source = shared("vector/amboy_streets.gpkg")
    run("campo-inchauspe-to-posgar", {"source": source, "target": folder / "out.gpkg", "zone": 4})
    assert_close(vertices(folder / "out.gpkg"), posgar_by_proj(*vertices(source), zone=4), 1e-4)
    assert geopandas.read_file(folder / "out.gpkg").crs.to_epsg() == 5346


def test_montevideo_gives_the_worked_values(folder):
    source = shared("worked/montevideo_cdm.csv")
    columns = {"easting": "cdm_easting", "northing": "cdm_northing"}
    run("montevideo-cdm-to-sirgas", {"source": source, "target": folder / "out.csv", "columns": columns})
    found = folder.read("out.csv")
    assert_close(found.stack("easting", "northing"), found.stack("utm21s_easting", "utm21s_northing"), 1e-4)


@pytest.mark.parametrize(("name", "suffix"), [("stops_32721.csv", "csv"), ("lines_32721.geojson", "gpkg")])
def test_montevideo_buses_go_to_cdm_and_back(folder, name, suffix):
    source, cdm, back = shared(f"vector/montevideo_bus_{name}"), folder / f"cdm.{suffix}", folder / f"back.{suffix}"
    run("montevideo-sirgas-to-cdm", {"source": source, "target": cdm, "override_crs": True})
    run("montevideo-cdm-to-sirgas", {"source": cdm, "target": back})
    points = vertices if suffix == "gpkg" else lambda path: Columns(path).stack("easting", "northing")
    assert np.abs(points(cdm) - points(source))[0].min() > 100_000
    assert np.hypot(*(points(back) - points(source))).max() < 1e-3


def test_costa_ricas_1945_grid(folder):
    source = shared("places/places_costa_rica.csv")
    run("costa-rica-1945", {"source": source, "target": folder / "out.csv", "meridian": "84 05 W"})
    east, north = Proj("+proj=tmerc +ellps=intl +lat_0=8 +lon_0=84d05W")(*Columns(source).stack("lon", "lat"))
    assert_close(folder.read("out.csv").stack("easting", "northing"), [222_000 - east, north], 1e-4)


def test_a_change_of_zone_stays_in_the_overlap(folder):
    params = {"source": folder / "in.csv", "target": folder / "out.csv", "crs": "EPSG:5347", "zone": 6}
    folder.table("in.csv", este=5_620_000, norte=6_170_000)
    assert run("argentina-change-zone", params).warnings == []
    expected = Transformer.from_crs(5347, 5348, always_xy=True).transform(5_620_000, 6_170_000)
    assert_close(folder.read("out.csv").stack("easting", "northing")[:, 0], expected, 1e-4)
    folder.table("in.csv", este=5_500_000, norte=6_170_000)
    with pytest.raises(DataError, match="outside-area"):
        run("argentina-change-zone", params)


def test_a_distortion_study_and_a_design(folder):
    run("distortion-study", {"crs": "EPSG:5367", "target": folder / "out.csv", "ellipses": folder / "out.gpkg"})
    found = folder.read("out.csv")
    factors = Proj("EPSG:5367").get_factors(found["meridian"], found["parallel"])
    assert_close(found["meridian_scale"], factors.meridional_scale, 1e-7)
    assert len(geopandas.read_file(folder / "out.gpkg")) == len(found["meridian"]) > 10
    assert (
        len(run("optimal-projection", {"region": shared("regions/uruguay.geojson"), "target": folder / "uy"}).outputs)
        == 4
    )
