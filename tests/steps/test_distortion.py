"""Surfaces through real workflows. The figures to meet are those of an independent trial on the same public points."""

import json
import os

import numpy as np
import pytest
from datumflow.runner.evidence.comparison import difference
from pyproj import Geod, Transformer
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from support.folder import UNPROJECT, Columns, codes, read, step, write
from support.peers import assert_close, posgar_by_proj
from support.reference import shared

GRID, PLACE, MODELS = ("easting", "northing"), ("longitude", "latitude"), ("tin", "thin_plate", "collocation")
OLD, NEW = "EPSG:22195", "EPSG:5347"
SETS = {  # the CRSs, then ten-fold RMS errors in millimetres: the trend alone, and each of MODELS
    "finland": ("EPSG:2393", "EPSG:3067", 1169, 113, 68.0, 67.4),
    "norway": ("EPSG:4273", "EPSG:4258", 109, 35.6, 29.3, 30.4),
    "puerto_rico": ("EPSG:4139", "EPSG:4269", 116, 90.6, 107, 74.1),
    "finland_heights": ("EPSG:2393+5717", "EPSG:2393+3900", 58.7, 8.0, 7.7, 7.7),
}


def fit(step_type="fit_distortion", **keys):
    return step(step_type, id="fit", source="old", target="new", **keys)


def apply(**keys):
    return step("apply_fit", **({} if "file" in keys else {"parameters": "fit"}) | keys)


def real(name, *crs):
    paths = (shared(f"common_points/{name}_{end}.csv") for end in ("source", "target"))
    return [read(path, own, id=end, area="ignore") for path, own, end in zip(paths, crs, ("old", "new"), strict=False)]


def common(folder, old, new, crs=(OLD, NEW), names=(GRID, GRID), **keys):
    for end, values, own in zip(("old", "new"), (old, new), names, strict=True):
        folder.table(f"{end}.csv", id=[f"P{i}" for i in range(len(old[0]))], **dict(zip(own, values, strict=True)))
    return read("old.csv", crs[0], id="old", **keys), read("new.csv", crs[1], id="new")


def scattered(count, seed=0, margin=0):
    low, high = np.array([[5.45e6], [6.1e6]]), np.array([[5.55e6], [6.2e6]])
    return np.random.default_rng(seed).uniform(low + margin, high - margin, (2, count))


def bent(old):
    u, v = (old - [[5.5e6], [6.15e6]]) / 5e4
    return np.array(posgar_by_proj(*old)) + np.array([np.sin(2 * u) * np.cos(v), u * np.sin(2 * v)]) / 2


def moved(folder, crs, points, *steps, names=GRID, **keys):
    return folder.result(read(folder.table("in.csv", **dict(zip(names, points, strict=True))), crs, **keys), *steps)


@pytest.mark.parametrize("name", SETS)
def test_the_comparison_of_models(folder, name):
    source, target, *expected = SETS[name]
    heights = name.endswith("heights")
    folder.run(*real(name, source, target), fit("fit_heights" if heights else "fit_distortion"))
    models = folder.results("fit_heights" if heights else "fit_distortion")["models"]
    trend, *others = (models[model]["rms"] * 1000 for model in ("plane" if heights else "similarity", *MODELS))
    assert abs(trend / expected[0] - 1) < 0.05 and np.all(np.array(others) < 1.05 * np.array(expected[1:]))
    assert all(0.8 < scores["error_over_sigma"] < 1.25 for scores in models.values())


@pytest.mark.parametrize("name", SETS if os.environ.get("DATUMFLOW_SWEEP") else ["puerto_rico"])
def test_ten_folds_fitted_and_applied_as_a_user_would(folder, name):
    source, target, *_, limit = SETS[name]
    old, new = (Columns(shared(f"common_points/{name}_{end}.csv")) for end in ("source", "target"))
    heights, errors, sigmas = name.endswith("heights"), [], []
    for fold in range(10):
        held = np.arange(len(old.text["id"])) % 10 == fold
        for file, rows in (("kept.csv", ~held), ("held.csv", held)):
            folder.table(file, **{column: np.array(cells)[rows] for column, cells in old.text.items()})
        found = folder.result(
            read("kept.csv", source, id="old", area="ignore"),
            real(name, source, target)[1],
            fit("fit_heights" if heights else "fit_distortion"),
            read("held.csv", source, area="ignore"),
            apply(uncertainty=True),
        )
        if "latitude" in old.text:
            azimuth, _, gap = Geod(ellps="GRS80").inv(*new.stack(*PLACE)[:, held], *found.stack(*PLACE))
            errors.append(gap * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]))
        else:
            errors.append(np.array([found[c] - new[c][held] for c in (["height"] if heights else GRID)]))
        sigmas.append(found.stack(*(f"sigma_{c}" for c in (["height"] if heights else GRID))))
    errors, sigmas = np.hstack(errors), np.hstack(sigmas)
    assert np.sqrt(np.mean(np.sum(errors**2, axis=0))) * 1000 < 1.05 * limit
    assert 0.8 < np.sqrt(np.mean((errors / sigmas) ** 2)) < 1.25


