"""The projections other than exact transverse Mercator, and what describes them."""

import csv
from fractions import Fraction

import geopandas
import mpmath
import numpy as np
import pytest
import shapely
from pyproj import CRS, Proj, Transformer
from support import gpkg
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close, ground_distance
from support.projections import check_gigs, engine, gie_misses, inverse
from support.reference import gie, shared

SPHERE, EARTH = "+proj=longlat +R=6371000", "+proj=longlat +ellps=GRS80"


def declared(base, method, **keys):
    return step("crs", id="map", base=base, projection={"method": method, "central_meridian": 0} | keys)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        (
            "5102_LCC1",
            "+proj=lcc +lat_1=46.8 +lat_0=46.8 +lon_0=2.337229166666667 +k_0=0.99987742 "
            "+x_0=600000 +y_0=2200000 +ellps=intl",
        ),
        ("5103_LCC2", "EPSG:31370"),
        ("5111_MercA", "EPSG:3001"),
    ],
)
def test_gigs(folder, name, crs):
    check_gigs(folder, f"conv_{name}_output_part1", crs)


KNOWINGLY_DIFFERENT = {
    "+proj=laea +lat_0=90 +lon_0=-150 +datum=WGS84 +units=m forward nan nan": "NaN is a bad cell, not a result",
    "+proj=laea +ellps=GRS80 inverse 4.3726e+06 1.03524e+07": "PROJ runs it; the pinned release misses this newer case",
    "+proj=gnom +a=1 +rf=200 inverse 0 1e+08": "PROJ runs it, and its answer does not project back",
}


@pytest.mark.parametrize("method", ["merc", "lcc", "aeqd", "laea", "ortho", "gnom", "stere", "nsper"])
def test_projs_cases(folder, method):
    operations = gie("builtins", method) + gie("more_builtins", method)
    misses = {miss for operation in operations for miss in gie_misses(folder, operation)}
    assert operations and misses == {case for case in KNOWINGLY_DIFFERENT if case.startswith(f"+proj={method} ")}


METHODS = [
    (EARTH, "mercator", {"scale_factor": 0.997}, "merc +k=0.997"),
    (SPHERE, "mercator", {"reference_latitude": -35}, "merc +lat_ts=-35"),
    (
        EARTH,
        "lambert_conformal_conic",
        {"standard_parallels": 10.5, "scale_factor": 0.9999},
        "lcc +lat_1=10.5 +lat_0=10.5 +k=0.9999",
    ),
    (
        EARTH,
        "lambert_conformal_conic",
        {"standard_parallels": [-30, -45], "latitude_of_origin": -90},
        "lcc +lat_1=-30 +lat_2=-45 +lat_0=-90",
    ),
    (
        SPHERE,
        "lambert_conformal_conic",
        {"standard_parallels": [33, 45], "latitude_of_origin": 23},
        "lcc +lat_1=33 +lat_2=45 +lat_0=23",
    ),
    *(
        (SPHERE, method, {"latitude_of_origin": latitude}, f"{name} +lat_0={latitude}")
        for latitude in (90, -90, 0, -35)
        for method, name in {
            "azimuthal_equidistant": "aeqd",
            "azimuthal_equal_area": "laea",
            "orthographic": "ortho",
            "gnomonic": "gnom",
            "stereographic": "stere",
        }.items()
    ),
]


@pytest.mark.parametrize(("base", "method", "keys", "terms"), METHODS, ids=[m[3] for m in METHODS])
def test_random_points_agree_with_proj(folder, base, method, keys, terms):
    text = f"+proj={terms} +lon_0=170 +x_0=1000 +y_0=-2000 {base.split()[1]}"
    peer, rng = Proj(text), np.random.default_rng(4)
    lat = np.clip(keys.get("latitude_of_origin", 0), -50, 50) + rng.uniform(-35, 35, 200)
    lon = (170 + rng.uniform(-40, 40, 200) + 180) % 360 - 180
    crs = declared(base, method, central_meridian=170, false_easting=1000, false_northing=-2000, **keys)
    found = folder.move(base, {"lat": lat, "lon": lon}, crs, project("map"), step("distortion"), write("map.gpkg"))
    assert_close(found.stack("easting", "northing"), peer(lon, lat), 1e-5)
    factors = peer.get_factors(lon, lat)
    assert_close(found["meridian_scale"] / factors.meridional_scale, 1, 1e-7)
    assert_close(found["parallel_scale"] / factors.parallel_scale, 1, 1e-7)
    assert_close(found["area_scale"] / factors.areal_scale, 1, 1e-7)
    assert_close((found["convergence"] - factors.meridian_convergence + 180) % 360, 180, 1e-6)
    if method not in ("mercator", "lambert_conformal_conic", "stereographic"):  # there PROJ's own lose digits
        assert_close(found["tissot_major"], factors.tissot_semimajor, 1e-6)
        assert_close(found["max_angle_distortion"], factors.angular_distortion, 1e-4)
    # The CRS that the file carries is recognised again, and so is the PROJ string.
    back = folder.result(read("map.gpkg"), UNPROJECT)
    assert engine(folder) == "native" and ground_distance(lat, lon, *back.stack("latitude", "longitude")).max() < 1e-6
    assert (
        ground_distance(lat, lon, *inverse(folder, text, *peer(lon, lat))).max() < 1e-5 and engine(folder) == "native"
    )


