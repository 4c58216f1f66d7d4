"""Units, depths, geoids and vertical datums."""

import shutil

import numpy as np
import pytest
from pyproj import CRS, Transformer
from support import gpkg, grids
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close
from support.reference import columns, rows, shared

FOOT = 1200 / 3937
SEATTLE = {"easting": [1_100_000, 1_100_100], "northing": [700_000, 700_100]}


@pytest.mark.parametrize(
    ("source", "target", "expected", "warnings"),
    [
        ("2927", "3740+5703", 1000 * FOOT, ["heights-assumed"]),
        ("2927+6360", "3740+5703", 1000 * FOOT, []),
        ("2927+6360", "6357", -1000 * FOOT, []),
        ("2927+6358", "2927+8228", -1000 * FOOT / 0.3048, []),
        ("2927+6360", "3740", 1000, []),
        ("2927", "4152", 1000, ["mixed-units"]),
    ],
)
def test_heights_follow_the_unit_and_direction_of_their_label(folder, source, target, expected, warnings):
    found = folder.move(f"EPSG:{source}", SEATTLE | {"h": ["1000", ""]}, step("transform", crs=f"EPSG:{target}"))
    assert_close(found["height"][0], expected, 1e-9)
    assert found.text["height"][1] == "" and folder.warnings == warnings


def test_another_vertical_datum_needs_an_operation(folder):
    table = read(folder.table("in.csv", lat=-36.85, lon=174.76, h=10), "EPSG:4167+5759")
    error = folder.refusal(table, step("transform", crs="EPSG:4167+7839"))
    assert codes(error) == ["vertical-mismatch"] and "EPSG:9312" in str(error)
    assert codes(folder.refusal(table, project("EPSG:2193+7839"))) == ["vertical-mismatch"]
    unnamed = table | {"crs": "EPSG:4167"}
    assert codes(folder.refusal(unnamed, step("transform", crs="EPSG:4167", operation=4442))) == ["vertical-mismatch"]


@pytest.mark.parametrize(("vertical", "value"), [(5715, 10), (5714, -10), (8051, 10 / 0.3048)])
def test_a_geoid_to_and_from_depths(folder, vertical, value):
    egm96, place = grids.system_grid("egm96_15.gtx"), {"lat": -34.9, "lon": -56.2}
    expected = Transformer.from_pipeline(f"+proj=vgridshift +grids={egm96} +multiplier=1").transform(-56.2, -34.9, -10)[
        2
    ]
    up = step("geoid", grid=egm96, direction="inverse")
    found = folder.move(f"EPSG:4326+{vertical}", place | {"h": value}, up, step("check", round_trip="1 um"))
    assert_close(found["height"], [expected], 1e-9)
    assert round(expected, 3) == 4.193
    down = step("geoid", grid=egm96, target=f"EPSG:{vertical}")
    assert_close(folder.move("EPSG:4979", place | {"h": expected}, down)["height"], value, 1e-9)


@pytest.mark.parametrize("case", range(2))
def test_the_guidance_notes_vertical_examples(folder, case):
    row = rows("heights/iogp_gn7_2.csv")[case]
    keys = {"offset": row["offset_m"]} | {key: row[key] or None for key in ("origin_latitude", "origin_longitude")}
    keys |= {key: f"{row[f'{key}_arcsec'] or 0} arcsec" for key in ("slope_latitude", "slope_longitude")}
    place = {"lat": row["latitude"] or 42, "lon": row["longitude"] or 41.6}
    for start, end, direction in (("source", "target", "forward"), ("target", "source", "inverse")):
        shift = step("height_shift", target=f"EPSG:{row[f'{end}_epsg']}", direction=direction, **keys)
        table = read(
            folder.table("in.csv", **place, h=row[f"{start}_height"]),
            f"EPSG:4258+{row[f'{start}_epsg']}",
            area="ignore",
        )
        assert folder.run(table, shift, write("out.csv"), cross_check=True).record["checks"][0]["passed"]
        assert_close(folder.read("out.csv")["height"], float(row[f"{end}_height"]), 0.005)


def on_grid(name):
    lat, lon, value = columns(
        [r for r in rows("heights/grid_expected.csv") if r["grid"] == name], "latitude", "longitude", "value"
    )
    return {"lat": lat, "lon": lon, "h": 0 * lat + 50}, value


def test_a_grid_between_two_vertical_datums(folder):
    grid = shared("heights/nz_linz_wellht1953-nzvd2016.tif")
    points, value = on_grid(grid.name)
    for start, end, sign, direction in ((7839, 5770, 1, "forward"), (5770, 7839, -1, "inverse")):
        shift = step("height_shift", grid=grid, target=f"EPSG:{end}", direction=direction)
        by_code = step("transform", crs=f"EPSG:2193+{end}", operation=7872, grids=grid.parent)
        for way in (shift, by_code):
            assert_close(folder.move(f"EPSG:4167+{start}", points, way)["height"], 50 + sign * value, 1e-6)
            assert folder.warnings == []
    table = read("in.csv", "EPSG:4167+5770")
    assert codes(folder.refusal(table, shift | {"direction": "forward"})) == ["reversed-grid"]
    assert codes(folder.refusal(table, step("geoid", grid=grid, direction="inverse"))) == ["wrong-kind"]


