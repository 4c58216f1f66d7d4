"""The workflow file, the plan, the command line and the record."""

import hashlib
import json
import os
import pty
import struct
import subprocess

import jsonschema
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml
from datumflow.runner import DataError, WorkflowError, run
from datumflow.runner.workflow.reference import workflow_schema
from support.folder import COMMAND, codes, read, write
from support.peers import TO_POSGAR
from support.reference import ROOT

POINTS = "punto,este,norte\n1,5600000,6170000\n2,5600100,6170100\n"
JOB = [read("in.csv", "EPSG:22195"), *TO_POSGAR, write("out.csv")]


@pytest.fixture
def job(folder):
    folder.write("in.csv", POINTS)
    return folder.workflow(*JOB)


def test_all_errors_are_reported_at_once_with_their_places(folder):
    text = """version: 1
steps:
  - {type: read, path: in.csv, crs: EPSG:22195}
  - type: helmert
    target: EPSG:5340
    scael: 2 ppm
  - {type: project, crs: EPSG:99999}
  - {type: wirte, path: out.csv}
  - {type: write, path: a.csv, path: b.csv}
"""
    folder.write("in.csv", POINTS)
    with pytest.raises(WorkflowError) as caught:
        run(folder.write("job.yaml", text))
    found = [(d.code, d.place.line, d.place.column) for d in caught.value.diagnostics]
    assert found == [("unknown-key", 6, 5), ("bad-crs", 7, 26), ("unknown-step", 8, 12), ("repeated-key", 9, 32)]
    assert "6 |     scael: 2 ppm\n  |     ^^^^^\n" in str(caught.value)


def test_yaml_does_not_guess(folder):
    text = """version: 1
steps:
  - type: crs
    id: 045
    name: no
    ellipsoid: intl
    projection: {method: transverse_mercator, central_meridian: -34:30:00, false_easting: 1e6, false_northing: 010}
"""
    (found,) = run(folder.write("job.yaml", text)).record["steps"]
    projection = found["parameters"]["projection"]
    assert (found["id"], found["parameters"]["name"]) == ("045", "no")
    assert [projection[key] for key in ("central_meridian", "false_easting", "false_northing")] == [-34.5, 1e6, 10]


def test_paths_start_from_the_file_or_from_the_working_directory(folder):
    folder.write("jobs/in.csv", POINTS)
    params = {"target": {"default": "near.csv"}}
    folder.workflow(JOB[0], write("${target}"), name="jobs/job.yaml", params=params)
    assert folder.command("run", "jobs/job.yaml").returncode == 0
    assert folder.command("run", "jobs/job.yaml", "--set", "target=${far}.csv").returncode == 0
    assert (folder / "jobs/near.csv").exists() and (folder / "${far}.csv").exists()


@pytest.mark.parametrize(
    ("params", "code"),
    [
        ({"zone": 5}, "missing-parameter"),
        ({"zone": 8, "source": "in.csv"}, "bad-value"),
        ({"zone": 5, "source": "in.csv", "tagret": "x"}, "unknown-parameter"),
    ],
)
def test_parameters_are_checked(params, code):
    with pytest.raises(WorkflowError) as caught:
        run("campo-inchauspe-to-posgar", params)
    assert codes(caught.value)[0] == code


def test_the_record(folder, job):
    done = folder.command("run", "job.yaml", "--json")
    record = json.loads(done.stdout)
    assert done.returncode == 0 and record == json.loads((folder / "out.csv.run.json").read_text())
    for entry in record["inputs"] + record["outputs"] + [record["workflow"]]:
        assert entry["sha256"] == hashlib.sha256((folder / entry["path"]).read_bytes()).hexdigest()
    assert [step["engine"] for step in record["steps"]] == [None, "native", "native", "native", None]
    assert record["steps"][2]["parameters"]["tx"] == -148 and record["rows"]["written"] == 2
    assert str(folder.path) not in done.stdout and "2 rows" in done.stderr


def test_exit_statuses(folder, job):
    assert folder.command("validate", "job.yaml").returncode == 0
    assert folder.command("run", "nothing.yaml").returncode == 2
    assert folder.command("run", "job.yaml", "--set", "novalue").returncode == 2
    (folder / "in.csv").unlink()
    assert folder.command("run", "job.yaml").returncode == 3


