"""A site grid fitted to a real CRS and back. The truth is a known similarity, and PROJ projects."""

import geopandas
import numpy as np
import pytest
import shapely
from datumflow.runner import CheckFailed, run
from pyproj import Transformer
from support.folder import codes, read, step, write
from support.peers import assert_close

FEET = 'LOCAL_CS["Plant 7",UNIT["foot",0.3048]]'
# The CRS, and what turns metres east and north into its numbers.
SITES = {"local": ("local", 1, 1), "feet": (FEET, 1 / 0.3048, 1 / 0.3048), "westing": ("EPSG:5800", -1, 1)}
MARKS = np.random.default_rng(5).uniform(0, 800, (6, 2)) @ [1, 1j]
POINTS = np.array([300 + 400j, 450.5 + 380.25j])


def real(site):
    return 5_598_000 + 6_171_000j + site * 1.0001 * np.exp(2.1j)


def table(folder, name, position, east=1, north=1):
    ids = [f"M{i}" for i in range(len(position))]
    return folder / folder.table(name, id=ids, easting=position.real * east, northing=position.imag * north)


def calibration(folder, site="local", **more):
    crs, *factors = SITES[site]
    longitude, latitude = Transformer.from_crs(5347, 5340, always_xy=True).transform(real(MARKS).real, real(MARKS).imag)
    folder.table("gnss.csv", id=[f"M{i}" for i in range(6)], latitude=latitude, longitude=longitude)
    return {
        "site": table(folder, "site.csv", MARKS, *factors),
        "site_crs": crs,
        "control": folder / "gnss.csv",
        "control_crs": "EPSG:5340",
        "crs": "EPSG:5347",
        "tolerance": "1 mm",
        "source": table(folder, "points.csv", POINTS, *factors),
        "target": folder / "out.csv",
        "fit": folder / "fit",
    } | more


def positions(columns):
    return columns["easting"] + 1j * columns["northing"]


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("model", ["similarity", "affine"])
def test_to_the_real_crs_and_back(folder, site, model):
    done = run("site-calibration", calibration(folder, site, model=model), cross_check=True)
    assert done.warnings == []
    assert_close(positions(folder.read("out.csv")), real(POINTS), 1e-4)
    back = {"direction": "inverse", "source": table(folder, "real.csv", real(POINTS)), "model": model}
    run("site-calibration", calibration(folder, site, **back), force=True, cross_check=True)
    assert_close(positions(folder.read("out.csv")), positions(folder.read("points.csv")), 1e-4)


def test_control_in_the_grid_itself_and_a_bad_mark(folder):
    params = calibration(folder, control=table(folder, "control.csv", real(MARKS)))
    del params["control_crs"]
    table(folder, "site.csv", MARKS + np.eye(6)[2] * 0.05)
    with pytest.raises(CheckFailed):
        run("site-calibration", params)
    assert not (folder / "out.csv").exists() and not (folder / "fit.json").exists()
    run("site-calibration", params | {"outliers": "remove"})
    assert_close(positions(folder.read("out.csv")), real(POINTS), 1e-4)


def test_a_saved_calibration_knows_its_site(folder):
    run("site-calibration", calibration(folder, "feet"))
    apply = step("apply_fit", file="fit.json")
    other = FEET.replace("7", "8")
    for crs in ("local", other):
        assert codes(folder.refusal(read("points.csv", crs), apply)) == ["crs-contradiction"]
    folder.run(read("out.csv", "EPSG:5347"), apply | {"direction": "inverse"}, write("back.gpkg"))
    back = geopandas.read_file(folder / "back.gpkg")
    assert back.crs.name == "Plant 7"
    assert_close(shapely.get_coordinates(back.geometry) @ [1, 1j], POINTS / 0.3048, 1e-3)


def test_the_evidence_of_a_calibration(folder):
    run("site-calibration", calibration(folder, "feet"), report=folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Plant 7" in page and "<figure" in page
    assert folder.command("verify", next(folder.path.glob("out.csv.*json")), "--rerun").returncode == 0
    job = folder.workflow(read("points.csv", FEET), step("apply_fit", file="fit.json"))
    assert "Plant 7" in folder.command("explain", job).stdout
    by_proj = Transformer.from_pipeline(folder.command("export", job).stdout)
    east, north = by_proj.transform(POINTS.real / 0.3048, POINTS.imag / 0.3048)
    assert_close(east + 1j * north, real(POINTS), 1e-4)


def test_a_fit_between_two_site_grids(folder):
    old = read(table(folder, "old.csv", MARKS), 'LOCAL_CS["Old pit",UNIT["metre",1]]', id="old")
    new = read(table(folder, "new.csv", MARKS * 1j / 0.3048), FEET, id="new")
    fit = step("fit_helmert", id="fit", source="old", target="new", model="similarity")
    found = folder.result(old, new, fit, step("apply_fit", input="old", parameters="fit"))
    assert_close(positions(found), MARKS * 1j / 0.3048, 1e-8)


@pytest.mark.parametrize("model", ["collocation", "thin_plate", "tin"])
def test_a_distortion_model_from_a_site_grid(folder, model):
    marks = np.random.default_rng(6).uniform(0, 800, (30, 2)) @ [1, 1j]
    old = read(table(folder, "old.csv", marks), "local", id="old")
    new = read(table(folder, "new.csv", real(marks)), "EPSG:5347", id="new")
    fit = step("fit_distortion", id="fit", source="old", target="new", model=model, save="fit.json")
    points = read(table(folder, "points.csv", POINTS), "local")
    folder.run(old, new, fit, points, step("apply_fit", parameters="fit"), write("out.csv"), report=folder / "r.html")
    assert_close(positions(folder.read("out.csv")), real(POINTS), 1e-4)
    table(folder, "real.csv", real(POINTS))
    back = folder.result(read("real.csv", "EPSG:5347"), step("apply_fit", file="fit.json", direction="inverse"))
    assert_close(positions(back), POINTS, 1e-4)


def test_a_plane_of_heights_in_a_site_grid(folder):
    def levelled(name, position, height):
        columns = {"id": range(len(position)), "easting": position.real, "northing": position.imag, "height": height}
        return read(folder.table(f"{name}.csv", **columns), "local", id=name)

    old, new = levelled("old", MARKS, np.zeros(6)), levelled("new", MARKS, 25 + 1e-4 * MARKS.real)
    fit = step("fit_heights", id="fit", source="old", target="new", model="plane")
    found = folder.result(old, new, fit, levelled("points", POINTS, [1, 2]), step("apply_fit", parameters="fit"))
    assert_close(found["height"], np.array([26, 27]) + 1e-4 * POINTS.real, 1e-6)


def test_the_general_recipe_takes_a_site_grid(folder):
    given = calibration(folder)
    params = {name: given[name] for name in ("source", "target", "fit", "tolerance")}
    params |= {"old": given["site"], "new": table(folder, "new.csv", real(MARKS)), "model": "similarity"}
    run("fit-judge-apply", params | {"crs": "local", "target_crs": "EPSG:5347"})
    assert_close(positions(folder.read("out.csv")), real(POINTS), 1e-4)
    params |= {"old": params["new"], "new": params["old"], "source": table(folder, "real.csv", real(POINTS))}
    run("fit-judge-apply", params | {"crs": "EPSG:5347", "target_crs": "local"}, force=True)
    assert_close(positions(folder.read("out.csv")), POINTS, 1e-4)