def test_ellipsoidal_azimuthals_run_through_proj_with_their_distortion(folder):
    crs = declared(EARTH, "azimuthal_equal_area", latitude_of_origin=52)
    found = folder.move(EARTH, {"lat": 40, "lon": 20}, crs, project("map"), step("distortion", azimuth=90))
    peer = Proj("+proj=laea +lat_0=52 +ellps=GRS80")
    assert engine(folder) == "proj"
    assert_close(found.stack("easting", "northing")[:, 0], peer(20, 40), 1e-8)
    assert_close([*found["area_scale"], *found["azimuth_scale"]], [1, peer.get_factors(20, 40).parallel_scale], 1e-7)


@pytest.mark.parametrize("distance", [0, 0.5, 1, 1.7, 4])
def test_scenographic_against_a_traced_ray(folder, distance):
    def direction(lat, lon):
        phi, lam = np.radians(lat), np.radians(lon)
        return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])

    def traced(lat, lon):
        centre = direction(-35, 0)
        ray = direction(lat, lon) + distance * centre[:, None]
        hit = ray * (1 + distance) / (centre @ ray)
        return 6371000 * np.array([direction(0, 90) @ hit, direction(55, 0) @ hit])

    lat, lon = np.random.default_rng(5).uniform([[-80], [-50]], [[10], [50]], (2, 100))
    crs = declared(SPHERE, "scenographic", latitude_of_origin=-35, distance=distance)
    found = folder.move(SPHERE, {"lat": lat, "lon": lon}, crs, project("map"), step("distortion"), write("map.gpkg"))
    assert_close(found.stack("easting", "northing"), traced(lat, lon), 1e-6)
    northward = np.hypot(*(traced(lat + 1e-4, lon) - traced(lat - 1e-4, lon))) / np.radians(2e-4) / 6371000
    assert_close(found["meridian_scale"], northward, 1e-7)
    assert (
        ground_distance(lat, lon, *folder.result(read("map.gpkg"), UNPROJECT).stack("latitude", "longitude")).max()
        < 1e-6
    )
    assert gpkg.validator_findings(folder / "map.gpkg") == set()


def test_gauss_schreiber_against_its_definition(folder):
    lat, lon = np.array([-90, 90, -80, 0, 1e-7, -34]), np.array([0, 0, 150, -60, -50, -75])
    with mpmath.workdps(30):
        f = 1 / mpmath.mpf("298.257222101")
        e, expected = mpmath.sqrt(f * (2 - f)), []
        for phi, lam in zip(map(mpmath.radians, lat * (1 - 1e-15)), map(mpmath.radians, lon + 60.0), strict=True):
            q = mpmath.atanh(mpmath.sin(phi)) - e * mpmath.atanh(e * mpmath.sin(phi)) if abs(phi) < 1.57 else 40 * phi
            expected.append(
                [mpmath.atanh(mpmath.sin(lam) / mpmath.cosh(q)), mpmath.atan2(mpmath.sinh(q), mpmath.cos(lam))]
            )
    crs = declared(EARTH, "gauss_schreiber", central_meridian=-60)
    found = folder.move(EARTH, {"lat": lat, "lon": lon}, crs, project("map"), write("map.gpkg"))
    assert_close(found.stack("easting", "northing"), np.array(expected, float).T * 6378137, 1e-7)
    stored = CRS(gpkg.query(folder / "map.gpkg", "SELECT definition_12_063 FROM gpkg_spatial_ref_sys")[-1][0])
    assert_close(
        Transformer.from_crs(stored.geodetic_crs, stored, always_xy=True).transform(lon, lat),
        found.stack("easting", "northing"),
        1e-5,
    )
    assert (
        ground_distance(lat, lon, *folder.result(read("map.gpkg"), UNPROJECT).stack("latitude", "longitude")).max()
        < 1e-7
    )


