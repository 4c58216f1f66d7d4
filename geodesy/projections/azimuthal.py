"""The azimuthal projections of the sphere, in any aspect.

Each puts a point at its true azimuth from the centre, and differs only in the radius ρ that it gives to the
angular distance c. Radii are in units of the sphere's.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..arrays import Floats, only_where, times, to_complex
from ..elementary import hypot
from ..points import Geographic
from .base import Derivatives, Projection, named_conversion

_EDGE = 1e-10  # a point this near the edge of the map counts as on it


@dataclass(frozen=True, kw_only=True)
class Azimuthal(Projection):
    proj_name: ClassVar[str]

    latitude_of_origin: float = 0.0
    scale_factor: float = 1.0

    @abstractmethod
    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        """ρ, NaN where the point is not on the map, and dρ/dc."""

    @abstractmethod
    def _angle(self, rho: Floats) -> Floats:
        """c, NaN beyond the edge of the map."""

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        c, direction = self._from_centre(points)
        rho = self._radius * self._law(c)[0]
        return rho * direction.real, rho * direction.imag

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        length = hypot(x, y)
        c = self._angle(length / self._radius)
        along, up = np.sin(c) / np.where(length == 0, 1, length), np.cos(c)
        sin0, cos0 = self._centre
        east, front, north = x * along, up * cos0 - y * along * sin0, up * sin0 + y * along * cos0
        lam = np.arctan2(east, front)
        return Geographic.from_sines(north, hypot(east, front), np.sin(lam), np.cos(lam), self.central_meridian)

    def derivatives(self, points: Geographic) -> Derivatives:
        c, direction = self._from_centre(points)
        rho, radial = self._law(c)
        across = np.where(c < 1e-8, radial, rho / np.sin(c))
        sin_lat, cos_lat, sin_lon, cos_lon = points.sines(self.central_meridian)
        sin0, cos0 = self._centre
        # The way away from the centre, as the point itself sees it.
        away = to_complex(cos0 * sin_lon, sin_lat * cos0 * cos_lon - cos_lat * sin0)
        away: Any = np.where(c < 1e-8, times(direction, to_complex(cos_lon, -sin0 * sin_lon)), away / np.abs(away))
        eastward = to_complex(radial * away.real, -across * away.imag)
        northward = to_complex(radial * away.imag, across * away.real)
        direction = direction * (self.scale_factor + 0 * rho)
        return Derivatives(times(direction, eastward), times(direction, northward))

    @property
    def is_conformal(self) -> bool:
        return False

    @property
    def domain(self) -> str:
        return "beyond the horizon or the edge of this azimuthal projection, or opposite its centre"

    def proj_steps(self) -> list[str]:
        return [self._proj_step(self.proj_name, lat_0=self.latitude_of_origin)]

    def _from_centre(self, points: Geographic) -> tuple[Floats, Any]:
        """c, and the unit vector towards the point."""
        sin_lat, cos_lat, sin_lon, cos_lon = points.sines(self.central_meridian)
        sin0, cos0 = self._centre
        east, north = cos_lat * sin_lon, cos0 * sin_lat - sin0 * cos_lat * cos_lon
        sin_c = hypot(east, north)
        c = np.arctan2(sin_c, sin0 * sin_lat + cos0 * cos_lat * cos_lon)
        return only_where(c < np.pi - _EDGE, c), np.where(sin_c == 0, 1j, to_complex(east / sin_c, north / sin_c))

    @property
    def _centre(self) -> tuple[float, float]:
        phi = math.radians(self.latitude_of_origin)
        return math.sin(phi), math.cos(phi)

    @property
    def _radius(self) -> float:
        return self.ellipsoid.a * self.scale_factor


def _up_to(limit: float, values: Floats) -> Floats:
    return only_where(values <= limit + _EDGE, np.minimum(values, limit))


class Equidistant(Azimuthal):
    proj_name = "aeqd"

    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        return c, np.ones_like(c)

    def _angle(self, rho: Floats) -> Floats:
        return _up_to(np.pi, rho)


class EqualArea(Azimuthal):
    proj_name = "laea"

    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        return 2 * np.sin(c / 2), np.cos(c / 2)

    def _angle(self, rho: Floats) -> Floats:
        return 2 * np.arcsin(_up_to(1, rho / 2))


class Orthographic(Azimuthal):
    proj_name = "ortho"

    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        return np.sin(_up_to(np.pi / 2, c)), np.cos(c)

    def _angle(self, rho: Floats) -> Floats:
        return np.arcsin(_up_to(1, rho))


class Gnomonic(Azimuthal):
    proj_name = "gnom"

    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        return np.tan(only_where(c < np.pi / 2 - _EDGE, c)), 1 / np.cos(c) ** 2

    def _angle(self, rho: Floats) -> Floats:
        return np.arctan(rho)


class Stereographic(Azimuthal):
    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        return 2 * np.tan(c / 2), 1 / np.cos(c / 2) ** 2

    def _angle(self, rho: Floats) -> Floats:
        return 2 * np.arctan(rho / 2)

    @property
    def is_conformal(self) -> bool:
        return True

    def proj_steps(self) -> list[str]:
        return [self._proj_step("stere", lat_0=self.latitude_of_origin, k=self.scale_factor)]


@dataclass(frozen=True, kw_only=True)
class Scenographic(Azimuthal):
    """Seen from D radii behind the centre of the sphere. With D under −1 the eye is in space, in front."""

    distance: float

    def _law(self, c: Floats) -> tuple[Floats, Floats]:
        d, cos_c = self.distance, np.cos(c)
        seen = cos_c >= -1 / d - _EDGE if abs(d) > 1 else cos_c > -d + _EDGE
        return only_where(seen, (d + 1) * np.sin(c) / (d + cos_c)), (d + 1) * (1 + d * cos_c) / (d + cos_c) ** 2

    def _angle(self, rho: Floats) -> Floats:
        ray = np.arctan(rho / (self.distance + 1))  # from the axis, at the eye; the rest is the law of sines
        return ray + np.arcsin(_up_to(1, self.distance * np.sin(ray)))

    @property
    def is_conformal(self) -> bool:
        return self.distance == 1

    def proj_steps(self) -> list[str]:
        if self.distance < -1:
            return [self._proj_step("nsper", lat_0=self.latitude_of_origin, h=(-1 - self.distance) * self.ellipsoid.a)]
        name = {0: "gnom", 1: "stere"}.get(self.distance)  # pyright: ignore[reportArgumentType]
        return [self._proj_step(name, lat_0=self.latitude_of_origin)] if name else []

    def conversion(self) -> dict[str, Any] | None:
        if self.proj_steps():
            return None
        return named_conversion(
            "Scenographic",
            Latitude_of_natural_origin=(self.latitude_of_origin, "degree"),
            Longitude_of_natural_origin=(self.central_meridian, "degree"),
            Viewpoint_distance=(self.distance, "unity"),
            False_easting=(self.false_easting, "metre"),
            False_northing=(self.false_northing, "metre"),
        )
