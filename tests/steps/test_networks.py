import geopandas
import numpy as np
import pytest
from datumflow.runner import CheckFailed
from pyproj import CRS, Transformer
from scipy import optimize, stats
from support.folder import codes, read, step, write
from support.networks import geodesic, in_plane, in_space, known, lattice, name, seen, sight, steps
from support.peers import assert_close

GRID, SOLID, PLACE = ("easting", "northing"), ("easting", "northing", "height"), ("longitude", "latitude")


def on_the_ellipsoid(crs, spacing=33_000):
    """100 km across, well off the grid's meridian: degrees, the CRS's coordinates, heights, and lines."""
    flat, lines = lattice(4, spacing)
    degrees = np.column_stack(
        Transformer.from_crs(32721, 4326, always_xy=True).transform(*(flat + np.array([6e5, 6.2e6])).T)
    )
    own = np.column_stack(Transformer.from_crs(4326, crs, always_xy=True).transform(*degrees.T))
    return degrees, own, np.random.default_rng(1).uniform(20, 2500, 16), lines


LAMBERT = "+proj=lcc +lat_1=-30 +lat_2=-38 +lon_0=-60 +datum=WGS84 +units=m"


@pytest.mark.parametrize("crs", ["EPSG:32721", LAMBERT, "EPSG:3857", "EPSG:4326"])
def test_geodesics_close_on_a_real_grid(folder, crs):
    degrees, own, _, lines = on_the_ellipsoid(crs)
    rows = [seen("direction", a, b, (geodesic(degrees, a, b)[1] + 11 * a) % 360, 1) for a, b in lines]
    rows += [seen("distance", a, b, geodesic(degrees, a, b)[0], 0.01) for a, b in lines[::5]]
    rows += [seen("azimuth", 5, 6, geodesic(degrees, 5, 6)[1], 1)]
    rows += [seen("angle", 5, 9, (geodesic(degrees, 5, 9)[1] - geodesic(degrees, 5, 0)[1]) % 360, 1, back=0)]
    names = PLACE if crs == "EPSG:4326" else GRID
    found = folder.result(*steps(folder, known(names, own, [0]), rows, crs, distances="ellipsoidal"))
    assert_close(found.stack(*names).T, own, 1e-6 / (1e5 if names is PLACE else 1))
    assert folder.results("adjust_network")["sigma0"] < 1e-4 and folder.warnings == []


@pytest.mark.parametrize("distances", ["grid", "horizontal", "at a height"])
def test_other_distances_and_grid_bearings(folder, distances):
    degrees, own, heights, lines = on_the_ellipsoid("EPSG:32721", 1500)
    lengths = {
        "grid": lambda a, b: np.hypot(*own[b] - own[a]),
        "horizontal": lambda a, b: np.sqrt(
            sight(degrees, heights[[a, b]], a, b)[0] ** 2 - (heights[b] - heights[a]) ** 2
        ),
        "at a height": lambda a, b: 2 * 6.37e6 * np.arcsin(sight(degrees, [900, 900], a, b)[0] / 2 / 6.37e6),  # the arc
    }
    rows = [seen("distance", a, b, lengths[distances](a, b), 0.01) for a, b in lines]
    rows += [seen("bearing", 0, 15, np.degrees(np.arctan2(*own[15] - own[0])), 1)]
    stations = known(GRID, own, [0], "position", own.round(-1)) | {"height": heights - 15}
    keys = (
        {"distances": "horizontal", "height": 900}
        if distances == "at a height"
        else {"distances": distances, "geoid_height": 15}
    )
    assert_close(folder.result(*steps(folder, stations, rows, "EPSG:32721", **keys)).stack(*GRID).T, own, 2e-5)


@pytest.mark.parametrize("crs", ["EPSG:32721", "EPSG:4979", "EPSG:4978"])
def test_geocentric_vectors_close_in_space(folder, crs):
    degrees, own, heights, lines = on_the_ellipsoid("EPSG:32721")
    rows, above = [], {"instrument_height": 1.6, "target_height": 2.1}
    for a, b in lines:
        slope, azimuth, zenith = sight(degrees, heights[[a, b]] + [1.6, 2.1], a, b)
        rows += [
            seen("slope_distance", a, b, slope, 0.01, **above),
            seen("direction", a, b, (azimuth + a) % 360, 1, **above),
        ]
        rows += [seen("zenith_angle", a, b, 360 - zenith if a % 2 else zenith, 2, **above)]
    names, truth = {
        "EPSG:32721": (SOLID, np.column_stack([own, heights - 17])),
        "EPSG:4979": ((*PLACE, "height"), np.column_stack([degrees, heights])),
        "EPSG:4978": ("xyz", in_space(*degrees.T, heights).T),
    }[crs]
    keys = {"refraction": 0, "geoid_height": 17 if names is SOLID else None}
    found = folder.result(*steps(folder, known(names, truth, [0, 15]), rows, crs, **keys))
    assert_close((found.stack(*names).T - truth) * ([1e5, 1e5, 1] if crs == "EPSG:4979" else 1), 0, 1e-5)


