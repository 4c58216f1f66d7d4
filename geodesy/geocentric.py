"""Between geographic and geocentric coordinates (EPSG method 9602)."""

import numpy as np

from .arrays import Floats, norm
from .ellipsoid import Ellipsoid
from .points import Geocentric, Geographic

_NEAR_SURFACE = 4e-5  # radii, or 255 m: within this, one of Bowring's rounds is good to a nanometre


def to_geocentric(ellipsoid: Ellipsoid, points: Geographic) -> Geocentric:
    sin_lat, cos_lat, sin_lon, cos_lon = points.sines()
    normal = ellipsoid.normal_radius(sin_lat)
    from_axis = (normal + points.height) * cos_lat
    z = (normal * (1 - ellipsoid.eccentricity_squared) + points.height) * sin_lat
    return Geocentric(from_axis * cos_lon, from_axis * sin_lon, z)


def to_geographic(ellipsoid: Ellipsoid, points: Geocentric) -> Geographic:
    """Exact to rounding at any height. A point on the axis gets longitude 0."""
    x, y, z = points.ordinates()
    p = norm(x, y)
    sin_lat, cos_lat = _bowring(ellipsoid, p, z, z, p * (1 - ellipsoid.eccentricity_squared))
    height = _height(ellipsoid, p, z, sin_lat, cos_lat)
    if (far := ~(np.abs(height) < _NEAR_SURFACE * ellipsoid.a) | (not ellipsoid.is_earthlike)).any():
        sines = _far_from_surface(ellipsoid, p[far], z[far], sin_lat[far], cos_lat[far])
        sin_lat[far], cos_lat[far] = sines
        height[far] = _height(ellipsoid, p[far], z[far], *sines)
    on_axis = p == 0
    if on_axis.any():
        x, p = np.where(on_axis, 1.0, x), np.where(on_axis, 1.0, p)
    return Geographic(height, None, (sin_lat, cos_lat, y / p, x / p))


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


def _height(ellipsoid: Ellipsoid, p: Floats, z: Floats, sin_lat: Floats, cos_lat: Floats) -> Floats:
    """This form divides by neither sine nor cosine, so it holds at the poles and the equator."""
    return p * cos_lat + z * sin_lat - ellipsoid.a * np.sqrt(1 - ellipsoid.eccentricity_squared * sin_lat * sin_lat)


def _bowring(ellipsoid: Ellipsoid, p: Floats, z: Floats, north: Floats, out: Floats) -> tuple[Floats, Floats]:
    """One round of Bowring's method, without angles, from a normal with this direction."""
    north = north * (1 - ellipsoid.flattening)
    length = norm(north, out)
    sin_beta, cos_beta = north / length, out / length
    north = z + ellipsoid.second_eccentricity_squared * ellipsoid.b * sin_beta * sin_beta * sin_beta
    out = p - ellipsoid.eccentricity_squared * ellipsoid.a * cos_beta * cos_beta * cos_beta
    length = norm(north, out)
    return north / length, out / length


def _far_from_surface(ellipsoid: Ellipsoid, p: Floats, z: Floats, north: Floats, out: Floats) -> tuple[Floats, Floats]:
    """In orbit one round errs by centimetres, and a second reaches rounding."""
    sin_lat, cos_lat = _bowring(ellipsoid, p, z, north, out)
    if (hard := (p * p + z * z < (0.6 * ellipsoid.a) ** 2) | (not ellipsoid.is_earthlike)).any():
        sin_lat[hard], cos_lat[hard] = _bisection(ellipsoid, p[hard], z[hard])
    return sin_lat, cos_lat


def _bisection(ellipsoid: Ellipsoid, p: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The nearest point of the meridian, where Bowring's rounds stall: near the centre, or on a flat body."""
    a, b = ellipsoid.a, ellipsoid.b
    low, high = np.zeros_like(p), np.full_like(p, np.pi / 2)
    for _ in range(60):
        beta = (low + high) / 2
        past = (a * p - (a * a - b * b) * np.cos(beta)) * np.sin(beta) > b * np.abs(z) * np.cos(beta)
        low, high = np.where(past, low, beta), np.where(past, beta, high)
    north, out = np.where(z < 0, -a, a) * np.sin(low), b * np.cos(low)
    length = norm(north, out) + 0 * p  # keeps NaN
    return north / length, out / length
