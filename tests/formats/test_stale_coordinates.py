"""Attributes that repeat a geometry's coordinates, under the names that GIS programs give them."""

import pytest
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
