"""Moves in time, and changes of frame that depend on it."""

import shutil
from itertools import permutations

import geopandas
import numpy as np
import pytest
from datumflow.runner import run
from pyproj import CRS, Transformer
from support import gpkg
from support.folder import codes, read, step, write
from support.peers import WGS84, assert_close, ground_distance
from support.reference import columns, rows, shared

# From ITRF2020, as EUREF's Technical Note 1 goes.
ROUTES = {
    "ITRF2020": [],
    "ETRF2020": [10572],
    "ITRF2014": [9991],
    "ETRF2014": [9991, 8366],
    "ITRF2000": [9994],
    "ETRF2000": [9994, 7941],
}
BY_COLUMNS = {"velocities": {"x": "vx", "y": "vy", "z": "vz"}, "velocity_unit": "m/yr"}


@pytest.mark.parametrize("frame", ROUTES)
def test_eurefs_station_in_six_frames_at_two_epochs(folder, frame):
    table = rows("epochs/euref_tn1.csv")
    first, then = (row for row in table if row["frame"] == frame)
    start = {key: table[0][key] for key in ("x", "y", "z", "vx", "vy", "vz")}
    change = step("transform", crs=f"EPSG:{first['epsg']}", operation=ROUTES[frame])
    later = step("propagate", to_epoch=2020, **BY_COLUMNS)
    assert_close(folder.move("EPSG:9988", start, change, epoch=2010).stack(*"xyz"), columns([first], *"xyz"), 1e-4)
    for order in permutations([change, later]):  # the velocities follow the frame, whether named before or after
        found = folder.move("EPSG:9988", start, *order, step("check", round_trip="1 um"), epoch=2010)
        assert_close(found.stack(*"xyz"), columns([then], *"xyz"), 1e-4)
        assert_close(found.stack("vx", "vy", "vz"), columns([first], "vx", "vy", "vz"), 1e-5)
        assert folder.warnings == [] and folder.last.record["steps"][-1]["after"]["epoch"] == 2020


def test_velocities_that_cannot_be_carried_are_called_stale(folder):
    point = {"lat": -34, "lon": -58, "ve": -1, "vn": 11}
    later = step("propagate", to_epoch=2020, velocities={"east": "ve", "north": "vn"}, velocity_unit="mm/yr")
    found = folder.move("EPSG:9990", point, later, step("helmert", target="EPSG:4674", tx=0), epoch=2010)
    lon, lat, _ = WGS84.fwd(-58, -34, np.degrees(np.arctan2(-1, 11)), np.hypot(-1, 11) / 100)
    assert ground_distance(lat, lon, found["latitude"], found["longitude"]) < 1e-6
    assert folder.warnings == ["stale-velocities"] and found.text["vn"] == ["11"]


def test_every_plate_against_its_published_pole(folder):
    rng = np.random.default_rng(3)
    lat, lon = rng.uniform(-89, 89, 5), rng.uniform(-180, 180, 5)
    xyz = np.array(Transformer.from_crs(4979, 4978).transform(lat, lon, 0 * lat))
    up = np.array(Transformer.from_crs(4979, 4978).transform(lat, lon, 0 * lat + 1)) - xyz
    for row in rows("epochs/plate_motion.csv"):
        pole = np.radians(columns([row], "wx_mas_yr", "wy_mas_yr", "wz_mas_yr") / 3.6e6)
        bias = columns([row], "orb_x_mm_yr", "orb_y_mm_yr", "orb_z_mm_yr") / 1000
        velocity = np.cross(pole, xyz, axis=0) + bias - up * (bias * up).sum(axis=0)
        move = step("propagate", to_epoch=2000, plate=row["plate"], model=row["model"])
        found = folder.move("EPSG:9988", dict(zip("xyz", xyz, strict=True)), move, epoch=2025)
        assert_close(found.stack(*"xyz"), xyz - 25 * velocity, 1e-7)


@pytest.mark.parametrize("crs", ["EPSG:7912", "EPSG:9000", "EPSG:32721"])
def test_a_plate_agrees_with_proj_in_any_kind_of_coordinates(folder, crs):
    point = {"easting": 575_000, "northing": 6_138_000} if crs == "EPSG:32721" else {"lat": -34.9, "lon": -56.2}
    table = read(folder.table("in.csv", **point, h=30), crs, epoch="2024-01-01")
    move = step("propagate", to_epoch=2004, plate="soam", model="ITRF2014")
    result = folder.run(
        table, move, step("check", shift={"min": 0.2, "max": 0.26}, round_trip="1 um"), cross_check=True
    )
    assert len(result.record["checks"]) == 3 and result.warnings == []


