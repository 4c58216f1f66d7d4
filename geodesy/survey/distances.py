"""From a slope distance to the length of the geodesic under it. Heights are ellipsoidal."""

import numpy as np

from ..arrays import Floats
from ..curves import geodesics
from ..ellipsoid import Ellipsoid
from ..geocentric import to_geocentric
from ..points import Geographic
from .lines import Sites


def far_height(radius: Floats, slope: Floats, height: Floats, zenith: Floats, refraction: float) -> Floats:
    """Of the target, from the zenith angle (degrees) observed at `height`."""
    straight = np.radians(zenith) + refraction * slope / (2 * radius)
    centre = radius + height
    # The difference of two squares is taken before the root, which keeps the digits of a small rise.
    gain = slope * (slope + 2 * centre * np.cos(straight))
    return height + gain / (np.sqrt(centre**2 + gain) + centre)


def on_sphere(radius: Floats, slope: Floats, near: Floats, far: Floats) -> Floats:
    """The textbook reduction, on the sphere that fits the ellipsoid along the line."""
    chord = np.sqrt((slope - far + near) * (slope + far - near) / ((1 + near / radius) * (1 + far / radius)))
    return 2 * radius * np.arcsin(chord / (2 * radius))


def on_ellipsoid(
    ellipsoid: Ellipsoid, start: Sites, azimuth: Floats, estimate: Floats, slope: Floats, near: Floats, far: Floats
) -> Floats:
    """Improves an estimate until the two ends, placed in space, are `slope` apart."""
    origin = to_geocentric(ellipsoid, Geographic.from_degrees(start.latitude, start.longitude, near)).ordinates()
    for _ in range(2):
        lat, lon, _ = geodesics.direct(ellipsoid, start.latitude, start.longitude, azimuth, estimate)
        end = to_geocentric(ellipsoid, Geographic.from_degrees(lat, lon, far)).ordinates()
        square = sum((p - q) ** 2 for p, q in zip(end, origin, strict=True))
        estimate = np.sqrt(np.maximum(estimate**2 + slope**2 - square, 0))
    return estimate
