from itertools import pairwise

import numpy as np
import pytest
from datumflow.runner import run
from pyproj import Transformer
from support.figures import Figure
from support.folder import codes, project, read, step
from support.peers import assert_close, ground_distance
from support.reference import ROOT, degrees, shared, worked

ARCSEC = 1 / 3600
GRIDS = [
    ("EPSG:5347", -34, -61.2),
    ("EPSG:5347", -34, -58.9),
    ("EPSG:32616", 10, -88.9),
    ("EPSG:32633", 62, 17),
    ("EPSG:2154", 45, 6),
    ("EPSG:3112", -28, 125),
    ("EPSG:28992", 52, 5),
]


def survey(step_type, **keys):
    return step(step_type, stations="known", **keys)


def rows(folder, names, records, **settings):
    return read(
        folder.table("rows.csv", **dict(zip(names.split(), zip(*records, strict=True), strict=True))), **settings
    )


def test_flinders_peak_to_buninyong(folder):
    case = worked("flinders_buninyong.json")
    ends = [case["Flinders Peak"], case["Buninyong"]]
    folder.table("stations.csv", id=["F", "B"], lat=[e["lat"] for e in ends], lon=[e["lon"] for e in ends])
    stations = read("stations.csv", "EPSG:4283"), project("EPSG:28355", id="known")
    found = folder.result(*stations, rows(folder, "from to", [("F", "B")]), survey("line_reduction"))
    assert_close(found["ellipsoidal_distance"], case["line"]["ellipsoidal_distance"], 5e-4)
    assert_close(found["grid_distance"], case["line"]["grid_distance"], 5e-4)
    assert_close(found["line_scale"], case["line"]["line_scale_factor"], 5e-9)
    assert_close(found["grid_bearing"], degrees(ends[0]["plane_bearing"]), 0.02 * ARCSEC)
    for end, azimuth, side in zip(ends, ("azimuth", "back_azimuth"), ("from", "to"), strict=True):
        assert_close(found[azimuth], degrees(end["azimuth"]), 0.005 * ARCSEC)
        # The manual's convergence and arc-to-chord have the opposite sign, and the latter is rounded.
        assert_close(found[f"convergence_{side}"], -degrees(end["grid_convergence"]), 0.005 * ARCSEC)
        assert_close(found[f"arc_to_chord_{side}_arcsec"], -degrees(end["arc_to_chord"]) * 3600, 0.02)


def test_karneys_geodesics(folder):
    lat1, lon1, azi1, lat2, lon2, azi2, s12, _, m12, _ = np.loadtxt(shared("geographiclib/GeodTest-100.dat")).T
    solve = step("geodesic", ellipsoid="WGS84")
    found = folder.result(read(folder.table("in.csv", lat1=lat1, lon1=lon1, lat2=lat2, lon2=lon2)), solve)
    assert_close(found["distance"], s12, 15e-9)
    assert_close(np.radians(found["azimuth"] - azi1) * m12, 0, 15e-9)
    found = folder.result(read(folder.table("in.csv", lat1=lat1, lon1=lon1, azimuth=azi1, distance=s12)), solve)
    assert ground_distance(lat2, lon2, found["latitude_to"], found["longitude_to"]).max() < 15e-9
    assert_close(found["back_azimuth"], azi2 + 180, 1e-7)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(("crs", "lat", "lon"), GRIDS)
def test_lines_and_triangles_are_exact(folder, crs, lat, lon, sense):
    figure = Figure(crs, A=(lat, lon))
    figure.add("B", "A", 20, 60_000)
    figure.add("C", "A", 20 + 55 * sense, 45_000)
    known, true = figure.stations(folder, *"ABC"), np.array(figure.angles(*"ABC"))
    observed = rows(folder, "a b c angle_a angle_b angle_c", [(*"ABC", *(true + ARCSEC))])
    found = folder.result(known, observed, survey("triangle_reduction"))
    assert_close(found.stack(*(f"geodetic_angle_{v}" for v in "abc"))[:, 0], true, 4e-5 * ARCSEC)
    assert_close(found["spherical_excess_arcsec"], (true.sum() - 180) * 3600, 4e-5)
    assert_close(found["misclosure_arcsec"], 3, 4e-5)
    for v in "abc":
        assert_close(found[f"balanced_angle_{v}"], found[f"plane_angle_{v}"], 4e-5 * ARCSEC)
    for side in ("ab", "bc", "ca"):
        assert_close(found[f"side_{side}"], figure.line(*side.upper())["s12"], 1e-6)
        for way in (side, side[::-1]):
            assert_close(found[f"azimuth_{way}"], figure.line(*way.upper())["azi1"] % 360, 4e-5 * ARCSEC)
    given = rows(folder, "from to azimuth ellipsoidal_distance", [("A", "new", 20, 60_000)])
    found = folder.result(known, given, survey("line_reduction", problem="direct"))
    assert_close(found.stack("easting", "northing"), figure.grid("B"), 1e-6)


