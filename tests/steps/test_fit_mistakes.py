"""Common points with the usual mistakes: the wrong unit, exchanged axes, too few. All are synthetic."""

import json

import numpy as np
import pyogrio
import pytest
from pyproj import CRS, Geod, Transformer
from support.folder import codes, read, step, write
from support.peers import assert_close

X, Y = np.random.default_rng(3).uniform(0, 900, (2, 12))
E, N = 400000 + 0.8 * X - 0.6 * Y, 6800000 + 0.6 * X + 0.8 * Y
LON, LAT = Transformer.from_crs(3067, 4258, always_xy=True).transform(E, N)
SIMILARITY, AFFINE = (step("fit_helmert", model=model) for model in ("similarity", "affine"))
DISTORTION, SPATIAL = step("fit_distortion"), step("fit_helmert", convention="position_vector")
APPLY = step("apply_fit", parameters="fit")
FEET, METRES = (f'LOCAL_CS["Plant 7",UNIT[{unit}]]' for unit in ('"foot",0.3048', '"metre",1'))


def table(folder, name, crs, x, y, **keys):
    pair = {"lon": x, "lat": y} if crs in ("EPSG:4258", "EPSG:4123") else {"easting": x, "northing": y}
    return read(
        folder.table(f"{name}.csv", id=range(len(x)), **pair, height=50 + 0 * x), crs, id=name, area="ignore", **keys
    )


def fitted(folder, fit, old, new=("EPSG:3067", E, N), **keys):
    tables = table(folder, "old", *old, **keys), table(folder, "new", *new, **keys)
    return [*tables, fit | {"id": "fit", "source": "old", "target": "new"}]


def said(folder, code):
    (found,) = (f"{w.message} {w.help}" for w in folder.last.warnings if w.code == code)
    return found


@pytest.mark.parametrize("fit", [SIMILARITY, AFFINE, DISTORTION, step("fit_helmert", model="conformal_polynomial")])
@pytest.mark.parametrize(("unit", "in_feet"), [(0.3048, True), (1 / 0.3048, True), (0.9144, False)])
def test_a_scale_far_from_one_gets_a_warning(folder, fit, unit, in_feet):
    folder.run(*fitted(folder, fit, ("local", X / unit, Y / unit)))
    assert f"{unit:.4g} times" in said(folder, "fit-scale") and ("feet" in said(folder, "fit-scale")) == in_feet


def test_a_scale_that_the_grids_or_a_blunder_explain_gets_none(folder):
    web = "EPSG:3857", *Transformer.from_crs(3067, 3857, always_xy=True).transform(E, N)
    for old in (web, (FEET, X / 0.3048, Y / 0.3048), ("local", X + 5000 * (X[0] == X), Y)):
        folder.run(*fitted(folder, SIMILARITY, old))
        assert not {"fit-scale", "mirrored-points"} & set(folder.warnings)


@pytest.mark.parametrize(
    ("fit", "old"),
    [(SIMILARITY, ("local", Y, X)), (AFFINE, ("local", Y, X)), (SPATIAL, ("EPSG:4123", LAT, LON))],
)
def test_exchanged_axes_are_named(folder, fit, old):
    folder.run(*fitted(folder, fit | ({"model": "translation"} if fit is SPATIAL else {}), old))
    assert "exchanged" in said(folder, "mirrored-points") and "fit-scale" not in folder.warnings
    assert codes(folder.refusal(*fitted(folder, DISTORTION, old))) == ["mirrored-points"]


def test_an_affine_fit_of_three_marks_says_that_it_is_a_mirror_image_and_needs_a_fourth(folder):
    folder.run(*fitted(folder, AFFINE, ("local", -X[:3], 3 * Y[:3]), ("local", X[:3], Y[:3])))
    assert "mirror image" in said(folder, "mirrored-points")
    assert "`affine` needs 4" in said(folder, "no-redundancy")


def test_noisy_marks_along_a_road_are_not_taken_for_mirrored(folder):
    random = np.random.default_rng(0)
    for _ in range(15):
        x, y, e, n = random.normal(0, 0.02, (4, 3)) + np.outer([1, 0, 1, 0], [0, 40, 100])
        folder.run(*fitted(folder, SIMILARITY, ("local", x, y), ("local", e, n)))
        assert "mirrored-points" not in folder.warnings


def test_the_model_in_use_is_not_advised(folder):
    x, y = np.random.default_rng(1).uniform(0, 900, (2, 60))
    folder.run(*fitted(folder, DISTORTION, ("local", x, y), ("local", x + 90 * np.sin(x / 60), y)))
    assert "collocation" not in said(folder, "model-folds")


