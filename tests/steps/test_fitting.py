import json

import numpy as np
import pytest
from datumflow.runner import CheckFailed, run
from datumflow.runner.evidence.comparison import difference
from pyproj import Transformer
from support.folder import codes, project, read, step, write
from support.peers import assert_close, posgar_by_proj
from support.reference import ROOT, shared, worked

TRUE = {"tx": -120, "ty": 80, "tz": 45, "rx": 2, "ry": -3, "rz": 4, "scale": 5}
PEER = Transformer.from_pipeline(
    "+proj=helmert +x=-120 +y=80 +z=45 +rx=2 +ry=-3 +rz=4 +s=5 +convention=position_vector"
)


def fit(**keys):
    return step("fit_helmert", id="fit", source="old", target="new", **{"convention": "position_vector"} | keys)


def common(folder, old, new, crs=("EPSG:4984", "EPSG:4978"), **more):
    names = "xyz" if len(old) == 3 else ("easting", "northing")
    for name, values, extra in (("old", old, {}), ("new", new, more)):
        folder.table(
            f"{name}.csv", id=[f"P{i}" for i in range(len(old[0]))], **dict(zip(names, values, strict=True)), **extra
        )
    return read("old.csv", crs[0], id="old", area="ignore"), read("new.csv", crs[1], id="new", area="ignore")


def simulated(seed, count=20, noise=0.02):
    rng = np.random.default_rng(seed)
    places = np.random.default_rng(0).uniform([[-36], [-62], [0]], [[-32], [-57], [900]], (3, count))
    old = np.array(Transformer.from_crs(4979, 4978).transform(*places))
    return old, np.array(PEER.transform(*old)) + rng.normal(0, noise, old.shape)


def test_stuttgart(folder):
    path = shared("common_points/stuttgart7.csv")
    old = read(path, "+proj=geocent +ellps=bessel", id="old", columns={a: f"{a.upper()}_local" for a in "xyz"})
    new = read(path, "EPSG:4978", id="new", columns={a: f"{a.upper()}_wgs84" for a in "xyz"})
    folder.run(old, new, fit(convention="coordinate_frame", rotation="exact"))  # small angles move tx by 0.13 mm
    results = folder.results("fit_helmert")
    expected = [641.8804, 68.6553, 416.3982, -0.9985, 0.8937, 0.9931, 5.5825, 0.0772]
    assert_close([*results["parameters"].values(), results["sigma0"]], expected, 5.1e-5)


def test_ordnance_survey(folder):
    etrs = {"id": 1, "latitude": 2, "longitude": 3}
    old = read(shared("common_points/OSTN15_OSGM15_TestInput_ETRStoOSGB.txt"), "EPSG:4258", id="old", columns=etrs)
    grid = {"id": 1, "easting": 2, "northing": 3}
    new = read(shared("common_points/OSTN15_OSGM15_TestOutput_ETRStoOSGB.txt"), "EPSG:27700", id="new", columns=grid)
    residuals = folder.result(
        old,
        new,
        fit(),
        step("helmert", input="old", parameters="fit"),
        project("EPSG:27700"),
        write("moved.csv"),
        step("check", input="fit", rows=40),
    )
    assert 0.5 < folder.results("fit_helmert")["rms_residual"] < 3 and residuals["residual"].max() < 7
    gaps = residuals.stack("easting", "northing") - folder.read("moved.csv").stack("easting", "northing")
    assert_close(np.hypot(*gaps), np.hypot(residuals["residual_east"], residuals["residual_north"]), 0.01)


def test_standard_deviations_match_the_scatter_of_simulations(folder):
    errors, claimed, alarms = [], [], 0
    for seed in range(120):
        folder.run(*common(folder, *simulated(seed)), fit())
        results = folder.results("fit_helmert")
        errors.append([results["parameters"][name] - value for name, value in TRUE.items()])
        claimed.append([*results["standard_deviations"].values()])
        alarms += bool(results["blunders"])
    assert_close(np.sqrt(np.mean(np.square(errors), axis=0)) / np.mean(claimed, axis=0), 1, 0.2)
    assert_close(np.corrcoef(np.transpose(errors)), results["correlations"], 0.3)
    assert alarms <= 4


