"""Awkward layers through every pair of formats, and damaged files of each. Other programs write and judge them."""

import datetime
import json
import random
import re
from decimal import Decimal, InvalidOperation
from itertools import compress

import numpy as np
import pyogrio.errors
import pyogrio.raw
import pytest
import shapely
from datumflow.runner import DatumflowError
from pyproj import Transformer
from support import layers
from support.folder import codes, read, step, write
from support.layers import ROUNDS
from support.peers import assert_close

MOVE = step("transform", crs="EPSG:32722")
BY_PROJ = Transformer.from_crs(32721, 32722)


def made(folder, suffix, seed):
    rng = random.Random(f"{suffix}{seed}")
    for attempt in range(50):
        path = folder / f"in{attempt}.{suffix}"
        try:
            layers.write_layer(path, *layers.drawn_layer(rng, suffix))
            return path, *rows_of(path)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            continue
    raise AssertionError("GDAL made no file")


def rows_of(path):
    """In a text file or a sheet, a line with nothing in it is no row."""
    columns, shapes = layers.read_layer(path)
    if path.suffix not in (".csv", ".xlsx"):
        return columns, shapes
    kept = [any(cell not in (None, "") for cell in row) for row in zip(*columns.values(), shapes, strict=True)]
    return {name: [*compress(cells, kept)] for name, cells in columns.items()}, [*compress(shapes, kept)]


def meaning(value, like):
    """What a value says, read as the type of `like`."""
    if value is None or value == "":
        return None
    if isinstance(like, bool):
        return str(value).lower()
    if isinstance(like, datetime.date):
        return datetime.datetime.fromisoformat(str(value))
    if isinstance(like, list | dict):
        return json.loads(value) if isinstance(value, str) else value
    if isinstance(like, float):
        return float(value)
    if isinstance(like, datetime.time):
        return datetime.time.fromisoformat(str(value))
    return Decimal(str(value)) if isinstance(like, int | Decimal) else value


def same(given, found):
    like = found if isinstance(given, str) and not isinstance(found, int | float) else given
    if isinstance(given, str) and isinstance(found, str) and re.match(r"\d{4}-\d\d-\d\dT", given):
        like = datetime.datetime.min  # a date-time, from GDAL
    try:
        return meaning(given, like) == meaning(found, like)
    except (ValueError, InvalidOperation):
        return False


def vertices(shape, move=None):
    """In an order of their own, since a Shapefile turns rings round."""
    found = shapely.get_coordinates(shape, include_z=True, include_m=True)
    if move:
        found[:, 0], found[:, 1] = move.transform(found[:, 0].tolist(), found[:, 1].tolist())
    found[~(found > -1e38)] = -1
    return found[np.lexsort(found[:, :2].round(2).T)]


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("suffix", layers.FORMATS)
def test_each_value_is_the_same_or_its_loss_is_named(folder, suffix, seed):
    source, columns, shapes = made(folder, suffix, seed)
    for target in layers.FORMATS:
        steps = read(source, "EPSG:32721", area="ignore"), MOVE, write(f"out.{target}", decimals="full")
        if target in ("geojson", "parquet") and shapely.has_m([s for s in shapes if s]).any():
            assert codes(folder.refusal(*steps)) == ["unsupported-geometry"]
            continue
        record = folder.run(*steps, cross_check=True).record
        lost = {loss["column"] for loss in record["steps"][-1]["results"].get("losses", [])}
        assert ("data-loss" in folder.warnings) == bool(lost)
        assert not lost or target != suffix, "a copy loses nothing"
        found, moved = layers.read_layer(folder / f"out.{target}")
        for name in columns.keys() - lost:
            assert all(map(same, columns[name], found[name])), (target, name, columns[name], found[name])
        for before, after in zip(shapes, moved, strict=True):
            assert_close(vertices(after), vertices(before, BY_PROJ), 1e-6)
            assert not before or shapely.get_dimensions(before) == shapely.get_dimensions(after)
        if lost:
            assert set(codes(folder.refusal(*steps[:2], steps[2] | {"on_loss": "fail"}))) == {"data-loss"}


