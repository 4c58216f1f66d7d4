"""Between geographic and geocentric coordinates (EPSG method 9602)."""

import numpy as np

from .arrays import Floats
from .compiling import formula, kernel, sqrt, where
from .elementary import Real, hypot, sin_cos
from .ellipsoid import Ellipsoid
from .points import Geocentric, Geographic

_NEAR_SURFACE = 4e-5  # radii, or 255 m: within this, one of Bowring's rounds is good to a nanometre
_DEEP = 0.4  # radii below the surface, where his rounds stall


def to_geocentric(ellipsoid: Ellipsoid, points: Geographic) -> Geocentric:
    return Geocentric(
        *_geocentric(float(ellipsoid.a), float(ellipsoid.eccentricity_squared), *points.sines(), points.height)
    )


def to_geographic(ellipsoid: Ellipsoid, points: Geocentric) -> Geographic:
    """Exact to rounding at any height. A point on the axis gets longitude 0."""
    a, f, (x, y, z) = float(ellipsoid.a), float(ellipsoid.flattening), points.ordinates()
    sin_lat, cos_lat, sin_lon, cos_lon, height, is_near = _near_surface(a, f, x, y, z)
    if not (ellipsoid.is_earthlike and is_near.all()):
        far = np.flatnonzero(~is_near | (not ellipsoid.is_earthlike))
        p, up = hypot(x[far], y[far]), z[far]
        found = np.array(_bowring(a, f, p, up, sin_lat[far], cos_lat[far]))
        if (hard := (hypot(p, up) < (1 - _DEEP) * a) | (not ellipsoid.is_earthlike)).any():
            found[:, hard] = _bisection(a, f, p[hard], up[hard])
        sin_lat[far], cos_lat[far], height[far] = found
    return Geographic(height, None, (sin_lat, cos_lat, sin_lon, cos_lon))


def local_axes(place: Geographic, dx: Floats, dy: Floats, dz: Floats) -> tuple[Floats, Floats, Floats]:
    """A geocentric vector's east, north and up."""
    sin_lat, cos_lat, sin_lon, cos_lon = place.sines()
    outward = dx * cos_lon + dy * sin_lon
    return dy * cos_lon - dx * sin_lon, dz * cos_lat - outward * sin_lat, dz * sin_lat + outward * cos_lat


def from_local_axes(place: Geographic, east: Floats, north: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
    """The geocentric vector."""
    sin_lat, cos_lat, sin_lon, cos_lon = place.sines()
    outward = up * cos_lat - north * sin_lat
    return outward * cos_lon - east * sin_lon, outward * sin_lon + east * cos_lon, north * cos_lat + up * sin_lat


@kernel
def _geocentric(
    a: float, e2: float, sin_lat: Real, cos_lat: Real, sin_lon: Real, cos_lon: Real, height: Real
) -> tuple[Real, Real, Real]:
    normal = a / sqrt(1 - e2 * sin_lat * sin_lat)
    from_axis = (normal + height) * cos_lat
    return from_axis * cos_lon, from_axis * sin_lon, (normal * (1 - e2) + height) * sin_lat


@kernel
def _near_surface(a: float, f: float, x: Real, y: Real, z: Real) -> tuple[Real, Real, Real, Real, Real, Real]:
    """The sines, the height, and whether that is small enough for them to be exact."""
    p = hypot(x, y)
    sin_lat, cos_lat, height = _bowring(a, f, p, z, z, p * ((1 - f) * (1 - f)))
    sin_lon, cos_lon = where(p == 0, 0.0, y / p), where(p == 0, 1.0, x / p)
    return sin_lat, cos_lat, sin_lon, cos_lon, height, np.abs(height) < _NEAR_SURFACE * a


@kernel
def _bowring(a: float, f: float, p: Real, z: Real, north: Real, out: Real) -> tuple[Real, Real, Real]:
    """One round of his method, without angles, from a normal with this direction.

    In orbit the first errs by centimetres, and a second reaches rounding.
    """
    e2, length = f * (2 - f), hypot(north * (1 - f), out)
    sin_beta, cos_beta = north * (1 - f) / length, out / length
    north = z + a * e2 / (1 - f) * sin_beta * sin_beta * sin_beta
    return _along_normal(a, f, p, z, north, p - a * e2 * cos_beta * cos_beta * cos_beta)


@formula
def _along_normal(a: float, f: float, p: Real, z: Real, north: Real, out: Real) -> tuple[Real, Real, Real]:
    """The latitude's sine and cosine, and the height: in a form that divides by neither, and so holds everywhere."""
    length = hypot(north, out)
    sin_lat, cos_lat = north / length, out / length
    return sin_lat, cos_lat, p * cos_lat + z * sin_lat - a * sqrt(1 - f * (2 - f) * sin_lat * sin_lat)


def _bisection(a: float, f: float, p: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """The nearest point of the meridian: near the centre, or on a flat body."""
    b, low, high = a * (1 - f), np.zeros_like(p), np.full_like(p, np.pi / 2)
    for _ in range(60):
        sine, cosine = sin_cos(beta := (low + high) / 2)
        past = (a * p - (a * a - b * b) * cosine) * sine > b * np.abs(z) * cosine
        low, high = np.where(past, low, beta), np.where(past, beta, high)
    sine, cosine = sin_cos(low + 0 * (p + z))  # keeps NaN
    return _along_normal(a, f, p, z, np.where(z < 0, -a, a) * sine, b * cosine)