def test_blunders_are_named_and_removed_and_leave_one_out_is_a_real_refit(folder):
    old, new = simulated(1)
    new[:, 7] += 0.3
    new[0, 3] += 25
    tables = common(folder, old, new)
    reported = folder.result(*tables, fit(), write("r.csv", input="fit"))
    assert folder.results("fit_helmert")["blunders"] == ["P3", "P7"] and folder.results("fit_helmert")["points"] == 20
    removed = folder.result(*tables, fit(outliers="remove"), write("r.csv", input="fit"))
    assert removed.text["status"].count("removed") == 2 and folder.results("fit_helmert")["sigma0"] < 0.03
    new[:, 7] -= 0.3
    without = folder.result(*common(folder, old, new), fit(outliers="remove"), write("r.csv", input="fit"))
    kept = folder.result(*common(folder, old, new), fit(), write("r.csv", input="fit"))
    assert_close(kept["leave_one_out_east"][3], without["residual_east"][3], 1e-7)
    assert reported.text["status"][3] == "blunder"


@pytest.mark.parametrize("model", ["seven_parameter", "molodensky_badekas"])
def test_a_saved_fit_applies_elsewhere_and_backwards(folder, model):
    old, new = simulated(2, noise=0)
    folder.run(*common(folder, old, new), fit(model=model, convention="coordinate_frame", save="fit.json"))
    assert folder.warnings == []
    for crs, given, expected, direction in (("EPSG:4984", old, new, "forward"), ("EPSG:4978", new, old, "inverse")):
        shift = step("helmert", file="fit.json", direction=direction)
        assert_close(folder.move(crs, dict(zip("xyz", given, strict=True)), shift).stack(*"xyz"), expected, 1e-6)
    assert codes(folder.refusal(read("new.csv", "EPSG:4978"), step("helmert", file="fit.json"))) == ["datum-mismatch"]


def test_a_stated_target_must_be_the_fits_own(folder):
    steps, apply = (*common(folder, *simulated(2)), fit()), step("helmert", input="old", parameters="fit")
    assert folder.run(*steps, apply | {"target": "EPSG:4326"}).record["status"] == "ok"
    assert codes(folder.refusal(*steps, apply | {"target": "EPSG:5340"})) == ["datum-mismatch"]


def test_weights_and_unmatched_ids(folder):
    old = np.array([[6378137.0] * 2, [0, 10], [0, 0]])
    tables = common(folder, old, old + np.array([[1, 4], [0, 0], [0, 0]]), w=[2, 1])
    folder.write("old.csv", (folder / "old.csv").read_text() + "extra,6378137,5,5\n")
    folder.run(*tables, fit(model="translation", weights="w", significance=1e-300))
    results = folder.results("fit_helmert")
    assert_close(results["parameters"]["tx"], 2, 1e-9)
    assert results["unmatched"] == {"source": ["extra"], "target": []} and "unmatched-ids" in folder.warnings


@pytest.mark.parametrize("lat", [[-34, -34.1, -34.2], [-30, -34, -38], [-34, -35], [-34, -34, -34]])
def test_too_few_points_or_a_line_is_refused(folder, lat):
    old = np.array(Transformer.from_crs(4979, 4978).transform(lat, [-60] * len(lat), [0] * len(lat)))
    error = folder.refusal(*common(folder, old, old + 1), fit())
    assert codes(error) == ["degenerate-fit"] and ("one line" if len(lat) == 3 else "needs 3") in str(error)