def test_refraction_is_that_of_distance_reduction(folder):
    stations = {"easting": [6e5, np.nan], "northing": [6.2e6, np.nan], "height": [100, np.nan], "fixed": ["all", ""]}
    rows = [seen("azimuth", 0, 1, 40, 1), seen("zenith_angle", 0, 1, 89, 1), seen("slope_distance", 0, 1, 3000, 0.01)]
    found = folder.result(*steps(folder, stations, rows, "EPSG:32721", geoid_height=0))
    rise = 3000 * np.cos(np.radians(89)) + (1 - 0.13) * (3000 * np.sin(np.radians(89))) ** 2 / (
        2 * 6.368e6
    )  # the textbook's
    assert_close(found["height"][1], 100 + rise, 3e-4)


@pytest.mark.parametrize("crs", ["EPSG:4978", "EPSG:32721"])
def test_a_free_gnss_network_keeps_its_centroid(folder, crs):
    degrees, _, heights, lines = on_the_ellipsoid("EPSG:32721")
    truth = in_space(*degrees.T, heights).T
    rough, ends = truth + np.random.default_rng(2).normal(0, 0.5, truth.shape), np.array(lines).T
    vectors = dict(zip(("dx", "dy", "dz"), (truth[ends[1]] - truth[ends[0]]).T, strict=True))
    folder.table("gnss.csv", **{"from": [*map(name, ends[0])], "to": [*map(name, ends[1])]}, **vectors)
    into = Transformer.from_crs(4978, CRS(crs).to_3d(), always_xy=True)
    names, reading = ("xyz", None) if crs == "EPSG:4978" else (SOLID, {"heights": "ellipsoidal"})
    stations = known(names, np.column_stack(into.transform(*rough.T)), range(16), "datum")
    job = steps(folder, stations, [], crs, reading, baselines="gnss", sigmas={"baseline": "5 mm + 1 ppm"})
    found = folder.result(read("gnss.csv", id="gnss"), *job)
    assert_close(found.stack(*names), into.transform(*(truth + (rough - truth).mean(axis=0)).T), 1e-5)


def test_statistics_match_a_dense_adjustment(folder):
    places, lines = lattice(6, 300)
    rows = in_plane(places, lines, np.random.default_rng(3))
    job = steps(folder, known(GRID, places, [0, 35]), rows, residuals="v.csv", relative="r.csv")
    found, residuals, relative = folder.result(*job), folder.read("v.csv"), folder.read("r.csv")
    a, b = np.array([[int(row[end][1:]) for row in rows] for end in ("from", "to")])
    value, sigma = (np.array([row[key] for row in rows]) for key in ("value", "sigma"))
    is_angle = np.array([row["kind"] == "direction" for row in rows])

    def misfit(x):
        at = places + np.vstack([[0, 0], x[:68].reshape(-1, 2), [0, 0]])
        east, north = (at[b] - at[a]).T
        turn = (value - np.degrees(np.arctan2(east, north)) - 37 * a + 180) % 360 - 180
        return np.where(is_angle, turn * 3600 - x[68:][a], value - np.hypot(east, north)) / sigma

    best = optimize.least_squares(misfit, np.zeros(104), method="lm", xtol=1e-14).x
    design = np.column_stack([misfit(best + 1e-3 * way) - misfit(best - 1e-3 * way) for way in np.eye(104)]) / 2e-3
    cofactors, v, dof = np.linalg.inv(design.T @ design), misfit(best), len(rows) - 104
    share, sigma0 = 1 - np.diag(design @ cofactors @ design.T), np.sqrt(v @ v / dof)
    assert_close(found.stack(*GRID).T[1:-1], places[1:-1] + best[:68].reshape(-1, 2), 1e-6)
    assert_close(residuals["residual"] / sigma, v, 1e-3)
    assert_close(residuals["redundancy"], share, 1e-5)
    assert_close(residuals["studentised"], v / sigma0 / np.sqrt(share), 1e-3)
    assert_close(residuals["detectable"] / sigma, stats.norm.ppf([0.9995, 0.8]).sum() / np.sqrt(share), 5e-3)
    assert residuals.text["line"] == [str(i + 2) for i in range(len(rows))]
    results = folder.results("adjust_network")
    assert_close([*results["chi_squared_limits"].values()], stats.chi2.ppf([0.005, 0.995], dof), 1e-6)
    assert_close(results["kinds"]["distance"]["variance_factor"], (v @ (v * ~is_angle)) / share[~is_angle].sum(), 1e-4)
    padded = np.pad(cofactors[:68, :68], 2) * sigma0**2
    for table, start, end in (
        (found, [0] * 36, range(36)),
        (relative, *([int(n[1:]) for n in relative.text[k]] for k in ("from", "to"))),
    ):
        for row, (i, j) in list(enumerate(zip(start, end, strict=True)))[1:-1]:
            difference = np.eye(72)[2 * j : 2 * j + 2] - np.eye(72)[2 * i : 2 * i + 2]
            sizes, axes = np.linalg.eigh(difference @ padded @ difference.T)
            assert_close([table[f"ellipse_{axis}"][row] for axis in ("minor", "major")], np.sqrt(sizes), 1e-6)
            assert abs(np.sin(np.radians(table["ellipse_bearing"][row]) - np.arctan2(*axes[:, 1]))) < 1e-3