def test_the_blunder_among_near_duplicate_marks_is_named(folder):
    table = folder.result(
        *real("puerto_rico_all", "EPSG:4139", "EPSG:4269"),
        fit(outliers="remove"),
        step("check", input="fit", rows=1157),
    )
    old, new = (Columns(shared(f"common_points/puerto_rico_all_{end}.csv")) for end in ("source", "target"))
    shifts = new.stack(*PLACE) - old.stack(*PLACE)
    design = np.column_stack([np.ones(1157), *old.stack(*PLACE)])
    furthest = np.linalg.norm(shifts.T - design @ np.linalg.lstsq(design, shifts.T)[0], axis=1).argmax()
    results = folder.results("fit_distortion")
    assert results["blunders"][0] == old.text["id"][furthest] and table.text["status"][furthest] == "removed"
    assert 2.5 < table["leave_one_out"][furthest] < 3.5 and results["rms_leave_one_out"] < 0.1 and not results["folds"]


def test_interpolating_models_agree_with_scipy(folder):
    old, inside = scattered(80), scattered(200, 1, margin=2e4)
    shifts, tables = (bent(old) - old).T, common(folder, old, bent(old))
    peers = {"tin": LinearNDInterpolator(old.T, shifts), "thin_plate": RBFInterpolator(old.T, shifts)}
    for model, peer in peers.items():
        folder.run(*tables, fit(model=model, save="fit.json"))
        assert_close(moved(folder, OLD, inside, apply(file="fit.json")).stack(*GRID), inside + peer(inside.T).T, 2e-4)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ends", [(OLD, NEW), ("EPSG:4221", "EPSG:5340"), (OLD, "EPSG:5340"), (OLD, "EPSG:5346")])
def test_any_kind_of_ends_predicts_and_comes_back(folder, model, ends):
    def restated(points, own, crs):
        return np.array(Transformer.from_crs(own, crs, always_xy=True).transform(*points))

    names = [PLACE if crs in ("EPSG:4221", "EPSG:5340") else GRID for crs in ends]
    metres = [1e5 if own is PLACE else 1 for own in names]
    old, others = scattered(150), scattered(60, 1, margin=1.5e4)
    tables = common(folder, restated(old, OLD, ends[0]), restated(bent(old), NEW, ends[1]), ends, names)
    given = restated(others, OLD, ends[0])
    source = read(folder.table("in.csv", **dict(zip(names[0], given, strict=True))), ends[0])
    there = folder.result(*tables, fit(model=model, save="fit.json"), source, apply()).stack(*names[1])
    assert_close(there, restated(bent(others), NEW, ends[1]), (0.05 if model == "tin" else 0.01) / metres[1])
    assert np.array_equal(folder.result(source, apply(file="fit.json")).stack(*names[1]), there)
    back = moved(folder, ends[1], there, apply(file="fit.json", direction="inverse"), names=names[1], area="ignore")
    assert_close(back.stack(*names[0]), given, 1e-6 / metres[0])


@pytest.mark.parametrize("model", MODELS)
def test_a_turned_site_grid_is_fitted_and_inverted_even_far_outside(folder, model):
    new, far = scattered(40), scattered(50, 2, margin=-2e5)
    site = (bent(new).T @ [1, 1j] - (5.5e6 + 6.15e6j)) * np.exp(2.1j)
    tables = common(folder, [site.real, site.imag], new, ("local", NEW))
    folder.run(*tables, fit(model=model, save="fit.json"))
    there = moved(folder, NEW, far, apply(file="fit.json", direction="inverse"), area="ignore").stack(*GRID)
    assert_close(moved(folder, "local", there, apply(file="fit.json")).stack(*GRID), far, 1e-6)
    assert folder.warnings == ["outside-area"]


