"""Time-dependent shifts, registry operations, grids, includes and exports."""

import shutil

import numpy as np
import pytest
from datumflow.runner import run, validate
from datumflow.runner.workflow.exporting import pipeline
from datumflow.runner.workflow.loading import preview
from pyproj import CRS, Transformer
from support import grids
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close, ground_distance
from support.reference import gie, shared, worked

VALUES = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
UNITS = ("m", "m", "m", "arcsec", "arcsec", "arcsec", "ppm")


def dated(values, rates, **keys):
    keys |= {name: f"{value} {unit}" for name, value, unit in zip(VALUES, values, UNITS, strict=True)}
    keys |= {f"d{name}": f"{rate} {unit}/yr" for name, rate, unit in zip(VALUES, rates, UNITS, strict=True)}
    return step("helmert", target="EPSG:4978", **keys)


def xyz(values, **more):
    return dict(zip("xyz", values, strict=False)) | more


def exported(workflow, params=None):
    return Transformer.from_pipeline(pipeline(preview(workflow, params or {})[0], None))


@pytest.mark.parametrize("name", ["iogp_gn72_transformations.json", "alice_springs.json"])
def test_fourteen_parameters(folder, name):
    (case,) = (case for case in worked(name)["helmert"] if "epoch" in case)
    values, rates = (
        [*case["t_m"], *case["r_arcsec"], case["s_ppm"]],
        [*case["dt_m_yr"], *case["dr_arcsec_yr"], case["ds_ppm_yr"]],
    )
    for when in ({"epoch": case["epoch"]}, {"epoch_column": "t"}):
        shift = dated(values, rates, convention=case["convention"], reference_epoch=case["ref_epoch"], **when)
        found = folder.move(
            "EPSG:4978", xyz(case["source_xyz"], t=case["epoch"]), shift, step("check", round_trip="1 um")
        )
        assert_close(found.stack(*"xyz")[:, 0], case["target_xyz"], case["tol_m"])


def test_projs_time_dependent_cases(folder):
    operations = [o for o in gie("more_builtins", "helmert") + gie("GDA", "helmert") if "t_epoch" in o.terms]
    assert len(operations) == 4
    for operation in operations:
        terms = operation.terms
        values, rates = ([terms.get(d + key, 0) for key in ("x", "y", "z", "rx", "ry", "rz", "s")] for d in ("", "d"))
        for case in operation.cases:
            epoch = case.given[3] if len(case.given) > 3 else terms["t_epoch"]
            shift = dated(values, rates, convention=terms["convention"], reference_epoch=terms["t_epoch"], epoch=epoch)
            assert_close(
                folder.move("EPSG:4978", xyz(case.given), shift).stack(*"xyz")[:, 0], case.expected[:3], case.tolerance
            )


@pytest.mark.parametrize(
    ("index", "crs", "keys"), [(0, 4938, {"operation": 8048}), (1, 7789, {"operation": "EPSG:8049", "epoch": 2018})]
)
def test_alice_springs_by_the_registry(folder, index, crs, keys):
    case = worked("alice_springs.json")["helmert"][index]
    found = folder.move(f"EPSG:{crs}", xyz(case["source_xyz"]), step("transform", crs="EPSG:7842", **keys))
    assert_close(found.stack(*"xyz")[:, 0], case["target_xyz"], case["tol_m"])


@pytest.mark.parametrize(
    ("code", "lat", "lon", "engine"),
    [(1314, 53, -2, "native"), (15733, 5, -73, "native"), (1763, 50, 1, "proj"), (8094, 50, 1, "proj")],
)
def test_registry_operations_agree_with_proj_both_ways(folder, code, lat, lon, engine):
    peer = Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:EPSG::{code}")
    ends = [f"EPSG:{peer.to_json_dict()[end]['id']['code']}" for end in ("source_crs", "target_crs")]
    there = folder.move(ends[0], {"lat": lat, "lon": lon}, step("transform", crs=ends[1], operation=code))
    assert_close(there.stack("latitude", "longitude")[:, 0], peer.transform(lat, lon), 1e-10)
    recorded = folder.last.record["steps"][1]
    assert recorded["engine"] == engine and recorded["parameters"]["operations"][0]["values"]
    back = folder.move(ends[1], there.text, step("transform", crs=ends[0], operation=code))
    assert_close(back.stack("latitude", "longitude")[:, 0], [lat, lon], 1e-7)


def test_no_operation_is_chosen_for_the_user(folder):
    table = read(folder.table("in.csv", lat=-33, lon=-71), "EPSG:4248")
    error = folder.refusal(table, step("transform", crs="EPSG:4326"))
    assert (
        codes(error) == ["missing-operation"]
        and "EPSG:1201: 42 m" in str(error)
        and "EPSG:6972: 17 m; Chile" in str(error)
    )
    assert codes(folder.refusal(table, step("transform", crs="EPSG:4326", operation=1314))) == ["datum-mismatch"]
    folder.run(table, step("transform", crs="EPSG:4326", operation=1209))
    assert "outside-area" in folder.warnings


