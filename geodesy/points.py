"""Sets of points in the three kinds of coordinates. Lengths are metres; longitudes count from Greenwich.

An empty or refused point is NaN.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from .arrays import Floats, Ints, Mask, all_finite, wrap_degrees
from .compiling import kernel
from .elementary import Real, atan2, sin_cos, turned

DEGREE = math.pi / 180


class _Checked(ABC):
    """Points are never changed, so they are looked over once."""

    def complete(self) -> bool:
        """Whether none is NaN."""
        if "_is_complete" not in vars(self):  # not `cached_property`, whose lock would hold up other threads
            vars(self)["_is_complete"] = all_finite(*self._telling())
        return vars(self)["_is_complete"]

    @abstractmethod
    def _telling(self) -> tuple[Floats, ...]: ...


class Geographic(_Checked):
    """Latitude, longitude and ellipsoidal height.

    Kernels want sines and cosines, and files want degrees. Each form is derived only when asked for, so
    a chain of kernels pays for no trigonometry between its links.
    """

    def __init__(
        self,
        height: Floats,
        degrees: tuple[Floats, Floats] | None,
        sines: tuple[Floats, Floats, Floats, Floats] | None,
    ) -> None:
        self.height, self._degrees, self._sines = height, degrees, sines

    @classmethod
    def from_degrees(cls, latitude: Floats, longitude: Floats, height: Floats | None = None) -> "Geographic":
        return cls(np.zeros_like(latitude) if height is None else height, (latitude, longitude), None)

    @classmethod
    def of(cls, longitude: Floats, latitude: Floats, height: Floats) -> "Geographic":
        """From `ordinates`."""
        return cls.from_degrees(latitude, longitude, height)

    @classmethod
    def at(cls, latitude: float, longitude: float) -> "Geographic":
        return cls.from_degrees(np.array([float(latitude)]), np.array([float(longitude)]))

    @classmethod
    def from_sines(
        cls, sin_lat: Floats, cos_lat: Floats, sin_lon: Floats, cos_lon: Floats, meridian: float = 0
    ) -> "Geographic":
        """At height 0, with the longitude counted from `meridian` (degrees)."""
        return cls(np.zeros(np.shape(sin_lat)), None, (sin_lat, cos_lat, *_turn(sin_lon, cos_lon, meridian)))

    def degrees(self) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        if self._degrees is None:
            self._degrees = _degrees(*self.sines())
        return self._degrees

    def sines(self, meridian: float = 0) -> tuple[Floats, Floats, Floats, Floats]:
        """Sine and cosine of the latitude, then of the longitude counted from `meridian` (degrees)."""
        if self._sines is None:
            self._sines = _sines(*self.degrees())
        sin_lat, cos_lat, sin_lon, cos_lon = self._sines
        return sin_lat, cos_lat, *_turn(sin_lon, cos_lon, -meridian)

    def longitude_from(self, meridian: float) -> Floats:
        """In radians, within ±π."""
        return np.radians(wrap_degrees(self.degrees()[1] - meridian))

    def with_height(self, height: Floats) -> "Geographic":
        return Geographic(height, self._degrees, self._sines)

    def ordinates(self) -> tuple[Floats, Floats, Floats]:
        latitude, longitude = self.degrees()
        return longitude, latitude, self.height

    def defined(self) -> Mask:
        first, second = self._degrees or self.sines()[::2]
        return np.isfinite(first + second + self.height)

    def _telling(self) -> tuple[Floats, ...]:
        return *(self._degrees or self.sines()[::2]), self.height

    def take(self, chosen: Ints | Mask) -> "Geographic":
        # Both forms are kept: deriving one anew would round differently from a batch that lost no point.
        d, s = self._degrees, self._sines
        return Geographic(
            self.height[chosen],
            d and (d[0][chosen], d[1][chosen]),
            s and (s[0][chosen], s[1][chosen], s[2][chosen], s[3][chosen]),
        )


@lru_cache(maxsize=256)
def sines_of(degrees: float) -> tuple[float, float]:
    sine, cosine = sin_cos(degrees * DEGREE)
    return float(sine), float(cosine)


def _turn(sine: Floats, cosine: Floats, degrees: float) -> tuple[Floats, Floats]:
    return turned(sine, cosine, *sines_of(degrees)) if degrees else (sine, cosine)


@kernel
def _sines(latitude: Real, longitude: Real) -> tuple[Real, Real, Real, Real]:
    sin_lat, cos_lat = sin_cos(latitude * DEGREE)
    sin_lon, cos_lon = sin_cos(longitude * DEGREE)
    return sin_lat, cos_lat, sin_lon, cos_lon


@kernel
def _degrees(sin_lat: Real, cos_lat: Real, sin_lon: Real, cos_lon: Real) -> tuple[Real, Real]:
    return atan2(sin_lat, cos_lat) * (180 / np.pi), atan2(sin_lon, cos_lon) * (180 / np.pi)


@dataclass(frozen=True)
class Projected(_Checked):
    """Grid coordinates, positive east and north whatever the CRS's own axes are."""

    easting: Floats
    northing: Floats
    height: Floats
    # The exact inverse, where something has already computed it.
    unprojected: Geographic | None = field(default=None, repr=False)

    @classmethod
    def of(cls, easting: Floats, northing: Floats, height: Floats) -> "Projected":
        return cls(easting, northing, height)

    def ordinates(self) -> tuple[Floats, Floats, Floats]:
        return self.easting, self.northing, self.height

    def defined(self) -> Mask:
        return np.isfinite(self.easting + self.northing + self.height)

    def _telling(self) -> tuple[Floats, ...]:
        return self.ordinates()

    def take(self, chosen: Ints | Mask) -> "Projected":
        return Projected(self.easting[chosen], self.northing[chosen], self.height[chosen])


@dataclass(frozen=True)
class Geocentric(_Checked):
    x: Floats
    y: Floats
    z: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, z: Floats) -> "Geocentric":
        return cls(x, y, z)

    def ordinates(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.y, self.z

    def defined(self) -> Mask:
        return np.isfinite(self.x + self.y + self.z)

    def _telling(self) -> tuple[Floats, ...]:
        return self.ordinates()

    def take(self, chosen: Ints | Mask) -> "Geocentric":
        return Geocentric(self.x[chosen], self.y[chosen], self.z[chosen])


Points: TypeAlias = Geographic | Projected | Geocentric


def at_height(points: Points, height: Floats) -> Points:
    """The same places at other heights. Geocentric points have none to change."""
    if isinstance(points, Projected):
        return Projected(
            points.easting, points.northing, height, points.unprojected and points.unprojected.with_height(height)
        )
    return points.with_height(height) if isinstance(points, Geographic) else points
