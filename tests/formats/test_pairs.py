"""Awkward layers through every pair of formats, and damaged files of each. Other programs write and judge them."""

import datetime
import json
import os
import random
from decimal import Decimal, InvalidOperation

import numpy as np
import pyogrio.errors
import pytest
import shapely
from datumflow.runner import DatumflowError
from pyproj import Transformer
from support import layers
from support.folder import codes, read, step, write
from support.peers import assert_close

ROUNDS = int(os.environ.get("DATUMFLOW_EXAMPLES", "400")) // 100
MOVE = step("transform", crs="EPSG:32722")
BY_PROJ = Transformer.from_crs(32721, 32722)


def made(folder, suffix, seed):
    rng = random.Random(f"{suffix}{seed}")
    for attempt in range(50):
        path = folder / f"in{attempt}.{suffix}"
        try:
            layers.write_layer(path, *layers.drawn_layer(rng, suffix))
            return path, *layers.read_layer(path)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            continue
    raise AssertionError("GDAL made no file")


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
    return (
        Decimal(str(value))
        if isinstance(like, int | Decimal)
        else str(value)
        if isinstance(like, datetime.time)
        else value
    )


def same(given, found):
    like = found if isinstance(given, str) and not isinstance(found, int | float) else given
    if (
        isinstance(given, str) and isinstance(found, str) and given[:2] == "20" and given[10:11] == "T"
    ):  # a date-time, from GDAL
        like = datetime.datetime.min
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