def test_a_geoid_by_its_file_and_by_its_code(folder):
    points, value = on_grid("geoid18_puerto_rico.tif")
    shutil.copy(shared("heights/geoid18_puerto_rico.tif"), folder / "us_noaa_g2018p0.tif")
    for way in (
        step("geoid", grid=shared("heights/geoid18_puerto_rico.gtx"), target="EPSG:6641"),
        step("geoid", grid="us_noaa_g2018p0.tif", target="EPSG:6641"),
        step("transform", crs="EPSG:6566+6641", operation=9230, grids="."),
    ):
        assert_close(folder.move("EPSG:6319", points, way)["height"], 50 - value, 1e-5)
        assert folder.warnings == []
    record = folder.run(read("in.csv", "EPSG:6319"), way, write("out.gpkg"), cross_check=True).record
    assert [check["passed"] for check in record["checks"]] == [True] * 3
    back = folder.result(read("out.gpkg"), step("transform", crs="EPSG:6319", operation=9230, grids="."))
    assert_close(back["height"], 50, 1e-9)


@pytest.mark.parametrize(
    ("model", "site"), [("similarity", "28356"), ("similarity", "28356+5773"), ("translation", "28356")]
)
def test_a_fit_does_not_label_heights_that_it_left_alone(folder, model, site):
    east, north = np.array([[330_000, 331_000, 330_000, 331_200], [6_250_000, 6_250_000, 6_251_000, 6_251_100]])
    old = read(
        folder.table("old.csv", id=list("ABCD"), easting=east, northing=north, h=[100] * 4), f"EPSG:{site}", id="old"
    )
    new = folder.table("new.csv", id=list("ABCD"), easting=east + 0.5, northing=north + 1.4, h=[12.5] * 4)
    fit = step("fit_helmert", id="fit", source="old", target="new", model=model)
    applied = [step("helmert", input="old", parameters="fit")]
    if model == "translation":
        applied = [UNPROJECT | {"input": "old"}, step("helmert", parameters="fit")]
    folder.run(old, read(new, "EPSG:7856+5711", id="new"), fit, *applied, write("out.gpkg"))
    stored = gpkg.query(
        folder / "out.gpkg", "SELECT definition FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id)"
    )
    assert [part.to_epsg() for part in CRS(stored[0][0]).sub_crs_list[1:]] == [
        int(code) for code in site.split("+")[1:]
    ]


def test_a_shift_of_positions_does_not_label_heights_either(folder):
    shift = step("plane_transform", target="EPSG:3740+5703", target_origin=[10, 10])
    assert folder.move("EPSG:26910", SEATTLE | {"h": [7, 8]}, shift).text["height"] == ["7", "8"]
    assert (
        folder.warnings == ["heights-unchanged"]
        and folder.last.record["steps"][1]["after"]["heights"]["kind"] == "unnamed"
    )


def test_checks_read_depths_and_feet_as_lengths(folder):
    table = read(folder.table("in.csv", id=["A", "B"], **SEATTLE, h=[10, 20]), "EPSG:2927+6360", id="table")
    control = folder.table("known.csv", id=["A", "B"], **SEATTLE, h=[-10, -20])
    limits = {
        "columns": {"height": {"min": "-6.1 m", "max": "-3 m"}},
        "control": {"table": "known", "within": 1e-6, "height_within": 1e-6},
    }
    steps = table, step("transform", crs="EPSG:6357"), step("check", **limits)
    assert len(folder.run(read(control, "EPSG:2927+6358", id="known"), *steps).record["checks"]) == 4
    assert codes(folder.refusal(read(control, "EPSG:2927+5702", id="known"), *steps)) == ["vertical-mismatch"]


@pytest.mark.parametrize(
    ("source", "target", "code"), [(4979, "32721+5773", 10084), ("4326+5773", 4979, 10084), (6319, 6641, 9230)]
)
def test_the_candidates_between_ellipsoid_and_geoid_are_listed(folder, source, target, code):
    table = read(folder.table("in.csv", lat=18, lon=-66, h=10), f"EPSG:{source}")
    assert f"EPSG:{code}: " in str(folder.refusal(table, step("transform", crs=f"EPSG:{target}")))


def test_heights_that_were_not_found_are_not_relabelled(folder):
    table = read(folder.table("in.csv", lat=-34.9, lon=-56.2, sounding=10), "EPSG:4326+5715")
    assert "columns: {height" in str(folder.refusal(table, step("transform", crs="EPSG:4326+5714")))


@pytest.mark.parametrize("suffix", ["kml", "gpx"])
def test_formats_that_turn_feet_into_metres_do_not_warn_that_they_stay(folder, suffix):
    points = read(folder.table("in.csv", latitude=47, longitude=-122, height=1000), "EPSG:4326", height_unit="ft")
    folder.run(points, write(f"out.{suffix}"))
    assert "304.8" in (folder / f"out.{suffix}").read_text() and "mixed-units" not in folder.warnings
