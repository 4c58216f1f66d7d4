"""Networks with answers by Krumm, GNU Gama and DynAdjust, through real workflows."""

import json

import numpy as np
import pytest
from support.folder import Columns, read, step
from support.peers import assert_close
from support.reference import ROOT, shared

NAMES = sorted(path.parent.name for path in ROOT.parent.glob("shared/data/networks/*/expected.csv"))
ANSWERED = [name for name in NAMES if name != "dynadjust-gnss"] or ["absent"]


def adjusted(folder, name, stations=None, **keys):
    data = shared(f"networks/{name}/about.json").parent
    about, stations = json.loads((data / "about.json").read_text()), stations or data / "stations.csv"
    crs = "EPSG:4978" if "x" in Columns(stations).text else "local"
    tables = {key: data / f"{key}.csv" for key in ("observations", "baselines") if (data / f"{key}.csv").exists()}
    keys |= {"baselines": "baselines" if "baselines" in tables else None}
    keys |= {"variance": "a_posteriori" if about.get("sigmas_scaled_by_aposteriori_factor") else "a_priori"}
    reads = [read(stations, crs, id="stations"), *(read(path, id=key) for key, path in tables.items())]
    return folder.result(*reads, step("adjust_network", stations="stations", **keys)), about


def assert_answers(found, name, tolerance, sigma_tolerance=None):
    expected = Columns(shared(f"networks/{name}/expected.csv"))
    rows = [found.text["id"].index(station) for station in expected.text["id"]]
    for column in list(expected.text)[1:]:
        if (limit := sigma_tolerance if column.startswith("sigma") else tolerance) and any(expected.text[column]):
            known = np.isfinite(expected[column])
            assert_close(found[column][rows][known], expected[column][known], limit)


def only_fixed(folder, name):
    listed = Columns(shared(f"networks/{name}/stations.csv")).text
    kept = np.array([bool(fixing) for fixing in listed["fixed"]])
    return folder / folder.table("fixed.csv", **{column: np.array(cells)[kept] for column, cells in listed.items()})


def test_all_are_here():
    shared("networks/caspary/about.json")
    assert len(ANSWERED) == 47


@pytest.mark.parametrize("name", ANSWERED)
def test_coordinates_sigmas_and_variance_factor(folder, name):
    found, about = adjusted(folder, name)
    assert_answers(found, name, 1.5e-4, about["sigma_tolerance"])
    results = folder.results("adjust_network")
    assert results["redundancy"] == about["degrees_of_freedom"]
    assert results["sigma0"] == pytest.approx(about["aposteriori_factor"], rel=1e-5, abs=1e-7)
    assert sum(kind["redundancy"] for kind in results["kinds"].values()) == pytest.approx(
        results["redundancy"], abs=0.01
    )


@pytest.mark.parametrize("name", ["ctu-2019-prager", "ctu-2021-talapkova", "ctu-2019-zeman", "ghilani-gnss-baselines"])
def test_from_the_fixed_stations_alone(folder, name):
    found, about = adjusted(folder, name, only_fixed(folder, name))
    assert_answers(found, name, 1.5e-4, about["sigma_tolerance"])


@pytest.mark.parametrize("with_starts", [True, False])
def test_dynadjust(folder, with_starts):
    found, _ = adjusted(folder, "dynadjust-gnss", None if with_starts else only_fixed(folder, "dynadjust-gnss"))
    assert_answers(found, "dynadjust-gnss", 1e-3)


def test_a_long_free_corridor(folder):
    _, about = adjusted(folder, "gama-railway-corridor")
    results = folder.results("adjust_network")
    assert (results["redundancy"], results["datum_defect"]) == (about["degrees_of_freedom"], 3)
    assert results["sigma0"] == pytest.approx(about["aposteriori_factor"], rel=1e-5)


@pytest.mark.parametrize("outliers", ["report", "remove"])
def test_ghilanis_two_blunders(folder, outliers):
    adjusted(folder, "ghilani21-1-distanceangle-fix", outliers=outliers)
    results = folder.results("adjust_network")
    named = {(one["kind"], one["from"], one.get("back"), one["to"]) for one in results["blunders"]}
    assert named == {("angle", "103", "102", "1"), ("distance", "3", None, "4")}
    assert (results["sigma0"] < 2) == (outliers == "remove")
