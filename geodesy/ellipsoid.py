"""The ellipsoid of revolution: its constants, curvature and conformal latitude."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Floats, horner, norm, series_in, sine_series_as_polynomial

# Latitude from conformal latitude, in powers of the third flattening (Engsager and Poder, 2007).
_FROM_CONFORMAL = (
    (2, -2 / 3, -2, 116 / 45, 26 / 45, -2854 / 675),
    (7 / 3, -8 / 5, -227 / 45, 2704 / 315, 2323 / 945),
    (56 / 15, -136 / 35, -1262 / 105, 73814 / 2835),
    (4279 / 630, -332 / 35, -399572 / 14175),
    (4174 / 315, -144838 / 6237),
    (601676 / 22275,),
)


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
        """Whether sixth-order series in the third flattening are exact to rounding."""
        return self.flattening < 1 / 250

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

    def conformal_rise(self, sin_latitude: Floats) -> Floats:
        """tan χ · cos φ, for conformal latitude χ: Karney (2011), eq. 7, scaled to stay finite at a pole."""
        e = self.eccentricity
        sigma = np.sinh(e * np.arctanh(e * sin_latitude))
        return sin_latitude * np.sqrt(1 + sigma * sigma) - sigma

    def isometric_latitude(self, sin_latitude: Floats, cos_latitude: Floats) -> Floats:
        """ψ, in radians; infinite at a pole."""
        rise = self.conformal_rise(sin_latitude)
        return np.where(cos_latitude < 2e-16, np.copysign(np.inf, rise), np.arcsinh(rise / cos_latitude))

    def from_isometric(self, psi: Floats) -> tuple[Floats, Floats]:
        """Sine and cosine of the latitude."""
        return self.from_conformal(np.tanh(psi), 1 / np.cosh(psi))

    def parallel_radius(self, sin_latitude: Floats, cos_latitude: Floats) -> Floats:
        """N cos φ, in metres."""
        return self.normal_radius(sin_latitude) * cos_latitude

    def from_conformal(self, sin_chi: Floats, cos_chi: Floats) -> tuple[Floats, Floats]:
        """Sine and cosine of the latitude, from those of the conformal latitude."""
        if not self.is_earthlike:
            return self._from_conformal_by_newton(sin_chi, cos_chi)
        cos_double = (cos_chi - sin_chi) * (cos_chi + sin_chi)
        delta = 2 * sin_chi * cos_chi * horner(self._conformal_polynomial, cos_double)
        # φ − χ is at most 0.004 rad, so three terms give its sine and cosine to rounding.
        square = delta * delta
        sin_delta = delta * horner((1, -1 / 6, 1 / 120), square)
        cos_delta = horner((1, -1 / 2, 1 / 24), square)
        return sin_chi * cos_delta + cos_chi * sin_delta, cos_chi * cos_delta - sin_chi * sin_delta

    @cached_property
    def _conformal_polynomial(self) -> tuple[float, ...]:
        return sine_series_as_polynomial(series_in(self.third_flattening, _FROM_CONFORMAL))

    def _from_conformal_by_newton(self, sin_chi: Floats, cos_chi: Floats) -> tuple[Floats, Floats]:
        """Karney (2011), eqs. 19 to 21, on the tangents."""
        ratio = 1 - self.eccentricity_squared
        wanted = sin_chi / np.maximum(cos_chi, 1e-100)
        tau = wanted / ratio
        for _ in range(8):
            secant = np.sqrt(1 + tau * tau)
            found = self.conformal_rise(tau / secant) * secant
            tau = tau + (wanted - found) * (1 + ratio * tau * tau) / (ratio * secant * np.sqrt(1 + found**2))
        secant = norm(tau, np.ones_like(tau))
        return tau / secant, 1 / secant
