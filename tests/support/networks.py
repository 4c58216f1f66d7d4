"""Synthetic networks, observed by GeographicLib, by PROJ's geocentric vectors, or by plane geometry."""

import itertools

import numpy as np
from geographiclib.geodesic import Geodesic
from pyproj import Transformer

from .folder import read, step

COLUMNS = ("kind", "from", "to", "back", "value", "sigma", "set", "instrument_height", "target_height")


def name(station):
    return f"S{station}"


def seen(kind, start, end, value, sigma, back=None, **more):
    return {"kind": kind, "from": name(start), "to": name(end), "value": value, "sigma": sigma, **more} | (
        {} if back is None else {"back": name(back)}
    )


def lattice(side, spacing, seed=0):
    """Stations on a shaken lattice, and the lines to their neighbours, both ways."""
    cells = np.array([*itertools.product(range(side), repeat=2)])
    lines = [(a, b) for a, b in itertools.permutations(range(side**2), 2) if np.abs(cells[a] - cells[b]).max() == 1]
    return (cells + np.random.default_rng(seed).uniform(-0.2, 0.2, cells.shape)) * spacing, lines


def in_plane(places, lines, rng=None):
    rows = []
    for a, b in lines:
        (east, north), noise = places[b] - places[a], rng.normal(size=2) if rng else (0, 0)
        direction = np.degrees(np.arctan2(east, north)) + 37 * a + noise[0] * 2 / 3600
        rows += [seen("direction", a, b, direction % 360, 2)]
        rows += [seen("distance", a, b, np.hypot(east, north) + noise[1] * 0.003, 0.003)] * (a < b)
    return rows


def geodesic(degrees, a, b):
    found = Geodesic.WGS84.Inverse(*degrees[a, ::-1], *degrees[b, ::-1])
    return found["s12"], found["azi1"] % 360


def in_space(longitude, latitude, height):
    return np.array(Transformer.from_crs(4979, 4978, always_xy=True).transform(longitude, latitude, height))


def sight(degrees, heights, a, b):
    """Slope distance, azimuth and zenith angle, by PROJ's topocentric conversion."""
    origin = "+lon_0={:.14f} +lat_0={:.14f} +h_0={:.9f}".format(*degrees[a], heights[0])
    local = Transformer.from_pipeline(f"+proj=topocentric +ellps=WGS84 {origin}")
    east, north, up = local.transform(*in_space(*degrees[b], heights[1]))
    angles = np.degrees([np.arctan2(east, north), np.arctan2(np.hypot(east, north), up)])
    return np.linalg.norm([east, north, up]), angles[0] % 360, angles[1]


def steps(folder, stations, rows, crs="local", reading=None, **keys):
    """`stations` are columns, with ids added; NaN is written as an empty cell."""
    cells = {
        key: ["" if value != value else value for value in np.asarray(values).tolist()]
        for key, values in stations.items()
    }
    folder.table("stations.csv", **{"id": [name(i) for i in range(len(next(iter(cells.values()))))]} | cells)
    used = [
        column
        for column in dict.fromkeys([*COLUMNS, *(key for row in rows for key in row)])
        if any(column in row for row in rows)
    ]
    if rows:
        folder.table("seen.csv", **{column: np.array([row.get(column, "") for row in rows], object) for column in used})
    return (
        read("stations.csv", crs, id="stations", **reading or {}),
        read("seen.csv") if rows else None,
        step("adjust_network", id="net", stations="stations", **keys),
    )


def known(columns, places, chosen, fixing="all", rough=None):
    """The chosen stations with their coordinates; the others with none, or with `rough` ones."""
    is_chosen = np.isin(np.arange(len(places)), chosen)
    given = np.where(is_chosen[:, None], places, np.nan if rough is None else rough)
    return dict(zip(columns, given.T, strict=True)) | {"fixed": np.where(is_chosen, fixing, "")}
