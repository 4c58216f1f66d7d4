"""Zipped inputs and outputs, old workbooks, and advice for formats that are not read."""

import datetime
import gc
import hashlib
import os
import random
import stat
import tempfile
import zipfile

import pyarrow as pa
import pyogrio
import pytest
import shapely
import xlwt
from datumflow.formats import zips
from datumflow.runner import DatumflowError
from pyproj import Transformer
from support import layers
from support.folder import codes, read, step, write
from support.peers import assert_close

MOVE = step("transform", crs="EPSG:32722")
PLACE = (575_000.0, 6_138_000.0)
MOVED = Transformer.from_crs(32721, 32722).transform(*PLACE)
TABLE = "id;easting;northing\nañil;575000,0;6138000,0\n".encode("cp1252")


@pytest.fixture(autouse=True)
def scratch(folder, monkeypatch):
    (folder / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "scratch"))
    return folder / "scratch"


def packed(folder, members):
    with zipfile.ZipFile(folder / "in.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "in.zip"


def layer_files(folder, name="lots.shp", under=""):
    layers.write_layer(folder / name, {"owner": pa.array(["Peña"])}, [shapely.Point(PLACE)], "POINT")
    return {under + file.name: file.read_bytes() for file in folder.path.glob(f"{name.partition('.')[0]}.*")}


def test_a_zipped_shapefile_is_copied_and_the_archive_is_hashed(folder, scratch):
    clutter = {"__MACOSX/a/b/._lots.shp": "x", "a/README.txt": "notes", "a/.DS_Store": "x"}
    source = packed(folder, layer_files(folder, under="a/b/") | clutter)
    record = folder.run(read("in.zip"), MOVE, write("out.shp"), cross_check=True).record
    assert [(e["path"], e["sha256"]) for e in record["inputs"]] == [
        ("in.zip", hashlib.sha256(source.read_bytes()).hexdigest())
    ]
    assert (folder / "out.dbf").read_bytes() == (folder / "lots.dbf").read_bytes()
    assert_close(shapely.get_coordinates(layers.read_layer(folder / "out.shp")[1])[0], MOVED, 1e-6)
    assert "scratch" not in str(record)
    folder.last = None
    gc.collect()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb", "parquet"])
def test_other_zipped_formats_are_copied(folder, suffix):
    packed(folder, layer_files(folder, f"lots.{suffix}"))
    folder.run(read("in.zip"), MOVE, write(f"out.{suffix}"), cross_check=True)
    columns, shapes = layers.read_layer(folder / f"out.{suffix}")
    assert columns["owner"] == ["Peña"] and [e["path"] for e in folder.last.record["inputs"]] == ["in.zip"]
    assert_close(shapely.get_coordinates(shapes)[0], MOVED, 1e-6)


def test_a_zip_is_written_as_a_shapefile_and_commands_leave_no_scratch(folder, scratch):
    packed(folder, layer_files(folder))
    job = folder.workflow(read("in.zip"), MOVE, write("out.zip"))
    assert folder.command("run", job, "--cross-check", env=os.environ | {"TMPDIR": str(scratch)}).returncode == 0
    found = pyogrio.read_dataframe(folder / "out.zip")
    assert found.crs == "EPSG:32722" and list(found["owner"]) == ["Peña"] and not list(scratch.iterdir())
    assert_close(shapely.get_coordinates(found.geometry)[0], MOVED, 1e-6)


def test_layers_chooses_a_data_set_and_its_own_settings_apply(folder):
    packed(folder, layer_files(folder) | {"field/points.csv": TABLE})
    error = folder.refusal(read("in.zip"), write("out.csv"))
    assert codes(error) == ["several-layers"] and "`field/points.csv`, `lots.shp`" in str(error)
    for name in ("points", "points.csv", "field/points.csv"):
        found = folder.run(read("in.zip", "EPSG:32721", layers=name, encoding="cp1252"), write("out.gpkg"))
        assert layers.read_layer(found.outputs[0])[0]["id"] == ["añil"]
    assert codes(folder.refusal(read("in.zip", layers="roads"), write("out.csv"))) == ["unknown-layer"]
    assert codes(folder.refusal(read("in.zip", layers="lots", sheet="a"), write("out.csv"))) == ["conflicting-keys"]


def test_messages_name_the_file_inside(folder):
    files = layer_files(folder, under="a/")
    packed(folder, files | {"a/lots.dbf": files["a/lots.dbf"][:-9]})
    assert "in.zip/a/lots.dbf" in str(folder.refusal(read("in.zip"), write("out.csv")))
    packed(folder, {"a/p.csv": TABLE + b"b;north;6138000,0\nc;575000,0;6138000,0\n"})
    assert "in.zip/a/p.csv" in str(folder.refusal(read("in.zip", "EPSG:32721"), write("out.csv")))


@pytest.mark.parametrize("encoding", ["cp850", "cp1252", "utf-8"])
def test_names_in_an_encoding_that_is_not_declared(folder, encoding):
    raw = "Río_año".encode(encoding)
    source = packed(folder, {"Q" * len(raw) + ".csv": TABLE, "other.csv": TABLE})
    source.write_bytes(source.read_bytes().replace(b"Q" * len(raw), raw))
    assert folder.run(read("in.zip", "EPSG:32721", layers="Río_año"), write("out.csv")).record["rows"]["written"] == 1


@pytest.mark.parametrize("name", ["../p.csv", "/p.csv", "a\\..\\..\\p.csv", "C:p.csv", "link.csv"])
def test_a_member_that_leaves_the_archive_is_refused(folder, scratch, name):
    entry = zipfile.ZipInfo(name)
    entry.external_attr = (stat.S_IFLNK if name == "link.csv" else stat.S_IFREG) << 16
    packed(folder, {entry: TABLE})
    assert codes(folder.refusal(read("in.zip", "EPSG:32721"), write("out.csv"))) == ["not-local"]
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("limit", ["MOST_BYTES", "ANY_RATIO_BELOW", "MOST_MEMBERS"])
def test_limits(folder, scratch, monkeypatch, limit):
    packed(folder, {"p.csv": b"0" * 2_000_000, "notes": ""})
    monkeypatch.setattr(zips, limit, 1)
    assert codes(folder.refusal(read("in.zip", "EPSG:32721"), write("out.csv"))) == ["too-large"]
    assert not list(scratch.iterdir())


def test_an_encrypted_archive_is_refused(folder):
    data = bytearray(packed(folder, {"p.csv": TABLE}).read_bytes())
    data[data.index(b"PK\1\2") + 8] |= 1
    folder.write("in.zip", bytes(data))
    assert "encrypted" in str(folder.refusal(read("in.zip", "EPSG:32721"), write("out.csv")))


def old_workbook(folder):
    book = xlwt.Workbook()
    book.add_sheet("notes").write(0, 0, "Surveyed in 1998")
    sheet = book.add_sheet("points")
    for at, name in enumerate(["id", "easting", "northing", "day", "found", "owner"]):
        sheet.write(0, at, name)
    values = [
        (7, "000"),
        *((v, "0.00") for v in PLACE),
        (datetime.date(1998, 3, 4), "dd/mm/yyyy"),
        (True, ""),
        ("Peña", ""),
    ]
    for at, (value, style) in enumerate(values):
        sheet.write(1, at, value, xlwt.easyxf(num_format_str=style or "General"))
    book.save(folder / "in.xls")
    return folder / "in.xls"


def test_an_old_workbook_keeps_its_types(folder):
    old_workbook(folder)
    assert codes(folder.refusal(read("in.xls", "EPSG:32721"), write("out.csv"))) == ["several-layers"]
    for target in ("out.xlsx", "out.csv", "out.parquet", "out.gpkg"):
        steps = read("in.xls", "EPSG:32721", sheet="points"), MOVE, write(target, keep_form=True)
        folder.run(*steps, cross_check=True)
    columns, shapes = layers.read_layer(folder / "out.gpkg")
    assert columns == {"id": ["007"], "day": [datetime.date(1998, 3, 4)], "found": [True], "owner": ["Peña"]}
    assert_close(shapely.get_coordinates(shapes)[0], MOVED, 1e-6)


@pytest.mark.parametrize("suffix", ["xls", "zip"])
def test_damage_gives_a_result_or_a_clear_refusal(folder, suffix):
    source = old_workbook(folder) if suffix == "xls" else packed(folder, layer_files(folder))
    rng, sound, refused = random.Random(suffix), source.read_bytes(), 0
    keys = {"sheet": "points"} if suffix == "xls" else {}
    for _ in range(layers.ROUNDS * 10):
        at, cut = rng.randrange(len(sound)), rng.random() < 0.3
        source.write_bytes(sound[:at] + (b"" if cut else bytes([sound[at] ^ 1 << rng.randrange(8)]) + sound[at + 1 :]))
        try:
            record = folder.run(read(source, "EPSG:32721", **keys), write("out.csv")).record
            assert not cut or record["rows"]["written"] == 1
        except DatumflowError as error:
            assert error.exit_status == 3 and all(d.help for d in error.diagnostics), error
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("a.dwg", "DXF"),
        ("a.gdb", "ogr2ogr"),
        ("a.ods", ".xlsx"),
        ("a.7z", "unpack"),
        ("a.prj", ".shp"),
        ("lots.dbf", "`lots.shp`"),
    ],
)
def test_an_unknown_format_gets_advice(folder, name, word):
    layer_files(folder)
    (diagnostic,) = folder.refusal(read(name), write("out.csv")).diagnostics
    assert diagnostic.code == "unknown-format" and word in diagnostic.help


def test_advice_for_a_zipped_drawing_and_for_a_format_that_is_only_read(folder):
    packed(folder, {"plan.dwg": "AC1027"})
    assert "DXF" in str(folder.refusal(read("in.zip"), write("out.csv")))
    assert "--suffix xlsx" in str(
        folder.refusal(read(old_workbook(folder), "EPSG:32721", sheet="points"), write("o.xls"))
    )
