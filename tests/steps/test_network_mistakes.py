"""Mistakes in a network's tables that leave a plausible answer. Each is planted in a synthetic network."""

import geopandas
import numpy as np
import pyarrow.parquet as pq
import pytest
import shapely
from datumflow.runner import CheckFailed
from pyproj import Transformer
from support.folder import codes, read, step, write
from support.networks import in_plane, in_space, known, lattice, name, seen, sight, steps
from support.peers import assert_close

GRID = ("easting", "northing")
PLACES, LINES = lattice(3, 300)


def noisy():
    return in_plane(PLACES, LINES, np.random.default_rng(3))


def said(folder, code):
    (warning,) = (warning for warning in folder.last.warnings if warning.code == code)
    return f"{warning.message}\n{warning.help}"


def polar(folder, **heights):
    """A level sight of 100 m, from a mark at 10 m."""
    stations = {"easting": [0.0], "northing": [0.0], "height": [10.0], "fixed": ["all"]}
    sights = ("bearing", 90, 1), ("zenith_angle", 90, 1), ("slope_distance", 100, 0.01)
    rows = [seen(kind, 0, 1, value, sigma, **heights) for kind, value, sigma in sights]
    return folder.result(*steps(folder, stations, rows))["height"][1]


@pytest.mark.parametrize(
    "headers",
    [
        ("HI", "HT"),
        ("hi", "HR (m)"),
        ("instrument_height", "prism_height"),
        ("Altura instrumental", "Altura de prisma"),
    ],
)
def test_the_usual_headers_of_heights(folder, headers):
    assert polar(folder, **dict(zip(headers, (1.55, 2.0), strict=True))) == pytest.approx(9.55)
    assert folder.warnings == ["no-redundancy"]


@pytest.mark.parametrize("heights", [{"instrument_height": 1.5}, {"instrument_height": "", "target_height": 2}])
def test_one_height_without_the_other(folder, heights):
    polar(folder, **heights)
    assert "seen.csv, row 3" in said(folder, "missing-heights")


@pytest.mark.parametrize(
    ("header", "role"),
    [("alt_jalon", "target_height"), ("H inst", "instrument_height"), ("std_dev", "sigma"), ("Desvío", "sigma")],
)
def test_a_column_that_looks_meant_and_is_not_read(folder, header, role):
    polar(folder, **{header: 2})
    assert f"`{header}`" in said(folder, "unread-column") and role in said(folder, "unread-column")


def test_a_level_books_height_of_collimation_is_not_added(folder):
    rows = [seen("height_difference", 0, 1, 0.5, 0.001, HI=11.4)]
    found = folder.result(*steps(folder, {"height": [10.0], "fixed": ["all"]}, rows, None))
    assert found["height"][1] == pytest.approx(10.5) and "`HI`" in said(folder, "unread-column")


def test_spanish_headers_semicolons_and_decimal_commas(folder):
    folder.write("known.csv", "id,easting,northing,fixed\nA,0,0,all\nB,0,100,all\n")
    folder.write("seen.csv", "tipo;desde;hasta;atrás;serie;valor\nángulo;A;C;B;;90,0\ndistancia;A;C;;;50,25\n")
    adjust = step("adjust_network", stations="known", sigmas={"distance": "2 mm", "direction": 2})
    found = folder.result(read("known.csv", "local", id="known"), read("seen.csv"), adjust)
    assert_close(found.stack(*GRID).T[2], [50.25, 0], 1e-6)


@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize("value", ["52,039154", "-52,5", "52°03'12,5"])
def test_decimal_commas_do_not_separate_a_table_of_words(folder, separator, value):
    folder.write("in.csv", ("kind;from;to;value\n" + f"direction;A;B;{value}\n" * 8).replace(";", separator))
    folder.run(read("in.csv"), step("check", rows=8), step("write", path="out.csv", separator=";"))
    assert list(folder.read("out.csv", ";").text) == ["kind", "from", "to", "value"]


def test_a_mistyped_datum_station(folder):
    typed = PLACES.copy()
    typed[4, 0] += 90
    job = steps(folder, known(GRID, typed, range(9), "datum"), noisy())
    moves = np.hypot(*folder.result(*job).stack(*GRID) - typed.T)
    assert "`S4`" in said(folder, "large-correction")
    assert folder.results("adjust_network")["worst_datum_correction"] == pytest.approx(moves.max())
    assert isinstance(folder.refusal(*job, step("check", results={"net.worst_correction": "1 m"})), CheckFailed)


def test_exchanged_axes(folder):
    folder.run(*steps(folder, known(GRID, PLACES[:, ::-1], [0, 8], rough=PLACES[:, ::-1]), noisy()))
    assert "exchanged" in said(folder, "large-correction")


