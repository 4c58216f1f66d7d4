"""`migrate`, `--set STEP.KEY=VALUE`, CRSs by name, and the advice that goes with them."""

import json
import re
import shlex

import datumflow
import geopandas
import numpy as np
import openpyxl
import pyproj
import pytest
from datumflow import DataError, DatumflowError, WorkflowError, migrate, run
from datumflow.geodesy.reference.definitions import parse_reference
from pyproj.database import query_crs_info
from support.folder import read, step, write

EAST, NORTH = np.array([5600000.0, 5600250.5]), np.array([6170000.0, 6170120.25])
REJECT = "read.on_error=reject"
RECIPE = "campo-inchauspe-to-posgar"


def by_proj(east, north):
    latitude, longitude = pyproj.Transformer.from_crs(22195, 4221).transform(north, east)
    shifted = pyproj.Transformer.from_pipeline("EPSG:5350").transform(latitude, longitude)
    return np.array(pyproj.Transformer.from_crs(5340, 5347).transform(*shifted))[::-1]


def offered(text):
    return [shlex.split(line)[1:] for line in text.splitlines() if line.strip().startswith("datumflow migrate")]


@pytest.fixture
def here(folder, monkeypatch):
    monkeypatch.chdir(folder.path)
    folder.table("mis puntos.csv", punto=["a", "b"], Este=EAST, Norte=NORTH)
    return folder


def test_the_offered_command_gives_a_checked_result_that_verifies(here):
    start = ["migrate", "mis puntos.csv", "out.csv", "--from", "EPSG:22195", "--to", "POSGAR 2007 / Argentina 5"]
    asked = here.command(*start, "--cross-check", "--save-workflow", "saved/job.yaml", "--set", "write.decimals=5")
    assert asked.returncode == 2 and not (here / "out.csv").exists() and not (here / "saved").exists()
    assert here.command(*offered(asked.stderr)[0]).returncode == 0
    assert np.abs(here.read("out.csv").stack("Este", "Norte") - by_proj(EAST, NORTH)).max() < 1e-4
    record, first = json.loads((here / "out.csv.run.json").read_text()), (here / "out.csv").read_bytes()
    assert record["checks"] and record["workflow"]["params"]["write.decimals"] == "5"
    assert here.command("verify", "out.csv.run.json", "--rerun").returncode == 0
    (here / "out.csv").unlink()
    run("saved/job.yaml")
    assert (here / "out.csv").read_bytes() == first


@pytest.mark.parametrize(("latitude", "longitude"), [(40.4, -3.7), (48.85, 2.35), (59.9, 10.7), (38.7, -9.1)])
def test_only_operations_that_cover_the_data_are_offered_and_the_most_accurate_first(here, latitude, longitude):
    with pytest.raises(WorkflowError) as caught:
        migrate(here.table("ed50.csv", lat=latitude, lon=longitude), "out.csv", "EPSG:4326", from_crs="ED50")
    accuracies = []
    for words in offered(str(caught.value)):
        codes = [words[i + 1] for i, word in enumerate(words) if word == "--operation"]
        operations = [pyproj.crs.CoordinateOperation.from_epsg(code[5:]) for code in codes]
        for west, south, east, north in (operation.area_of_use.bounds for operation in operations):
            assert west <= longitude <= east and south <= latitude <= north
        accuracies.append(sum(operation.accuracy for operation in operations))
    assert accuracies and accuracies[0] == min(accuracies)


def test_data_outside_every_operation_is_said_to_be_so(here):
    with pytest.raises(WorkflowError, match="none covers the data"):
        migrate(here.table("far.csv", lat=40.0, lon=-3.0), "out.csv", "EPSG:5340", from_crs="EPSG:4221")


def test_a_file_without_a_crs_points_to_inspect(here):
    with pytest.raises(DataError, match=r"--from.*datumflow inspect"):
        migrate("mis puntos.csv", "out.csv", "EPSG:5347")
    assert "datumflow inspect" in str(here.refusal(read("mis puntos.csv"), write("out.csv")))


def test_a_saved_workflow_replaces_no_other_file(here):
    here.write("job.yaml", "mine")
    with pytest.raises(DataError, match="exists"):
        migrate("mis puntos.csv", "out.csv", "EPSG:4221", from_crs="EPSG:22195", save_workflow="job.yaml")
    assert (here / "job.yaml").read_text() == "mine" and not (here / "out.csv").exists()


def test_a_frame_migrates_to_a_frame():
    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(EAST, NORTH), crs=22195)
    moved = migrate(frame, None, "EPSG:5347", operation="EPSG:5350").frame
    assert moved.crs.to_epsg() == 5347
    assert np.abs(moved.get_coordinates().to_numpy().T - by_proj(EAST, NORTH)).max() < 1e-4


def test_a_workflow_that_writes_nothing_gives_its_last_table(here):
    frame = here.run(read("mis puntos.csv", "EPSG:22195"), step("unproject")).frame
    latitude, _ = pyproj.Transformer.from_crs(22195, 4221).transform(NORTH, EAST)
    assert np.abs(frame["latitude"] - latitude).max() < 1e-10


def test_both_modules_offer_the_same_names():
    assert datumflow.__all__ == datumflow.runner.__all__
    assert all(getattr(datumflow, name) is getattr(datumflow.runner, name) for name in datumflow.__all__)


