"""Checks, repeatability, verification and the second opinion."""

import json
import os
import shutil
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pytest
from datumflow.geodesy import helmert
from datumflow.geodesy.projections import transverse_mercator
from datumflow.runner import CheckFailed, run
from datumflow.runner.workflow.reference import record_schema
from support import gpkg, grids
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import TO_POSGAR, posgar_by_proj
from support.reference import ROOT

EAST, NORTH = np.random.default_rng(7).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 3000))


@pytest.fixture
def chain(folder):
    folder.table("in.csv", id=[f"P{i}" for i in range(len(EAST))], este=EAST, norte=NORTH, area=np.arange(len(EAST)))
    return [read("in.csv", "EPSG:22195"), *TO_POSGAR]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ({"rows": 3000}, {"rows": {"min": 3001}}),
        ({"columns": {"area": {"min": 0, "max": 2999}}}, {"columns": {"area": 2998}}),
        ({"columns": {"easting": {"max": "5550 km"}}}, {"columns": {"easting": {"min": "5460 km"}}}),
        ({"shift": {"min": 50, "max": "0.1 km"}}, {"shift": "50 m"}),
        ({"round_trip": "1 mm"}, {"round_trip": "1 um"}),
        ({"results": {"helmert.height_change.max": "50 m"}}, {"results": {"helmert.height_change.max": "1 m"}}),
        ({"rejected": 0}, {"results": {"helmert.no_such_result": 1}}),
    ],
)
def test_each_kind_of_limit(folder, chain, good, bad):
    assert codes(folder.refusal(*chain, write("out.csv"), step("check", **bad))) == ["check-failed"]
    assert not (folder / "out.csv").exists()
    assert folder.run(*chain, step("check", **good), write("out.csv")).record["checks"][0]["passed"]


def test_a_control_point_two_centimetres_off(folder, chain):
    east, north = posgar_by_proj(EAST[:3], NORTH[:3])
    control = read("control.csv", "EPSG:5347", id="control")
    steps = *chain, control, step("check", control={"table": "control", "within": "1 cm"}, id="ok"), write("out.csv")
    folder.table("control.csv", id=["P0", "P1", "P2"], easting=np.add(east, [0, 0.02, 0]), northing=north)
    folder.workflow(*steps)
    done = folder.command("run", "job.yaml", "--report", "r.html", "--junit", "j.xml")
    assert done.returncode == 1 and "row 3 (P1): 0.02 m" in done.stderr and not (folder / "out.csv").exists()
    assert json.loads((folder / "out.csv.run.json").read_text())["status"] == "failed"
    assert (
        len(ElementTree.parse(folder / "j.xml").findall(".//failure")) == 1
        and "Failed" in (folder / "r.html").read_text()
    )
    folder.table("control.csv", id=["P0", "P1", "lost"], easting=east, northing=north)
    assert "`lost` is missing" in str(folder.refusal(*steps))
    folder.table("control.csv", id=["P0", "P1", "P2"], easting=east, northing=north)
    assert folder.command("run", "job.yaml", "--report", "r.html", "--junit", "j.xml").returncode == 0


def test_a_check_that_compared_nothing_fails(folder):
    folder.write("in.csv", "name,gap\na,\nb,\n")
    assert "nothing was compared" in str(folder.refusal(read("in.csv"), step("check", columns={"gap": 1})))


def test_limits_on_geometry_take_the_worst_vertex(folder):
    top = gpkg.parcels(folder / "in.gpkg").total_bounds[3]
    assert "feature" in str(folder.refusal(read("in.gpkg"), step("check", columns={"northing": {"max": top - 1}})))


@pytest.mark.parametrize(
    ("source", "target"), [("csv", "csv"), ("csv", "gpkg"), ("gpkg", "gpkg"), ("gpkg", "parquet"), ("gpkg", "fgb")]
)
def test_the_same_bytes_for_any_batch_size_and_thread_count(folder, chain, source, target):
    if source == "gpkg":
        gpkg.parcels(folder / "in.gpkg", 20_000)
    steps = (
        read(f"in.{source}", "EPSG:22195"),
        *chain[1:],
        step("check", shift=100),
        write(f"out.{target}", decimals="full"),
    )
    records = set()
    for size, threads in ((32_768, 1), (701, 3), (97, 2) if source == "csv" else (100_000, 2)):
        folder.run_in_batches(size, threads, *steps)
        records.add((folder / f"out.{target}.run.json").read_bytes())
    assert len(records) == 1


