"""Properties of our own parsers: any input gives a value or a diagnostic."""

import math
import struct
from contextlib import suppress

import numpy as np
import shapely
from datumflow.formats.geometry.envelopes import envelopes
from datumflow.formats.geometry.wkb import MAX_NESTING, Blobs, scan
from datumflow.formats.geopackage import blobs
from datumflow.formats.table.cells import fixed
from datumflow.formats.table.notation import Notation
from datumflow.runner import DatumflowError, validate
from datumflow.schemas.basics.angles import format_dms, parse_dms, parse_packed
from datumflow.schemas.basics.diagnostics import Invalid
from datumflow.schemas.basics.quantities import METRES, parse_angle, parse_quantity
from hypothesis import given
from hypothesis import strategies as st
from support.folder import read, write
from support.reference import ROOT

NUMERIC = st.text("0123456789.,-+−e °º'\"′″:dmsNSEWO", max_size=16) | st.text(max_size=8)


@given(NUMERIC)
def test_any_text_is_a_finite_value_or_a_reason(text):
    for parse in (parse_angle, lambda value: parse_quantity(value, "a length", METRES)):
        with suppress(Invalid):
            assert math.isfinite(parse(text))
    for parse in (parse_dms, parse_packed, Notation(",").number, Notation(".", True).number):
        with suppress(ValueError):
            assert math.isfinite(parse(text)) or not text.strip()


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59_999),
    st.sampled_from(["{} {} {} S", "-{}°{}'{}\"", "W{}:{}:{}", "-{}d{}m{}s"]),
)
def test_dms_in_any_spelling(degrees, minutes, milliseconds, spelling):
    expected = -(degrees + minutes / 60 + milliseconds / 3.6e6)
    assert math.isclose(parse_dms(spelling.format(degrees, minutes, milliseconds / 1000)), expected, abs_tol=1e-12)
    assert math.isclose(parse_packed(format_dms(expected, 3, packed=True)), expected, abs_tol=1e-12)


@given(st.lists(st.floats(-1e12, 1e12), min_size=1), st.integers(0, 12))
def test_numbers_are_written_to_their_last_digit(values, decimals):
    for value, text in zip(values, fixed(np.array(values), decimals, ".").to_pylist(), strict=True):
        assert abs(float(text) - value) <= 0.5 * 10.0**-decimals + 3 * math.ulp(value)
        assert len(text.partition(".")[2]) == decimals


PIECES = st.sampled_from(
    [
        b"lat",
        b"lon",
        b"id",
        b",",
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b"\n",
        b"\r",
        b'"',
        b"1",
        b"2.5",
        b"\xe9",
        b"sep=",
        b"\0",
        b"\xff\xfe",
    ]
)


@given(
    st.sampled_from([b"", b"id,lat,lon\n", b"lat;lon\r\n1;2\r\n"]),
    st.lists(PIECES, max_size=30),
    st.sampled_from([None, "EPSG:4326"]),
)
def test_any_text_file_is_read_or_refused(folder, start, pieces, crs):
    folder.write("in.csv", start + b"".join(pieces))
    with suppress(DatumflowError):
        rows = folder.run(read("in.csv", crs, on_error="reject"), write("out.csv")).record["rows"]
        assert rows["read"] == rows["written"] + rows["rejected"]


WORKFLOWS = [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("workflows/*.yaml"))]


@given(st.sampled_from(WORKFLOWS), st.data())
def test_any_edit_of_a_workflow_is_valid_or_refused(folder, text, data):
    words = text.split(" ")
    junk = st.sampled_from(["", "[]", "{}", "0", "-1", "1e999", "null", "${x}", "[a,", "*a", "\n", *words[-40:]])
    words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk)
    try:
        validate(folder.write("job.yaml", " ".join(words)))
    except DatumflowError as error:
        assert all(diagnostic.code and diagnostic.message for diagnostic in error.diagnostics)


VERTICES = st.lists(st.tuples(st.floats(-1e7, 1e7), st.floats(-1e7, 1e7)), min_size=3, max_size=6)
SIMPLE = VERTICES.map(shapely.LineString) | VERTICES.map(shapely.Polygon) | VERTICES.map(shapely.MultiPoint)
SHAPES = st.recursive(SIMPLE, lambda inner: st.lists(inner, max_size=3).map(shapely.geometrycollections).filter(bool))


@given(st.lists(SHAPES, min_size=1, max_size=4), st.integers(0, 1))
def test_vertices_are_found_where_geos_finds_them(shapes, order):
    found = scan(Blobs.join([shapely.to_wkb(shape, byte_order=order) for shape in shapes]))
    assert np.array_equal(np.column_stack([found.ordinate(0), found.ordinate(1)]), shapely.get_coordinates(shapes))


@given(SHAPES, st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), max_size=3), st.integers(0, 400))
def test_any_damage_to_a_blob_is_survived(shape, changes, length):
    sound = b"GP\0\1" + bytes(4) + shape.wkb
    damaged = bytearray(sound[:length])
    for at, value in changes:
        damaged[at : at + 1] = [value]
    with np.errstate(all="ignore"):
        found = blobs.decode([sound, bytes(damaged), sound, bytes(damaged)])
        assert np.array_equal(*envelopes(found)[::2]) and not {0, 2} & set(found.problems)


def test_nesting_has_a_limit():
    def nested(depth):
        return struct.pack("<BII", 1, 7, 1) * depth + shapely.Point(1, 2).wkb

    assert list(scan(Blobs.join([nested(MAX_NESTING), nested(100_000)])).problems) == [1]
