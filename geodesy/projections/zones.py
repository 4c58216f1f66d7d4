"""Systems of numbered transverse Mercator zones."""

from dataclasses import dataclass

from ..ellipsoid import Ellipsoid
from .transverse_mercator import TransverseMercator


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
