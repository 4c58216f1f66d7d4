"""Each size in docs/limits.md, at its edge and just past it."""

import json
import struct
import zipfile
from importlib import import_module

import openpyxl
import pytest
from datumflow.formats.excel import package
from datumflow.runner import DatumflowError, validate
from support import gpkg
from support.folder import codes, read, step, write

ELLIPSOID = "version: 1\nsteps: [{type: ellipsoid, radius: 1}]\n"


def outcome(action):
    try:
        action()
    except DatumflowError as error:
        return set(codes(error))
    return set()


def nested(depth):
    return f"params: {{a: {{default: {'[' * (depth - 3)}{']' * (depth - 3)}}}}}\n{ELLIPSOID}"


def valued(count):
    """Ten values are the workflow's own, and each alias brings a hundred."""
    hundreds, rest = divmod(count - 10, 100)
    items = [f"&a [{','.join('x' * 99)}]", *["*a"] * (hundreds - 1), *"x" * rest]
    return f"params: {{a: {{default: [{','.join(items)}]}}}}\nname: n\n{ELLIPSOID}"


@pytest.mark.parametrize(
    ("make", "limit", "code"),
    [
        (lambda size: ELLIPSOID + "#" * (size - len(ELLIPSOID)), 1 << 20, "too-large"),
        (nested, 32, "too-deep"),
        (valued, 100_000, "too-large"),
        (
            lambda count: f"version: 1\nsteps: [&a {{type: ellipsoid, radius: 1}}{', *a' * (count - 1)}]",
            2000,
            "too-deep",
        ),
    ],
)
def test_a_workflow_file(folder, make, limit, code):
    assert outcome(lambda: validate(folder.write("job.yaml", make(limit)))) == set()
    assert outcome(lambda: validate(folder.write("job.yaml", make(limit + 1)))) == {code}


def test_includes(folder):
    folder.write("0.yaml", ELLIPSOID)
    for depth in range(1, 18):
        folder.workflow(step("include", workflow=f"{depth - 1}.yaml"), name=f"{depth}.yaml")
    assert [outcome(lambda n=n: validate(folder / f"{n}.yaml")) for n in (16, 17)] == [set(), {"too-deep"}]
    many = folder.workflow(*[step("include", workflow="0.yaml")] * 1000, step("ellipsoid", radius=1))
    assert outcome(lambda: validate(many)) == {"too-deep"}


@pytest.mark.parametrize(("extra", "expected"), [(0, set()), (100, {"row-too-long"})])
def test_a_row_of_text(folder, extra, expected):
    folder.write("in.csv", "lat,lon,note\n" + "1,2,a\n" * 9 + "1,2," + "x" * ((16 << 20) - 5 + extra) + "\n1,2,b\n")
    assert outcome(lambda: folder.run(read("in.csv", "EPSG:4326"), write("out.csv"))) == expected


@pytest.mark.parametrize(("depth", "expected"), [(32, set()), (33, {"bad-geometry"})])
def test_collections_inside_a_geometry(folder, depth, expected):
    gpkg.parcels(folder / "in.gpkg", 1)
    blob = (
        b"GP\0\1"
        + struct.pack("<i", 22195)
        + struct.pack("<BII", 1, 7, 1) * depth
        + struct.pack("<BI2d", 1, 1, 5.6e6, 6.17e6)
    )
    gpkg.edit(folder / "in.gpkg", f"UPDATE parcels SET geom = x'{blob.hex()}'")
    assert outcome(lambda: folder.run(read("in.gpkg"), write("out.gpkg"))) == expected


def test_a_workbook_that_unpacks_too_far(folder):
    with zipfile.ZipFile(folder / "in.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = (4 << 30) + 1  # as its directory will state
    assert codes(folder.refusal(read("in.xlsx"))) == ["too-large"]


def wide(folder, count, cell="1"):
    """Points with this many other columns."""
    return read(folder.table("in.csv", lat=1.5, lon=2.5, **{f"c{i}": cell for i in range(count)}), "EPSG:4326")


def feature(folder, value):
    text = f'{{"type": "Feature", "geometry": null, "properties": {{"a": {value}}}}}'
    return read(folder.write("in.geojson", f'{{"type": "FeatureCollection", "features": [{text}]}}'))


def workbook(folder, text):
    book = openpyxl.Workbook()
    book.active.append(["note"]), book.active.append([text])
    book.save(folder / "in.xlsx")
    return read("in.xlsx")


def refuses(folder, *steps):
    return bool(outcome(lambda: folder.run(*steps)))


def test_a_cell_of_a_sheet(folder):
    assert [refuses(folder, wide(folder, 1, "x" * n), write("out.xlsx")) for n in (32_767, 32_768)] == [False, True]


def test_the_columns_of_a_sheet(folder):
    assert codes(folder.refusal(wide(folder, 16_383), write("out.xlsx"))) == ["too-large"]


def test_the_rows_of_a_sheet(folder):
    table = read(folder.write("in.csv", "note,n\n" + "a,1\n" * 1_048_576))  # and the header
    assert codes(folder.refusal(table, write("out.xlsx"))) == ["too-large"]


def test_values_inside_a_feature(folder):
    assert [refuses(folder, feature(folder, "[" * n + "]" * n), write("out.csv")) for n in (200, 201)] == [False, True]


def test_the_fields_of_a_shapefile(folder):
    def numbers(count):  # narrow, so that the row's limit does not come first
        point = {"type": "Point", "coordinates": [1, 2]}
        one = {"type": "Feature", "geometry": point, "properties": {f"c{i}": 1 for i in range(count)}}
        return read(folder.write("in.geojson", json.dumps({"type": "FeatureCollection", "features": [one]})))

    assert [refuses(folder, numbers(n), write("out.shp")) for n in (2046, 2047)] == [False, True]


def test_a_row_of_a_shapefile(folder):
    assert [refuses(folder, wide(folder, n, "x" * 254), write("out.shp")) for n in (258, 259)] == [False, True]


def test_the_header_of_a_flatgeobuf(folder):
    size = (10 << 20) + 1
    folder.write("in.fgb", b"fgb\x03fgb\x00" + struct.pack("<I", size) + bytes(size))
    assert "header" in str(folder.refusal(read("in.fgb")))


@pytest.mark.parametrize(
    ("module", "name", "limit", "steps"),
    [
        ("shapefile.shp", "_LARGEST", 2**32 - 2, lambda f: [wide(f, 1), write("out.shp")]),
        ("excel.package", "LONGEST_PIECE", 64 << 20, lambda f: [workbook(f, "x" * 1000), write("out.csv")]),
        ("geojson.text", "MAX_VALUE", 200 << 20, lambda f: [feature(f, f'"{"x" * (9 << 20)}"'), write("out.csv")]),
        ("pictures.writer", "_MOST_VERTICES", 2_000_000, lambda f: [wide(f, 0), write("out.svg")]),
    ],
)
def test_a_limit_too_large_to_reach_is_held_when_lowered(folder, monkeypatch, module, name, limit, steps):
    module = import_module(f"datumflow.formats.{module}")
    assert getattr(module, name) == limit and not refuses(folder, *steps(folder))
    monkeypatch.setattr(module, name, 0)
    assert refuses(folder, *steps(folder))


def test_the_shared_text_of_a_workbook(monkeypatch):
    assert package._MOST_TEXT == 1 << 30
    monkeypatch.setattr(package, "_MOST_TEXT", 100)
    texts = package.Texts()
    texts.add("x" * 92)  # and four bytes for each of its two ends
    with pytest.raises(ValueError, match="1 GB"):
        texts.add("")
