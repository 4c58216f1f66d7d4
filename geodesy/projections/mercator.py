"""Mercator, on the sphere and the ellipsoid (EPSG methods 9804 and 9805)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, only_where
from ..points import Geographic
from .base import Derivatives, Projection


@dataclass(frozen=True, kw_only=True)
class Mercator(Projection):
    scale_factor: float = 1.0
    reference_latitude: float = 0.0

    def __post_init__(self) -> None:
        if abs(self.reference_latitude) >= 90:
            raise ValueError("the reference latitude cannot be a pole")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        psi = self.ellipsoid.isometric_latitude(*points.sines()[:2])
        return self._radius * points.longitude_from(self.central_meridian), self._radius * only_where(
            np.isfinite(psi), psi
        )

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        lam = only_where(np.abs(x) <= self._radius * np.pi * (1 + 1e-9), x / self._radius)
        latitude = self.ellipsoid.from_isometric(y / self._radius)
        return Geographic.from_sines(*latitude, np.sin(lam), np.cos(lam), self.central_meridian)

    def derivatives(self, points: Geographic) -> Derivatives:
        sin_lat, cos_lat = points.sines()[:2]
        scale = self._radius / self.ellipsoid.parallel_radius(sin_lat, only_where(cos_lat > 2e-16, cos_lat))
        return Derivatives.conformal(scale.astype(complex))

    @property
    def domain(self) -> str:
        return "at a pole, which Mercator puts at infinity, or more than 180° from the central meridian"

    def proj_steps(self) -> list[str]:
        scale = {"lat_ts": self.reference_latitude} if self.reference_latitude else {"k": self.scale_factor}
        return [self._proj_step("merc", **scale)]

    @cached_property
    def _radius(self) -> float:
        parallel = self.ellipsoid.parallel_radius(*Geographic.at(self.reference_latitude, 0).sines()[:2])
        return self.scale_factor * float(parallel[0])
