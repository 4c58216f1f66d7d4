"""Runs published projection cases through workflows."""

import numpy as np
from datumflow.runner import DatumflowError
from pyproj import CRS

from .folder import UNPROJECT, project
from .peers import assert_close, ground_distance
from .reference import gigs


def base_of(crs):
    return CRS(crs).geodetic_crs.to_wkt()


def forward(folder, crs, latitude, longitude):
    found = folder.move(base_of(crs), {"lat": latitude, "lon": longitude}, project(crs))
    return found.stack("easting", "northing")


def inverse(folder, crs, easting, northing):
    return folder.move(crs, {"easting": easting, "northing": northing}, UNPROJECT).stack("latitude", "longitude")


def engine(folder):
    return next(step["engine"] for step in folder.last.record["steps"] if step["engine"])


def check_gigs(folder, name, crs, north_first=False):
    (lat, lon, *grid), tolerance = gigs(name)
    grid = np.array(grid[::-1] if north_first else grid)
    found = forward(folder, crs, lat, lon)
    assert engine(folder) == "native"
    assert_close(found, grid, tolerance["Cartesian"])
    assert ground_distance(lat, lon, *inverse(folder, crs, *grid)).max() < tolerance["Geographic"] * 111_000
    assert ground_distance(lat, lon, *inverse(folder, crs, *found)).max() < tolerance["Round Trip Cartesian"]


def gie_misses(folder, operation):
    """A line for each case of the operation that we do not reproduce."""
    crs = str(operation)
    if not {"ellps", "datum", "a", "R"} & set(operation.terms):
        crs += " +ellps=GRS80"  # PROJ's default, which we never assume
    misses = []
    for case in operation.cases:
        a, b = case.given[:2] or (0, 0)
        try:
            base = "+proj=longlat +ellps=GRS80" if not case.given else base_of(crs)
            if case.inverse:
                found = inverse(folder, crs, a, b)[::-1, 0]
            else:
                found = folder.move(base, {"lat": b, "lon": a}, project(crs)).stack("easting", "northing")[:, 0]
        except DatumflowError:
            found = None
        if found is None or case.expected is None:
            agrees = found is case.expected
        elif case.inverse:
            radius = CRS(crs).ellipsoid.semi_major_metre
            agrees = ground_distance(found[1], found[0], case.expected[1], case.expected[0], radius) <= case.tolerance
        else:
            agrees = np.hypot(*(found - case.expected[:2])) <= case.tolerance
        if not agrees:
            misses.append(f"{operation} {'inverse' if case.inverse else 'forward'} {a:g} {b:g}")
            print(misses[-1], found, case)
    return misses