def test_points_beyond_the_hull_warn_or_are_rejected(folder):
    old = scattered(120)
    old = old[:, old[0] - 5.45e6 > old[1] - 6.1e6]  # a triangle, whose box holds the second point
    folder.run(*common(folder, old, bent(old)), fit(save="fit.json"))
    points = np.hstack([[[5.53e6, 5.46e6], [6.12e6, 6.19e6]], old])
    found = moved(folder, OLD, points, apply(file="fit.json", uncertainty=True))
    (warning,) = folder.last.warnings
    assert warning.message.startswith("1 row beyond") and found["sigma_easting"][1] > 5 * found["sigma_easting"][0]
    assert codes(folder.refusal(read("in.csv", OLD, area="error"), apply(file="fit.json"))) == ["outside-area"]
    assert codes(folder.refusal(read("in.csv", OLD), apply(file="fit.json", area="error"))) == ["outside-area"]


def test_geometry_moves_like_points_and_batches_change_no_byte(folder):
    old, corners = scattered(60), scattered(300, 3, margin=2e4)
    folder.run(*common(folder, old, bent(old)), fit(save="fit.json"))
    both = apply(file="fit.json", uncertainty=True)
    points = moved(folder, OLD, corners, both)
    lines = [
        f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in line)})" for line in corners.T.reshape(-1, 3, 2).tolist()
    ]
    source, outputs = read(folder.table("lines.csv", n=range(101), WKT=[*lines, ""]), OLD), []
    for size, threads in ((7, 2), (1000, 1)):
        folder.run_in_batches(size, threads, source, both, write("lines-out.csv", decimals="full"))
        outputs.append((folder / "lines-out.csv").read_bytes())
    found = folder.read("lines-out.csv")
    vertices = [[float(n) for n in pair.split()] for text in found.text["wkt"][:100] for pair in text[12:-1].split(",")]
    assert outputs[0] == outputs[1] and np.array_equal(np.transpose(vertices), points.stack(*GRID))
    assert np.array_equal(found["sigma_northing"][:100], points["sigma_northing"].reshape(-1, 3).max(axis=1))


def test_a_table_in_another_crs_of_the_datum_is_converted_and_any_other_is_refused(folder):
    old, points = scattered(40), scattered(5, 1, margin=3e4)
    folder.run(*common(folder, old, bent(old)), fit(save="fit.json"))
    expected = moved(folder, OLD, points, apply(file="fit.json")).stack(*GRID)
    assert_close(moved(folder, OLD, points, UNPROJECT, apply(file="fit.json")).stack(*GRID), expected, 1e-6)
    assert codes(folder.refusal(read("new.csv", NEW), apply(file="fit.json"))) == ["crs-contradiction"]
    assert codes(folder.refusal(read("old.csv", OLD), step("helmert", file="fit.json"))) == ["wrong-type"]


@pytest.mark.parametrize("model", ["tin", "thin_plate"])
def test_a_fold_is_named(folder, model):
    old = scattered(40)
    old[:, 1] = old[:, 0] + [400, 0]
    new = bent(old)
    new[:, [0, 1]] = new[:, [1, 0]]  # two ids exchanged
    folder.run(*common(folder, old, new), fit(model=model))
    assert "model-folds" in folder.warnings and {"P0", "P1"} & set(folder.results("fit_distortion")["folds"])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("rule", "says"),
    [
        (lambda p: p[:, :2], "needs 3"),
        (lambda p: p[[0, 0]] + [[0], [6.5e5]], "one line"),
        (lambda p: p[:, [0] * 5], "one line"),
    ],
)
def test_too_few_points_or_a_line_is_refused(folder, model, rule, says):
    old = rule(scattered(9))
    error = folder.refusal(*common(folder, old, old + 3), fit(model=model))
    assert codes(error) == ["degenerate-fit"] and says in str(error)


def test_a_repeated_id_is_refused_and_a_lone_one_is_named(folder):
    tables = common(folder, scattered(9), bent(scattered(9)))
    text = (folder / "old.csv").read_text()
    folder.write("old.csv", text + "lone,5500000,6150000\n")
    folder.run(*tables, fit())
    assert folder.results("fit_distortion")["unmatched"] == {"source": ["lone"], "target": []}
    folder.write("old.csv", text + "P3,5500000,6150000\n")
    assert codes(folder.refusal(*tables, fit())) == ["repeated-station"]


@pytest.mark.parametrize(
    "damage",
    [{"places": [[0, 0]]}, {"parameters": {}}, {"kind": "kriging"}, {"solution": [[1, 1]] * 5}, {"values": [[1]] * 20}],
)
def test_a_damaged_file_is_refused(folder, damage):
    folder.run(*common(folder, scattered(20), bent(scattered(20))), fit(save="fit.json"))
    saved = json.loads((folder / "fit.json").read_text())
    folder.write("fit.json", json.dumps(saved | {"values": saved["values"] | damage}))
    assert codes(folder.refusal(read("old.csv", OLD), apply(file="fit.json"))) == ["cannot-read"]