def chain(crs, lat, lon, count):
    figure = Figure(crs, P0=(lat, lon))
    for i in range(1, count + 2):
        figure.add(f"P{i}", f"P{i - 1}", 55 if i % 2 else -57, 12_000 + 100 * i)
    triangles = [(f"P{i}", f"P{i + 1}", f"P{i + 2}") for i in range(count)]
    return figure, [(*t, *figure.angles(*t), "cw" if figure.turn(*t) < 180 else "ccw") for t in triangles]


TRIANGLES = "a b c angle_a angle_b angle_c order"


@pytest.mark.parametrize(("crs", "lat", "lon"), GRIDS[:6])
def test_a_chain_of_forty_triangles_in_any_order(folder, crs, lat, lon):
    figure, triangles = chain(crs, lat, lon, 40)
    triangles = [triangles[i] for i in np.random.default_rng(0).permutation(40)]
    for i, missing in ((3, 3), (4, 4), (5, 5)):
        triangles[i] = (*triangles[i][:missing], "", *triangles[i][missing + 1 :])
    known = figure.stations(folder, "P0", "P1")
    found = folder.result(known, rows(folder, TRIANGLES, triangles), survey("coordinate_transport"))
    assert list(found.text)[:5] == ["id", "easting", "northing", "misclosure_arcsec", "path_difference"]
    assert_close(found.stack("easting", "northing"), figure.grid(*found.text["id"]), 1e-4)
    assert len(found["easting"]) == 40 and np.isnan(found["misclosure_arcsec"]).sum() == 3 and folder.warnings == []


def test_the_misclosure_is_shared_and_a_known_station_is_not_overwritten(folder):
    figure, triangles = chain("EPSG:5347", -34, -61, 3)
    triangles[0] = (*triangles[0][:3], *(np.array(triangles[0][3:6]) + 2 * ARCSEC), triangles[0][6])
    known = figure.stations(folder, "P0", "P1", "P4")
    folder.table(
        "stations.csv",
        **folder.read("stations.csv").text | {"easting": figure.grid("P0", "P1", "P4")[0] + [0, 0, 0.25]},
    )
    found = folder.result(known, rows(folder, TRIANGLES, triangles), survey("coordinate_transport"))
    assert found.text["id"] == ["P2", "P3"] and folder.warnings == ["closing-error"]
    assert_close(found["misclosure_arcsec"], [6, 0], 1e-4)
    assert_close(found.stack("easting", "northing"), figure.grid("P2", "P3"), 1e-5)
    assert_close(folder.results("coordinate_transport")["worst_closing_error"], 0.25, 1e-5)


@pytest.mark.parametrize(("reach", "angle", "distance"), [(1.5, 0.014, 0.0027), (3, 0.07, 0.028)])
@pytest.mark.parametrize("k0", [1, 0.9996])
def test_the_series_stay_near_their_known_errors(folder, reach, angle, distance, k0):
    figure, rng = Figure(f"+proj=tmerc +lon_0=-60 +k={k0} +x_0=500000 +ellps=intl"), np.random.default_rng(3)
    for i in range(300):
        figure.places[f"A{i}"] = rng.uniform(-35, -30), -60 + rng.uniform(-reach, reach)
        figure.add(f"B{i}", f"A{i}", rng.uniform(0, 360), 100_000)
    lines = [(f"A{i}", f"B{i}") for i in range(300)]
    known = figure.stations(folder, *figure.places)
    found = folder.result(known, rows(folder, "from to", lines), survey("line_reduction", method="series"))
    worst = np.abs(found["ellipsoidal_distance"] - 100_000).max()
    reported = folder.results("line_reduction")
    assert_close(reported["series_distance_error"], worst, 1e-7)
    assert 0.5 < worst / distance < 1.25 and 0.5 < reported["series_angle_error_arcsec"] / angle < 1.25