def test_gonzalezs_terms_and_the_series_error(folder):
    def by_order(order):
        columns, grid = (
            {"lat": [8, 11], "lon": [2, 2]},
            project("+proj=tmerc +ellps=intl", method="series", order=order),
        )
        return folder.move("+proj=longlat +ellps=intl", columns, grid).stack("easting", "northing")

    third, fourth, fifth = by_order(3), by_order(4), by_order(5)
    assert np.floor((fourth - third)[1] * 1000).tolist() == [268, 357]  # he cuts his figures at the millimetre
    assert_close((fifth - fourth)[0, 1], 0.011, 5e-4)
    exact = Proj("+proj=tmerc +ellps=intl")([2, 2], [8, 11])
    assert_close(folder.results("project")["series_position_error"], np.hypot(*(fifth - exact)).max(), 1e-8)


@pytest.mark.parametrize(("order", "tolerance"), [(4, 0.05), (6, 5e-5), (8, 5e-7)])
def test_the_series_converge_on_the_exact_projection(folder, order, tolerance):
    lat, lon = np.random.default_rng(6).uniform([[-56], [-62]], [[-22], [-58]], (2, 200))
    grid = Transformer.from_crs(5340, 5347, always_xy=True).transform(lon, lat)
    found = folder.move("EPSG:5340", {"lat": lat, "lon": lon}, project("EPSG:5347", method="series", order=order))
    assert_close(found.stack("easting", "northing"), grid, tolerance)
    found = folder.move(
        "EPSG:5347", {"easting": grid[0], "northing": grid[1]}, step("unproject", method="series", order=order)
    )
    assert ground_distance(lat, lon, found["latitude"], found["longitude"]).max() < tolerance * 3


def test_lamberts_scale_figures(folder):
    grid = project("+proj=lcc +lat_1=33 +lat_2=45 +R=6371000")
    found = folder.move(SPHERE, {"lat": [24, 49], "lon": [0, 0]}, grid, step("distortion"))
    assert_close(found["parallel_scale"], [1.0277, 1.0104], 5e-5)


@pytest.mark.parametrize(
    ("keys", "zones", "first", "prefix"),
    [
        ({"method": "argentina"}, [1, 5, 6], 5342, 0),
        ({"method": "utm", "hemisphere": "south"}, [18, 20, 21], 32700, 1e6),
    ],
)
def test_each_point_in_its_own_zone(folder, keys, zones, first, prefix):
    base, lat, lon = "EPSG:4326" if prefix else "EPSG:5340", [-50, -34, -34], [-72.5, -60.5, -58.5]
    crs = step("crs", id="map", base=base, projection=keys | {"zone": "auto"})
    found = folder.move(base, {"lat": lat, "lon": lon}, crs, project("map"), write("map.gpkg"))
    for i, zone in enumerate(zones):
        east, north = Transformer.from_crs(base, first + zone, always_xy=True).transform(lon[i], lat[i])
        assert_close([found["easting"][i], found["northing"][i]], [east + prefix * zone, north], 1e-7)
    assert_close(folder.result(read("map.gpkg"), UNPROJECT).stack("latitude", "longitude"), [lat, lon], 1e-12)


@pytest.mark.parametrize(
    ("crs", "lat", "lon", "keys"),
    [
        ("+proj=merc +R=6371000", 90, 0, {}),
        ("+proj=ortho +R=6371000", 0, 100, {}),
        ("+proj=gnom +R=6371000", 0, 120, {}),
        ("+proj=stere +R=6371000", 0, 180, {}),
        ("+proj=lcc +lat_1=30 +lat_2=40 +R=6371000", -90, 0, {}),
        ("+proj=tmerc +R=6371000", 0, 30, {"method": "series"}),
    ],
)
def test_points_outside_the_domain_are_bad_rows(folder, crs, lat, lon, keys):
    error = folder.refusal(read(folder.table("in.csv", lat=lat, lon=lon), SPHERE), project(crs, **keys))
    assert codes(error) == ["outside-domain"] and "row 2" in str(error)


def test_rhumb_lines(folder):
    for case in csv.DictReader(shared("geographiclib/rhumb.csv").read_text().splitlines()):
        flattening = float(1 / Fraction(case["f"][2:]) if case["f"].startswith("1/") else case["f"])
        figure, solve = step("ellipsoid", id="e", a=case["a"], flattening=flattening), step("rhumb", ellipsoid="e")
        ends = {key: case[key] for key in ("lat1", "lon1", "lat2", "lon2")}
        length, angle = (
            max(10.0 ** -len(case[key].partition(".")[2]), least) for key, least in (("s12", 1e-7), ("azi12", 1e-12))
        )
        found = folder.result(figure, read(folder.table("in.csv", **ends)), solve)
        assert_close(found["distance"], float(case["s12"]), length)
        assert_close(found["azimuth"], float(case["azi12"]) % 360, angle)
        given = {"lat1": case["lat1"], "lon1": case["lon1"], "azimuth": found["azimuth"], "distance": found["distance"]}
        found = folder.result(figure, read(folder.table("in.csv", **given)), solve)
        assert (
            ground_distance(float(case["lat2"]), float(case["lon2"]), found["latitude_to"], found["longitude_to"])
            < 1e-7
        )


