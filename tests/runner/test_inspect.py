"""`inspect`. Files are made by GDAL and openpyxl, and their numbers and places by PROJ."""

import json
import shlex
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely
import yaml
from datumflow.runner import DatumflowError
from datumflow.runner.inspection import sampling
from datumflow.runner.inspection.inspecting import inspect_file
from datumflow.runner.inspection.listing import listed, on_sphere
from pyproj import CRS, Transformer
from support.folder import read
from support.reference import shared

ZONE_4 = {"EPSG:22194", "EPSG:22174", "EPSG:22184", "EPSG:5346"}
LATITUDES, LONGITUDES = np.linspace(-31.45, -31.35, 30), np.linspace(-64.25, -64.15, 30)


def projected(code, longitudes, latitudes):
    return Transformer.from_crs(CRS(code).geodetic_crs, code, always_xy=True).transform(longitudes, latitudes)


EAST, NORTH = (values.round(3) for values in projected(22194, LONGITUDES, LATITUDES))


def layer_of(path, near=None, **settings):
    (layer,) = inspect_file(path, near, **settings).as_json()["layers"]
    return layer


def warned(layer):
    return {warning["code"] for warning in layer["warnings"]}


def best(layer):
    return {one["crs"] for one in layer["candidates"] if one["group"] == 1}


def points(folder, x, y, crs, name="in.gpkg", layer="marks"):
    gpd.GeoDataFrame({"n": range(len(x))}, geometry=shapely.points(x, y), crs=crs).to_file(folder / name, layer=layer)
    return folder / name


@pytest.mark.parametrize("near", [None, "-32.17,-64.57", "32.17 S, 64.57 O", (-32.17, -64.57), "ARGENTINA"])
def test_a_shapefile_without_a_prj_is_found_on_each_datum_of_its_zone(near):
    path = shared("vector/amboy_ejes.shp")
    layer, frame = layer_of(path, near), gpd.read_file(path)
    assert (layer["rows"], layer["crs"], layer["extent"]) == (len(frame), None, frame.total_bounds.tolist())
    assert [column["name"] for column in layer["columns"]] == list(frame.columns[:-1])
    assert best(layer) == ZONE_4
    assert warned(layer) == {"ambiguous-datum"}
    for one in layer["candidates"][:4]:
        assert one["name"] == CRS(one["crs"]).name
        east, north = projected(one["crs"], one["longitude"], one["latitude"])
        assert shapely.box(*frame.total_bounds).distance(shapely.Point(east, north)) < 2


@pytest.mark.parametrize(
    ("code", "latitude", "longitude", "country"),
    [
        (32721, -34.9, -56.2, "Uruguay"),
        (5456, 10.2, -84.3, "costa rica"),
        (24878, -12.0, -77.0, "Perú"),
        (23030, 40.4, -3.7, "espana"),
        (27700, 52.0, -1.0, "Reino Unido"),
        (2263, 40.7, -73.9, "Estados Unidos"),
        (27572, 47.0, 2.0, "Francia"),
        (5514, 50.0, 14.4, "Chequia"),
        (3460, -17.8, 178.0, "Fiji"),
        (3857, -31.4, -64.2, "Argentina"),
    ],
)
def test_the_true_crs_is_among_the_candidates(folder, code, latitude, longitude, country):
    x, y = Transformer.from_crs(4326, code, always_xy=True).transform(longitude, latitude)
    path = folder / folder.table("in.csv", easting=[x, x + 9], northing=[y, y + 9])
    for near in (country, (latitude, longitude)):
        (found,) = (one for one in layer_of(path, near)["candidates"] if one["crs"] == f"EPSG:{code}")
        assert (found["latitude"], found["longitude"]) == pytest.approx((latitude, longitude), abs=0.01)


def test_the_prefilter_is_within_a_third_of_a_degree_of_proj():
    entries, compared = listed("projected"), 0
    for at in np.random.default_rng(1).choice(len(entries), 150):
        entry = entries[at]
        latitude, longitude = entry.area.north, entry.area.west
        if on_sphere(entry, 0, 0) and latitude < 75:
            found = on_sphere(entry, *projected(entry.code, longitude, latitude))
            assert found and abs(found[0] - latitude) < 1 / 3, entry
            assert abs((found[1] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude)) < 1 / 3, entry
            compared += 1
    assert compared > 50


