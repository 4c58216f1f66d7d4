"""A CRS's own units and directions, and the way between them and ours."""

import math
from dataclasses import dataclass

from ..arrays import Floats, wrap_degrees
from .proj import CRS


@dataclass(frozen=True)
class Axes:
    """The two horizontal axes. `unit` is in metres, or in degrees for a geographic CRS."""

    unit: float = 1.0
    unit_name: str = "metre"
    east_sign: int = 1
    north_sign: int = 1
    prime_meridian: float = 0.0
    # GIS formats store x east-like and y north-like, except in grids such as Krovak's (southing, westing).
    stored_north_first: bool = False

    @classmethod
    def of(cls, crs: CRS) -> "Axes":
        first, second = crs.axis_info[:2]
        directions = first.direction, second.direction
        unit, meridian = first.unit_conversion_factor, 0.0
        if crs.is_geographic:
            unit, meridian = _tidy_degrees(unit), prime_meridian_of(crs)
        polar = directions[0] == directions[1]  # both axes run along meridians
        return cls(
            unit,
            first.unit_name,
            east_sign=-1 if "west" in directions else 1,
            north_sign=-1 if "south" in directions and not polar else 1,
            prime_meridian=meridian,
            stored_north_first=directions in (("south", "west"), ("north", "west"), ("south", "east")),
        )

    def from_file(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        east, north = _scaled(east, self.unit * self.east_sign), _scaled(north, self.unit * self.north_sign)
        return (wrap_degrees(east + self.prime_meridian) if self.prime_meridian else east), north

    def to_file(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        if self.prime_meridian:
            east = wrap_degrees(east - self.prime_meridian)
        return _scaled(east, self.east_sign / self.unit), _scaled(north, self.north_sign / self.unit)

    def geometry_order(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """From (east-like, north-like) to a geometry's (x, y), or back."""
        return (second, first) if self.stored_north_first else (first, second)


def prime_meridian_of(crs: CRS) -> float:
    """In degrees east of Greenwich."""
    meridian = crs.prime_meridian
    return meridian.longitude * _tidy_degrees(float(meridian.unit_conversion_factor)) if meridian else 0.0


def _tidy_degrees(radians: float) -> float:
    # WKT prints a degree as 0.0174532925199433 rad, which is not exactly one.
    return float(f"{math.degrees(radians):.13g}")


def _scaled(values: Floats, factor: float) -> Floats:
    return values if factor == 1 else values * factor
