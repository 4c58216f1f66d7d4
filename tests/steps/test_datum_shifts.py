"""Geocentric conversion and the Helmert transformation."""

import mpmath
import numpy as np
import pytest
from pyproj import Transformer
from support.folder import read, step
from support.peers import assert_close, ground_distance
from support.reference import gie, gigs, gigs_is_forward, worked

MONTEVIDEO = {
    **{"tx": 272.211, "ty": -123.899, "tz": 35.093, "scale": "2.665196 ppm", "convention": "coordinate_frame"},
    **{"rx": "36.374652 arcsec", "ry": "-67.935827 arcsec", "rz": "-50.553181 arcsec"},
}
GEOGRAPHIC = ("latitude", "longitude", "height")


def helmert(t, r, s, convention, **keys):
    values = dict(zip(("tx", "ty", "tz", "rx", "ry", "rz"), [*t, *(f"{v} arcsec" for v in r)], strict=True))
    return step("helmert", **{"target": "EPSG:4978"} | keys, **values, scale=f"{s} ppm", convention=convention)


def shifted(folder, xyz, *steps):
    return folder.move("EPSG:4978", dict(zip("xyz", xyz, strict=False)), *steps).stack(*"xyz")


def test_gigs_geocentric(folder):
    (x, y, z, lat, lon, h), tolerance = gigs("tfm_5201_GeogGeocen_output")
    found = folder.move("EPSG:4979", {"lat": lat, "lon": lon, "h": h}, step("to_geocentric"))
    assert_close(found.stack(*"xyz"), [x, y, z], tolerance["Cartesian"])
    found = folder.move("EPSG:4978", {"x": x, "y": y, "z": z}, step("to_geographic"))
    assert ground_distance(lat, lon, found["latitude"], found["longitude"]).max() < tolerance["Geographic"] * 30.9
    assert_close(found["height"], h, tolerance["Cartesian"])


def test_projs_geocentric_cases(folder):
    operations = gie("more_builtins", "cart") + gie("builtins", "geocent")
    assert len(operations) == 2
    for case in (case for operation in operations for case in operation.cases):
        a, b, c = [*case.given, 0][:3]
        expected = [*case.expected, 0][:3]
        if case.inverse:
            found = folder.move("+proj=geocent +ellps=GRS80", {"x": a, "y": b, "z": c}, step("to_geographic"))
            lat, lon, h = found.stack(*GEOGRAPHIC)[:, 0]
            assert np.hypot(ground_distance(lat, lon, expected[1], expected[0]), h - expected[2]) < case.tolerance, case
        else:
            columns = {"lat": b, "lon": a, "h": c}
            found = folder.move("+proj=longlat +ellps=GRS80", columns, step("to_geocentric"), heights="ellipsoidal")
            assert_close(found.stack(*"xyz")[:, 0], expected, case.tolerance)


@pytest.mark.parametrize("height", [-6_000_000, -11_000, 0, 250, 9000, 20_200_000, 400_000_000])
def test_geographic_is_exact_from_the_deep_to_orbit(folder, height):
    rng = np.random.default_rng(1)
    lat, lon = np.append(rng.uniform(-90, 90, 60), [0, 89.9999999, -90]), rng.uniform(-180, 180, 63)
    with mpmath.workdps(40):
        f = 1 / mpmath.mpf("298.257223563")
        e2, rows = f * (2 - f), []
        for phi, lam in zip(map(mpmath.radians, lat), map(mpmath.radians, lon), strict=True):
            n = 6378137 / mpmath.sqrt(1 - e2 * mpmath.sin(phi) ** 2)
            p = (n + height) * mpmath.cos(phi)
            rows.append([p * mpmath.cos(lam), p * mpmath.sin(lam), (n * (1 - e2) + height) * mpmath.sin(phi)])
    found = folder.move("EPSG:4978", dict(zip("xyz", np.array(rows, float).T, strict=True)), step("to_geographic"))
    assert ground_distance(lat, lon, found["latitude"], found["longitude"]).max() < 1e-8
    assert_close(found["height"], height, 1e-15 * (6378137 + abs(height)))


@pytest.mark.parametrize("name", ["iogp_gn72_transformations.json", "alice_springs.json"])
def test_worked_examples(folder, name):
    cases = [case for case in worked(name)["helmert"] if "epoch" not in case]
    assert cases
    for case in cases:
        shift = helmert(case["t_m"], case["r_arcsec"], case["s_ppm"], case["convention"], pivot=case.get("pivot_xyz"))
        assert_close(shifted(folder, case["source_xyz"], shift)[:, 0], case["target_xyz"], case["tol_m"])


