"""Each size in docs/limits.md, at its edge and just past it."""

import struct
import zipfile

import pytest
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