@pytest.mark.parametrize("by_zenith", [False, True])
def test_slope_distances_against_geometry_in_space(folder, by_zenith):
    figure = Figure("EPSG:32719", A=(-33, -70.5))
    figure.add("B", "A", 50, 9000)
    to_space = Transformer.from_crs(4979, 4978).transform
    a, b, above = (np.array(to_space(*figure.places[n], h)) for n, h in (("A", 801.5), ("B", 2402), ("A", 1e6)))
    slope = np.linalg.norm(b - a)
    zenith = np.degrees(np.arccos((b - a) @ (above - a) / slope / np.linalg.norm(above - a))) if by_zenith else ""
    known = figure.stations(folder, "A", "B", heights=[780, 2380])
    given = rows(
        folder,
        "from to slope_distance zenith_angle instrument_height target_height",
        [("A", "B", slope, zenith, 1.5, 2)],
    )
    assert codes(folder.refusal(known, given, survey("distance_reduction"))) == ["missing-key"]
    found = folder.result(known, given, survey("distance_reduction", geoid_height=20, refraction=0))
    tolerance = 1e-5 if by_zenith else 1e-6
    assert_close(found["ellipsoidal_distance"], 9000, tolerance)
    assert_close(found["grid_distance"], np.hypot(*np.diff(figure.grid("A", "B"))), tolerance)
    assert_close(found["combined_factor"] * found["horizontal_distance"], found["grid_distance"], 1e-9)


def traverse_rows(figure, route):
    angles = ["", *(figure.turn(at, a, b) for a, at, b in zip(route, route[1:], route[2:], strict=False)), ""]
    lengths = ["", *(figure.line(a, b)["s12"] for a, b in pairwise(route[1:-1])), "", ""]
    return [list(row) for row in zip(route, angles, lengths, strict=True)]


def loop(crs, lat, lon):
    figure = Figure(crs, S=(lat, lon))
    for name, start, azimuth in (("R", "S", 250), ("P", "S", 10), ("Q", "P", 100), ("E", "Q", 170), ("F", "E", 80)):
        figure.add(name, start, azimuth, 4000)
    return figure


@pytest.mark.parametrize("route", ["RSPQEF", "RSPQSR"])
@pytest.mark.parametrize(("crs", "lat", "lon"), GRIDS[::2])
def test_a_true_traverse_closes(folder, crs, lat, lon, route):
    figure = loop(crs, lat, lon)
    given = rows(folder, "station angle distance", traverse_rows(figure, route))
    found = folder.result(figure.stations(folder, *"RSEF"), given, survey("traverse", distances="ellipsoidal"))
    assert_close(found.stack("easting", "northing"), figure.grid(*route[2:-1]), 1e-6)
    results = folder.results("traverse")
    assert abs(results["angular_misclosure_arcsec"]) < 1e-4 and results["linear_misclosure"] < 1e-6


def test_a_traverse_shares_its_misclosures(folder):
    figure = loop("EPSG:5347", -34, -61)
    records = traverse_rows(figure, "RSPQEF")
    for record in records[1:-1]:
        record[1] += 5 * ARCSEC
    records[1][2] += 0.3
    ends = {"start_azimuth": figure.line("S", "R")["azi1"], "end_azimuth": figure.line("E", "F")["azi1"]}
    given = rows(folder, "station angle distance", records[1:-1])
    found = folder.result(figure.stations(folder, *"SE"), given, survey("traverse", distances="ellipsoidal", **ends))
    results, gap = folder.results("traverse"), np.diff(figure.grid("S", "P")) * 0.3 / 4000
    assert_close([results["angular_misclosure_arcsec"], results["linear_misclosure"]], [20, 0.3], 1e-3)
    assert_close(results["relative_precision"], 40_001, 5)
    assert_close(found.stack("easting", "northing") - figure.grid(*"PQE"), gap * [2 / 3, 1 / 3, 0], 1e-4)


def test_limits_on_a_survey_in_feet_are_lengths_not_numbers(folder):
    figure, foot = loop("EPSG:2264", 35.5, -79), 1200 / 3937
    records = traverse_rows(figure, "RSPQEF")
    records[1][2] += 0.3
    for record in records[1:4]:
        record[2] /= foot
    steps = figure.stations(folder, *"RSEF"), rows(folder, "station angle distance", records)
    steps += (survey("traverse", distances="ellipsoidal"),)
    folder.run(*steps, step("check", results={"traverse.linear_misclosure": {"min": "0.98 ft", "max": "0.31 m"}}))
    assert_close(folder.results("traverse")["linear_misclosure"], 0.3, 1e-3)


