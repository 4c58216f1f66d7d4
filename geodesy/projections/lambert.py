"""Lambert's conformal conic, on the sphere and the ellipsoid (EPSG methods 9801 and 9802).

A parallel is an arc of radius ρ = F exp(−nψ). Both n and F are negative for a southern cone.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, at_most, norm, only_where, to_complex
from ..points import Geographic
from .base import Derivatives, Projection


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
        if not math.isfinite(self._origin_radius):
            raise ValueError("the origin is at the pole that this cone puts at infinity")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        rho, theta = self._polar(points)
        return rho * np.sin(theta), self._origin_radius - rho * np.cos(theta)

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        n, factor = self._cone
        sign = math.copysign(1, n)
        east, down = sign * x, sign * (self._origin_radius - y) + 0.0
        lam = at_most(np.arctan2(east, down) / n, np.pi * (1 + 1e-9))
        latitude = self.ellipsoid.from_isometric(-np.log(norm(east, down) / abs(factor)) / n)
        return Geographic.from_sines(*latitude, np.sin(lam), np.cos(lam), self.central_meridian)

    def derivatives(self, points: Geographic) -> Derivatives:
        rho, theta = self._polar(points)
        scale = self._cone[0] * only_where(rho != 0, rho) / self.ellipsoid.parallel_radius(*points.sines()[:2])
        return Derivatives.conformal(to_complex(scale * np.cos(theta), scale * np.sin(theta)))

    @property
    def domain(self) -> str:
        return "at the pole that the cone puts at infinity, or in the gap where the cone is cut open"

    def proj_steps(self) -> list[str]:
        first, second = self.parallels
        parallels = (
            {"lat_1": first} if first == second == self.latitude_of_origin else {"lat_1": first, "lat_2": second}
        )
        return [self._proj_step("lcc", **parallels, lat_0=self.latitude_of_origin, k_0=self.scale_factor)]

    def _polar(self, points: Geographic) -> tuple[Floats, Floats]:
        n, factor = self._cone
        rho = factor * np.exp(-n * self.ellipsoid.isometric_latitude(*points.sines()[:2]))
        return only_where(np.isfinite(rho), rho), n * points.longitude_from(self.central_meridian)

    @cached_property
    def _cone(self) -> tuple[float, float]:
        """n and F."""
        phi = np.radians(self.parallels)
        r = self.ellipsoid.parallel_radius(np.sin(phi), np.cos(phi))
        psi = self.ellipsoid.isometric_latitude(np.sin(phi), np.cos(phi))
        # ln(r₁ / r₂), from products of sines: the radii of close parallels share too many digits.
        e2, both, gap = self.ellipsoid.eccentricity_squared, phi[0] + phi[1], phi[0] - phi[1]
        log_ratio = math.log1p(-2 * math.sin(both / 2) * math.sin(gap / 2) / math.cos(phi[1]))
        log_ratio -= math.log1p(-e2 * math.sin(both) * math.sin(gap) / (1 - e2 * math.sin(phi[1]) ** 2)) / 2
        n = math.sin(both / 2) if abs(gap) < 1e-5 else log_ratio / (psi[1] - psi[0])
        return float(n), self.scale_factor * float(r[0] * math.exp(n * psi[0]) / n)

    @cached_property
    def _origin_radius(self) -> float:
        return float(self._polar(Geographic.at(self.latitude_of_origin, 0))[0][0])