def test_land_comes_before_sea():
    assert best(layer_of(shared("vector/montevideo_bus_stops_32721.csv"), "Uruguay")) == {"EPSG:5382", "EPSG:32721"}


@pytest.mark.parametrize(
    ("x", "y", "crs", "near", "code", "candidate"),
    [
        (LONGITUDES, LATITUDES, 22194, None, "degrees-in-grid", "EPSG:4326"),
        (EAST, NORTH, 4326, None, "out-of-range", "EPSG:22194"),
        (EAST, NORTH, 22195, None, "wrong-zone", "EPSG:22194"),
        (NORTH, EAST, 22194, None, "swapped-axes", "EPSG:22194"),
        (LATITUDES, LONGITUDES, 4326, "Argentina", "swapped-axes", "EPSG:4326"),
        (EAST, NORTH, 27700, "Argentina", "outside-area", "EPSG:22194"),
        (EAST, NORTH, 3857, "Argentina", "not-near", "EPSG:22194"),
    ],
)
def test_an_implausible_crs_is_named_and_replaced(folder, x, y, crs, near, code, candidate):
    found = inspect_file(points(folder, x, y, crs), near).as_json()
    (layer,) = found["layers"]
    assert layer["crs"] == f"EPSG:{crs}" and code in warned(layer) and candidate in best(layer)
    if code == "swapped-axes":  # no setting exchanges a geometry's axes
        assert found["commands"] == []
    else:
        assert found["commands"] and all("read.override_crs=true" in line for line in found["commands"])


def test_a_sound_file_has_no_warnings_and_is_offered_the_national_crs(folder):
    found = inspect_file(points(folder, EAST, NORTH, "EPSG:22194+5773")).as_json()
    (layer,) = found["layers"]
    assert (layer["warnings"], layer["candidates"], layer["heights"]) == ([], [], "EGM96 height")
    assert (
        "--to EPSG:5346 --operation EPSG:5350 --cross-check --report" in found["commands"][0]
        and "--from" not in found["commands"][0]
    )


def test_odd_rows_are_named(folder):
    rows = [f"{e},{n}" for e, n in zip(EAST, NORTH, strict=True)]
    path = folder.write("in.csv", "\n".join(["Este,Norte,id", *rows[:9], "0,0", ",,7", "43x,1", *rows[9:]]))
    layer = layer_of(path)
    assert layer["rows"] == 33 and best(layer) == ZONE_4
    assert {"mixed-magnitudes", "empty-coordinates", "bad-cell"} <= warned(layer)


def test_coordinates_that_were_once_single_precision_are_named(folder):
    path = points(folder, EAST.astype(np.float32), NORTH.astype(np.float32), 22194)
    assert warned(layer_of(path)) == {"single-precision"}


def test_each_layer_of_a_geopackage_is_described_by_itself(folder):
    points(folder, EAST, NORTH, 22194)
    found = inspect_file(points(folder, LONGITUDES[:3], LATITUDES[:3], 4326, layer="gps")).as_json()
    assert [(one["name"], one["rows"], one["crs"]) for one in found["layers"]] == [
        ("marks", 30, "EPSG:22194"),
        ("gps", 3, "EPSG:4326"),
    ]
    assert len(found["commands"]) == 1


def test_earth_centred_coordinates_are_recognised(folder):
    x, y, z = Transformer.from_crs(4979, 4978).transform(LATITUDES, LONGITUDES, np.full(30, 400))
    layer = layer_of(folder / folder.table("in.csv", X=x, Y=y, Z=z), "Argentina")
    assert {"EPSG:5341", "EPSG:4978"} <= best(layer)


def workbook(folder):
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, header, columns in (("Año '98, no", "XY", (NORTH, EAST)), ("2020", "EN", (EAST, NORTH))):
        sheet = book.create_sheet(title)
        for row in (list(header), *np.transpose(columns).tolist()):
            sheet.append(row)
    book.save(folder / "dos hojas.xlsx")
    return "dos hojas.xlsx"


def test_sheets_and_unknown_axes_get_their_settings(folder):
    found = inspect_file(folder / workbook(folder), "-31.4,-64.2").as_json()
    assert [(one["name"], one["rows"], best(one)) for one in found["layers"]] == [
        ("Año '98, no", 30, ZONE_4),
        ("2020", 30, ZONE_4),
    ]
    first, second = (shlex.split(line) for line in found["commands"] if "--from EPSG:22194" in line)
    assert {"read.sheet=Año '98, no", "read.columns={easting: Y, northing: X}"} <= set(first)
    assert "read.sheet=2020" in second and first[3] != second[3]