def test_projs_helmert_cases(folder):
    operations = gie("more_builtins", "helmert", "molobadekas") + gie("GDA", "helmert")
    operations = [o for o in operations if "convention" in o.terms and o.cases[0].expected and "t_epoch" not in o.terms]
    assert len(operations) == 4
    for operation in operations:
        terms = operation.terms
        t, r, pivot = ([terms.get(prefix + axis, 0) for axis in "xyz"] for prefix in ("", "r", "p"))
        matrix = "exact" if "exact" in terms else None
        shift = helmert(t, r, terms.get("s", 0), terms["convention"], pivot=pivot, rotation=matrix)
        for case in operation.cases:
            assert_close(shifted(folder, case.given, shift)[:, 0], case.expected[:3], case.tolerance)


OSGB = helmert([446.448, -125.157, 542.06], [0.15, 0.247, 0.842], -20.489, "position_vector")
PIVOT = [3903453.1482, 368135.3134, 5012970.3051]
AMERSFOORT = helmert([593.0297, 26.0038, 478.7534], [0.4069, -0.3507, 1.8703], 4.0812, "coordinate_frame", pivot=PIVOT)


@pytest.mark.parametrize(
    ("name", "crs", "shift"),
    [
        ("tfm_5203_PosVec_output_part1", "EPSG:4277", OSGB),
        ("tfm_5203_PosVec_output_part2", "EPSG:4277", OSGB),
        ("tfm_5205_MolBad_output_part2", "EPSG:4289", AMERSFOORT),
    ],
)
def test_gigs_transformations(folder, name, crs, shift):
    columns, tolerance = gigs(name)
    old, new = np.split(columns, 2)
    ahead = gigs_is_forward(name)  # a 2D shift starts at height 0, so each case holds in its own direction
    heights = "ellipsoidal" if len(old) == 3 else None
    for start, given, expected, keys in (
        (crs, old[:, ahead], new[:, ahead], {"target": "EPSG:4326"}),
        ("EPSG:4326", new[:, ~ahead], old[:, ~ahead], {"target": crs, "direction": "inverse"}),
    ):
        found = folder.move(start, dict(zip(GEOGRAPHIC, given, strict=False)), shift | keys, heights=heights)
        gap = ground_distance(*expected[:2], found["latitude"], found["longitude"])
        assert gap.max() < tolerance["Geographic"] * 111_000
        if heights:
            assert_close(found["height"], expected[2], tolerance["Cartesian"])


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
@pytest.mark.parametrize("matrix", ["small_angle", "exact"])
def test_large_rotations_agree_with_proj_and_invert_truly(folder, convention, matrix):
    xyz = np.random.default_rng(2).uniform(-6.4e6, 6.4e6, (3, 200))
    terms = "+x=272.211 +y=-123.899 +z=35.093 +rx=36.374652 +ry=-67.935827 +rz=-50.553181 +s=2.665196"
    peer = Transformer.from_pipeline(f"+proj=helmert {terms} +convention={convention} {'+exact' * (matrix == 'exact')}")
    shift = step("helmert", target="EPSG:4978", **MONTEVIDEO | {"convention": convention}, rotation=matrix)
    assert_close(shifted(folder, xyz, shift), peer.transform(*xyz), 1e-8)
    assert_close(shifted(folder, peer.transform(*xyz), shift | {"direction": "inverse"}), xyz, 1e-8)


def test_montevideo_there_and_back_in_3d(folder):
    there = step("helmert", target="EPSG:4022", **MONTEVIDEO)
    back = there | {"target": "EPSG:4989", "direction": "inverse"}
    found = folder.move("EPSG:4989", {"lat": -34.9, "lon": -56.2, "h": 40}, there, back)
    assert ground_distance(-34.9, -56.2, found["latitude"], found["longitude"]) < 1e-6
    assert_close(found["height"], 40, 1e-6)


@pytest.mark.parametrize(("direction", "warnings"), [("forward", ["reversed-shift"]), ("inverse", [])])
def test_a_reversed_shift_is_noticed(folder, direction, warnings):
    shift = step("helmert", target="EPSG:4674", direction=direction, **MONTEVIDEO)
    folder.move("+proj=longlat +ellps=intl", {"lat": -34.9, "lon": -56.2}, shift)
    assert folder.warnings == warnings


def test_kept_heights_pass_as_text_and_do_not_move_the_point(folder):
    folder.write("in.csv", "lat,lon,h\n-34,-60,0\n-34,-60,4000.50\n")
    found = folder.result(read("in.csv", "EPSG:4221"), step("helmert", target="EPSG:5340", tx=-148, ty=136, tz=90))
    assert found.text["height"] == ["0", "4000.50"]
    assert found["latitude"][0] == found["latitude"][1] != -34