@pytest.mark.parametrize(
    ("crs", "lat", "lon", "warnings"),
    [
        (9990, -34.9, -56.2, []),
        (9990, -15.8, -47.9, []),
        *((9990, *city, ["deforming-zone"]) for city in ((4.6, -74.1), (-33.4, -70.7), (-12, -77), (-32.9, -68.8))),
        (9990, 48, 2, ["off-plate"]),
        (5340, -34.6, -58.4, ["static-frame"]),
    ],
)
def test_a_plate_model_says_where_it_does_not_hold(folder, crs, lat, lon, warnings):
    folder.move(
        f"EPSG:{crs}",
        {"lat": lat, "lon": lon},
        step("propagate", epoch=2020, to_epoch=2000, plate="SOAM", model="ITRF2020"),
    )
    assert folder.warnings == warnings


def test_the_nordic_velocity_grid_by_its_file_and_as_a_point_motion_operation(folder):
    table, grid = rows("epochs/nkgrf17vel_expected.csv"), shared("epochs/nkgrf17vel_south_finland.tif")
    points = dict(zip(("lat", "lon", "h"), columns(table, "latitude", "longitude", "height"), strict=True))
    expected = columns(table, "expected_latitude", "expected_longitude", "expected_height")
    motion = step("transform", crs="EPSG:8254", operation=9483, grids=".", to_epoch=2025)
    error = folder.refusal(read(folder.table("in.csv", **points), "EPSG:8254", epoch=2000), motion)
    assert codes(error) == ["missing-grid"] and "NAD83v70VG" in str(error)
    shutil.copy(grid, folder / "ca_nrc_NAD83v70VG.tif")
    for crs, move in ((8403, step("propagate", to_epoch=2025, grid=grid)), (8254, motion)):
        found = folder.move(f"EPSG:{crs}", points, move, step("check", round_trip="1 um"), epoch=2000)
        assert_close(found.stack("latitude", "longitude"), expected[:2], 1e-11)
        assert_close(found["height"], expected[2], 1e-6)
        assert folder.warnings == []


@pytest.mark.parametrize(("east_of", "sigmas", "newline"), [(0, "", "\n"), (360, " 0.0010 0.0008", "\r\n")])
def test_a_vemos_file_with_a_missing_node(folder, east_of, sigmas, newline):
    def north(lat, lon):
        return 0.012 + 0.001 * (lat + 35) - 0.0005 * (lon + 60)

    nodes = [(lat, lon) for lat in range(-36, -32) for lon in range(-61, -57) if (lat, lon) != (-33, -58)]
    lines = [f"{lat:7.1f} {lon + east_of:7.1f} {north(lat, lon):8.4f} -0.0020{sigmas}" for lat, lon in nodes]
    folder.write(
        "vemos.txt", newline.join(["A synthetic model, 2017", "2014 - 2017", "Lat Lon v(Lat) v(Lon)", *lines, "-----"])
    )
    lat, lon = np.array([-34.25, -36, -34]), np.array([-59.5, -61, -58])
    move = step("propagate", epoch=2020, to_epoch=2010, grid="vemos.txt")
    found = folder.move("EPSG:9000", {"lat": lat, "lon": lon}, move)
    expected = WGS84.fwd(
        lon, lat, np.degrees(np.arctan2(-0.002, north(lat, lon))), -10 * np.hypot(0.002, north(lat, lon))
    )
    assert ground_distance(expected[1], expected[0], found["latitude"], found["longitude"]).max() < 1e-6
    assert codes(folder.refusal(read(folder.table("in.csv", lat=-33.5, lon=-58.5), "EPSG:9000"), move)) == [
        "outside-domain"
    ]
    folder.write("vemos.txt", "\n".join(line.replace("-0.0020", "-2.0") for line in lines))
    assert "line 1" in str(folder.refusal(read("in.csv", "EPSG:9000"), move))


def test_a_time_specific_operation_at_another_epoch(folder):
    table, change = (
        read(folder.table("in.csv", lat=-15.8, lon=-47.9, h=0), "EPSG:7909"),
        step("transform", crs="EPSG:4989", operation=9052),
    )
    error = folder.refusal(table | {"epoch": 2024}, change)
    assert codes(error) == ["epoch-contradiction"] and "to_epoch: 2000.4" in str(error)
    assert folder.run(table | {"epoch": 2000.4}, change).warnings == []
    assert [warning.code for warning in folder.run(table, change).warnings] == ["epoch-assumed"]
    back = folder.run(table | {"crs": "EPSG:4989"}, change | {"crs": "EPSG:7909"})
    assert back.warnings == [] and back.record["steps"][1]["after"]["epoch"] == 2000.4
    folder.run(table | {"crs": "EPSG:7912", "epoch": 2024}, step("transform", crs="EPSG:9379", operation=9381))
    assert folder.warnings == ["epoch-differs"]


