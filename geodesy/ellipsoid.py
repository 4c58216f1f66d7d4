"""The ellipsoid of revolution: its constants, curvature and conformal latitude."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Floats, horner, interpolant, norm

# Where the polynomials below are fitted: Chebyshev's nodes in the sine squared. Seven reach rounding on the Earth.
_NODES = [(2 * k + 1) * math.pi / 28 for k in range(7)]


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
        """tan χ · cos φ, for conformal latitude χ: the tangent, scaled to stay finite at a pole."""
        if not self.is_earthlike:
            return self._exact_rise(sin_latitude)
        rise = horner(self._shrinking, sin_latitude * sin_latitude)
        rise *= sin_latitude
        return rise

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

    def from_conformal(self, north: Floats, out: Floats) -> tuple[Floats, Floats]:
        """Sine and cosine of the latitude whose conformal latitude has the tangent north / out."""
        if not self.is_earthlike:
            north, out = self._exact_tangent(north / np.maximum(out, 1e-100)), np.ones_like(out)
        else:
            sin_squared = north * north
            sin_squared /= sin_squared + out * out
            north = horner(self._stretching, sin_squared) * north
        length = norm(north, out)
        return north / length, out / length

    @cached_property
    def _shrinking(self) -> tuple[float, ...]:
        """tan χ / tan φ as a polynomial in sin²φ, which is several times quicker than the closed form."""
        sine = np.sin(_NODES)
        return interpolant(sine * sine, self._exact_rise(sine) / sine)

    @cached_property
    def _stretching(self) -> tuple[float, ...]:
        """tan φ / tan χ as a polynomial in sin²χ."""
        tangent = np.tan(_NODES)
        return interpolant(np.sin(_NODES) ** 2, self._exact_tangent(tangent) / tangent)

    def _exact_rise(self, sin_latitude: Floats) -> Floats:
        """Karney (2011), eq. 7."""
        e = self.eccentricity
        sigma = np.sinh(e * np.arctanh(e * sin_latitude))
        return sin_latitude * np.sqrt(1 + sigma * sigma) - sigma

    def _exact_tangent(self, tan_chi: Floats) -> Floats:
        """tan φ, by Newton's method: Karney (2011), eqs. 19 to 21."""
        ratio = 1 - self.eccentricity_squared
        tau = tan_chi / ratio
        for _ in range(8):
            secant = np.sqrt(1 + tau * tau)
            found = self._exact_rise(tau / secant) * secant
            tau = tau + (tan_chi - found) * (1 + ratio * tau * tau) / (ratio * secant * np.sqrt(1 + found**2))
        return tau
