"""Transverse Mercator by the classical series in longitude, cut at a chosen power.

It is for reproducing old coordinate lists. The symbols are the textbooks': t = tan φ, η² = e′² cos² φ.
Inside the brackets, `t` and `n` stand for their squares. The seventh and eighth terms are the sphere's.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np

from ..arrays import Floats, horner, only_where, wrap_degrees
from ..curves.geodesics import footpoint_latitude, meridian_arc
from ..elementary import within
from ..points import Geographic
from .transverse_mercator import TransverseMercator

REACH = 10.0  # degrees from the meridian

# For each power: a polynomial in t, whose coefficients are polynomials in n.
_FORWARD = (
    ((1,),),
    ((1,),),
    ((1, 1), (-1,)),
    ((5, 9, 4), (-1,)),
    ((5, 14, 13, 4), (-18, -58, -64, -24), (1,)),
    ((61, 270, 445, 324, 88), (-58, -330, -680, -600, -192), (1,)),
    ((61,), (-479,), (179,), (-1,)),
    ((1385,), (-3111,), (543,), (-1,)),
)
_INVERSE = (
    ((1,),),
    ((1,),),
    ((1, 1), (2,)),
    ((5, 1, -4), (3, -9)),
    ((5, 6, -3, -4), (28, 8, 4, 24), (24,)),
    ((61, 46, -3, 100, 88), (90, -252, -66, 84, -192), (45, -90, 225)),
    ((61,), (662,), (1320,), (720,)),
    ((1385,), (3633,), (4095,), (1575,)),
)


@dataclass(frozen=True, kw_only=True)
class GaussSeries(TransverseMercator):
    order: int

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        sin_lat, cos_lat, _, _ = points.sines()
        lam = points.longitude_from(self.central_meridian)
        odd, even = self._sums(_FORWARD, within(lam, np.radians(REACH)) * cos_lat, sin_lat, cos_lat, 1)
        normal, arc = self.ellipsoid.normal_radius(sin_lat), meridian_arc(self.ellipsoid, points.degrees()[0])
        return self.scale_factor * normal * odd, self.scale_factor * (arc - self._origin_arc + normal * even)

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        foot = footpoint_latitude(self.ellipsoid, y / self.scale_factor + self._origin_arc)
        sin_lat, cos_lat = np.sin(np.radians(foot)), np.cos(np.radians(foot))
        normal = self.ellipsoid.normal_radius(sin_lat)
        ratio = x / self.scale_factor / normal
        ratio = only_where(np.abs(ratio) <= 1.1 * np.radians(REACH) * cos_lat, ratio)
        odd, even = self._sums(_INVERSE, ratio, sin_lat, cos_lat, -1)
        latitude = foot - np.degrees(even * normal / self.ellipsoid.meridian_radius(sin_lat))
        return Geographic.from_degrees(latitude, wrap_degrees(self.central_meridian + np.degrees(odd / cos_lat)))

    def _sums(self, table: tuple, u: Floats, sin_lat: Floats, cos_lat: Floats, sign: int) -> tuple[Floats, Floats]:
        """The odd terms, and the even ones times tan φ. With `sign` −1, each sum alternates."""
        tan, n = sin_lat / cos_lat, self.ellipsoid.second_eccentricity_squared * cos_lat**2
        sums = [0 * u, 0 * u]
        for power, rows in enumerate(table[: self.order], start=1):
            bracket = sum(horner(row, n) * tan ** (2 * j) for j, row in enumerate(rows))
            sums[power % 2] += sign ** ((power - 1) // 2) * bracket * u**power / factorial(power)
        return sums[1], sums[0] * tan

    @property
    def domain(self) -> str:
        return f"more than {REACH:g}° from the central meridian, too far for the series"

    def proj_steps(self) -> list[str]:
        return []

    @property
    def _origin_arc(self) -> Floats:
        return meridian_arc(self.ellipsoid, np.array([float(self.latitude_of_origin)]))
