"""Attributes that repeat a geometry's coordinates, under the names that GIS programs give them."""

import pytest
import shapely
from support import gpkg
from support.folder import read, write
from support.peers import TO_POSGAR

STALE = ["X Y", "POINT_X POINT_Y", "xcoord ycoord", "Este Norte", "LAT LONG", "X_CENTRO Y_CENTRO", "INSIDE_X INSIDE_Y"]
OTHERS = ["longitud ancho", "e n", "norte sur este oeste", "lind_norte lind_este", "x centro"]


@pytest.mark.parametrize("names", STALE + OTHERS)
def test_they_are_named_in_any_layer_once_the_geometry_has_moved(folder, names):
    gpkg.parcels(folder / "in.gpkg", layer="first")
    gpkg.parcels(folder / "in.gpkg", layer="second", **dict.fromkeys(names.split(), range(5)))
    result = folder.run(read("in.gpkg"), *TO_POSGAR, write("out.gpkg"))
    assert folder.warnings == ["stale-coordinates"] * (names in STALE)
    assert all(f"`{name}`" in warning.message for warning in result.warnings for name in names.split())
    folder.run(read("in.gpkg"), write("out.gpkg"))
    assert not folder.warnings


def test_columns_that_are_the_coordinates_are_not_stale(folder):
    folder.result(read(folder.table("in.csv", este=5_600_000, norte=6_170_000), "EPSG:22195"), *TO_POSGAR)
    assert not folder.warnings


def test_geometry_beside_columns_of_coordinates_is_named_and_the_advice_moves_it(folder):
    folder.table("in.csv", WKT="POINT (5600000 6170000)", este=5_600_000, norte=6_170_000)
    words = "migrate", "in.csv", "out.csv", "--from", "EPSG:22195", "--to", "EPSG:5347", "--operation", "EPSG:5350"
    said = folder.command(*words).stderr
    assert "`WKT` looks like geometry" in said and '--set "read.columns={geometry: WKT}"' in said
    moved = folder.read("out.csv")["este"][0]
    assert "`este`, `norte` look like" in folder.command(*words, "--set", "read.columns={geometry: WKT}").stderr
    assert shapely.from_wkt(folder.read("out.csv").text["WKT"][0]).x == pytest.approx(moved, abs=1e-4)
