"""What a grid's header decides, and what a grid of positions leaves alone. The points are synthetic."""

import json

import numpy as np
import pytest
from support.folder import read, step, write
from support.peers import assert_close

MSL_HEIGHT, MSL_DEPTH, N60 = "5714", "5715", "5717"
EAST, NORTH = np.array([0, 1, 0, 1.0]), np.array([0, 0, 1, 1.0])


def exported(folder, name, fit, old, new, crss):
    sides = zip(("old", "new"), (old, new), crss, strict=True)
    tables = [read(folder.table(f"{n}.csv", id=range(4), **c), crs, id=n, area="ignore") for n, c, crs in sides]
    folder.run(
        *tables, fit | {"id": "f", "source": "old", "target": "new"}, step("export_grid", parameters="f", path=name)
    )


def raising(folder, name, target):
    """A grid by which 100 m above N60 is 100.25 m above mean sea level."""
    place = {"lon": 25 + EAST, "lat": 61 + NORTH}
    old, new = (place | {"height": [h] * 4} for h in (100, -100.25 if target == MSL_DEPTH else 100.25))
    exported(folder, name, step("fit_heights", model="offset"), old, new, (f"EPSG:4123+{N60}", f"EPSG:4123+{target}"))


@pytest.mark.parametrize("name", ["g.tif", "g.json"])
@pytest.mark.parametrize(
    ("stated", "used", "height"), [(MSL_DEPTH, MSL_HEIGHT, 100.25), (MSL_HEIGHT, MSL_DEPTH, -100.25)]
)
def test_the_header_says_whether_offsets_are_upward(folder, name, stated, used, height):
    raising(folder, name, stated)
    place = {"lon": 25.5, "lat": 61.5}
    there = folder.move(
        f"EPSG:4123+{N60}", place | {"height": 100}, step("height_shift", grid=name, target=f"EPSG:{used}")
    )
    assert_close(there["height"], [height], 1e-6)
    back = step("height_shift", grid=name, target=f"EPSG:{N60}", direction="inverse")
    assert_close(folder.move(f"EPSG:4123+{used}", place | {"height": height}, back)["height"], [100], 1e-6)


@pytest.mark.parametrize(("crs", "warnings"), [("4123", []), ("4258", ["grid-datum"])])
def test_a_grid_of_heights_is_laid_out_on_a_datum(folder, crs, warnings):
    raising(folder, "g.tif", MSL_HEIGHT)
    shift = step("height_shift", grid="g.tif", target=f"EPSG:{MSL_HEIGHT}")
    folder.move(f"EPSG:{crs}+{N60}", {"lon": 25.5, "lat": 61.5, "height": 100}, shift)
    assert folder.warnings == warnings


def eastward(folder):
    """A grid across the antimeridian, which adds about 0.002° of longitude."""
    old, new = ({"lon": 179.9 - 359.8 * EAST + shift, "lat": NORTH / 5 - 17} for shift in (0, 0.002))
    exported(folder, "g.gsb", step("fit_distortion", model="tin"), old, new, ("EPSG:4720", "EPSG:4326"))
    return step("grid_shift", grid="g.gsb", target="EPSG:4326")


def test_only_a_longitude_that_the_grid_pushes_past_180_is_wrapped(folder):
    shift = eastward(folder)
    found = folder.move("EPSG:4720", {"lon": [179.999, 179.95, -179.95], "lat": [-16.9] * 3}, shift)
    assert_close(found["longitude"], [-179.999, 179.952, -179.948], 1e-6)
    back = shift | {"target": "EPSG:4720", "direction": "inverse"}
    assert_close(folder.move("EPSG:4326", {"lon": -179.999, "lat": -16.9}, back)["longitude"], [179.999], 1e-6)


def test_a_line_that_ends_at_180_is_not_torn(folder):
    shift = eastward(folder)
    folder.table("in.csv", wkt=["LINESTRING (179.95 -16.9, 180 -16.9)", "POINT (180 -16.9)"])
    folder.run(read("in.csv", "EPSG:4720"), shift, write("out.geojson"))
    line, point = (f["geometry"]["coordinates"] for f in json.loads((folder / "out.geojson").read_text())["features"])
    assert_close([line[0][0], line[1][0], point[0]], [179.952, 180.002, -179.998], 1e-6)


def test_ellipsoidal_heights_that_a_shift_leaves_behind_get_a_warning(folder):
    point, shift = {"lon": 179.95, "lat": -16.9, "height": 50}, eastward(folder)
    assert folder.move("EPSG:4720", point, shift, heights="ellipsoidal")["height"] == [50]
    assert folder.warnings == ["heights-left-behind"]
    folder.move("EPSG:4720", point, shift)
    assert not folder.warnings
    plane = step("plane_transform", target="EPSG:3067", source_origin=[3e6, 0], target_origin=[0, 0])
    folder.move("EPSG:2393", {"easting": 3.4e6, "northing": 6.8e6, "height": 50}, plane, heights="ellipsoidal")
    assert folder.warnings == ["heights-left-behind"]