def test_beta2007(folder):
    (folder / "mis grillas").mkdir()
    shutil.copy(shared("grids/BETA2007.gsb"), folder / "mis grillas")
    cases = gie("DHDN_ETRS89", "latlong")[0].cases
    old, new = np.array([(c.given, c.expected) if c.inverse else (c.expected, c.given) for c in cases]).transpose(
        1, 2, 0
    )
    for given, expected, crs, shift in (
        (old, new, 4314, step("grid_shift", grid="mis grillas/BETA2007.gsb", target="EPSG:4258")),
        (new, old, 4258, step("grid_shift", grid="mis grillas/BETA2007.gsb", target="EPSG:4314", direction="inverse")),
        (old, new, 4314, step("transform", crs="EPSG:4258", operation=15948, grids="mis grillas")),
    ):
        found = folder.move(f"EPSG:{crs}", {"lat": given[1], "lon": given[0]}, shift)
        assert (
            ground_distance(expected[1], expected[0], found["latitude"], found["longitude"]).max() < cases[0].tolerance
        )
        assert folder.last.record["grids"][0]["path"] == "mis grillas/BETA2007.gsb"
    error = folder.refusal(read(folder.table("in.csv", lat=[50, 30], lon=[9, 9]), "EPSG:4314", area="ignore"), shift)
    assert codes(error) == ["outside-domain"] and "row 3" in str(error)


def test_a_missing_grid_stops_the_run(folder):
    table = read(folder.table("in.csv", lat=-41, lon=174), "EPSG:4272")
    error = folder.refusal(table, step("transform", crs="EPSG:4167", operation=1568))
    assert codes(error) == ["missing-grid"] and "nzgd2kgrid0005" in str(error) and error.exit_status == 3
    assert "needs nz" in str(folder.refusal(table, step("transform", crs="EPSG:4167")))


def test_geotiff_grids(folder):
    grids.geotiff(folder / "shift.tif", "HORIZONTAL_OFFSET", 1, -3)  # arcseconds north and east
    grids.geotiff(folder / "geoid.tif", "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", 20)
    shift, point = step("grid_shift", grid="shift.tif", target="EPSG:5340"), {"lat": -35, "lon": -60.5, "h": 100}
    found = folder.move("EPSG:4221", point, shift)
    assert_close(found.stack("latitude", "longitude")[:, 0], [-35 + 1.5 / 3600, -60.5 - 2.5 / 3600], 1e-10)
    assert_close(folder.move("EPSG:5342", point, step("geoid", grid="geoid.tif"))["height"], 100 - 20.5, 1e-5)


def test_geoid_heights_there_and_back(folder):
    grids.geoid(folder / "geoid.gtx")
    down = step("geoid", grid="geoid.gtx", target="EPSG:9255")
    found = folder.move(
        "EPSG:5342",
        {"lat": -34.5, "lon": -60.5, "h": 100},
        down,
        project("EPSG:5347"),
        write("out.gpkg"),
        step("check", round_trip="1 um"),
    )
    assert_close(found["height"], 100 - 27.75, 1e-9)
    assert_close(
        exported(folder / "job.yaml").transform(-60.5, -34.5, 100),
        found.stack("easting", "northing", "height")[:, 0],
        1e-6,
    )
    back = folder.result(read("out.gpkg"), step("geoid", grid="geoid.gtx", direction="inverse"), UNPROJECT)
    assert_close(back["height"], 100, 1e-9)
    assert codes(folder.refusal(read("out.gpkg"), down)) == ["wrong-kind"]
    assert codes(folder.refusal(read(folder.table("in.csv", lat=-50, lon=-70, h=1), "EPSG:5342"), down)) == [
        "outside-domain"
    ]


def test_an_office_wraps_an_agencys_file(folder):
    about = {
        "title": "Official shift",
        "authority": "An agency",
        "version": "2.10",
        "citation": "Rule 7",
        "accuracy": "5 m",
    }
    shift = step("helmert", id="shift", source="EPSG:4221", target="EPSG:5340", tx="${tx}", ty=136, tz=90)
    agency = folder.workflow(UNPROJECT, shift, name="agency/shift.yaml", about=about, params={"tx": {"type": "number"}})
    assert {note.severity for note in validate(agency, {"tx": 1})} == {"warning"}
    included = step("include", id="official", workflow="agency/shift.yaml", params={"tx": -148})
    table = read(folder.table("in.csv", este=5.6e6, norte=6.17e6), "EPSG:22195")
    found = folder.result(table, included, project("EPSG:5347"), write("other.csv", input="official.shift"))
    record = folder.last.record
    assert [entry["number"] for entry in record["steps"]][:5] == ["1", "2", "2.1", "2.2", "3"]
    assert record["steps"][1]["parameters"]["about"] == about and record["inputs"][1]["path"] == "agency/shift.yaml"
    assert found.text == folder.result(table, step("transform", crs="EPSG:5340", operation=5350)).text
    assert codes(folder.refusal(table | {"crs": "EPSG:5347"}, included)) == ["datum-mismatch"]
    assert codes(folder.refusal(table, included | {"params": {"tx": "much"}})) == ["bad-value"]
    assert codes(folder.refusal(table, included | {"params": {}})) == ["missing-parameter"]