def test_a_failed_run_leaves_outputs_and_record_alone(folder, job):
    run(job)
    before = {path: path.read_bytes() for path in folder.path.glob("out.*")}
    folder.write("in.csv", POINTS + "3,oops,6170000\n")
    with pytest.raises(DataError, match="row 4"):
        run(job)
    assert {path: path.read_bytes() for path in before} == before
    assert json.loads((folder / "out.csv.failed.run.json").read_text())["status"] == "failed"


def test_outputs_appear_together(folder, job):
    folder.write("bad.csv", POINTS + "3,oops,6170000\n")
    folder.refusal(*JOB, read("bad.csv", "EPSG:22195"), write("second.csv"))
    assert not (folder / "out.csv").exists() and not list(folder.path.glob(".*"))


def test_only_our_own_files_are_replaced(folder, job):
    folder.write("out.csv", "someone's work")
    with pytest.raises(DataError, match="--force"):
        run(job)
    assert (folder / "out.csv").read_text() == "someone's work"
    assert run(job, force=True).record == run(job).record


def test_an_input_is_never_overwritten(folder, job):
    (folder / "link.csv").symlink_to("in.csv")
    assert codes(folder.refusal(JOB[0], write("link.csv"))) == ["overwrites-input"]


def test_rejected_rows_are_set_aside_and_add_up(folder):
    folder.write("in.csv", POINTS + "3,oops,6170000\n4,,\n5,4400000,6170000\n")
    steps = [JOB[0] | {"on_error": "reject"}, *JOB[1:]]
    assert folder.run(*steps).record["rows"] == {"read": 5, "written": 3, "rejected": 2, "empty": 1}
    rejected = folder.read("out.csv.rejected.csv").text
    assert (rejected["row"], rejected["este"]) == (["4", "6"], ["oops", "4400000"])
    assert rejected["step"][0] == "step 1 (read)" and "zone 4" in rejected["reason"][1]
    folder.write("in.csv", POINTS)
    folder.run(*steps)
    assert not (folder / "out.csv.rejected.csv").exists()


def test_a_step_can_take_an_earlier_table(folder, job):
    folder.run(JOB[0] | {"id": "old"}, *JOB[1:], write("old.csv", input="old"))
    assert folder.read("old.csv")["easting"][0] == 5_600_000 != folder.read("out.csv")["easting"][0]


def test_init_explain_steps_and_recipes(folder):
    assert folder.command("init").returncode == 0 and folder.command("init").returncode == 3
    assert folder.command("run", "workflow.yaml").returncode == 0
    explained = folder.command("explain", "workflow.yaml").stdout
    assert "geographic table: EPSG:4221" in explained and "tx: -148" in explained
    assert "convention" in folder.command("steps", "helmert").stdout
    assert "montevideo-cdm-to-sirgas" in folder.command("recipes").stdout


def test_the_json_schema_takes_our_workflows_and_finds_a_mistake():
    validator = jsonschema.Draft202012Validator(workflow_schema())
    for path in [*ROOT.glob("workflows/**/*.yaml"), *ROOT.glob("examples/*/*.yaml")]:
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    assert not validator.is_valid({"version": 1, "steps": [{"type": "helmert", "target": "x", "scael": "2 ppm"}]})


def test_progress_shows_on_a_terminal(folder, job):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*COMMAND, "run", "job.yaml"], cwd=folder.path, stderr=theirs, env=environment, check=True)
    assert b"in.csv: 2 rows" in os.read(ours, 1 << 16)


def test_a_ring_that_shapely_refuses_is_a_clear_error(folder):
    ring = struct.pack("<BIII8d", 1, 3, 1, 4, 0, 0, 1, 0, 1, 1, 0, 1)  # not closed
    geo = {"version": "1.0.0", "primary_column": "g", "columns": {"g": {"encoding": "WKB", "geometry_types": []}}}
    pq.write_table(pa.table({"g": [ring]}, metadata={"geo": json.dumps(geo)}), folder / "in.parquet")
    assert codes(folder.refusal(read("in.parquet"))) == ["bad-geometry"]
