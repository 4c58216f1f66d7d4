"""Transverse Mercator by Krüger's series to sixth order (EPSG method 9807).

Equation numbers are those of Karney, "Transverse Mercator with an accuracy of a few nanometers" (2011).
On the Earth it is within 10 nm up to 3,900 km from the central meridian, and refuses points past about
8,200 km, where the first omitted term reaches 0.01 mm.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import (
    Complexes,
    Floats,
    at_most,
    double_angle,
    horner,
    norm,
    series_in,
    sine_series_as_polynomial,
    times,
    to_complex,
)
from ..ellipsoid import Ellipsoid
from ..points import Geographic
from .base import Derivatives, Projection

_ALPHA = (  # eq. 35
    (1 / 2, -2 / 3, 5 / 16, 41 / 180, -127 / 288, 7891 / 37800),
    (13 / 48, -3 / 5, 557 / 1440, 281 / 630, -1983433 / 1935360),
    (61 / 240, -103 / 140, 15061 / 26880, 167603 / 181440),
    (49561 / 161280, -179 / 168, 6601661 / 7257600),
    (34729 / 80640, -3418889 / 1995840),
    (212378941 / 319334400,),
)
_BETA = (  # eq. 36
    (1 / 2, -2 / 3, 37 / 96, -1 / 360, -81 / 512, 96199 / 604800),
    (1 / 48, 1 / 15, -437 / 1440, 46 / 105, -1118711 / 3870720),
    (17 / 480, -37 / 840, -209 / 4480, 5569 / 90720),
    (4397 / 161280, -11 / 504, -830251 / 7257600),
    (4583 / 161280, -108847 / 3991680),
    (20648693 / 638668800,),
)
_ALLOWED_ERROR = 1.3e-12  # in radii


@dataclass(frozen=True, kw_only=True)
class TransverseMercator(Projection):
    latitude_of_origin: float = 0.0
    scale_factor: float = 1.0

    def __post_init__(self) -> None:
        if self.ellipsoid.flattening > 1 / 40:
            raise ValueError("Krüger's series needs a flattening of at most 1/40")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        xi, eta, sin_double, cos_double = self._on_sphere(points)
        shift = times(sin_double, horner(self._alpha, cos_double))  # eq. 11
        eta = at_most(eta, self._eta_limit)
        eta += shift.imag
        eta *= self._radius
        xi += shift.real
        xi -= self._xi_origin
        xi *= self._radius
        return eta, xi

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        # Past ±π the formulas wrap round and would give a plausible place; far out, the series diverges.
        xi = at_most(y / self._radius + self._xi_origin, np.pi + 1e-12)
        eta = at_most(x / self._radius, self._eta_limit + 0.1)
        twice = eta + eta
        sin_double, cos_double = _complex_sines(*double_angle(xi), np.sinh(twice), np.cosh(twice))
        shift = times(sin_double, horner(self._beta, cos_double))
        xi -= shift.real
        eta -= shift.imag
        return from_transverse_sphere(self.ellipsoid, xi, at_most(eta, self._eta_limit), self.central_meridian)

    def derivatives(self, points: Geographic) -> Derivatives:
        _, eta, _, cos_double = self._on_sphere(points)
        stretch = horner(self._slope, cos_double) * self._radius  # eq. 23
        stretch[~(np.abs(eta) <= self._eta_limit)] = np.nan
        # The series maps northing + i easting, so it turns the other way in easting + i northing.
        on_sphere = transverse_sphere_slope(self.ellipsoid, points, self.central_meridian)
        return Derivatives.conformal(times(on_sphere, stretch.conj()))

    @property
    def domain(self) -> str:
        return "too far from the central meridian, or beyond the edge of the transverse Mercator grid"

    def proj_steps(self) -> list[str]:
        return [self._proj_step("tmerc", lat_0=self.latitude_of_origin, k=self.scale_factor)]

    def _on_sphere(self, points: Geographic) -> tuple[Floats, Floats, Complexes, Complexes]:
        """ξ′, η′, sin 2ζ′ and cos 2ζ′."""
        north, front, east = conformal_direction(self.ellipsoid, points, self.central_meridian)
        xi = np.arctan2(north, front)
        length = norm(north, front)
        sin_xi, cos_xi, sinh_eta = (np.divide(part, length, out=part) for part in (north, front, east))
        eta = np.arcsinh(sinh_eta)
        twice = eta + eta
        return xi, eta, *_complex_sines(2 * sin_xi * cos_xi, 1 - 2 * sin_xi * sin_xi, np.sinh(twice), np.cosh(twice))

    @cached_property
    def _radius(self) -> float:
        n = self.ellipsoid.third_flattening  # eq. 14
        return self.scale_factor * self.ellipsoid.a / (1 + n) * (1 + n**2 / 4 + n**4 / 64 + n**6 / 256)

    @cached_property
    def _alpha(self) -> tuple[float, ...]:
        return sine_series_as_polynomial(series_in(self.ellipsoid.third_flattening, _ALPHA))

    @cached_property
    def _beta(self) -> tuple[float, ...]:
        return sine_series_as_polynomial(series_in(self.ellipsoid.third_flattening, _BETA))

    @cached_property
    def _slope(self) -> tuple[float, ...]:
        """dζ/dζ′ as a polynomial in cos 2ζ′."""
        amplitudes = series_in(self.ellipsoid.third_flattening, _ALPHA)
        cosines = [1.0, *(2 * k * amplitude for k, amplitude in enumerate(amplitudes, start=1))]
        return tuple(np.polynomial.chebyshev.cheb2poly(cosines).tolist())

    @cached_property
    def _xi_origin(self) -> float:
        xi, _, sin_double, cos_double = self._on_sphere(Geographic.at(self.latitude_of_origin, self.central_meridian))
        return float((xi + (sin_double * horner(self._alpha, cos_double)).real)[0])

    @cached_property
    def _eta_limit(self) -> float:
        """Where the first omitted term, about 1.1 n⁷ cosh 14η, reaches the allowed error."""
        omitted = 1.1 * self.ellipsoid.third_flattening**7
        return 16.0 if omitted == 0 else math.acosh(_ALLOWED_ERROR / omitted) / 14


def _complex_sines(sin: Floats, cos: Floats, sinh: Floats, cosh: Floats) -> tuple[Complexes, Complexes]:
    sine, cosine = np.empty((2, len(sin)), np.complex128)
    for first, second, part in (
        (sin, cosh, sine.real),
        (cos, sinh, sine.imag),
        (cos, cosh, cosine.real),
        (-sin, sinh, cosine.imag),
    ):
        np.multiply(first, second, out=part)
    return sine, cosine


def conformal_direction(ellipsoid: Ellipsoid, points: Geographic, meridian: float) -> tuple[Floats, Floats, Floats]:
    """A vector to the point on the conformal sphere: north, towards the meridian, and east of it."""
    sin_lat, cos_lat, sin_lon, cos_lon = points.sines(meridian)
    return ellipsoid.conformal_rise(sin_lat), cos_lat * cos_lon, cos_lat * sin_lon


def from_transverse_sphere(ellipsoid: Ellipsoid, xi: Floats, eta: Floats, meridian: float) -> Geographic:
    """The point whose transverse Mercator coordinates on the unit conformal sphere are ξ′, η′ (eq. 18)."""
    (sin_xi, cos_xi), sinh_eta = double_angle(xi * 0.5), np.sinh(eta)
    cos_xi += 1e-100  # or a pole would have no longitude
    from_axis = norm(sinh_eta, cos_xi)
    sinh_eta /= from_axis
    cos_xi /= from_axis
    return Geographic.from_sines(*ellipsoid.from_conformal(sin_xi, from_axis), sinh_eta, cos_xi, meridian)


def transverse_sphere_slope(ellipsoid: Ellipsoid, points: Geographic, meridian: float) -> Complexes:
    """Change of η′ + i ξ′ for one metre eastward: sech(ψ − iλ) / N cos φ, arranged to hold at a pole."""
    sin_lat, cos_lat, sin_lon, cos_lon = points.sines(meridian)
    rise = ellipsoid.conformal_rise(sin_lat)
    normal = ellipsoid.normal_radius(sin_lat)
    return 1 / to_complex(normal * norm(rise, cos_lat) * cos_lon, -normal * rise * sin_lon)
