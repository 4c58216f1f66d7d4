"""Makes GeoPackages with GDAL, and looks into them without the code under test."""

import sqlite3
import struct
import subprocess
from contextlib import closing

import geopandas
import numpy as np
import shapely

from .reference import unavailable

SYSTEM_PYTHON = "/usr/bin/python3"


def parcels(path, count=5, crs="EPSG:22195", layer="parcels", **columns):
    rng = np.random.default_rng(count)
    x, y = 5_600_000 + rng.uniform(0, 9000, count), 6_170_000 + rng.uniform(0, 9000, count)
    frame = geopandas.GeoDataFrame(columns or {"n": range(count)}, geometry=shapely.box(x, y, x + 20, y + 30), crs=crs)
    frame.to_file(path, layer=layer)
    return frame


def with_gdal(script, *arguments):
    """Run a script with the system's GDAL bindings, which know curves and M."""
    try:
        subprocess.run([SYSTEM_PYTHON, "-c", "import osgeo_utils"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        unavailable("GDAL's Python bindings are absent; `make system-packages` installs them")
    done = subprocess.run([SYSTEM_PYTHON, "-c", script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def validator_findings(path):
    script = """
import sys
from osgeo_utils.samples import validate_gpkg
for finding in validate_gpkg.check(sys.argv[1], abort_at_first_error=False, extra_checks=True):
    print(finding)
"""
    return set(with_gdal(script, path).splitlines())


def query(path, sql, *values):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        return database.execute(sql, values).fetchall()


def edit(path, script):
    with closing(sqlite3.connect(path)) as database:
        # The index's triggers name these functions, but no edit here touches a geometry.
        for name in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):
            database.create_function(f"ST_{name}", 1, lambda blob: 1)
        database.executescript(script)


def tables(path):
    """Every table's cells by column, each with its storage class."""
    found = {}
    for (table,) in query(path, "SELECT name FROM sqlite_master WHERE type = 'table'"):
        names = [name for (name,) in query(path, "SELECT name FROM pragma_table_info(?)", table)]
        found[table] = {n: query(path, f'SELECT "{n}", typeof("{n}") FROM "{table}"') for n in names}
    return found


def envelope(blob):
    return struct.unpack_from("<4d" if blob[3] & 1 else ">4d", blob, 8)