@pytest.mark.parametrize(
    ("model", "rule", "expected"),
    [
        ("similarity", lambda z: z * 1.00002 * np.exp(1j * np.radians(1 / 60)), {"rotation": 60, "scale": 20}),
        (
            "affine",
            lambda z: 1.001 * z.real + 0.002 * z.imag + 1j * (0.999 * z.imag - 0.003 * z.real),
            {"a12": 0.002, "a21": -0.003},
        ),
        ("conformal_polynomial", lambda z: z + (2e-9 + 1e-9j) * z**2, {}),
    ],
)
def test_plane_models(folder, model, rule, expected):
    z = np.random.default_rng(3).uniform(-2e4, 2e4, (14, 2)) @ [1, 1j]
    old, new = (np.array([w.real + 5.5e6, w.imag + 6.17e6]) for w in (z, rule(z) + 70 - 200j))
    tables = common(folder, old[:, :10], new[:, :10], ("EPSG:22195", "EPSG:5347"))
    folder.run(*tables, fit(model=model, save="fit.json"))
    assert_close([folder.results("fit_helmert")["parameters"][key] for key in expected], [*expected.values()], 1e-6)
    for crs, given, wanted, way in (("EPSG:22195", old, new, "forward"), ("EPSG:5347", new, old, "inverse")):
        steps = (
            read(folder.table("in.csv", este=given[0], norte=given[1]), crs),
            step("helmert", file="fit.json", direction=way),
        )
        assert_close(folder.result(*steps).stack("easting", "northing"), wanted, 1e-6)
        assert run(folder / "job.yaml", cross_check=True).record["checks"][0]["passed"]


def test_the_guidance_notes_complex_polynomial(folder):
    case = worked("iogp_gn72_transformations.json")["complex_polynomial"]
    values = {"source_origin": case["source0"], "target_origin": case["target0"], "normalisation": case["m"]}
    shift = step("plane_transform", target="EPSG:23031", coefficients=np.reshape(case["A"], (4, 2)).tolist(), **values)
    found = folder.move("EPSG:28992", dict(zip(("easting", "northing"), case["source"], strict=True)), shift)
    assert_close(found.stack("easting", "northing")[:, 0], case["target"], 1e-3)


def test_fit_judge_and_apply(folder):
    old = np.random.default_rng(4).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 12))
    common(folder, old, posgar_by_proj(*old))
    params = {"old": folder / "old.csv", "new": folder / "new.csv", "source": folder / "old.csv", "fit": folder / "fit"}
    params |= {"target": folder / "out.csv", "crs": "EPSG:22195", "target_crs": "EPSG:5347"}
    with pytest.raises(CheckFailed):
        run("fit-judge-apply", params | {"tolerance": "0.001 mm"})
    assert not (folder / "fit.json").exists()
    run("fit-judge-apply", params | {"tolerance": "1 cm"})
    assert_close(folder.read("out.csv").stack("easting", "northing"), posgar_by_proj(*old), 0.005)
    assert json.loads((folder / "fit.json").read_text())["source"] == "EPSG:22195"


def test_a_fit_used_far_from_its_points_gives_a_warning(folder):
    old = np.random.default_rng(4).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 12))
    folder.run(*common(folder, old, old + 5, ("EPSG:22195", "EPSG:5347")), fit(model="affine", save="fit.json"))
    table = read(folder.table("in.csv", este=[5.5e6] * 2, norte=[6.15e6, 6.9e6]), "EPSG:22195")
    (warning,) = folder.run(table, step("helmert", file="fit.json")).warnings
    assert warning.code == "outside-area" and warning.message.startswith("1 row")