def test_a_name_means_the_crs_that_the_registry_calls_so():
    listed = query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS"])
    for info in (listed[i] for i in np.random.default_rng(1).choice(len(listed), 25, replace=False)):
        assert parse_reference(info.name.upper()).label == parse_reference(f"EPSG:{info.code}").label


def test_a_name_that_is_nearly_right_is_refused(here):
    error = here.refusal(read("mis puntos.csv", "Campo Inchauspe Argentina 5"))
    assert "did you mean `Campo Inchauspe / Argentina 5`" in str(error)


def test_advice_in_a_recipe_can_be_followed_as_it_stands(here):
    book = openpyxl.Workbook()
    book.active.append(["notas"]), book.active.append(["ninguna"])
    sheet = book.create_sheet("Lotes")
    for row in (["punto", "este", "norte"], ["a", EAST[0], NORTH[0]], ["b", "?", NORTH[1]]):
        sheet.append(row)
    book.save(here / "libro.xlsx")
    params = {"source": "libro.xlsx", "zone": 5, "target": "out.csv"}
    with pytest.raises(DataError, match=r"--set .?read\.sheet="):
        run(RECIPE, params)
    with pytest.raises(DataError) as caught:
        run(RECIPE, params := params | {"read.sheet": "Lotes"})
    name, value = re.search(r"--set (read\.on_error)=(\w+)", str(caught.value)).groups()
    assert run(RECIPE, params | {name: value}).record["rows"]["rejected"] == 1
    assert np.abs(here.read("out.csv").stack("easting", "northing") - by_proj(EAST[:1], NORTH[:1])).max() < 1e-4


@pytest.mark.parametrize("name", ["helmert.tx", "project.crs", "read.shet", "nothing.path", "read.type", "write.input"])
def test_only_keys_of_reading_and_writing_can_be_set(here, name):
    with pytest.raises(WorkflowError, match="bad-setting"):
        run(RECIPE, {"source": "mis puntos.csv", "zone": 5, name: "1"})


def test_a_step_is_set_by_id_before_type_and_inside_an_include(here):
    here.workflow(write("b.csv", id="second"), name="part.yaml")
    job = here.workflow(read("mis puntos.csv", "EPSG:22195"), write("a.csv"), step("include", workflow="part.yaml"))
    run(job, {"second.decimals": 1, "write.decimals": 3, "write.columns.easting": "E", "2.path": "c.csv"})
    assert [here.read(name).text["E"][0] for name in ("c.csv", "b.csv")] == ["5600000.000", "5600000.0"]
    with pytest.raises(WorkflowError, match="fits 2 steps"):
        run(job, {"write.path": "d.csv"})


MODELS = ["translation", "seven_parameter", "molodensky_badekas", "similarity", "affine", "conformal_polynomial"]


@pytest.mark.parametrize("model", MODELS)
def test_any_model_is_fitted_from_one_file_with_both_sets(here, model):
    old = np.random.default_rng(2).uniform([[5.5998e6], [6.1698e6]], [[5.6004e6], [6.1704e6]], (2, 12))
    new = by_proj(*old)
    here.table("pairs.csv", id=np.arange(12), este=old[0], norte=old[1], e07=new[0], n07=new[1])
    params = {"old": "pairs.csv", "source": "mis puntos.csv", "crs": "EPSG:22195", "target_crs": "EPSG:5347"}
    params |= {"model": model, "tolerance": "1 cm", "target": "out.csv"}
    with pytest.raises(WorkflowError, match="same-points"):
        run("fit-judge-apply", params)
    run("fit-judge-apply", params | {"new.columns": "{easting: e07, northing: n07}"})
    assert np.abs(here.read("out.csv").stack("easting", "northing") - by_proj(EAST, NORTH)).max() < 0.005


def test_advice_never_offers_to_relabel_the_input(here):
    with pytest.raises(DatumflowError, match="unsupported-crs") as caught:
        migrate("mis puntos.csv", "out.kml", "EPSG:4221", from_crs="EPSG:22195")
    assert "--set" not in str(caught.value)


def test_each_choice_that_advice_offers_can_be_pasted(here):
    here.write("marks.csv", "punto;este;norte\na;600,000;170,000\n")
    with pytest.raises(DataError) as caught:
        migrate("marks.csv", "out.csv", "EPSG:4326", from_crs="EPSG:32721")
    assert {"read.decimal=.", "read.decimal=,"} == set(re.findall(r"--set (\S+)", str(caught.value))) - {REJECT}


def test_inspect_names_the_operation_when_only_one_covers_the_data(here):
    commands = offered(here.command("inspect", "mis puntos.csv", "--near", "Argentina").stdout)
    (words,) = (words for words in commands if "EPSG:22195" in words)
    assert here.command(*words).returncode == 0
    assert np.abs(here.read(words[2]).stack("Este", "Norte") - by_proj(EAST, NORTH)).max() < 0.005


def test_a_bad_target_is_reported_before_operations_are_offered(here):
    with pytest.raises(DatumflowError, match="unknown-format") as caught:
        migrate("mis puntos.csv", "out.dwg", "EPSG:5347", from_crs="EPSG:22195")
    assert "operation" not in str(caught.value)
