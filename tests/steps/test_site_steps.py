"""Every step in a site grid. Expected values are from plane geometry."""

import numpy as np
import pytest
from datumflow.runner import CheckFailed, DatumflowError
from datumflow.steps.registry import STEP_TYPES
from support.folder import codes, read, step, write
from support.peers import assert_close

FEET = 'LOCAL_CS["Plant 7",UNIT["foot",0.3048]]'
# A 3-4-5 triangle, and a fourth corner.
STATIONS = {"id": [*"ABCD"], "easting": [0, 300, 0, 300], "northing": [0, 0, 400, 400], "height": [10, 135, 10, 20]}
AT_B = np.degrees(np.arctan2(4, 3))
REAL = "EPSG:32721"

# With the keys that make each step valid for a real CRS.
NEED_A_DATUM = {
    "crs": {"base": "local"},
    "project": {"crs": REAL},
    "unproject": {},
    "to_geocentric": {},
    "to_geographic": {},
    "helmert": {"target": "EPSG:4326", "tx": 1, "ty": 2, "tz": 3},
    "transform": {"crs": REAL},
    "grid_shift": {"grid": "in.csv", "target": "EPSG:4326"},
    "geoid": {"grid": "in.csv"},
    "propagate": {"to_epoch": 2020, "plate": "SOAM", "model": "ITRF2014"},
    "fit_helmert": {"source": "known", "target": "known", "model": "translation"},
    "ellipsoid_geometry": {},
    "distortion": {},
    "graticule": {"crs": "local", "spacing": 1},
    "chart": {"scale": 50_000},
    "optimize_projection": {},
}
NEED_NONE = {
    "ellipsoid": {"a": 6378137, "inverse_flattening": 298.25},
    "read": {"path": "in.csv", "crs": "local"},
    "write": {"path": "out.gpkg"},
    "height_shift": {"target": "EPSG:5703", "offset": 1},
    "plane_transform": {"target": REAL, "target_origin": [500_000, 6_100_000]},
    "check": {"rows": 4},
}
TESTED_APART = {
    "export_grid",  # in its cases
    *("line_reduction", "triangle_reduction", "distance_reduction", "coordinate_transport", "traverse"),
    *("geodesic", "rhumb", "include", "adjust_network"),
    *("apply_fit", "fit_distortion", "fit_heights"),  # with the calibration recipe
}


def known(folder, crs="local", **keys):
    return read(folder.table("in.csv", **STATIONS), crs, id="known", **keys)


def survey(folder, crs, step_type, observations, **keys):
    observed = read(folder.table("observed.csv", **observations))
    return folder.result(known(folder, crs), observed, step(step_type, stations="known", **keys))


def test_every_step_is_tried():
    assert set(STEP_TYPES) - NEED_A_DATUM.keys() - NEED_NONE.keys() - TESTED_APART == set()


@pytest.mark.parametrize("step_type", NEED_A_DATUM)
def test_a_step_that_needs_a_datum_names_the_way_out(folder, step_type):
    heights = "ellipsoidal" if step_type == "geoid" else None
    error = folder.refusal(known(folder, epoch=2010, heights=heights), step(step_type, **NEED_A_DATUM[step_type]))
    assert codes(error)[0] == "site-grid", error  # the grid files are not grids, which may be said too
    assert "site-calibration" in error.diagnostics[0].help and error.diagnostics[0].place.line > 4


@pytest.mark.parametrize(
    "last",
    [
        step("transform", crs="local"),
        step("transform", crs="local", operation="EPSG:5350"),
        step("project", crs="local"),
        step("helmert", target="local", tx=1),
        step("grid_shift", target="local", grid="in.csv"),
        step("optimize_projection", base="local"),
    ],
    ids=str,
)
def test_nothing_but_a_fit_leads_into_a_site_grid(folder, last):
    with pytest.raises(DatumflowError, match="site-calibration"):
        folder.move("EPSG:4221", {"latitude": -34, "longitude": -60}, last)


@pytest.mark.parametrize("step_type", NEED_NONE)
def test_the_other_steps_run(folder, step_type):
    last = step(step_type, **NEED_NONE[step_type])
    found = folder.run(known(folder), last, write("out.csv"), cross_check=True, report=folder / "report.html")
    assert found.record["status"] == "ok" and len(folder.read("out.csv")["easting"]) == 4


def test_heights_take_an_offset_but_no_tilt(folder):
    found = folder.result(known(folder), step("height_shift", target="EPSG:5703", offset=1.5))
    assert_close(found["height"], np.add(STATIONS["height"], 1.5), 1e-12)
    tilt = {"slope_latitude": "1 arcsec", "origin_latitude": -34, "origin_longitude": -58}
    assert codes(folder.refusal(known(folder), step("height_shift", target="EPSG:5703", offset=1, **tilt))) == [
        "site-grid"
    ]


