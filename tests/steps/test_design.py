"""The conformal polynomial, and its optimisation."""

import json

import geopandas
import numpy as np
import pytest
import shapely
from datumflow.geodesy.design import fitting
from pyproj import CRS, Geod, Transformer
from support import gpkg
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close, ground_distance
from support.reference import shared

TABLE_5 = {
    **{"method": "conformal_polynomial", "central_meridian": -60, "origin_ordinate": -40, "normalisation": 0.7},
    "coefficients": [[1.409525, 0], [0.027489, 0.013181], [0.057742, -0.075303], [-0.016465, -0.006813]],
    "inverse_coefficients": [[0.709485, -8e-6], [-0.009502, -0.005088], [-0.013893, 0.020567], [0.005034, 0.00471]],
}
ORIHUELA = step("crs", id="paper", ellipsoid="GRS80", projection=TABLE_5)


def region(name):
    return read(shared(f"regions/{name}.geojson"))


def design(**keys):
    return step("optimize_projection", id="map", **keys)


def shape(folder, geometry, crs=4326):
    geopandas.GeoDataFrame(geometry=[geometry], crs=crs).to_file(folder / "region.gpkg")
    return read("region.gpkg")


def test_table_5(folder):
    found = folder.move(
        "+proj=longlat +ellps=GRS80", {"lat": -22.1, "lon": -65.6}, ORIHUELA, project("paper"), step("distortion")
    )
    assert_close(found.stack("easting", "northing")[:, 0], [-579_115.1595, 1_978_739.9523], 5e-5)
    assert_close(found["meridian_scale"], 1.0012876, 5e-8)
    folder.run(ORIHUELA, region("argentina_bicontinental"), design(compare="paper"))
    paper = folder.results("optimize_projection")["comparisons"][-1]
    assert_close([paper["worst_distortion"], paper["mean_distortion"]], [0.0245, 0.0064], 1e-4)


# In parts per thousand: chebyshev's worst and mean, least_squares' mean, minimax's worst.
TARGETS = [
    ("argentina_bicontinental", 4, "gauss_schreiber", (13.4, 3.5, 2.69, 9.15)),
    ("argentina_bicontinental", 8, "gauss_schreiber", (8.9, 3.4, 1.42, 4.72)),
    ("new_zealand", 6, "mercator", (0.455, 0.172, 0.057, 0.183)),
    ("costa_rica", 6, "gauss_schreiber", (0.075, 0.025, 0.014, 0.043)),
    ("uruguay", 4, "gauss_schreiber", (0.232, 0.086, 0.079, 0.198)),
]


def check_exports(folder, lat, lon):
    """The saved file closes a round trip, and PROJ agrees with it from the exports alone."""
    saved = step("crs", id="map", file="map.json")
    found = folder.move(
        "EPSG:4326", {"lat": lat, "lon": lon}, saved, project("map"), step("distortion"), write("map.gpkg")
    )
    grid, crs = found.stack("easting", "northing"), CRS((folder / "map.wkt").read_text())
    for peer in (
        Transformer.from_pipeline((folder / "map.proj").read_text()),
        Transformer.from_crs(4326, crs, always_xy=True),
    ):
        assert_close(peer.transform(lon, lat), grid, 1e-4)
        assert ground_distance(lat, lon, *peer.transform(*grid, direction="INVERSE")[::-1]).max() < 1e-4
    back = folder.result(read("map.gpkg"), UNPROJECT)
    assert ground_distance(lat, lon, back["latitude"], back["longitude"]).max() < 1e-6
    assert folder.last.record["steps"][1]["engine"] == "native" and folder.warnings == []
    return found


EXPORTS = {"save": "map.json", "wkt": "map.wkt", "pipeline": "map.proj"}


@pytest.mark.parametrize("criterion", ["chebyshev", "least_squares", "minimax"])
@pytest.mark.parametrize(("name", "degree", "variables", "targets"), TARGETS)
def test_each_criterion_meets_the_known_figures(folder, name, degree, variables, targets, criterion):
    folder.run(region(name), design(degree=degree, criterion=criterion, variables=variables, **EXPORTS))
    results = folder.results("optimize_projection")
    worst, mean = results["worst_distortion"] * 1000, results["mean_distortion"] * 1000
    limits = {"chebyshev": targets[:2], "least_squares": (np.inf, targets[2]), "minimax": (targets[3], np.inf)}[
        criterion
    ]
    assert worst <= 1.05 * limits[0] and mean <= 1.05 * limits[1], (worst, mean)
    outline = geopandas.read_file(shared(f"regions/{name}.geojson")).geometry
    lon, lat = shapely.get_coordinates([*outline, *outline.sample_points(300, rng=1)]).T
    scale = check_exports(folder, lat, lon)["meridian_scale"]
    assert np.maximum(scale, 1 / scale).max() - 1 <= results["worst_distortion"] * 1.001