@pytest.mark.parametrize(
    ("station", "header"),
    [
        ("h", "slope_distance (ft),zenith"),
        ("h (ft)", "slope_distance,zenith"),
        *(("h", f"slope_distance,zenith ({unit})") for unit in ("gon", "en gon", "gones", "gon.")),
    ],
)
def test_a_header_that_states_another_unit_is_refused(folder, station, header):
    folder.write("stations.csv", f"id,easting,northing,{station}\nA,5500000,6170000,10\nB,5501000,6170000,20\n")
    folder.write("rows.csv", f"from,to,{header}\nA,B,1000,89\n")
    steps = read("stations.csv", "EPSG:5347", id="known"), read("rows.csv")
    assert codes(folder.refusal(*steps, survey("distance_reduction", geoid_height=0))) == ["unit-contradiction"]


@pytest.mark.parametrize(
    ("unit", "text"), [("gon", "66.666666666667"), ("packed_dms", "60.0000"), (None, "60°00'00\""), ("dms", "60 0 0")]
)
def test_units_of_observed_angles(folder, unit, text):
    folder.write("stations.csv", "id,easting,northing\nA,5499950,6170000\nB,5500050,6170000\n")
    known = read("stations.csv", "EPSG:5347", id="known")
    given = rows(folder, "a b c angle_a angle_b", [(*"ABC", text, text)], angle_unit=unit)
    found = folder.result(known, given, survey("coordinate_transport", order="counterclockwise"))
    assert_close(found.stack("easting", "northing")[:, 0], [5_500_000, 6_170_000 + 50 * 3**0.5], 1e-6)


STATIONS = "id,easting,northing\nA,5500000,6170000\nB,5501000,6170000\nC,5502000,6170000\nD,5500000,6170000\n"
TRANSPORT = "a,b,c,angle_a,angle_b,angle_c\n"


@pytest.mark.parametrize(
    ("step_type", "text", "code"),
    [
        ("line_reduction", "from,to\nA,Z\n", "unknown-station"),
        ("line_reduction", "from,to\nA,D\n", "coincident-points"),
        ("triangle_reduction", "a,b,c\nA,B,C\n", "collinear-points"),
        ("triangle_reduction", "a,b,c\nA,B,A\n", "coincident-points"),
        ("coordinate_transport", TRANSPORT + "A,B,N,100,80,\n", "impossible-angles"),
        ("coordinate_transport", TRANSPORT + "A,B,N,66,66,68\n", "impossible-angles"),
        ("coordinate_transport", TRANSPORT + "A,B,N,60,,\n", "missing-value"),
        ("coordinate_transport", TRANSPORT + "A,D,N,60,60,60\n", "coincident-points"),
        ("coordinate_transport", TRANSPORT + "A,Z,N,60,60,60\n", "unknown-station"),
        ("coordinate_transport", TRANSPORT + "A,M,N,60,60,60\nA,N,M,60,60,60\n", "unreachable"),
        ("traverse", "station,angle,distance\nZ,,\nB,90,10\nP,90,10\nC,,\n", "unknown-station"),
    ],
)
def test_bad_observations_name_their_row(folder, step_type, text, code):
    folder.write("stations.csv", STATIONS)
    folder.write("rows.csv", text)
    keys = {"coordinate_transport": {"order": "clockwise"}, "traverse": {"distances": "grid"}}.get(step_type, {})
    error = folder.refusal(read("rows.csv"), read("stations.csv", "EPSG:5347", id="known"), survey(step_type, **keys))
    assert codes(error) == [code] and "rows.csv, row 2" in str(error) and error.exit_status == 3


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:3035", "+proj=aeqd +R=6371000"])
def test_a_grid_that_is_not_conformal_is_refused(folder, crs):
    folder.write("stations.csv", STATIONS)
    steps = read("stations.csv", crs, id="known"), rows(folder, "from to", ["AB"]), survey("line_reduction")
    assert codes(folder.refusal(*steps)) == ["not-conformal"]


@pytest.mark.parametrize(("name", "keys"), [("triangulation-chain", {}), ("traverse", {"distances": "ellipsoidal"})])
def test_recipes_and_their_sheets(folder, name, keys):
    data = ROOT / "examples" / name
    params = {"stations": data / "stations.csv", "observations": data / "observations.csv", "crs": "EPSG:5347"}
    run(name, params | keys | {"target": folder / "out.csv", "sheet": folder / "sheet.txt"})
    sheet = (folder / "sheet.txt").read_text(encoding="utf-8")
    assert all(value in sheet for value in folder.read("out.csv").text["easting"])
    assert "misclosure" in sheet and "°" in sheet
