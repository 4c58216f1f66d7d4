"""The rhumb line's two problems. Degrees and metres; azimuths from 0° to 360°."""

import numpy as np

from ..arrays import Floats, wrap_degrees
from ..conformal import isometric_latitude
from ..elementary import hypot
from ..ellipsoid import Ellipsoid
from .geodesics import footpoint_latitude, meridian_arc

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def inverse(
    ellipsoid: Ellipsoid, lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats
) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth and back azimuth, the shorter way round."""
    north, radius = _northing_and_radius(ellipsoid, lat1, lat2)
    east = radius * np.radians(wrap_degrees(lon2 - lon1))
    azimuth = np.degrees(np.arctan2(east, north))
    return hypot(east, north), azimuth % 360, (azimuth + 180) % 360


def direct(
    ellipsoid: Ellipsoid, lat: Floats, lon: Floats, azimuth: Floats, distance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and back azimuth. NaN for a line that would pass a pole."""
    north, east = distance * np.cos(np.radians(azimuth)), distance * np.sin(np.radians(azimuth)) * (azimuth % 180 != 0)
    far = footpoint_latitude(ellipsoid, meridian_arc(ellipsoid, lat) + north)
    turn = np.where(east == 0, 0, east / _northing_and_radius(ellipsoid, lat, far)[1])
    return far, wrap_degrees(lon + np.degrees(turn)), (azimuth + 180) % 360


def _northing_and_radius(ellipsoid: Ellipsoid, lat1: Floats, lat2: Floats) -> tuple[Floats, Floats]:
    """The meridian arc Δm, and Δm / Δψ: the mean radius of the parallels that the line crosses."""
    phi1, phi2 = np.radians(lat1), np.radians(lat2)
    rise = isometric_latitude(ellipsoid.conformal, np.sin(phi2), np.cos(phi2)) - isometric_latitude(
        ellipsoid.conformal, np.sin(phi1), np.cos(phi1)
    )
    arc = meridian_arc(ellipsoid, lat2) - meridian_arc(ellipsoid, lat1)
    # Near a parallel both differences lose their digits, so their integrands are averaged instead.
    mean_m, mean_psi = 0 * phi1, 0 * phi1
    for node, weight in zip(_NODES, _WEIGHTS / 2, strict=True):
        phi = (phi1 + phi2 + node * (phi2 - phi1)) / 2
        m = weight * ellipsoid.meridian_radius(np.sin(phi))
        mean_m, mean_psi = mean_m + m, mean_psi + m / ellipsoid.parallel_radius(np.sin(phi), np.cos(phi))
    near = np.abs(rise) < 0.1
    radius = np.where(near, mean_m / mean_psi, np.where(np.isnan(rise), 0, arc / rise))
    return np.where(near, mean_m * np.radians(lat2 - lat1), arc), radius
