"""SIRGAS's VEMOS text: a free header, then latitude, longitude, and north and east velocity in metres a year."""

import math
import re
from pathlib import Path

import numpy as np

from ...geodesy.arrays import Floats, Ints, wrap_degrees
from ...geodesy.motion import FASTEST, VelocityGrid
from ...schemas.basics.diagnostics import data_error, excerpt

_MOST_NODES, _LARGEST = 10_000_000, 64 << 20  # the second in bytes
_HELP = "give PROJ's GeoTIFF, or VEMOS text: rows of latitude, longitude, and north and east velocity in m/yr."


def read_vemos(path: Path) -> VelocityGrid:
    rows: list[list[float]] = []
    with path.open(encoding="latin-1") as file:
        lines = file.read(_LARGEST).removeprefix("\xef\xbb\xbf").splitlines() if path.stat().st_size < _LARGEST else []
    for number, line in enumerate(lines, 1):
        try:
            values = [float(word) for word in line.split()]
        except ValueError:
            values = []
        if 4 <= len(values) <= 6 and all(map(math.isfinite, values[:2])):
            if abs(values[0]) > 90 or abs(values[1]) > 360 or max(map(abs, values[2:4])) > FASTEST:
                raise data_error(
                    "cannot-read", f"{path}, line {number}: these are not a place and its velocity in m/yr", _HELP
                )
            rows.append(values[:4])
        elif rows and re.match(r"\s*[-+]?[0-9]", line):  # words may follow the table, but no broken row
            raise data_error("cannot-read", f"{path}, line {number}: `{excerpt(line)}` is not a node", _HELP)
    latitude, longitude, north, east = np.array(rows).reshape(-1, 4).T
    (south, height, row), (west, width, column) = _axis(path, latitude), _axis(path, wrap_degrees(longitude))
    if (row.max() + 1) * (column.max() + 1) > _MOST_NODES or len({*zip(row, column, strict=True)}) < len(row):
        raise data_error("cannot-read", f"{path} repeats a node, or its nodes are not on a grid", _HELP)
    nodes = np.full((2, row.max() + 1, column.max() + 1), np.nan)
    nodes[:, row, column] = east, north
    return VelocityGrid(south, west, height, width, nodes)


def _axis(path: Path, degrees: Floats) -> tuple[float, float, Ints]:
    """The first line, the spacing, and each node's number."""
    gaps = np.diff(np.unique(degrees.round(6)))
    steps = (degrees - degrees.min()) / gaps.min() if len(gaps) else None
    if steps is None or np.abs(steps - steps.round()).max() > 0.01:
        raise data_error("cannot-read", f"{path} is not a grid of velocities", _HELP)
    return float(degrees.min()), float(gaps.min()), steps.round().astype(np.int64)
