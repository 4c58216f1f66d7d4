"""A network's observations, as arrays."""

from dataclasses import dataclass, fields
from enum import IntEnum

from ..arrays import Floats, Ints, Mask


class Kind(IntEnum):
    HEIGHT_DIFFERENCE = 0
    DISTANCE = 1
    SLOPE_DISTANCE = 2
    DIRECTION = 3
    ANGLE = 4
    BEARING = 5
    AZIMUTH = 6
    ZENITH_ANGLE = 7
    # A baseline is three consecutive rows.
    DX = 8
    DY = 9
    DZ = 10
    # Of a weighted station.
    EASTING = 11
    NORTHING = 12
    HEIGHT = 13


@dataclass(frozen=True)
class Observations:
    """Metres and radians. Stations are indices, and −1 stands for none."""

    kind: Ints
    start: Ints
    end: Ints
    back: Ints  # an angle runs clockwise from `back` to `end`
    value: Floats
    sigma: Floats
    orientation: Ints  # the set of a direction, numbered from 0
    instrument: Floats  # heights above the marks; 0 where there is none
    target: Floats

    def take(self, chosen: Ints | Mask) -> "Observations":
        return Observations(*(getattr(self, field.name)[chosen] for field in fields(self)))
