"""Quadrant bearings, traverses by bearings, open traverses, and the limits of the survey recipes."""

import shutil

import numpy as np
import openpyxl
import pytest
from datumflow.formats.table.notation import Notation
from datumflow.runner import DatumflowError, run
from datumflow.schemas.basics.diagnostics import Invalid
from datumflow.schemas.basics.quantities import parse_angle
from pyproj import Geod, Proj
from support.folder import codes, read, step, write
from support.peers import assert_close
from support.reference import ROOT

KNOWN = "id,easting,northing\nA,1000,1000\nPF2,1100,1100\nR,1000,2000\n"
ONE_LEG = [1071.325, 1070.091]  # N 45°30' E, 100 m from A


def steps(folder, rows, kind="traverse", unit=None, **keys):
    folder.write("known.csv", KNOWN)
    name = rows if rows.endswith(".xlsx") else folder.write("rows.csv", rows).name
    return read("known.csv", "local", id="known"), read(name, angle_unit=unit), step(kind, stations="known", **keys)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("N 45°30' E", 45.5),
        ("S45-30-36W", 225.51),
        ("N45.5E", 45.5),
        ("s 45,5 e", 134.5),
        ("N 45 30 00 O", 314.5),
        ("N45d30m36sE", 45.51),
        ("N. 45º\xa030′ W.", 314.5),
        ("Sur 10°15' Oeste", 190.25),
        ("45°30' SO", 225.5),
        ("NW 0", 0),
        ("S 90 E", 90),
        ("due S", 180),
        ("Oeste", 270),
    ],
)
def test_cells_and_workflows_read_a_bearing_alike(text, degrees):
    assert_close([Notation().angle(text, "degree"), parse_angle(text)], [degrees, degrees], 1e-12)
    for axis in ("latitude", "longitude"):
        with pytest.raises(ValueError):
            Notation().angle(text, "degree", axis)
        with pytest.raises(Invalid):
            parse_angle(text, axis)


def test_a_quadrant_holds_the_columns_unit():
    found = [
        Notation().angle("S 50 W", "gon"),
        Notation().angle("S 45.3036 W", "packed_dms"),
        parse_angle("S 50 gon W"),
    ]
    assert_close(found, [225, 225.51, 225], 1e-12)
    assert Notation().angle("N 100 E", "gon") == 90


@pytest.mark.parametrize(
    "text",
    ["N 90 00 01 E", "N -5 E", "N 5- E", "N 45 60 E", "N 45 S", "E 45 N", "N 45 S E", "S 45°30'", "45 W", "O", "NE"],
)
def test_what_is_not_a_bearing_is_refused(text):
    with pytest.raises(ValueError):
        Notation().angle(text, "degree")
    with pytest.raises(Invalid):
        parse_angle(text, is_direction=True)


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        ("station,angle,distance\nA,,100\nB,,\n", {"start_azimuth": "N 45°30' E"}),
        ("station,distance\nA,100\nB,\n", {"start_azimuth": "N 45°30' E"}),
        ("station,angle,distance\nR,,\nA,45.5,100\nB,,\n", {}),
        ("station,bearing,distance\nA,N 45°30' E,100\nB,,\n", {}),
        ("station,azimuth,distance\nA,45.5,100\nB,,\n", {}),
        ("Estación;Rumbo;Distancia\nA;N 45 30 00,0 E;100,00\nB;;\n", {}),
        ("station,bearing,min,sec,distance\nA,N 45,30,00 E,100\nB,,,,\n", {}),
        ("station,bearing,distance\nA,N45.3000E,100\nB,,\n", {"unit": "packed_dms"}),
        ("station,angle,bearing,distance\nA,12,N45.5E,100\nB,,,\n", {"bearings": "grid"}),
    ],
)
def test_an_open_traverse_is_computed_and_marked(folder, rows, keys):
    found = folder.result(*steps(folder, rows, **keys))
    assert_close(found.stack("easting", "northing")[:, 0], ONE_LEG, 5e-4)
    assert folder.warnings == ["open-traverse"] and found.text["easting_correction"] == [""]
    assert folder.results("traverse") == {"closure": "unchecked", "length": 100, "redundancy": 0}