def test_the_same_bytes_in_any_folder_locale_or_time_zone(folder, chain):
    folder.workflow(*chain, write("out/a.gpkg"), write("out/b.csv"), write("out/c.shp"))
    shutil.copytree(folder.path, folder / "otra carpeta ñ", ignore=shutil.ignore_patterns("otra*"))
    folder.command("run", "job.yaml", "--report", "out/r.html")
    elsewhere = os.environ | {"LC_ALL": "C", "TZ": "Pacific/Kiritimati", "PYTHONHASHSEED": "5"}
    folder.command("run", folder / "otra carpeta ñ/job.yaml", "--report", "otra carpeta ñ/out/r.html", env=elsewhere)
    one, other = ({p.name: p.read_bytes() for p in (folder / name).iterdir()} for name in ("out", "otra carpeta ñ/out"))
    assert one == other and len(one) > 6


@pytest.fixture
def finished(folder):
    """A job with parameters and a grid, moved after it ran."""
    folder.write("first/data/in.csv", "lat,lon,h\n-34.5,-60.5,100\n")
    grids.geoid(folder / "first/geoid.gtx")
    steps = (
        read("${source}", "EPSG:5342"),
        step("geoid", grid="geoid.gtx"),
        project("EPSG:5347"),
        write("out/a.csv"),
        write("out/b.gpkg"),
    )
    run(folder.workflow(*steps, name="first/job.yaml", params={"source": {}}), {"source": folder / "first/data/in.csv"})
    return (folder / "first").rename(folder / "moved")


@pytest.mark.parametrize("name", ["job.yaml", "data/in.csv", "geoid.gtx", "out/b.gpkg"])
def test_verify_names_what_changed(folder, finished, name):
    (finished / name).write_bytes((finished / name).read_bytes() + b"\n")
    done = folder.command("verify", "moved/out/a.csv.run.json")
    assert (
        done.returncode == 1
        and done.stderr.count("has changed") == 1
        and f"{name.removeprefix('out/')} has changed" in done.stderr
    )


def test_verify_and_rerun_after_a_move(folder, finished):
    before = {path: path.stat().st_mtime_ns for path in finished.rglob("*")}
    done = folder.command("verify", "moved/out/a.csv.run.json", "--rerun")
    assert done.returncode == 0 and done.stderr.count("the same bytes") == 2
    assert before == {path: path.stat().st_mtime_ns for path in finished.rglob("*")}
    jsonschema.validate(json.loads((finished / "out/a.csv.run.json").read_text()), record_schema())
    assert json.loads((ROOT / "docs/record.schema.json").read_text(encoding="utf-8")) == record_schema(), (
        "run `make docs`"
    )
    assert folder.command("verify", "moved/job.yaml").returncode == 3


@pytest.mark.parametrize(("error", "status"), [(7e-5, 0), (2e-3, 1)])
def test_a_rerun_tolerates_only_rounding(folder, chain, monkeypatch, error, status):
    """The first run stands for another machine, whose arithmetic differs."""
    true = helmert._apply
    monkeypatch.setattr(helmert, "_apply", lambda matrix, offset, points: true(matrix, offset + error, points))
    folder.run(*chain, write("out.csv"), write("out.gpkg"))
    done = folder.command("verify", "out.csv.run.json", "--rerun")
    assert done.returncode == status and done.stderr.count("differs" if status else "within 0.2 mm") == 2


@pytest.mark.parametrize("kernel", ["helmert", "project"])
def test_the_cross_check_catches_a_kernel_made_wrong(folder, chain, monkeypatch, kernel):
    record = folder.run(*chain, write("out.csv"), cross_check=True).record
    assert [s["results"]["cross_check"]["largest_difference"] < 1e-7 for s in record["steps"][1:4]] == [True] * 3
    if kernel == "helmert":
        true = helmert._apply
        monkeypatch.setattr(helmert, "_apply", lambda matrix, offset, points: true(matrix, offset + 2e-4, points))
    else:
        kind = transverse_mercator.TransverseMercator
        true = kind._forward
        monkeypatch.setattr(kind, "_forward", lambda self, points: tuple(v + 2e-4 for v in true(self, points)))
    with pytest.raises(CheckFailed, match=rf"\({kernel}\): cross-check"):
        folder.run(*chain, write("out.csv"), cross_check=True)


def test_what_proj_ran_or_cannot_run_is_not_called_checked(folder):
    table = read(folder.table("in.csv", lat=50, lon=9), "EPSG:4258")
    steps = table, project("EPSG:3035"), UNPROJECT, project("EPSG:25832", method="series")
    record = folder.run(*steps, cross_check=True).record
    assert [s["results"]["cross_check"] for s in record["steps"][1:]] == [{"checked": False}] * 3


def test_the_cross_check_holds_in_orbit(folder):
    table = read(folder.table("in.csv", x=1.5e7, y=1e7, z=2e7), "EPSG:4978")
    checks = folder.run(table, step("to_geographic"), step("to_geocentric"), cross_check=True).record["checks"]
    assert [check["passed"] for check in checks] == [True, True]