@pytest.mark.parametrize("model", ["plane", *MODELS])
def test_gnss_heights_become_levelled_ones_and_come_back(folder, model):
    def gnss(grid):
        levelled = np.linspace(20, 90, grid.shape[1])
        rise = 16 + 2e-5 * (grid[0] - 5.5e6) - 1e-5 * (grid[1] - 6.15e6)
        return [*Transformer.from_crs(NEW, 5340, always_xy=True).transform(*grid), levelled + rise], levelled

    marks, others, names = scattered(30), scattered(9, 1, margin=3e4), ((*PLACE, "height"), (*GRID, "height"))
    tables = common(folder, gnss(marks)[0], [*marks, gnss(marks)[1]], ("EPSG:5342", f"{NEW}+9255"), names)
    folder.run(*tables, fit("fit_heights", model=model, save="fit.json"))
    (*_, ellipsoidal), levelled = gnss(others)
    on_grid = {"names": names[1], "heights": "ellipsoidal"}
    found = moved(folder, NEW, [*others, ellipsoidal], apply(file="fit.json", uncertainty=True), **on_grid)
    assert_close(found.stack(*names[1]), [*others, levelled], 1e-4)
    assert np.all(found["sigma_height"] < 1e-3) and "SRVN16" in str(folder.last.record["steps"][-1]["after"])
    assert codes(folder.refusal(read("in.csv", NEW), apply(file="fit.json"))) == ["vertical-mismatch"]
    back = moved(
        folder, f"{NEW}+9255", found.stack(*names[1]), apply(file="fit.json", direction="inverse"), names=names[1]
    )
    assert_close(back["height"], ellipsoidal, 1e-9)
    assert codes(folder.refusal(read("in.csv", f"{NEW}+9255"), apply(file="fit.json"))) == ["vertical-mismatch"]


def test_a_point_without_a_height_takes_no_part(folder):
    marks, names = scattered(6), [(*GRID, "height")] * 2
    tables = common(folder, [*marks, [10] * 6], [*marks, [10.5] * 5 + [""]], (NEW, NEW), names)
    found = folder.result(*tables, fit("fit_heights", model="offset"), apply(input="old", area="ignore"))
    assert folder.warnings == ["missing-heights"] and folder.results("fit_heights")["points"] == 5
    assert_close(found["height"], 10.5, 1e-9)


def test_the_report_has_the_models_the_arrows_and_the_map(folder):
    old = scattered(40)
    folder.run(
        *common(folder, old, bent(old)),
        fit(),
        apply(input="old", uncertainty=True),
        write("out.csv"),
        report=folder / "r.html",
    )
    assert "thin_plate  rms" in folder.command("run", "job.yaml", "--force").stderr
    page = (folder / "r.html").read_text(encoding="utf-8")
    for words in (
        "The models compared",
        "Thin-plate spline",
        "left out of the fit.",
        "The dots are",
        "standard deviation, which",
    ):
        assert words in page


def test_a_step_after_a_grid_export_takes_the_latest_table(folder):
    folder.table("a.csv", id=["a"], latitude=[-34], longitude=[-58])
    tables = (
        read("a.csv", "EPSG:4221", id="old"),
        read(folder.table("b.csv", id=["a"], latitude=[-34], longitude=[-58]), "EPSG:5340", id="new"),
    )
    fit = step("fit_helmert", id="fit", source="old", target="new", model="translation")
    assert folder.result(*tables, fit, step("export_grid", parameters="fit", path="g.gsb")).text["id"] == ["a"]


@pytest.mark.parametrize("name", ["g.gsb", "g.tif", "fit.json"])
def test_a_rerun_allows_rounding_and_no_more(folder, name):
    old = scattered(30)
    for run, change in (("first", 0), ("rounded", 1e-9), ("other", 0.01)):
        grid = step(
            "export_grid", parameters="fit", path=f"{run}/{'g.gsb' if name == 'fit.json' else name}", spacing="5 km"
        )
        folder.run(*common(folder, old, bent(old) + change * np.eye(2, 30)), fit(save=f"{run}/fit.json"), grid)
    found = [difference(folder / f"first/{name}", folder / f"{run}/{name}", 1e-3) for run in ("rounded", "other")]
    assert found[0] is None and found[1]