@pytest.mark.parametrize("variance", ["a_posteriori", "a_priori"])
def test_95_percent_ellipses_hold_95_percent(folder, variance):
    (places, lines), inside, alarms = lattice(3, 400), [], 0
    for seed in range(100):
        rows = in_plane(places, lines, np.random.default_rng(seed))
        found = folder.result(*steps(folder, known(GRID, places, [0, 8], rough=places), rows, variance=variance))
        error = (
            (found.stack(*GRID).T - places)[1:-1] @ [1j, 1] * np.exp(-1j * np.radians(found["ellipse_bearing"][1:-1]))
        )
        inside.append(
            np.hypot(error.real / found["ellipse_major_95"][1:-1], error.imag / found["ellipse_minor_95"][1:-1]) < 1
        )
        alarms += bool(folder.warnings)
    assert 0.925 < np.mean(inside) < 0.975 and alarms <= 4


@pytest.mark.parametrize("seed", range(8))
def test_planted_blunders_are_named_by_line_and_removed(folder, seed):
    (places, lines), rng = lattice(4, 400), np.random.default_rng(seed)
    rows = [*rng.permutation(in_plane(places, lines, rng))]
    planted = rng.choice(len(rows), 2, replace=False).tolist()
    sound = [row for i, row in enumerate(rows) if i not in planted]
    for i, times in zip(planted, (15, 10 ** rng.uniform(1.3, 4)), strict=True):
        rows[i] = rows[i] | {
            "value": rows[i]["value"] + times * (2 / 3600 if rows[i]["kind"] == "direction" else 0.003)
        }
    stations = known(GRID, places, [0, 15])
    with pytest.raises(CheckFailed):
        folder.run(*steps(folder, stations, rows), step("check", results={"net.blunders": 0}), write("out.csv"))
    found = folder.result(*steps(folder, stations, rows, outliers="remove"))
    assert {(one["file"], one["line"]) for one in folder.results("adjust_network")["blunders"]} == {
        ("seen.csv", i + 2) for i in planted
    }
    assert f"seen.csv, row {planted[1] + 2} " in str(folder.last.warnings)
    assert_close(found.stack(*GRID), folder.result(*steps(folder, stations, sound)).stack(*GRID), 1e-6)


def test_sigmas_that_are_too_small_fail_the_test_and_condemn_nobody(folder):
    places, lines = lattice(4, 400)
    rows = [row | {"sigma": row["sigma"] / 4} for row in in_plane(places, lines, np.random.default_rng(0))]
    folder.run(*steps(folder, known(GRID, places, [0, 15]), rows), step("check", results={"net.sigma0": {"max": 5}}))
    results = folder.results("adjust_network")
    assert results["failed_tests"] == ["all", "distance", "direction"] and folder.warnings == ["variance-test"]
    assert folder.last.record["checks"][0]["unit"] == ""


