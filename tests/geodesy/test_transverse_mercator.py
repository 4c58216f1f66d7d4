import mpmath
import numpy as np
import pytest
from datumflow.geodesy.arrays import horner
from datumflow.geodesy.conformal import conformal_rise, from_conformal
from datumflow.geodesy.ellipsoid import Ellipsoid
from pyproj import CRS, Transformer
from support.folder import UNPROJECT, project, step
from support.peers import assert_close, ground_distance
from support.projections import check_gigs, engine, forward, gie_misses, inverse
from support.reference import degrees, gie, shared, worked

KARNEY = "+proj=tmerc +k=0.9996 +ellps=WGS84"


def test_gigs(folder):
    check_gigs(folder, "conv_5101_TM_output_part4_JHS", "EPSG:22175", north_first=True)


@pytest.mark.parametrize("name", ["TM-exact-double.dat", "TMcoords-excerpt.dat"])
def test_karneys_points_to_ten_nanometres(folder, name):
    rows = np.loadtxt(shared(f"geographiclib/{name}"))
    lat, lon, x, y = rows[rows[:, 2] < 3_900_000, :4].T
    assert len(x) > 40
    assert np.hypot(*(forward(folder, KARNEY, lat, lon) - [x, y])).max() < 1e-8
    assert ground_distance(lat, lon, *inverse(folder, KARNEY, x, y)).max() < 1e-8


@pytest.mark.parametrize("flattening", [0, 1 / 298.257, 1 / 250.01, 1 / 100])
def test_conformal_latitude_is_exact_to_rounding_both_ways(flattening):
    ellipsoid, phi = Ellipsoid(1, flattening), np.random.default_rng(1).uniform(-1.57, 1.57, 200)
    with mpmath.workdps(30):
        e = mpmath.sqrt(flattening * (2 - mpmath.mpf(flattening)))
        psi = [mpmath.asinh(mpmath.tan(p)) - e * mpmath.atanh(e * mpmath.sin(p)) for p in phi]
        chi = np.array([mpmath.atan(mpmath.sinh(value)) for value in psi], float)
    assert_close(np.arctan2(conformal_rise(ellipsoid.conformal, np.sin(phi)), np.cos(phi)), chi, 7e-16)
    assert_close(from_conformal(ellipsoid.conformal, np.sin(chi), np.cos(chi)), [np.sin(phi), np.cos(phi)], 7e-16)


def test_a_complex_polynomial_has_the_same_bits_for_a_point_alone():
    z, coefficients = np.random.default_rng(1).normal(size=(200, 2)) @ [1, 1j], (0.3, 1.1, -0.7, 0.2)
    assert [horner(coefficients, one)[0] for one in z[:, None]] == horner(coefficients, z).tolist()


def test_far_points_are_right_or_refused(folder):
    lat, lon, x, y = np.loadtxt(shared("geographiclib/TM-exact-double.dat"))[:, :4].T
    columns = {"id": range(len(x)), "lat": lat, "lon": lon}
    found = folder.move("+proj=longlat +ellps=WGS84", columns, project(KARNEY), on_error="reject")
    kept = found["id"].astype(int)
    assert len(kept) < len(x) and x[kept].max() > 8e6
    assert_close(found.stack("easting", "northing"), [x[kept], y[kept]], 2e-5)


@pytest.mark.parametrize("name", ["builtins", "more_builtins"])
def test_projs_cases(folder, name):
    # A fraction as a unit is valid in a pipeline, but PROJ itself refuses it in a CRS.
    operations = [o for o in gie(name, "tmerc", "etmerc", "utm") if o.terms.get("to_meter") != "2.0/0.2"]
    assert len(operations) >= 3
    assert [miss for operation in operations for miss in gie_misses(folder, operation)] == []


@pytest.mark.parametrize("name", ["snyder.csv", "iogp_gn72_projections.csv"])
def test_worked_examples(folder, name):
    for case in worked(name):
        lat, lon, x, y = (float(case[key]) for key in ("lat", "lon", "x", "y"))
        # Snyder's ellipsoidal cases close only to 0.06 m, in round figures; the Guidance Note prints centimetres.
        tolerance = 1e-7 if "+R=1" in case["proj"] else 0.065 if name == "snyder.csv" else 0.01
        assert_close(forward(folder, case["proj"], lat, lon)[:, 0], [x, y], tolerance)
        assert engine(folder) == "native" or "+proj=tmerc" not in case["proj"]


def test_alice_springs(folder):
    for case in (worked("alice_springs.json")[name] for name in ("gda94", "gda2020")):
        found = forward(folder, "EPSG:28353", degrees(case["lat"]), degrees(case["lon"]))
        assert_close(found[:, 0], [case["easting"], case["northing"]], 1e-4)


def test_poles_equator_and_antimeridian(folder):
    lat, lon = np.array([90, -90, 0, 0, 10, 10.0]), np.array([5, 5, 177, 180, -179, 179.0])
    expected = Transformer.from_crs(4326, 32660, always_xy=True).transform(lon, lat)
    assert_close(found := forward(folder, "EPSG:32660", lat, lon), expected, 1e-8)
    assert ground_distance(lat, lon, *inverse(folder, "EPSG:32660", *found)).max() < 1e-8


@pytest.mark.parametrize(
    ("code", "expected_engine"),
    [
        pytest.param(2236, "native", id="US survey feet"),
        pytest.param(31281, "native", id="Ferro meridian, north first"),
        pytest.param(20790, "native", id="Lisbon meridian"),
        pytest.param(2053, "native", id="westing and southing"),
        pytest.param(3035, "proj", id="north first, by PROJ"),
        pytest.param(2065, "proj", id="Krovak from Ferro"),
        pytest.param(29701, "proj", id="grads from Paris, by PROJ"),
        pytest.param(2314, "proj", id="Clarke's feet, by PROJ"),
        pytest.param(3857, "proj", id="a sphere's formulas on an ellipsoid"),
    ],
)
def test_units_meridians_and_axes_agree_with_proj(folder, code, expected_engine):
    crs = CRS(code)
    west, south, east, north = crs.area_of_use.bounds
    rng = np.random.default_rng(code)
    base, degree = crs.geodetic_crs, np.radians(1)
    meridian = base.prime_meridian.longitude * base.prime_meridian.unit_conversion_factor / degree
    unit = base.axis_info[0].unit_conversion_factor / degree
    lat, lon = rng.uniform(south, north, 50) / unit, (rng.uniform(west, east, 50) - meridian) / unit
    peer = Transformer.from_crs(base, crs)
    expected = peer.transform(lat, lon)
    back = peer.transform(*expected, direction="INVERSE")
    expected = expected[::-1] if crs.axis_info[0].direction in ("north", "south") else expected
    assert_close(forward(folder, f"EPSG:{code}", lat, lon), expected, 1e-5)
    assert engine(folder) == expected_engine
    assert_close(inverse(folder, f"EPSG:{code}", *expected), back, 1e-10)


@pytest.mark.parametrize("version", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2019"])
def test_any_spelling_runs_on_our_kernel(folder, version):
    columns = {"easting": 5_600_000, "northing": 6_170_000}
    expected = folder.move("EPSG:22195", columns, UNPROJECT).text
    assert folder.move(CRS(22195).to_wkt(version), columns, step("unproject", crs="EPSG:4221")).text == expected
    assert engine(folder) == "native"
