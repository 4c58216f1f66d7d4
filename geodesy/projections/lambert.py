"""Lambert's conformal conic, on the sphere and the ellipsoid (EPSG methods 9801 and 9802).

A parallel is an arc of radius ρ = F exp(−nψ). Both n and F are negative for a southern cone.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, only_where, to_complex
from ..compiling import formula, kernel
from ..conformal import Conformal, from_isometric, isometric_latitude
from ..elementary import Pair, Real, atan2, exp, hypot, log, log1p, sin_cos, turned, within
from ..points import Geographic, sines_of
from .base import Derivatives, Projection


class _Cone(NamedTuple):
    figure: Conformal
    meridian: Pair  # its sine and cosine
    n: float
    factor: float  # F
    origin_radius: float


@kernel
def _forward(cone: _Cone, sin_lat: Real, cos_lat: Real, lam: Real) -> tuple[Real, Real]:
    rho, (sin, cos) = _radius(cone, sin_lat, cos_lat), sin_cos(cone.n * lam)
    return rho * sin, cone.origin_radius - rho * cos


@kernel
def _inverse(cone: _Cone, x: Real, y: Real) -> tuple[Real, Real, Real, Real]:
    sign = np.copysign(1.0, cone.n)
    east, down = sign * x, sign * (cone.origin_radius - y)
    sin_lat, cos_lat = from_isometric(cone.figure, -log(hypot(east, down) / np.abs(cone.factor)) / cone.n)
    sin_lon, cos_lon = sin_cos(within(atan2(east, down) / cone.n, np.pi * (1 + 1e-9)))
    sin_lon, cos_lon = turned(sin_lon, cos_lon, cone.meridian[0], cone.meridian[1])
    return sin_lat, cos_lat, sin_lon, cos_lon


@formula
def _radius(cone: _Cone, sin_lat: Real, cos_lat: Real) -> Real:
    """ρ; NaN at the pole that lies at infinity."""
    return within(cone.factor * exp(-cone.n * isometric_latitude(cone.figure, sin_lat, cos_lat)), 1e300)


@dataclass(frozen=True, kw_only=True)
class LambertConformalConic(Projection):
    parallels: tuple[float, float]  # the same one twice for a tangent cone
    latitude_of_origin: float
    scale_factor: float = 1.0

    def __post_init__(self) -> None:
        if max(map(abs, self.parallels)) >= 90:
            raise ValueError("a standard parallel cannot be a pole; that is the stereographic projection")
        if abs(sum(self.parallels)) < 1e-3:
            raise ValueError("these parallels give a cylinder, not a cone; that is Mercator's projection")
        if not math.isfinite(self._cone.origin_radius):
            raise ValueError("the origin is at the pole that this cone puts at infinity")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        return _forward(self._cone, *points.sines()[:2], points.longitude_from(self.central_meridian))

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        return Geographic.from_sines(*_inverse(self._cone, x, y))

    def derivatives(self, points: Geographic) -> Derivatives:
        cone, latitude = self._cone, points.sines()[:2]
        rho, (sin, cos) = _radius(cone, *latitude), sin_cos(cone.n * points.longitude_from(self.central_meridian))
        scale = cone.n * only_where(rho != 0, rho) / self.ellipsoid.parallel_radius(*latitude)
        return Derivatives.conformal(to_complex(scale * cos, scale * sin))

    @property
    def domain(self) -> str:
        return "at the pole that the cone puts at infinity, or in the gap where the cone is cut open"

    def proj_steps(self) -> list[str]:
        first, second = self.parallels
        parallels = (
            {"lat_1": first} if first == second == self.latitude_of_origin else {"lat_1": first, "lat_2": second}
        )
        return [self._proj_step("lcc", **parallels, lat_0=self.latitude_of_origin, k_0=self.scale_factor)]

    @cached_property
    def _cone(self) -> _Cone:
        figure, e2, (first, second) = self.ellipsoid.conformal, self.ellipsoid.eccentricity_squared, self.parallels
        sines, cosines = np.transpose([sines_of(first), sines_of(second)])
        r, psi = self.ellipsoid.parallel_radius(sines, cosines), isometric_latitude(figure, sines, cosines)
        # ln(r₁ / r₂), from products of sines: the radii of close parallels share too many digits.
        both, gap = first + second, first - second
        mean = sines_of(both / 2)[0]
        log_ratio = log1p(-2 * mean * sines_of(gap / 2)[0] / cosines[1])
        log_ratio -= log1p(-e2 * sines_of(both)[0] * sines_of(gap)[0] / (1 - e2 * sines[1] * sines[1])) / 2
        n = mean if abs(math.radians(gap)) < 1e-5 else float(log_ratio / (psi[1] - psi[0]))
        cone = _Cone(
            figure, sines_of(self.central_meridian), n, self.scale_factor * float(r[0] * exp(n * psi[0]) / n), 0.0
        )
        with np.errstate(all="ignore"):
            return cone._replace(origin_radius=float(_radius(cone, *sines_of(self.latitude_of_origin))))
