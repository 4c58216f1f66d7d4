"""The compiled loops over well-known binary give what NumPy does, and both what GEOS does."""

import struct
from dataclasses import fields

import numpy as np
import pytest
import shapely
from datumflow.formats.geometry import wkb
from datumflow.formats.geometry.envelopes import envelopes, ranges
from datumflow.formats.geometry.wkb import MAX_NESTING, Blobs, scan
from datumflow.geodesy.compiling import compiling

pytest.importorskip("numba")
ODD = [0.0, -0.0, np.nan, -np.nan, np.inf, -np.inf]


@pytest.fixture(autouse=True)
def _by_choice(monkeypatch):
    monkeypatch.delenv("DATUMFLOW_COMPILE", raising=False)


def drawn(random, thousands, odd=0.0, kind=None):
    kind = kind or int(random.integers(1, 8))
    head, parts = struct.pack("<BI", 1, kind + 1000 * thousands), int(random.integers(0, 4))

    def vertices(count):
        values = random.normal(0, 1e6, (count, (2, 3, 3, 4)[thousands]))
        return np.where(random.random(values.shape) < odd, random.choice(ODD, values.shape), values)

    def ring():
        values = vertices(random.integers(3, 9))
        return struct.pack("<I", len(values) + 1) + values.tobytes() + values[0].tobytes()

    if kind < 3:
        return head + (vertices(1).tobytes() if kind == 1 else ring())
    members = (ring() if kind == 3 else drawn(random, thousands, odd, (kind - 3) % 4) for _ in range(parts))
    return head + struct.pack("<I", parts) + b"".join(members)


def everything(blobs, compiled):
    with compiling(compiled), np.errstate(all="ignore"):
        shapes = scan(Blobs.join(blobs))
        x, y, z, m = map(shapes.ordinate, range(4))
        found = [getattr(shapes, field.name) for field in fields(shapes)[1:]]
        found += [x, y, z, m, envelopes(shapes), ranges(shapes, z, m), shapes.moved(y, x, -z).blobs.data]
    return [(one.dtype, one.tobytes()) if isinstance(one, np.ndarray) else one for one in found]


def test_sound_geometry_is_walked_by_compiled_code_as_geos_walks_it(monkeypatch):
    random = np.random.default_rng(1)
    blobs = [None, *(drawn(random, number % 4) for number in range(400))]
    expected = shapely.from_wkb(blobs)
    monkeypatch.delattr(wkb, "_Walk")
    with compiling(True):
        shapes = scan(Blobs.join(blobs))
        vertices = np.column_stack([shapes.ordinate(index) for index in range(4)])
        np.testing.assert_array_equal(vertices, shapely.get_coordinates(expected, include_z=True, include_m=True))
        moved = shapely.from_wkb(shapes.moved(vertices[:, 1], vertices[:, 0], None).blobs.split())
        np.testing.assert_array_equal(shapely.get_coordinates(moved), vertices[:, 1::-1])
        hulls = [shapely.multipoints(shapely.get_coordinates(shape)) for shape in expected]  # holes lie anywhere
        np.testing.assert_array_equal(envelopes(shapes), shapely.bounds(hulls)[:, [0, 2, 1, 3]])


def test_odd_and_damaged_geometry_gives_the_same_bits_both_ways():
    random = np.random.default_rng(2)
    for _ in range(600):
        blobs = [bytearray(drawn(random, int(random.integers(4)), random.choice([0, 0.2, 1]))) for _ in range(2)]
        victim, harm = blobs[random.integers(2)], random.integers(5)
        if harm < 2:
            victim[random.integers(min(len(victim), 30))] = random.choice([0, 1, 2, 3, 7, 8, 128, 255])
        elif harm == 2:
            victim[random.integers(len(victim) + 1) :] = bytes(int(random.integers(3)))
        assert everything(blobs, True) == everything(blobs, False)


@pytest.mark.parametrize(
    "blobs",
    [
        [],
        [None],
        [shapely.to_wkb(shapely.Point(1, 2, 3), byte_order=0), shapely.Point(4, 5).wkb],
        [shapely.to_wkb(shapely.Point(1, 2, 3), flavor="extended")],
        [struct.pack("<BII", 1, 7, 1) * MAX_NESTING + shapely.Point(1, 2).wkb],
        [struct.pack("<BII", 1, 7, 1) * (MAX_NESTING + 1) + shapely.Point(1, 2).wkb],
        [struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 2, 3, 0)],
        *([struct.pack("<BII", 1, kind, 2**32 - 1) + bytes(64)] for kind in (2, 3, 6)),
    ],
)
def test_the_unusual_gives_the_same_bits_both_ways(blobs):
    assert everything(blobs, True) == everything(blobs, False)