@pytest.mark.parametrize("suffix", layers.FORMATS)
def test_a_damaged_file_gives_a_result_or_a_clear_refusal(folder, suffix):
    """A flipped byte may make another sound file. A cut one never is, unless it is plain text."""
    rng, (source, _, shapes) = random.Random(suffix), made(folder, suffix, "damage")
    files = [source, *([source.with_suffix(".dbf"), source.with_suffix(".shx")] if suffix == "shp" else [])]
    for _ in range(ROUNDS * 8):
        file, cut = rng.choice(files), rng.random() < 0.4
        sound = file.read_bytes()
        at = rng.randrange(len(sound) - 1)
        file.write_bytes(
            sound[:at] if cut else sound[:at] + bytes([sound[at] ^ 1 << rng.randrange(8)]) + sound[at + 1 :]
        )
        try:
            record = folder.run(
                read(source, "EPSG:32721", area="ignore"), MOVE, write(f"out.{rng.choice([suffix, 'gpkg', 'csv'])}")
            ).record
            assert not cut or suffix == "csv" or record["rows"]["written"] == len(shapes)
        except DatumflowError as error:
            assert error.exit_status in (2, 3) and all(
                d.message and d.code != "bad-output" for d in error.diagnostics
            ), error
        file.write_bytes(sound)


TO_WGS84 = step("transform", crs="EPSG:4326")


def exchanged(folder, source, shapes, target):
    """Writes it, unless the format cannot hold its geometry. Returns the columns whose loss is named."""
    steps = read(source, "EPSG:32721", area="ignore"), TO_WGS84, write(f"out.{target}")
    drawn = [shape for shape in shapes if shape]
    dimension = shapely.get_dimensions(drawn[0])
    unfit = target == "gpx" and (dimension == 2 or (dimension == 0 and len(drawn) < len(shapes)))
    if unfit or shapely.has_m(drawn).any():
        assert set(codes(folder.refusal(*steps))) <= {"unsupported-geometry", "bad-geometry"}
        return None
    return {
        loss["column"] for loss in folder.run(*steps, cross_check=True).record["steps"][-1]["results"].get("losses", [])
    }


@pytest.mark.parametrize("seed", range(ROUNDS // 2))
@pytest.mark.parametrize("suffix", layers.FORMATS)
def test_kml_and_gpx_keep_each_value_or_name_its_loss(folder, suffix, seed):
    """GDAL judges the positions. It renames and trims values, so those are judged after a way back to Parquet."""
    source, columns, shapes = made(folder, suffix, seed)
    for target in ("kmz" if seed % 2 else "kml", "gpx"):
        if (lost := exchanged(folder, source, shapes, target)) is None:
            continue
        layer = ("tracks" if shapely.get_dimensions(shapes[-1]) else "waypoints") if target == "gpx" else None
        wkb = pyogrio.raw.read(folder / f"out.{target}", layer=layer, columns=[])[2]
        folder.run(read(f"out.{target}"), write("back.parquet"), cross_check=True)
        found, returned = layers.read_layer(folder / "back.parquet")
        for before, by_gdal, after in zip(shapes, shapely.from_wkb(wkb), returned, strict=True):
            expected = vertices(before, Transformer.from_crs(32721, 4326, always_xy=True))
            assert_close(vertices(after), expected, 1e-11)
            assert_close(vertices(by_gdal)[:, :2], expected[:, :2], 1e-11)
        for name in columns.keys() - lost:
            values = found.get(name, [None] * len(shapes))
            assert all(map(same, columns[name], values)), (target, name, columns[name], values)


@pytest.mark.parametrize("suffix", ["kml", "kmz", "gpx"])
def test_damaged_kml_or_gpx_gives_a_result_or_a_clear_refusal(folder, suffix):
    rng, source = random.Random(suffix), folder / f"in.{suffix}"
    lines = ["LINESTRING Z (-56.25 -34.5 7, -56.5 -34.75 8)"] * 3
    folder.run(read(folder.table("in.csv", nombre=["a", "b", "c"], n=[1, 2, 3], wkt=lines), "EPSG:4326"), write(source))
    sound = source.read_bytes()
    for _ in range(ROUNDS * 8):
        at, cut = rng.randrange(len(sound) - 1), rng.random() < 0.3
        source.write_bytes(sound[:at] + (b"" if cut else bytes([sound[at] ^ 1 << rng.randrange(8)]) + sound[at + 1 :]))
        try:
            folder.run(read(source), write(f"out.{rng.choice([suffix, 'gpkg', 'csv'])}"), cross_check=True)
            assert not cut
        except DatumflowError as error:
            assert error.exit_status == 3 and "bad-output" not in codes(error), error
