"""Mercator, on the sphere and the ellipsoid (EPSG methods 9804 and 9805)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, only_where
from ..compiling import kernel
from ..conformal import Conformal, from_isometric, isometric_latitude
from ..elementary import Real, sin_cos, within
from ..points import Geographic
from .base import Derivatives, Projection


@kernel
def _northing(figure: Conformal, radius: float, sin_lat: Real, cos_lat: Real) -> Real:
    return radius * within(isometric_latitude(figure, sin_lat, cos_lat), 1e300)


@kernel
def _inverse(figure: Conformal, radius: float, x: Real, y: Real) -> tuple[Real, Real, Real, Real]:
    sin_lat, cos_lat = from_isometric(figure, y / radius)
    sin_lon, cos_lon = sin_cos(within(x / radius, np.pi * (1 + 1e-9)))
    return sin_lat, cos_lat, sin_lon, cos_lon


@dataclass(frozen=True, kw_only=True)
class Mercator(Projection):
    scale_factor: float = 1.0
    reference_latitude: float = 0.0

    def __post_init__(self) -> None:
        if abs(self.reference_latitude) >= 90:
            raise ValueError("the reference latitude cannot be a pole")

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        northing = _northing(self.ellipsoid.conformal, self._radius, *points.sines()[:2])
        return self._radius * points.longitude_from(self.central_meridian), northing

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        return Geographic.from_sines(*_inverse(self.ellipsoid.conformal, self._radius, x, y), self.central_meridian)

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
