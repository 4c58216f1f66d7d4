"""Exported grids, judged by PROJ against the fit, and by GDAL's reading of their headers. The points are synthetic."""

import json

import numpy as np
import pytest
from pyproj import CRS, Transformer
from support.folder import codes, read, step
from support.gpkg import with_gdal
from support.peers import assert_close, ground_distance

DHDN, ETRS89, BOX = "EPSG:4314", "EPSG:4258", (9, 50, 9.6, 50.4)
MODELS = {"translation": "fit_helmert", "collocation": "fit_distortion", "thin_plate": "fit_distortion"}
MODELS |= {"tin": "fit_distortion"}


def scatter(box, count, seed, margin=0):
    """And the corners, so that a fit's area holds the whole box. A margin keeps slivers off a TIN's hull."""
    inner = np.random.default_rng(seed).uniform(margin, 1 - margin, (count, 2))
    lon, lat = (box[:2] + np.vstack([inner, [[0, 0], [0, 1], [1, 0], [1, 1]]]) * np.subtract(box[2:], box[:2])).T
    return (lon + 180) % 360 - 180, lat


def bend(lon, lat):
    """About a unit in size, and smooth across the antimeridian."""
    return np.sin(np.radians(lon) * 300) * np.cos(lat * 6)


def named(crs, lon, lat):
    """Columns in a CRS, from degrees east of Greenwich on its datum."""
    crs = CRS(crs)
    plain = CRS(proj="longlat", a=crs.ellipsoid.semi_major_metre, b=crs.ellipsoid.semi_minor_metre)
    x, y = Transformer.from_crs(plain, crs, always_xy=True).transform(lon, lat)
    return {"easting": x, "northing": y} if crs.is_projected else {"lon": x, "lat": y}


def common(folder, old, new, source, target, **keys):
    ids = np.arange(len(next(iter(old.values()))))
    sides = (("old", source, old), ("new", target, new))
    return [read(folder.table(f"{n}.csv", id=ids, **c), crs, id=n, area="ignore", **keys) for n, crs, c in sides]


def positions(folder, model, source=DHDN, target=ETRS89, box=BOX, kind=None, shift=0.002, **keys):
    lon, lat = scatter(box, 40, 1, 0.1)
    moved = lon + shift + 3e-6 * bend(lon, lat), lat - 0.001 + 2e-6 * bend(lon + 0.2, lat)
    tables = common(folder, named(source, lon, lat), named(target, *moved), source, target)
    return [*tables, step(kind or MODELS[model], id="fit", source="old", target="new", model=model, **keys)]


def heights(folder, model, source, target, box=BOX):
    lon, lat = scatter(box, 40, 1, 0.1)
    old, new = ({"lon": lon, "lat": lat, "height": 100 + rise} for rise in (0 * lat, 0.4 + 0.05 * bend(lon, lat)))
    fit = step("fit_heights", id="fit", source="old", target="new", model=model)
    return [*common(folder, old, new, source, target), fit]


def export(path, **keys):
    return step("export_grid", parameters="fit", path=path, **keys)


def applied(folder, steps, crs, columns):
    """The fit at these points, and the export's results."""
    probes = read(folder.table("in.csv", **columns), crs, area="ignore")
    found = folder.result(*steps, probes, step("apply_fit", parameters="fit"))
    return found.stack(*found.text), folder.results("export_grid")


def by_proj(path, *ordinates, more="", inverse=False):
    method = {".json": "tinshift +file", ".gtx": "vgridshift +grids"}.get(path.suffix)
    method = method or ("vgridshift +grids" if len(ordinates) == 3 else "hgridshift +grids")
    transformer = Transformer.from_pipeline(f"+proj={method}={path} {more * (path.suffix != '.json')}")
    return np.array(transformer.transform(*ordinates, direction="INVERSE" if inverse else "FORWARD"))


def gap(one, other):
    return ground_distance(one[1], one[0], other[1], other[0]).max()


@pytest.mark.parametrize("suffix", [".gsb", ".tif", ".json"])
@pytest.mark.parametrize("model", MODELS)
def test_proj_agrees_with_the_fit_within_the_tolerance(folder, model, suffix):
    path, (lon, lat) = folder / f"shift{suffix}", scatter(BOX, 8000, 2)
    steps = [*positions(folder, model), export(path, tolerance="2 mm")]
    expected, results = applied(folder, steps, DHDN, {"lon": lon, "lat": lat})
    assert gap(by_proj(path, lon, lat), expected) <= 1.01 * results["worst_error"] <= 0.002
    assert gap(by_proj(path, *expected, inverse=True), (lon, lat)) <= 0.002
    assert results["bytes"] == path.stat().st_size and path in folder.last.outputs


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("seven_parameter", {"convention": "position_vector"}),
        ("molodensky_badekas", {"convention": "coordinate_frame"}),
        ("similarity", {}),
        ("affine", {}),
        ("conformal_polynomial", {}),
        ("tin", {"kind": "fit_distortion"}),
    ],
)
@pytest.mark.parametrize("suffix", [".gsb", ".json"])
def test_a_fit_between_projections_gives_the_shift_between_their_datums(folder, model, keys, suffix):
    path, (lon, lat) = folder / f"shift{suffix}", scatter(BOX, 2000, 2)
    fit = positions(folder, model, "EPSG:31467", "EPSG:25832", **{"kind": "fit_helmert"} | keys)
    expected, _ = applied(folder, [*fit, export(path, tolerance="1 mm")], "EPSG:31467", named("EPSG:31467", lon, lat))
    found = np.array([*named("EPSG:25832", *by_proj(path, lon, lat)).values()])
    assert np.hypot(*(found - expected)).max() <= 0.001


