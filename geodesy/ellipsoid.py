"""The ellipsoid of revolution: its constants and its curvature."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Floats
from .conformal import Conformal, conformal_of


@dataclass(frozen=True)
class Ellipsoid:
    """Semi-major axis in metres and flattening; a sphere has flattening 0."""

    a: float
    flattening: float
    name: str | None = field(default=None, compare=False)

    @property
    def b(self) -> float:
        return self.a * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    @property
    def eccentricity(self) -> float:
        return math.sqrt(self.eccentricity_squared)

    @property
    def second_eccentricity_squared(self) -> float:
        return self.eccentricity_squared / (1 - self.eccentricity_squared)

    @property
    def third_flattening(self) -> float:
        return self.flattening / (2 - self.flattening)

    @property
    def is_sphere(self) -> bool:
        return self.flattening == 0

    @property
    def is_earthlike(self) -> bool:
        """Whether series of the sixth order are exact to rounding."""
        return self.flattening < 1 / 250

    @cached_property
    def conformal(self) -> Conformal:
        return conformal_of(self.eccentricity, self.is_earthlike)

    @property
    def label(self) -> str:
        if self.name:
            return self.name
        if self.is_sphere:
            return f"a sphere of radius {self.a:.12g}"
        return f"the ellipsoid a={self.a:.12g}, 1/f={1 / self.flattening:.12g}"

    @property
    def proj_parameters(self) -> str:
        return f"+R={self.a!r}" if self.is_sphere else f"+a={self.a!r} +rf={1 / self.flattening!r}"

    def matches(self, other: "Ellipsoid") -> bool:
        """Same axes to 0.05 mm: forgives printed digits, yet tells GRS80 from WGS 84."""
        return abs(self.a - other.a) < 5e-5 and abs(self.b - other.b) < 5e-5

    def normal_radius(self, sin_latitude: Floats) -> Floats:
        """Radius of curvature in the prime vertical, N, in metres."""
        return self.a / np.sqrt(1 - self.eccentricity_squared * sin_latitude * sin_latitude)

    def meridian_radius(self, sin_latitude: Floats) -> Floats:
        """Radius of curvature of the meridian, M, in metres."""
        return self.normal_radius(sin_latitude) ** 3 * ((1 - self.eccentricity_squared) / self.a**2)

    def azimuthal_radius(self, sin_latitude: Floats, azimuth: Floats) -> Floats:
        """Radius of the normal section in an azimuth (degrees), in metres: Euler's formula."""
        across = np.sin(np.radians(azimuth)) ** 2
        return 1 / ((1 - across) / self.meridian_radius(sin_latitude) + across / self.normal_radius(sin_latitude))

    def parallel_radius(self, sin_latitude: Floats, cos_latitude: Floats) -> Floats:
        """N cos φ, in metres."""
        return self.normal_radius(sin_latitude) * cos_latitude
