"""`tinshift` files in `grid_shift`, `height_shift` and `geoid`. Expected values are the files' own, or PROJ's."""

import json

import numpy as np
import pytest
from pyproj import Transformer
from support.folder import codes, project, read, step
from support.peers import assert_close
from support.reference import columns, rows, shared


def finland():
    old, new = (
        columns(rows(f"common_points/finland_{end}.csv"), "easting", "northing") for end in ("source", "target")
    )
    return shared("common_points/fi_nls_ykj_etrs35fin.json"), old[:, :600], new[:, :600]


def triangle(folder, start, end, corners, shift=None, offsets=None, **more):
    """One triangle, whose corners all move by `shift`."""
    names = ["source_x", "source_y", *["target_x", "target_y"] * bool(shift), *["offset_z"] * bool(offsets)]
    parts = [corners, *([np.add(corners, shift)] if shift else []), *([offsets] if offsets else [])]
    content = {
        "file_type": "triangulation_file",
        "format_version": "1.1",
        "transformed_components": ["horizontal"] * bool(shift) + ["vertical"] * bool(offsets),
        "vertices_columns": names,
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": np.column_stack(parts).tolist(),
        "triangles": [[0, 1, 2]],
    }
    named = {key: crs for key, crs in (("input_crs", start), ("output_crs", end)) if crs}
    return folder.write("tin.json", json.dumps(content | named | more))


NORWAY, KKJ = [[10, 60], [12, 60], [10, 62]], [[3.3e6, 6.7e6], [3.4e6, 6.7e6], [3.3e6, 6.8e6]]


@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_finlands_triangulation_moves_its_vertices_as_published(folder, direction):
    grid, *points = finland()
    way = 1 if direction == "forward" else -1
    (start, end), (old, new) = ("EPSG:2393", "EPSG:3067")[::way], points[::way]
    shift = step("grid_shift", grid=grid, target=end, direction=direction)
    found = folder.move(start, {"easting": old[0], "northing": old[1]}, shift)
    assert_close(found.stack("easting", "northing"), new, 1e-6)
    assert folder.warnings == []


def test_longitudes_counted_to_360_find_their_triangle(folder):
    grid = triangle(folder, "EPSG:4139", "EPSG:4269", [[-67, 18], [-66, 18], [-67, 19]], [0.01, 0.02])
    found = folder.move("EPSG:4139", {"lat": 18.2, "lon": 293.2}, step("grid_shift", grid=grid, target="EPSG:4269"))
    assert_close(found.stack(*found.text)[:, 0], [18.22, -66.79], 1e-11)


def test_a_projected_triangulation_serves_a_geographic_table(folder):
    grid, old, _ = finland()
    inner = (old[:, 200:300] + old[:, 300:400]) / 2
    longitude, latitude = Transformer.from_crs(2393, 4123, always_xy=True).transform(*inner)
    shift = step("grid_shift", grid=grid, target="EPSG:3067")
    found = folder.move("EPSG:4123", {"lat": latitude, "lon": longitude}, shift, project("EPSG:3067"))
    expected = Transformer.from_pipeline(f"+proj=tinshift +file={grid}").transform(*inner)
    assert_close(found.stack("easting", "northing"), np.array(expected), 1e-6)


@pytest.mark.parametrize(
    ("start", "end", "place", "corners"),
    [
        ("EPSG:4273", "EPSG:4258", {"lat": 60.5, "lon": 10.5}, NORWAY),
        ("EPSG:2393", "EPSG:2392", {"easting": 3.31e6, "northing": 6.71e6}, KKJ),  # on one datum
    ],
)
def test_reversed_use_is_refused(folder, start, end, place, corners):
    grid = triangle(folder, end, start, corners, [0.01, 0.02])
    error = folder.refusal(read(folder.table("in.csv", **place), start), step("grid_shift", grid=grid, target=end))
    assert codes(error) == ["reversed-grid"] and "direction: inverse" in str(error)


@pytest.mark.parametrize(
    ("start", "more", "warnings"),
    [
        ("EPSG:4273", {}, []),
        ("EPSG:4230", {}, ["grid-datum"]),
        (None, {}, ["grid-datum"]),
        ("EPSG:4273", {"fallback_strategy": "nearest_side"}, ["grid-extrapolates"]),
        ("EPSG:4273", {"offsets": [5, 5, 5]}, ["grid-in-part"]),
    ],
)
def test_a_geographic_triangulation_and_its_doubts(folder, start, more, warnings):
    shift = step("grid_shift", grid=triangle(folder, start, "EPSG:4258", NORWAY, [0.01, 0.02], **more), target="4258")
    found = folder.move("EPSG:4273", {"lat": 60.5, "lon": 10.5, "h": 7}, shift, heights="ellipsoidal")
    assert_close(found.stack(*found.text)[:, 0], np.array([60.52, 10.51, 7]), 1e-11)
    assert folder.warnings == warnings + ["heights-left-behind"] * ("offsets" not in more)


@pytest.mark.parametrize(
    ("stated", "table", "keys", "expected"),
    [
        ("2393+5717 2393+3900", "2393+5717", {"target": "EPSG:3900"}, 10.25),
        ("2393+5717 2393+3900", "2393+3900", {"target": "EPSG:5717", "direction": "inverse"}, 9.75),
        ("2393+5717 2393+6360", "2393+5717", {"target": "EPSG:5703"}, 10 + 0.25 * 1200 / 3937),  # offsets in feet
        ("2393+5717 2393+5715", "2393+5717", {"target": "EPSG:5714"}, 9.75),  # offsets of depth
    ],
)
def test_heights(folder, stated, table, keys, expected):
    grid = triangle(folder, *(f"EPSG:{code}" for code in stated.split()), KKJ, offsets=[0.2, 0.4, 0.2])
    place = {"easting": 3.325e6, "northing": 6.72e6, "height": 10}
    found = folder.move(f"EPSG:{table}", place, step("height_shift", grid=grid, **keys))
    assert_close(found.stack(*place)[:, 0], np.array([3.325e6, 6.72e6, expected]), 1e-9)
    assert folder.warnings == []


@pytest.mark.parametrize(
    ("shift", "changes", "code"),
    [
        (step("height_shift", target="EPSG:5717", direction="inverse"), {}, None),
        (step("height_shift", target="EPSG:5717"), {}, "reversed-grid"),
        (step("grid_shift", target="EPSG:3067"), {}, "wrong-kind"),
        (step("geoid", direction="inverse"), {}, "wrong-kind"),
        (step("height_shift", target="EPSG:5717", direction="inverse"), {"vertices": [[1]]}, "cannot-read"),
        (step("height_shift", target="EPSG:5717", direction="inverse"), {"input_crs": "Finland"}, "cannot-read"),
        (step("height_shift", target="EPSG:5717", direction="inverse"), {"file_type": "other"}, "cannot-read"),
    ],
)
def test_misuse_and_broken_files(folder, shift, changes, code):
    grid = triangle(folder, "EPSG:2393+5717", "EPSG:2393+3900", KKJ, offsets=[0.2, 0.4, 0.2], **changes)
    table = folder.table("in.csv", easting=3.5e6, northing=6.72e6, height=10)  # beyond the triangle
    error = folder.refusal(read(table, "EPSG:2393+3900"), shift | {"grid": grid}, step("write", path="out.csv"))
    assert codes(error) == [code] if code else "off the grid tin.json" in str(error)