def test_assumed_heights_are_not_observations(folder):
    rng = np.random.default_rng(5)
    old = rng.uniform([[5.49e6], [6.14e6]], [[5.51e6], [6.16e6]], (2, 12))
    new = posgar_by_proj(*old) + rng.normal(0, 0.05, old.shape)
    new[0, 4] += 0.42
    tables, found = common(folder, old, new, ("EPSG:22195", "EPSG:5347")), {}
    for model in ("seven_parameter", "similarity", "translation"):
        residuals = folder.result(*tables, fit(model=model), step("check", input="fit", rows=12))
        found[model] = folder.results("fit_helmert")
        assert np.isnan(residuals["residual_up"]).all()
    z, w = (points.T @ [1, 1j] - (5.5e6 + 6.15e6j) for points in (old, new))
    squares = np.linalg.lstsq(np.column_stack([np.ones(12), z]), w)[1][0]
    assert [results["redundancy"] for results in found.values()] == [20, 20, 22]
    assert_close(found["seven_parameter"]["sigma0"], np.sqrt(squares / 20), 1e-4)
    assert found["seven_parameter"]["blunders"] == found["similarity"]["blunders"] == ["P4"]


@pytest.mark.parametrize("model", ["seven_parameter", "affine"])
def test_stated_sigmas_match_the_errors_of_simulated_new_points(folder, model):
    ratios, spatial = [], model == "seven_parameter"
    for seed in range(40):
        if spatial:
            old, new = simulated(seed, 30)
        else:
            old = np.random.default_rng(0).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 30))
            new = old + 7 + np.random.default_rng(seed).normal(0, 0.02, old.shape)
        crs, names = (
            (("EPSG:4984", "EPSG:4978"), "xyz") if spatial else (("EPSG:22195", "EPSG:5347"), ("easting", "northing"))
        )
        folder.run(*common(folder, old[:, :8], new[:, :8], crs), fit(model=model, save="fit.json"))
        shift = step("apply_fit", file="fit.json", uncertainty=True)
        found = folder.move(crs[0], dict(zip(names, old[:, 8:], strict=True)), shift)
        sigmas = found.stack(*("sigma_easting", "sigma_northing", "sigma_height")[: len(names)])
        ratios.append([np.sum((found.stack(*names) - new[:, 8:]) ** 2), np.sum(sigmas**2)])
    errors, claimed = np.sum(ratios, axis=0)
    assert_close(np.sqrt(errors / claimed), 1, 0.06)


def test_apply_fit_takes_a_spatial_fit_from_grid_to_grid_and_back(folder):
    old = np.random.default_rng(4).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 12))
    tables = common(folder, old, posgar_by_proj(*old), ("EPSG:22195", "EPSG:5347"))
    there = step("apply_fit", input="old", parameters="fit")
    assert_close(folder.result(*tables, fit(), there).stack("easting", "northing"), posgar_by_proj(*old), 0.005)
    assert all(check["passed"] for check in run(folder / "job.yaml", cross_check=True, force=True).record["checks"])
    back = folder.result(*tables, fit(), there, step("apply_fit", parameters="fit", direction="inverse"))
    assert_close(back.stack("easting", "northing"), old, 1e-5)


def test_a_released_fit_applies_but_has_no_uncertainty(folder):
    released = ROOT / "tests/released/v1"
    steps = read(released / "grid.csv", "EPSG:22195"), step("apply_fit", file=released / "fit.json")
    folder.run(*steps, write("out.csv"))
    assert (folder / "out.csv").read_bytes() == (released / "moved.csv").read_bytes()
    assert codes(folder.refusal(steps[0], steps[1] | {"uncertainty": True})) == ["no-covariance"]


def test_a_record_whose_saved_fit_is_of_version_1_still_verifies(folder):
    folder.run(*common(folder, *simulated(3)), fit(save="fit.json"))
    saved = json.loads((folder / "fit.json").read_text())
    del saved["spread"]
    folder.write("old.json", json.dumps(saved | {"version": 1}))
    assert difference(folder / "old.json", folder / "fit.json", 1e-4) is None
    saved["values"]["translation"][0] += 0.001
    folder.write("old.json", json.dumps(saved | {"version": 1}))
    assert difference(folder / "old.json", folder / "fit.json", 1e-4) == "`values`"