@pytest.mark.parametrize("fixing", ["all", "datum"])
def test_a_sound_network_with_rough_coordinates_is_quiet(folder, fixing):
    folder.run(*steps(folder, known(GRID, PLACES, [0, 8], fixing, PLACES.round(-1)), noisy()))
    assert folder.warnings == [] and folder.results("adjust_network")["weighted_stations"] == 0


def levelled(folder, ids, sigma=0.002):
    folder.table("known.csv", id=ids, height=[100, 103], fixed=["all", "all"])
    ends = {"from": ["1", "2", "3", "c"], "to": ["2", "3", "c", "1"]}
    folder.table("seen.csv", kind=["desnivel"] * 4, **ends, value=[1, 2.001, 0, -3], sigma=[sigma] * 4)
    return read("known.csv", id="known"), read("seen.csv"), step("adjust_network", stations="known")


@pytest.mark.parametrize(("listed", "observed"), [("003", "3"), ("3.0", "3"), ("C", "c")])
def test_control_under_another_spelling(folder, listed, observed):
    folder.run(*levelled(folder, ["1", listed]))
    assert f"`{observed}` / `{listed}`" in said(folder, "similar-names")
    assert folder.results("adjust_network")["unobserved_control"] == [listed]


def test_a_datum_defect_names_the_other_spelling(folder):
    assert "`1` / `1.0`" in folder.refusal(*levelled(folder, ["1.0", "3.0"])).diagnostics[0].help


def test_datum_is_not_advised_where_it_is_set(folder):
    help = folder.refusal(*steps(folder, known(GRID, PLACES, [0], "datum"), noisy())).diagnostics[0].help
    assert "set `fixed` to `datum`" not in help and "too few" in help


def test_a_result_fed_back_as_stations(folder):
    job = steps(folder, known(GRID, PLACES, [0, 8]), noisy())
    folder.result(*job)
    (folder / "out.csv").replace(folder / "stations.csv")
    folder.run(*job)
    assert folder.results("adjust_network")["weighted_stations"] == 7 and "reused-result" in folder.warnings


@pytest.mark.parametrize(("kind", "sigma"), [("distance", 3), ("distance", 0.3), ("direction", 2 / 3600)])
def test_sigmas_in_another_unit(folder, kind, sigma):
    rows = [row | {"sigma": sigma} if row["kind"] == kind else row for row in noisy()]
    folder.run(*steps(folder, known(GRID, PLACES, [0, 8]), rows))
    assert f"`{kind}`" in said(folder, "doubtful-sigmas")


def test_one_kind_fails_alone(folder):
    rows = in_plane(PLACES, LINES) + [
        seen("bearing", 0, 8, np.degrees(np.arctan2(*PLACES[8] - PLACES[0])) + turn / 3600, 1)
        for turn in (-2.5, 2.5) * 3
    ]
    job = steps(folder, known(GRID, PLACES, [0, 8]), rows)
    folder.run(*job, report=folder / "r.html")
    assert folder.results("adjust_network")["chi_squared_test"] == "passed"
    assert "`bearing`" in said(folder, "variance-test")
    page = (folder / "r.html").read_text(encoding="utf-8")
    assert "passes the χ² test" not in page and "too large for the χ² test: bearings" in page
    assert "`bearing`" in folder.refusal(*job, step("check", results={"net.failed_tests": 0})).diagnostics[0].help


def test_a_kind_that_nothing_checks(folder):
    rows = noisy() + [seen("height_difference", 0, to, 1, 0.002) for to in (1, 2)]
    folder.run(*steps(folder, known(GRID, PLACES, [0, 8]) | {"height": [5] + [np.nan] * 8}, rows))
    assert "`height_difference`" in said(folder, "unchecked-kind")


def test_a_forgotten_set(folder):
    rows = noisy()
    again = [row | {"value": row["value"] + 2} for row in rows if row["kind"] == "direction" and row["from"] == "S0"]
    folder.run(*steps(folder, known(GRID, PLACES, [0, 8]), rows + again))
    assert "`direction S0 → S1`" in said(folder, "mixed-sets")


@pytest.mark.parametrize("outliers", ["report", "remove"])
def test_one_wrong_fixed_station(folder, outliers):
    typed = PLACES.copy()
    typed[6, 0] += 0.1
    folder.run(*steps(folder, known(GRID, typed, [0, 2, 6, 8]), noisy(), outliers=outliers))
    assert "`S6`" in said(folder, "suspect-control")