def test_a_workbook_has_bearings_too(folder):
    book = openpyxl.Workbook()
    for row in (["station", "bearing", "distance"], ["A", "N 45°30' E", 100], ["B", 90, 10], ["C"]):
        book.active.append(row)
    book.save(folder / "rows.xlsx")
    assert_close(folder.result(*steps(folder, "rows.xlsx"))["easting"], [1071.325, 1081.325], 5e-4)


@pytest.mark.parametrize("header", ["azimuth,ellipsoidal_distance", "bearing,distance"])
def test_the_direct_problem_takes_a_bearing(folder, header):
    found = folder.result(*steps(folder, f"from,to,{header}\nA,B,N 45°30' E,100\n", "line_reduction", problem="direct"))
    assert_close(found.stack("easting", "northing")[:, 0], ONE_LEG, 5e-4)


def test_a_deed_closes_by_the_compass_rule(folder):
    rows = "station,bearing,distance\nA,North,100\nP,N 90 E,100.04\nQ,S 0 W,100\nS,West,100\nA,,\n"
    check = step("check", columns={"grid_bearing": {"max": "N 89 W"}}, results={"traverse.redundancy": {"min": 1}})
    found = folder.result(*steps(folder, rows), check)
    shares = np.array([100, 200.04, 300.04, 400.04]) / 400.04
    assert_close(found["easting"], np.array([1000, 1100.04, 1100.04, 1000.04]) - 0.04 * shares, 1e-9)
    assert folder.warnings == []


@pytest.mark.parametrize("result", [{"linear_misclosure": "1 km"}, {"redundancy": {"min": 1}}])
def test_an_open_traverse_meets_no_limit(folder, result):
    check = step("check", results={f"traverse.{name}": limit for name, limit in result.items()})
    folder.workflow(*steps(folder, "station,bearing,distance\nA,N45E,100\nB,,\n"), check, write("out.csv"))
    assert folder.command("run", "job.yaml", "--report", "report.html").returncode == 1
    assert not (folder / "out.csv").exists()
    assert "An open traverse of 100.00" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_chains_tolerance_holds_its_closing_error(folder):
    """Equilateral on A–R, so that its vertex is 1 m from where it is known to be."""
    known = folder.write("known.csv", f"{KNOWN}C,{1001 + 500 * np.sqrt(3)},1500\n")
    rows = folder.write("rows.csv", "a,b,c,angle_a,angle_b\nA,R,C,60,60\n")
    folder.run(read(known, "local", id="k"), read(rows), step("coordinate_transport", stations="k", order="clockwise"))
    assert_close(folder.results("coordinate_transport")["linear_misclosure"], 1, 1e-9)


@pytest.mark.parametrize(
    ("rows", "keys", "code"),
    [
        ("station,bearing,distance\nA,N45E,141.4\nPG2,,\n", {}, "unknown-station"),  # lands on PF2
        ("station,bearing,distance\nA,N45E,50\npf-02,,\n", {}, "unknown-station"),
        ("station,bearing,distance\nA,N45E,50\nB,,\n", {"open": False}, "unknown-station"),
        ("station,angle,distance\nR,,\nA,45,50\nB,10,\nR,,\n", {}, "unknown-station"),  # has a closing sight
        ("station,bearing,distance\nA,N45E,141.4\nPF2,,\n", {"open": True}, "repeated-station"),
        ("station,bearing,distance\nA,N45E,50\nB,N10E,20\nC,N5E,20\nB,,\n", {}, "repeated-station"),
        ("station,bearing,distance\nA,N45E,50\nB,N10E,20\n", {}, "missing-value"),
        ("station,bearing,distance\nA,,50\nB,,\n", {}, "missing-value"),
        ("station,angle,distance\nR,,\nA,N45E,50\nB,,\n", {}, "bad-cell"),
        ("station,bearing (dms),distance\nA,N45.3015E,50\nB,,\n", {}, "bad-cell"),
        ("station,rumbo,cuadrante,distance\nA,45,SO,50\nB,,,\n", {}, "ambiguous-column"),
        ("station,bearing,distance\nA,N45E,50\nB,,\n", {"start_azimuth": 10}, "conflicting-keys"),
    ],
)
def test_doubtful_traverses_are_refused(folder, rows, keys, code):
    assert codes(folder.refusal(*steps(folder, rows, **keys), write("out.csv"))) == [code]