@pytest.mark.parametrize("crs", ["local", FEET])
class TestFlatSurveys:
    def test_lines(self, folder, crs):
        found = survey(folder, crs, "line_reduction", {"from": "B", "to": "C"}, sheet="sheet.txt")
        lengths, bearings = ("grid_distance", "ellipsoidal_distance"), ("grid_bearing", "azimuth", "back_azimuth")
        assert_close(found.stack(*lengths, "line_scale")[:, 0], [500, 500, 1], 1e-9)
        assert_close(found.stack(*bearings)[:, 0], AT_B + np.array([270, 270, 90]), 1e-9)
        assert not found.stack("convergence_from", "convergence_to", "arc_to_chord_from_arcsec").any()
        line = {"from": "B", "to": "N", "azimuth": 270 + AT_B, "ellipsoidal_distance": 250}
        found = survey(folder, crs, "line_reduction", line, problem="direct")
        assert_close(found.stack("easting", "northing")[:, 0], [150, 200], 1e-9)

    def test_triangles(self, folder, crs):
        found = survey(folder, crs, "triangle_reduction", {"a": "A", "b": "B", "c": "C"})
        assert_close(found.stack("geodetic_angle_b", "side_bc", "spherical_excess_arcsec")[:, 0], [AT_B, 500, 0], 1e-9)
        angles = {"a": "A", "b": "B", "c": "N", "angle_a": 60, "angle_b": 60}
        found = survey(folder, crs, "coordinate_transport", angles, order="clockwise")
        assert_close(found.stack("easting", "northing")[:, 0], [150, -150 * np.sqrt(3)], 1e-9)

    def test_slope_distances(self, folder, crs):
        """A 5-12-13 triangle, from heights and from a zenith angle on either face."""
        zenith = np.degrees(np.arctan2(12, 5))
        lines = {"from": [*"AAA"], "to": [*"BNN"], "slope_distance": [325] * 3}
        found = survey(folder, crs, "distance_reduction", lines | {"zenith_angle": ["", zenith, 360 - zenith]})
        assert_close(found.stack("height_difference", "grid_distance", "combined_factor").T, [[125, 300, 1]] * 3, 1e-9)

    def test_a_traverse_needs_no_kind_of_distance(self, folder, crs):
        """From B, east, north and west to D. The first leg is 0.06 long, which the compass rule shares by length."""
        rows = {"station": [*"ABPQDC"], "angle": ["", 180, 90, 90, 180, ""], "distance": ["", 100.06, 400, 100, "", ""]}
        found = survey(folder, crs, "traverse", rows)
        shares = np.array([100.06, 500.06, 600.06]) / 600.06
        assert_close(found["easting"], np.array([400.06, 400.06, 300.06]) - 0.06 * shares, 1e-9)
        assert_close(found["northing"], [0, 400, 400], 1e-9)
        assert folder.warnings == []
        unreduced = survey(folder, crs, "traverse", rows, distances="horizontal", height=3000)
        assert unreduced.text == found.text and folder.warnings == ["not-reduced"]

    @pytest.mark.parametrize("step_type", ["geodesic", "rhumb"])
    def test_courses_are_straight_and_in_metres(self, folder, crs, step_type):
        metres = 500 * (0.3048 if crs == FEET else 1)
        found = survey(folder, crs, step_type, {"from": "B", "to": "C"})
        assert_close(found.stack("distance", "azimuth")[:, 0], [metres, 270 + AT_B], 1e-9)
        found = survey(folder, crs, step_type, {"from": "B", "azimuth": 270 + AT_B, "distance": metres})
        assert_close(found.stack("easting_to", "northing_to")[:, 0], [0, 400], 1e-9)


def test_a_traverse_in_a_real_crs_still_needs_its_kind_of_distance(folder):
    observed = read(folder.table("observed.csv", station="A", angle=1, distance=1))
    error = folder.refusal(known(folder, REAL, area="ignore"), observed, step("traverse", stations="known"))
    assert codes(error) == ["missing-key"]


@pytest.mark.parametrize("turn", ["90 deg", "100 gon"])
def test_known_values_turn_a_site_by_any_angle(folder, turn):
    found = folder.result(known(folder), step("plane_transform", target=REAL, counterclockwise=turn))
    assert_close(found.stack("northing", "easting"), [STATIONS["easting"], np.negative(STATIONS["northing"])], 1e-9)


def test_control_in_a_site_grid(folder):
    def steps(within, crs="local"):
        control = read(folder.table("control.csv", id="B", easting=300.03, northing=0.04), crs, id="control")
        named = 'LOCAL_CS["Mina Sur",UNIT["metre",1]]'
        return control, known(folder, named), step("check", control={"table": "control", "within": within})

    folder.run(*steps("51 mm"))
    assert isinstance(folder.refusal(*steps("49 mm")), CheckFailed)
    assert codes(folder.refusal(*steps("1 m", 'LOCAL_CS["Mina Norte",UNIT["metre",1]]'))) == ["crs-contradiction"]


def test_a_shift_is_measured_only_within_site_grids(folder):
    def steps(target):
        move = step("plane_transform", target=target, target_origin=[3, 4])
        return known(folder), move, step("check", shift={"min": 4.999, "max": 5.001}, round_trip="0.001 mm")

    folder.run(*steps("local"))
    assert codes(folder.refusal(*steps(REAL))) == ["nothing-to-check"]


@pytest.mark.parametrize(
    ("crs", "origin", "warnings"),
    [
        ("EPSG:2053", [-50_000, -2_900_000], []),
        ("EPSG:2053", [50_000, 2_900_000], ["origin-sign", "outside-area"]),
        ("EPSG:5347", [5_600_000, 6_170_000], []),
        ("EPSG:5347", [6_170_000, 5_600_000], ["outside-area"]),
    ],
)
def test_an_origin_with_the_wrong_sign_or_order_gets_a_warning(folder, crs, origin, warnings):
    folder.result(known(folder), step("plane_transform", target=crs, target_origin=origin))
    assert folder.warnings == warnings