def test_the_recipe_says_that_there_is_no_redundancy(folder):
    polar(folder)
    settings = "observations=seen.csv", "stations=stations.csv", "crs=local"
    done = folder.command("run", "network", *(f"--set={one}" for one in settings))
    assert done.returncode == 1 and "network.redundancy" in done.stderr and "nothing was compared" not in done.stderr


def test_a_placeholder_backsight_is_only_a_direction(folder):
    sights = "BD,OP1,FP2,AR0.0000,ZE90.0000,SD0.000\nSS,OP1,FP3,AR10.0000,ZE90.0000,SD20.000\n"
    folder.write("day.rw5", f"MO,AD0,UN1,AU0\nLS,HI1.5,HR1.6\n{sights}")
    found = folder.result(read("day.rw5")).text
    assert [kind for kind, to in zip(found["kind"], found["to"], strict=True) if to == "2"] == ["direction"]
    assert found["kind"].count("zenith_angle") == 1


def test_what_a_field_file_leaves_out_is_said_in_spanish(folder):
    sights = "SS,OP1,FP2,AR0.0000,ZE-1.0000,SD5\nSS,OP1,FP3,AR10.0000,ZE90.0000,SD20.000\nXY,1\n"
    folder.write("day.rw5", f"MO,AD0,UN1,AU0,EO0.1\nLS,HI1.5,HR1.6\n{sights}")
    folder.workflow(read("day.rw5"), step("write", path="out.csv"))
    told = folder.command("run", "job.yaml", "--language", "es").stderr
    assert "visual con ángulo cenital negativo × 1, desde la línea 3; `XY` × 1" in told
    assert "constante del distanciómetro" in told


def test_baselines_sights_and_levelling_together_on_a_grid(folder):
    """No one kind reaches every station: GNSS has the corners, and a level alone gives the centre's height."""
    grid, heights = PLACES + np.array([7e5, 6.2e6]), np.random.default_rng(1).uniform(20, 60, 9)
    degrees = np.column_stack(Transformer.from_crs(32721, 4326, always_xy=True).transform(*grid.T))
    space, corners, rows = in_space(*degrees.T, heights).T, [2, 6, 8], []
    vectors = dict(zip(("dx", "dy", "dz"), (space[corners] - space[0]).T, strict=True))
    folder.table("gnss.csv", **{"from": ["S0"] * 3, "to": [*map(name, corners)]}, **vectors)
    for a, b in LINES:
        slope, azimuth, zenith = sight(degrees, heights[[a, b]] + [1.6, 2.1], a, b)
        rows += [seen("direction", a, b, (azimuth + 20 * a) % 360, 1, hi=1.6, ht=2.1)]
        if 4 in (a, b):
            rows += [seen("height_difference", a, b, heights[b] - heights[a], 0.001)]
        else:
            rows += [seen("slope_distance", a, b, slope, 0.002, hi=1.6, ht=2.1)]
            rows += [seen("zenith_angle", a, b, zenith, 2, hi=1.6, ht=2.1)]
    truth, names = np.column_stack([grid, heights - 17]), (*GRID, "height")
    keys = {"baselines": "gnss", "geoid_height": 17, "refraction": 0, "sigmas": {"baseline": "5 mm"}}
    found = folder.result(
        read("gnss.csv", id="gnss"), *steps(folder, known(names, truth, [0]), rows, "EPSG:32721", **keys)
    )
    assert_close(found.stack(*names).T, truth, 1e-5)
    assert folder.warnings == ["flat-geoid"] and len(folder.results("adjust_network")["kinds"]) == 5


def one_sight(folder, header, bearing, distance, **keys):
    folder.write("seen.csv", f"tipo;desde;hasta;{header}\nrumbo;S0;S1;{bearing}\ndistancia;S0;S1;{distance}\n")
    known, _, adjust = steps(folder, {"easting": [0.0], "northing": [0.0], "fixed": ["all"]}, [], **keys)
    return known, read("seen.csv"), adjust


@pytest.mark.parametrize(
    ("header", "bearing", "distance"),
    [
        ("valor;min;seg", "45;30;30", "100,5;;"),
        ("valor;minutos;segundos", "45;30;30", "100,5;0;0"),
        ("valor (°);valor (');valor ('')", "45;30;30", "100,5;;"),
        ("valor;min", "45;30,5", "100,5;"),
        ("valor (GG.MMSS)", "45,3030", "100,5"),
    ],
)
def test_an_angle_is_read_as_its_headers_say(folder, header, bearing, distance):
    sigmas = {"distance": "2 mm", "bearing": "2 arcsec"}
    found = folder.result(*one_sight(folder, header, bearing, distance, sigmas=sigmas))
    assert found["easting"][1] == pytest.approx(100.5 * np.sin(np.radians(45 + 30.5 / 60)), abs=1e-6)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [("(cc)", 0.324), ("(mgon)", 3.24), ("(')", 60), ('(")', 1), ("(m, seg)", 1), ("(°)", 3600), ("(mrad)", 206.2648)],
)
def test_the_sigma_of_an_angle_is_in_its_headers_unit(folder, unit, seconds):
    found = folder.result(*one_sight(folder, f"valor;sigma {unit}", "0;2", "100,0;0,002"))
    assert found["sigma_easting"][1] == pytest.approx(100 * np.radians(2 * seconds / 3600), rel=1e-6)


