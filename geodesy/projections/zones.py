"""Systems of numbered transverse Mercator zones."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, only_where, wrap_degrees
from ..ellipsoid import Ellipsoid
from ..points import Geographic
from .base import Derivatives, Projection, named_conversion
from .transverse_mercator import TransverseMercator

ZONED_METHOD = "Transverse Mercator Zoned Grid System"


@dataclass(frozen=True)
class ZoneSystem:
    name: str
    count: int
    width: float
    first_meridian: float
    scale_factor: float = 1.0
    latitude_of_origin: float = 0.0
    false_northing: float = 0.0
    prefixed: bool = False  # whether an easting starts with its zone's number

    def zone(self, ellipsoid: Ellipsoid, number: int) -> TransverseMercator:
        return TransverseMercator(
            ellipsoid=ellipsoid,
            central_meridian=self.first_meridian + self.width * (number - 1),
            latitude_of_origin=self.latitude_of_origin,
            scale_factor=self.scale_factor,
            false_easting=500_000.0 + 1e6 * number * self.prefixed,
            false_northing=self.false_northing,
        )


UTM_NORTH = ZoneSystem("UTM north", 60, 6, -177, scale_factor=0.9996)
UTM_SOUTH = ZoneSystem("UTM south", 60, 6, -177, scale_factor=0.9996, false_northing=1e7)
ARGENTINA = ZoneSystem("Argentina", 7, 3, -72, latitude_of_origin=-90, prefixed=True)


@dataclass(frozen=True, kw_only=True)
class Zoned(Projection):
    """Each point in its own zone, whose number stands before its easting (EPSG method 9824)."""

    system: ZoneSystem

    def zone_of(self, points: Geographic) -> Floats:
        """A point on a border belongs to the zone east of it."""
        system = self.system
        from_edge = (points.degrees()[1] - system.first_meridian + system.width / 2 + 1e-11) % 360
        zone = np.floor(from_edge / system.width) + 1
        return only_where(zone <= system.count, zone)

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        zone = self.zone_of(points)
        x, y = self._first._forward(self._turned(points, 1 - zone))
        return x + 1e6 * zone + 500_000, y + self.system.false_northing

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        zone = np.floor(x / 1e6)
        zone = only_where((zone >= 1) & (zone <= self.system.count), zone)
        return self._turned(self._first._inverse(x - 1e6 * zone - 500_000, y - self.system.false_northing), zone - 1)

    def derivatives(self, points: Geographic) -> Derivatives:
        return self._first.derivatives(self._turned(points, 1 - self.zone_of(points)))

    @property
    def is_conformal(self) -> bool:
        return False  # not across a border

    @property
    def domain(self) -> str:
        return f"in none of the zones 1 to {self.system.count} of {self.system.name}"

    def proj_steps(self) -> list[str]:
        return []

    def conversion(self) -> dict[str, Any]:
        system = self.system
        return named_conversion(
            ZONED_METHOD,
            Latitude_of_natural_origin=(system.latitude_of_origin, "degree"),
            Initial_longitude=(system.first_meridian - system.width / 2, "degree"),
            Zone_width=(system.width, "degree"),
            Scale_factor_at_natural_origin=(system.scale_factor, "unity"),
            False_easting=(500_000, "metre"),
            False_northing=(system.false_northing, "metre"),
        )

    def _turned(self, points: Geographic, zones: Floats) -> Geographic:
        latitude, longitude = points.degrees()
        return Geographic.from_degrees(latitude, wrap_degrees(longitude + zones * self.system.width))

    @cached_property
    def _first(self) -> TransverseMercator:
        return self.system.zone(self.ellipsoid, 1)