@pytest.mark.parametrize("fit", [SPATIAL, DISTORTION])
def test_the_mean_shift_is_reported(folder, fit):
    moved = Geod(ellps="GRS80").fwd(LON, LAT, np.full(12, np.degrees(np.arctan2(-4, 3))), np.full(12, 5))[:2]
    folder.run(*fitted(folder, fit, ("EPSG:4123", LON, LAT), ("EPSG:4258", *moved)))
    shift = folder.results(fit["type"])
    assert_close([shift["mean_shift_east"], shift["mean_shift_north"]], [-4, 3], 1e-3)


@pytest.mark.parametrize("fit", [SIMILARITY, DISTORTION])
def test_ellipsoidal_heights_lose_their_name_on_another_datum(folder, fit):
    steps = fitted(folder, fit, ("EPSG:2393", E + 3e6, N), heights="ellipsoidal")
    found = folder.result(*steps, APPLY | {"input": "old"})
    assert set(found["height"]) == {50} and "heights-left-behind" in folder.warnings
    as_3d = step("transform", crs="EPSG:4937")
    folder.run(*steps, APPLY | {"input": "old"}, as_3d, write("out.geojson"))
    assert "4937" not in (folder / "out.geojson").read_text()[:300]


def test_helmert_with_a_plane_fit_only_warns_of_them(folder):
    steps = fitted(folder, SIMILARITY, ("EPSG:2393", E + 3e6, N), heights="ellipsoidal")
    folder.run(
        *steps, step("helmert", input="old", parameters="fit"), step("transform", crs="EPSG:4937"), write("out.geojson")
    )
    assert "4937" in (folder / "out.geojson").read_text()[:300] and "heights-left-behind" in folder.warnings


def test_a_site_in_another_unit_is_converted_if_its_name_says_so(folder):
    steps = fitted(folder, SIMILARITY, (FEET, X / 0.3048, Y / 0.3048))
    assert_close(
        folder.result(*steps, table(folder, "data", METRES, X, Y), APPLY).stack("easting", "northing"), [E, N], 1e-6
    )
    assert "`transform`" in folder.refusal(*steps, table(folder, "data", "local", X, Y), APPLY).diagnostics[0].help


def test_a_doubted_label_is_refused_with_its_way_out(folder):
    wrong = (
        CRS(3067)
        .to_wkt("WKT1_GDAL")
        .replace('"6258"', '"6171"')
        .replace('"4258"', '"4171"')
        .replace("European", "Other")
    )
    steps = fitted(folder, SIMILARITY, ("local", X, Y))
    refusal = folder.refusal(*steps, table(folder, "data", wrong, E, N), APPLY | {"direction": "inverse"})
    assert "override_crs" in refusal.diagnostics[0].help


def test_a_file_from_a_later_registry_is_its_code(folder):
    import pyogrio.raw

    points = np.array(
        [b"\x01\x01\0\0\0" + np.array([e, n], "<f8").tobytes() for e, n in zip(E, N, strict=True)], object
    )
    pyogrio.raw.write(folder / "design.gpkg", points, [], [], geometry_type="Point", crs="EPSG:3067")
    steps = fitted(folder, SIMILARITY, ("local", X, Y))
    found = folder.result(*steps, read("design.gpkg"), APPLY | {"direction": "inverse"})
    assert_close(found.stack("easting", "northing"), [X, Y], 1e-6)
    assert not folder.warnings


def test_a_surface_saved_without_its_weights_still_applies(folder):
    folder.run(*fitted(folder, DISTORTION | {"save": "fit.json"}, ("local", X, Y)))
    saved = json.loads((folder / "fit.json").read_text())
    del saved["values"]["solution"]
    folder.write("fit.json", json.dumps(saved))
    found = folder.result(read("old.csv", "local"), step("apply_fit", file="fit.json"))
    assert_close(found.stack("easting", "northing"), [E, N], 1e-4)


def levelled(folder, text, **keys):
    folder.write("list.csv", text)
    fit = step("fit_heights", id="fit", source="old", target="list", model="offset", **keys)
    return (
        table(folder, "old", "EPSG:3067+5717", E[:2], N[:2]),
        read("list.csv", id="list"),
        fit,
        APPLY | {"input": "old"},
    )