@pytest.mark.parametrize("suffix", [".gsb", ".tif", ".json"])
@pytest.mark.parametrize(
    ("source", "target", "box"),
    [
        ("EPSG:4807", "EPSG:4171", (2, 47, 2.6, 47.4)),  # grads from Paris
        ("EPSG:4720", "EPSG:4326", (179.7, -17, 180.3, -16.6)),
        ("+proj=longlat +ellps=intl", ETRS89, BOX),
    ],
)
def test_grid_shift_reads_what_is_written_both_ways(folder, source, target, box, suffix):
    path, start = folder / f"shift{suffix}", named(source, *scatter(box, 3000, 2))
    steps = [*positions(folder, "thin_plate", source, target, box), export(path, tolerance="2 mm")]
    expected, _ = applied(folder, steps, source, start)
    there = folder.move(source, start, step("grid_shift", grid=path, target=target))
    assert gap(there.stack(*there.text), expected) <= 0.002 and folder.warnings == []
    end = dict(zip(start, expected, strict=True))
    back = folder.move(target, end, step("grid_shift", grid=path, target=source, direction="inverse"))
    assert gap(back.stack(*back.text), [*start.values()]) <= 0.0023 and folder.warnings == []  # a grad is 0.9°
    wrong = step("grid_shift", grid=path, target=source)
    assert codes(folder.refusal(read("in.csv", target), wrong)) == ["reversed-grid"]


@pytest.mark.parametrize("suffix", [".gtx", ".tif", ".json"])
@pytest.mark.parametrize(
    ("model", "source", "target", "reader", "box"),
    [
        ("collocation", "4258+5783", "4258+7837", step("height_shift", target="EPSG:7837"), BOX),
        ("tin", "4937", "4258+7837", step("geoid", target="EPSG:7837"), BOX),
        ("plane", "4258+7837", "4937", step("geoid", direction="inverse"), BOX),
        ("offset", "4258+5783", "4258+5715", step("height_shift", target="EPSG:5715"), BOX),  # to depths
        ("thin_plate", "4326+5703", "4326+8228", step("height_shift", target="EPSG:8228"), (179.7, 51, 180.3, 51.4)),
    ],
)
def test_grids_of_heights_give_what_the_fit_gives(folder, model, source, target, reader, box, suffix):
    path, (lon, lat), source = folder / f"heights{suffix}", scatter(box, 3000, 2), f"EPSG:{source}"
    start = {"lon": lon, "lat": lat, "height": 50 + 0 * lat}
    steps = [*heights(folder, model, source, f"EPSG:{target}", box), export(path, tolerance="2 mm")]
    expected, _ = applied(folder, steps, source, start)
    found = folder.move(source, start, reader | {"grid": path})
    assert_close(found.stack(*found.text), expected, 0.002 / (0.3048 if "8228" in target else 1))
    assert folder.warnings == []
    if target.endswith("7837"):  # PROJ subtracts a geoid, and is told to add an offset
        more = "+multiplier=1" * (reader["type"] == "height_shift")
        assert_close(by_proj(path, *start.values(), more=more), expected, 0.002)


GDAL_VIEW = """
import json, sys
from osgeo import gdal
print(json.dumps(gdal.Info(sys.argv[1], format="json", computeMinMax=True)))
"""