@pytest.mark.parametrize(
    ("header", "row", "setting"),
    [
        ("", "{i} {n} {e} 410.5", "{easting: 3, northing: 2, height: 4}"),
        ("Punto;Este;Norte", "{i};{n};{e}", "{easting: Norte, northing: Este}"),
        ("id,a,b", "{i},{e},{n}", "{easting: 2, northing: 3}"),
        ("X,Y", "31°24'{i}''S,64°12'{i}''W", "{longitude: Y, latitude: X}"),
        ("X,Y", "{lon},{lat}", "{longitude: X, latitude: Y}"),
    ],
)
def test_a_table_that_read_would_refuse_is_described(folder, header, row, setting):
    values = enumerate(zip(EAST, NORTH, LONGITUDES, LATITUDES, strict=True))
    rows = [row.format(i=i, e=e, n=n, lon=lon, lat=lat) for i, (e, n, lon, lat) in values]
    found = inspect_file(folder.write("in.txt", "\n".join([header, *rows]).strip()), "Argentina")
    assert found.layers[0].rows == 30
    words = shlex.split(found.commands[-1].line)
    assert f"read.columns={setting}" in words
    # The advice is enough for `read`.
    step = read("in.txt", words[words.index("--from") + 1], columns=yaml.load(setting, yaml.BaseLoader))
    assert len(next(iter(folder.result(step).text.values()))) == 30


def test_each_data_set_of_an_archive_is_described_and_keeps_its_format(folder):
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        archive.write(points(folder, EAST, NORTH, 22194), "in.gpkg")
        points(folder, EAST[:4], NORTH[:4], 22194, "lots.shp", None)
        for path in folder.path.glob("lots.*"):
            archive.write(path, path.name)
    found = inspect_file(folder / "all.zip")
    assert sorted(layer.rows for layer in found.layers) == [4, 30]
    assert sorted(shlex.split(one.line)[3].rpartition(".")[2] for one in found.commands) == ["gpkg", "zip"]


def test_a_long_file_is_sampled_and_says_so(folder, monkeypatch):
    path = folder / folder.table("in.csv", easting=np.repeat(EAST, 2000), northing=np.repeat(NORTH, 2000))
    monkeypatch.setattr(sampling, "ALL_UP_TO", 100)
    layer = layer_of(path, crs=22194)
    assert layer["rows"] == 60_000 and 0 < layer["sampled_rows"] < 60_000
    monkeypatch.setattr(sampling, "COUNTED_UP_TO", 100)
    assert layer_of(path, crs=22194)["rows"] is None


@pytest.mark.parametrize(
    ("name", "near", "settings", "code", "status"),
    [
        ("in.csv", "Narnia", {}, "unknown-place", 2),
        ("in.csv", "-95,10", {}, "unknown-place", 2),
        ("in.csv", None, {"shet": "a"}, "unknown-key", 2),
        ("in.csv", None, {"crs": "EPSG:1"}, "bad-crs", 2),
        ("in.doc", None, {}, "unknown-format", 2),
        ("absent.csv", None, {}, "missing-file", 3),
    ],
)
def test_refusals(folder, name, near, settings, code, status):
    folder.table("in.csv", easting=EAST, northing=NORTH)
    with pytest.raises(DatumflowError) as caught:
        inspect_file(folder / name, near, **settings)
    assert (caught.value.diagnostics[0].code, caught.value.exit_status) == (code, status)


def test_the_command_ends_with_the_next_one(folder):
    folder.table("mis puntos.csv", X=NORTH, Y=EAST)
    done = folder.command("inspect", "mis puntos.csv", "--near", "-31.4,-64.2")
    assert done.returncode == 0 and "cannot tell apart the datums" in done.stdout
    assert shlex.split(done.stdout.splitlines()[-1])[:3] == ["datumflow", "migrate", "mis puntos.csv"]
    done = folder.command("inspect", "mis puntos.csv", "--json", "--set", "read.crs=EPSG:22194")
    (layer,) = json.loads(done.stdout)["layers"]
    assert [(one["crs"], one["swapped"]) for one in layer["candidates"]] == [("EPSG:22194", True)]