def test_ellipsoid_geometry_and_rhumbs_near_a_parallel_against_mpmath(folder):
    rises = [0, 1e-12, 1e-7, 1e-3, 1, 8]
    with mpmath.workdps(40):
        f = 1 / mpmath.mpf("298.257222101")
        e2, phi = f * (2 - f), mpmath.radians(50)

        def normal(p):
            return 6378137 / mpmath.sqrt(1 - e2 * mpmath.sin(p) ** 2)

        def meridian(p):
            return normal(p) ** 3 * (1 - e2) / 6378137**2

        def psi(a, b):
            return mpmath.quad(lambda p: meridian(p) / normal(p) / mpmath.cos(p), [a, b])

        ends = [mpmath.radians(50 + rise) + mpmath.mpf("1e-25") for rise in rises]
        lengths = [mpmath.quad(meridian, [phi, b]) * mpmath.hypot(1, mpmath.radians(120) / psi(phi, b)) for b in ends]
        expected = {
            "meridian_radius": meridian(phi),
            "mean_radius": mpmath.sqrt(meridian(phi) * normal(phi)),
            "azimuthal_radius": 2 / (1 / meridian(phi) + 1 / normal(phi)),
            "meridian_arc": mpmath.quad(meridian, [0, phi]),
            "parallel_arc": normal(phi) * mpmath.cos(phi) * mpmath.radians(10),
            "meridional_parts": mpmath.degrees(psi(0, phi)) * 60,
            "conformal_latitude": mpmath.degrees(mpmath.atan(mpmath.sinh(psi(0, phi)))),
        }
    found = folder.move(EARTH, {"lat": 50, "lon": 10}, step("ellipsoid_geometry", azimuth=45))
    assert_close(found.stack(*expected)[:, 0], np.array([*expected.values()], float), 1e-8)
    folder.table("in.csv", lat1=[50] * 6, lon1=[100] * 6, lat2=50 + np.array(rises), lon2=[-140] * 6)
    found = folder.result(read("in.csv"), step("rhumb", ellipsoid="GRS80"))
    assert_close(found["distance"], np.array(lengths, float), 1e-7)


def test_tissots_ellipses_have_the_area_that_they_should(folder):
    geopandas.GeoDataFrame(geometry=[shapely.Point(0, 60), None], crs=SPHERE).to_file(folder / "in.gpkg")
    folder.run(
        read("in.gpkg"), project("+proj=merc +R=6371000"), step("distortion", ellipses="1 km"), write("out.gpkg")
    )
    found = geopandas.read_file(folder / "out.gpkg")
    assert_close(found.area[0] / (36 * np.sin(np.radians(5)) * 1e6), 4, 1e-9)
    assert found.geometry[1] is None


def test_columns_are_added_to_a_geopackage_in_place(folder):
    geopandas.GeoDataFrame(geometry=[shapely.Point(5e5, 0)], crs=32631).to_file(folder / "in.gpkg")
    folder.run(read("in.gpkg"), step("distortion"), write("out.gpkg"))
    assert_close(geopandas.read_file(folder / "out.gpkg")["meridian_scale"], 0.9996, 1e-12)


def graticule(folder, crs, **keys):
    folder.run(step("graticule", crs=crs, spacing=30, **keys), write("out.gpkg"))
    return geopandas.read_file(folder / "out.gpkg")


def test_a_graticule_ends_on_the_horizon(folder):
    found = graticule(folder, "+proj=ortho +lat_0=40 +R=6371000")
    (equator,) = found.query("kind == 'parallel' and degrees == 0").geometry
    assert_close(shapely.get_coordinates(equator)[[0, -1]], [[-6371000, 0], [6371000, 0]], 1)
    assert found.query("kind == 'parallel'")["degrees"].tolist() == [-30, 0, 30, 60]


@pytest.mark.parametrize(
    ("crs", "width"), [("+proj=merc +lon_0=-61 +R=6371000", 2 * np.pi * 6371000), ("EPSG:4326", 40)]
)
def test_a_graticule_is_cut_at_the_antimeridian(folder, crs, width):
    extent = {"west": 160, "south": -40, "east": -160, "north": 10} if CRS(crs).is_geographic else None
    (equator,) = graticule(folder, crs, extent=extent).query("kind == 'parallel' and degrees == 0").geometry
    assert len(equator.geoms) == 2
    assert_close(equator.length / width, 1, 1e-7)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_a_graticule_is_drawn_the_same_every_time(folder, suffix, start):
    steps = step("graticule", crs="+proj=laea +R=1"), write(f"map.{suffix}")
    assert folder.run(*steps).record == folder.run(*steps).record
    assert (folder / f"map.{suffix}").read_bytes().startswith(start)
