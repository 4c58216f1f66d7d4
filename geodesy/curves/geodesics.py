"""The two geodesic problems, on PROJ's solver. Degrees and metres; azimuths from 0° to 360°."""

from functools import cache
from typing import Any

import numpy as np
from pyproj import Geod

from ..arrays import Floats
from ..ellipsoid import Ellipsoid


def inverse(
    ellipsoid: Ellipsoid, lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats
) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth and back azimuth."""
    azimuth, back, distance = _solved(_solver(ellipsoid).inv, lon1, lat1, lon2, lat2)
    return distance, azimuth % 360, back % 360


def direct(
    ellipsoid: Ellipsoid, lat: Floats, lon: Floats, azimuth: Floats, distance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and back azimuth."""
    lon, lat, back = _solved(_solver(ellipsoid).fwd, lon, lat, azimuth, distance)
    return lat, lon, back % 360


def _solved(solve: Any, *columns: Floats) -> list[Floats]:
    # pyproj takes an array of one for a scalar, so it is handed a list instead.
    return [np.asarray(found, float) for found in solve(*(c.tolist() if len(c) == 1 else c for c in columns))]


def meridian_arc(ellipsoid: Ellipsoid, latitude: Floats) -> Floats:
    """From the equator; negative in the south."""
    if not ellipsoid.is_earthlike:  # the solver's series would err by metres on a flat body
        phi = np.radians(latitude)
        return _arc(ellipsoid, np.arctan2((1 - ellipsoid.flattening) * np.sin(phi), np.cos(phi)))
    zero = np.zeros_like(latitude)
    return np.copysign(inverse(ellipsoid, zero, zero, latitude, zero)[0], latitude)


def footpoint_latitude(ellipsoid: Ellipsoid, arc: Floats) -> Floats:
    """The latitude with this meridian arc; NaN beyond a pole."""
    zero, quarter = np.zeros_like(arc), meridian_arc(ellipsoid, np.array([90.0]))
    if ellipsoid.is_earthlike:
        latitude = direct(ellipsoid, zero, zero, zero, arc)[0]
    else:
        beta = arc / quarter * np.pi / 2
        for _ in range(8):
            slope = ellipsoid.b * np.sqrt(1 + ellipsoid.second_eccentricity_squared * np.sin(beta) ** 2)
            beta = beta - (_arc(ellipsoid, beta) - arc) / slope
        latitude = np.degrees(np.arctan2(np.sin(beta), (1 - ellipsoid.flattening) * np.cos(beta)))
    return np.where(np.abs(arc) <= quarter + 1e-8, latitude, np.nan)


def _arc(ellipsoid: Ellipsoid, parametric_latitude: Floats) -> Floats:
    from scipy.special import ellipeinc

    return ellipsoid.b * ellipeinc(parametric_latitude, -ellipsoid.second_eccentricity_squared)


@cache
def _solver(ellipsoid: Ellipsoid) -> Geod:
    return Geod(a=ellipsoid.a, f=ellipsoid.flattening)