@pytest.mark.parametrize(
    ("text", "keys", "height"),
    [
        ("id,height\n1,50.25\n0,50.35\n7,\n", {"target_crs": "EPSG:3900"}, 50.3),
        ("punto;cota\n0;50,25\n1;50,35\n", {}, 50.3),
        ("id,sounding\n0,-50.25\n1,-50.35\n", {"target_crs": "EPSG:5715", "target_column": "sounding"}, -50.3),
        ("id,height (ft)\n0,165\n1,166\n", {"target_crs": "EPSG:8228"}, 165.5),
    ],
)
def test_a_levelling_list_needs_no_positions(folder, text, keys, height):
    assert_close(folder.result(*levelled(folder, text, **keys))["height"], [height] * 2, 1e-9)


@pytest.mark.parametrize(
    ("text", "keys", "code"),
    [
        ("id,height (ft)\n0,165\n", {"target_crs": "EPSG:3900"}, "unit-contradiction"),
        ("id,level\n0,50\n", {}, "missing-column"),
        ("id,cota,altura\n0,50,60\n", {}, "ambiguous-column"),
        ("id,height\n0,50\n", {"target_crs": "EPSG:3067"}, "wrong-kind"),
    ],
)
def test_a_levelling_list_that_leaves_a_doubt_is_refused(folder, text, keys, code):
    assert codes(folder.refusal(*levelled(folder, text, **keys))) == [code]


@pytest.mark.parametrize("header", ["height", "Elev (ft)"])
@pytest.mark.parametrize(("target_crs", "expected"), [("EPSG:5703", 30.48), ("EPSG:8228", 100), (None, 100)])
def test_a_levelling_list_is_in_its_stated_unit(folder, header, target_crs, expected):
    listed = read(folder.table("list.csv", id=range(12), **{header: [100] * 12}), id="list", height_unit="ft")
    fit = step("fit_heights", id="fit", source="old", target="list", model="offset", target_crs=target_crs)
    found = folder.result(table(folder, "old", "EPSG:3067", E, N), listed, fit, APPLY | {"input": "old"})
    assert_close(found["height"], [expected] * 12, 1e-6)


def test_heights_fitted_to_another_ellipsoid_are_not_labelled_as_the_tables_own(folder):
    fit = step("fit_heights", model="offset")
    job = fitted(folder, fit, ("EPSG:4258", LON, LAT), ("EPSG:4123", LON, LAT), heights="ellipsoidal")
    folder.run(*job, APPLY | {"input": "old"}, write("out.gpkg"))
    assert "Kartastokoordinaatti" in said(folder, "heights-unnamed")
    assert pyogrio.read_info(folder / "out.gpkg")["crs"] == "EPSG:4258"


@pytest.mark.parametrize("use", ["apply_fit", "helmert"])
@pytest.mark.parametrize("fitted_with", ["keep", "ellipsoidal"])
@pytest.mark.parametrize("applied_to", ["keep", "ellipsoidal"])
def test_a_fit_without_heights_warns_whoever_applies_it_to_some(folder, use, fitted_with, applied_to):
    job = fitted(folder, SPATIAL | {"save": "fit.json"}, ("EPSG:4123", LON, LAT), heights=fitted_with)
    points = table(folder, "more", "EPSG:4123", LON, LAT, heights=applied_to)
    for steps in ([*job, points, step(use, parameters="fit")], [points, step(use, file="fit.json")]):
        folder.result(*steps)
        assert ("heights-not-fitted" in folder.warnings) == ((fitted_with, applied_to) == ("keep", "ellipsoidal"))


@pytest.mark.parametrize(
    ("header", "value"), [("sigma", 0.01), ("sigma (mm)", 10), ("sd_cm", 1), ("s [ft]", 0.01 / 0.3048)]
)
def test_sigmas_are_in_their_headers_unit(folder, header, value):
    noisy = E + np.random.default_rng(1).normal(0, 0.01, 12)
    folder.run(*fitted(folder, SIMILARITY, ("local", X, Y), ("EPSG:3067", noisy, N)))
    in_metres = folder.results("fit_helmert")["sigma0"]
    job = fitted(folder, SIMILARITY | {"sigmas": header}, ("local", X, Y))
    folder.table("new.csv", id=range(12), easting=noisy, northing=N, **{header: [value] * 12})
    folder.run(*job)
    assert folder.results("fit_helmert")["sigma0"] == pytest.approx(in_metres / 0.01)


@pytest.mark.parametrize("epoch", [2000, 2020])
def test_a_grid_cannot_carry_a_change_of_epoch(folder, epoch):
    old, new, fit = fitted(folder, step("fit_helmert", model="translation"), ("EPSG:4258", LON + 1e-6, LAT), epoch=2020)
    folder.run(old, new | {"epoch": epoch}, fit, step("export_grid", parameters="fit", path="grid.tif"))
    assert ("epoch-not-stored" in folder.warnings) == (epoch == 2000)