def test_minimax_beats_new_zealands_own_grid(folder):
    keys = {"degree": 6, "variables": "mercator", "criterion": "minimax", "base": "EPSG:4272", "compare": "EPSG:27200"}
    folder.run(region("new_zealand"), design(**keys))
    results = folder.results("optimize_projection")
    transverse, conic, official = results["comparisons"]
    assert_close([official["worst_distortion"], official["mean_distortion"]], [0.218e-3, 0.084e-3], 3e-6)
    assert (
        results["worst_distortion"]
        < official["worst_distortion"]
        < transverse["worst_distortion"]
        < conic["worst_distortion"]
    )


@pytest.mark.parametrize(
    ("geometry", "crs", "lat", "lon"),
    [
        (shapely.box(-8e5, -5e5, 9e5, 6e5), 3031, [-90, -87, -87], [0, 170, -20]),
        (shapely.box(-180, 80, 180, 90), 4326, [90, 85, 85], [0, 180, -20]),
        (shapely.Polygon([(176, -20), (-177, -20), (-177, -15), (176, -15)]), 4326, [-17, -17], [179, -179]),
        (shapely.box(-5, -4, 5, 4), 4326, [0, 1e-7], [1, 3]),
    ],
    ids=["pole", "cap", "antimeridian", "equator"],
)
def test_awkward_places(folder, geometry, crs, lat, lon):
    folder.run(shape(folder, geometry, crs), design(criterion="minimax", **EXPORTS))
    assert folder.results("optimize_projection")["worst_distortion"] < 0.005
    check_exports(folder, np.array(lat, float), np.array(lon, float))


def test_a_design_is_repeatable_and_serves_the_other_steps(folder):
    folder.table("stations.csv", id=["A", "B"], lat=[-31, -34], lon=[-57, -54])
    folder.write("lines.csv", "from,to\nA,B\n")
    steps = [
        region("uruguay"),
        design(symmetric=True, map="map.png", save="map.json"),
        read("stations.csv", "EPSG:4326"),
    ]
    steps += [
        project("map", id="known"),
        write("map.gpkg"),
        read("lines.csv"),
        step("line_reduction", stations="known"),
    ]
    first = folder.run(*steps).record
    assert folder.run(*steps).record == first
    assert_close(folder.result(*steps)["ellipsoidal_distance"], Geod(ellps="WGS84").inv(-57, -31, -54, -34)[2], 1e-6)
    assert {b for _, b in json.loads((folder / "map.json").read_text())["projection"]["coefficients"]} == {0}
    definitions = gpkg.query(folder / "map.gpkg", "SELECT definition_12_063 FROM gpkg_spatial_ref_sys")
    assert "+proj=horner" in definitions[-1][0] and gpkg.validator_findings(folder / "map.gpkg") == set()


@pytest.mark.parametrize(
    ("geometry", "keys", "code"),
    [
        (None, {}, "bad-region"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), {}, "bad-region"),
        (shapely.LineString([(0, 0), (1, 1)]), {}, "bad-region"),
        (shapely.box(0, -90, 40, -60), {"variables": "mercator"}, "bad-region"),
        (shapely.box(0, 0, 1, 1), {"degree": 13}, "bad-value"),
        (
            shapely.box(-170, 50, 170, 85),
            {"variables": "mercator", "degree": 3},
            "folded-map",
        ),
    ],
)
def test_impossible_designs(folder, geometry, keys, code):
    assert codes(folder.refusal(shape(folder, geometry), design(**keys))) == [code]


def test_a_fit_that_does_not_converge(folder, monkeypatch):
    monkeypatch.setattr(fitting, "MAX_ROUNDS", 1)
    assert codes(folder.refusal(shape(folder, shapely.box(0, 0, 9, 9)), design())) == ["not-converged"]


def test_a_saved_file_from_a_later_release_is_refused(folder):
    folder.write("map.json", '{"format": "datumflow-projection", "version": 2}')
    assert codes(folder.refusal(step("crs", file="map.json"))) == ["unknown-version"]


def test_a_design_reaches_every_later_step_though_they_were_planned_before_it(folder):
    """A saved design is an ordinary CRS, so the same steps on it say what to expect."""
    points = read(folder.table("in.csv", id=["A", "B"], lat=[4, 5], lon=[4, 6]), "EPSG:4326")

    def after(*definition):
        lines = read(folder.write("lines.csv", "from,to\nA,B\n"))
        steps = [
            points,
            project("map", id="known"),
            write("known.gpkg"),
            write("known.fgb"),
            write("known.parquet"),
            write("known.dxf"),
            step("distortion"),
            write("scales.csv"),
        ]
        steps += [step("graticule", crs="map", spacing=2), write("lines.gpkg"), lines]
        folder.run(*definition, *steps, step("line_reduction", stations="known"), write("out.csv"), cross_check=True)
        return [
            (folder / name).read_bytes()
            for name in ("known.gpkg", "known.fgb", "known.parquet", "known.dxf", "scales.csv", "lines.gpkg", "out.csv")
        ]

    designed = after(
        shape(folder, shapely.box(0, 0, 9, 9)), design(save="map.json", false_easting=500_000) | {"id": "map"}
    )
    assert designed == after(step("crs", id="map", file="map.json"))
