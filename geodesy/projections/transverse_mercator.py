"""Transverse Mercator by Krüger's series to sixth order (EPSG method 9807).

Equation numbers are those of Karney, "Transverse Mercator with an accuracy of a few nanometers" (2011).
On the Earth it is within 10 nm up to 3,900 km from the central meridian, and refuses points past about
8,200 km, where the first omitted term reaches 0.01 mm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, times, to_complex
from ..compiling import formula, kernel, where
from ..conformal import Conformal, conformal_rise, from_conformal
from ..elementary import (
    Complex,
    Pair,
    Polynomial,
    Real,
    asinh,
    atan2,
    complex_polynomial,
    hypot,
    log,
    polynomial,
    sin_cos,
    sinh_cosh,
    times_plus,
    turned,
    within,
)
from ..ellipsoid import Ellipsoid
from ..points import Geographic, sines_of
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


class _Series(NamedTuple):
    figure: Conformal
    meridian: Pair  # its sine and cosine
    alpha: Polynomial  # Σ αₖ sin 2kζ = sin 2ζ · alpha(cos 2ζ)
    beta: Polynomial
    radius: float  # k₀ A
    xi_origin: float
    eta_limit: float


@kernel
def _forward(series: _Series, sin_lat: Real, cos_lat: Real, sin_lon: Real, cos_lon: Real) -> tuple[Real, Real]:
    xi, eta, sin_double, cos_double = _on_sphere(series, sin_lat, cos_lat, sin_lon, cos_lon)
    xi, eta = times_plus(sin_double, complex_polynomial(series.alpha, cos_double), (xi, eta))  # eq. 11
    return series.radius * eta, series.radius * (xi - series.xi_origin)


@kernel
def _inverse(series: _Series, x: Real, y: Real) -> tuple[Real, Real, Real, Real]:
    # Past ±π the formulas wrap round and would give a plausible place; far out, the series diverges.
    xi = within(y / series.radius + series.xi_origin, np.pi + 1e-12)
    eta = within(x / series.radius, series.eta_limit + 0.1)
    (sin, cos), (sinh, cosh) = sin_cos(xi), sinh_cosh(eta)
    sin_double, cos_double = _doubled(sin, cos, sinh, cosh)
    north, east = times_plus(sin_double, complex_polynomial(series.beta, cos_double), (0.0, 0.0))  # ζ − ζ′
    # That is under 0.01 within the limit, so the sines of ζ′ follow from those of ζ by short series.
    (sin_north, cos_north), (sinh_east, cosh_east) = _of_small(north, -north * north), _of_small(east, east * east)
    sin, cos = turned(sin, cos, -sin_north, cos_north)
    sinh = where(np.abs(eta - east) <= series.eta_limit, sinh * cosh_east - cosh * sinh_east, np.nan)
    return from_transverse_sphere(series.figure, series.meridian, sin, cos, sinh)


@formula
def _on_sphere(
    series: _Series, sin_lat: Real, cos_lat: Real, sin_lon: Real, cos_lon: Real
) -> tuple[Real, Real, Complex, Complex]:
    """ξ′, η′, sin 2ζ′ and cos 2ζ′ (eq. 10)."""
    sin_lon, cos_lon = turned(sin_lon, cos_lon, -series.meridian[0], series.meridian[1])
    north, front, east = conformal_rise(series.figure, sin_lat), cos_lat * cos_lon, cos_lat * sin_lon
    length = hypot(north, front)
    sinh = east / length
    sin_double, cos_double = _doubled(north / length, front / length, sinh, hypot(1.0, sinh))
    return atan2(north, front), within(asinh(sinh), series.eta_limit), sin_double, cos_double


@formula
def from_transverse_sphere(
    figure: Conformal, meridian: Pair, sin_xi: Real, cos_xi: Real, sinh_eta: Real
) -> tuple[Real, Real, Real, Real]:
    """The sines of the point whose transverse Mercator coordinates on the unit conformal sphere are ξ′, η′ (eq. 18)."""
    cos_xi = cos_xi + 1e-100  # or a pole would have no longitude
    from_axis = hypot(sinh_eta, cos_xi)
    sin_lat, cos_lat = from_conformal(figure, sin_xi, from_axis)
    sin_lon, cos_lon = turned(sinh_eta / from_axis, cos_xi / from_axis, meridian[0], meridian[1])
    return sin_lat, cos_lat, sin_lon, cos_lon


@formula
def _doubled(sin: Real, cos: Real, sinh: Real, cosh: Real) -> tuple[Complex, Complex]:
    """sin 2ζ and cos 2ζ, from the sines of ξ and η."""
    sin, cos, sinh, cosh = 2 * sin * cos, 1 - 2 * sin * sin, 2 * sinh * cosh, 1 + 2 * sinh * sinh
    return (sin * cosh, cos * sinh), (cos * cosh, -sin * sinh)


@formula
def _of_small(x: Real, square: Real) -> tuple[Real, Real]:
    """sin and cos if `square` is −x², and sinh and cosh if it is x²."""
    return x * polynomial((1 / 120, 1 / 6, 1.0), square), polynomial((1 / 720, 1 / 24, 1 / 2, 1.0), square)


@dataclass(frozen=True, kw_only=True)
class TransverseMercator(Projection):
    latitude_of_origin: float = 0.0
    scale_factor: float = 1.0

    def __post_init__(self) -> None:
        if self.ellipsoid.flattening > 1 / 40:
            raise ValueError("Krüger's series needs a flattening of at most 1/40")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        return _forward(self._series, *points.sines())

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        return Geographic.from_sines(*_inverse(self._series, x, y))

    def derivatives(self, points: Geographic) -> Derivatives:
        _, eta, _, cos_double = _on_sphere(self._series, *points.sines())
        stretch = to_complex(*complex_polynomial(self._slope, cos_double)) * (self._series.radius + 0 * eta)  # eq. 23
        # The series maps northing + i easting, so it turns the other way in easting + i northing.
        on_sphere = transverse_sphere_slope(self.ellipsoid, points, self.central_meridian)
        return Derivatives.conformal(times(on_sphere, stretch.conj()))

    @property
    def domain(self) -> str:
        return "too far from the central meridian, or beyond the edge of the transverse Mercator grid"

    def proj_steps(self) -> list[str]:
        return [self._proj_step("tmerc", lat_0=self.latitude_of_origin, k=self.scale_factor)]

    @cached_property
    def _series(self) -> _Series:
        n, meridian = self.ellipsoid.third_flattening, sines_of(self.central_meridian)
        radius = (
            self.scale_factor * self.ellipsoid.a / (1 + n) * polynomial((1 / 256, 1 / 64, 1 / 4, 1), n * n)
        )  # eq. 14
        # The limit is where the first omitted term, about 1.1 n⁷ cosh 14η, reaches the allowed error.
        limit = min(float(log(2 * _ALLOWED_ERROR / 1.1) - 7 * log(n)) / 14, 16.0) if n else 16.0
        alpha, beta = (_as_polynomial(_amplitudes(n, table)) for table in (_ALPHA, _BETA))
        unit = _Series(self.ellipsoid.conformal, (0.0, 1.0), alpha, beta, 1.0, 0.0, limit)
        xi_origin = _forward(unit, *sines_of(self.latitude_of_origin), 0.0, 1.0)[1]
        return unit._replace(meridian=meridian, radius=radius, xi_origin=float(xi_origin))

    @cached_property
    def _slope(self) -> Polynomial:
        """dζ/dζ′ as a polynomial in cos 2ζ′."""
        amplitudes = _amplitudes(self.ellipsoid.third_flattening, _ALPHA)
        cosines = [1.0, *(2 * k * amplitude for k, amplitude in enumerate(amplitudes, start=1))]
        return (0.0, *np.polynomial.chebyshev.cheb2poly(cosines)[::-1].tolist())  # on a sphere it is a constant


def _amplitudes(n: float, table: Sequence[Polynomial]) -> list[float]:
    """The k-th row is a power series in n that starts at nᵏ."""
    return [polynomial((*row[::-1], *[0.0] * k), n) for k, row in enumerate(table, start=1)]


def _as_polynomial(amplitudes: Sequence[float]) -> Polynomial:
    """The P for which Σ aₖ sin kθ = sin θ · P(cos θ): Clenshaw's recurrence, run once on the coefficients."""
    current = previous = [0.0] * len(amplitudes)
    for amplitude in reversed(amplitudes):
        doubled = [*(2 * c for c in current[1:]), amplitude]
        current, previous = [d - p for d, p in zip(doubled, previous, strict=True)], current
    return tuple(current)


def conformal_direction(ellipsoid: Ellipsoid, points: Geographic, meridian: float) -> tuple[Floats, Floats, Floats]:
    """A vector to the point on the conformal sphere: north, towards the meridian, and east of it."""
    sin_lat, cos_lat, sin_lon, cos_lon = points.sines(meridian)
    return conformal_rise(ellipsoid.conformal, sin_lat), cos_lat * cos_lon, cos_lat * sin_lon


def transverse_sphere_slope(ellipsoid: Ellipsoid, points: Geographic, meridian: float) -> Complexes:
    """Change of η′ + i ξ′ for one metre eastward: sech(ψ − iλ) / N cos φ, arranged to hold at a pole."""
    sin_lat, cos_lat, sin_lon, cos_lon = points.sines(meridian)
    rise, normal = conformal_rise(ellipsoid.conformal, sin_lat), ellipsoid.normal_radius(sin_lat)
    return 1 / to_complex(normal * hypot(rise, cos_lat) * cos_lon, -normal * rise * sin_lon)
