"""Geometries leave and enter a GeoPackage many at a time, whatever its ids, and the index is packed whole."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
import shapely
from datumflow.formats.geopackage import migrate, rows, rtree, updating
from support import gpkg
from support.folder import codes, read, step, write
from support.peers import TO_POSGAR, assert_close, posgar_by_proj

COUNT = 300
IDS = {
    "consecutive": np.arange(COUNT) + 1,
    "with gaps": np.cumsum(np.random.default_rng(1).integers(1, 5, COUNT)) - 200,
    "far apart": np.array([-(2**63), *range(100), *range(10**6, 199 * 10**6, 10**6), 2**63 - 1]),
}
JOB = read("in.gpkg", on_error="reject"), *TO_POSGAR


def lines(folder, ids, key="INTEGER PRIMARY KEY", encoding="UTF-8"):
    """A layer of lines of many lengths, with nulls and bad values among them. Returns the good ones by id."""
    rng, good, stored = np.random.default_rng(2), {}, []
    for number in ids.tolist():
        line = shapely.linestrings(rng.uniform(0, 900, (rng.integers(2, 40), 2)) + np.array([5_600_000, 6_170_000]))
        blob = struct.pack("<2sxBi4d", b"GP", 3, 22195, 0, 0, 0, 0) + line.wkb
        value = [None, "GP", 1.5, blob[:-3], *[blob] * 36][rng.integers(40)]
        stored.append((number, value))
        good |= {number: value and line} if value in (None, blob) else {}
    gpkg.parcels(folder / "model.gpkg", 1)
    with closing(sqlite3.connect(folder / "in.gpkg")) as database, database:
        database.execute(f"PRAGMA encoding = '{encoding}'")
        for name in ("gpkg_spatial_ref_sys", "gpkg_contents", "gpkg_geometry_columns"):
            database.execute(
                *gpkg.query(folder / "model.gpkg", "SELECT sql FROM sqlite_master WHERE name = ?", name)[0]
            )
            for row in gpkg.query(folder / "model.gpkg", f"SELECT * FROM {name}"):
                database.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", row)
        database.execute("CREATE VIRTUAL TABLE rtree_parcels_geom USING rtree(id, minx, maxx, miny, maxy)")
        database.execute(f"CREATE TABLE parcels (fid {key}, geom GEOMETRY)")
        database.executemany("INSERT INTO parcels VALUES (?, ?)", stored[::-1])
        database.execute("ALTER TABLE parcels ADD note TEXT DEFAULT 'a row grows by this when it is rewritten'")
    return good


def assert_moved(path, good):
    found = dict(gpkg.query(path, "SELECT fid, geom FROM parcels"))
    assert {key: blob is None for key, blob in found.items()} == {key: line is None for key, line in good.items()}
    keys = [key for key in good if good[key]]
    moved = shapely.from_wkb([found[key][40:] for key in keys])
    expected = posgar_by_proj(*shapely.get_coordinates([good[key] for key in keys]).T)
    assert_close(shapely.get_coordinates(moved).T, expected, 1e-6)
    boxes = shapely.bounds(moved)[:, [0, 2, 1, 3]]
    assert [gpkg.envelope(found[key]) for key in keys] == [*map(tuple, boxes)]
    indexed = {key: box for key, *box in gpkg.query(path, "SELECT * FROM rtree_parcels_geom")}
    assert sorted(indexed) == keys
    assert_close([indexed[key] for key in keys], boxes, 0.5)
    assert gpkg.query(path, "SELECT rtreecheck('rtree_parcels_geom')") == [("ok",)]


@pytest.mark.parametrize("ids", IDS)
def test_each_geometry_returns_to_its_row_in_the_same_bytes(folder, monkeypatch, ids):
    good, out = lines(folder, IDS[ids]), folder / "out.gpkg"
    folder.run(*JOB, write("out.gpkg"))
    assert_moved(out, good)
    expected = out.read_bytes()
    for size, threads in ((30, 1), (500, 3)):
        folder.run_in_batches(size, threads, *JOB, write("out.gpkg"))
        assert out.read_bytes() == expected
    monkeypatch.setattr(rows, "_MOST_JOINED", 600)
    monkeypatch.setattr(updating, "_SPARSEST", 0)
    folder.run(*JOB, write("out.gpkg"))
    assert out.read_bytes() == expected


@pytest.mark.parametrize(
    "table", [{"key": "INT PRIMARY KEY"}, {"key": "INTEGER PRIMARY KEY DESC"}, {"encoding": "UTF-16le"}], ids=str
)
def test_layers_that_go_row_by_row(folder, table):
    good = lines(folder, IDS["with gaps"], **table)
    folder.run(*JOB, write("out.gpkg"))
    assert_moved(folder / "out.gpkg", good)


def test_added_columns_do_not_make_the_bytes_depend_on_batches(folder):
    lines(folder, IDS["with gaps"])
    found = set()
    for size in (30, 100_000):
        folder.run_in_batches(size, 1, *JOB, step("distortion"), write("out.gpkg"))
        found.add((folder / "out.gpkg").read_bytes())
    assert len(found) == 1


def test_sqlite_copies_the_file_if_the_system_does_not(folder, monkeypatch):
    def fail(source, path):
        path.write_bytes(source.read_bytes()[:5000])
        raise OSError

    good = lines(folder, IDS["consecutive"])
    monkeypatch.setattr(migrate.shutil, "copyfile", fail)
    folder.run(*JOB, write("out.gpkg"))
    assert_moved(folder / "out.gpkg", good)


def test_ids_out_of_order_are_damage(folder):
    gpkg.parcels(folder / "in.gpkg", 600)
    ((root,),) = gpkg.query(folder / "in.gpkg", "SELECT rootpage FROM sqlite_master WHERE name = 'parcels'")
    data, at = bytearray((folder / "in.gpkg").read_bytes()), (root - 1) * 4096
    one, other = (at + int.from_bytes(data[at + 12 + 2 * cell :][:2]) for cell in (2, 14))
    data[one : one + 4], data[other : other + 4] = data[other : other + 4], data[one : one + 4]
    folder.write("in.gpkg", bytes(data))
    for last in (write("out.svg"), write("out.gpkg")):
        assert codes(folder.refusal(read("in.gpkg"), last)) == ["damaged-file"]


@pytest.mark.parametrize("count", [0, 1, 51, 52, 9000])
def test_the_index_holds_the_tightest_boxes_of_either_sign(monkeypatch, count):
    monkeypatch.setattr(rtree, "_PACKED_AT_ONCE", 5000)
    rng = np.random.default_rng(count)
    ends = rng.choice([0, -0.0, 1e-50, 1e-9, 1, 1e7], (count, 2, 2)) * rng.normal(size=(count, 2, 2))
    boxes, ids = np.sort(ends).reshape(count, 4), np.arange(count) - 7 + 5 * (np.arange(count) > 8000)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE VIRTUAL TABLE boxes USING rtree(id, minx, maxx, miny, maxy)")
        index = rtree.Index(database, "boxes")
        index.add(ids, boxes)
        index.finish()
        assert database.execute("SELECT rtreecheck('boxes')").fetchone() == ("ok",)
        found = np.array(database.execute("SELECT * FROM boxes ORDER BY id").fetchall()).reshape(count, 5)
    outward = np.float32([-1, 1, -1, 1])
    tighter = np.nextafter(found[:, 1:].astype(np.float32), -np.inf * outward)
    assert (found[:, 0] == ids).all()
    assert ((found[:, 1:] - boxes) * outward >= 0).all() and ((tighter - boxes) * outward < 0).all()