def test_an_epoch_that_moves_nothing_is_pointed_out(folder):
    folder.move("EPSG:9000", {"lat": 1, "lon": 2}, step("transform", crs="EPSG:9000", epoch=2010))
    assert folder.warnings == ["epoch-unused"] and "`propagate`" in folder.last.warnings[0].help


@pytest.mark.parametrize(
    ("frame", "epoch", "code"),
    [("posgar2007", 2006.632, 9993), ("sirgas2000", 2000.4, 9994), ("sirgas-rou98", 1995.4, 9997)],
)
@pytest.mark.parametrize("itrf", [2020, 2014])
def test_the_recipe_for_a_national_frame(folder, frame, epoch, code, itrf):
    folder.table("in.csv", lat=-34.2, lon=-58.2, h=30, date="2024-01-01", vx=0.003, vy=-0.005, vz=0.009)
    params = {"source": folder / "in.csv", "target": folder / "out.csv", "frame": frame, "itrf": itrf}
    result = run("itrf-to-national-frame", params | {"epoch_column": "date", "motion": "velocities"} | BY_COLUMNS)
    point = (
        *(
            Transformer.from_crs(9989, 9988).transform(-34.2, -58.2, 30)
            + np.array([0.003, -0.005, 0.009]) * (epoch - 2024)
        ),
        epoch,
    )
    point = Transformer.from_pipeline("EPSG:9991").transform(*point) if itrf == 2014 else point
    point = Transformer.from_pipeline(f"EPSG:{code}").transform(*point, direction="INVERSE")
    figure = CRS(result.record["steps"][-1]["crs"].split()[0]).ellipsoid
    space = Transformer.from_pipeline(f"+proj=cart +a={figure.semi_major_metre} +rf={figure.inverse_flattening}")
    lon, lat, height, _ = space.transform(*point, direction="INVERSE")
    found = folder.read("out.csv")
    assert_close(found.stack("latitude", "longitude")[:, 0], [lat, lon], 1e-9)
    assert_close([found["height"][0], found["date"][0]], [height, epoch], 1e-4)
    assert [warning.code for warning in result.warnings] == ["stale-velocities"]  # a static frame has none


def test_a_fit_ends_at_the_epoch_of_its_target(folder):
    points = {"id": list("ABC"), "lat": [-34, -35, -34], "lon": [-58, -58, -57]}
    old = read(folder.table("old.csv", **points), "EPSG:9990", id="old", epoch=2024)
    new = read(folder.table("new.csv", **points), "EPSG:8999", id="new", epoch=2006)
    fit = step("fit_helmert", id="fit", source="old", target="new", model="translation", save="fit.json")
    for steps in (
        [old, new, fit, step("helmert", input="old", parameters="fit")],
        [old, step("helmert", file="fit.json")],
    ):
        assert folder.run(*steps).record["steps"][-1]["after"]["epoch"] == 2006
    assert codes(folder.refusal(old | {"epoch": 2015}, step("helmert", file="fit.json"))) == ["epoch-contradiction"]


def test_whole_numbers_in_a_geopackage_make_room_for_fractions(folder):
    columns = {"t": [2010], "ve": [18], "vn": [16]}
    geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([4], [50]), crs=9990).to_file(folder / "in.gpkg")
    later = step("propagate", to_epoch=2006.632, velocities={"east": "ve", "north": "vn"}, velocity_unit="mm/yr")
    steps = read("in.gpkg", epoch_column="t"), later, step("transform", crs="EPSG:10571", operation=10573)
    expected = folder.result(*steps, write("out.gpkg")).stack(*columns)
    assert_close(geopandas.read_file(folder / "out.gpkg")[[*columns]].to_numpy().T, expected, 1e-12)
    assert folder.run(read("out.gpkg", epoch_column="t")).warnings == []
    shutil.copy(folder / "out.gpkg", folder / "edited.gpkg")
    gpkg.edit(folder / "edited.gpkg", 'UPDATE "in" SET t = 2010')
    assert codes(folder.refusal(read("edited.gpkg", epoch_column="t"))) == ["epoch-contradiction"]
    assert expected[0] == 2006.632 and gpkg.validator_findings(folder / "out.gpkg") == gpkg.validator_findings(
        folder / "in.gpkg"
    )