def test_a_new_station_may_lie_beside_a_known_one(folder):
    found = folder.result(*steps(folder, "station,bearing,distance\nA,N45E,141.4\nB,,\n", open=True))
    assert_close(found["easting"], [1000 + 141.4 / np.sqrt(2)], 1e-9)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize(
    ("column", "bearings"), [("azimuth", None), ("bearing", "geodetic"), ("bearing", "grid"), ("grid_bearing", None)]
)
def test_legs_on_a_real_grid_follow_the_geodesics(folder, column, bearings, closed):
    random = np.random.default_rng(5)
    lon, lat = -59 + np.cumsum(random.uniform(-0.1, 0.2, 6)), -35 + np.cumsum(random.uniform(-0.2, 0.2, 6))
    east, north = Proj("EPSG:5347")(lon, lat)
    angles, _, lengths = Geod(ellps="WGS84").inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    if "grid" in f"{column}{bearings}":
        angles = np.degrees(np.arctan2(np.diff(east), np.diff(north)))
    cells = [f"{'NS'[abs(a) > 90]} {min(abs(a), 180 - abs(a)):.12f} {'EW'[a < 0]}" for a in angles.tolist()]
    ends, names = [0, 5][: 1 + closed], np.array([*"ABCDEF"])
    known = read(folder.table("k.csv", id=names[ends], easting=east[ends], northing=north[ends]), "EPSG:5347", id="k")
    rows = read(folder.table("rows.csv", station=names, distance=[*lengths, ""], **{column: [*cells, ""]}))
    traverse = step("traverse", stations="k", distances="ellipsoidal")
    found = folder.result(known, rows, traverse | ({"bearings": bearings} if bearings else {}))
    assert_close(found.stack("easting", "northing"), [east[1:], north[1:]], 1e-5)
    if column == "bearing":
        assert codes(folder.refusal(known, rows, traverse)) == ["missing-key"]


@pytest.mark.parametrize(
    ("name", "file", "good", "bad", "limit"),
    [
        ("traverse", "observations", "606.428", "607.428", {"tolerance": "5 cm"}),
        ("traverse", "observations", "606.428", "607.428", {"precision": 20000}),
        ("traverse", "observations", "103 08", "103 09", {"angular_tolerance": "10 arcsec"}),
        ("triangulation-chain", "observations", "50 41 15", "50 41 35", {"tolerance": "50 cm"}),
        ("triangulation-chain", "observations", "50 41 15", "50 41 35", {"angular_tolerance": "10 arcsec"}),
    ],
)
def test_a_blunder_turns_the_recipe_and_its_example_red(folder, name, file, good, bad, limit):
    job = shutil.copytree(ROOT / "examples" / name, folder / "job", ignore=shutil.ignore_patterns("out"))
    params = {key: job / f"{key}.csv" for key in ("stations", "observations")}
    params |= {"crs": "EPSG:5347", "target": folder / "out.csv"}
    params |= {"distances": "ellipsoidal"} if name == "traverse" else {}
    run(name, params | limit)
    params[file].write_text(params[file].read_text().replace(good, bad))
    run(name, params, force=True)  # no limit was asked for
    with pytest.raises(DatumflowError):
        run(name, params | limit, force=True)
    assert folder.command("run", job / "workflow.yaml").returncode == 1


@pytest.mark.parametrize("seconds", ["('')", "(´´)", "(′′)", '(")', "(″)", "(seg)", "(sexag)"])
def test_the_seconds_of_a_split_bearing_are_joined_or_refused(folder, seconds):
    header = f"estación;rumbo (°);rumbo (');rumbo {seconds};distancia"
    folder.write("legs.csv", f"{header}\nA;45;30;50;500\nP;;;;\n")
    stations = read(folder.table("st.csv", id=["A"], easting=[0], northing=[0]), "local", id="known")
    job = stations, read("legs.csv"), step("traverse", stations="known")
    if seconds == "(sexag)":
        assert codes(folder.refusal(*job)) == ["ambiguous-column"]
    else:
        assert folder.result(*job)["easting"][-1] == pytest.approx(500 * np.sin(np.radians(45 + 30 / 60 + 50 / 3600)))