@pytest.mark.parametrize(
    ("header", "bearing", "distance", "code"),
    [
        ("valor;min;seg", "45;30;30", "100;50;", "bad-cell"),
        ("valor;seg", "45;30", "100,5;", "ambiguous-column"),
        ("valor (GMS)", "45,3030", "100,5", "bad-cell"),
        ("valor (mil)", "45", "100,5", "unknown-statement"),
        ("valor (varas)", "45", "100,5", "unknown-statement"),
        ("valor;sigma (ppm)", "45;1", "100,5;1", "unknown-statement"),
        ("valor;sigma (cc, seg)", "45;1", "100,5;1", "unknown-statement"),
    ],
)
def test_what_a_header_states_and_cannot_be_honoured_is_refused(folder, header, bearing, distance, code):
    sigmas = {"distance": "2 mm", "bearing": "2 arcsec"}
    assert codes(folder.refusal(*one_sight(folder, header, bearing, distance, sigmas=sigmas))) == [code]


@pytest.mark.parametrize("result", ["worst_height_sigma", "worst_ellipse_95"])
def test_a_limit_on_what_was_only_fixed_fails(folder, result):
    stations = {"easting": [0.0], "northing": [0.0], "height": [10.0], "fixed": ["all"]}
    rows = [seen("bearing", 0, 1, 90, 1), seen("distance", 0, 1, 100, 0.01)]
    rows = rows if "height" in result else [seen("height_difference", 0, 1, 1, 0.001)]
    with pytest.raises(CheckFailed, match="nothing was compared"):
        folder.run(*steps(folder, stations, rows), step("check", results={f"net.{result}": "1 m"}))


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_the_stations_keep_their_other_columns(folder, suffix):
    _, *rest = steps(folder, {"easting": [0]}, [seen("bearing", 0, 1, 90, 1), seen("distance", 0, 1, 100, 0.01)])
    cells = {"id": ["S0"], "fixed": ["all"], "descripción": ["mojón"], "código": [7], "ellipse_major": [9.0]}
    if suffix == "csv":
        folder.table("known.csv", **cells, easting=[0], northing=[0])
    else:
        geopandas.GeoDataFrame(cells, geometry=[shapely.Point(0, 0)], crs=5347).to_file(folder / "known.gpkg")
    stations = read(f"known.{suffix}", "local", id="stations", override_crs=True)
    found = folder.result(stations, *rest)
    assert (found.text["descripción"], found.text["código"]) == (["mojón", ""], ["7", ""])
    assert found["ellipse_major"][0] == 0 and folder.warnings == ["no-redundancy"]
    folder.run(stations, *rest, write("out.parquet"), cross_check=True)
    assert pq.read_table(folder / "out.parquet")["código"].to_pylist() == (["7", ""] if suffix == "csv" else [7, None])


def test_a_recipes_errors_point_at_the_limit_and_say_how_to_reach_a_key(folder):
    steps(folder, {"height": [0.0], "fixed": ["all"]}, [seen("height_difference", 0, 1, 1, 0.001, alt_jalon=2)])
    words = "run", "network", "--set", "stations=stations.csv", "--set", "observations=seen.csv"
    assert "${height_tolerance}" in folder.command(*words, "--set", "height_tolerance=0,5 cm").stderr
    assert "datumflow init --recipe" in folder.command(*words).stderr


def test_levelling_is_in_the_unit_of_its_benchmarks(folder):
    job = {"height": [100.0], "fixed": ["all"]}, [seen("height_difference", 0, 1, 3.048, 0.003048, length_unit="m")]
    adjusted = steps(folder, *job, crs=None, reading={"height_unit": "ft"})
    found = folder.result(*adjusted, step("check", columns={"sigma_height": "3.1 mm"}))
    assert_close(found.stack("height", "sigma_height")[:, 1], [110, 0.01], 1e-9)
    with pytest.raises(CheckFailed):
        folder.run(*adjusted, step("check", columns={"sigma_height": "3 mm"}))