def test_the_instruments_figures(folder):
    places = np.array([[0, 0, 0], [0, 200, 0], [100, 0, 0.0]])
    rows = [seen("angle", 0, 2, 90, "", back=1), seen("distance", 0, 2, 100, ""), seen("zenith_angle", 0, 2, 90, "")]
    rows += [
        seen("bearing", 0, 2, "N 90 E", ""),
        seen("height_difference", 0, 2, 0, ""),
        seen("distance", 1, 2, 223.607, 0.02),
    ]
    figures = {
        "distance": "2 mm + 10 ppm",
        "direction": 3,
        "bearing": 5,
        "levelling": "4 mm",
        "centring": "1 mm",
        "heights": "2 mm",
    }
    folder.run(*steps(folder, known(SOLID, places, [0, 1]), rows, sigmas=figures, residuals="v.csv"))
    seconds = 206_264.8
    angle = np.sqrt(
        2 * 3**2 + (0.001 * seconds) ** 2 * (1 / 100**2 + 1 / 200**2 + 5e4 / 2e4**2)
    )  # Ghilani, eq. 7.9 and 7.21
    zenith, bearing = np.hypot([3, 5], np.sqrt(2) * np.array([0.002, 0.001]) / 100 * seconds)
    assert_close(
        folder.read("v.csv")["sigma"] / [angle, np.sqrt(11e-6), zenith, bearing, 0.004 * np.sqrt(0.1), 0.02], 1, 1e-3
    )


def test_far_off_approximate_coordinates_do_no_harm(folder):
    places, lines = lattice(4, 400)
    rough = np.random.default_rng(0).uniform(-5000, 5000, places.shape)
    found = folder.result(*steps(folder, known(GRID, places, [0, 15], rough=rough), in_plane(places, lines)))
    assert_close(found.stack(*GRID).T, places, 1e-6)


def triangle(first):
    return [seen("distance", first + a, first + b, 100, 0.01) for a, b in ((0, 1), (1, 2), (0, 2))]


PLACES, LINES = lattice(3, 400)
SOUND, HELD = in_plane(PLACES, LINES), known(GRID, PLACES, [0, 8], rough=PLACES)


def with_more(*places):
    return known(GRID, np.vstack([PLACES, places]), [0, 8], rough=np.vstack([PLACES, places]))


