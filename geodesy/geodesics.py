"""The two geodesic problems, on PROJ's solver. Degrees and metres; azimuths from 0° to 360°."""

from typing import Any

import numpy as np

from .arrays import Floats
from .ellipsoid import Ellipsoid
from .proj import geodesics


def inverse(
    ellipsoid: Ellipsoid, lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats
) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth and back azimuth."""
    azimuth, back, distance = _solved(geodesics(ellipsoid).inv, lon1, lat1, lon2, lat2)
    return distance, azimuth % 360, back % 360


def direct(
    ellipsoid: Ellipsoid, lat: Floats, lon: Floats, azimuth: Floats, distance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and back azimuth."""
    lon, lat, back = _solved(geodesics(ellipsoid).fwd, lon, lat, azimuth, distance)
    return lat, lon, back % 360


def _solved(solve: Any, *columns: Floats) -> list[Floats]:
    # pyproj takes an array of one for a scalar, so it is handed a list instead.
    return [np.asarray(found, float) for found in solve(*(c.tolist() if len(c) == 1 else c for c in columns))]