def test_cycles_and_endless_includes_are_refused(folder):
    folder.workflow(step("include", workflow="job.yaml"), name="other.yaml")
    assert codes(folder.refusal(step("include", workflow="other.yaml"))) == ["include-cycle"]
    for depth in range(30):
        folder.workflow(*[step("include", workflow=f"{depth + 1}.yaml")] * 3, name=f"{depth}.yaml")
    assert set(codes(folder.refusal(step("include", workflow="0.yaml")))) == {"too-deep"}


@pytest.mark.parametrize(
    ("recipe", "params", "point", "operations"),
    [
        ("montevideo-cdm-to-sirgas", {}, (458_000, 6_140_000), None),
        ("montevideo-sirgas-to-cdm", {}, (567_579, 6_139_306), None),
        ("campo-inchauspe-to-posgar", {"zone": 5}, (5_600_000, 6_170_000), None),
        ("yacare-to-sirgas", {"crs": "EPSG:4309", "target_crs": "EPSG:5382"}, (-56, -33), [5385]),
        ("ocotepeque-to-cr-sirgas", {"crs": "EPSG:5456", "target_crs": "EPSG:8908"}, (520_000, 220_000), [6890, 9751]),
        ("bogota-to-magna-sirgas", {"region": 8, "crs": "EPSG:21897", "target_crs": "EPSG:3116"}, (1e6, 1e6), [15728]),
    ],
)
def test_each_migration_recipe_agrees_with_its_export(folder, recipe, params, point, operations):
    folder.table(
        "in.csv", **dict(zip(("easting", "northing") if point[0] > 0 else ("lon", "lat"), point, strict=True)), h=700
    )
    result = run(recipe, params | {"source": folder / "in.csv", "target": folder / "out.csv"}, cross_check=True)
    found = folder.read("out.csv").stack("easting", "northing", "height")[:, 0]
    assert_close(exported(recipe, params).transform(*point, 700), found, 1e-4)
    assert result.warnings == [] and result.record["workflow"]["about"]["citation"]
    if operations:
        start, end = CRS(params["crs"]), CRS(params["target_crs"])
        place = Transformer.from_crs(start, start.geodetic_crs, always_xy=True).transform(*point)[::-1]
        for code in operations:
            place = Transformer.from_pipeline(f"urn:ogc:def:coordinateOperation:EPSG::{code}").transform(*place)
        assert_close(
            Transformer.from_crs(end.geodetic_crs, end, always_xy=True).transform(*place[::-1]), found[:2], 1e-4
        )


@pytest.mark.parametrize(
    ("code", "point"),
    [(2236, (7e5, 9e5)), (27572, (6e5, 2.3e6)), (2053, (7e4, 2.8e6)), (3035, (4e6, 3e6)), (29701, (4e5, 8e5))],
)
def test_exports_keep_units_meridians_and_axes(folder, code, point):
    found = folder.move(f"EPSG:{code}", {"easting": point[0], "northing": point[1]}, UNPROJECT)
    assert_close(exported(folder / "job.yaml").transform(*point), found.stack("longitude", "latitude")[:, 0], 1e-9)


def test_the_export_command(folder):
    assert folder.command("export", "campo-inchauspe-to-posgar", "--set", "zone=5").stdout.startswith("+proj=pipeline")
    assert folder.command("export", "campo-inchauspe-to-posgar").returncode == 2


def test_heights_in_feet(folder):
    grids.geoid(folder / "geoid.gtx")
    found = folder.move(
        "EPSG:4979", {"lat": -34.5, "lon": -60.5, "h": 100}, step("geoid", grid="geoid.gtx", target="EPSG:6360")
    )
    assert_close(
        [found["height"][0], exported(folder / "job.yaml").transform(-60.5, -34.5, 100)[2]], 72.25 * 3937 / 1200, 1e-9
    )
    folder.write("stations.csv", "id,easting,northing,h\nA,1000000,200000,1000\nB,1003000,200000,1000\n")
    stations = read("stations.csv", "EPSG:2263"), step("transform", id="known", crs="EPSG:32118"), write("metres.csv")
    lines = read(folder.write("lines.csv", "from,to,slope_distance\nA,B,914.4\n"))
    found = folder.result(*stations, lines, step("distance_reduction", stations="known", geoid_height=-32))
    assert_close(found["height_factor"], 1 - (304.8 - 32) / 6.387e6, 1e-7)
    assert folder.warnings == ["mixed-units"]


def test_heights_above_the_geoid_are_not_relabelled(folder):
    table = read(folder.table("in.csv", lat=1, lon=2, h=3), "EPSG:4326+5773")
    assert codes(folder.refusal(table, step("transform", crs="EPSG:4979"))) == ["vertical-mismatch"]