FAULTS = {
    "one distance": (
        HELD,
        [*SOUND, seen("distance", 4, 9, 50, 0.01)],
        "unfixed-station",
        "1 station: `S9`; see seen.csv, row 62",
    ),
    "one distance, placed": (
        with_more([420, 300]),
        [*SOUND, seen("distance", 4, 9, 50, 0.01)],
        "unfixed-station",
        "1 station: `S9`",
    ),
    "two distances": (
        HELD,
        [*SOUND, *(seen("distance", i, 9, 400, 0.01) for i in (0, 1))],
        "unfixed-station",
        "mirrored",
    ),
    "a hinge": (
        with_more(PLACES[4] + [100, 0], PLACES[4] + [50, 86.6]),
        [*SOUND, *(seen("distance", a, b, 100, 0.01) for a, b in ((4, 9), (4, 10), (9, 10)))],
        "unfixed-station",
        "2 stations: `S9`, `S10`",
    ),
    "an island": (HELD, [*SOUND, *triangle(9)], "disconnected-network", "`S9`, `S10`, `S11`"),
    "a levelled island": (
        {"height": [5], "fixed": ["height"]},
        [seen("height_difference", a, a + 1, 1, 0.01) for a in (0, 2)],
        "disconnected-network",
        "`S2`, `S3`",
    ),
    "no rotation": (known(GRID, PLACES, [0]), SOUND, "datum-defect", "nothing fixes `rotation` for"),
    "no scale": (
        known(GRID, PLACES, [0], rough=PLACES),
        [row for row in SOUND if row["kind"] == "direction"],
        "datum-defect",
        "`rotation`, `scale` for",
    ),
    "nothing fixed": (known(GRID, PLACES, [], rough=PLACES), SOUND, "datum-defect", "`position`, `rotation` for"),
    "nothing given": (known(GRID, PLACES, []), SOUND, "datum-defect", "`position`, `rotation` for"),
    "one datum station": (known(GRID, PLACES, [0], "datum"), SOUND, "datum-defect", "fixes `"),
    "no height": (
        HELD,
        [*SOUND, seen("zenith_angle", 0, 1, 89, 3)],
        "datum-defect",
        "`height` for 2 stations: `S0`, `S1`",
    ),
    "coincident": (
        known(GRID, np.vstack([PLACES, PLACES[0]]), [0, 8, 9]),
        [*SOUND, seen("direction", 0, 9, 5, 1)],
        "coincident-points",
        "`S0`, `S9`; see seen.csv, row 62",
    ),
    "parallel sights": (
        with_more([9e3, 9e3]),
        [*SOUND, seen("bearing", 0, 9, 10, 1), seen("bearing", 8, 9, 80, 1)],
        "not-converged",
        "seen.csv, row 6",
    ),
    "no sigma": (HELD, [*SOUND, seen("distance", 0, 1, 400, "")], "missing-sigma", "row 62"),
    "a wrong kind": (HELD, [*SOUND, seen("distanse", 0, 1, 400, 1)], "bad-cell", "did you mean `distance`"),
    "no back": (HELD, [*SOUND, seen("angle", 0, 1, 40, 1)], "missing-value", "row 62"),
    "gons": (HELD, [*SOUND, seen("direction", 0, 1, 390, 1)], "out-of-range", "angle_unit"),
    "fixed, but where": (HELD | {"fixed": ["height"] * 9}, SOUND, "missing-coordinate", "stations.csv, row 2"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_failures_name_what_is_at_fault(folder, fault):
    stations, rows, code, says = FAULTS[fault]
    error = folder.refusal(*steps(folder, stations, rows, "local" if "easting" in stations else None))
    assert codes(error) == [code] and says in str(error).replace(f"{folder.path}/", ""), error


def test_stations_that_cannot_be_fixed_are_omitted_on_request(folder):
    found = folder.result(
        *steps(folder, HELD, [*SOUND, seen("direction", 4, 9, 50, 1), *triangle(10)], on_unfixed="omit")
    )
    assert sorted(folder.results("adjust_network")["omitted"]) == ["S10", "S11", "S12", "S9"]
    assert_close(found.stack(*GRID).T[:9], PLACES, 1e-6)
    assert np.isnan(found["easting"][9:]).all() and folder.warnings == ["omitted-stations"]


@pytest.mark.parametrize(("kind", "says"), [("distance", "`distances`"), ("slope_distance", "`geoid_height`")])
def test_a_real_crs_needs_the_reductions_stated(folder, kind, says):
    stations = known(SOLID, np.array([[6e5, 6.2e6, 0], [6e5, 6.201e6, 0]]), [0, 1])
    error = folder.refusal(*steps(folder, stations, [seen(kind, 0, 1, 1000, 0.01)], "EPSG:32721"))
    assert codes(error) == ["missing-key"] and says in str(error) and error.exit_status == 2


def test_feet_depths_and_a_grid_that_runs_south_and_west(folder):
    site = 'ENGCRS["s",EDATUM["s"],CS[Cartesian,2],AXIS["x",south],AXIS["y",west],LENGTHUNIT["foot",0.3048]]'
    crs = f'COMPOUNDCRS["s",{site},{CRS(5715).to_wkt()}]'
    stations = {"easting": [10, np.nan], "northing": [20, np.nan], "height": [5, np.nan], "fixed": ["all", ""]}
    rows = [seen("bearing", 0, 1, 90, 1), seen("distance", 0, 1, 100, 0.01), seen("height_difference", 0, 1, 10, 0.01)]
    assert codes(folder.refusal(*steps(folder, stations, rows, crs))) == ["missing-unit"]
    found = folder.result(*steps(folder, stations, rows, crs, length_unit="ft"))
    assert_close(found.stack(*SOLID, "sigma_easting")[:, 1], [-90, 20, 5 - 3.048, 0.01], 1e-9)


def test_the_result_goes_on_to_other_steps_and_formats(folder):
    _, own, heights, _ = on_the_ellipsoid("EPSG:32721")
    rows = [seen("height_difference", 0, 1, 2.5, 0.01), seen("height_difference", 1, 0, -2.52, 0.01)]
    stations = known(SOLID, np.column_stack([own, heights])[:2], [0], rough=np.column_stack([own, heights])[:2])
    job = steps(folder, stations, rows, "EPSG:32721+5773", residuals="v.xlsx")
    folder.run(*job, step("unproject"), write("out.gpkg"), report=folder / "r.html")
    frame = geopandas.read_file(folder / "out.gpkg")
    assert_close(frame.geometry.z, heights[0] + np.array([0, 2.51]), 1e-9)
    assert "EGM96" in frame.crs.name and "Tests of the adjustment" in (folder / "r.html").read_text(encoding="utf-8")
    assert folder.command("verify", next(folder.path.glob("*.run.json")), "--rerun").returncode == 0