@pytest.mark.parametrize("suffix", [".gsb", ".tif"])
def test_gdal_finds_a_true_header_and_the_fits_accuracies(folder, suffix):
    path, (lon, lat) = folder / f"shift{suffix}", scatter(BOX, 300, 2)
    steps = [*positions(folder, "collocation"), export(path, spacing="30 arcsec")]
    probes = read(folder.table("in.csv", lon=lon, lat=lat), DHDN, area="ignore")
    sigmas = folder.result(*steps, probes, step("apply_fit", parameters="fit", uncertainty=True))["sigma_northing"]
    results, seen = folder.results("export_grid"), json.loads(with_gdal(GDAL_VIEW, path))
    assert seen["size"] == [results["columns"], results["rows"]] and results["spacing_arcsec"] == 30
    assert_close(seen["geoTransform"][1::4], [1 / 120, -1 / 120], 1e-12)
    notes, (north, east, accuracy, _) = seen["metadata"][""], seen["bands"]
    assert_close([north["computedMin"], abs(east["computedMin"])], [-3.6, 7.2], 0.1)
    assert 0 <= accuracy["computedMin"] <= np.median(sigmas) < accuracy["computedMax"] < 1
    if suffix == ".gsb":
        assert (notes["SYSTEM_F"], notes["SYSTEM_T"], notes["GS_TYPE"]) == ("DHDN", "ETRS89", "SECONDS")
        axes = [float(notes[f"{axis}_{end}"]) for end in "FT" for axis in ("MAJOR", "MINOR")]
        assert_close(axes, [6377397.155, 6356078.963, 6378137, 6356752.314], 1e-3)
    else:
        assert (notes["TYPE"], notes["target_crs_epsg_code"]) == ("HORIZONTAL_OFFSET", "4258")
        assert CRS(seen["coordinateSystem"]["wkt"]).to_epsg() == 4314
        assert (accuracy["description"], accuracy["unit"]) == ("latitude_offset_accuracy", "metre")


def test_a_tins_own_vertices_are_kept(folder):
    folder.run(*positions(folder, "tin"), export("tin.json"))
    vertices = np.array(json.loads((folder / "tin.json").read_text())["vertices"])
    marks = np.vstack([folder.read(f"{side}.csv").stack("lon", "lat") for side in ("old", "new")]).T
    assert np.abs(vertices[:, None] - marks).max(axis=2).min(axis=0).max() < 1e-10


def test_the_spacing_is_the_coarsest_and_a_given_one_reports_its_error(folder):
    fit, (lon, lat) = positions(folder, "thin_plate"), scatter(BOX, 8000, 2)
    folder.run(*fit, export("fine.gsb", tolerance="1 mm"))
    wider = f"{2 * folder.results('export_grid')['spacing_arcsec']} arcsec"
    steps = [*fit, export("coarse.gsb", spacing=wider)]
    expected, results = applied(folder, steps, DHDN, {"lon": lon, "lat": lat})
    assert 0.001 < gap(by_proj(folder / "coarse.gsb", lon, lat), expected) <= 1.01 * results["worst_error"]
    error = folder.refusal(*steps, step("check", input="old", results={"export_grid.worst_error": "1 mm"}))
    assert "export_grid.worst_error" in str(error)


@pytest.mark.parametrize("suffix", [".gsb", ".tif", ".json"])
def test_a_saved_fit_gives_the_same_bytes(folder, suffix):
    folder.run(*positions(folder, "collocation", save="fit.json"), export(f"one{suffix}", spacing="2 km"))
    folder.run(step("export_grid", file="fit.json", path=f"a, b/two{suffix}", spacing="2 km"))
    assert (folder / f"one{suffix}").read_bytes() == (folder / f"a, b/two{suffix}").read_bytes()


def test_rounding_of_a_large_shift_is_refused_with_a_tolerance_that_works(folder):
    fit = positions(folder, "translation", box=(9, 50, 9.02, 50.02), shift=0.5)  # 1800″, kept to 2 mm in a float
    error = folder.refusal(*fit, export("shift.gsb", tolerance="0.2 mm"))
    assert codes(error) == ["tolerance-not-met"] and not (folder / "shift.gsb").exists()
    folder.run(*fit, export("shift.gsb", tolerance=str(error).split("`tolerance: ")[1].split("`")[0]))
    folder.run(*fit, export("shift.json", tolerance="0.2 mm"))
    assert folder.results("export_grid")["worst_error"] <= 0.0002


@pytest.mark.parametrize(
    ("path", "keys", "code"),
    [
        ("shift.gsb", {"tolerance": "0.001 mm"}, "tolerance-not-met"),
        ("shift.json", {"tolerance": "0.001 mm"}, "tolerance-not-met"),
        ("shift.tif", {"spacing": "1 m"}, "grid-too-large"),
        ("shift.json", {"spacing": "1 m"}, "grid-too-large"),
        ("shift.gtx", {}, "wrong-kind"),
    ],
)
def test_refusals_leave_no_file(folder, path, keys, code):
    assert codes(folder.refusal(*positions(folder, "thin_plate"), export(path, **keys))) == [code]
    assert not (folder / path).exists()


def test_no_grid_of_positions_reaches_a_pole(folder):
    error = folder.refusal(*positions(folder, "translation", box=(-170, 86, 170, 89.5)), export("shift.gsb"))
    assert codes(error) == ["outside-domain"] and "pole" in str(error)


def test_ntv2_holds_no_heights(folder):
    error = folder.refusal(*heights(folder, "plane", "EPSG:4937", "EPSG:4258+7837"), export("heights.gsb"))
    assert codes(error) == ["wrong-kind"] and ".gtx" in str(error)
