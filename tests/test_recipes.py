"""The shipped recipes, on real data."""

import geopandas
import numpy as np
import pytest
import shapely
from datumflow.runner import run, validate
from datumflow.workflows import recipe_names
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
